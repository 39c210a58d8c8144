/*
 * pairing.c
 *	  The cells of a component that one match of one arm might make equal, in buckets.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"

#include "search/pairing.h"

typedef struct FirstHolder
{
	uint64 key; /* the bucket, and the key within it */
	uint32 member;
	char status;
} FirstHolder;

#define SH_PREFIX keys
#define SH_ELEMENT_TYPE FirstHolder
#define SH_KEY_TYPE uint64
#define SH_KEY key
#define SH_HASH_KEY(table, key) murmurhash32(murmurhash32((uint32) ((key) >> 32)) + (uint32) (key))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_RAW_ALLOCATOR(size) huge_alloc(size, 1, true)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

Sieve
sieve_begin(Pairing *pairing)
{
	uint32 count = pairing->buckets.size;

	return (Sieve){.pairing = pairing,
	               .buckets = union_find_create(count),
	               .keys = keys_create(Min(count / 2 + 4, 1024), NULL),
	               .takes_all = new_zeroed_array(bool, count)};
}

void
sieve_key(Sieve *sieve, uint32 member, uint32 key)
{
	bool found;
	FirstHolder *first = keys_insert(
		sieve->keys, (uint64) sieve->pairing->buckets.parent[member] << 32 | key, &found);

	CHECK_FOR_INTERRUPTS();
	if (found)
		union_find_unite(&sieve->buckets, first->member, member);
	else
		first->member = member;
}

void
sieve_like_twin(Sieve *sieve, uint32 member)
{
	union_find_unite(&sieve->buckets, member - sieve->pairing->cells[LEFT].count, member);
}

void
sieve_any_key(Sieve *sieve, uint32 member)
{
	sieve->takes_all[sieve->pairing->buckets.parent[member]] = true;
}

void
sieve_end(Sieve *sieve)
{
	const uint32 *before = sieve->pairing->buckets.parent;

	for (uint32 member = 0; member < sieve->buckets.size; member++)
		if (sieve->takes_all[before[member]])
			union_find_unite(&sieve->buckets, before[member], member);
	union_find_flatten(&sieve->buckets);
	sieve->pairing->buckets = sieve->buckets;
	keys_destroy(sieve->keys);
	pfree(sieve->takes_all);
}

uint32
left_members(const Pairing *pairing, Members bucket)
{
	return count_below(bucket, pairing->cells[LEFT].count);
}

Pairing *
pairing_create(const Solver *solver, Members component, const SolverArm *arm, const Match *match)
{
	Pairing *pairing = new_object(Pairing);
	Sieve zones;

	pairing->arm = arm;
	for (Side side = LEFT; side <= RIGHT; side++)
	{
		pairing->columns[side] = linkage_column(solver->linkage, match->columns[side]);
		pairing->cells[side] = cells_in_column(component, pairing->columns[side]);
		if (pairing->cells[side].count == 0)
			return NULL;
	}
	pairing->buckets.size = pairing->cells[LEFT].count + pairing->cells[RIGHT].count;
	pairing->buckets.parent = new_zeroed_array(uint32, pairing->buckets.size);
	zones = sieve_begin(pairing);
	for (uint32 member = 0; member < pairing->buckets.size; member++)
	{
		uint32 offset = member_side(pairing, member) == RIGHT ? arm->zones->right_offset : 0;

		if (offset == 0 && has_twin(pairing, member))
			sieve_like_twin(&zones, member);
		else
			sieve_key(&zones, member,
			          arm->zones->sets.parent[member_row_number(pairing, member) + offset]);
	}
	sieve_end(&zones);
	return pairing;
}

const GroupColumn *
plain_column(const Linkage *linkage, const Predicate *predicate, Side side)
{
	return predicate->comparison->plain
	           ? linkage_column(linkage, column_nth(predicate->comparison->reads[side], 0))
	           : NULL;
}

/* Spellings of one value might give other operands, and only one of them is tried here. */
bool
has_foreseeable_operands(const Solver *solver, const Predicate *predicate)
{
	if (predicate->comparison->kind != COMPARE_EQUAL || !predicate->comparison->plain)
		return false;
	for (Side side = LEFT; side <= RIGHT; side++)
	{
		const GroupColumn *column = plain_column(solver->linkage, predicate, side);

		if (column != NULL &&
		    (!column->cells->attributes->is_static ||
		     !working_input_follows(solver->working, predicate->operands[side], column) ||
		     (column->cells->dictionary->canonical != NULL &&
		      column->cells->dictionary != predicate->operands[side]->dictionary)))
			return false;
	}
	return true;
}
