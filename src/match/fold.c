/*
 * fold.c
 *	  Text without the differences that do not change what it says.
 *
 * PostgreSQL decomposes.  Its case tables follow the locale, and before 17 it has none of its own,
 * so case and punctuation come from unicode_tables.h.
 */
#include "postgres.h"

#include "common/unicode_norm.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "base/call.h"
#include "base/memory.h"
#include "join/chars.h"
#include "match/fold.h"

/* The code points from first to last, every step of them.  A mapping adds shift. */
typedef struct CodeRange
{
	pg_wchar first;
	pg_wchar last;
	uint32 step;
	int32 shift;
} CodeRange;

#include "match/unicode_tables.h"

#define MICRO_SIGN 0xB5
#define GREEK_MU 0x3BC

/* Lower-case letters that have no decomposition, and that people without the key write so. */
static const struct
{
	pg_wchar letter;
	const char *spelling;
} spelled_out[] = {{0xDF, "ss"}, {0xE6, "ae"},  {0xF0, "d"},   {0xF8, "o"},
                   {0xFE, "th"}, {0x111, "d"},  {0x127, "h"},  {0x131, "i"},
                   {0x142, "l"}, {0x153, "oe"}, {0x1E9E, "ss"}};

static int
compare_with_range(const void *code, const void *item)
{
	const CodeRange *range = item;

	return (*(const pg_wchar *) code > range->last) - (*(const pg_wchar *) code < range->first);
}

/* The range that has the code point, or NULL. */
static const CodeRange *
find_range(pg_wchar code, const CodeRange *ranges, size_t count)
{
	const CodeRange *range = bsearch(&code, ranges, count, sizeof(CodeRange), compare_with_range);

	return range != NULL && (code - range->first) % range->step == 0 ? range : NULL;
}

static pg_wchar
shifted(pg_wchar code, const CodeRange *ranges, size_t count)
{
	const CodeRange *range = find_range(code, ranges, count);

	return range != NULL ? code + range->shift : code;
}

static void
reserve(Folded *folded, int32 length)
{
	if (folded->at != NULL && length <= folded->capacity)
		return;
	folded->capacity = length;
	folded->at = folded->at == NULL ? new_array(pg_wchar, length)
	                                : resize_array(folded->at, pg_wchar, length);
}

static inline void
end_word(Folded *folded)
{
	if (folded->length > 0 && folded->at[folded->length - 1] != ' ')
		folded->at[folded->length++] = ' ';
}

static inline void
add_ascii(Folded *folded, pg_wchar c)
{
	if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9'))
		folded->at[folded->length++] = c;
	else if (c >= 'A' && c <= 'Z')
		folded->at[folded->length++] = c + ('a' - 'A');
	else if (c != '\'' && c != '`')
		end_word(folded);
}

/* Adds at most two code points. */
static void
add_non_ascii(Folded *folded, pg_wchar c)
{
	if (find_range(c, dropped, lengthof(dropped)) != NULL)
		return;
	if (find_range(c, separators, lengthof(separators)) != NULL)
	{
		end_word(folded);
		return;
	}
	c = shifted(shifted(c, capitals, lengthof(capitals)), decimal_digits, lengthof(decimal_digits));
	for (size_t i = 0; i < lengthof(spelled_out); i++)
		if (spelled_out[i].letter == c)
		{
			for (const char *letter = spelled_out[i].spelling; *letter != '\0'; letter++)
				add_ascii(folded, *letter);
			return;
		}
	folded->at[folded->length++] = c;
}

static bool
is_ascii(Utf8 text)
{
	char all_bits = 0;

	for (int32 i = 0; i < text.size; i++)
		all_bits |= text.at[i];
	return !IS_HIGHBIT_SET(all_bits);
}

/* They end with a zero. */
static pg_wchar *
code_points(Utf8 text)
{
	pg_wchar *codes = new_array(pg_wchar, text.size + 1);

	pg_encoding_mb2wchar_with_len(PG_UTF8, text.at, codes, text.size);
	return codes;
}

