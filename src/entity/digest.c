/*
 * digest.c
 *	  Hashes by which a row is known again: one of its key, and one of its compared values.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "port/pg_bswap.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "base/text.h"
#include "entity/digest.h"
#include "rules/rights.h"
#include "scan/scan.h"
#include "stored/capture.h"

#define DIGEST_OF_NULL 0

typedef enum DigestForm
{
	FORM_INT32, /* the number that the type keeps */
	FORM_INT64,
	FORM_TEXT,
	FORM_PRINTED
} DigestForm;

struct Digester
{
	DigestForm form;
	FmgrInfo output;
};

typedef struct DigestScan
{
	RowDigester *digester;
	NullableDatum *values;
	MemoryContext per_row;
	DigestReceiver receive;
	void *state;
} DigestScan;

static DigestForm
form_of(Oid type)
{
	if (type == INT4OID || type == DATEOID)
		return FORM_INT32;
	if (type == INT8OID || type == TIMESTAMPOID || type == TIMESTAMPTZOID)
		return FORM_INT64;
	return is_text_type(type) ? FORM_TEXT : FORM_PRINTED;
}

Digester *
digester_create(Oid type)
{
	Digester *digester = new_object(Digester);
	Oid output;
	bool is_varlena;

	getTypeOutputInfo(type, &output, &is_varlena);
	fmgr_info(output, &digester->output);
	digester->form = form_of(getBaseType(type));
	return digester;
}

uint64
text_digest(Utf8 text)
{
	uint64 digest = HASH_START + text.size;

	for (int32 i = 0; i < text.size; i += sizeof(uint64))
	{
		uint64 word = 0;

		if (text.size - i >= (int32) sizeof(uint64))
			memcpy(&word, text.at + i, sizeof(uint64));
		else
			memcpy(&word, text.at + i, text.size - i);
		digest = hash_mix(digest ^ pg_ntoh64(word));
	}
	return digest;
}

uint64
value_digest(Digester *digester, NullableDatum value)
{
	if (value.isnull)
		return DIGEST_OF_NULL;
	switch (digester->form)
	{
		case FORM_INT32:
			return hash_mix(HASH_START + DatumGetInt32(value.value));
		case FORM_INT64:
			return hash_mix(HASH_START + DatumGetInt64(value.value));
		case FORM_TEXT:
			return text_digest(text_as_utf8(PointerGetDatum(DatumGetTextPP(value.value))));
		default:
			return text_digest(text_as_utf8(
				CStringGetTextDatum(OutputFunctionCall(&digester->output, value.value))));
	}
}

RowDigester *
row_digester_create(const Deduplication *dedup)
{
	RowDigester *digester = new_object(RowDigester);
	List *key = relation_key(dedup->ruleset, dedup->relid).columns;

	digester->nkeys = list_length(key);
	digester->columns = list_concat_copy(key, compared_columns(dedup));
	digester->digesters = new_array(Digester *, list_length(digester->columns));
	for (int i = 0; i < list_length(digester->columns); i++)
		digester->digesters[i] =
			digester_create(column_base_type(column_nth(digester->columns, i)));
	return digester;
}

RowDigest
row_digest(const RowDigester *digester, const NullableDatum *values)
{
	RowDigest digest = {0};

	for (int i = 0; i < list_length(digester->columns); i++)
	{
		uint64 *part = i < digester->nkeys ? &digest.key : &digest.values;

		*part = digest_add(*part, value_digest(digester->digesters[i], values[i]));
	}
	return digest;
}

uint64
key_digest(const RowDigester *digester, const Datum *key)
{
	uint64 digest = 0;

	for (int i = 0; i < digester->nkeys; i++)
		digest = digest_add(digest,
		                    value_digest(digester->digesters[i], (NullableDatum){key[i], false}));
	return digest;
}

static void
receive_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
	const DigestScan *scan = state;
	MemoryContext caller = MemoryContextSwitchTo(scan->per_row);

	slot_getallattrs(slot);
	for (int i = 0; i < list_length(scan->digester->columns); i++)
		scan->values[i] = (NullableDatum){slot->tts_values[i], slot->tts_isnull[i]};
	scan->receive(scan->state, slot, row_digest(scan->digester, scan->values));
	MemoryContextSwitchTo(caller);
	MemoryContextReset(scan->per_row);
}

void
scan_digests(const Deduplication *dedup, ResultSet *keys, const List *more_columns,
             DigestReceiver receive, void *state)
{
	DigestScan scan = {.digester = row_digester_create(dedup),
	                   .per_row = new_context("mdclean digest"),
	                   .receive = receive,
	                   .state = state};
	List *columns = list_concat_copy(scan.digester->columns, more_columns);

	scan.values = new_array(NullableDatum, list_length(columns));
	require_readable(dedup->ruleset, dedup->ruleset->owner, columns);
	scan_relation(dedup->ruleset, scope_of_keys(dedup->relid, keys), dedup->relid, columns,
	              receive_row, &scan);
	MemoryContextDelete(scan.per_row);
}

List *
scope_of_keys(Oid relid, ResultSet *keys)
{
	Slice *slice = new_object(Slice);

	*slice = (Slice){.relid = relid, .keys = keys, .member = relid};
	return list_make1(slice);
}

ResultSet *
keys_create(const Deduplication *dedup)
{
	Capture shape = {.key = relation_key(dedup->ruleset, dedup->relid).columns};

	return rows_like(key_row_type(&shape), "keys");
}

void
keys_add(ResultSet *keys, Datum *key)
{
	bool *nulls = new_zeroed_array(bool, keys->desc->natts);

	tuplestore_putvalues(keys->tuples, keys->desc, key, nulls);
	pfree(nulls);
}
