/*
 * placeholders.c
 *	  What people type when they do not know a value.
 *
 * One that is missed here is a common value, and agreement on those weighs little.
 */
#include "postgres.h"

#include "match/placeholders.h"

#define LONGEST 24
#define SHORTEST_JUNK 8

/* Without their spaces, and sorted for bsearch(). */
static const char *const words[] = {
	"anonymous",    "asdf",         "blank",     "declined",    "desconocido",
	"dummy",        "empty",        "inconnu",   "inconnue",    "keine",
	"keineangabe",  "missing",      "na",        "nan",         "nil",
	"ninguno",      "noaddress",    "nodata",    "noemail",     "nomail",
	"noname",       "none",         "nonegiven", "nophone",     "notapplicable",
	"notavailable", "notgiven",     "notknown",  "notlisted",   "notprovided",
	"notset",       "notspecified", "notstated", "novalue",     "null",
	"onbekend",     "redacted",     "refused",   "sconosciuto", "tba",
	"tbc",          "tbd",          "test",      "todo",        "unavailable",
	"unbekannt",    "undefined",    "unk",       "unknown",     "unkown",
	"unspecified",  "withheld"};

/* Before the @ of an address, these stand for no address as well. */
static const char *const mailboxes[] = {"donotreply", "email",   "no",
                                        "nobody",     "noreply", "nothanks"};

static const char *const numbers[] = {"0123456789", "1234567", "12345678", "123456789",
                                      "1234567890"};
static const char *const dates[] = {"00010101", "01011900", "111900",  "17530101",
                                    "18991230", "19000101", "99991231"};

static int
compare_strings(const void *string, const void *item)
{
	return strcmp(string, *(const char *const *) item);
}

#define is_among(string, list) \
	(bsearch(string, list, lengthof(list), sizeof(char *), compare_strings) != NULL)

/* The letters up to any @, if they are ASCII and few. */
static bool
squeeze(Span text, char string[LONGEST + 1])
{
	int length = 0;

	for (int32 i = 0; i < text.length && text.at[i] != '@'; i++)
	{
		if (text.at[i] >= 0x80 || length == LONGEST)
			return false;
		if (text.at[i] != ' ')
			string[length++] = (char) text.at[i];
	}
	string[length] = '\0';
	return true;
}

/* As in xxx, 00000 and 999-999-9999. */
static bool
is_filler(const char *string, Kind kind)
{
	size_t length = strlen(string);

	if (length == 0 || strspn(string, (char[]){string[0], '\0'}) < length)
		return false;
	if (string[0] == 'x')
		return length >= 2 || kind == KIND_EMAIL;
	if (kind == KIND_PHONE || kind == KIND_DATE)
		return true;
	return kind != KIND_AMOUNT &&
	       ((string[0] == '0' && length >= 3) || (string[0] == '9' && length >= 5));
}

/*
 * Mostly one letter, as is text that has been through a wrong encoding.  Only one can be left in
 * the lead.
 */
static bool
is_junk(Span text)
{
	Letter leader = ' ';
	int32 lead = 0;
	int32 letters = 0;
	int32 count = 0;

	for (int32 i = 0; i < text.length; i++)
		if (text.at[i] != ' ')
		{
			leader = lead == 0 ? text.at[i] : leader;
			lead += text.at[i] == leader ? 1 : -1;
			letters++;
		}
	for (int32 i = 0; i < text.length && letters >= SHORTEST_JUNK && lead > 0; i++)
		count += text.at[i] == leader;
	return !is_digit(leader) && 5 * count > 3 * letters;
}

bool
is_placeholder(Span text, Kind kind)
{
	char string[LONGEST + 1];

	if (has_words(kind) && is_junk(text))
		return true;
	if (kind == KIND_LABEL || !squeeze(text, string))
		return false;
	if (is_filler(string, kind))
		return true;
	if (kind == KIND_DATE && is_digit(string[0]))
		return is_among(string, dates);
	if (is_digit(string[0]))
		return kind != KIND_AMOUNT && is_among(string, numbers);
	return is_among(string, words) || (kind == KIND_EMAIL && is_among(string, mailboxes));
}
