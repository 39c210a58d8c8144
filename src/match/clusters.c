/*
 * clusters.c
 *	  Sets of rows that keep to the constraints, on their way to being entities.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "match/clusters.h"

#define NO_END PG_UINT32_MAX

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
	if (clusters->decided != NULL)
		copy->decided = clusters_copy(clusters->decided);
	if (clusters->first_apart != NULL)
	{
		copy->first_apart = copy_of(clusters->first_apart, nrows, sizeof(uint32));
		copy->next_apart =
			copy_of(clusters->next_apart, 2 * (Size) clusters->verdicts.count, sizeof(uint32));
	}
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
are_kept_apart(Clusters *clusters, uint32 a, uint32 b)
{
	uint32 end;

	if (clusters->first_apart == NULL || (end = clusters->first_apart[a]) == NO_END)
		return false;
	do
		if (cluster_of(clusters, clusters->verdicts.at[end / 2].ends[1 - end % 2]) == b)
			return true;
	while ((end = clusters->next_apart[end]) != clusters->first_apart[a]);
	return false;
}

/* Of two roots. */
static bool
are_compatible(Clusters *clusters, uint32 a, uint32 b)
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
	return (raw->sources == NULL || !share_a_source(clusters, a, b)) &&
	       !are_kept_apart(clusters, a, b);
}

static bool
are_together(Clusters *clusters, uint32 a, uint32 b)
{
	return cluster_of(clusters, a) == cluster_of(clusters, b);
}

bool
clusters_may_join(Clusters *clusters, uint32 a, uint32 b)
{
	Clusters *judged = clusters->decided != NULL ? clusters->decided : clusters;

	a = cluster_of(clusters, a);
	b = cluster_of(clusters, b);
	if (a == b || (clusters->is_settled[a] && clusters->is_settled[b]))
		return false;
	return are_together(judged, a, b) ||
	       are_compatible(judged, cluster_of(judged, a), cluster_of(judged, b));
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
	if (clusters->decided != NULL)
		clusters = clusters->decided;
	for (uint32 i = 0; i < rows.count && clusters->first_apart != NULL; i++)
		if (clusters->first_apart[cluster_of(clusters, rows.at[i])] != NO_END)
			return false;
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

/* Splices the ring that has this end into the root's. */
static void
add_apart(Clusters *clusters, uint32 root, uint32 end)
{
	uint32 first = clusters->first_apart[root];
	uint32 after;

	if (first == NO_END || end == NO_END)
	{
		clusters->first_apart[root] = Min(first, end);
		return;
	}
	after = clusters->next_apart[first];
	clusters->next_apart[first] = clusters->next_apart[end];
	clusters->next_apart[end] = after;
}

uint32
clusters_join(Clusters *clusters, Link link)
{
	int nagreed = clusters->raw->nmust_agree;
	uint32 root = Min(cluster_of(clusters, link.a), cluster_of(clusters, link.b));
	uint32 other = Max(cluster_of(clusters, link.a), cluster_of(clusters, link.b));
	uint32 after_root = clusters->next[root];

	Assert(root != other);
	if (clusters->decided != NULL && are_together(clusters->decided, root, other))
		link = (Link){link.a, link.b, 1};
	else if (clusters->decided != NULL)
		clusters_join(clusters->decided, link);
	if (clusters->first_apart != NULL)
		add_apart(clusters, root, clusters->first_apart[other]);
	union_find_unite(&clusters->sets, root, other);
	clusters->next[root] = clusters->next[other];
	clusters->next[other] = after_root;
	for (int i = 0; i < nagreed; i++)
		if (clusters->agreed[(Size) root * nagreed + i] == NULL_CODE)
			clusters->agreed[(Size) root * nagreed + i] =
				clusters->agreed[(Size) other * nagreed + i];
	clusters->confidence[root] *= clusters->confidence[other] * link.probability;
	if (clusters->weakest[other].risk > clusters->weakest[root].risk)
		clusters->weakest[root] = clusters->weakest[other];
	if (link.risk > clusters->weakest[root].risk)
		clusters->weakest[root] = link;
	clusters->is_settled[root] = false;
	return root;
}

uint32
clusters_obey(Clusters *clusters, Verdicts verdicts)
{
	Size nrows = clusters->raw->nrows;
	uint32 overruled = 0;
	Clusters *decided;

	if (verdicts.count == 0)
		return 0;
	clusters->verdicts = verdicts;
	clusters->decided = decided = clusters_copy(clusters);
	decided->first_apart = memset(new_array(uint32, nrows), 0xff, nrows * sizeof(uint32));
	decided->next_apart = new_sequence(2 * verdicts.count);
	for (uint32 end = 0; end < 2 * verdicts.count; end++)
		if (!verdicts.at[end / 2].same)
			add_apart(decided, cluster_of(decided, verdicts.at[end / 2].ends[end % 2]), end);
	for (const Verdict *verdict = verdicts.at; verdict < verdicts.at + verdicts.count; verdict++)
	{
		uint32 a = cluster_of(decided, verdict->ends[0]);
		uint32 b = cluster_of(decided, verdict->ends[1]);

		CHECK_FOR_INTERRUPTS();
		if (!verdict->same || a == b)
			continue;
		if (are_compatible(decided, a, b))
			clusters_join(decided, (Link){a, b, 1});
		else
			overruled++;
	}
	return overruled;
}

void
clusters_finish(Clusters *clusters)
{
	for (uint32 i = 0; i < clusters->verdicts.count; i++)
	{
		const uint32 *ends = clusters->verdicts.at[i].ends;

		if (are_together(clusters->decided, ends[0], ends[1]) &&
		    !are_together(clusters, ends[0], ends[1]))
			clusters_join(clusters, (Link){ends[0], ends[1], 1});
	}
}

bool
clusters_are_decided(const Clusters *clusters, uint32 a, uint32 b, bool *same)
{
	Clusters *decided = clusters->decided;

	if (decided == NULL || a == b)
		return false;
	*same = are_together(decided, a, b);
	return *same || are_kept_apart(decided, cluster_of(decided, a), cluster_of(decided, b));
}
