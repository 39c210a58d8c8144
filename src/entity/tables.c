/*
 * tables.c
 *	  The tables that keep the entities of one rule.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "base/memory.h"
#include "base/text.h"
#include "entity/tables.h"
#include "rules/catalog.h"
#include "stored/table.h"

#define MAX_COLUMNS 8

typedef struct ColumnLayout
{
	const char *name;
	Oid type;
	bool may_be_null;
} ColumnLayout;

/* The file of each table's name says what its columns mean.  Indexed ones are bigints. */
typedef struct Layout
{
	const char *name;
	ColumnLayout columns[MAX_COLUMNS];
	AttrNumber indexes[MAX_TABLE_INDEXES][2];
} Layout;

#define MEMBERS_LAYOUT(name) \
	{ \
		name, {{"key_hash", INT8OID},     {"digest", INT8OID}, {"master_hash", INT8OID, true}, \
		       {"confidence", FLOAT4OID}, {"row_id", TEXTOID}, {"entity_id", TEXTOID, true}}, \
		{ \
			{1}, \
			{ \
				3 \
			} \
		} \
	}

static const Layout layouts[TABLE_KINDS] = {
	[TABLE_MEMBERS] = MEMBERS_LAYOUT("members"),
	[TABLE_FORMER_MEMBERS] = MEMBERS_LAYOUT("former"),
	[TABLE_POSTINGS] = {"postings",
                        {{"block", INT8OID}, {"last_key", INT8OID}, {"entries", BYTEAOID}},
                        {{1, 2}}},
	[TABLE_MODEL] = {"model", {{"rows", INT8OID}, {"notes", TEXTARRAYOID}, {"model", BYTEAOID}}},
	[TABLE_DOUBTS] = {"doubts",
                      {{"hash_a", INT8OID},
                       {"hash_b", INT8OID},
                       {"probability", FLOAT4OID},
                       {"risk", FLOAT4OID}}},
	[TABLE_STATE] = {"state", {{"linked_at", TIMESTAMPTZOID}}},
	[TABLE_HISTORY] = {"history",
                       {{"at", TIMESTAMPTZOID},
                        {"event", TEXTOID},
                        {"old_entity", TEXTOID},
                        {"new_entity", TEXTOID}}},
	[TABLE_DECISIONS] = {"decisions",
                         {{"rows_a", TEXTARRAYOID},
                          {"rows_b", TEXTARRAYOID},
                          {"marks_a", INT8ARRAYOID, true},
                          {"marks_b", INT8ARRAYOID, true},
                          {"same", BOOLOID},
                          {"decided_by", TEXTOID},
                          {"decided_at", TIMESTAMPTZOID}}},
};

static char *
table_name(const Deduplication *dedup, TableKind kind)
{
	return psprintf("%s%s", entity_tables_prefix(dedup->ruleset, dedup->name), layouts[kind].name);
}

static TupleDesc
row_type(TableKind kind)
{
	List *layout = NIL;

	for (const ColumnLayout *column = layouts[kind].columns; column->name != NULL; column++)
		layout = layout_add(layout, column->name, column->type,
		                    type_is_collatable(column->type) ? C_COLLATION_OID : InvalidOid);
	return layout_row_type(layout);
}

/* Whether a row's entry is just some of its bigints, in their usual order. */
static bool
is_plain_index(Relation index)
{
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
		if (index->rd_opfamily[i] != INTEGER_BTREE_FAM_OID || index->rd_indoption[i] != 0)
			return false;
	return RelationGetIndexExpressions(index) == NIL && RelationGetIndexPredicate(index) == NIL;
}

static void
find_indexes(EntityTable *table)
{
	Relation relation = table_open(table->relid, NoLock);

	foreach_oid(oid, RelationGetIndexList(relation))
	{
		Relation index = index_open(oid, AccessShareLock);
		Form_pg_index form = index->rd_index;

		for (int i = 0; i < MAX_TABLE_INDEXES && form->indisvalid && is_plain_index(index); i++)
		{
			const AttrNumber *columns = layouts[table->kind].indexes[i];

			if (form->indnkeyatts == 1 + (columns[1] != 0) &&
			    memcmp(form->indkey.values, columns, form->indnkeyatts * sizeof(AttrNumber)) == 0)
				table->indexes[i] = oid;
		}
		index_close(index, NoLock);
	}
	table_close(relation, NoLock);
}

