/*
 * deduplication.h
 *	  The rule that find_duplicates() declares: rows of one entity agree on some columns.
 *
 * Who is the same is settled first, and stored by entity/.  To the rest of mdclean the rule's
 * condition is one equality on a fixed input, the row's entity, so its closure is exact.
 */
#ifndef MDCLEAN_DEDUPLICATION_H
#define MDCLEAN_DEDUPLICATION_H

#include "nodes/parsenodes.h"

#include "rules/ruleset.h"

typedef struct MasterOrder
{
	Expr *expr; /* varno is 1 */
	Oid sort_operator;
	bool nulls_first;
} MasterOrder;

/* The arguments of find_duplicates(). */
typedef struct Deduplication
{
	const RuleSet *ruleset;
	const char *name; /* of the rule */
	Oid relid;

	/* Lists of Column. */
	List *key;     /* by which the entities are stored; NIL for the positions of rows */
	List *columns; /* that the model reads */
	List *within;
	List *must_agree;
	List *source; /* at most one */

	Expr *condition; /* NULL if there is none; varno is 1 + side */
	List *master;    /* MasterOrder */

	/* Once the rule set is analysed: a rule that is in no group, for the condition and within. */
	Rule *pairing;
} Deduplication;

/* The same as a user gives them.  The texts may be NULL. */
typedef struct DeduplicationCall
{
	Oid relid;
	List *key;
	List *columns;
	List *within;
	List *must_agree;
	List *source;
	const char *condition;
	const char *master;
} DeduplicationCall;

/* Makes the WHERE and the ORDER BY of a rule's SELECT over l and r, and analyses it. */
extern Query *deduplication_query(SelectStmt *select, const DeduplicationCall *call);

/* The columns that an argument "master" reads. */
extern List *master_columns(Oid relid, const char *master);

/* NULL if the rule in this view is an ordinary one. */
extern Deduplication *load_deduplication(const RuleSet *ruleset, const Rule *rule, Oid view,
                                         const Query *query);

/* Gives the rule its arm, and sets what it reads.  Run it as the rule set's owner. */
extern void analyze_deduplication(Rule *rule);

/* A row stands alone once one of these has changed.  No rename or restore changes their order. */
extern List *compared_columns(const Deduplication *dedup);

/* Under another key no row would be known again, and all would pass for entities of their own. */
extern bool has_same_key(const Deduplication *dedup);
extern void require_same_key(const Deduplication *dedup);

/* NULL if the relation has no such rule. */
extern Rule *deduplicating_rule(const RuleSet *ruleset, Oid relid);

/*
 * Whether the expression is the operand of such a rule, which takes values as the table has them.
 */
extern bool is_entity_operand(const Node *expr);

/* It is so in every column of text, once a rule set has such a rule. */
extern bool blank_is_missing(const RuleSet *ruleset, Column column);

/* The value, or NULL if it is blank. */
extern Node *unless_blank(Node *value);

#endif
