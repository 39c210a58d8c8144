/*
 * edit_search.c
 *	  Candidates for a bounded edit distance.
 *
 * Texts within k edits differ in length by at most k, and their letter signatures in at most 2k
 * bits.  Few texts are simply scanned for that.
 *
 * Many are first split by the pigeonhole principle, as in PassJoin: cut one text into k + 1
 * segments, and for some i, segment i is intact in the other, with at most i edits before it and
 * k - i after.  So only texts that agree on a segment need be compared.  Two things keep that from
 * degrading on a shared prefix or domain.  The cuts give each segment an equal part of the
 * positions at which a sample of the texts differ.  And if many texts still agree, the segment is
 * taken out of them all, which leaves their distance within k, and they are split again.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"

#include "base/memory.h"
#include "base/settings.h"
#include "join/bigram_filter.h"
#include "join/edit_search.h"
#include "join/edit_texts.h"
#include "join/signature.h"

#define SAMPLE_PAIRS 128

typedef struct EditSearch
{
	PairSearch *search;
	int32 edits;
	int32 gap; /* between segments, so that a swap spoils only one */
	BigramFilter bigrams;
} EditSearch;

static inline void
consider(const EditSearch *edit, uint32 left, uint32 right)
{
	if ((!edit->search->symmetric || left != right) &&
	    bigram_filter_passes(&edit->bigrams, left, right))
		edit->search->propose(edit->search, left, right);
}

/* If right starts where left does, it is the same list, and each pair is tried once. */
static void
scan(const EditSearch *edit, Texts left, Texts right, bool claims)
{
	PairSearch *search = edit->search;
	uint64 signatures[SIGNATURE_BATCH];
	uint16 found[SIGNATURE_BATCH];

	for (uint32 first = 0; first < right.count; first += SIGNATURE_BATCH)
	{
		uint32 end = Min(first + SIGNATURE_BATCH, right.count);
		uint32 nleft = left.entries == right.entries ? Min(left.count, end) : left.count;

		if (claims && !search->claim(search, (double) left.count / search->count[LEFT] *
		                                         (end - first) / right.count))
			continue;
		for (uint32 j = first; j < end; j++)
			signatures[j - first] = right.entries[j].signature;
		for (uint32 i = 0; i < nleft; i++)
		{
			uint32 from = left.entries == right.entries ? Max(first, i + 1) : first;
			int nfound = signature_scan(signatures + (from - first), (int) (end - from),
			                            left.entries[i].signature, 2 * edit->edits, found);

			CHECK_FOR_INTERRUPTS();
			for (int f = 0; f < nfound; f++)
				consider(edit, left.entries[i].item, right.entries[from + found[f]].item);
		}
	}
}

/* How many times a split hashes each text. */
static double
passes_of(const EditSearch *edit)
{
	return (double) edit->edits * edit->edits / 2 + edit->edits + 1;
}

/*
 * The texts must be long enough for their segments, and one hash costs as much as scanning many
 * signatures.
 */
static bool
is_worth_splitting(const EditSearch *edit, Texts left, Texts right)
{
	return left.length >= edit->edits + 1 + (int64) edit->edits * edit->gap &&
	       (double) left.count * right.count >
	           (passes_of(edit) * mdclean_min_indexed_values / 16 + 1) *
	               ((double) left.count + right.count);
}

/* Whether all these texts are in one set already, so that no pair of them can add a link. */
static bool
all_linked(PairSearch *search, Texts left, Texts right)
{
	for (uint32 i = 0; i < left.count; i++)
		if (!search->linked(search, left.entries[i].item, right.entries[0].item))
			return false;
	for (uint32 j = 0; j < right.count; j++)
		if (!search->linked(search, left.entries[0].item, right.entries[j].item))
			return false;
	return true;
}

/* Segment i is from cuts[i] to cuts[i + 1] less the gap.  None is empty. */
static int32 *
choose_cuts(const EditSearch *edit, Texts texts)
{
	int32 *cuts = new_zeroed_array(int32, edit->edits + 2);
	double *weight_before = new_zeroed_array(double, texts.length + 1);

	for (int32 p = 0; p < texts.length; p++)
	{
		int differences = 0;

		CHECK_FOR_INTERRUPTS();
		for (uint32 sample = 0; sample < SAMPLE_PAIRS; sample++)
			differences +=
				texts.entries[murmurhash32(2 * sample) % texts.count].letters[texts.positions[p]] !=
				texts.entries[murmurhash32(2 * sample + 1) % texts.count]
					.letters[texts.positions[p]];
		weight_before[p + 1] =
			weight_before[p] + (double) differences * differences * differences + 1;
	}
	for (int32 i = 1; i <= edit->edits; i++)
	{
		int32 latest = texts.length + edit->gap - (edit->edits + 1 - i) * (1 + edit->gap);

		cuts[i] = cuts[i - 1] + 1 + edit->gap;
		while (cuts[i] < latest && (weight_before[cuts[i]] + weight_before[cuts[i] + 1]) / 2 <
		                               weight_before[texts.length] * i / (edit->edits + 1))
			cuts[i]++;
	}
	cuts[edit->edits + 1] = texts.length + edit->gap;
	pfree(weight_before);
	return cuts;
}

