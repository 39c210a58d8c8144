/*
 * objectives.c
 *	  The quantities of a group whose extremes are sought, and what each row adds to them.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/numeric.h"

#include "base/memory.h"
#include "query/connectives.h"
#include "query/worlds/objectives.h"

const char *
objective_name(ObjectiveKind kind)
{
	static const char *const names[] = {[OBJECTIVE_SUM] = "sum",
	                                    [OBJECTIVE_MIN] = "min",
	                                    [OBJECTIVE_MAX] = "max",
	                                    [OBJECTIVE_RATIO] = "ratio",
	                                    [OBJECTIVE_DISTINCT] = "distinct"};

	return names[kind];
}

static ObjectiveKind
kind_of_objective(FunctionCallInfo fcinfo, int argument)
{
	NullableDatum name;

	require_argument_type(fcinfo, argument, TEXTOID);
	name.value = WinGetFuncArgCurrent(PG_WINDOW_OBJECT(), argument, &name.isnull);
	for (ObjectiveKind kind = OBJECTIVE_SUM; kind <= OBJECTIVE_DISTINCT && !name.isnull; kind++)
		if (strcmp(TextDatumGetCString(name.value), objective_name(kind)) == 0)
			return kind;
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
	        errmsg("argument %d names no objective", argument + 1),
	        errhint("Call the function only as mdclean.rewrite() does."));
}

List *
objectives_of_call(FunctionCallInfo fcinfo, int first_argument)
{
	const List *arguments = castNode(WindowFunc, fcinfo->flinfo->fn_expr)->args;
	List *objectives = NIL;

	for (int first = first_argument; first < PG_NARGS(); first += OBJECTIVE_ARGS)
	{
		Objective *objective = new_object(Objective);
		Node *value;

		*objective = (Objective){.kind = kind_of_objective(fcinfo, first), .first_argument = first};
		require_argument_type(fcinfo, first + OBJECTIVE_ARG_DIVISOR, NUMERICOID);
		require_argument_type(fcinfo, first + OBJECTIVE_ARG_IS_FULL, BOOLOID);
		if (objective->kind == OBJECTIVE_RATIO)
			require_argument_type(fcinfo, first + OBJECTIVE_ARG_VALUE, NUMERICOID);
		value = list_nth(arguments, first + OBJECTIVE_ARG_VALUE);
		objective->arithmetic =
			arithmetic_create(objective->kind == OBJECTIVE_RATIO      ? FOLD_SUM
		                      : objective->kind == OBJECTIVE_DISTINCT ? FOLD_MIN
		                                                              : (Fold) objective->kind,
		                      exprType(value), exprCollation(value), CurrentMemoryContext);
		objectives = lappend(objectives, objective);
	}
	return objectives;
}

static NullableDatum
kept_argument(const Partition *partition, const Objective *objective, int64 row, int offset)
{
	NullableDatum argument = partition_argument(partition, row, objective->first_argument + offset);

	if (!argument.isnull)
		argument.value = value_kept_in(CurrentMemoryContext, objective->arithmetic, argument.value);
	return argument;
}

static bool
is_full(const Partition *partition, const Objective *objective, int64 row)
{
	NullableDatum full =
		partition_argument(partition, row, objective->first_argument + OBJECTIVE_ARG_IS_FULL);

	return !full.isnull && DatumGetBool(full.value);
}

static void
add_to_base(const Partition *partition, const Objective *objective, int64 row, int offset,
            NullableDatum *base)
{
	NullableDatum argument = partition_argument(partition, row, objective->first_argument + offset);
	MemoryContext memory = MemoryContextSwitchTo(partition->per_row);

	if (!argument.isnull)
		accumulate(objective->arithmetic, base, argument.value, memory);
	MemoryContextSwitchTo(memory);
}

static bool
is_finite(NullableDatum number)
{
	return !number.isnull && !numeric_is_nan(DatumGetNumeric(number.value)) &&
	       !numeric_is_inf(DatumGetNumeric(number.value));
}

/* Whether it can be part of a ratio that rises with the value, and falls with the divisor. */
static bool
is_plain_fraction(const Objective *objective, NullableDatum value, NullableDatum divisor)
{
	return value.isnull || (is_finite(value) && is_finite(divisor) &&
	                        value_helps(objective->arithmetic, divisor.value, GREATEST));
}

