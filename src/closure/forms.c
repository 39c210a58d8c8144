/*
 * forms.c
 *	  Turns values into what a search takes in their place.
 */
#include "postgres.h"

#include <math.h>

#include "lib/qunique.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/geo_decls.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "closure/forms.h"
#include "rules/window.h"

/* As earthdistance has it for <@>, in miles. */
#define EARTH_RADIUS 3958.747716

/* Past this many degrees, rounding makes the formula of <@> too coarse to follow. */
#define MOST_DEGREES 1e4

/* A cube on disk: a header, one corner, and unless it is marked as a point, the other. */
#define CUBE_IS_POINT 0x80000000

typedef struct Converter
{
	Form form;
	Oid type;
	Oid collation;
	FmgrInfo hash;
	int16 element_length;
	bool element_by_value;
	char element_alignment;
	Arena arena; /* for the results */
	MemoryContext results;
} Converter;

/* Room for one result, which outlasts what else the conversion allocates. */
static void *
take_room(Converter *converter, Size size)
{
	MemoryContext scratch = MemoryContextSwitchTo(converter->results);
	void *room = arena_take(&converter->arena, size, true);

	MemoryContextSwitchTo(scratch);
	return room;
}

/* The bytes before the first wildcard.  In a server's encodings no other character holds them. */
static Datum
fixed_start(Converter *converter, Datum pattern)
{
	const char *next = VARDATA_ANY(DatumGetPointer(pattern));
	const char *end = next + VARSIZE_ANY_EXHDR(DatumGetPointer(pattern));
	text *start = take_room(converter, VARHDRSZ + (end - next));
	Size size = 0;

	while (next < end && *next != '%' && *next != '_')
	{
		next += *next == '\\';
		if (next < end)
			VARDATA(start)[size++] = *next++;
	}
	SET_VARSIZE(start, VARHDRSZ + size);
	return PointerGetDatum(start);
}

/* Ascending, for qsort(). */
static int
compare_hashes(const void *a, const void *b)
{
	return (*(const uint32 *) a > *(const uint32 *) b) -
	       (*(const uint32 *) a < *(const uint32 *) b);
}

/* A NULL is equal to nothing, and is left out. */
static Datum
hash_set_of(Converter *converter, const Datum *values, const bool *nulls, int count)
{
	HashSet *set = take_room(converter, offsetof(HashSet, hashes) + count * sizeof(uint32));
	Size hashed = 0;

	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!nulls[i])
			set->hashes[hashed++] = DatumGetUInt32(
				FunctionCall1Coll(&converter->hash, converter->collation, values[i]));
	}
	qsort(set->hashes, hashed, sizeof(uint32), compare_hashes);
	set->count = (uint32) qunique(set->hashes, hashed, sizeof(uint32), compare_hashes);
	return PointerGetDatum(set);
}

/* Of an array with any number of dimensions. */
static Datum
hashes_of_elements(Converter *converter, Datum value)
{
	ArrayType *array = DatumGetArrayTypeP(value);
	Datum *elements;
	bool *nulls;
	int count;

	deconstruct_array(array, ARR_ELEMTYPE(array), converter->element_length,
	                  converter->element_by_value, converter->element_alignment, &elements, &nulls,
	                  &count);
	return hash_set_of(converter, elements, nulls, count);
}

/* A straight line between two of these is never longer than the way over the surface. */
static Place
place_on_globe(const Point *point)
{
	double longitude = point->x * (M_PI / 180);
	double latitude = point->y * (M_PI / 180);

	if (!(fabs(point->x) <= MOST_DEGREES && fabs(point->y) <= MOST_DEGREES))
		return (Place){.is_anywhere = true};
	return (Place){.at = {EARTH_RADIUS * cos(latitude) * cos(longitude),
	                      EARTH_RADIUS * cos(latitude) * sin(longitude),
	                      EARTH_RADIUS * sin(latitude)}};
}

