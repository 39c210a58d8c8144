/*
 * normalize.h
 *	  Reduces a value to the form in which its kind is compared.
 */
#ifndef MDCLEAN_NORMALIZE_H
#define MDCLEAN_NORMALIZE_H

#include "match/letters.h"
#include "match/model.h"
#include "match/raw.h"

/* Longer values are compared by their start. */
#define MAX_LETTERS 1500

typedef struct Normal
{
	int32 length; /* 0 if the value is missing */
	float x;      /* an amount, or a longitude */
	float y;
	Letter letters[MAX_LETTERS];
} Normal;

static inline Span
normal_span(const Normal *normal)
{
	return (Span){normal->letters, normal->length};
}

/* scratch is for fold_text(). */
extern void normalize_value(Utf8 text, Kind kind, bool day_first, Folded *scratch, Normal *normal);

/* The same for a row's value in a field. */
extern void normalize_field(const RawTable *raw, const Field *field, uint32 row, Folded *scratch,
                            Normal *normal);

#endif
