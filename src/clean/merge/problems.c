/*
 * problems.c
 *	  What stands in the way of merging an entity, as far as it can be seen without writing.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "base/memory.h"
#include "clean/merge/mappings.h"
#include "clean/merge/pieces.h"
#include "clean/merge/problems.h"
#include "clean/merge/repeats.h"

/* The SELECT lists the entities that have the problem. */
static void
note_problem(HTAB *problems, const char *sql, ResultSet *input, Problem problem)
{
	ResultSet entities = rows_create(list_make1_oid(INT8OID));

	look(sql, list_make1(input), &entities);
	for (TupleTableSlot *row = rows_rewind(&entities); rows_next(&entities, row);)
	{
		bool is_known;
		Problem *entry;

		problem.entity = DatumGetInt64(row->tts_values[0]);
		entry = hash_search(problems, &problem.entity, HASH_ENTER, &is_known);
		if (!is_known)
			*entry = problem;
	}
	tuplestore_end(entities.tuples);
}

static void
note_repeats(HTAB *problems, const MergePlan *plan, Oid child)
{
	foreach_oid(index, upset_indexes(plan, child))
	{
		RowWrite *repeats = find_repeats(plan, child, index);

		note_problem(
			problems, "SELECT unnest(entities) FROM w", repeats->rows,
			(Problem){.sqlstate = ERRCODE_UNIQUE_VIOLATION,
		              .message = psprintf(
						  "two rows of \"%s\" would be equal under unique constraint \"%s\"",
						  get_rel_name(child), get_rel_name(index))});
		tuplestore_end(repeats->rows->tuples);
	}
}

/*
 * Those of the referenced columns that may be NULL.  With only_if_required, where the child's may
 * not.
 */
static List *
nullable_referenced(const ForeignKey *key, bool only_if_required)
{
	List *nullable = NIL;

	for (int i = 0; i < list_length(key->columns); i++)
		if (!column_is_not_null(column_nth(key->referenced, i)) &&
		    (!only_if_required || column_is_not_null(column_nth(key->columns, i))))
			nullable = lappend(nullable, list_nth(key->referenced, i));
	return nullable;
}

/*
 * Of the entities that are referred to, and whose master has a NULL in these columns at some stage.
 */
static void
note_gap(HTAB *problems, const MergePlan *plan, const ForeignKey *key, Stage stage,
         const char *message)
{
	List *columns = nullable_referenced(key, stage == STAGE_INTERIM);

	if (columns != NIL)
		note_problem(problems,
		             psprintf("SELECT p.entity FROM plan p JOIN %s t ON %s WHERE %s AND %s",
		                      relation_sql(key->relid),
		                      refers_sql(key, planned_sql(plan, STAGE_OWN, key->referenced), true),
		                      has_null_sql(planned_sql(plan, stage, columns)),
		                      is_unplanned_sql(plan, key->relid, "NOT p.is_master")),
		             plan->rows,
		             (Problem){.sqlstate = ERRCODE_FOREIGN_KEY_VIOLATION, .message = message});
}

static bool
is_always_generated(Column column)
{
	Relation table = table_open(column.relid, AccessShareLock);
	Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(table), column.attnum - 1);
	bool is_generated =
		attribute->attgenerated != '\0' || attribute->attidentity == ATTRIBUTE_IDENTITY_ALWAYS;

	table_close(table, NoLock);
	return is_generated;
}

/* Of the entities with a duplicate that is referred to by a column which no UPDATE may set. */
static void
note_generated_references(HTAB *problems, const MergePlan *plan, const ForeignKey *key)
{
	foreach_ptr(Column, column, key->columns)
		if (is_always_generated(*column))
			note_problem(
				problems,
				psprintf("SELECT p.entity FROM plan p JOIN %s t ON %s WHERE NOT p.is_master",
			             relation_sql(key->relid),
			             refers_sql(key, planned_sql(plan, STAGE_OWN, key->referenced), true)),
				plan->rows,
				(Problem){.sqlstate = ERRCODE_GENERATED_ALWAYS,
			              .message = psprintf("%s refers to a duplicate, and is generated",
			                                  column_label(*column))});
}

HTAB *
find_problems(const MergePlan *plan, bool drops_repeats)
{
	HTAB *problems = new_hash_table("mdclean problems", int64, Problem);

	foreach_ptr(ForeignKey, key, plan->keys)
	{
		const char *child = get_rel_name(key->relid);
		const char *referenced = columns_label(key->referenced);

		require_in_reach(key->relid, false);
		note_generated_references(problems, plan, key);
		note_gap(problems, plan, key, STAGE_GOLDEN,
		         psprintf("rows of \"%s\" refer to %s, where the master would have a null", child,
		                  referenced));
		note_gap(
			problems, plan, key, STAGE_INTERIM,
			psprintf(
				"rows of \"%s\" cannot be null while %s moves to the master, which takes ON UPDATE NO ACTION",
				child, referenced));
	}
	foreach_oid(child, children_of(plan->keys))
		if (!drops_repeats || child == plan->relid)
			note_repeats(problems, plan, child);
	return problems;
}

const Problem *
problem_of(HTAB *problems, int64 entity)
{
	return hash_search(problems, &entity, HASH_FIND, NULL);
}
