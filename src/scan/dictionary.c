/*
 * dictionary.c
 *	  Codes the values of one type as dense integers.
 *
 * A large dictionary is far bigger than the CPU's caches, so values come in batches, and what each
 * look-up will touch is prefetched before any is done.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "base/memory.h"
#include "base/text.h"
#include "scan/code_index.h"
#include "scan/dictionary.h"

typedef struct Bytes
{
	const char *at;
	Size size;
} Bytes;

static inline Bytes
bytes_of(const Dictionary *dictionary, Datum value)
{
	const char *pointer = DatumGetPointer(value);

	if (dictionary->length == -1)
		return (Bytes){VARDATA_ANY(pointer), VARSIZE_ANY_EXHDR(pointer)};
	return (Bytes){pointer, dictionary->length > 0 ? dictionary->length : strlen(pointer) + 1};
}

static inline uint32
hash_spelling(const Dictionary *dictionary, Datum value)
{
	Bytes bytes;

	if (dictionary->by_value)
		return hash_bytes((const unsigned char *) &value, sizeof(value));
	bytes = bytes_of(dictionary, value);
	return hash_bytes((const unsigned char *) bytes.at, (int) bytes.size);
}

static inline bool
same_spelling(const Dictionary *dictionary, Datum a, Datum b)
{
	Bytes x;
	Bytes y;

	if (dictionary->by_value)
		return a == b;
	x = bytes_of(dictionary, a);
	y = bytes_of(dictionary, b);
	return x.size == y.size && memcmp(x.at, y.at, x.size) == 0;
}

Dictionary *
dictionary_create(Oid type, Oid collation, bool distinct)
{
	Dictionary *dictionary = new_object(Dictionary);

	dictionary->type = type;
	dictionary->collation = collation;
	get_typlenbyval(type, &dictionary->length, &dictionary->by_value);
	dictionary->packable = dictionary->length == -1 && get_typstorage(type) != TYPSTORAGE_PLAIN;
	dictionary->count = 1;
	dictionary->capacity = DICTIONARY_BATCH;
	dictionary->values = new_zeroed_array(Datum, dictionary->capacity);
	if (!distinct)
		dictionary->index = code_index_create(DICTIONARY_BATCH);
	return dictionary;
}

/* A copy that lasts as long as the dictionary, with a short header where the type allows one. */
static Datum
keep_value(Dictionary *dictionary, Datum value)
{
	Bytes bytes;
	Size header = 0;
	char *copy;

	if (dictionary->by_value)
		return value;
	bytes = bytes_of(dictionary, value);
	if (dictionary->length == -1)
		header = dictionary->packable && bytes.size < VARATT_SHORT_MAX ? VARHDRSZ_SHORT : VARHDRSZ;
	copy = arena_take(&dictionary->arena, header + bytes.size, header != VARHDRSZ_SHORT);
	if (header == VARHDRSZ_SHORT)
		SET_VARSIZE_SHORT(copy, header + bytes.size);
	else if (header == VARHDRSZ)
		SET_VARSIZE(copy, header + bytes.size);
	memcpy(copy + header, bytes.at, bytes.size);
	return PointerGetDatum(copy);
}

static void
make_room(Dictionary *dictionary, int count)
{
	if (dictionary->count > PG_INT32_MAX - DICTIONARY_BATCH)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("too many distinct values for one computation"),
		        errhint("Lower mdclean.work_mem, so that the work is split."));
	if (dictionary->count + count > dictionary->capacity)
	{
		dictionary->capacity += dictionary->capacity / 4 + DICTIONARY_BATCH;
		dictionary->values = resize_array(dictionary->values, Datum, dictionary->capacity);
		if (dictionary->canonical != NULL)
			dictionary->canonical = resize_array(dictionary->canonical, Code, dictionary->capacity);
	}
	if (dictionary->index != NULL)
		code_index_make_room(dictionary->index, dictionary->count + count);
}

/*
 * Sets each value's hash, and the slot from which to look for it.  Three passes ask for the slots,
 * the codes' entries and their bytes.
 */
static void
prefetch(const Dictionary *dictionary, int count, const NullableDatum *values, uint32 *hashes,
         CodeSlot **slots)
{
	for (int i = 0; i < count; i++)
	{
		hashes[i] = values[i].isnull ? 0 : hash_spelling(dictionary, values[i].value);
		slots[i] = code_index_home(dictionary->index, hashes[i]);
		__builtin_prefetch(slots[i]);
		__builtin_prefetch(slots[i] + 3);
	}
	for (int i = 0; i < count; i++)
	{
		slots[i] = code_index_seek(dictionary->index, slots[i], hashes[i]);
		__builtin_prefetch(&dictionary->values[slots[i]->code]);
	}
	for (int i = 0; i < count && !dictionary->by_value; i++)
		prefetch_value(dictionary->values[slots[i]->code]);
}