/* Texts grouped by a hash of one segment, with that segment taken out. */
typedef struct Buckets
{
	Texts texts;
	uint32 count;
	uint32 *ends;
} Buckets;

/* Of the letters at width of the positions.  If they lie side by side, it takes eight at a time. */
static inline uint32
hash_segment(const uint8 *letters, const int32 *positions, int32 width, bool side_by_side)
{
	uint64 hash = 0;
	uint64 word;

	if (side_by_side && width >= (int32) sizeof(word))
		for (int32 p = 0; p < width; p += sizeof(word))
		{
			memcpy(&word, letters + positions[0] + Min(p, width - (int32) sizeof(word)),
			       sizeof(word));
			hash = ((hash >> 32 ^ hash) + word) * UINT64CONST(0x9e3779b97f4a7c15);
		}
	else
		for (int32 p = 0; p < width; p++)
			hash = hash * 257 + letters[positions[p]];
	return murmurhash32((uint32) (hash >> 32 ^ hash));
}

/* A counting sort.  In a large block its every step is to a far place, which is asked for early. */
static void
deal(Buckets *buckets, Texts texts, const uint32 *bucket_of)
{
	uint32 *ends = buckets->ends;

	for (uint32 i = 0; i < texts.count; i++)
		ends[bucket_of[i] + 1]++;
	for (uint32 bucket = 0; bucket < buckets->count; bucket++)
		ends[bucket + 1] += ends[bucket];
	for (uint32 i = 0; i < texts.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i + 4 * LOOKAHEAD < texts.count)
		{
			__builtin_prefetch(&ends[bucket_of[i + 4 * LOOKAHEAD]]);
			__builtin_prefetch(&buckets->texts.entries[ends[bucket_of[i + 2 * LOOKAHEAD]]], 1);
		}
		buckets->texts.entries[ends[bucket_of[i]]++] = texts.entries[i];
	}
}

/* The segment is width of the positions that are left, from start. */
static Buckets
make_buckets(Texts texts, int32 start, int32 width, uint32 nbuckets, bool side_by_side)
{
	Buckets buckets = {{.entries = new_array(Entry, texts.count),
	                    .count = texts.count,
	                    .length = texts.length - width,
	                    .positions = new_array(int32, texts.length)},
	                   nbuckets,
	                   new_zeroed_array(uint32, (Size) nbuckets + 1)};
	uint32 *hashes = new_array(uint32, texts.count);

	Assert(start >= 0 && start + width <= texts.length);
	for (int32 p = 0; p < buckets.texts.length; p++)
		buckets.texts.positions[p] = texts.positions[p < start ? p : p + width];
	for (uint32 i = 0; i < texts.count; i++)
	{
		uint32 hash =
			hash_segment(texts.entries[i].letters, texts.positions + start, width, side_by_side);

		CHECK_FOR_INTERRUPTS();
		__builtin_prefetch(texts.entries[Min(i + 2 * LOOKAHEAD, texts.count - 1)].letters +
		                   texts.positions[start]);
		hashes[i] = (uint32) ((uint64) hash * nbuckets >> 32);
	}
	deal(&buckets, texts, hashes);
	pfree(hashes);
	return buckets;
}

static Texts
bucket_texts(const Buckets *buckets, uint32 bucket)
{
	uint32 first = bucket > 0 ? buckets->ends[bucket - 1] : 0;

	return (Texts){.entries = buckets->texts.entries + first,
	               .count = buckets->ends[bucket] - first,
	               .length = buckets->texts.length,
	               .positions = buckets->texts.positions};
}

static void split(const EditSearch *edit, Texts left, Texts right, int depth);

