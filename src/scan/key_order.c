/*
 * key_order.c
 *	  Frees an instance from the order in which its rows were read.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "scan/instance.h"
#include "scan/key_order.h"

static int
compare_keys(const void *a, const void *b, void *table)
{
	return table_compare_keys(table, *(const uint32 *) a, *(const uint32 *) b);
}

static void
reorder_codes(Code *codes, const uint32 *rows, uint32 nrows, Code *spare)
{
	CHECK_FOR_INTERRUPTS();
	for (uint32 i = 0; i < nrows; i++)
		spare[i] = codes[rows[i]];
	memcpy(codes, spare, nrows * sizeof(Code));
}

void
table_reorder(Table *table, const uint32 *rows)
{
	Code *spare = new_array(Code, table->nrows);

	foreach_ptr(Input, input, table->inputs)
	{
		reorder_codes(input->codes, rows, table->nrows, spare);
		if (input->canonical != NULL && input->canonical != input->codes)
			reorder_codes(input->canonical, rows, table->nrows, spare);
	}
	pfree(spare);
}

static void
sort_rows(Table *table)
{
	uint32 *rows = new_sequence(table->nrows);

	qsort_interruptible(rows, table->nrows, sizeof(uint32), compare_keys, table);
	table_reorder(table, rows);
	pfree(rows);
}

static void
sort_codes(const Instance *instance, Dictionary *dictionary)
{
	Code *new_codes = dictionary_renumber(dictionary);

	foreach_ptr(Table, table, instance->tables)
		foreach_ptr(Input, input, table->inputs)
			for (uint32 row = 0; input->dictionary == dictionary && row < table->nrows; row++)
				input->codes[row] = new_codes[input->codes[row]];
	pfree(new_codes);
}

void
instance_sort_by_key(Instance *instance)
{
	foreach_ptr(Table, table, instance->tables)
		sort_rows(table);
	foreach_ptr(Dictionary, dictionary, instance->dictionaries)
		sort_codes(instance, dictionary);
}
