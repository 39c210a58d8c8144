/*
 * members.h
 *	  Each row of the table as the last link left it, with its entity.
 */
#ifndef MDCLEAN_ENTITY_MEMBERS_H
#define MDCLEAN_ENTITY_MEMBERS_H

#include "entity/digest.h"
#include "entity/tables.h"

typedef struct Member
{
	uint64 key;       /* RowDigest.key */
	uint64 values;    /* RowDigest.values */
	uint64 master;    /* the master's key; its own if it is alone */
	text *entity_id;  /* NULL if it is alone, or was not asked for */
	float confidence; /* of its entity */
	ItemPointerData place;
	bool is_alone;
	bool is_marked; /* free for the reader's use */
	char status;    /* for simplehash */
} Member;

/* Finds members by key: through the index at first, and in memory once that pays. */
typedef struct MemberReader MemberReader;

/* With only_linked, it finds no row that is alone, and gives each its entity_id. */
extern MemberReader *member_reader_create(const EntityTable *members, bool only_linked);

/* NULL if there is none.  It lasts until the next call, or until the current context goes. */
extern Member *find_member(MemberReader *reader, uint64 key);

/* That, but NULL too if the row has changed since it was linked. */
extern const Member *find_current_member(MemberReader *reader, RowDigest digest);

/* Into how many parts the members must be split for each to fit in memory. */
extern uint32 member_parts(const EntityTable *members);

static inline bool
is_in_part(uint64 key, uint32 part, uint32 nparts)
{
	return (key >> 32) % nparts == part;
}

/* A reader that has one such part, all in memory, and a visit to those that nobody has marked. */
extern MemberReader *load_members(const EntityTable *members, uint32 part, uint32 nparts);
extern void visit_unmarked_members(MemberReader *reader,
                                   void (*visit)(void *state, const Member *member), void *state);

/* These go by the indexes, and show each member with its entity_id and its row's id. */
typedef void (*MemberVisitor)(void *state, const Member *member, const char *row_id);
extern void visit_members_between(const EntityTable *members, uint64 least_key, uint64 greatest_key,
                                  MemberVisitor visit, void *state);
extern void visit_entity(const EntityTable *members, uint64 master, MemberVisitor visit,
                         void *state);

/* The id of the row with this key, or of its entity.  NULL if it is no member. */
extern char *member_row_id(const EntityTable *members, uint64 key);
extern char *member_entity_id(const EntityTable *members, uint64 key);

extern void insert_member(const EntityTable *members, const Member *member, const char *row_id);

typedef struct MemberCounts
{
	int64 rows;
	int64 entities;
} MemberCounts;

extern MemberCounts count_members(const EntityTable *members);

#endif
