/*
 * values.c
 *	  Small sorted sets of values, such as the leaders of a class.
 */
#include "postgres.h"

#include "search/values.h"

static int
compare_codes(const void *a, const void *b)
{
	return (*(const Code *) a > *(const Code *) b) - (*(const Code *) a < *(const Code *) b);
}

static int
compare_codes_in_sort(const void *a, const void *b, void *unused)
{
	return compare_codes(a, b);
}

void
keep_distinct_values(Values *values, bool only_leaders)
{
	uint32 count = values->count;
	uint32 most = 0;

	qsort_interruptible(values->at, count, sizeof(Code), compare_codes_in_sort, NULL);
	values->count = 0;
	for (uint32 start = 0, end = 0; start < count; start = end)
	{
		while (end < count && values->at[end] == values->at[start])
			end++;
		if (values->at[start] == NULL_CODE)
			continue;
		if (only_leaders && end - start > most)
			values->count = 0;
		most = Max(most, end - start);
		if (!only_leaders || end - start == most)
			values->at[values->count++] = values->at[start];
	}
}

Values
distinct_originals(const Linkage *linkage, Members cells, bool only_leaders)
{
	Values values = {cells.count, new_array(Code, cells.count)};

	for (uint32 i = 0; i < cells.count; i++)
		values.at[i] = original_value(linkage, cells.at[i]);
	keep_distinct_values(&values, only_leaders);
	return values;
}

bool
values_contain(Values values, Code value)
{
	return bsearch(&value, values.at, values.count, sizeof(Code), compare_codes) != NULL;
}

void
intersect_values(Values *common, Values sorted)
{
	uint32 count = common->count;

	if (common->at == NULL)
	{
		*common = (Values){sorted.count, memcpy(new_array(Code, sorted.count), sorted.at,
		                                        sorted.count * sizeof(Code))};
		return;
	}
	common->count = 0;
	for (uint32 i = 0; i < count; i++)
		if (values_contain(sorted, common->at[i]))
			common->at[common->count++] = common->at[i];
}
