/*
 * pending.c
 *	  Writes, counts and deletes the keys of changed rows.
 *
 * Rows go straight into the heap: that needs no right of the writer's, runs no code of the table's
 * owner, and costs little.  They commit with the change itself, so a refresh that deletes exactly
 * those which its snapshot sees can miss none.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "access/table.h"
#include "catalog/index.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

#include "base/cache.h"
#include "base/call.h"
#include "base/family.h"
#include "base/memory.h"
#include "rules/rights.h"
#include "rules/store.h"
#include "stored/capture.h"
#include "stored/pending.h"
#include "stored/tags.h"
#include "stored/traces.h"
#include "stored/triggers.h"

/* A capture as one table of its family has it. */
typedef struct Recorder
{
	const Capture *capture; /* NULL if the trigger has outlived it */
	AttrNumber *attnums;    /* of the watched columns */
	TupleTableSlot *watched;
	const Tracer *tracer;
} Recorder;

/* What holds for one statement. */
typedef struct Recording
{
	const Recorder *recorder;
	bool hides_keys;
} Recording;

/* An index that the table's owner has added with an expression or a predicate is left alone. */
static void
add_to_index(Relation table, Oid oid, HeapTuple row)
{
	Relation index = index_open(oid, RowExclusiveLock);
	IndexInfo *info = BuildIndexInfo(index);
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];

	if (info->ii_ReadyForInserts && info->ii_Expressions == NIL && info->ii_Predicate == NIL)
	{
		for (int i = 0; i < info->ii_NumIndexAttrs; i++)
			values[i] =
				heap_getattr(row, info->ii_IndexAttrNumbers[i], RelationGetDescr(table), &nulls[i]);
		index_insert(index, values, nulls, &row->t_self, table, UNIQUE_CHECK_NO, false, info);
		index_insert_cleanup(index, info);
	}
	index_close(index, NoLock);
}

/* The key is the start of these arrays; with no values it is the NULLs that stand for all rows. */
static void
add_pending(const Capture *capture, const Datum *key, const bool *key_nulls, const List *traces)
{
	Relation table = table_open(capture->pending, RowExclusiveLock);
	int size = list_length(capture->key);
	Datum *values = new_array(Datum, size + 1);
	bool *nulls = new_zeroed_array(bool, size + 1);
	HeapTuple row;

	for (int i = 0; i < size; i++)
	{
		values[i] = key != NULL ? key[i] : 0;
		nulls[i] = key == NULL || (key_nulls != NULL && key_nulls[i]);
	}
	values[size] = tags_array(traces);
	row = heap_form_tuple(RelationGetDescr(table), values, nulls);
	simple_heap_insert(table, row);
	foreach_oid(index, RelationGetIndexList(table))
		add_to_index(table, index, row);
	table_close(table, NoLock);
}

static void
add_row(const Recorder *recorder, TupleTableSlot *row)
{
	TupleTableSlot *watched = ExecClearTuple(recorder->watched);

	for (int i = 0; i < list_length(recorder->capture->watched); i++)
		watched->tts_values[i] = slot_getattr(row, recorder->attnums[i], &watched->tts_isnull[i]);
	ExecStoreVirtualTuple(watched);
	add_pending(recorder->capture, watched->tts_values, watched->tts_isnull,
	            row_traces(recorder->tracer, watched));
}

/* The row's values are as they were, so it has come to match no other and needs no traces. */
void
pending_add(const Capture *capture, Datum *key)
{
	add_pending(capture, key, NULL, NIL);
}

void
pending_add_all(const Capture *capture)
{
	add_pending(capture, NULL, NULL, NIL);
}

/* A partition may number its columns differently from its parent, so they are found by name. */
static void *
build_recorder(const void *argument, List **relids)
{
	const TriggerData *call = argument;
	Oid table = RelationGetRelid(call->tg_relation);
	const Capture *capture = capture_named(call->tg_trigger->tgargs[STEM_ARGUMENT]);
	Recorder *recorder = new_object(Recorder);

	if (capture == NULL || !is_in_family(table, capture->relid))
		return recorder;
	*recorder = (Recorder){
		.capture = capture,
		.attnums = new_array(AttrNumber, list_length(capture->watched)),
		.watched = MakeSingleTupleTableSlot(columns_row_type(capture->watched), &TTSOpsVirtual),
		.tracer = tracer_create(capture->trails, capture->relid, capture->watched)};
	for (int i = 0; i < list_length(capture->watched); i++)
		recorder->attnums[i] =
			column_named(table, column_name(column_nth(capture->watched, i))).attnum;
	*relids = list_make1_oid(capture->pending);
	return recorder;
}

