/*
 * kinds.h
 *	  The kinds of value, the levels at which two can agree, and what is expected of each.
 */
#ifndef MDCLEAN_KINDS_H
#define MDCLEAN_KINDS_H

/* Models store these numbers, and those of the levels.  Add new ones at the end. */
typedef enum Kind
{
	KIND_WORD,   /* a given name, a town */
	KIND_PHRASE, /* a few words: a full name, a street */
	KIND_TITLE,  /* a line: of a paper, of a product */
	KIND_PROSE,  /* a description, a list of tracks */
	KIND_SET,    /* an array */
	KIND_EMAIL,
	KIND_PHONE,
	KIND_CODE, /* digits that name and do not measure: a postcode, a year, an account */
	KIND_LABEL,
	KIND_DATE,
	KIND_AMOUNT,
	KIND_PLACE,   /* coordinates */
	KIND_NUMBERS, /* no column's kind: the sizes and model numbers within a text */
	KINDS
} Kind;

/* Levels rise from 0, which is no agreement at all. */
typedef uint8 Level;

#define MAX_LEVELS 13
#define LEVEL_MISSING (MAX_LEVELS - 1)

enum
{
	WORD_DIFFERENT,
	WORD_VARIANT,
	WORD_ALIKE,
	WORD_SIMILAR,
	WORD_SHORTENED,
	WORD_SWAPPED,
	WORD_ONE_EDIT,
	WORD_EQUAL
};

/* For phrases, titles, prose and sets.  Below the first, the levels are grades of a cosine. */
enum
{
	TEXT_VARIANT = 7,
	TEXT_SMALL_PART,
	TEXT_LARGE_PART,
	TEXT_SLIPS,
	TEXT_EQUAL
};

enum
{
	EMAIL_DIFFERENT,
	EMAIL_SIMILAR,
	EMAIL_OTHER_NUMBER,
	EMAIL_OTHER_DOMAIN,
	EMAIL_TWO_EDITS,
	EMAIL_ONE_EDIT,
	EMAIL_EQUAL
};

/* For phone numbers too. */
enum
{
	CODE_DIFFERENT,
	CODE_TWO_EDITS,
	CODE_ONE_EDIT,
	CODE_EQUAL
};

enum
{
	DATE_DIFFERENT,
	DATE_SAME_YEAR,
	DATE_TWO_EDITS,
	DATE_ONE_EDIT,
	DATE_SWAPPED,
	DATE_EQUAL
};

/* For places too. */
enum
{
	AMOUNT_FAR,
	AMOUNT_NEARBY,
	AMOUNT_NEAR,
	AMOUNT_VERY_NEAR,
	AMOUNT_EQUAL
};

enum
{
	NUMBERS_OTHER_MODEL,
	NUMBERS_DIFFERENT,
	NUMBERS_MIXED,
	NUMBERS_SAME,
	NUMBERS_SAME_MODEL
};

typedef struct LevelInfo
{
	const char *name;

	/* Until a table shows otherwise: the chance of this level among duplicates, and strangers. */
	float same;
	float random;

	/* How far it counts as agreement, from 0 to 1. */
	float agreement;
} LevelInfo;

typedef struct KindInfo
{
	const char *name;
	int nlevels; /* the last is equality */
	const LevelInfo *levels;
} KindInfo;

extern const KindInfo kinds[KINDS];

/* Whether its values are words, which may be found in other columns too. */
static inline bool
has_words(Kind kind)
{
	return kind <= KIND_PROSE;
}

/* Whether the level says that two records are variants of one thing, and so not the same. */
static inline bool
is_variant(Kind kind, Level level)
{
	return level == (kind == KIND_WORD ? WORD_VARIANT : TEXT_VARIANT) && kind <= KIND_TITLE;
}

/* Whether it is compared by its trigrams. */
static inline bool
has_trigrams(Kind kind)
{
	return kind == KIND_PHRASE || kind == KIND_TITLE;
}

#endif
