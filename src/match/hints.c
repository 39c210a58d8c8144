/*
 * hints.c
 *	  What a column's name says about its values.
 *
 * A hint is only a starting point: the values decide the kind, and the pairs can overrule a role.
 */
#include "postgres.h"

#include "match/hints.h"

#include "lib/stringinfo.h"

/* The first that is found counts.  A space stands for the edge of a word. */
static const struct
{
	const char *part;
	Hint hint;
} parts[] = {
	{"created", HINT_BOOKKEEPING},
	{"creation", HINT_BOOKKEEPING},
	{"updated", HINT_BOOKKEEPING},
	{"modified", HINT_BOOKKEEPING},
	{"inserted", HINT_BOOKKEEPING},
	{"imported", HINT_BOOKKEEPING},
	{"loaded", HINT_BOOKKEEPING},
	{"ingested", HINT_BOOKKEEPING},
	{"synced", HINT_BOOKKEEPING},
	{"changed", HINT_BOOKKEEPING},
	{" entered ", HINT_BOOKKEEPING},
	{"timestamp", HINT_BOOKKEEPING},
	{"last seen", HINT_BOOKKEEPING},
	{"last login", HINT_BOOKKEEPING},
	{"lastlogin", HINT_BOOKKEEPING},
	{"last update", HINT_BOOKKEEPING},
	{"signup", HINT_BOOKKEEPING},
	{"sign up", HINT_BOOKKEEPING},
	{" added ", HINT_BOOKKEEPING},
	{" etl ", HINT_BOOKKEEPING},
	{" batch ", HINT_BOOKKEEPING},
	{" lat ", HINT_LATITUDE},
	{"latitud", HINT_LATITUDE},
	{"breitengrad", HINT_LATITUDE},
	{" lon ", HINT_LONGITUDE},
	{" lng ", HINT_LONGITUDE},
	{" long ", HINT_LONGITUDE},
	{"longitud", HINT_LONGITUDE},
	{"langengrad", HINT_LONGITUDE},
	{"email", HINT_EMAIL},
	{"e mail", HINT_EMAIL},
	{" mail ", HINT_EMAIL},
	{"courriel", HINT_EMAIL},
	{"correo", HINT_EMAIL},
	{"phone", HINT_PHONE},
	{" tel ", HINT_PHONE},
	{"telefon", HINT_PHONE},
	{" fax ", HINT_PHONE},
	{"mobil", HINT_PHONE},
	{" cell ", HINT_PHONE},
	{" handy ", HINT_PHONE},
	{"birth place", HINT_SHARED},
	{"birthplace", HINT_SHARED},
	{"place of birth", HINT_SHARED},
	{"birth city", HINT_SHARED},
	{"birth country", HINT_SHARED},
	{"surname", HINT_SHARED},
	{"last name", HINT_SHARED},
	{"lastname", HINT_SHARED},
	{" lname ", HINT_SHARED},
	{"family", HINT_SHARED},
	{"nachname", HINT_SHARED},
	{"apellido", HINT_SHARED},
	{"cognome", HINT_SHARED},
	{"achternaam", HINT_SHARED},
	{" nom ", HINT_SHARED},
	{"sobrenome", HINT_SHARED},
	{"maiden", HINT_SHARED},
	{"household", HINT_SHARED},
	{"employer", HINT_SHARED},
	{"artist", HINT_SHARED},
	{"author", HINT_SHARED},
	{"album", HINT_SHARED},
	{"brand", HINT_SHARED},
	{"manufactur", HINT_SHARED},
	{"maker", HINT_SHARED},
	{"publisher", HINT_SHARED},
	{"venue", HINT_SHARED},
	{"journal", HINT_SHARED},
	{"booktitle", HINT_SHARED},
	{"categor", HINT_SHARED},
	{"genre", HINT_SHARED},
	{"agency", HINT_SHARED},
	{"department", HINT_SHARED},
	{"domain", HINT_SHARED},
	{"addr", HINT_STREET},
	{"street", HINT_STREET},
	{" road ", HINT_STREET},
	{"strasse", HINT_STREET},
	{"adres", HINT_STREET},
	{" rue ", HINT_STREET},
	{"calle", HINT_STREET},
	{"direccion", HINT_STREET},
	{"domicilio", HINT_STREET},
	{" city", HINT_AREA},
	{" town ", HINT_AREA},
	{"suburb", HINT_AREA},
	{" state ", HINT_AREA},
	{"county", HINT_AREA},
	{"province", HINT_AREA},
	{"region", HINT_AREA},
	{"country", HINT_AREA},
	{"district", HINT_AREA},
	{"neighbo", HINT_AREA},
	{" zip", HINT_AREA},
	{"postcode", HINT_AREA},
	{"postal", HINT_AREA},
	{"post code", HINT_AREA},
	{" ort ", HINT_AREA},
	{" plz ", HINT_AREA},
	{"stadt", HINT_AREA},
	{"ville", HINT_AREA},
	{"ciudad", HINT_AREA},
	{"birth", HINT_BIRTHDAY},
	{" dob ", HINT_BIRTHDAY},
	{" born ", HINT_BIRTHDAY},
	{"geburt", HINT_BIRTHDAY},
	{"naissance", HINT_BIRTHDAY},
	{"nacimiento", HINT_BIRTHDAY},
	{"nascita", HINT_BIRTHDAY},
	{"geboorte", HINT_BIRTHDAY},
	{"nascimento", HINT_BIRTHDAY},
	{"given", HINT_OWN},
	{"first", HINT_OWN},
	{"forename", HINT_OWN},
	{" fname ", HINT_OWN},
	{"vorname", HINT_OWN},
	{"prenom", HINT_OWN},
	{"voornaam", HINT_OWN},
	{" ssn ", HINT_OWN},
	{"soc sec", HINT_OWN},
	{"social sec", HINT_OWN},
	{"national", HINT_OWN},
	{"passport", HINT_OWN},
	{" isbn", HINT_OWN},
	{" ean ", HINT_OWN},
	{" upc ", HINT_OWN},
	{" gtin ", HINT_OWN},
	{" sku ", HINT_OWN},
	{" doi ", HINT_OWN},
	{" mpn ", HINT_OWN},
	{"model", HINT_OWN},
	{"title", HINT_OWN},
	{"titel", HINT_OWN},
	{"titre", HINT_OWN},
	{"titulo", HINT_OWN},
	{"product", HINT_OWN},
	{"company", HINT_FIRM},
	{"firm", HINT_FIRM},
	{"organisation", HINT_FIRM},
	{"organization", HINT_FIRM},
	{" org ", HINT_FIRM},
	{"business", HINT_FIRM},
	{"supplier", HINT_FIRM},
	{"vendor", HINT_FIRM},
	{"assignee", HINT_FIRM},
	{"applicant", HINT_FIRM},
	{"name", HINT_NAME},
	{"nombre", HINT_NAME},
	{" nome ", HINT_NAME},
	{" naam ", HINT_NAME},
	{"date", HINT_DATE},
	{"datum", HINT_DATE},
	{"fecha", HINT_DATE},
	{"price", HINT_AMOUNT},
	{"cost", HINT_AMOUNT},
	{"amount", HINT_AMOUNT},
	{"total", HINT_AMOUNT},
	{"salary", HINT_AMOUNT},
	{"income", HINT_AMOUNT},
	{"revenue", HINT_AMOUNT},
	{"balance", HINT_AMOUNT},
	{"weight", HINT_AMOUNT},
	{"height", HINT_AMOUNT},
	{"length", HINT_AMOUNT},
	{"duration", HINT_AMOUNT},
	{"preis", HINT_AMOUNT},
	{"prix", HINT_AMOUNT},
	{"precio", HINT_AMOUNT},
	{" age ", HINT_AMOUNT},
	{" id ", HINT_ID},
	{" uuid ", HINT_ID},
	{" guid ", HINT_ID},
	{" key ", HINT_ID},
	{" pk ", HINT_ID},
	{"rowid", HINT_ID},
	{"recid", HINT_ID},
	{" row ", HINT_ID},
	{" seq ", HINT_ID},
	{" index ", HINT_ID},
	{" serial ", HINT_ID},
};

