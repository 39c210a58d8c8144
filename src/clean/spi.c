/*
 * spi.c
 *	  Runs SQL over rows that are held in tuplestores.
 */
#include "postgres.h"

#include "executor/spi.h"
#include "executor/tstoreReceiver.h"
#include "miscadmin.h"

#include "base/text.h"
#include "clean/spi.h"

ResultSet
rows_create(const List *types)
{
	ResultSet rows = {tuplestore_begin_heap(false, false, work_mem),
	                  CreateTemplateTupleDesc(list_length(types))};

	for (int i = 1; i <= list_length(types); i++)
		TupleDescInitEntry(rows.desc, (AttrNumber) i, psprintf("c%d", i),
		                   list_nth_oid(types, i - 1), -1, 0);
	return rows;
}

/* A scan in SQL leaves its own read pointer selected. */
TupleTableSlot *
rows_rewind(const ResultSet *rows)
{
	tuplestore_select_read_pointer(rows->store, 0);
	tuplestore_rescan(rows->store);
	return MakeSingleTupleTableSlot(rows->desc, &TTSOpsMinimalTuple);
}

bool
rows_next(const ResultSet *rows, TupleTableSlot *slot)
{
	MemoryContext caller = MemoryContextSwitchTo(slot->tts_mcxt);
	bool found = tuplestore_gettupleslot(rows->store, true, false, slot);

	MemoryContextSwitchTo(caller);
	CHECK_FOR_INTERRUPTS();
	if (found)
		slot_getallattrs(slot);
	return found;
}

char *
slot_text(const TupleTableSlot *slot, int position)
{
	if (slot->tts_isnull[position])
		return NULL;
	return value_to_string(slot->tts_values[position],
	                       TupleDescAttr(slot->tts_tupleDescriptor, position)->atttypid);
}

uint64
run_sql(const char *sql, const ResultSet *input, const ResultSet *output)
{
	SPIExecuteOptions options = {.dest = None_Receiver};
	EphemeralNamedRelationData relation = {{.name = "input", .enrtype = ENR_NAMED_TUPLESTORE}};
	uint64 processed;

	if (output != NULL)
	{
		options.dest = CreateDestReceiver(DestTuplestore);
		SetTuplestoreDestReceiverParams(options.dest, output->store, CurrentMemoryContext, true,
		                                output->desc, "a statement returned unexpected columns");
	}
	SPI_connect();
	if (input != NULL)
	{
		relation.md.tupdesc = input->desc;
		relation.md.enrtuples = (double) tuplestore_tuple_count(input->store);
		relation.reldata = input->store;
		SPI_register_relation(&relation);
	}
	if (SPI_execute_extended(sql, &options) < 0)
		elog(ERROR, "could not run: %s", sql);
	processed = SPI_processed;
	SPI_finish();
	return processed;
}