/* Searches among the texts that are in the same bucket. */
static void
join_buckets(const EditSearch *edit, const Buckets *lefts, const Buckets *rights, int depth)
{
	double pairs = (double) lefts->texts.count * rights->texts.count;

	for (uint32 bucket = 0; bucket < lefts->count; bucket++)
	{
		Texts some = bucket_texts(lefts, bucket);
		Texts others = bucket_texts(rights, bucket);

		if (some.count == 0 || others.count == 0 ||
		    (Min(some.count, others.count) > 8 && all_linked(edit->search, some, others)))
			continue;
		/* Splitting texts that keep agreeing would only multiply them. */
		if ((depth == 0 || passes_of(edit) * some.count * others.count < pairs) &&
		    is_worth_splitting(edit, some, others))
			split(edit, some, others, depth + 1);
		else
			scan(edit, some, others, false);
	}
}

static void
free_buckets(Buckets *buckets)
{
	pfree(buckets->texts.entries);
	pfree(buckets->texts.positions);
	pfree(buckets->ends);
}

/*
 * Tries segment i at each shift that the edits before and after it allow.  The more edits, the less
 * the signatures tell, so the fewer texts should share a bucket by chance.
 */
static void
join_on_segment(const EditSearch *edit, Texts left, Texts right, const int32 *cuts, int32 i,
                int depth)
{
	uint32 nbuckets =
		(uint32) ((uint64) Max(left.count, right.count) * Min(Max(edit->edits, 2), 8) / 8 + 1);
	int32 width = cuts[i + 1] - edit->gap - cuts[i];
	int32 growth = right.length - left.length;
	int32 first = Max(Max(-i, growth - (edit->edits - i)), -cuts[i]);
	int32 last = Min(Min(i, growth + (edit->edits - i)), right.length - width - cuts[i]);
	Buckets lefts;

	if (first > last)
		return;
	lefts = make_buckets(left, cuts[i], width, nbuckets, depth == 0);
	for (int32 shift = first; shift <= last; shift++)
	{
		bool is_same = left.entries == right.entries && shift == 0;
		Buckets rights =
			is_same ? lefts : make_buckets(right, cuts[i] + shift, width, nbuckets, depth == 0);

		join_buckets(edit, &lefts, &rights, depth);
		if (!is_same)
			free_buckets(&rights);
	}
	free_buckets(&lefts);
}

/* Each segment of a first split is a task. */
static void
split(const EditSearch *edit, Texts left, Texts right, int depth)
{
	int32 *cuts = choose_cuts(edit, left);
	double share =
		(double) left.count / edit->search->count[LEFT] / (edit->edits + 1) / (edit->edits + 1);

	for (int32 i = 0; i <= edit->edits; i++)
		if (depth > 0 || edit->search->claim(edit->search, share))
			join_on_segment(edit, left, right, cuts, i, depth);
	pfree(cuts);
}

/* left has one length.  near has all the lengths within reach of it, and each is searched apart. */
static void
join_lengths(const EditSearch *edit, Texts left, Texts near)
{
	if (left.entries[0].letters == NULL)
		load_letters(edit->search, LEFT, left);
	for (Texts right; (right = first_length(near)).count > 0; near = texts_after(near, right.count))
	{
		if (!is_worth_splitting(edit, left, right))
		{
			scan(edit, left, right, true);
			continue;
		}
		if (right.entries[0].letters == NULL)
			load_letters(edit->search, RIGHT, right);
		left.positions = right.positions = (int32 *) new_sequence(Max(left.length, right.length));
		split(edit, left, right, 0);
		pfree(left.positions);
	}
}

void
edit_search(PairSearch *search, bool swaps)
{
	EditSearch edit = {
		.search = search, .edits = threshold_max_edits(search->threshold), .gap = swaps};
	Texts lefts = texts_by_length(search, LEFT);
	Texts rights = search->symmetric ? lefts : texts_by_length(search, RIGHT);

	edit.bigrams = bigram_filter_create(search, edit.edits, swaps);
	for (Texts left; edit.edits >= 0 && (left = first_length(lefts)).count > 0;
	     lefts = search->symmetric ? texts_after(lefts, left.count) : without_first_length(lefts))
	{
		int32 shortest = search->symmetric ? left.length : left.length - edit.edits;
		Texts near;

		while (rights.count > 0 && rights.entries[0].length < shortest)
			rights = without_first_length(rights);
		near = (Texts){.entries = rights.entries};
		while (near.count < rights.count &&
		       near.entries[near.count].length <= left.length + edit.edits)
			near.count++;
		if (is_worth_splitting(&edit, left, near))
			join_lengths(&edit, left, near);
		else
			scan(&edit, left, near, true);
	}
}
