/*
 * edit_search.c
 *	  Candidates for a bounded edit distance.
 *
 * Texts within k edits differ in length by at most k, and their letter signatures differ in at
 * most 2k bits.  Each text is tried against the run of texts whose lengths are near enough.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "join/search.h"
#include "join/signature.h"

typedef struct Entry
{
	uint64 signature;
	int32 length;
	uint32 item;
} Entry;

#define ST_SORT sort_by_length
#define ST_ELEMENT_TYPE Entry
#define ST_COMPARE(a, b) ((a)->length - (b)->length)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static Entry *
entries_by_length(const PairSearch *search, Side side)
{
	Entry *entries = new_array(Entry, search->count[side]);
	CharBuffer buffer = {0};

	for (uint32 i = 0; i < search->count[side]; i++)
	{
		Chars chars = chars_decode(search->values[side][i], &buffer);

		CHECK_FOR_INTERRUPTS();
		entries[i] = (Entry){letter_signature(chars), chars.length, i};
	}
	sort_by_length(entries, search->count[side]);
	return entries;
}

void
edit_search(PairSearch *search)
{
	int32 edits = threshold_max_edits(search->threshold);
	Entry *left = entries_by_length(search, LEFT);
	Entry *right = search->symmetric ? left : entries_by_length(search, RIGHT);
	uint64 *signatures = new_array(uint64, search->count[RIGHT]);
	uint32 first = 0;
	uint32 end = 0;

	for (uint32 j = 0; j < search->count[RIGHT]; j++)
		signatures[j] = right[j].signature;
	for (uint32 i = 0; i < search->count[LEFT]; i++)
	{
		while (first < search->count[RIGHT] && right[first].length < left[i].length - edits)
			first++;
		while (end < search->count[RIGHT] && right[end].length <= left[i].length + edits)
			end++;
		for (uint32 j = search->symmetric ? i + 1 : first; j < end; j += SIGNATURE_BATCH)
		{
			uint16 found[SIGNATURE_BATCH];
			int nfound = signature_scan(signatures + j, Min(end - j, SIGNATURE_BATCH),
			                            left[i].signature, 2 * edits, found);

			CHECK_FOR_INTERRUPTS();
			for (int f = 0; f < nfound; f++)
				search->propose(search, left[i].item, right[j + found[f]].item);
		}
	}
}
