/*
 * lookup.c
 *	  Reads a table's rows with their stored outcomes, by a join that the planner can narrow.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "base/family.h"
#include "base/text.h"
#include "rules/group.h"
#include "scan/restriction.h"
#include "stored/lookup.h"
#include "stored/overlay.h"

typedef struct Lookup
{
	const OutcomeReader *reader;
	List *overlays; /* Overlay */
	FieldReader *fields;
} Lookup;

/*
 * Whether the stored fields answer this request.  For a group that needs a search, they have what
 * it found with ties kept, and not how much of that it proved.  The best leader
 * depends on columns that the stored closure does not watch.
 */
static bool
can_serve(const RuleGroup *group, Wanted wanted)
{
	Demand most =
		group->ruleset->guarantee == GUARANTEE_EXACT ? DEMAND_SETTLED : DEMAND_ALTERNATIVES;

	if (wanted.detail == DETAIL_TIES &&
	    !stored_text_holds(storage_of(group->ruleset), group->changeable))
		return false;
	return wanted.entity_rules == NIL && wanted.ties != TIES_BEST &&
	       (group->exactness != NOT_EXACT || (wanted.ties == TIES_KEEP && wanted.demand <= most));
}

/* Stored rows are s1, s2 and so on, and the rows that replace them n1, n2. */
static char *
joins_sql(const Lookup *lookup, List **inputs)
{
	List *joins = NIL;

	foreach_ptr(Overlay, overlay, lookup->overlays)
	{
		const StoredTable *table = stored_table(overlay->stored, lookup->reader->relid);
		ResultSet *rows = overlay_rows(overlay, table);
		int number = list_length(joins) + 1;
		char *join = psprintf("JOIN %s s%d ON %s", table->sql, number,
		                      key_equality_sql(table->capture->key, psprintf("s%d.k", number)));

		if (rows != NULL)
		{
			join = psprintf("LEFT %s LEFT JOIN %s n%d ON %s", join, rows->name, number,
			                key_equality_sql(table->capture->key, psprintf("n%d.k", number)));
			*inputs = lappend(*inputs, rows);
		}
		joins = lappend(joins, join);
	}
	return join_strings(joins, " ");
}

static char *
stored_column_sql(int number, bool is_overlaid, const char *name)
{
	if (!is_overlaid)
		return psprintf("s%d.%s", number, name);
	return psprintf("CASE WHEN n%d.k1 IS NULL THEN s%d.%s ELSE n%d.%s END", number, number, name,
	                number, name);
}

/*
 * The select list: the reader's columns, and then the fields of each changeable one.  Notes in
 * lookup->fields where those start.  A changeable column comes from its stored copy, so that even a
 * stale value agrees with its outcome.
 */
static List *
outputs_sql(Lookup *lookup)
{
	const OutcomeReader *reader = lookup->reader;
	CellField last = reader->wanted.detail == DETAIL_TIES ? FIELD_ALTERNATIVES : FIELD_CHOICE - 1;
	List *outputs = NIL;
	int number = 0;

	foreach_ptr(Column, column, reader->columns)
		outputs = lappend(outputs, psprintf("t.%s", quote_identifier(column_name(*column))));
	foreach_ptr(Overlay, overlay, lookup->overlays)
	{
		const StoredTable *table = stored_table(overlay->stored, reader->relid);

		number++;
		foreach_ptr(Column, column, columns_common(reader->columns, table->changeable))
		{
			int position = columns_position(reader->columns, *column);

			lfirst(list_nth_cell(outputs, position)) =
				stored_column_sql(number, overlay->rows != NIL, copy_name(table, *column));
			lookup->fields->starts[position] = list_length(outputs);
			for (CellField field = FIRST_OUTCOME_FIELD; field <= last; field++)
				outputs = lappend(outputs, stored_column_sql(number, overlay->rows != NIL,
				                                             field_name(table, *column, field)));
		}
	}
	return outputs;
}

static void
join_with_storage(Lookup *lookup)
{
	const OutcomeReader *reader = lookup->reader;
	Select select = {0};
	char *joins = joins_sql(lookup, &select.inputs);
	SavedRole caller = ruleset_act_as_owner(reader->ruleset);

	lookup->fields = field_reader_create(reader);
	select.sql = psprintf("SELECT %s FROM %s t %s WHERE %s",
	                      join_strings(outputs_sql(lookup), ", "), relation_sql(reader->relid),
	                      joins, restrictions_sql(reader->wanted.restrictions, &select.parameters));
	select.keep_plan = select.inputs == NIL;
	select_each(&select, receive_row_with_fields, lookup->fields);
	role_end(caller);
	require_no_new_members(reader->relid);
}

/*
 * Every group that must be read alike has to be servable, but only those with a column in the
 * result are joined.
 */
bool
read_stored_outcomes(const OutcomeReader *reader)
{
	List *joined = groups_changing(reader->ruleset, reader->columns);
	Lookup lookup = {.reader = reader};
	List *overlays = NIL;
	bool served = joined != NIL;

	foreach_ptr(RuleGroup, group, groups_read_alike(reader))
	{
		Overlay *overlay = served && can_serve(group, reader->wanted) ? overlay_begin(group) : NULL;

		served = overlay != NULL;
		if (served)
			overlays = lappend(overlays, overlay);
		if (served && list_member_ptr(joined, group))
			lookup.overlays = lappend(lookup.overlays, overlay);
	}
	if (served)
		join_with_storage(&lookup);
	foreach_ptr(Overlay, overlay, overlays)
		overlay_end(overlay);
	return served;
}
