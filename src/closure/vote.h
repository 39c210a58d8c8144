/*
 * vote.h
 *	  Counts the votes of one class.
 */
#ifndef MDCLEAN_VOTE_H
#define MDCLEAN_VOTE_H

#include "closure/cells.h"

/* What is to become of a tie. */
typedef enum Ties
{
	TIES_KEEP,
	TIES_PICK, /* the least leader wins */
	TIES_BEST  /* the likeliest does; see best.h */
} Ties;

typedef struct Candidate
{
	Code value;     /* canonical */
	Code spelling;  /* the commonest */
	uint32 holders; /* cells that have the value, or that are in its pool */
	uint32 votes;   /* fewer than that if rank comes first */
	uint32 rank;    /* the best among the holders */
	uint32 cell;    /* where votes pool: one that has the spelling */
} Candidate;

/* What a class takes in some MRIs: a value, a NULL that stays, or a fresh value. */
typedef struct Alternative
{
	Code value;
	Code spelling;
	bool is_fresh;
	int64 serial; /* the same for one fresh value */
} Alternative;

/* Classes with one choice take the same alternative.  Different choices are independent. */
typedef struct Choice
{
	int64 id;
	uint32 count;
	uint32 nlisted; /* the rest differ from these only in which fresh values are equal */

	/* A fresh value in it also stands for values of distant rows, which were too many to try. */
	bool is_partial;
} Choice;

typedef struct Tally
{
	const Cells *cells;
	uint32 nmembers;
	const uint32 *members; /* cell numbers */

	/*
	 * The leaders first, and the least of them first of all.  None lead where votes do not decide.
	 */
	uint32 ncandidates;
	Candidate *candidates;
	uint32 nleaders;

	/* The most votes of another value, apart from those that draw level and lose on rank. */
	uint32 runner_up;

	/* Whether the class is not known to end with one value. */
	bool tied;

	/*
	 * Of a tie, what is picked.  Its holders are the cells that need no change.  If its value is
	 * NULL_CODE, there is nothing to write, unless null_wins: the row that won a vote of several
	 * columns together has a NULL in this one.
	 */
	Candidate winner;
	bool null_wins;

	/* The fewest cells that change; under a choice, those that its first alternative changes. */
	uint32 changes;

	/* If set, the search's alternatives take the place of the leaders. */
	const Choice *choice;
	const Alternative *alternatives;
	bool opens_choice;   /* true of one class for each choice, and of every other tie of leaders */
	int64 shared_choice; /* the id, if columns that vote together are tied */
} Tally;

/* The candidates are in the current memory context. */
extern Tally tally_votes(const Cells *cells, const uint32 *members, uint32 nmembers);

/* Makes another leader the one that is picked. */
extern void tally_pick(Tally *tally, uint32 leader);

/* Whether a cell has the candidate's value, or is in its pool. */
extern bool cell_backs(const Cells *cells, uint32 cell, const Candidate *candidate);

/* By place in the class, the candidate that each cell stands behind, or NO_CANDIDATE. */
#define NO_CANDIDATE PG_UINT32_MAX
extern uint32 *tally_backing(const Tally *tally);

/*
 * Where the closure is not exact, the search knows better than the vote how a class ends.  These
 * two override the vote, and leave no leaders.  The candidates still describe the original values.
 *
 * Here the class ends with this value, which none of its cells need have.  spelling is used only
 * then.  If tied, the value is just one pick.
 */
extern void tally_override_value(Tally *tally, Code value, Code spelling, bool tied);

/*
 * Here it takes one of these alternatives, as the choice decides.  The tally keeps both pointers,
 * and gives each alternative that a cell has that candidate's spelling.  picked is the alternative
 * that breaks the tie, or -1.  With no choice, the class is tied among unknown alternatives.
 */
extern void tally_override_choice(Tally *tally, const Choice *choice, Alternative *alternatives,
                                  int32 picked, bool opens_choice);

/* The vote stands, but the class is tied even if a preference has left it one leader. */
extern void tally_keep_tie(Tally *tally);

static inline bool
tally_has_winner(const Tally *tally)
{
	return tally->winner.value != NULL_CODE || tally->null_wins;
}

static inline bool
tally_is_conflict(const Tally *tally)
{
	return tally->tied || (tally_has_winner(tally) && tally->winner.holders < tally->nmembers);
}

/* Of a tied class.  There are no alternatives if they are not known. */
extern Choice tally_choice(const Tally *tally);
extern Alternative tally_alternative(const Tally *tally, uint32 number);

/* The instance must have keys.  The id is a hash of the least cell's relation, column and key. */
extern Cell tally_least_cell(const Tally *tally);
extern int64 tally_class_id(const Tally *tally);

/* The id of the class that the same rows have in one of cells_parts(). */
extern int64 tally_class_id_in(const Tally *tally, const Cells *part);

#endif