/* The slot that has the value, or else the free one where it belongs. */
static inline CodeSlot *
find_slot(const Dictionary *dictionary, CodeSlot *slot, uint32 hash, Datum value)
{
	while (
		slot->code != NULL_CODE &&
		(slot->hash != hash || !same_spelling(dictionary, dictionary->values[slot->code], value)))
		slot = code_index_next(dictionary->index, slot);
	return slot;
}

static inline Code
new_code(Dictionary *dictionary, Datum value)
{
	dictionary->values[dictionary->count] = keep_value(dictionary, value);
	return dictionary->count++;
}

void
dictionary_add(Dictionary *dictionary, int count, const NullableDatum *values, Code *codes)
{
	uint32 hashes[DICTIONARY_BATCH];
	CodeSlot *slots[DICTIONARY_BATCH];
	bool is_indexed = dictionary->index != NULL;

	Assert(count <= DICTIONARY_BATCH);
	make_room(dictionary, count);
	if (is_indexed)
		prefetch(dictionary, count, values, hashes, slots);
	for (int i = 0; i < count; i++)
	{
		CodeSlot *slot;

		if (values[i].isnull || !is_indexed)
		{
			codes[i] = values[i].isnull ? NULL_CODE : new_code(dictionary, values[i].value);
			continue;
		}
		slot = find_slot(dictionary, slots[i], hashes[i], values[i].value);
		if (slot->code == NULL_CODE)
			*slot = (CodeSlot){new_code(dictionary, values[i].value), hashes[i]};
		codes[i] = slot->code;
	}
}

int
dictionary_compare(Dictionary *dictionary, Code a, Code b)
{
	SortSupport order = &dictionary->order;

	Assert(a != NULL_CODE && b != NULL_CODE);
	if (order->comparator == NULL)
	{
		order->ssup_cxt = GetMemoryChunkContext(dictionary);
		order->ssup_collation = dictionary->collation;
		PrepareSortSupportFromOrderingOp(
			lookup_type_cache(dictionary->type, TYPECACHE_LT_OPR)->lt_opr, order);
	}
	return ApplySortComparator(dictionary->values[a], false, dictionary->values[b], false, order);
}

int
dictionary_compare_spellings(const Dictionary *dictionary, Code a, Code b)
{
	return strcmp(dictionary_text(dictionary, a), dictionary_text(dictionary, b));
}

char *
dictionary_text(const Dictionary *dictionary, Code code)
{
	return code == NULL_CODE ? NULL : value_to_string(dictionary->values[code], dictionary->type);
}

/* B-tree deduplication asks the same question.  Its answers for these two types are too bold. */
static bool
equal_values_are_identical(const Dictionary *dictionary)
{
	TypeCacheEntry *entry = lookup_type_cache(dictionary->type, TYPECACHE_BTREE_OPFAMILY);
	Oid type = entry->btree_opintype;
	Oid procedure = get_opfamily_proc(entry->btree_opf, type, type, BTEQUALIMAGE_PROC);

	return OidIsValid(procedure) && type != BPCHAROID && type != INTERVALOID &&
	       DatumGetBool(
			   OidFunctionCall1Coll(procedure, dictionary->collation, ObjectIdGetDatum(type)));
}

typedef struct Hashed
{
	uint32 hash;
	Code code;
} Hashed;

static inline int
compare_hashed(const Hashed *a, const Hashed *b, Dictionary *dictionary)
{
	if (a->hash != b->hash)
		return a->hash < b->hash ? -1 : 1;
	return dictionary_compare(dictionary, a->code, b->code);
}

#define ST_SORT sort_hashed
#define ST_ELEMENT_TYPE Hashed
#define ST_COMPARE(a, b, dictionary) compare_hashed(a, b, dictionary)
#define ST_COMPARE_ARG_TYPE Dictionary
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* 0 if the type has no hash function. */
static uint32
hash_value(const Dictionary *dictionary, Code code)
{
	TypeCacheEntry *entry = lookup_type_cache(dictionary->type, TYPECACHE_HASH_PROC_FINFO);

	if (!OidIsValid(entry->hash_proc))
		return 0;
	return DatumGetUInt32(FunctionCall1Coll(&entry->hash_proc_finfo, dictionary->collation,
	                                        dictionary->values[code]));
}

