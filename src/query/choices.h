/*
 * choices.h
 *	  Conditions on how ties are broken.
 *
 * In SQL, a conjunction of choices is a bytea: its Literals end to end.  So || is AND, and the
 * empty string is true.  NULL is false.
 *
 * Beside plain literals, a conjunction may have counts: "at most k of these terms hold", where each
 * term is a conjunction again.  That is all the nesting there is: with k = 0 a count is NOT and
 * NOR, and with more it says that a row is among the first few.  A count is stored as a header,
 * followed by its terms, each after a header of its own.
 */
#ifndef MDCLEAN_QUERY_CHOICES_H
#define MDCLEAN_QUERY_CHOICES_H

#include "base/compat.h"

/* "This choice takes this alternative", or a header.  A tie's choice is never negative. */
typedef struct Literal
{
	int64 choice;
	union
	{
		int32 alternative;
		int32 most; /* of a count */
	};
	union
	{
		int32 nalternatives;
		int32 length; /* of a header: how many Literals after it belong to it */
	};
} Literal;

#define COUNT_HEADER (-2)
#define TERM_HEADER (-3)

static inline bool
is_header(const Literal *literal)
{
	return literal->choice == COUNT_HEADER || literal->choice == TERM_HEADER;
}

/* Literals end to end: a conjunction, or the terms of a count. */
typedef struct Span
{
	const Literal *first;
	const Literal *end;
} Span;

static inline Span
span_under(const Literal *header)
{
	return (Span){.first = header + 1, .end = header + 1 + header->length};
}

/* Visits the literals and headers of a span, but not what is under the headers. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define foreach_part(part, span) \
	for (const Literal *part = (span).first; part < (span).end; \
	     part += is_header(part) ? 1 + part->length : 1)
/* NOLINTEND(bugprone-macro-parentheses) */

/* "Fresh values show as their low stand-ins", or as their high ones.  No tie has this choice. */
#define STAND_IN_CHOICE (-1)
#define stand_in_literal(high) \
	((Literal){.choice = STAND_IN_CHOICE, .alternative = (high), .nalternatives = 2})

/*
 * An invented choice stands for more real ones than could be listed.  It is taken as independent of
 * all others, which allows more than the MRIs do: what always holds with it does hold in every MRI.
 */
typedef enum Invention
{
	INVENTED_WITNESS = 1, /* it picks one of the worlds in which a group's aggregates are extreme */
	INVENTED_GUESS = 2,   /* it says whether something holds that differs among those */
	INVENTED_UNDER_EXACT = 4 /* if it leaves an answer in doubt, that is an error */
} Invention;

/* One that this process has not used before. */
extern int64 invent_choice(int inventions);

/* 0 for a real choice, and for a header. */
extern int inventions_of(const Literal *literal);

/*
 * An OR of conjunctions.  Each has its plain literals first, sorted by choice and naming none
 * twice. It starts zeroed.
 */
typedef struct Formula
{
	uint32 nterms;
	uint32 *ends; /* term i ends before literals[ends[i]] */
	uint32 nliterals;
	Literal *literals;
	uint32 capacity;
} Formula;

static inline uint32
term_start(const Formula *formula, uint32 term)
{
	return term > 0 ? formula->ends[term - 1] : 0;
}

static inline Span
formula_term(const Formula *formula, uint32 term)
{
	return (Span){.first = formula->literals + term_start(formula, term),
	              .end = formula->literals + formula->ends[term]};
}

static inline bool
is_unconditional(const bytea *choices)
{
	return VARSIZE_ANY_EXHDR(choices) == 0;
}

extern bytea *choices_of(Span conjunction);

/* The Inventions of all its literals together. */
extern int formula_inventions(const Formula *formula);

/*
 * Adds a conjunction that is not empty.  Returns false, and adds nothing, if two of its plain
 * literals contradict each other.  The formula's arrays are allocated in the given context.
 */
extern bool formula_add(Formula *formula, const bytea *choices, MemoryContext memory);

/* A copy in which the choices are numbered from 0.  *sizes gets the alternatives of each. */
extern Formula formula_renumbered(const Formula *formula, uint32 *nchoices, int32 **sizes);

/* work is the subject of the message, as in "deciding one answer". */
pg_noreturn extern void report_search_budget(const char *work);

/* The same for work that the guarantee "sound" would not have to do. */
pg_noreturn extern void report_exact_budget(const char *work);

#endif
