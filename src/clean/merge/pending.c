/*
 * pending.c
 *	  pending_merges(): what merge_duplicates() would do with the entities as they are stored.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "base/text.h"
#include "clean/merge/mappings.h"
#include "clean/merge/pieces.h"
#include "clean/merge/problems.h"
#include "rules/load.h"

/* The columns of a duplicate that is listed. */
enum
{
	LISTED_ENTITY,
	LISTED_ROW_ID,
	LISTED_INTO_ROW,
	LISTED_CONFIDENCE,
	LISTED_REFERENCES
};

/*
 * A SELECT of a duplicate's id for each reference to it that would be pointed at its master.
 * "input" has the entities that would be skipped.
 */
static char *
references_sql(const MergePlan *plan)
{
	List *arms = list_make1("SELECT NULL::text AS row_id WHERE false");

	foreach_ptr(ForeignKey, key, plan->keys)
	{
		List *own = planned_sql(plan, STAGE_OWN, key->referenced);
		arms = lappend(
			arms,
			psprintf(
				"SELECT p.row_id FROM plan p JOIN %s t ON %s WHERE NOT p.is_master AND %s AND %s",
				relation_sql(key->relid), refers_sql(key, own, true),
				differ_sql(own, planned_sql(plan, STAGE_INTERIM, key->referenced)),
				is_unplanned_sql(
					plan, key->relid,
					"NOT p.is_master AND NOT EXISTS (SELECT FROM input WHERE c1 = p.entity)")));
	}
	return join_strings(arms, " UNION ALL ");
}

static void
list_duplicates(const MergePlan *plan, const ResultSet *result)
{
	ResultSet listed = rows_create(list_make5_oid(INT8OID, TEXTOID, TEXTOID, FLOAT8OID, INT8OID));
	HTAB *problems = find_problems(plan, false);
	ResultSet skipped = rows_create(list_make1_oid(INT8OID));
	HASH_SEQ_STATUS status;

	hash_seq_init(&status, problems);
	for (const Problem *problem; (problem = hash_seq_search(&status)) != NULL;)
		result_add(&skipped, &(Row){.count = 1, .values = {Int64GetDatum(problem->entity)}});
	look(
		psprintf(
			"SELECT entity, row_id, into_row, confidence::numeric::float8, coalesce(r.count, 0) FROM plan p"
			" LEFT JOIN (SELECT row_id, count(*) FROM (%s) r GROUP BY row_id) r USING (row_id) WHERE NOT is_master ORDER BY entity, %s",
			references_sql(plan), join_strings(planned_sql(plan, STAGE_OWN, plan->key), ", ")),
		list_make2(plan->rows, &skipped), &listed);
	for (TupleTableSlot *duplicate = rows_rewind(&listed); rows_next(&listed, duplicate);)
	{
		const Problem *problem =
			problem_of(problems, DatumGetInt64(duplicate->tts_values[LISTED_ENTITY]));
		Row row = {0};

		put_oid(&row, plan->relid);
		for (int i = LISTED_ROW_ID; i <= LISTED_REFERENCES; i++)
			put_datum(&row, duplicate->tts_values[i]);
		put_text(&row, problem != NULL ? problem->message : NULL);
		result_add(result, &row);
	}
	tuplestore_end(listed.tuples);
	tuplestore_end(skipped.tuples);
	tuplestore_end(plan->rows->tuples);
}

SQL_FUNCTION(mdclean_pending_merges)
{
	const RuleSet *ruleset = ruleset_load_whole(required_text_arg(fcinfo, 0, "ruleset"));
	double min_confidence = min_confidence_arg(fcinfo, 1);
	ResultSet result = result_begin(fcinfo);

	foreach_ptr(Deduplication, dedup, mergeable_tables(ruleset))
		list_duplicates(plan_merge(dedup, min_confidence, 0), &result);
	return (Datum) 0;
}
