/*
 * rows.c
 *	  Loaded rows of a table, in the form that the matcher takes.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "base/radix.h"
#include "base/settings.h"
#include "base/text.h"
#include "entity/rows.h"
#include "rules/rights.h"
#include "scan/key_order.h"
#include "scan/loader.h"

/* What has been worked out for each code of one dictionary.  Columns of one type share that. */
typedef struct Forms
{
	const Dictionary *dictionary;
	uint64 *digests;
	Utf8 *texts;
} Forms;

Input *
column_input(const EntityRows *rows, Column column)
{
	return table_input(rows->table, (Expr *) column_var(column, 1));
}

Input *
constraint_input(const EntityRows *rows, Column column)
{
	Var *var = column_var(column, 1);

	return table_equality_input(rows->table, without_placeholders(rows->table, (Expr *) var),
	                            var->varcollid);
}

/* The matcher knows blanks by itself, so only a policy needs an input of its own. */
static Input *
learned_input(const EntityRows *rows, Column column)
{
	const Policy *policy = ruleset_policy(rows->dedup->ruleset, column);

	return policy != NULL && policy->missing != NIL ? constraint_input(rows, column)
	                                                : column_input(rows, column);
}

EntityRows *
entity_rows_plan(Instance *instance, const Deduplication *dedup)
{
	EntityRows *rows = new_object(EntityRows);

	*rows = (EntityRows){.dedup = dedup, .table = instance_table(instance, dedup->relid)};
	foreach_ptr(Column, column, compared_columns(dedup))
		column_input(rows, *column);
	foreach_ptr(Column, column, dedup->columns)
		learned_input(rows, *column);
	foreach_ptr(Column, column,
	            list_concat(list_concat_copy(dedup->within, dedup->must_agree), dedup->source))
		constraint_input(rows, *column);
	if (dedup->condition != NULL)
		rows->condition = linitial(rule_links_plan(instance, list_make1(dedup->pairing), true));
	return rows;
}

static Forms *
forms_of(EntityRows *rows, const Dictionary *dictionary)
{
	foreach_ptr(Forms, forms, rows->forms)
		if (forms->dictionary == dictionary)
			return forms;
	rows->forms = lappend(rows->forms, new_object(Forms));
	((Forms *) llast(rows->forms))->dictionary = dictionary;
	return llast(rows->forms);
}

