/*
 * records.h
 *	  The rows in the form in which they are compared.
 */
#ifndef MDCLEAN_RECORDS_H
#define MDCLEAN_RECORDS_H

#include "match/letters.h"
#include "match/model.h"
#include "match/raw.h"

typedef struct Value
{
	uint64 signature; /* span_signature() */
	uint32 start;     /* of its letters */
	uint32 hash;      /* span_hash() */
	union
	{
		float norm; /* of a text's weights, for the cosine */
		struct
		{
			float x; /* an amount, or a longitude */
			float y;
		};
	};
	uint16 length; /* 0 if it is missing */
	Commonness commonness;
	bool has_digits : 1;
	uint8 marks : 7; /* those of its field's that it has */
} Value;

/*
 * A record is a row as the model reads it.  Rows that read the same are copies: only the first,
 * the original, is compared with others, so that a hundred copies do not crowd out a variant.
 */
typedef struct Records
{
	const Model *model;
	float log_records; /* of the model's number, for rarity() */
	uint32 count;
	Value *values; /* by row, then by field */
	Size nletters;
	Letter *letters;
	uint32 *originals; /* by row; its own number if it is one */
	uint32 noriginals;

	/* By row, if given: only these look for neighbours, since the others have met already. */
	const bool *is_sought;

	/* As in the RawTable. */
	const Code *blocks;
	const uint64 *block_hashes;
	const Code *sources;
} Records;

/* Only the model's fields are needed.  Call weigh_records() before they are compared. */
extern Records *read_records(const RawTable *raw, const Model *model);

/* Sets is_sought, which it keeps.  An original is sought too if a copy of it is. */
extern void seek_only(Records *records, bool *is_sought);

/*
 * Notes in the model how common the originals' values, words and trigrams are, in its own memory.
 */
extern void learn_frequencies(Model *model, const Records *records);

/* Notes in each value what the model's frequencies say of it. */
extern void weigh_records(Records *records);

static inline const Value *
record_values(const Records *records, uint32 row)
{
	return records->values + (Size) row * records->model->nfields;
}

static inline Span
value_span(const Records *records, const Value *value)
{
	return (Span){records->letters + value->start, value->length};
}

static inline uint64
block_hash_of(const Records *records, uint32 row)
{
	return records->blocks != NULL ? records->block_hashes[row] : 0;
}

/* Whether it is an original that is in some block. */
static inline bool
is_compared(const Records *records, uint32 row)
{
	return records->originals[row] == row &&
	       (records->blocks == NULL || records->blocks[row] != NULL_CODE);
}

static inline bool
is_sought(const Records *records, uint32 row)
{
	return records->is_sought == NULL || records->is_sought[row];
}

/* Whether the blocks and the sources allow two rows to be one entity. */
static inline bool
may_pair(const Records *records, uint32 a, uint32 b)
{
	return (records->blocks == NULL ||
	        (records->blocks[a] == records->blocks[b] && records->blocks[a] != NULL_CODE)) &&
	       (records->sources == NULL || records->sources[a] != records->sources[b] ||
	        records->sources[a] == NULL_CODE);
}

#endif