/* Further coordinates only add to a distance, and missing ones count as zero. */
static Place
place_of_cube(Datum cube)
{
	const char *bytes = VARDATA_ANY(DatumGetPointer(cube));
	Place place = {0};
	uint32 header;
	Size size;

	memcpy(&header, bytes, sizeof(header));
	bytes += sizeof(header);
	size = (header & ~CUBE_IS_POINT) * sizeof(double);
	memcpy(place.at, bytes, Min(size, sizeof(place.at)));
	place.is_anywhere = !(header & CUBE_IS_POINT) && memcmp(bytes, bytes + size, size) != 0;
	return place;
}

/* A lasting copy.  Where a coordinate is not finite, the condition itself must decide. */
static Datum
keep_place(Converter *converter, Place place)
{
	for (int axis = 0; axis < PLACE_AXES; axis++)
		place.is_anywhere |= !isfinite(place.at[axis]);
	return PointerGetDatum(memcpy(take_room(converter, sizeof(Place)), &place, sizeof(Place)));
}

/* One value that is not NULL, in the converter's form. */
static Datum
convert(Converter *converter, Datum value)
{
	switch (converter->form)
	{
		case FORM_POSITION:
			return Float8GetDatum(window_position(value, converter->type));
		case FORM_PATTERN:
			return fixed_start(converter, value);
		case FORM_ELEMENT:
			return hash_set_of(converter, &value, &(bool){false}, 1);
		case FORM_ELEMENTS:
			return hashes_of_elements(converter, value);
		case FORM_POINT:
			return keep_place(converter,
			                  (Place){.at = {DatumGetPointP(value)->x, DatumGetPointP(value)->y}});
		case FORM_GLOBE:
			return keep_place(converter, place_on_globe(DatumGetPointP(value)));
		case FORM_CUBE:
			return keep_place(converter, place_of_cube(value));
		default:
			return value;
	}
}

/* Looks up what the form of this side needs. */
static void
converter_init(Converter *converter, const Clue *clue, Side side, Oid type)
{
	*converter = (Converter){.form = clue->forms[side],
	                         .type = type,
	                         .collation = clue->collation,
	                         .results = CurrentMemoryContext};
	if (OidIsValid(clue->hash_functions[side]))
		fmgr_info(clue->hash_functions[side], &converter->hash);
	if (converter->form == FORM_ELEMENTS)
		get_typlenbyvalalign(get_element_type(type), &converter->element_length,
		                     &converter->element_by_value, &converter->element_alignment);
}

/* By code, for the codes that the rows have.  A dictionary may hold many more. */
static const Datum *
values_in_form(const Clue *clue, Side side, const Input *input, JoinRows rows)
{
	const Dictionary *dictionary = input->dictionary;
	MemoryContext scratch;
	Converter converter;
	Datum *values;

	if (clue->forms[side] == FORM_VALUE)
		return dictionary->values;
	values = new_zeroed_array(Datum, dictionary->count);
	converter_init(&converter, clue, side, dictionary->type);
	scratch = new_context("mdclean form");
	for (uint32 i = 0; i < rows.count; i++)
	{
		Code code = input->codes[rows.rows != NULL ? rows.rows[i] : i];

		CHECK_FOR_INTERRUPTS();
		if (code == NULL_CODE || values[code] != (Datum) 0)
			continue;
		MemoryContextSwitchTo(scratch);
		values[code] = convert(&converter, dictionary->values[code]);
		MemoryContextSwitchTo(converter.results);
		MemoryContextReset(scratch);
	}
	require_memory_room();
	return values;
}

JoinSimilarity
clue_similarity(const Clue *clue, Input *const operands[2], const JoinRows rows[2], bool symmetric)
{
	JoinSimilarity similarity = {.measure = clue->measure, .threshold = clue->threshold};

	for (Side side = LEFT; side <= RIGHT; side++)
	{
		similarity.codes[side] = operands[side]->codes;
		similarity.values[side] = side == RIGHT && symmetric
		                              ? similarity.values[LEFT]
		                              : values_in_form(clue, side, operands[side], rows[side]);
	}
	return similarity;
}
