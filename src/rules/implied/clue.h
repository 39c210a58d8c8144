/*
 * clue.h
 *	  Comparisons that a join can search for, and conditions made of them.
 */
#ifndef MDCLEAN_CLUE_H
#define MDCLEAN_CLUE_H

#include "rules/comparison.h"

typedef enum ClueKind
{
	CLUE_FILTER,        /* the one operand is true */
	CLUE_EQUAL,         /* as COMPARE_EQUAL */
	CLUE_EQUAL_OR_NULL, /* or both are NULL */
	CLUE_SEARCH         /* a measure of the operands meets a threshold */
} ClueKind;

/* What a search takes in place of an operand's value. */
typedef enum Form
{
	FORM_VALUE,    /* the value itself */
	FORM_POSITION, /* of a number or a time, for a window */
	FORM_PATTERN,  /* the text with which all matches of a LIKE pattern start */
	FORM_ELEMENT,  /* a HashSet of the value alone */
	FORM_ELEMENTS, /* a HashSet of an array's elements */
	FORM_POINT,    /* a Place, from a point in the plane */
	FORM_GLOBE,    /* a Place, in miles, from a point that holds a longitude and a latitude */
	FORM_CUBE      /* a Place, from the first coordinates of a cube */
} Form;

typedef struct Clue
{
	ClueKind kind;
	Expr *operands[2]; /* an expression over each row; a filter has only one */
	Oid collation;     /* for equalities and hashes */
	const Measure *measure;
	Threshold threshold;
	Form forms[2];
	Oid hash_functions[2]; /* for the forms that are HashSets */
} Clue;

/*
 * An OR of ANDs of clues, which each pair meets that meets some expression: a List of alternatives,
 * each a List of Clue.  The lists are shared, and never changed.
 */
typedef List *Implied;

/* No pair meets the expression. */
#define NO_PAIR NIL

/* Any pair may. */
#define ANY_PAIR list_make1(NIL)

/* Each alternative is a join of its own, so there are never more than this. */
#define MAX_PASSES 36

extern bool is_any_pair(Implied implied);

/* Whether some clue of the alternative compares the two rows. */
extern bool has_join(const List *alternative);

/* These may give less than is known, to keep within MAX_PASSES. */
extern Implied implied_or(Implied a, Implied b);
extern Implied implied_and(Implied a, Implied b);

/* The state of the work on one expression. */
typedef struct Derivation
{
	/* What follows if a boolean expression is true. */
	Implied (*when_true)(struct Derivation *derivation, Node *expr);

	/* Above 0 within a part that the executor reaches only for some pairs, as in a CASE. */
	int guarded;
	int steps;
} Derivation;

/* Counts a step.  Once this is true, callers answer ANY_PAIR, which is always right. */
extern bool is_exhausted(Derivation *derivation);

/* The clue alone.  Its operands are computed for every row, so ANY_PAIR if that is not safe. */
extern Implied implied_clue(const Derivation *derivation, Clue clue);

/* A filter, from a boolean expression over one row. */
extern Implied implied_filter(const Derivation *derivation, Node *test);

/* Gives the clue these operands, if each reads another row.  *side_of_a tells where a went. */
extern bool clue_set_operands(Clue *clue, Node *a, Node *b, Side *side_of_a);

/* Whether the expression reads one of the rows, and not the other. */
extern bool reads_one_row(Node *expr);

#endif