void
report_missing_entities(const Deduplication *dedup)
{
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
	        errmsg("the stored entities of \"%s\" are missing, or were changed by hand",
	               get_rel_name(dedup->relid)),
	        errdetail("A dump of the schema alone leaves them out."),
	        errhint("Call mdclean.find_duplicates() again."));
}

EntityTable *
entity_table_find(const Deduplication *dedup, TableKind kind, bool is_for_writer)
{
	EntityTable *table = new_object(EntityTable);

	*table = (EntityTable){
		.dedup = dedup,
		.kind = kind,
		.relid = table_find(table_name(dedup, kind), row_type(kind), dedup->ruleset->owner),
		.is_for_writer = is_for_writer};
	if (!OidIsValid(table->relid))
		return NULL;
	if (is_for_writer)
		LockRelationOid(table->relid, RowExclusiveLock);
	find_indexes(table);
	return table;
}

EntityTable *
entity_table_open(const Deduplication *dedup, TableKind kind, bool is_for_writer)
{
	EntityTable *table = entity_table_find(dedup, kind, is_for_writer);

	if (table == NULL)
		report_missing_entities(dedup);
	return table;
}

EntityTable *
entity_table_create(const Deduplication *dedup, TableKind kind)
{
	EntityTable *table;

	store_drop_all(table_name(dedup, kind));
	table_create(dedup->ruleset, table_name(dedup, kind), row_type(kind), InvalidOid);
	table = entity_table_open(dedup, kind, true);
	table->is_new = true;
	return table;
}

void
entity_table_index(EntityTable *table)
{
	const Layout *layout = &layouts[table->kind];

	for (int i = 0; i < MAX_TABLE_INDEXES && layout->indexes[i][0] != 0; i++)
	{
		List *names = NIL;

		for (int j = 0; j < 2 && layout->indexes[i][j] != 0; j++)
			names = lappend(names, pstrdup(layout->columns[layout->indexes[i][j] - 1].name));
		store_run_ddl(psprintf("CREATE INDEX ON %s (%s)", relation_sql(table->relid),
		                       join_strings(names, ", ")));
	}
	find_indexes(table);
}

EntityTable *
set_members_aside(const Deduplication *dedup)
{
	const EntityTable *members = entity_table_find(dedup, TABLE_MEMBERS, true);

	if (members == NULL)
		return NULL;
	RenameRelationInternal(members->relid, table_name(dedup, TABLE_FORMER_MEMBERS), true, false);
	CommandCounterIncrement();
	return entity_table_open(dedup, TABLE_FORMER_MEMBERS, true);
}

/* Into every index that there is, since REINDEX CONCURRENTLY makes more for a while. */
static void
insert_entries(const EntityTable *table, Relation relation, const Row *row, ItemPointer place)
{
	foreach_oid(oid, RelationGetIndexList(relation))
	{
		Relation index = index_open(oid, RowExclusiveLock);
		Datum values[INDEX_MAX_KEYS];
		bool nulls[INDEX_MAX_KEYS];

		if (!is_plain_index(index))
			report_missing_entities(table->dedup);
		for (int i = 0; i < index->rd_index->indnatts; i++)
		{
			values[i] = row->values[index->rd_index->indkey.values[i] - 1];
			nulls[i] = row->nulls[index->rd_index->indkey.values[i] - 1];
		}
		if (index->rd_index->indisready)
			index_insert(index, values, nulls, place, relation, UNIQUE_CHECK_NO, false, NULL);
		index_close(index, NoLock);
	}
}

