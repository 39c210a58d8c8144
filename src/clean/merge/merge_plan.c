/*
 * merge_plan.c
 *	  The entities of one table that are to be merged, with the values that a merge needs.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/parsenodes.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/family.h"
#include "base/memory.h"
#include "base/text.h"
#include "clean/merge/merge_plan.h"
#include "clean/merge/pieces.h"
#include "entity/members.h"
#include "entity/state.h"
#include "rules/group.h"
#include "scan/row_key.h"
#include "source/rows.h"
#include "stored/table.h"

/* Each column is there up to four times. */
#define MOST_COLUMNS ((MaxTupleAttributeNumber - 100) / 4)

/* The columns of a collected row.  Its own values and its resolved ones follow. */
enum
{
	MEMBER_MASTER,
	MEMBER_IS_MASTER,
	MEMBER_ROW_ID,
	MEMBER_CONFIDENCE,
	MEMBER_VOTES,
	MEMBER_VALUES
};

typedef struct Collecting
{
	const MergePlan *plan;
	float min_confidence;
	RowKey key;
	RowDigester *digester;
	int *digested; /* where a scanned row has each column of the digester */
	MemberReader *members;
	ResultSet *rows;
} Collecting;

static const char *const stage_prefixes[] = {"o", "g", "i", "h"};

static void
require_mergeable(Oid relid)
{
	if (!is_plain_table(relid) || get_rel_relkind(relid) == RELKIND_MATVIEW)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot merge the rows of \"%s\"", get_rel_name(relid)),
			errdetail("Only in a table of this server can all that refers to a row be found."),
			errhint(
				"Read mdclean.golden_rows(), or find the duplicates in the table itself. To merge the rule set's other tables, move this one to a rule set of its own."));
	if (get_rel_relkind(relid) == RELKIND_RELATION && snapshot_children(relid) != NIL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("cannot merge the rows of \"%s\", from which other tables inherit",
		               get_rel_name(relid)),
		        errdetail("Their own columns would be lost."),
		        errhint("Find and merge the duplicates in each of those tables."));
}

List *
mergeable_tables(const RuleSet *ruleset)
{
	List *tables = NIL;

	foreach_ptr(Rule, rule, ruleset->rules)
		if (rule->dedup != NULL)
		{
			require_mergeable(rule->dedup->relid);
			tables = lappend(tables, rule->dedup);
		}
	if (tables == NIL)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("rule set \"%s\" has no entities to merge", ruleset->name),
			errdetail(
				"A rule of mdclean.add_md() says that some columns agree, not that its rows are one thing."),
			errhint("If they are, pass the rule's condition to mdclean.find_duplicates()."));
	return tables;
}

double
min_confidence_arg(FunctionCallInfo fcinfo, int position)
{
	double confidence = DatumGetFloat8(required_arg(fcinfo, position, "min_confidence"));

	if (!(confidence >= 0 && confidence <= 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("min_confidence must be from 0 to 1"),
		        errhint("Pass 0 to merge every entity."));
	return confidence;
}

static void
choose_columns(MergePlan *plan)
{
	const RuleSet *ruleset = plan->dedup->ruleset;

	plan->key = relation_key(ruleset, plan->relid).columns;
	plan->keys = followed_keys(plan->relid, plan->key);
	plan->referenced = list_copy(plan->key);
	foreach_ptr(RuleGroup, group, ruleset->groups)
		plan->golden = columns_add_all(plan->golden,
		                               columns_common(columns_of(plan->relid), group->changeable));
	foreach_ptr(ForeignKey, key, plan->keys)
	{
		plan->referenced = columns_add_all(plan->referenced, key->referenced);
		if (key->relid == plan->relid)
			plan->golden = columns_add_all(plan->golden, key->columns);
	}
	plan->columns = columns_add_all(list_copy(plan->referenced), plan->golden);
	if (list_length(plan->columns) > MOST_COLUMNS)
		ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
		        errmsg("a merge can give a master at most %d columns", MOST_COLUMNS),
		        errhint("Name fewer in the argument \"match\" of mdclean.find_duplicates()."));
}

