/*
 * stand_in.c
 *	  Concrete values that play the part of fresh ones.
 *
 * The low stand-ins are in the opposite order to the high ones, so that no answer rests on which
 * of two fresh values is the greater.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "search/stand_in.h"

bool
type_is_finite(Oid type)
{
	return type == BOOLOID || type_is_enum(type);
}

/* Within a quarter of the type's range, which leaves room to subtract two of them. */
static char *
number_text(int bits, uint64 random, bool high)
{
	long long eighth = 1LL << (bits - 3);
	long long offset = (long long) (random % eighth);

	return psprintf("%lld", high ? eighth + offset : -(eighth / 2 + offset + offset / 2));
}

static char *
day_text(uint64 random, bool high)
{
	int year = (int) (random % 1500);
	int month = (int) ((random >> 16) % 12);
	int day = (int) ((random >> 32) % 28);

	return high ? psprintf("%d-%d-%d", 3000 + year, 1 + month, 1 + day)
	            : psprintf("%d-%d-%d BC", 3111 + year, 12 - month, 28 - day);
}

static char *
stand_in_text(Oid type, uint64 random, bool high)
{
	switch (type)
	{
		case INT2OID:
			return number_text(16, random, high);
		case INT4OID:
		case INT8OID:
		case FLOAT4OID:
		case FLOAT8OID:
		case NUMERICOID:
			return number_text(32, random, high);
		case DATEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return day_text(random, high);
		case UUIDOID:
			return psprintf("%s%016llx", high ? "ffffffffffffffff" : "0000000000000000",
			                (unsigned long long) (high ? random : ~random));
		default:
			break;
	}
	if (TypeCategory(type) != TYPCATEGORY_STRING)
		return NULL;
	return psprintf("%s%016llx", high ? "zzzzzzzzzzzzzzzzzzzzzzzz" : "0000000000000000",
	                (unsigned long long) (high ? random : ~random));
}

Datum
stand_in(Column column, int64 serial, bool high)
{
	Oid type = column_base_type(column);
	char *text = stand_in_text(
		type, hash_bytes_extended((const unsigned char *) &serial, sizeof(serial), 0), high);

	if (text == NULL)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot compute with an unknown value of column %s", column_label(column)),
			errdetail(
				"A way of cleaning gives it a value that is nowhere in the tables, and mdclean cannot make up one of type %s.",
				format_type_be(type)),
			errhint(
				"Call mdclean.set_guarantee() with 'approximate' and the name of the rule set. That writes only values that the tables have."));
	return string_to_value(text, type, -1);
}