/* The owner of the pending rows may since have lost the right to read the table. */
static bool
must_hide_keys(const Capture *capture)
{
	Oid owner = relation_owner(capture->pending);

	foreach_ptr(Column, column, capture->key)
		if (!may_select(owner, *column))
			return true;
	return check_enable_rls(capture->relid, owner, true) == RLS_ENABLED;
}

static const Recording *
recording_for(FunctionCallInfo fcinfo)
{
	const TriggerData *call = (const TriggerData *) fcinfo->context;
	Recording *recording = fcinfo->flinfo->fn_extra;

	if (recording != NULL)
		return recording;
	recording = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Recording));
	recording->recorder =
		cached(psprintf("trigger %u", call->tg_trigger->tgoid), build_recorder, call);
	recording->hides_keys =
		recording->recorder->capture != NULL && must_hide_keys(recording->recorder->capture);
	return fcinfo->flinfo->fn_extra = recording;
}

/* The position of the first watched column that differs, or their number. */
static int
first_difference(const Recorder *recorder, TupleTableSlot *old_row, TupleTableSlot *new_row)
{
	int i = 0;

	for (; i < list_length(recorder->capture->watched); i++)
	{
		Form_pg_attribute column =
			TupleDescAttr(old_row->tts_tupleDescriptor, recorder->attnums[i] - 1);
		bool nulls[2];
		Datum before = slot_getattr(old_row, recorder->attnums[i], &nulls[0]);
		Datum after = slot_getattr(new_row, recorder->attnums[i], &nulls[1]);

		if (nulls[0] != nulls[1] ||
		    (!nulls[0] && !datum_image_eq(before, after, column->attbyval, column->attlen)))
			break;
	}
	return i;
}

/*
 * An update that changes no watched column adds nothing.  The key's columns come first among the
 * watched ones, so a difference there means that the row has a second key to add.  A key that
 * the row keeps goes with its new traces.
 */
static void
record_change(const Recording *recording, const TriggerData *call)
{
	const Recorder *recorder = recording->recorder;
	const Capture *capture = recorder->capture;
	bool is_update = TRIGGER_FIRED_BY_UPDATE(call->tg_event);
	int difference;

	if (!TRIGGER_FIRED_FOR_ROW(call->tg_event) || recording->hides_keys)
	{
		pending_add_all(capture);
		return;
	}
	difference = is_update ? first_difference(recorder, call->tg_trigslot, call->tg_newslot) : 0;
	if (difference < list_length(capture->watched))
		add_row(recorder, is_update && difference >= list_length(capture->key) ? call->tg_newslot
		                                                                       : call->tg_trigslot);
	if (is_update && difference < list_length(capture->key))
		add_row(recorder, call->tg_newslot);
}

SQL_FUNCTION(mdclean_capture_change)
{
	const TriggerData *call = (const TriggerData *) fcinfo->context;
	const Recording *recording;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_AFTER(call->tg_event) ||
	    call->tg_trigger->tgnargs != TRIGGER_ARGUMENTS)
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
		        errmsg("capture_change() is only for the triggers of a stored closure"),
		        errhint("mdclean.materialize() creates them."));
	recording = recording_for(fcinfo);
	if (recording->recorder->capture != NULL)
		record_change(recording, call);
	return PointerGetDatum(NULL);
}

static Pending
visit_pending(const Capture *capture, bool delete, int64 most)
{
	Relation table = table_open(capture->pending, delete ? RowExclusiveLock : AccessShareLock);
	TableScanDesc scan = table_beginscan(table, GetActiveSnapshot(), 0, NULL);
	Pending pending = {0};
	HeapTuple tuple;

	while (pending.count < most && (tuple = heap_getnext(scan, ForwardScanDirection)) != NULL)
	{
		pending.count++;
		pending.all |= HeapTupleHasNulls(tuple);
		if (delete)
			simple_heap_delete(table, &tuple->t_self);
	}
	table_endscan(scan);
	table_close(table, NoLock);
	return pending;
}

Pending
pending_count(const Capture *capture)
{
	return visit_pending(capture, false, PG_INT64_MAX);
}

bool
pending_exists(const Capture *capture)
{
	return visit_pending(capture, false, 1).count > 0;
}

bool
pending_names_all(const Capture *capture)
{
	int level = settings_begin();
	int64 found;

	settings_prefer_indexes();
	found = select_each(&(Select){.sql = psprintf("SELECT FROM %s WHERE k1 IS NULL LIMIT 1",
	                                              relation_sql(capture->pending)),
	                              .keep_plan = true},
	                    ignore_row, NULL);
	settings_end(level);
	return found > 0;
}

int64
pending_pages(const Capture *capture)
{
	Relation table = table_open(capture->pending, AccessShareLock);
	int64 pages = RelationGetNumberOfBlocks(table);

	table_close(table, NoLock);
	return pages;
}

void
pending_delete(const Capture *capture)
{
	visit_pending(capture, true, PG_INT64_MAX);
}
