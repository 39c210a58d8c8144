/*
 * model.c
 *	  model(): what was learned about a table, and why a column is unused.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/text.h"
#include "entity/access.h"
#include "entity/state.h"
#include "match/score.h"
#include "rules/rights.h"

static const char *const role_remarks[] = {
	[ROLE_UNKNOWN] = "",
	[ROLE_OWN] = " It is taken to be an entity's own.",
	[ROLE_SHARED] = " Related entities may share it.",
	[ROLE_CONTACT] = " Related entities may share it, and it may change with a move."};

static void
add_line(const ResultSet *result, const char *column, const char *level, double weight,
         const char *note)
{
	Row row = {0};

	put_name(&row, column);
	put_text(&row, level);
	put_nullable(&row, Float8GetDatum(rint(100 * weight) / 100), level == NULL);
	put_text(&row, note);
	result_add(result, &row);
}

static char *
describe_feature(const Deduplication *dedup, const Model *model, const Feature *feature)
{
	const Field *field = &model->fields[feature->field];
	List *repeated = NIL;

	if (feature->kind == KIND_NUMBERS)
		return "The numbers in it are also compared by themselves.";
	for (int i = 0; i < model->nfields; i++)
		if (field->repeats >> i & 1)
			repeated =
				lappend(repeated, column_name(column_nth(dedup->columns, model->fields[i].column)));
	return psprintf(
		"It is read as %s%s.%s", kinds[feature->kind].name,
		repeated != NIL ? psprintf(", without the words of %s", join_strings(repeated, ", ")) : "",
		role_remarks[field->role]);
}

static bool
level_can_occur(const Field *field, Kind kind, Level level)
{
	if (kind == KIND_PROSE || kind == KIND_SET)
		return level != TEXT_VARIANT;
	return field->marks != 0 || !is_variant(kind, level);
}

/* The best level first.  Its weight is that of a value which is as common as most. */
static void
add_feature(const ResultSet *result, const Deduplication *dedup, const Scorer *scorer, int position)
{
	const Model *model = scorer->model;
	const Feature *feature = &model->features[position];
	const Field *field = &model->fields[feature->field];
	const KindInfo *kind = &kinds[feature->kind];
	char *name = column_name(column_nth(dedup->columns, field->column));

	for (int level = kind->nlevels - 1; level >= 0; level--)
	{
		const char *note =
			level == kind->nlevels - 1 ? describe_feature(dedup, model, feature) : NULL;

		if (is_variant(feature->kind, level))
			note = "Another number, size, colour or generation keeps a pair apart.";
		if (level_can_occur(field, feature->kind, level))
			add_line(result, name, kind->levels[level].name, scorer->same.of_level[position][level],
			         note);
	}
	if (field->longitude >= 0)
		add_line(result, column_name(column_nth(dedup->columns, field->longitude)), NULL, 0,
		         psprintf("It is compared together with %s.", name));
}

static const char *
why_unused(const StoredModel *stored, Column column)
{
	for (int i = 0; i + 1 < list_length(stored->notes); i += 2)
		if (strcmp(list_nth(stored->notes, i), column_name(column)) == 0)
			return list_nth(stored->notes, i + 1);
	return "It was added or renamed after the model was learned.";
}

SQL_FUNCTION(mdclean_model)
{
	const Deduplication *dedup =
		open_deduplication(required_text_arg(fcinfo, 1, "ruleset"),
	                       DatumGetObjectId(required_arg(fcinfo, 0, "relation")));
	const StoredModel *stored = load_model(dedup);
	const Scorer *scorer = scorer_create(stored->model);
	ResultSet result = result_begin(fcinfo);

	for (int i = 0; i < stored->model->nfeatures; i++)
		add_feature(&result, dedup, scorer, i);

	/* A note tells something of a column's values. */
	foreach_ptr(Column, column, columns_of(dedup->relid))
		if (!columns_contain(dedup->columns, *column) && may_select(GetUserId(), *column))
			add_line(&result, column_name(*column), NULL, 0,
			         psprintf("Unused. %s", why_unused(stored, *column)));
	return (Datum) 0;
}
