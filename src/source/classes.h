/*
 * classes.h
 *	  Shows a rule set's classes to a visitor: from shards, the stored closure or the tables.
 */
#ifndef MDCLEAN_CLASSES_H
#define MDCLEAN_CLASSES_H

#include "base/call.h"
#include "search/solve.h"

typedef struct ClassReader
{
	const RuleSet *ruleset;
	Request request;
	const List *groups; /* RuleGroup: the only ones that are wanted; NIL for all */
	bool closure_only;  /* the classes of each group's closure, whether or not that is exact */

	/*
	 * Optional, for an SQL function that takes the rule set's name first, and whose result can be
	 * put together from its results on the shards.  If the shards can do the work, each runs this
	 * same call on its own rows.  What they return is added to shard_rows, and no class is visited.
	 */
	FunctionCallInfo call;
	const ResultSet *shard_rows;
} ClassReader;

/* For the current user.  Returns the least that was proved of any group that was visited. */
extern Proof read_classes(const ClassReader *reader);

/*
 * Whether a read of these columns by the current user would be exact, with these groups solved to
 * this demand.  What stays unsettled is no error here.
 */
extern Proof judge_groups(const RuleSet *ruleset, const List *groups, const List *columns,
                          Demand demand);

/* The name of the guarantee that a result has. */
extern const char *guarantee_achieved(const RuleSet *ruleset, Proof proof);

#endif
