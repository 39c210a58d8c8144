/*
 * tags.h
 *	  Numbers by which a changed row finds the stored rows that it can affect.
 *
 * A row has a tag for each block that it is in, and for each class.  Rows that share a binding tag
 * must be computed together.  Tags are hashes, and a collision only adds to the work.
 */
#ifndef MDCLEAN_TAGS_H
#define MDCLEAN_TAGS_H

#include "scan/scan.h"

/* Set in a binding tag, which is followed from every row of a region and not just changed ones. */
#define TAG_BINDS 1

/* A sentence on why a change can reach any row; NULL if it keeps to its blocks and classes. */
extern char *why_no_blocks(const RuleGroup *group);

/* Whether values of its type hash alike after a dump and a restore. */
extern bool has_lasting_hash(const Expr *operand);

typedef struct Tagger Tagger;

/* Adds what it reads to *columns.  Run it as the rule set's owner. */
extern Tagger *tagger_create(const RuleGroup *group, Oid relid, List **columns);

/* The tags (int) of the blocks that a row of those columns is in. */
extern List *block_tags(const Tagger *tagger, TupleTableSlot *row);

/* A binding tag.  row_id names the row of the class's least cell. */
extern int32 class_tag(const char *row_id);

/* A List of int as an integer[]. */
extern Datum tags_array(const List *tags);

#endif