/* Sorting brings equal values together.  The hash only makes that cheap. */
static void
find_canonical_codes(Dictionary *dictionary)
{
	Hashed *sorted = new_zeroed_array(Hashed, dictionary->count);

	for (Code code = 1; code < dictionary->count; code++)
	{
		CHECK_FOR_INTERRUPTS();
		sorted[code] = (Hashed){hash_value(dictionary, code), code};
	}
	sort_hashed(sorted + 1, dictionary->count - 1, dictionary);
	dictionary->canonical = new_zeroed_array(Code, dictionary->capacity);
	for (uint32 i = 1; i < dictionary->count; i++)
		dictionary->canonical[sorted[i].code] =
			i > 1 && compare_hashed(&sorted[i - 1], &sorted[i], dictionary) == 0
				? dictionary->canonical[sorted[i - 1].code]
				: sorted[i].code;
	pfree(sorted);
}

void
dictionary_finish(Dictionary *dictionary)
{
	if (dictionary->index != NULL)
		code_index_free(dictionary->index);
	dictionary->index = NULL;
	if (dictionary->needs_equality && !equal_values_are_identical(dictionary))
		find_canonical_codes(dictionary);
}

typedef struct Equal
{
	Code code;
	uint32 hash : 31;
	uint32 status : 1;
} Equal;

#define SH_PREFIX equals
#define SH_ELEMENT_TYPE Equal
#define SH_KEY_TYPE Code
#define SH_KEY code
#define SH_HASH_KEY(table, key) (hash_value((table)->private_data, key) >> 1)
#define SH_EQUAL(table, a, b) (dictionary_compare((table)->private_data, a, b) == 0)
#define SH_RAW_ALLOCATOR(size) huge_alloc(size, 1, true)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (entry)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* Builds the indexes that dictionary_finish() has dropped, for a value that comes late. */
static void
reopen(Dictionary *dictionary)
{
	bool found;

	dictionary->index = code_index_create(dictionary->count + DICTIONARY_BATCH);
	if (dictionary->canonical != NULL)
		dictionary->equals = equals_create(dictionary->count, dictionary);
	for (Code code = 1; code < dictionary->count; code++)
	{
		CHECK_FOR_INTERRUPTS();
		code_index_insert(dictionary->index,
		                  (CodeSlot){code, hash_spelling(dictionary, dictionary->values[code])});
		if (dictionary->canonical != NULL && dictionary->canonical[code] == code)
			equals_insert(dictionary->equals, code, &found);
	}
}

Code
dictionary_code(Dictionary *dictionary, NullableDatum value)
{
	uint32 count = dictionary->count;
	MemoryContext caller;
	Code code;
	bool found;

	if (value.isnull)
		return NULL_CODE;
	value.value = dictionary_form(dictionary, value.value);
	caller = MemoryContextSwitchTo(GetMemoryChunkContext(dictionary));
	if (dictionary->index == NULL)
		reopen(dictionary);
	dictionary_add(dictionary, 1, &value, &code);
	if (dictionary->canonical != NULL && code == count)
		dictionary->canonical[code] = equals_insert(dictionary->equals, code, &found)->code;
	MemoryContextSwitchTo(caller);
	return code;
}

static int
compare_bytes(const void *a, const void *b, void *state)
{
	const Dictionary *dictionary = state;
	Datum one = dictionary->values[*(const Code *) a];
	Datum other = dictionary->values[*(const Code *) b];
	Bytes x;
	Bytes y;

	if (dictionary->by_value)
		return (one > other) - (one < other);
	x = bytes_of(dictionary, one);
	y = bytes_of(dictionary, other);
	return x.size != y.size ? (x.size > y.size) - (x.size < y.size) : memcmp(x.at, y.at, x.size);
}

Code *
dictionary_renumber(Dictionary *dictionary)
{
	Code *old_codes = new_sequence(dictionary->count);
	Code *new_codes = new_zeroed_array(Code, dictionary->count);
	Datum *values = new_zeroed_array(Datum, dictionary->count);

	qsort_interruptible(old_codes + 1, dictionary->count - 1, sizeof(Code), compare_bytes,
	                    dictionary);
	for (Code code = 1; code < dictionary->count; code++)
	{
		values[code] = dictionary->values[old_codes[code]];
		new_codes[old_codes[code]] = code;
	}
	pfree(old_codes);
	pfree(dictionary->values);
	dictionary->values = values;
	dictionary->capacity = dictionary->count;
	return new_codes;
}
