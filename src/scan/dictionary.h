/*
 * dictionary.h
 *	  Codes the values of one type as dense integers.
 *
 * A code stands for a spelling: the bytes of a value.  Where the type's equality is looser than
 * that, as for 1.0 and 1.00, finishing the dictionary gives equal values one canonical code.
 */
#ifndef MDCLEAN_DICTIONARY_H
#define MDCLEAN_DICTIONARY_H

#include "fmgr.h"
#include "utils/sortsupport.h"

#include "base/memory.h"
#include "join/join.h"

/* The most values that one call adds. */
#define DICTIONARY_BATCH 256

typedef struct Dictionary
{
	Oid type;
	Oid collation;
	bool needs_equality; /* set it before dictionary_finish() */
	bool is_shared;      /* by an instance, among all its inputs of this type and collation */
	uint32 count;        /* of codes, NULL_CODE included */
	Datum *values;       /* by code; never toasted */
	Code *canonical; /* by code, one code for all equal values; NULL if that is the code itself */
	int16 length;
	bool by_value;

	/* Private. */
	bool packable;
	uint32 capacity;
	struct CodeIndex *index;    /* NULL if every value gets a code of its own */
	struct equals_hash *equals; /* the canonical codes, once a value has come late */
	Arena arena;
	SortSupportData order;
} Dictionary;

/* Say that values are distinct, as keys are, to save looking them up. */
extern Dictionary *dictionary_create(Oid type, Oid collation, bool distinct);

/* Copies what it keeps into the current context.  The values must not be toasted. */
extern void dictionary_add(Dictionary *dictionary, int count, const NullableDatum *values,
                           Code *codes);

/* Ends the adding. */
extern void dictionary_finish(Dictionary *dictionary);

/* The code of a value, which is added if it is new.  Only after dictionary_finish(). */
extern Code dictionary_code(Dictionary *dictionary, NullableDatum value);

/* By the type's default order.  Neither code is NULL_CODE. */
extern int dictionary_compare(Dictionary *dictionary, Code a, Code b);

/* An order among equal values that does not depend on which was read first. */
extern int dictionary_compare_spellings(const Dictionary *dictionary, Code a, Code b);

/* Renumbers the codes in the order of their bytes, and returns the new code for each old one. */
extern Code *dictionary_renumber(Dictionary *dictionary);

/* NULL for NULL_CODE. */
extern char *dictionary_text(const Dictionary *dictionary, Code code);

/* The value as dictionary_add() wants it. */
static inline Datum
dictionary_form(const Dictionary *dictionary, Datum value)
{
	struct varlena *varlena = (struct varlena *) DatumGetPointer(value);

	if (dictionary->by_value && dictionary->length == 4)
		return Int32GetDatum(DatumGetInt32(value)); /* OIDs come with either sign */
	if (dictionary->length == -1 && (VARATT_IS_COMPRESSED(varlena) || VARATT_IS_EXTERNAL(varlena)))
		return PointerGetDatum(pg_detoast_datum_packed(varlena));
	return value;
}

static inline Code
dictionary_canonical(const Dictionary *dictionary, Code code)
{
	return dictionary->canonical != NULL ? dictionary->canonical[code] : code;
}

#endif
