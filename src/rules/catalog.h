/*
 * catalog.h
 *	  The views that make up a rule set.
 *
 * A rule set is one view, its root view.  Each rule, policy, key or guarantee is another, whose
 * name holds the set's.  A lock on the root view stands for them all.
 */
#ifndef MDCLEAN_CATALOG_H
#define MDCLEAN_CATALOG_H

#include "nodes/parsenodes.h"

#include "rules/ruleset.h"

typedef enum MemberKind
{
	MEMBER_RULE,
	MEMBER_POLICY,
	MEMBER_KEY,
	MEMBER_GUARANTEE,
	MEMBER_STORED, /* a part of the stored closure */
	MEMBER_STATE,  /* the table that says that there is to be one */
	MEMBER_SHARD,  /* a foreign table for each server */
	MEMBER_COPY_MARK,
	MEMBER_GUARDS,     /* there if they are on, and so not in a set of 0.1 */
	MEMBER_TABLE_NAME, /* a name that a rule's table has had; see lost.h */
	MEMBER_ENTITIES,   /* a table of stored entities */
	MEMBER_WINNER
} MemberKind;

/* Those whose views read the columns of users' tables. */
extern const MemberKind kinds_on_columns[5];

/* These return a RuleSet with no members loaded, or NULL if missing_ok and there is none. */
extern RuleSet *catalog_open(const char *name, bool missing_ok);
extern RuleSet *catalog_open_to_change(const char *name, bool missing_ok);
extern RuleSet *catalog_open_or_create(const char *name);

/* Only the search path, time zone and pinned settings that a rule set created now would get. */
extern RuleSet catalog_present_settings(void);

/* NULL also if its owner has changed the root view by hand, which is then no error for others. */
extern RuleSet *catalog_open_if_intact(const char *name);

/* Whether clean() holds back doubtful classes.  Changing that discards the copy mark. */
extern bool catalog_has_guards(const RuleSet *ruleset);
extern void catalog_set_guards(const RuleSet *ruleset, bool enabled);

/* In the search path of every rule set.  It checks no rights, and locks only those that have it. */
extern void catalog_rename_schema(const char *old_name, const char *new_name);

/* The names of the intact rule sets that start with prefix. */
extern List *catalog_names(const char *prefix);

/* The views of one kind. */
extern List *catalog_members(const RuleSet *ruleset, MemberKind kind);

/* Whether any relation, which may be gone, is one of those.  It is then locked, as they are. */
extern bool catalog_is_member(const RuleSet *ruleset, MemberKind kind, Oid relid);

/* InvalidOid if there is none of that name. */
extern Oid catalog_member(const RuleSet *ruleset, MemberKind kind, const char *name);

/* How the names of one kind start, in all rule sets and in one; and a whole name. */
extern char *kind_prefix(MemberKind kind);
extern char *member_prefix(const RuleSet *ruleset, MemberKind kind);
extern char *member_name(const RuleSet *ruleset, MemberKind kind, const char *name);

/* How the names of the tables that keep the entities of one rule start. */
extern char *entity_tables_prefix(const RuleSet *ruleset, const char *rule);

/* Both discard the stored closure and the copy mark. */
extern void catalog_add(const RuleSet *ruleset, MemberKind kind, const char *name, Query *query);
extern void catalog_remove(const RuleSet *ruleset, Oid member);

extern void catalog_drop_all(const RuleSet *ruleset, MemberKind kind);
extern void catalog_drop(const RuleSet *ruleset);

/* A SELECT of no rows, to be filled in and kept as a member; from is SQL. */
extern SelectStmt *member_select(const char *outputs, const char *from);

/* Locks the relation, and raises an error unless rules can be about it. */
extern void require_rule_relation(Oid relid);

/* The other settings by which a condition reads text.  They end with NULL. */
extern const char *const pinned_settings[];

#endif