static void
fold_unicode(Utf8 text, Folded *folded)
{
	pg_wchar *codes = code_points(text);
	pg_wchar *decomposed = unicode_normalize(UNICODE_NFKD, codes);

	reserve(folded, 2 * (int32) pg_wchar_strlen(decomposed));
	for (const pg_wchar *c = decomposed; *c != 0; c++)
	{
		CHECK_FOR_INTERRUPTS();
		if (*c < 0x80)
			add_ascii(folded, *c);
		else
			add_non_ascii(folded, *c);
	}
	pfree(decomposed);
	pfree(codes);
}

void
fold_text(Utf8 text, Folded *folded)
{
	folded->length = 0;
	reserve(folded, text.size + 1);
	if (is_ascii(text))
		for (int32 i = 0; i < text.size; i++)
			add_ascii(folded, text.at[i]);
	else
		fold_unicode(text, folded);
	if (folded->length > 0 && folded->at[folded->length - 1] == ' ')
		folded->length--;
}

/*
 * SQL_ASCII says nothing of bytes past 127.  They are taken for UTF-8 if they can be, or Latin-1.
 */
static int
encoding_of(const char *bytes, int32 size)
{
	if (GetDatabaseEncoding() != PG_SQL_ASCII)
		return GetDatabaseEncoding();
	return pg_verify_mbstr(PG_UTF8, bytes, size, true) ? PG_UTF8 : PG_LATIN1;
}

Utf8
text_as_utf8(Datum value)
{
	Utf8 text = {VARDATA_ANY(DatumGetPointer(value)), VARSIZE_ANY_EXHDR(DatumGetPointer(value))};
	int encoding;

	if (GetDatabaseEncoding() == PG_UTF8 || is_ascii(text) ||
	    (encoding = encoding_of(text.at, text.size)) == PG_UTF8)
		return text;
	text.at =
		(char *) pg_do_encoding_conversion((unsigned char *) text.at, text.size, encoding, PG_UTF8);
	text.size = (int32) strlen(text.at);
	return text;
}

/* The micro sign decomposes to a Greek letter, which an encoding that has the sign may lack. */
static text *
in_encoding(pg_wchar *codes, int encoding)
{
	int32 length = (int32) pg_wchar_strlen(codes);
	char *utf8 = new_array(char, (Size) length *MAX_MULTIBYTE_CHAR_LEN + 1);
	bool lacks_greek = pg_encoding_max_length(encoding) == 1 && encoding != PG_ISO_8859_7 &&
	                   encoding != PG_WIN1253;
	int32 size;

	for (int32 i = 0; lacks_greek && i < length; i++)
		if (codes[i] == GREEK_MU)
			codes[i] = MICRO_SIGN;
	size = pg_encoding_wchar2mb_with_len(PG_UTF8, codes, utf8, length);
	return cstring_to_text(
		(char *) pg_do_encoding_conversion((unsigned char *) utf8, size, PG_UTF8, encoding));
}

/* Hangul and kana are composed again, so that the result is in NFC. */
SQL_FUNCTION(mdclean_fold)
{
	text *original = PG_GETARG_TEXT_PP(0);
	Folded folded = {0};

	if (VARSIZE_ANY_EXHDR(original) > MAX_TEXT_LENGTH)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("cannot fold a text of more than %d bytes", MAX_TEXT_LENGTH),
		        errhint("Fold a part of it, as in left(body, 1000)."));
	fold_text(text_as_utf8(PointerGetDatum(original)), &folded);
	if (folded.length == 0)
		PG_RETURN_NULL();
	reserve(&folded, folded.length + 1);
	folded.at[folded.length] = 0;
	PG_RETURN_TEXT_P(in_encoding(unicode_normalize(UNICODE_NFC, folded.at),
	                             encoding_of(VARDATA_ANY(original), VARSIZE_ANY_EXHDR(original))));
}

SQL_FUNCTION(mdclean_digits)
{
	const pg_wchar *codes = code_points(text_as_utf8(PointerGetDatum(PG_GETARG_TEXT_PP(0))));
	StringInfo digits = makeStringInfo();

	for (; *codes != 0; codes++)
	{
		pg_wchar c =
			*codes < 0x80 ? *codes : shifted(*codes, decimal_digits, lengthof(decimal_digits));

		CHECK_FOR_INTERRUPTS();
		if (c >= '0' && c <= '9')
			appendStringInfoChar(digits, (char) c);
	}
	if (digits->len == 0)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text(digits->data));
}