static const Member *
sure_member(const Collecting *collecting, const TupleTableSlot *slot)
{
	int count = list_length(collecting->digester->columns);
	NullableDatum *values = new_array(NullableDatum, count);
	const Member *member;

	for (int i = 0; i < count; i++)
		values[i] = (NullableDatum){slot->tts_values[collecting->digested[i]],
		                            slot->tts_isnull[collecting->digested[i]]};
	member = find_current_member(collecting->members, row_digest(collecting->digester, values));
	return member != NULL && member->confidence >= collecting->min_confidence ? member : NULL;
}

static void
collect_member(void *state, TupleTableSlot *slot, const Outcome *outcomes)
{
	const Collecting *collecting = state;
	int count = list_length(collecting->plan->columns);
	Datum *values = new_array(Datum, MEMBER_VALUES + 2 * count);
	bool *nulls = new_zeroed_array(bool, MEMBER_VALUES + 2 * count);
	Datum *votes = new_array(Datum, count);
	const Member *member;

	slot_getallattrs(slot);
	if ((member = sure_member(collecting, slot)) == NULL)
		return;
	for (int i = 0; i < count; i++)
	{
		NullableDatum resolved =
			outcome_value(&outcomes[i], (NullableDatum){slot->tts_values[i], slot->tts_isnull[i]});

		values[MEMBER_VALUES + i] = slot->tts_values[i];
		nulls[MEMBER_VALUES + i] = slot->tts_isnull[i];
		values[MEMBER_VALUES + count + i] = resolved.value;
		nulls[MEMBER_VALUES + count + i] = resolved.isnull;
		votes[i] = Int64GetDatum(outcomes[i].votes);
	}
	values[MEMBER_MASTER] = Int64GetDatum((int64) member->master);
	values[MEMBER_IS_MASTER] = BoolGetDatum(member->master == member->key);
	values[MEMBER_ROW_ID] = CStringGetTextDatum(row_key_text(&collecting->key, slot, 0));
	values[MEMBER_CONFIDENCE] = Float4GetDatum(member->confidence);
	values[MEMBER_VOTES] = PointerGetDatum(
		construct_array(votes, count, INT8OID, sizeof(int64), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
	tuplestore_putvalues(collecting->rows->tuples, collecting->rows->desc, values, nulls);
}

/* The first columns of both a collected row and a planned one. */
static List *
leading_layout(const char *entity)
{
	List *layout = layout_add(NIL, entity, INT8OID, InvalidOid);

	layout = layout_add(layout, "is_master", BOOLOID, InvalidOid);
	return layout_add(layout, "row_id", TEXTOID, DEFAULT_COLLATION_OID);
}

/* The members of the entities that are sure enough. */
static ResultSet *
collect_members(const MergePlan *plan, double min_confidence)
{
	const Deduplication *dedup = plan->dedup;
	Collecting collecting = {.plan = plan,
	                         .min_confidence = (float) min_confidence,
	                         .key = row_key(dedup->ruleset, plan->relid),
	                         .digester = row_digester_create(dedup)};
	List *scanned = columns_add_all(list_copy(plan->columns), collecting.digester->columns);
	List *layout = layout_add(leading_layout("master"), "confidence", FLOAT4OID, InvalidOid);
	MemoryContext memory;
	MemoryContext caller;

	layout = layout_add(layout, "votes", INT8ARRAYOID, InvalidOid);
	layout = layout_add_values(layout_add_values(layout, "o", plan->columns), "r", plan->columns);
	collecting.rows = rows_like(layout_row_type(layout), "members");
	collecting.digested = new_array(int, list_length(collecting.digester->columns));
	for (int i = 0; i < list_length(collecting.digester->columns); i++)
		collecting.digested[i] =
			columns_position(scanned, column_nth(collecting.digester->columns, i));

	memory = new_capped_context();
	caller = MemoryContextSwitchTo(memory);
	collecting.members = member_reader_create(open_members(dedup), true);
	read_outcomes(
		&(OutcomeReader){
			.ruleset = dedup->ruleset,
			.relid = plan->relid,
			.columns = scanned,
			.wanted = {.detail = DETAIL_CHANGES, .demand = DEMAND_VALUES, .ties = TIES_BEST},
			.receive = collect_member,
			.state = &collecting},
		GetUserId());
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	return collecting.rows;
}

/* Any other action would follow the value to NULL as the duplicate gives it up. */
bool
can_be_handed_over(const MergePlan *plan, Column column)
{
	foreach_ptr(ForeignKey, key, plan->keys)
		if (columns_contain(key->referenced, column) && key->on_update != FKCONSTR_ACTION_NOACTION)
			return false;
	return columns_contain(plan->golden, column);
}

/* Over a window w that starts at the master. */
static char *
values_of_plan_sql(const MergePlan *plan)
{
	List *values = numbered_sql("o", list_length(plan->columns));
	List *handed = NIL;

	for (int i = 1; i <= list_length(plan->columns); i++)
		values = lappend(values, psprintf("first_value(r%d) OVER w", i));
	for (int i = 1; i <= list_length(plan->referenced); i++)
	{
		bool may_be_handed = can_be_handed_over(plan, column_nth(plan->columns, i - 1));

		values =
			lappend(values, may_be_handed ? psprintf("first_value(coalesce(o%d, r%d)) OVER w", i, i)
		                                  : psprintf("first_value(o%d) OVER w", i));
		handed = lappend(handed,
		                 may_be_handed
		                     ? psprintf("first_value(num_nulls(o%d) > num_nulls(r%d)) OVER w", i, i)
		                     : "false");
	}
	return join_strings(list_concat(values, handed), ", ");
}

static TupleDesc
plan_row_type(const MergePlan *plan)
{
	List *layout = layout_add(leading_layout("entity"), "into_row", TEXTOID, DEFAULT_COLLATION_OID);

	layout = layout_add(layout, "confidence", FLOAT4OID, InvalidOid);
	layout = layout_add(layout, "size", INT8OID, InvalidOid);
	layout = layout_add(layout, "votes", INT8ARRAYOID, InvalidOid);
	layout = layout_add_values(layout, stage_prefixes[STAGE_OWN], plan->columns);
	layout = layout_add_values(layout, stage_prefixes[STAGE_GOLDEN], plan->columns);
	layout = layout_add_values(layout, stage_prefixes[STAGE_INTERIM], plan->referenced);
	foreach_ptr(char, name,
	            numbered_sql(stage_prefixes[STAGE_IS_HANDED], list_length(plan->referenced)))
		layout = layout_add(layout, name, BOOLOID, InvalidOid);
	return layout_row_type(layout);
}

/* An entity whose master has changed or gone goes by its least row, as in duplicates(). */
MergePlan *
plan_merge(const Deduplication *dedup, double min_confidence, int64 last_entity)
{
	MergePlan *plan = new_object(MergePlan);
	ResultSet *members;
	List *names = NIL;
	char *key;

	*plan = (MergePlan){.dedup = dedup, .relid = dedup->relid};
	choose_columns(plan);
	members = collect_members(plan, min_confidence);
	plan->rows = rows_like(plan_row_type(plan), "plan");
	for (int i = PLAN_ENTITY + 1; i < plan->rows->desc->natts; i++)
		names = lappend(names, NameStr(TupleDescAttr(plan->rows->desc, i)->attname));
	key = join_strings(numbered_sql("o", list_length(plan->key)), ", ");
	look(
		psprintf(
			"SELECT %lld + dense_rank() OVER (ORDER BY %s), * FROM ("
			"SELECT row_number() OVER w = 1, row_id, first_value(row_id) OVER w, confidence, count(*) OVER w, votes, %s"
			" FROM members WINDOW w AS (PARTITION BY master ORDER BY is_master DESC, %s"
			" ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)) p (%s) WHERE size > 1",
			(long long) last_entity,
			join_strings(planned_sql(plan, STAGE_INTERIM, plan->key), ", "),
			values_of_plan_sql(plan), key, join_strings(names, ", ")),
		list_make1(members), plan->rows);
	tuplestore_end(members->tuples);
	return plan;
}

MergePlan *
plan_with_rows(const MergePlan *plan, ResultSet *rows)
{
	MergePlan *part = memcpy(new_object(MergePlan), plan, sizeof(MergePlan));

	part->rows = rows;
	return part;
}

List *
planned_sql(const MergePlan *plan, Stage stage, const List *columns)
{
	List *values = NIL;

	foreach_ptr(Column, column, columns)
		values = lappend(values, psprintf("p.%s%d", stage_prefixes[stage],
		                                  columns_position(plan->columns, *column) + 1));
	return values;
}
