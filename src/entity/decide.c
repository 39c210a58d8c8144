/*
 * decide.c
 *	  decide(): records a person's word on two rows, and links their entities again.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "base/family.h"
#include "base/memory.h"
#include "base/text.h"
#include "entity/access.h"
#include "entity/decided_rows.h"
#include "entity/evidence.h"
#include "entity/link.h"
#include "entity/state.h"
#include "rules/rights.h"

/* The decision by which a search for rows that are the same has come to a row. */
typedef struct Reached
{
	uint64 key;
	Decision *by; /* NULL where it began */
} Reached;

static uint64
other_end(const Decision *decision, uint64 key)
{
	return decision->rows[decision->rows[0].key == key].key;
}

/* The rows that these decisions make the same as this one, itself included. */
static HTAB *
rows_decided_same(const List *decisions, uint64 start)
{
	HTAB *reached = new_hash_table("mdclean decided rows", uint64, Reached);

	((Reached *) hash_search(reached, &start, HASH_ENTER, NULL))->by = NULL;
	for (long before = 0; before < hash_get_num_entries(reached);)
	{
		before = hash_get_num_entries(reached);
		foreach_ptr(Decision, decision, decisions)
			for (int end = 0; end < 2 && decision->same; end++)
			{
				const uint64 *next = &decision->rows[1 - end].key;

				CHECK_FOR_INTERRUPTS();
				if (hash_search(reached, &decision->rows[end].key, HASH_FIND, NULL) != NULL &&
				    hash_search(reached, next, HASH_FIND, NULL) == NULL)
					((Reached *) hash_search(reached, next, HASH_ENTER, NULL))->by = decision;
			}
	}
	return reached;
}

static bool
has_row(HTAB *reached, uint64 key)
{
	return hash_search(reached, &key, HASH_FIND, NULL) != NULL;
}

/* The decisions that lead from a reached row back to where the search began. */
static List *
chain_from(HTAB *reached, uint64 key)
{
	List *chain = NIL;

	for (Decision *by; (by = ((Reached *) hash_search(reached, &key, HASH_FIND, NULL))->by) != NULL;
	     key = other_end(by, key))
		chain = lappend(chain, by);
	return chain;
}

/* The decisions that together say the opposite of a new one; NIL if there are none. */
static List *
contradicting(const List *decisions, const Decision *new)
{
	HTAB *sides[] = {rows_decided_same(decisions, new->rows[0].key),
	                 rows_decided_same(decisions, new->rows[1].key)};

	if (!new->same)
		return has_row(sides[0], new->rows[1].key) ? chain_from(sides[0], new->rows[1].key) : NIL;
	foreach_ptr(Decision, decision, decisions)
		for (int end = 0; end < 2 && !decision->same; end++)
			if (has_row(sides[0], decision->rows[end].key) &&
			    has_row(sides[1], decision->rows[1 - end].key))
				return list_concat(lappend(chain_from(sides[0], decision->rows[end].key), decision),
				                   chain_from(sides[1], decision->rows[1 - end].key));
	return NIL;
}

static char *
decision_words(const Decision *decision)
{
	return psprintf(decision->same ? "%s and %s are the same" : "%s and %s are different",
	                decided_row_id(decision, 0), decided_row_id(decision, 1));
}

static void
require_consistent(const Decisions *decisions, const Decision *new)
{
	List *sentences = NIL;

	foreach_ptr(Decision, decision, contradicting(decisions->all, new))
		sentences = lappend(sentences, decision_words(decision));
	if (sentences != NIL)
		ereport(ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
		        errmsg("cannot decide that rows %s, since it was decided that %s",
		               decision_words(new), join_strings(sentences, ", and that ")),
		        errhint("Withdraw one of those first: call mdclean.decide() with same => NULL."));
}

/*
 * Every row that the decision would make the same must be allowed in one entity with every other.
 */
static void
require_allowed(const EntityRegion *region, const Decisions *decisions, const Decision *new)
{
	EntityRows *rows = load_few_rows(region->members->dedup, NULL, region->keys);
	HTAB *sides[] = {rows_decided_same(decisions->all, new->rows[0].key),
	                 rows_decided_same(decisions->all, new->rows[1].key)};

	for (uint32 a = 0; a < rows->table->nrows; a++)
		for (uint32 b = 0; b < rows->table->nrows && has_row(sides[0], rows->keys[a]); b++)
		{
			const List *obstacles =
				a != b && has_row(sides[1], rows->keys[b]) ? weigh_constraints(rows, a, b) : NIL;
			const Evidence *first = obstacles != NIL ? linitial(obstacles) : NULL;

			CHECK_FOR_INTERRUPTS();
			if (first != NULL)
				ereport(
					ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
					errmsg("cannot decide that rows %s", decision_words(new)),
					errdetail("Column %s keeps rows %s and %s apart: %s.",
				              column_label(*first->column), table_row_id(rows->table, a),
				              table_row_id(rows->table, b), first->level),
					errhint(
						"Correct the rows, or call mdclean.find_duplicates() again without that constraint."));
		}
}

