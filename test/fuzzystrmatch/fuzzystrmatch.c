/*
 * fuzzystrmatch.c
 *	  Stands in for the extension of that name, on test servers that lack contrib.
 *
 * The distance itself is the server's, which the real extension calls too.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/varlena.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

PG_MODULE_MAGIC;

static Datum
distance(FunctionCallInfo fcinfo, int insertion, int deletion, int substitution, int limit)
{
	text *a = PG_GETARG_TEXT_PP(0);
	text *b = PG_GETARG_TEXT_PP(1);

	PG_RETURN_INT32(varstr_levenshtein_less_equal(VARDATA_ANY(a), (int) VARSIZE_ANY_EXHDR(a),
	                                              VARDATA_ANY(b), (int) VARSIZE_ANY_EXHDR(b),
	                                              insertion, deletion, substitution, limit, false));
}

PG_FUNCTION_INFO_V1(levenshtein);
Datum
levenshtein(PG_FUNCTION_ARGS)
{
	return distance(fcinfo, 1, 1, 1, -1);
}

PG_FUNCTION_INFO_V1(levenshtein_with_costs);
Datum
levenshtein_with_costs(PG_FUNCTION_ARGS)
{
	return distance(fcinfo, PG_GETARG_INT32(2), PG_GETARG_INT32(3), PG_GETARG_INT32(4), -1);
}

PG_FUNCTION_INFO_V1(levenshtein_less_equal);
Datum
levenshtein_less_equal(PG_FUNCTION_ARGS)
{
	return distance(fcinfo, 1, 1, 1, PG_GETARG_INT32(2));
}
