/*
 * raw.h
 *	  The rows that the matcher is given.
 */
#ifndef MDCLEAN_RAW_H
#define MDCLEAN_RAW_H

#include "join/join.h"
#include "match/fold.h"

/* What a column's type says of its values.  All come as text, as PostgreSQL prints them. */
typedef enum ValueType
{
	VALUES_TEXT,
	VALUES_INTEGER,
	VALUES_REAL,
	VALUES_DATE,
	VALUES_TIMESTAMP,
	VALUES_POINT,
	VALUES_ARRAY,
	VALUES_LABEL /* equal or not, and never similar: booleans, enums, UUIDs */
} ValueType;

typedef struct RawColumn
{
	Utf8 name;
	ValueType type;
	bool is_unique;    /* by a constraint, so that duplicates must differ in it */
	const Code *codes; /* by row */
	uint32 ncodes;
	const Utf8 *texts; /* by code */
} RawColumn;

/*
 * Ties go to the earlier row.  So results are independent of the physical order if the order here
 * is.  The codes of blocks, sources and must_agree are the same for equal values.
 */
typedef struct RawTable
{
	uint32 nrows;
	int ncolumns;
	RawColumn *columns;

	/* If given, rows are compared only within a block.  One with NULL_CODE is in none. */
	const Code *blocks;
	const uint64 *block_hashes; /* by row; the same for one block in every computation */

	/* If given, an entity has at most one row from each source. */
	const Code *sources;

	/* An entity has at most one value of each of these. */
	int nmust_agree;
	const Code **must_agree;
} RawTable;

static inline Utf8
raw_text(const RawColumn *column, uint32 row)
{
	return column->codes[row] != NULL_CODE ? column->texts[column->codes[row]] : (Utf8){0};
}

#endif
