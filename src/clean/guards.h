/*
 * guards.h
 *	  Decides what clean() does with a class: write its winner, leave it, or hold it back.
 *
 * The votes give the fewest changes, which on messy data is not always the right result.  The
 * guards know four signs of that, which docs/cleaning.md describes.
 */
#ifndef MDCLEAN_GUARDS_H
#define MDCLEAN_GUARDS_H

#include "clean/bridges.h"

typedef enum HoldReason
{
	HOLD_NONE,
	HOLD_BLANK,
	HOLD_BRIDGED,
	HOLD_EDITED,
	HOLD_UNIQUE,
	HOLD_REASONS
} HoldReason;

/* By HoldReason, as held_changes() shows them. */
extern const char *const hold_reason_names[];

/* The guards for one call. */
typedef struct Guards
{
	const RuleSet *ruleset;
	bool explains; /* then a Hold has its detail, which can take long */

	/* Private. */
	struct History *history; /* NULL until it is needed */
	struct CellMap *held;    /* the HoldReason of each held change that other links may rest on */
	List *passed;            /* AttributeClass: those with a class that this pass let through */
	List *unique; /* Column: those with a unique index that a rule of find_duplicates() matches */
	bool must_repeat;
} Guards;

typedef struct Hold
{
	HoldReason reason;
	char *detail; /* a sentence */
} Hold;

/* The links_from of a visitor that calls guards_judge(). */
#define GUARDS_NEED_LINKS_FROM BRIDGED_CELLS

extern Guards *guards_create(const RuleSet *ruleset, bool explains);

/* Whether some cell of the class differs from a winner that may be written. */
extern bool has_changes(const Tally *tally, Ties ties);

/*
 * Why a class that has_changes() should be held back, or HOLD_NONE.  Call it within the visitor of
 * its closure.  It judges even if the guards are off.
 */
extern Hold guards_judge(Guards *guards, const Tally *tally);

/*
 * Where rules read what others change, holding one class can mean holding another that was let
 * through earlier.  If this returns true, discard the verdicts and judge all classes again.
 */
extern bool guards_must_repeat(Guards *guards);

#endif
