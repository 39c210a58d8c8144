/*
 * decided_rows.c
 *	  Keeps each decision with the rows that it was made about.
 *
 * A decision must outlast an UPDATE of its row, but not pass to another row that takes over the
 * key.  No trigger tells the two apart, so a row that has changed counts as the same one only if it
 * looks like an update: its tuple was written by one, and it still has some of its marks.  Those
 * are the digests of the compared and the matched values that it had.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/sysattr.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/acl.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "base/family.h"
#include "base/memory.h"
#include "entity/decided_rows.h"

/* A row that has kept fewer of its marks than one in this many is another row. */
#define MARKS_FOR_ONE_KEPT 3

/* A decided row as the table has it now. */
typedef struct Sighting
{
	uint64 key;
	ArrayType *marks; /* NULL if it is not there */
	bool is_current;  /* it has not changed since it was linked */
	bool is_inserted; /* its tuple is known not to come from an UPDATE */
} Sighting;

typedef struct Search
{
	HTAB *sightings;
	MemoryContext memory;
	int nkeys;
	List *digesters;       /* Digester, for each column of a scanned row after its key */
	MemberReader *members; /* or NULL */
	bool has_places;       /* a scanned row ends with its tableoid and its ctid */
} Search;

static ArrayType *
marks_of(const Search *search, const TupleTableSlot *slot)
{
	ArrayBuildState *marks = initArrayResult(INT8OID, CurrentMemoryContext, false);
	int i = search->nkeys;

	foreach_ptr(Digester, digester, search->digesters)
	{
		NullableDatum value = {slot->tts_values[i], slot->tts_isnull[i]};

		if (!value.isnull)
			accumArrayResult(marks, Int64GetDatum((int64) value_digest(digester, value)), false,
			                 INT8OID, CurrentMemoryContext);
		i++;
	}
	return DatumGetArrayTypeP(makeArrayResult(marks, search->memory));
}

static bool
was_inserted(Oid leaf, ItemPointer place)
{
	Relation table = table_open(leaf, AccessShareLock);
	HeapTupleData tuple = {.t_self = *place};
	bool is_inserted = false;
	Buffer buffer;

	if (heap_fetch(table, SnapshotAny, &tuple, &buffer, false))
	{
		is_inserted = (tuple.t_data->t_infomask & HEAP_UPDATED) == 0;
		ReleaseBuffer(buffer);
	}
	table_close(table, NoLock);
	return is_inserted;
}

static void
sight_row(void *state, TupleTableSlot *slot, RowDigest digest)
{
	const Search *search = state;
	Sighting *sighting = hash_search(search->sightings, &digest.key, HASH_FIND, NULL);
	const Datum *place = slot->tts_values + search->nkeys + list_length(search->digesters);

	if (sighting == NULL)
		return;
	sighting->marks = marks_of(search, slot);
	sighting->is_current =
		search->members != NULL && find_current_member(search->members, digest) != NULL;
	sighting->is_inserted =
		search->has_places &&
		was_inserted(DatumGetObjectId(place[0]), (ItemPointer) DatumGetPointer(place[1]));
}

/* The Sightings of the rows of these decisions. */
static HTAB *
sight_rows(const Deduplication *dedup, const List *decisions, const EntityTable *members)
{
	Search search = {.sightings = new_hash_table("mdclean decided rows", uint64, Sighting),
	                 .memory = CurrentMemoryContext,
	                 .nkeys = list_length(dedup->key),
	                 .members = members != NULL ? member_reader_create(members, false) : NULL,
	                 .has_places =
	                     members != NULL && is_plain_table(dedup->relid) &&
	                     pg_class_aclcheck(dedup->relid, GetUserId(), ACL_SELECT) == ACLCHECK_OK};
	RowKey key = row_key(dedup->ruleset, dedup->relid);
	Datum *values = new_array(Datum, list_length(key.columns));
	ResultSet *keys = keys_create(dedup);
	List *compared = compared_columns(dedup);
	List *more = NIL;

	foreach_ptr(Column, column, deduplicating_rule(dedup->ruleset, dedup->relid)->writes)
		if (!columns_contain(compared, *column))
			more = lappend(more, column);
	foreach_ptr(Column, column, list_concat_copy(compared, more))
		search.digesters = lappend(search.digesters, digester_create(column_base_type(*column)));
	if (search.has_places)
		more = columns_add(columns_add(more, (Column){dedup->relid, TableOidAttributeNumber}),
		                   (Column){dedup->relid, SelfItemPointerAttributeNumber});
	foreach_ptr(Decision, decision, decisions)
		for (int end = 0; end < 2; end++)
		{
			bool is_known;
			Sighting *sighting =
				hash_search(search.sightings, &decision->rows[end].key, HASH_ENTER, &is_known);

			if (is_known)
				continue;
			*sighting = (Sighting){.key = decision->rows[end].key};
			row_key_parse(&key, decided_row_id(decision, end), values);
			keys_add(keys, values);
		}
	scan_digests(dedup, keys, more, sight_row, &search);
	tuplestore_end(keys->tuples);
	return search.sightings;
}

