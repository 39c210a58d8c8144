/*
 * unions.c
 *	  The aggregates array_union() and jsonb_union(), for the argument "combine" of set_winner().
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/sortsupport.h"
#include "utils/typcache.h"

#include "base/call.h"
#include "base/compat.h"

/* The transition of both.  Its state is a List of the values that are not NULL, detoasted. */
SQL_FUNCTION(mdclean_union_collect)
{
	List *values = PG_ARGISNULL(0) ? NIL : (List *) PG_GETARG_POINTER(0);
	MemoryContext aggregate;
	MemoryContext caller;

	if (!AggCheckCallContext(fcinfo, &aggregate))
		elog(ERROR, "called outside an aggregate");
	caller = MemoryContextSwitchTo(aggregate);
	if (!PG_ARGISNULL(1))
		values = lappend(values, PG_DETOAST_DATUM_COPY(PG_GETARG_DATUM(1)));
	MemoryContextSwitchTo(caller);
	if (values == NIL)
		PG_RETURN_NULL();
	PG_RETURN_POINTER(values);
}

static int
compare_elements(const void *a, const void *b, void *order)
{
	return ApplySortComparator(*(const Datum *) a, false, *(const Datum *) b, false, order);
}

/* Leaves the elements sorted, and each value once.  None is NULL. */
static void
sort_distinct(ArrayBuildState *elements, Oid collation)
{
	Oid less = lookup_type_cache(elements->element_type, TYPECACHE_LT_OPR)->lt_opr;
	SortSupportData order = {.ssup_cxt = CurrentMemoryContext, .ssup_collation = collation};
	Datum *values = elements->dvalues;
	int kept = 0;

	if (!OidIsValid(less))
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
			errmsg("values of type %s cannot be sorted", format_type_be(elements->element_type)),
			errhint("Cast the arrays to text[]."));
	PrepareSortSupportFromOrderingOp(less, &order);
	qsort_interruptible(values, elements->nelems, sizeof(Datum), compare_elements, &order);
	for (int i = 0; i < elements->nelems; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (kept == 0 || compare_elements(&values[kept - 1], &values[i], &order) != 0)
			values[kept++] = values[i];
	}
	elements->nelems = kept;
}

SQL_FUNCTION(mdclean_array_union_final)
{
	const List *arrays = PG_ARGISNULL(0) ? NIL : (List *) PG_GETARG_POINTER(0);
	ArrayBuildState *elements;

	if (arrays == NIL)
		PG_RETURN_NULL();
	elements =
		initArrayResult(ARR_ELEMTYPE((ArrayType *) linitial(arrays)), CurrentMemoryContext, false);
	foreach_ptr(ArrayType, array, arrays)
	{
		ArrayIterator iterator = array_create_iterator(array, 0, NULL);
		Datum element;
		bool isnull;

		CHECK_FOR_INTERRUPTS();
		while (array_iterate(iterator, &element, &isnull))
			if (!isnull)
				accumArrayResult(elements, element, false, elements->element_type,
				                 CurrentMemoryContext);
		array_free_iterator(iterator);
	}
	sort_distinct(elements, PG_GET_COLLATION());
	PG_RETURN_DATUM(makeArrayResult(elements, CurrentMemoryContext));
}

/* An object keeps the last value that it is given for a key, so they go in backwards. */
static Datum
union_of_objects(const List *objects)
{
	JsonbParseState *state = NULL;

	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	for (int i = list_length(objects) - 1; i >= 0; i--)
	{
		JsonbIterator *iterator = JsonbIteratorInit(&((Jsonb *) list_nth(objects, i))->root);
		JsonbIteratorToken token;
		JsonbValue value;

		CHECK_FOR_INTERRUPTS();
		while ((token = JsonbIteratorNext(&iterator, &value, true)) != WJB_DONE)
			if (token == WJB_KEY || token == WJB_VALUE)
				pushJsonbValue(&state, token, &value);
	}
	return JsonbPGetDatum(JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_OBJECT, NULL)));
}

static Datum
union_of_arrays(const List *arrays)
{
	ArrayBuildState *elements = initArrayResult(JSONBOID, CurrentMemoryContext, false);
	JsonbParseState *state = NULL;

	foreach_ptr(Jsonb, array, arrays)
		for (uint32 i = 0; i < JB_ROOT_COUNT(array); i++)
		{
			CHECK_FOR_INTERRUPTS();
			accumArrayResult(
				elements,
				JsonbPGetDatum(JsonbValueToJsonb(getIthJsonbValueFromContainer(&array->root, i))),
				false, JSONBOID, CurrentMemoryContext);
		}
	sort_distinct(elements, InvalidOid);
	pushJsonbValue(&state, WJB_BEGIN_ARRAY, NULL);
	for (int i = 0; i < elements->nelems; i++)
	{
		Jsonb *element = DatumGetJsonbP(elements->dvalues[i]);
		JsonbValue value;

		if (!JsonbExtractScalar(&element->root, &value))
			JsonbToJsonbValue(element, &value);
		pushJsonbValue(&state, WJB_ELEM, &value);
	}
	return JsonbPGetDatum(JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_ARRAY, NULL)));
}

SQL_FUNCTION(mdclean_jsonb_union_final)
{
	List *objects = NIL;
	List *arrays = NIL;
	bool any_other = false;

	foreach_ptr(Jsonb, value, PG_ARGISNULL(0) ? NIL : (List *) PG_GETARG_POINTER(0))
	{
		JsonbValue scalar;

		if (JsonbExtractScalar(&value->root, &scalar))
			any_other |= scalar.type != jbvNull;
		else if (JB_ROOT_IS_OBJECT(value))
			objects = lappend(objects, value);
		else
			arrays = lappend(arrays, value);
	}
	if (any_other || (objects != NIL && arrays != NIL))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("mdclean.jsonb_union() needs all objects or all arrays"),
			errhint(
				"Leave the others out, as with FILTER (WHERE jsonb_typeof(value) = 'object')."));
	if (objects == NIL && arrays == NIL)
		PG_RETURN_NULL();
	PG_RETURN_DATUM(objects != NIL ? union_of_objects(objects) : union_of_arrays(arrays));
}
