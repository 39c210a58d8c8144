/*
 * pairing.h
 *	  The cells of a component that one match of one arm might make equal, in buckets.
 *
 * A member is a cell as the left or the right side of the match.  Only members of one bucket can
 * be linked.
 */
#ifndef MDCLEAN_SEARCH_PAIRING_H
#define MDCLEAN_SEARCH_PAIRING_H

#include "search/component.h"

typedef struct Pairing
{
	const SolverArm *arm;
	const GroupColumn *columns[2]; /* by side */
	Members cells[2];
	UnionFind buckets; /* flattened; the left members come first */
} Pairing;

/* Splits the buckets: members stay together only through keys that they share. */
typedef struct Sieve
{
	Pairing *pairing;
	UnionFind buckets;
	struct keys_hash *keys;
	bool *takes_all; /* by bucket */
} Sieve;

/* The buckets start as the arm's zones.  NULL if a side has no cell in the component. */
extern Pairing *pairing_create(const Solver *solver, Members component, const SolverArm *arm,
                               const Match *match);

static inline Side
member_side(const Pairing *pairing, uint32 member)
{
	return member < pairing->cells[LEFT].count ? LEFT : RIGHT;
}

static inline uint32
member_cell(const Pairing *pairing, uint32 member)
{
	return member_side(pairing, member) == LEFT
	           ? pairing->cells[LEFT].at[member]
	           : pairing->cells[RIGHT].at[member - pairing->cells[LEFT].count];
}

static inline uint32
member_row_number(const Pairing *pairing, uint32 member)
{
	return member_cell(pairing, member) - pairing->columns[member_side(pairing, member)]->first;
}

/* Whether the member is on the right, and its bucket has the same cell on the left: its twin. */
static inline bool
has_twin(const Pairing *pairing, uint32 member)
{
	return pairing->columns[LEFT] == pairing->columns[RIGHT] &&
	       member_side(pairing, member) == RIGHT &&
	       pairing->buckets.parent[member] ==
	           pairing->buckets.parent[member - pairing->cells[LEFT].count];
}

/* How many of a bucket's members are on the left. */
extern uint32 left_members(const Pairing *pairing, Members bucket);

/* Give each member its possible keys, and then end.  One with no key is left alone. */
extern Sieve sieve_begin(Pairing *pairing);
extern void sieve_key(Sieve *sieve, uint32 member, uint32 key);
extern void sieve_like_twin(Sieve *sieve, uint32 member); /* in place of the same keys again */
extern void sieve_any_key(Sieve *sieve, uint32 member);
extern void sieve_end(Sieve *sieve);

/* The changeable column that a plain comparison reads on this side, or NULL. */
extern const GroupColumn *plain_column(const Linkage *linkage, const Predicate *predicate,
                                       Side side);

/* Whether it is an equality, and the value of a static cell tells each changeable operand. */
extern bool has_foreseeable_operands(const Solver *solver, const Predicate *predicate);

#endif
