/*
 * clusters.c
 *	  The independent parts of a component that no condition reads.
 *
 * Its cells have one class in the first step, and one in all later steps.  A later class that lies
 * within a first one keeps what that got.  One that spans several takes any value, unless they all
 * got the same.  So the cells that end alike form an electorate: a class that spans, or the rest of
 * a first class.  At best each electorate ends with a leader of its own.  Where no choice of
 * leaders can prevent that, each electorate is a cluster.  Elsewhere, all the classes that overlap
 * are tangled, and make one.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/walk/clusters.h"

#define NO_PLACE PG_UINT32_MAX

/* All arrays are by place; those of a set, by its first place. */
typedef struct Overlap
{
	Solver *solver;
	Members component;
	uint32 *first;
	uint32 *later;
	bool *differs; /* of a first class */
	uint32 *rest;  /* of a first class that differs: the electorate of its rest, or NO_PLACE */
	bool *spans;   /* of a later class */
	UnionFind electorates;
	bool *is_electorate; /* else the place is alone in its set, and never changes */
	Values *leaders;     /* of an electorate */
} Overlap;

static Code
original_at(const Overlap *overlap, uint32 place)
{
	return original_value(overlap->solver->linkage, overlap->component.at[place]);
}

static void
find_electorates(Overlap *overlap)
{
	const uint32 *first = overlap->first;
	const uint32 *later = overlap->later;

	for (uint32 place = 0; place < overlap->component.count; place++)
	{
		overlap->differs[first[place]] |=
			original_at(overlap, place) != original_at(overlap, first[place]);
		overlap->spans[later[place]] |= first[place] != first[later[place]];
		overlap->rest[place] = NO_PLACE;
	}

	/* With help, each later class votes by itself, as one that spans does. */
	for (uint32 place = 0; overlap->solver->with_help && place < overlap->component.count; place++)
		overlap->spans[later[place]] |= overlap->differs[first[place]];
	for (uint32 place = 0; place < overlap->component.count; place++)
	{
		uint32 *electorate = &overlap->electorates.parent[place];

		if (overlap->spans[later[place]])
			*electorate = later[place];
		else if (overlap->differs[first[place]])
			*electorate = overlap->rest[first[place]] = Min(overlap->rest[first[place]], place);
		else
			continue;
		overlap->is_electorate[*electorate] = true;
	}
}

static void
find_leaders(Overlap *overlap)
{
	SetList electorates = list_sets(&overlap->electorates, overlap->is_electorate);

	for (uint32 i = 0; i < electorates.count; i++)
	{
		Members places = set_members(&electorates, i);
		Values *leaders = &overlap->leaders[places.at[0]];

		CHECK_FOR_INTERRUPTS();
		*leaders = (Values){places.count, new_array(Code, places.count)};
		for (uint32 j = 0; j < places.count; j++)
			leaders->at[j] = original_at(overlap, places.at[j]);
		keep_distinct_values(leaders, true);
	}
}

/* Whether the first step writes one of these places. */
static bool
is_written_first(const Overlap *overlap, Members places)
{
	for (uint32 i = 0; i < places.count; i++)
		if (overlap->differs[overlap->first[places.at[i]]])
			return true;
	return false;
}

/* Whether a class that spans can take each of its leaders, whichever the other electorates take. */
static bool
votes_freely(const Overlap *overlap, Members places)
{
	Values own = overlap->leaders[places.at[0]];
	Values common = {0}; /* what the first step can leave in all its cells */

	if (overlap->solver->with_help && (own.count > 0 || is_written_first(overlap, places)))
		return true;
	for (uint32 *place = places.at; place < places.at + places.count; place++)
	{
		uint32 first = overlap->first[*place];
		uint32 rest = overlap->rest[first];
		Code original = original_at(overlap, *place);

		CHECK_FOR_INTERRUPTS();
		if (!overlap->differs[first])
			intersect_values(&common, (Values){1, &original});
		else if (rest == NO_PLACE && may_be_fresh(overlap->solver, overlap->component.at[first]))
			return true;
		else if (rest != NO_PLACE && overlap->leaders[rest].count > 0)
			intersect_values(&common, overlap->leaders[rest]);
	}
	return common.at != NULL && (common.count == 0 || (common.count == 1 && own.count == 1 &&
	                                                   common.at[0] == own.at[0]));
}

/* By place: some class that overlaps with its own, however indirectly, does not vote freely. */
static bool *
find_tangled(const Overlap *overlap, const UnionFind *overlapping)
{
	bool *tangled = new_zeroed_array(bool, overlap->component.count);
	SetList spanning =
		list_sets(&(UnionFind){overlap->component.count, overlap->later}, overlap->spans);

	for (uint32 i = 0; i < spanning.count; i++)
		if (!votes_freely(overlap, set_members(&spanning, i)))
			tangled[overlapping->parent[set_members(&spanning, i).at[0]]] = true;
	for (uint32 place = 0; place < overlap->component.count; place++)
		tangled[place] = tangled[overlapping->parent[place]];
	return tangled;
}

static Cluster *
new_cluster(const Overlap *overlap, Members places, bool is_tangled, uint32 *own_places)
{
	Cluster *cluster = new_object(Cluster);

	*cluster = (Cluster){.cells = {places.count, new_array(uint32, places.count)},
	                     .first = is_tangled ? new_array(uint32, places.count) : NULL,
	                     .later = new_zeroed_array(uint32, places.count)};
	for (uint32 i = 0; i < places.count; i++)
	{
		cluster->cells.at[i] = overlap->component.at[places.at[i]];
		own_places[places.at[i]] = i;
		if (!is_tangled)
			continue;
		cluster->first[i] = own_places[overlap->first[places.at[i]]];
		cluster->later[i] = own_places[overlap->later[places.at[i]]];
	}
	return cluster;
}

static List *
list_clusters(Overlap *overlap, const UnionFind *overlapping, const bool *tangled)
{
	uint32 *own_places = new_array(uint32, overlap->component.count);
	List *clusters = NIL;
	SetList sets;

	for (uint32 place = 0; place < overlap->component.count; place++)
		if (tangled[place])
		{
			overlap->electorates.parent[place] = overlapping->parent[place];
			overlap->is_electorate[place] = true;
		}
	sets = list_sets(&overlap->electorates, overlap->is_electorate);
	for (uint32 i = 0; i < sets.count; i++)
	{
		Members places = set_members(&sets, i);

		clusters =
			lappend(clusters, new_cluster(overlap, places, tangled[places.at[0]], own_places));
	}
	return clusters;
}

List *
find_clusters(Solver *solver, Members component, uint32 *first, uint32 *later)
{
	Overlap overlap = {.solver = solver,
	                   .component = component,
	                   .first = first,
	                   .later = later,
	                   .differs = new_zeroed_array(bool, component.count),
	                   .rest = new_array(uint32, component.count),
	                   .spans = new_zeroed_array(bool, component.count),
	                   .electorates = union_find_create(component.count),
	                   .is_electorate = new_zeroed_array(bool, component.count),
	                   .leaders = new_array(Values, component.count)};
	UnionFind overlapping = union_find_create(component.count);

	for (uint32 place = 0; place < component.count; place++)
	{
		union_find_unite(&overlapping, place, first[place]);
		union_find_unite(&overlapping, place, later[place]);
	}
	union_find_flatten(&overlapping);
	find_electorates(&overlap);
	find_leaders(&overlap);
	return list_clusters(&overlap, &overlapping, find_tangled(&overlap, &overlapping));
}
