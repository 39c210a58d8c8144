/*
 * linker.h
 *	  Puts loaded rows into entities, and stores the result.  It serves find_duplicates() and
 *	  link().
 */
#ifndef MDCLEAN_ENTITY_LINKER_H
#define MDCLEAN_ENTITY_LINKER_H

#include "entity/decisions.h"
#include "entity/region.h"
#include "entity/rows.h"
#include "stored/capture.h"

typedef struct Linker
{
	const Deduplication *dedup;
	const Model *model; /* NULL until it is learned */

	/* If there is no model: chooses the fields of one from the first rows, which it reads again. */
	Model *(*choose_fields)(EntityRows *rows, void *state);
	void *state;

	/* The rows outside it, and those that it does not unsettle, stay together.  NULL for none. */
	const EntityRegion *region;

	const EntityTable
		*former; /* the members before the run, which may be the same table; or NULL */
	const EntityTable *members;
	const EntityTable *postings;
	const EntityTable *doubts;
	const Decisions *decisions;
	const Capture *capture; /* of the stored closure, if it must hear of changes */
	ResultSet moves;

	EntityRows *rows; /* private */
} Linker;

/* On the rows with these keys, or all.  The caller must then record the moves in the history. */
extern void run_linker(Linker *linker, ResultSet *keys);

/* What find_duplicates() and link() return. */
typedef struct LinkCounts
{
	MemberCounts members;
	int64 to_review;
} LinkCounts;

extern void add_counts(LinkCounts *counts, const Deduplication *dedup);
extern Datum counts_result(FunctionCallInfo fcinfo, const LinkCounts *counts);

#endif
