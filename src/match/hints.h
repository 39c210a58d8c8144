/*
 * hints.h
 *	  What a column's name says about its values.
 */
#ifndef MDCLEAN_HINTS_H
#define MDCLEAN_HINTS_H

#include "match/fold.h"

typedef enum Hint
{
	HINT_NONE,
	HINT_BOOKKEEPING, /* when or by whom the row was entered */
	HINT_ID,
	HINT_OWN, /* a given name, a title, a national number */
	HINT_NAME,
	HINT_FIRM,
	HINT_SHARED, /* a family name, a brand */
	HINT_STREET,
	HINT_AREA,
	HINT_BIRTHDAY,
	HINT_DATE,
	HINT_EMAIL,
	HINT_PHONE,
	HINT_AMOUNT,
	HINT_LATITUDE,
	HINT_LONGITUDE
} Hint;

extern Hint name_hint(Utf8 name);

#endif