/* " first name " for FirstName, first_name and first_name2. */
static char *
spaced_words(Utf8 name)
{
	StringInfo split = makeStringInfo();
	StringInfo words = makeStringInfo();
	Folded folded = {0};

	for (int32 i = 0; i < name.size; i++)
	{
		if (i > 0 && name.at[i - 1] >= 'a' && name.at[i - 1] <= 'z' && name.at[i] >= '0' &&
		    name.at[i] <= 'Z')
			appendStringInfoChar(split, ' ');
		appendStringInfoChar(split, name.at[i]);
	}
	fold_text((Utf8){split->data, split->len}, &folded);
	appendStringInfoChar(words, ' ');
	for (int32 i = 0; i < folded.length; i++)
		appendStringInfoChar(words, folded.at[i] < 0x80 ? (char) folded.at[i] : '?');
	appendStringInfoChar(words, ' ');
	return words->data;
}

Hint
name_hint(Utf8 name)
{
	const char *words = spaced_words(name);

	if (strlen(words) >= 4 && strcmp(words + strlen(words) - 4, " id ") == 0 &&
	    strstr(words, " national ") == NULL && strstr(words, " sec ") == NULL)
		return HINT_ID;
	for (size_t i = 0; i < lengthof(parts); i++)
		if (strstr(words, parts[i].part) != NULL)
			return parts[i].hint;
	return HINT_NONE;
}
