/*
 * text.c
 *	  Lists of strings, and values as text.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "parser/parse_coerce.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/compat.h"
#include "base/system.h"
#include "base/text.h"

char *
join_strings(const List *strings, const char *separator)
{
	StringInfoData joined;

	initStringInfo(&joined);
	for (int i = 0; i < list_length(strings); i++)
		appendStringInfo(&joined, "%s%s", i > 0 ? separator : "", (char *) list_nth(strings, i));
	return joined.data;
}

bool
strings_contain(const List *strings, const char *string)
{
	foreach_ptr(char, other, strings)
		if (strcmp(other, string) == 0)
			return true;
	return false;
}

Datum
strings_to_array(const List *strings)
{
	ArrayBuildState *array = initArrayResult(TEXTOID, CurrentMemoryContext, false);

	foreach_ptr(char, string, strings)
		accumArrayResult(array, string != NULL ? CStringGetTextDatum(string) : (Datum) 0,
		                 string == NULL, TEXTOID, CurrentMemoryContext);
	return makeArrayResult(array, CurrentMemoryContext);
}

List *
array_to_strings(Datum array, const char *argument)
{
	ArrayType *elements = DatumGetArrayTypeP(array);
	ArrayIterator iterator = array_create_iterator(elements, 0, NULL);
	List *strings = NIL;
	Datum value;
	bool isnull;

	while (array_iterate(iterator, &value, &isnull))
	{
		if (isnull)
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
			        errmsg("argument \"%s\" must not contain nulls", argument),
			        errhint("Leave the null elements out."));
		strings = lappend(strings, value_to_string(value, ARR_ELEMTYPE(elements)));
	}
	return strings;
}

char *
value_to_string(Datum value, Oid type)
{
	Oid output;
	bool is_varlena;

	getTypeOutputInfo(type, &output, &is_varlena);
	return OidOutputFunctionCall(output, value);
}

Datum
string_to_value(const char *string, Oid type, int32 typmod)
{
	Oid input;
	Oid parameter;

	getTypeInputInfo(type, &input, &parameter);
	return OidInputFunctionCall(input, unconstify(char *, string), parameter, typmod);
}

static void
append_row_field(StringInfo literal, const char *field)
{
	bool quoted = field[0] == '\0' || strpbrk(field, "\"\\(), \t\n\r\v\f") != NULL;

	if (quoted)
		appendStringInfoChar(literal, '"');
	for (const char *c = field; *c != '\0'; c++)
	{
		if (*c == '"' || *c == '\\')
			appendStringInfoChar(literal, *c);
		appendStringInfoChar(literal, *c);
	}
	if (quoted)
		appendStringInfoChar(literal, '"');
}

char *
row_literal(const List *fields)
{
	StringInfoData literal;

	initStringInfo(&literal);
	for (int i = 0; i < list_length(fields); i++)
	{
		appendStringInfoChar(&literal, i == 0 ? '(' : ',');
		append_row_field(&literal, list_nth(fields, i));
	}
	appendStringInfoChar(&literal, ')');
	return literal.data;
}

int
string_order(const ListCell *a, const ListCell *b)
{
	return strcmp(lfirst(a), lfirst(b));
}

char *
unique_name(List **taken, const char *stem, const char *suffix)
{
	for (int attempt = 1;; attempt++)
	{
		char *ending = attempt == 1 ? pstrdup(suffix) : psprintf("%s_%d", suffix, attempt);
		int room = NAMEDATALEN - 1 - (int) strlen(ending);
		char *name =
			psprintf("%s%s", pnstrdup(stem, pg_mbcliplen(stem, (int) strlen(stem), room)), ending);

		if (!strings_contain(*taken, name))
		{
			*taken = lappend(*taken, name);
			return name;
		}
	}
}

char *
strings_literal(const List *strings)
{
	return quote_literal_cstr(value_to_string(strings_to_array(strings), TEXTARRAYOID));
}

char *
operator_sql(Oid op)
{
	Form_pg_operator form = catalog_row(OPEROID, op);

	if (OperatorIsVisible(op))
		return NameStr(form->oprname);
	return psprintf("OPERATOR(%s.%s)", quote_identifier(get_namespace_name(form->oprnamespace)),
	                NameStr(form->oprname));
}

/* Unicode's White_Space, and the characters of no width that forms and spreadsheets leave. */
static bool
is_space(pg_wchar c)
{
	return c == ' ' || (c >= '\t' && c <= '\r') || c == 0x85 || c == 0xA0 || c == 0x1680 ||
	       (c >= 0x2000 && c <= 0x200D) || c == 0x2028 || c == 0x2029 || c == 0x202F ||
	       c == 0x205F || c == 0x2060 || c == 0x3000 || c == 0xFEFF;
}

/* 0 if it is not known.  A character need not have a code point, so none is converted. */
static pg_wchar
non_ascii_code_point(const char *character)
{
	int encoding = GetDatabaseEncoding();
	bool extends_latin = pg_encoding_max_length(encoding) == 1 && encoding != PG_SQL_ASCII &&
	                     encoding != PG_WIN866 && encoding != PG_KOI8R && encoding != PG_KOI8U;

	if (encoding == PG_UTF8)
		return utf8_to_unicode((const unsigned char *) character);
	return extends_latin && (unsigned char) *character == 0xA0 ? 0xA0 : 0;
}

bool
is_blank(const char *string)
{
	for (const char *c = string; *c != '\0'; c += pg_mblen(c))
	{
		pg_wchar character = (unsigned char) *c;

		if (IS_HIGHBIT_SET(*c))
			character = non_ascii_code_point(c);
		if (!is_space(character))
			return false;
	}
	return true;
}

bool
is_text_type(Oid type)
{
	return type == BPCHAROID ||
	       (TypeCategory(type) == TYPCATEGORY_STRING && IsBinaryCoercible(type, TEXTOID));
}

bool
same_text(const char *a, const char *b)
{
	return a == NULL || b == NULL ? a == b : strcmp(a, b) == 0;
}