static const uint64 *
digests_by_code(EntityRows *rows, const Dictionary *dictionary)
{
	Forms *forms = forms_of(rows, dictionary);
	Digester *digester;
	MemoryContext per_value;
	MemoryContext caller;

	if (forms->digests != NULL)
		return forms->digests;
	forms->digests = new_array(uint64, dictionary->count);
	digester = digester_create(dictionary->type);
	per_value = new_context("mdclean digest");
	caller = MemoryContextSwitchTo(per_value);
	for (Code code = 0; code < dictionary->count; code++)
	{
		CHECK_FOR_INTERRUPTS();
		forms->digests[code] =
			value_digest(digester, (NullableDatum){dictionary->values[code], code == NULL_CODE});
		MemoryContextReset(per_value);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(per_value);
	return forms->digests;
}

static const Utf8 *
texts_by_code(EntityRows *rows, const Dictionary *dictionary)
{
	Forms *forms = forms_of(rows, dictionary);
	bool is_text = is_text_type(dictionary->type);

	if (forms->texts != NULL)
		return forms->texts;
	forms->texts = new_zeroed_array(Utf8, dictionary->count);
	for (Code code = 1; code < dictionary->count; code++)
	{
		char *printed = is_text ? NULL : dictionary_text(dictionary, code);

		CHECK_FOR_INTERRUPTS();
		forms->texts[code] =
			text_as_utf8(is_text ? dictionary->values[code] : CStringGetTextDatum(printed));
		if (printed != NULL)
			pfree(printed);
	}
	return forms->texts;
}

/* By row, of these inputs together. */
static uint64 *
row_digests(EntityRows *rows, const List *inputs)
{
	uint64 *digests = new_zeroed_array(uint64, rows->table->nrows);

	foreach_ptr(Input, input, inputs)
	{
		const uint64 *by_code = digests_by_code(rows, input->dictionary);

		for (uint32 row = 0; row < rows->table->nrows; row++)
			digests[row] = digest_add(digests[row], by_code[input->codes[row]]);
	}
	return digests;
}

static uint64 *
digests_of_compared_values(EntityRows *rows)
{
	List *inputs = NIL;

	foreach_ptr(Column, column, compared_columns(rows->dedup))
		inputs = lappend(inputs, column_input(rows, *column));
	return row_digests(rows, inputs);
}

/* Sorts the rows in items by their digests, of which it takes the high half.  It is stable. */
static void
sort_by_digest(uint64 *items, uint32 count, uint64 *digests)
{
	for (uint32 i = 0; i < count; i++)
		items[i] = (digests[(uint32) items[i]] >> 32) << 32 | (uint32) items[i];
	sort_by_high_half(items, count);
	pfree(digests);
}

void
entity_rows_shuffle(EntityRows *rows)
{
	uint32 count = rows->table->nrows;
	uint64 *items = new_array(uint64, count);
	uint32 *order = new_array(uint32, count);

	for (uint32 row = 0; row < count; row++)
		items[row] = row;
	sort_by_digest(items, count, row_digests(rows, rows->table->key_inputs));
	sort_by_digest(items, count, digests_of_compared_values(rows));
	for (uint32 i = 0; i < count; i++)
		order[i] = (uint32) items[i];
	table_reorder(rows->table, order);
	pfree(items);
	pfree(order);
}

static ValueType
value_type(Oid type, int32 typmod)
{
	switch (type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return VALUES_INTEGER;
		case NUMERICOID:
			return typmod >= VARHDRSZ && ((typmod - VARHDRSZ) & 0x7ff) == 0 ? VALUES_INTEGER
			                                                                : VALUES_REAL;
		case FLOAT4OID:
		case FLOAT8OID:
		case CASHOID:
			return VALUES_REAL;
		case DATEOID:
			return VALUES_DATE;
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return VALUES_TIMESTAMP;
		case POINTOID:
			return VALUES_POINT;
		case BOOLOID:
		case UUIDOID:
		case INETOID:
		case MACADDROID:
		case TIMEOID:
		case INTERVALOID:
			return VALUES_LABEL;
		default:
			return type_is_enum(type)    ? VALUES_LABEL
			       : type_is_array(type) ? VALUES_ARRAY
			                             : VALUES_TEXT;
	}
}

bool
is_comparable_type(Oid type)
{
	return value_type(type, -1) != VALUES_TEXT || TypeCategory(type) == TYPCATEGORY_STRING;
}

static RawColumn
raw_column(EntityRows *rows, Column column)
{
	const Input *input = learned_input(rows, column);
	const Var *var = column_var(column, 1);
	int32 typmod = var->vartypmod;
	Oid type = getBaseTypeAndTypmod(var->vartype, &typmod);

	return (RawColumn){.name = text_as_utf8(CStringGetTextDatum(column_name(column))),
	                   .type = value_type(type, typmod),
	                   .codes = input->codes,
	                   .ncodes = input->dictionary->count,
	                   .texts = texts_by_code(rows, input->dictionary)};
}

/* The same for values that are equal but spelled differently, as 1.0 and 1.00 are. */
static uint64
block_digest(EntityRows *rows, const Dictionary *dictionary, Code code, Folded *scratch)
{
	uint64 digest = 0;

	if (dictionary->canonical == NULL)
		return digests_by_code(rows, dictionary)[code];
	fold_text(texts_by_code(rows, dictionary)[code], scratch);
	while (dictionary->type == NUMERICOID && scratch->length > 0 &&
	       (scratch->at[scratch->length - 1] == '0' || scratch->at[scratch->length - 1] == ' '))
		scratch->length--;
	for (int32 i = 0; i < scratch->length; i++)
		digest = digest_add(digest, scratch->at[i]);
	return digest;
}

/* Splits the blocks by one more column.  Each then has its first row, plus one, for a code. */
static void
split_blocks(EntityRows *rows, const Input *input, Code *blocks, uint64 *hashes)
{
	uint32 count = rows->table->nrows;
	uint64 *sorted = new_array(uint64, count);
	Folded scratch = {0};
	uint32 first = 0;
	uint64 hash = 0;

	for (uint32 row = 0; row < count; row++)
		sorted[row] = (uint64) input->canonical[row] << 32 | row;
	sort_by_high_half(sorted, count);
	for (uint32 i = 0; i < count; i++)
		sorted[i] = (uint64) blocks[(uint32) sorted[i]] << 32 | (uint32) sorted[i];
	sort_by_high_half(sorted, count);
	for (uint32 i = 0; i < count; i++)
	{
		uint32 row = (uint32) sorted[i];

		CHECK_FOR_INTERRUPTS();
		if (i == 0 || sorted[i] >> 32 != sorted[i - 1] >> 32 ||
		    input->canonical[row] != input->canonical[first])
		{
			first = row;
			hash = digest_add(hashes[row],
			                  block_digest(rows, input->dictionary, input->codes[row], &scratch));
		}
		blocks[row] =
			blocks[row] != NULL_CODE && input->codes[row] != NULL_CODE ? first + 1 : NULL_CODE;
		hashes[row] = hash;
	}
	pfree(sorted);
}

static void
read_constraints(EntityRows *rows)
{
	const Deduplication *dedup = rows->dedup;
	RawTable *raw = &rows->raw;
	Code *blocks;
	uint64 *hashes;

	raw->must_agree = new_array(const Code *, list_length(dedup->must_agree));
	foreach_ptr(Column, column, dedup->must_agree)
		raw->must_agree[raw->nmust_agree++] = constraint_input(rows, *column)->canonical;
	if (dedup->source != NIL)
		raw->sources = constraint_input(rows, column_nth(dedup->source, 0))->canonical;
	if (dedup->within == NIL)
		return;
	raw->blocks = blocks = new_array(Code, raw->nrows);
	raw->block_hashes = hashes = new_zeroed_array(uint64, raw->nrows);
	for (uint32 row = 0; row < raw->nrows; row++)
		blocks[row] = 1;
	foreach_ptr(Column, column, dedup->within)
		split_blocks(rows, constraint_input(rows, *column), blocks, hashes);
}

void
entity_rows_read(EntityRows *rows)
{
	RawTable *raw = &rows->raw;

	if (rows->keys == NULL)
	{
		raw->nrows = rows->table->nrows;
		rows->keys = row_digests(rows, rows->table->key_inputs);
		read_constraints(rows);
	}
	rows->values = digests_of_compared_values(rows);
	raw->columns = new_array(RawColumn, list_length(rows->dedup->columns));
	raw->ncolumns = 0;
	foreach_ptr(Column, column, rows->dedup->columns)
		raw->columns[raw->ncolumns++] = raw_column(rows, *column);
}

bool
find_loaded_row(const EntityRows *rows, uint64 key, uint32 *row)
{
	for (*row = 0; *row < rows->table->nrows; ++*row)
		if (rows->keys[*row] == key)
			return true;
	return false;
}

Records *
entity_records(const EntityRows *rows, const Model *model)
{
	Records *records = read_records(&rows->raw, model);

	weigh_records(records);
	return records;
}

/* A system column, which may be the key, is NULL in a row that is not stored. */
static TupleTableSlot *
projected(TupleTableSlot *row, const List *columns)
{
	TupleTableSlot *slot = MakeSingleTupleTableSlot(columns_row_type(columns), &TTSOpsVirtual);

	for (int i = 0; i < list_length(columns); i++)
	{
		slot->tts_isnull[i] = true;
		if (column_nth(columns, i).attnum > 0)
			slot->tts_values[i] =
				slot_getattr(row, column_nth(columns, i).attnum, &slot->tts_isnull[i]);
	}
	return ExecStoreVirtualTuple(slot);
}

EntityRows *
load_few_rows(const Deduplication *dedup, TupleTableSlot *first, ResultSet *keys)
{
	Instance *instance = instance_create(dedup->ruleset, list_make1_oid(dedup->relid), true);
	EntityRows *rows = entity_rows_plan(instance, dedup);
	List *columns = table_columns(rows->table);
	Loader *loader = loader_begin(rows->table, columns, false, 0);

	require_readable(dedup->ruleset, dedup->ruleset->owner, columns);
	if (first != NULL)
		loader_receive(loader, projected(first, columns), 0);
	if (keys != NULL && tuplestore_tuple_count(keys->tuples) > 0)
		scan_relation(dedup->ruleset, scope_of_keys(dedup->relid, keys), dedup->relid, columns,
		              loader_receive, loader);
	if (!loader_end(loader))
		report_memory_need((double) mdclean_work_mem * 1024, true);
	instance_finish(instance);
	entity_rows_read(rows);
	return rows;
}
