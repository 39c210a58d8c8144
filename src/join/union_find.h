/*
 * union_find.h
 *	  Disjoint sets of dense integers.
 *
 * The root of a set is its least member, so a parent is never greater than its child.
 */
#ifndef MDCLEAN_UNION_FIND_H
#define MDCLEAN_UNION_FIND_H

#include "nodes/pg_list.h"

typedef struct UnionFind
{
	uint32 size;
	uint32 *parent;
} UnionFind;

extern UnionFind union_find_create(uint32 size);

/* Makes parent[i] the root of i, for every i. */
extern void union_find_flatten(UnionFind *sets);

/* Member i stands for item i.  Returns a List of the items of each set, in order. */
extern List *union_find_partition(UnionFind *sets, const List *items);

/* Lists the members of each set of two or more, ascending: set i is from starts[i]. */
typedef struct SetList
{
	uint32 count;
	uint32 *starts;
	uint32 *members;
} SetList;

extern SetList list_sets(UnionFind *sets);

static inline uint32
union_find_root(UnionFind *sets, uint32 member)
{
	uint32 *parent = sets->parent;

	while (parent[member] != member)
	{
		parent[member] = parent[parent[member]];
		member = parent[member];
	}
	return member;
}

/* Returns false if the two were in one set already. */
static inline bool
union_find_unite(UnionFind *sets, uint32 a, uint32 b)
{
	a = union_find_root(sets, a);
	b = union_find_root(sets, b);
	sets->parent[Max(a, b)] = Min(a, b);
	return a != b;
}

#endif
