/*
 * row_index.c
 *	  A hash table of rows as one SQL value, so that a correlated subquery need not read them all.
 *
 * PostgreSQL has no index over a function's rows or a subquery's.  The aggregate index_rows()
 * builds one, once, and look_up() returns the rows whose keys have the same hash as its argument.
 * The query keeps its own comparison.  Types that one operator family compares hash alike, so the
 * two keys may differ in type.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_collation.h"
#include "funcapi.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/builtins.h"
#include "utils/typcache.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/settings.h"

/* Each is followed by its record, and padded to MAXALIGN. */
typedef struct Entry
{
	uint32 hash;
	uint32 next; /* the offset of the next in its bucket; 0 ends it */
} Entry;

/* The SQL type mdclean.row_index.  It has no input function, so its contents can be trusted. */
typedef struct RowIndex
{
	int32 vl_len_;
	uint32 mask;
	uint32 buckets[FLEXIBLE_ARRAY_MEMBER]; /* the offsets of their first entries, which follow */
} RowIndex;

typedef struct Builder
{
	StringInfoData entries;
	uint32 count;
} Builder;

/* Of the function's second argument.  All deterministic collations hash a text by its bytes. */
static uint32
hash_of_key(FunctionCallInfo fcinfo)
{
	TypeCacheEntry *type = fcinfo->flinfo->fn_extra;

	if (type == NULL)
		type = fcinfo->flinfo->fn_extra =
			lookup_type_cache(get_fn_expr_argtype(fcinfo->flinfo, 1), TYPECACHE_HASH_PROC_FINFO);
	if (!OidIsValid(type->hash_proc))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
		        errmsg("could not identify a hash function for type %s",
		               format_type_be(type->type_id)));
	return DatumGetUInt32(
		FunctionCall1Coll(&type->hash_proc_finfo, C_COLLATION_OID, PG_GETARG_DATUM(1)));
}

static HeapTupleHeader
record_of(const Entry *entry)
{
	return (HeapTupleHeader) (entry + 1);
}

static Size
entry_size(HeapTupleHeader record)
{
	return MAXALIGN(sizeof(Entry) + HeapTupleHeaderGetDatumLength(record));
}

static void
add_entry(Builder *builder, uint32 hash, HeapTupleHeader record)
{
	Size size = entry_size(record);
	double needed = 2.0 * (double) (builder->entries.len + size); /* with the finished index */
	Entry *entry;

	if (needed > Min((double) mdclean_work_mem * 1024, (double) MaxAllocSize))
		report_memory_need(needed, true);
	enlargeStringInfo(&builder->entries, (int) size);
	entry = memset(builder->entries.data + builder->entries.len, 0, size);
	entry->hash = hash;
	memcpy(record_of(entry), record, HeapTupleHeaderGetDatumLength(record));
	builder->entries.len += (int) size;
	builder->count++;
}

SQL_FUNCTION(mdclean_collect_indexed_row)
{
	Builder *builder = PG_ARGISNULL(0) ? NULL : (Builder *) PG_GETARG_POINTER(0);
	MemoryContext memory;

	if (!AggCheckCallContext(fcinfo, &memory))
		elog(ERROR, "called outside an aggregate");
	if (builder == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(memory);

		builder = new_object(Builder);
		initStringInfo(&builder->entries);
		MemoryContextSwitchTo(caller);
	}
	if (!PG_ARGISNULL(1) && !PG_ARGISNULL(2))
		add_entry(builder, hash_of_key(fcinfo), PG_GETARG_HEAPTUPLEHEADER(2));
	PG_RETURN_POINTER(builder);
}

/* The entries of a bucket stay in the order in which they came. */
SQL_FUNCTION(mdclean_finish_row_index)
{
	const Builder *builder = (Builder *) PG_GETARG_POINTER(0);
	uint32 nbuckets = pg_nextpower2_32(builder->count + 1);
	Size start = MAXALIGN(offsetof(RowIndex, buckets) + nbuckets * sizeof(uint32));
	Size size = start + builder->entries.len;
	RowIndex *index = palloc0(size);
	uint32 **ends = new_array(uint32 *, nbuckets);

	SET_VARSIZE(index, size);
	index->mask = nbuckets - 1;
	memcpy((char *) index + start, builder->entries.data, builder->entries.len);
	for (uint32 bucket = 0; bucket < nbuckets; bucket++)
		ends[bucket] = &index->buckets[bucket];
	for (Size offset = start; offset < size;)
	{
		Entry *entry = (Entry *) ((char *) index + offset);

		*ends[entry->hash & index->mask] = offset;
		ends[entry->hash & index->mask] = &entry->next;
		offset += entry_size(record_of(entry));
	}
	pfree((void *) ends);
	PG_RETURN_POINTER(index);
}

static void
require_row_type(HeapTupleHeader record, TupleDesc wanted)
{
	TupleDesc desc =
		lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(record), HeapTupleHeaderGetTypMod(record));
	bool same = desc->natts == wanted->natts;

	for (int i = 0; same && i < desc->natts; i++)
		same = TupleDescAttr(desc, i)->atttypid == TupleDescAttr(wanted, i)->atttypid;
	ReleaseTupleDesc(desc);
	if (!same)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("the column definition list does not fit the indexed rows"),
		        errhint("Call mdclean.look_up() only as mdclean.rewrite() does."));
}

SQL_FUNCTION(mdclean_look_up)
{
	const RowIndex *index = (const RowIndex *) PG_GETARG_POINTER(0);
	uint32 hash = hash_of_key(fcinfo);
	ResultSet result = result_begin(fcinfo);
	const Entry *entry;

	for (uint32 offset = index->buckets[hash & index->mask]; offset != 0; offset = entry->next)
	{
		entry = (const Entry *) ((const char *) index + offset);
		CHECK_FOR_INTERRUPTS();
		if (entry->hash != hash)
			continue;
		require_row_type(record_of(entry), result.desc);
		tuplestore_puttuple(result.tuples, &(HeapTupleData){.t_len = HeapTupleHeaderGetDatumLength(
																record_of(entry)),
		                                                    .t_data = record_of(entry)});
	}
	return (Datum) 0;
}

SQL_FUNCTION(mdclean_row_index_in)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
	        errmsg("cannot accept a value of type mdclean.row_index"));
}

SQL_FUNCTION(mdclean_row_index_out)
{
	PG_RETURN_CSTRING(psprintf("%u bytes", (unsigned) VARSIZE(PG_GETARG_POINTER(0))));
}
