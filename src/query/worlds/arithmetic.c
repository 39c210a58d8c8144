/*
 * arithmetic.c
 *	  Sums, minimums and maximums of values of any type that has them.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "nodes/value.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "query/worlds/arithmetic.h"

Arithmetic *
arithmetic_create(Fold fold, Oid type, Oid collation, MemoryContext memory)
{
	Arithmetic *arithmetic = MemoryContextAlloc(memory, sizeof(Arithmetic));
	Oid base = getBaseType(type);
	Oid plus = OpernameGetOprid(list_make2(makeString("pg_catalog"), makeString("+")), base, base);

	*arithmetic = (Arithmetic){.fold = fold,
	                           .type = lookup_type_cache(base, TYPECACHE_CMP_PROC_FINFO),
	                           .collation = collation};
	if (!OidIsValid(arithmetic->type->cmp_proc) ||
	    (fold == FOLD_SUM && (!OidIsValid(plus) || get_op_rettype(plus) != base)))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("values of type %s have no bounds", format_type_be(base)),
		        errhint("Cast the aggregate to a type that has an order."));
	if (fold == FOLD_SUM)
	{
		fmgr_info_cxt(get_opcode(plus), &arithmetic->plus, memory);
		arithmetic->zero = value_kept_in(memory, arithmetic, string_to_value("0", base, -1));
	}
	return arithmetic;
}

int
compare_values(const Arithmetic *arithmetic, Datum a, Datum b)
{
	int order = DatumGetInt32(
		FunctionCall2Coll(&arithmetic->type->cmp_proc_finfo, arithmetic->collation, a, b));

	return (order > 0) - (order < 0);
}

bool
is_further(const Arithmetic *arithmetic, NullableDatum a, NullableDatum b, Direction direction)
{
	return !b.isnull && (a.isnull || compare_values(arithmetic, b.value, a.value) == direction);
}

NullableDatum
fold_values(Arithmetic *arithmetic, NullableDatum a, NullableDatum b)
{
	if (arithmetic->fold != FOLD_SUM || a.isnull || b.isnull)
		return is_further(arithmetic, a, b, arithmetic->fold == FOLD_MIN ? LEAST : GREATEST) ? b
		                                                                                     : a;
	return (NullableDatum){FunctionCall2(&arithmetic->plus, a.value, b.value)};
}

void
accumulate(Arithmetic *arithmetic, NullableDatum *total, Datum value, MemoryContext memory)
{
	NullableDatum before = *total;

	*total = fold_values(arithmetic, before, (NullableDatum){value});
	if (arithmetic->type->typbyval || (!before.isnull && total->value == before.value))
		return;
	total->value = value_kept_in(memory, arithmetic, total->value);
	if (!before.isnull)
		pfree(DatumGetPointer(before.value));
}

bool
value_helps(const Arithmetic *arithmetic, Datum value, Direction direction)
{
	if (arithmetic->fold != FOLD_SUM)
		return direction == (arithmetic->fold == FOLD_MIN ? LEAST : GREATEST);
	return compare_values(arithmetic, value, arithmetic->zero) != -direction;
}

Datum
value_kept_in(MemoryContext memory, const Arithmetic *arithmetic, Datum value)
{
	MemoryContext caller = MemoryContextSwitchTo(memory);

	value = datumCopy(value, arithmetic->type->typbyval, arithmetic->type->typlen);
	MemoryContextSwitchTo(caller);
	return value;
}
