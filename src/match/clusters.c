/*
 * clusters.c
 *	  Sets of rows that keep to the constraints, on their way to being entities.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "match/clusters.h"

Clusters *
clusters_create(const RawTable *raw)
{
	Clusters *clusters = new_object(Clusters);

	*clusters = (Clusters){.raw = raw,
	                       .sets = union_find_create(raw->nrows),
	                       .next = new_sequence(raw->nrows),
	                       .agreed = new_array(Code, (Size) raw->nrows * raw->nmust_agree),
	                       .confidence = new_array(float, raw->nrows),
	                       .weakest = new_array(Link, raw->nrows),
	                       .is_settled = new_zeroed_array(bool, raw->nrows)};
	for (uint32 row = 0; row < raw->nrows; row++)
	{
		clusters->confidence[row] = 1;
		clusters->weakest[row] = (Link){row, row, 1};
		for (int i = 0; i < raw->nmust_agree; i++)
			clusters->agreed[(Size) row * raw->nmust_agree + i] = raw->must_agree[i][row];
	}
	return clusters;
}

static void *
copy_of(const void *array, Size count, Size size)
{
	return memcpy(huge_alloc(count, size, false), array, count * size);
}

Clusters *
clusters_copy(const Clusters *clusters)
{
	Clusters *copy = copy_of(clusters, 1, sizeof(Clusters));
	Size nrows = clusters->raw->nrows;

	copy->sets.parent = copy_of(clusters->sets.parent, nrows, sizeof(uint32));
	copy->next = copy_of(clusters->next, nrows, sizeof(uint32));
	copy->agreed = copy_of(clusters->agreed, nrows * clusters->raw->nmust_agree, sizeof(Code));
	copy->confidence = copy_of(clusters->confidence, nrows, sizeof(float));
	copy->weakest = copy_of(clusters->weakest, nrows, sizeof(Link));
	copy->is_settled = copy_of(clusters->is_settled, nrows, sizeof(bool));
	return copy;
}

static bool
has_source(const Clusters *clusters, uint32 root, Code source)
{
	uint32 row = root;

	do
		if (clusters->raw->sources[row] == source)
			return true;
	while ((row = clusters->next[row]) != root);
	return false;
}

static bool
share_a_source(const Clusters *clusters, uint32 a, uint32 b)
{
	uint32 row = a;

	do
		if (clusters->raw->sources[row] != NULL_CODE &&
		    has_source(clusters, b, clusters->raw->sources[row]))
			return true;
	while ((row = clusters->next[row]) != a);
	return false;
}

/* Of two roots. */
static bool
are_compatible(const Clusters *clusters, uint32 a, uint32 b)
{
	const RawTable *raw = clusters->raw;

	if (raw->blocks != NULL && (raw->blocks[a] != raw->blocks[b] || raw->blocks[a] == NULL_CODE))
		return false;
	for (int i = 0; i < raw->nmust_agree; i++)
	{
		Code x = clusters->agreed[(Size) a * raw->nmust_agree + i];
		Code y = clusters->agreed[(Size) b * raw->nmust_agree + i];

		if (x != y && x != NULL_CODE && y != NULL_CODE)
			return false;
	}
	return raw->sources == NULL || !share_a_source(clusters, a, b);
}

bool
clusters_may_join(Clusters *clusters, uint32 a, uint32 b)
{
	a = cluster_of(clusters, a);
	b = cluster_of(clusters, b);
	return a != b && !(clusters->is_settled[a] && clusters->is_settled[b]) &&
	       are_compatible(clusters, a, b);
}

static bool
have_one_value(Clusters *clusters, Members rows, int must_agree)
{
	Code value = NULL_CODE;

	for (uint32 i = 0; i < rows.count; i++)
	{
		Code own =
			clusters->agreed[(Size) cluster_of(clusters, rows.at[i]) * clusters->raw->nmust_agree +
		                     must_agree];

		if (own != NULL_CODE && value != NULL_CODE && own != value)
			return false;
		value = Max(value, own);
	}
	return true;
}

/* The rows must be of one block.  Sources are few, so a large set soon shows two rows of one. */
bool
clusters_may_all_join(Clusters *clusters, Members rows)
{
	for (int i = 0; i < clusters->raw->nmust_agree; i++)
		if (!have_one_value(clusters, rows, i))
			return false;
	for (uint32 i = 1; i < rows.count && clusters->raw->sources != NULL; i++)
	{
		uint32 root = cluster_of(clusters, rows.at[i]);

		CHECK_FOR_INTERRUPTS();
		for (uint32 j = 0; j < i; j++)
			if (root != cluster_of(clusters, rows.at[j]) &&
			    !are_compatible(clusters, root, cluster_of(clusters, rows.at[j])))
				return false;
	}
	return true;
}

uint32
clusters_join(Clusters *clusters, Link link)
{
	int nagreed = clusters->raw->nmust_agree;
	uint32 root = Min(cluster_of(clusters, link.a), cluster_of(clusters, link.b));
	uint32 other = Max(cluster_of(clusters, link.a), cluster_of(clusters, link.b));
	uint32 after_root = clusters->next[root];

	Assert(root != other);
	union_find_unite(&clusters->sets, root, other);
	clusters->next[root] = clusters->next[other];
	clusters->next[other] = after_root;
	for (int i = 0; i < nagreed; i++)
		if (clusters->agreed[(Size) root * nagreed + i] == NULL_CODE)
			clusters->agreed[(Size) root * nagreed + i] =
				clusters->agreed[(Size) other * nagreed + i];
	clusters->confidence[root] *= clusters->confidence[other] * link.probability;
	if (clusters->weakest[other].probability < clusters->weakest[root].probability)
		clusters->weakest[root] = clusters->weakest[other];
	if (link.probability < clusters->weakest[root].probability)
		clusters->weakest[root] = link;
	clusters->is_settled[root] = false;
	return root;
}
