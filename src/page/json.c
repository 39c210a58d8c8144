/*
 * json.c
 *	  The JSON that the page is drawn from.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/json.h"

#include "base/text.h"
#include "page/json.h"

#define ELLIPSIS 0x2026
#define REPLACEMENT_CHARACTER 0xFFFD

/* More than is shown, also under SQL_ASCII, where SQL counts bytes. */
#define FETCHED_CHARACTERS (MAX_MULTIBYTE_CHAR_LEN * SHOWN_CHARACTERS + 1)

/* Text in SQL_ASCII is taken for UTF-8, and need not be valid. */
static const char *
to_utf8(const char *string)
{
	return GetDatabaseEncoding() == PG_SQL_ASCII
	           ? string
	           : pg_server_to_any(string, (int) strlen(string), PG_UTF8);
}

static void
append_code_point(StringInfo out, pg_wchar code)
{
	if (code > 0xFFFF)
		appendStringInfo(out, "\\u%04x\\u%04x", 0xD800 + ((code - 0x10000) >> 10),
		                 0xDC00 + (code & 0x3FF));
	else if (code > '~' || code == '<')
		appendStringInfo(out, "\\u%04x", code);
	else
		appendStringInfoChar(out, (char) code);
}

/* Appends one character of a JSON string, which may be an escape.  Returns the next. */
static const char *
append_character(StringInfo out, const char *at)
{
	const unsigned char *bytes = (const unsigned char *) at;
	int length = pg_utf_mblen(bytes);

	if (*at == '\\')
	{
		length = at[1] == 'u' ? 6 : 2;
		appendBinaryStringInfo(out, at, length);
	}
	else if (strnlen(at, length) == (size_t) length && pg_utf8_islegal(bytes, length))
		append_code_point(out, utf8_to_unicode(bytes));
	else
	{
		length = 1;
		append_code_point(out, REPLACEMENT_CHARACTER);
	}
	return at + length;
}

/* Appends the JSON string whose opening quote is at.  Returns what follows it. */
static const char *
append_string(StringInfo out, const char *at, int max_characters)
{
	appendStringInfoChar(out, *at++);
	for (int count = 0; *at != '"' && count < max_characters; count++)
		at = append_character(out, at);
	if (*at != '"')
		append_code_point(out, ELLIPSIS);
	while (*at != '"')
		at += *at == '\\' ? 2 : 1;
	appendStringInfoChar(out, *at++);
	return at;
}

/* json must be valid, and so has only harmless characters outside its strings. */
static char *
fit_for_page(const char *json, int max_characters)
{
	StringInfo out = makeStringInfo();

	for (const char *at = to_utf8(json); *at != '\0';)
		if (*at == '"')
			at = append_string(out, at, max_characters);
		else
			appendStringInfoChar(out, *at++);
	return out->data;
}

char *
json_of_string(const char *string)
{
	StringInfo json = makeStringInfo();

	if (string == NULL)
		return "null";
	escape_json(json, string);
	return fit_for_page(json->data, PG_INT32_MAX);
}

char *
json_of_count(int64 count)
{
	return psprintf(INT64_FORMAT, count);
}

char *
json_of_members(const Named *members)
{
	List *written = NIL;

	for (; members->name != NULL; members++)
		written = lappend(written, psprintf("\"%s\": %s", members->name, members->value));
	return psprintf("{%s}", join_strings(written, ", "));
}

char *
json_of_elements(const List *elements)
{
	return psprintf("[%s]", join_strings(elements, ",\n"));
}

List *
text_parameters(const List *strings)
{
	List *parameters = NIL;

	foreach_ptr(char, string, strings)
		parameters = lappend(parameters, makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1,
		                                           CStringGetTextDatum(string), false, false));
	return parameters;
}

static void
keep_json(void *state, TupleTableSlot *slot, int64 ordinal)
{
	slot_getallattrs(slot);
	*(char **) state = slot_text(slot, 0);
}

char *
json_of_query(const char *sql, const List *arguments, ResultSet *input)
{
	Const *width = makeConst(INT4OID, -1, InvalidOid, sizeof(int32),
	                         Int32GetDatum(FETCHED_CHARACTERS), false, true);
	char *json = NULL;

	select_each(&(Select){.sql = sql,
	                      .inputs = input != NULL ? list_make1(input) : NIL,
	                      .parameters = lcons(width, text_parameters(arguments))},
	            keep_json, &json);
	if (json == NULL)
		elog(ERROR, "no result from: %s", sql);
	return fit_for_page(json, SHOWN_CHARACTERS);
}
