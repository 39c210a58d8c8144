/*
 * policy.h
 *	  What counts as missing in a column, and which of its values are preferred.
 *
 * Only policy.c knows how the options are kept.  Rights, the stored closure and shards know none
 * of them: they go by inputs, reads and policy_call_sql().  The scan turns what is missing into
 * NULL, and the vote applies the rest.
 */
#ifndef MDCLEAN_POLICY_H
#define MDCLEAN_POLICY_H

#include "fmgr.h"
#include "nodes/parsenodes.h"

#include "rules/ruleset.h"

/* One item of a policy's ORDER BY list. */
typedef struct Preference
{
	Expr *expr; /* varno is 1 */
	Oid sort_operator;
} Preference;

typedef struct Policy
{
	Column column;
	List *missing;     /* Const, of the column's base type */
	List *preferences; /* Preference */
	bool by_vote;
	const Query *definition; /* as kept, with the preferences as they were written */

	List *inputs; /* Expr: all that the vote evaluates in a cell's row, the preferences first */

	/* Column: those that the inputs read, input by input.  A stored closure has them in this order.
	 */
	List *reads;
} Policy;

/* NULL if the column has none. */
extern Policy *ruleset_policy(const RuleSet *ruleset, Column column);

/* The inputs of a column's policy; NIL if it has none. */
extern List *policy_inputs(const RuleSet *ruleset, Column column);

/*
 * Keeps or removes the policy that a call of set_policy() describes.  Returns the rule set if it
 * has gained one, and otherwise NULL.
 */
extern RuleSet *declare_policy(FunctionCallInfo fcinfo);

/* Calls functions, so run it as the rule set's owner. */
extern List *load_policies(const RuleSet *ruleset);

/* One of the columns' policies that has inputs, or NULL.  An error if two disagree in form. */
extern const Policy *common_ranking(const RuleSet *ruleset, const List *columns);

/* The values that count as missing, as text under the present settings. */
extern List *policy_placeholders(const Policy *policy);

/* A sentence to append to a description of these groups; "" if they have no policy. */
extern char *policy_remark(const List *groups);

/*
 * The call of set_policy() that declares it again on another table and in another rule set, which
 * are given as SQL.  A shard's copy is checked by a digest of this text, so for the options of an
 * earlier release it must stay as it is.
 */
extern char *policy_call_sql(const Policy *policy, const char *table, const char *ruleset);

#endif