static int
count_marks(const ArrayType *marks)
{
	return ARR_NDIM(marks) == 1 && !ARR_HASNULL(marks) ? ARR_DIMS(marks)[0] : 0;
}

/* In any order, since learning again may choose other columns. */
static int
count_kept_marks(const ArrayType *before, const ArrayType *now)
{
	const int64 *old = (const int64 *) ARR_DATA_PTR(before);
	const int64 *new = (const int64 *) ARR_DATA_PTR(now);
	int kept = 0;

	for (int i = 0; i < count_marks(before); i++)
	{
		int j = 0;

		while (j < count_marks(now) && new[j] != old[i])
			j++;
		kept += j < count_marks(now);
	}
	return kept;
}

static bool
is_marked_as(const DecidedRow *row, const Sighting *sighting)
{
	return row->marks != NULL &&
	       datum_image_eq(PointerGetDatum(row->marks), PointerGetDatum(sighting->marks), false, -1);
}

/* A row that an undo has inserted again is not current, but has been marked since. */
static bool
has_gone(const DecidedRow *row, const Sighting *sighting)
{
	if (sighting->marks == NULL)
		return true;
	if (sighting->is_current || row->marks == NULL || is_marked_as(row, sighting))
		return false;
	return sighting->is_inserted ||
	       MARKS_FOR_ONE_KEPT * count_kept_marks(row->marks, sighting->marks) <
	           count_marks(row->marks);
}

/* Returns whether it still stands. */
static bool
check_decision(Decisions *decisions, Decision *decision, HTAB *sightings)
{
	bool stands = true;
	bool is_as_stored = true;

	for (int end = 0; end < 2; end++)
	{
		DecidedRow *row = &decision->rows[end];
		const Sighting *sighting = hash_search(sightings, &row->key, HASH_FIND, NULL);

		stands &= !has_gone(row, sighting);
		is_as_stored &= stands && is_marked_as(row, sighting);
		row->marks = sighting->marks;
	}
	if (!stands)
		remove_decision(decisions, decision);
	else if (!is_as_stored)
		rewrite_decision(decisions, decision);
	return stands;
}

void
check_decided_rows(Decisions *decisions, const EntityTable *members, const EntityRegion *region)
{
	List *checked = NIL;
	HTAB *sightings;
	int gone = 0;

	foreach_ptr(Decision, decision, decisions->all)
		if (region == NULL || is_in_region(region, decision->rows[0].key) ||
		    is_in_region(region, decision->rows[1].key))
			checked = lappend(checked, decision);
	if (checked == NIL)
		return;
	sightings = sight_rows(decisions->table->dedup, checked, members);
	foreach_ptr(Decision, decision, checked)
		gone += !check_decision(decisions, decision, sightings);
	CommandCounterIncrement();
	if (gone > 0)
		ereport(NOTICE, errmsg_plural("%d decision was about a row of \"%s\" that has gone",
		                              "%d decisions were about rows of \"%s\" that have gone", gone,
		                              gone, get_rel_name(decisions->table->dedup->relid)));
}

void
recheck_decisions(const Deduplication *dedup, bool use_members)
{
	SavedRole caller;

	if (!has_decisions(dedup))
		return;
	push_snapshot_after_locks();
	caller = ruleset_act_as_owner(dedup->ruleset);
	check_decided_rows(load_decisions(dedup, true),
	                   use_members ? entity_table_find(dedup, TABLE_MEMBERS, true) : NULL, NULL);
	role_end(caller);
	PopActiveSnapshot();
}
