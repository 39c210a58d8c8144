/*
 * state.c
 *	  The stored model, and the row by which links take turns.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "utils/lsyscache.h"

#include "base/cache.h"
#include "base/memory.h"
#include "base/spi.h"
#include "base/text.h"
#include "entity/state.h"
#include "match/model_bytes.h"
#include "stored/build.h"
#include "stored/table.h"

enum
{
	MODEL_ROWS,
	MODEL_NOTES,
	MODEL_BYTES
};

void
save_model(const Deduplication *dedup, const StoredModel *stored)
{
	StringInfoData bytes;
	Row row = {0};

	pq_begintypsend(&bytes);
	write_model(stored->model, &bytes);
	put_int8(&row, stored->rows);
	put_datum(&row, strings_to_array(stored->notes));
	put_datum(&row, PointerGetDatum(pq_endtypsend(&bytes)));
	entity_table_insert(entity_table_create(dedup, TABLE_MODEL), &row);
}

typedef struct ModelReading
{
	int ncolumns;
	StoredModel *stored;
} ModelReading;

static bool
read_model_row(void *state, const Row *row, ItemPointerData place)
{
	const ModelReading *reading = state;
	bytea *bytes = DatumGetByteaPCopy(row->values[MODEL_BYTES]);

	*reading->stored = (StoredModel){
		.model = read_model(VARDATA(bytes), (int) VARSIZE(bytes) - VARHDRSZ, reading->ncolumns),
		.rows = DatumGetInt64(row->values[MODEL_ROWS]),
		.notes = array_to_strings(row->values[MODEL_NOTES], "notes")};
	pfree(bytes);
	return false;
}

/* A CacheBuilder. */
static void *
read_stored_model(const void *argument, List **relids)
{
	const EntityTable *table = argument;
	ModelReading reading = {.ncolumns = list_length(table->dedup->columns),
	                        .stored = new_object(StoredModel)};

	entity_table_scan(table, read_model_row, &reading);
	if (reading.stored->model == NULL)
		report_missing_entities(table->dedup);
	return reading.stored;
}

/* Learning makes a new table, so the table's OID stands for the model. */
const StoredModel *
load_model(const Deduplication *dedup)
{
	const EntityTable *table = entity_table_open(dedup, TABLE_MODEL, false);

	return cached(psprintf("model %u %d", table->relid, list_length(dedup->columns)),
	              read_stored_model, table);
}

EntityTable *
open_members(const Deduplication *dedup)
{
	require_same_key(dedup);
	if (!entity_table_has_rows(entity_table_open(dedup, TABLE_MODEL, false)))
		report_missing_entities(dedup);
	return entity_table_open(dedup, TABLE_MEMBERS, false);
}

/* By SQL, so that PostgreSQL notices a row that another writer has replaced. */
void
lock_entities(const Deduplication *dedup)
{
	const EntityTable *state;
	SavedRole caller;

	lock_for_refresh(dedup->ruleset);
	require_same_key(dedup);
	state = entity_table_open(dedup, TABLE_STATE, true);
	caller = role_begin_internal(dedup->ruleset->owner);
	if (run_sql(psprintf("DELETE FROM %s", relation_sql(state->relid)), NULL, NULL) == 0 &&
	    entity_table_has_rows(state))
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
		        errmsg("the entities of \"%s\" were found after this transaction began",
		               get_rel_name(dedup->relid)),
		        errhint("Run the transaction again."));
	run_sql(psprintf("INSERT INTO %s VALUES (now())", relation_sql(state->relid)), NULL, NULL);
	role_end(caller);
}

void
prepare_lasting_tables(const Deduplication *dedup)
{
	for (TableKind kind = TABLE_STATE; kind < TABLE_KINDS; kind++)
		if (entity_table_find(dedup, kind, true) == NULL)
			entity_table_index(entity_table_create(dedup, kind));
	warn_if_published(entity_table_open(dedup, TABLE_STATE, true)->relid, "the stored entities");
	lock_entities(dedup);
}
