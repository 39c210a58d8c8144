/*
 * model.h
 *	  What the matcher has learned about a table.
 */
#ifndef MDCLEAN_MODEL_H
#define MDCLEAN_MODEL_H

#include "match/frequencies.h"
#include "match/kinds.h"

#define MAX_FIELDS 32
#define MAX_FEATURES (2 * MAX_FIELDS)
#define MAX_RELATIVES 8

/* Whom a value belongs to, as far as a column's name and contents say. */
typedef enum Role
{
	ROLE_UNKNOWN,
	ROLE_OWN,    /* a given name, a birthday, a title */
	ROLE_SHARED, /* a family name, an artist, a brand */
	ROLE_CONTACT /* an address or a phone: shared too, and it changes with a move */
} Role;

/* A column that is used, and how it is read. */
typedef struct Field
{
	int32 column;
	int32 longitude; /* the column that has it, if this one has a latitude; else -1 */
	Kind kind;
	Role role;
	int32 marks; /* the kinds of word in it that make a record a variant; see variants.h */
	bool is_unique;
	bool day_first;   /* where a date does not show it */
	uint32 repeats;   /* a bit for each field whose words this one repeats, and so leaves out */
	int32 end_length; /* of the keys that are made from each end of a value */
} Field;

/* One way to compare two records.  Each field has one, and a text a second for its numbers. */
typedef struct Feature
{
	int32 field;
	Kind kind;
	float random[MAX_LEVELS]; /* the chance of each level between strangers */

	/* The logarithm of the count at which a value adds nothing to that level's weight. */
	float usual[MAX_LEVELS];
} Feature;

/* A kind of pair, such as duplicates, or members of one household. */
typedef struct PairClass
{
	float log_odds; /* of a random pair being one, and not strangers */
	float chances[MAX_FEATURES][MAX_LEVELS];
} PairClass;

typedef struct Model
{
	uint32 nrecords; /* that it was learned from */
	int32 nfields;
	Field fields[MAX_FIELDS];
	int32 nfeatures;
	Feature features[MAX_FEATURES];
	Frequencies frequencies;
	int32 sole_name; /* see find_sole_name() */

	PairClass same;
	float margin;    /* taken off every score; see margin.c */
	float steepness; /* by how much the true log-odds rise for one more point of score */
	float movers;    /* the share of duplicates that are strangers in every field of ROLE_CONTACT */
	int32 nrelatives;
	PairClass relatives[MAX_RELATIVES];
} Model;

/* Inverse document frequency: what an item says about which record has it. */
static inline float
rarity(float log_records, Commonness commonness)
{
	return Max(log_records - (float) commonness / COMMONNESS_PER_NAT, 0.1F);
}

#endif
