/*
 * evidence.c
 *	  Why two rows are one entity, or are not: what each column says for or against it.
 */
#include "postgres.h"

#include <math.h>

#include "utils/builtins.h"

#include "base/memory.h"
#include "base/text.h"
#include "entity/condition.h"
#include "entity/evidence.h"

/* A smaller weight is not worth a line, or a mention. */
#define LEAST_SHOWN 0.005
#define LEAST_MENTIONED 0.5

static List *
add_evidence(List *evidence, const Column *column, const char *level, double weight)
{
	Evidence *item = new_object(Evidence);

	*item = (Evidence){column, level, weight};
	return lappend(evidence, item);
}

/* A field's features follow each other, and make one item. */
static List *
weigh_columns(const PairJudge *judge, const Agreement *agreements)
{
	const Model *model = judge->model;
	List *evidence = NIL;

	for (int i = 0; i < model->nfeatures; i++)
	{
		const Feature *feature = &model->features[i];
		const Column *column =
			list_nth(judge->rows->dedup->columns, model->fields[feature->field].column);
		bool is_missing = agreements[i].level == LEVEL_MISSING;
		const char *level =
			is_missing ? "missing" : kinds[feature->kind].levels[agreements[i].level].name;
		double weight = feature_weight(judge->scorer, i, agreements[i]);
		Evidence *last = evidence != NIL ? llast(evidence) : NULL;

		if (last == NULL || last->column != column)
			evidence = add_evidence(evidence, column, level, weight);
		else if (!is_missing)
			*last = (Evidence){column,
			                   strcmp(last->level, "equal") == 0
			                       ? last->level
			                       : psprintf("%s, with %s", last->level, level),
			                   last->weight + weight};
	}
	return evidence;
}

static List *
weigh_by_model(const PairJudge *judge, uint32 a, uint32 b)
{
	Agreement agreements[MAX_FEATURES];
	double start = judge->model->same.log_odds - judge->model->margin;
	double plain = start;
	double with_move;
	double score;
	List *evidence;

	compare_records(judge->records, a, b, agreements);
	evidence = weigh_columns(judge, agreements);
	foreach_ptr(Evidence, item, evidence)
		plain += item->weight;
	with_move = score_against_strangers(judge->scorer, agreements) - judge->model->margin;
	score = pair_score(judge->scorer, agreements);
	evidence = add_evidence(evidence, NULL, "any two rows", start);
	if (fabs(with_move - plain) >= LEAST_SHOWN)
		evidence =
			add_evidence(evidence, NULL, with_move > plain ? "may have moved" : "has not moved",
		                 with_move - plain);
	if (fabs(score - with_move) >= LEAST_SHOWN)
		evidence =
			add_evidence(evidence, NULL,
		                 are_variants(judge->model, agreements) ? "variants" : "may be relatives",
		                 score - with_move);
	return evidence;
}

List *
weigh_constraints(const EntityRows *rows, uint32 a, uint32 b)
{
	List *evidence = NIL;
	const Column *differing = differing_column(rows, rows->dedup->must_agree, a, b);

	foreach_ptr(Column, column, rows->dedup->within)
	{
		const Code *codes = constraint_input(rows, *column)->canonical;

		if (codes[a] != codes[b] || codes[a] == NULL_CODE)
			evidence = add_evidence(evidence, column, "not within one value", -INFINITY);
	}
	if (differing != NULL)
		evidence = add_evidence(evidence, differing, "must agree", -INFINITY);
	if (rows->raw.sources != NULL && a != b && rows->raw.sources[a] == rows->raw.sources[b] &&
	    rows->raw.sources[a] != NULL_CODE)
		evidence =
			add_evidence(evidence, linitial(rows->dedup->source), "the same source", -INFINITY);
	return evidence;
}

/* The columns that only the condition reads are shown for their values. */
static List *
add_condition(List *evidence, const EntityRows *rows, uint32 a, uint32 b)
{
	const Deduplication *dedup = rows->dedup;
	List *read = list_concat(columns_read((Node *) dedup->condition, 1 + LEFT, dedup->relid),
	                         columns_read((Node *) dedup->condition, 1 + RIGHT, dedup->relid));

	foreach_ptr(Column, column, columns_add_all(NIL, read))
	{
		const Code *codes = column_input(rows, *column)->codes;

		if (!columns_contain(dedup->columns, *column))
			evidence = add_evidence(evidence, column,
			                        codes[a] == NULL_CODE || codes[b] == NULL_CODE ? "missing"
			                        : codes[a] == codes[b]                         ? "equal"
			                                                                       : "different",
			                        0);
	}
	if (meets_condition(rows, a, b))
		return add_evidence(evidence, NULL, "the condition holds", INFINITY);
	return add_evidence(evidence, NULL, "the condition does not hold", 0);
}

List *
weigh_evidence(const PairJudge *judge, uint32 a, uint32 b)
{
	List *evidence = judge->records != NULL ? weigh_by_model(judge, a, b) : NIL;
	bool same;

	if (judge->rows->condition != NULL)
		evidence = add_condition(evidence, judge->rows, a, b);
	if (clusters_are_decided(judge->decided, a, b, &same))
		evidence = add_evidence(evidence, NULL,
		                        same ? "decided to be the same" : "decided to be different",
		                        same ? INFINITY : -INFINITY);
	return list_concat(evidence, weigh_constraints(judge->rows, a, b));
}

char *
describe_evidence(const PairJudge *judge, uint32 a, uint32 b)
{
	List *sides[2] = {NIL, NIL};
	List *sentences = NIL;

	foreach_ptr(Evidence, item, weigh_evidence(judge, a, b))
		if (item->column != NULL && fabs(item->weight) >= LEAST_MENTIONED)
			sides[item->weight < 0] = lappend(
				sides[item->weight < 0],
				psprintf("%s (%s)", quote_identifier(column_name(*item->column)), item->level));
		else if (isinf(item->weight))
			sides[item->weight < 0] = lcons(pstrdup(item->level), sides[item->weight < 0]);
	for (int is_against = 0; is_against < 2; is_against++)
		if (sides[is_against] != NIL)
			sentences = lappend(sentences, psprintf("%s: %s.", is_against ? "Against" : "For",
			                                        join_strings(sides[is_against], ", ")));
	return sentences != NIL ? join_strings(sentences, " ") : "No column says much.";
}