/* With the rows' ids as mdclean prints them, however the caller has spelled them. */
static Decision *
decision_on(const Deduplication *dedup, const char *const row_ids[2], Oid decider)
{
	Decision *decision = new_object(Decision);
	uint32 ends[2];
	const EntityRows *rows = load_pair(dedup, row_ids, false, ends);

	if (ends[0] == ends[1])
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("row %s is given twice", row_ids[0]),
		        errhint("A decision is about two different rows."));
	for (int end = 0; end < 2; end++)
		decision->rows[end] = (DecidedRow){.ids = list_make1(table_row_id(rows->table, ends[end])),
		                                   .key = rows->keys[ends[end]]};
	decision->decided_by = GetUserNameFromId(decider, false);
	decision->decided_at = GetCurrentTimestamp();
	return decision;
}

/* The two rows with their entities, all to be linked again. */
static EntityRegion *
region_of(const Deduplication *dedup, const Decision *decision)
{
	EntityRegion *region = region_create(entity_table_open(dedup, TABLE_MEMBERS, true));
	MemberReader *members = member_reader_create(region->members, false);
	Datum *key = new_array(Datum, list_length(region->key.columns));

	for (int end = 0; end < 2; end++)
	{
		const Member *member = find_member(members, decision->rows[end].key);

		row_key_parse(&region->key, decided_row_id(decision, end), key);
		region_add_key(region, key);
		if (member != NULL)
			region_add_entity(region, member, true);
	}
	return region;
}

/* Returns whether there was any. */
static bool
withdraw_earlier(Decisions *decisions, const Decision *new)
{
	bool was_any = false;

	foreach_ptr(Decision, decision, list_copy(decisions->all))
		for (int end = 0; end < 2; end++)
			if (decision->rows[end].key == new->rows[0].key &&
			    decision->rows[1 - end].key == new->rows[1].key)
			{
				remove_decision(decisions, decision);
				was_any = true;
			}
	return was_any;
}

static void
decide(const Deduplication *dedup, Decision *decision, NullableDatum same)
{
	EntityRegion *region = region_of(dedup, decision);
	Decisions *decisions = load_decisions(dedup, true);

	check_decided_rows(decisions, region->members, region);
	if (!withdraw_earlier(decisions, decision) && same.isnull)
		ereport(NOTICE, errmsg("there is no decision on rows %s and %s",
		                       decided_row_id(decision, 0), decided_row_id(decision, 1)));
	if (!same.isnull)
	{
		decision->same = DatumGetBool(same.value);
		require_consistent(decisions, decision);
		if (decision->same)
			require_allowed(region, decisions, decision);
		store_decision(decisions, decision);
	}
	CommandCounterIncrement();
	link_after_decision(region, decisions);
	tuplestore_end(region->keys->tuples);
}

SQL_FUNCTION(mdclean_decide)
{
	const Deduplication *dedup =
		open_deduplication(required_text_arg(fcinfo, 4, "ruleset"),
	                       DatumGetObjectId(required_arg(fcinfo, 0, "relation")));
	const char *row_ids[] = {required_text_arg(fcinfo, 1, "row_a"),
	                         required_text_arg(fcinfo, 2, "row_b")};
	Oid decider = GetUserId();
	SavedRole caller;

	PreventCommandIfReadOnly("mdclean.decide()");
	require_ruleset_owner(dedup->ruleset->name, dedup->ruleset->owner);
	if (dedup->key == NIL)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("relation \"%s\" has no key", get_rel_name(dedup->relid)),
			errdetail("A decision would be lost as soon as one of its rows moved."),
			errhint(
				"Run ALTER TABLE %s ADD row_key bigserial PRIMARY KEY, and then mdclean.find_duplicates() again.",
				relation_sql(dedup->relid)));
	lock_entities(dedup);
	push_snapshot_after_locks();
	caller = ruleset_act_as_owner(dedup->ruleset);
	decide(dedup, decision_on(dedup, row_ids, decider), fcinfo->args[3]);
	role_end(caller);
	PopActiveSnapshot();
	PG_RETURN_VOID();
}