/* Only a ratio depends on how much is there anyway.  The others need to know that something is. */
bool
read_amounts(const Partition *partition, const Objective *objective, Amounts *amounts)
{
	bool is_ratio = objective->kind == OBJECTIVE_RATIO;
	bool is_always_full = false;
	bool has_partial_row = false;

	*amounts = (Amounts){.base = NO_VALUE,
	                     .base_divisor = NO_VALUE,
	                     .values = new_array(NullableDatum, partition->formula.nterms),
	                     .divisors = new_array(NullableDatum, partition->formula.nterms)};
	for (int64 row = 0; row < partition->nrows; row++)
	{
		int32 term = partition->terms[row];

		if (term == ROW_NEVER || (term == ROW_ALWAYS && is_always_full && !is_ratio))
			continue;
		if (term == ROW_ALWAYS)
			add_to_base(partition, objective, row, OBJECTIVE_ARG_VALUE, &amounts->base);
		else
			amounts->values[term] = kept_argument(partition, objective, row, OBJECTIVE_ARG_VALUE);
		if (is_ratio && term == ROW_ALWAYS)
			add_to_base(partition, objective, row, OBJECTIVE_ARG_DIVISOR, &amounts->base_divisor);
		else if (is_ratio)
			amounts->divisors[term] =
				kept_argument(partition, objective, row, OBJECTIVE_ARG_DIVISOR);
		if (is_ratio && term != ROW_ALWAYS &&
		    !is_plain_fraction(objective, amounts->values[term], amounts->divisors[term]))
			return false;
		if (is_always_full)
			continue;
		if (is_full(partition, objective, row))
			is_always_full = term == ROW_ALWAYS;
		else
			has_partial_row |= !(term == ROW_ALWAYS ? amounts->base : amounts->values[term]).isnull;
	}
	if (is_ratio && !amounts->base.isnull &&
	    (!is_plain_fraction(objective, amounts->base, amounts->base_divisor) ||
	     value_helps(objective->arithmetic, amounts->base_divisor.value, LEAST)))
		return false;
	return is_always_full || !has_partial_row;
}

typedef struct Occurrence
{
	Datum value;
	uint32 term;
} Occurrence;

static int
compare_occurrences(const void *a, const void *b, void *arithmetic)
{
	CHECK_FOR_INTERRUPTS();
	return compare_values(arithmetic, ((const Occurrence *) a)->value,
	                      ((const Occurrence *) b)->value);
}

/* The position of the first that is not less than the value. */
static uint32
find_occurrence(const Objective *objective, const Occurrence *sorted, uint32 count, Datum value)
{
	uint32 low = 0;

	for (uint32 high = count; low < high;)
	{
		uint32 middle = low + (high - low) / 2;

		if (compare_values(objective->arithmetic, sorted[middle].value, value) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* By position: whether it is the first with a value that an unconditional row has too. */
static bool *
find_sure_values(const Partition *partition, const Objective *objective, const Occurrence *sorted,
                 uint32 count, bool *has_base)
{
	bool *is_sure = new_zeroed_array(bool, count);

	for (int64 row = 0; row < partition->nrows; row++)
	{
		NullableDatum value =
			partition->terms[row] == ROW_ALWAYS
				? partition_argument(partition, row,
		                             objective->first_argument + OBJECTIVE_ARG_VALUE)
				: NO_VALUE;
		uint32 at = value.isnull ? count : find_occurrence(objective, sorted, count, value.value);

		*has_base |= !value.isnull;
		if (at < count && compare_values(objective->arithmetic, sorted[at].value, value.value) == 0)
			is_sure[at] = true;
	}
	return is_sure;
}

Formula
distinct_values(const Partition *partition, const Objective *objective, const Formula *rows,
                bool *has_base)
{
	Occurrence *sorted = new_array(Occurrence, rows->nterms);
	Span *terms = new_array(Span, rows->nterms);
	Formula values = {0};
	uint32 count = 0;
	bool *is_sure;

	for (int64 row = 0; row < partition->nrows; row++)
	{
		NullableDatum value = partition->terms[row] >= 0
		                          ? kept_argument(partition, objective, row, OBJECTIVE_ARG_VALUE)
		                          : NO_VALUE;

		if (!value.isnull)
			sorted[count++] = (Occurrence){.value = value.value, .term = partition->terms[row]};
	}
	qsort_arg(sorted, count, sizeof(Occurrence), compare_occurrences, objective->arithmetic);
	*has_base = false;
	is_sure = find_sure_values(partition, objective, sorted, count, has_base);
	for (uint32 first = 0, end = 0; first < count; first = end)
	{
		for (; end < count &&
		       compare_occurrences(&sorted[first], &sorted[end], objective->arithmetic) == 0;
		     end++)
			terms[end - first] = formula_term(rows, sorted[end].term);
		if (!is_sure[first])
			formula_add(&values, disjunction(terms, end - first), CurrentMemoryContext);
	}
	return values;
}
