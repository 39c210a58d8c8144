/*
 * own_writes.c
 *	  Keeps the rows that mdclean itself changes in their entities.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/snapmgr.h"

#include "base/family.h"
#include "base/memory.h"
#include "base/spi.h"
#include "entity/decided_rows.h"
#include "entity/members.h"
#include "entity/own_writes.h"
#include "entity/state.h"

struct OwnWrite
{
	const EntityTable *members;
	MemberReader *reader;
	ResultSet *current; /* the keys of the rows that were as the last link left them */
	uint64 values;      /* of the row that is being rewritten */
};

static void
scan_as_they_are(OwnWrite *write, ResultSet *keys, DigestReceiver receive)
{
	const Deduplication *dedup = write->members->dedup;
	SavedRole caller = ruleset_act_as_owner(dedup->ruleset);

	push_snapshot_after_locks();
	scan_digests(dedup, keys, NIL, receive, write);
	PopActiveSnapshot();
	role_end(caller);
	tuplestore_end(keys->tuples);
}

static void
note_if_current(void *state, TupleTableSlot *slot, RowDigest digest)
{
	const OwnWrite *write = state;

	if (find_current_member(write->reader, digest) != NULL)
		keys_add(write->current, slot->tts_values);
}

OwnWrite *
own_write_begin(const RuleSet *ruleset, Oid relid, const ResultSet *rows)
{
	const Rule *rule = deduplicating_rule(ruleset, relid);
	OwnWrite *write;
	ResultSet *keys;

	if (rule == NULL)
		return NULL;
	lock_entities(rule->dedup);
	write = new_object(OwnWrite);
	write->members = entity_table_open(rule->dedup, TABLE_MEMBERS, true);
	write->reader = member_reader_create(write->members, false);
	write->current = keys_create(rule->dedup);
	keys = keys_create(rule->dedup);
	for (TupleTableSlot *row = rows_rewind(rows); rows_next(rows, row);)
		keys_add(keys, row->tts_values);
	scan_as_they_are(write, keys, note_if_current);
	return write;
}

static void
rewrite_member(void *state, const Member *member, const char *row_id)
{
	const OwnWrite *write = state;
	Member rewritten = *member;

	if (member->values == write->values)
		return;
	rewritten.values = write->values;
	entity_table_delete(write->members, member->place);
	insert_member(write->members, &rewritten, row_id);
}

static void
follow_row(void *state, TupleTableSlot *slot, RowDigest digest)
{
	OwnWrite *write = state;

	write->values = digest.values;
	visit_members_between(write->members, digest.key, digest.key, rewrite_member, write);
}

void
own_write_end(OwnWrite *write)
{
	if (write == NULL)
		return;
	scan_as_they_are(write, write->current, follow_row);
	CommandCounterIncrement();
	recheck_decisions(write->members->dedup, true);
}