ItemPointerData
entity_table_insert(const EntityTable *table, Row *row)
{
	Relation relation = table_open(table->relid, NoLock);
	HeapTuple tuple = heap_form_tuple(RelationGetDescr(relation), row->values, row->nulls);
	ItemPointerData place;

	Assert(table->is_for_writer && row->count == RelationGetDescr(relation)->natts);
	heap_insert(relation, tuple, GetCurrentCommandId(true),
	            table->is_new ? HEAP_INSERT_FROZEN | HEAP_INSERT_SKIP_FSM : 0, NULL);
	insert_entries(table, relation, row, &tuple->t_self);
	place = tuple->t_self;
	heap_freetuple(tuple);
	table_close(relation, NoLock);
	return place;
}

void
entity_table_delete(const EntityTable *table, ItemPointerData place)
{
	Relation relation = table_open(table->relid, NoLock);

	Assert(table->is_for_writer);
	simple_heap_delete(relation, &place);
	table_close(relation, NoLock);
}

static Snapshot
snapshot_for(const EntityTable *table)
{
	return table->is_for_writer ? SnapshotSelf : GetActiveSnapshot();
}

static bool
visit_tuple(const EntityTable *table, Relation relation, HeapTuple tuple, StoredRowVisitor visit,
            void *state)
{
	Row row = {.count = RelationGetDescr(relation)->natts};

	CHECK_FOR_INTERRUPTS();
	heap_deform_tuple(tuple, RelationGetDescr(relation), row.values, row.nulls);
	for (int i = 0; HeapTupleHasNulls(tuple) && i < row.count; i++)
		if (row.nulls[i] && !layouts[table->kind].columns[i].may_be_null)
			report_missing_entities(table->dedup);
	return visit(state, &row, tuple->t_self);
}

void
entity_table_scan(const EntityTable *table, StoredRowVisitor visit, void *state)
{
	Relation relation = table_open(table->relid, NoLock);
	TableScanDesc scan = table_beginscan_strat(relation, snapshot_for(table), 0, NULL, true, false);

	for (HeapTuple tuple; (tuple = heap_getnext(scan, ForwardScanDirection)) != NULL;)
		if (!visit_tuple(table, relation, tuple, visit, state))
			break;
	table_endscan(scan);
	table_close(relation, NoLock);
}

static bool
note_row(void *has_row, const Row *row, ItemPointerData place)
{
	*(bool *) has_row = true;
	return false;
}

bool
entity_table_has_rows(const EntityTable *table)
{
	bool has_row = false;

	entity_table_scan(table, note_row, &has_row);
	return has_row;
}

void
entity_table_probe(const EntityTable *table, IndexRange range, StoredRowVisitor visit, void *state)
{
	const AttrNumber *columns = layouts[table->kind].indexes[range.index];
	int last = columns[1] != 0;
	Relation relation;
	Relation index;
	ScanKeyData keys[3];
	SysScanDesc scan;

	if (!OidIsValid(table->indexes[range.index]))
		report_missing_entities(table->dedup);
	relation = table_open(table->relid, NoLock);
	index = index_open(table->indexes[range.index], NoLock);
	ScanKeyInit(&keys[0], columns[0], BTEqualStrategyNumber, F_INT8EQ, Int64GetDatum(range.prefix));
	ScanKeyInit(&keys[last], columns[last], BTGreaterEqualStrategyNumber, F_INT8GE,
	            Int64GetDatum(range.least));
	ScanKeyInit(&keys[last + 1], columns[last], BTLessEqualStrategyNumber, F_INT8LE,
	            Int64GetDatum(range.greatest));
	scan = systable_beginscan_ordered(relation, index, snapshot_for(table), last + 2, keys);
	for (HeapTuple tuple; (tuple = systable_getnext_ordered(scan, ForwardScanDirection)) != NULL;)
		if (!visit_tuple(table, relation, tuple, visit, state))
			break;
	systable_endscan_ordered(scan);
	index_close(index, NoLock);
	table_close(relation, NoLock);
}

int64
entity_table_bytes(const EntityTable *table)
{
	Relation relation = table_open(table->relid, NoLock);
	int64 bytes = (int64) RelationGetNumberOfBlocks(relation) * BLCKSZ;

	table_close(relation, NoLock);
	return bytes;
}
