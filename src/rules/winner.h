/*
 * winner.h
 *	  What set_winner() has declared: how a column's winner is found, if not by a plain vote.
 */
#ifndef MDCLEAN_WINNER_H
#define MDCLEAN_WINNER_H

#include "fmgr.h"
#include "nodes/parsenodes.h"

#include "rules/ruleset.h"

typedef enum WinnerMethod
{
	WINNER_COMPARE_AS, /* votes pool by an expression */
	WINNER_TOGETHER,   /* several columns vote as one value */
	WINNER_COMBINE     /* an aggregate takes the place of the vote */
} WinnerMethod;

typedef struct Winner
{
	WinnerMethod method;
	List *columns; /* Column, of one relation, in the order given; just one unless together */

	/* Expr, one over each column, with varno 1: compare_as, combine, or else the bare column. */
	List *exprs;
} Winner;

/* By their first columns.  It calls no function, and does not check them against the rules. */
extern List *load_winners(const RuleSet *ruleset);

/* NULL if the column has none. */
extern const Winner *ruleset_winner(const RuleSet *ruleset, Column column);

/* The expression for one of its columns. */
extern Expr *winner_expr(const Winner *winner, Column column);

/* An expression of a Winner as SQL over "value"; NULL if it is the bare column. */
extern char *winner_expr_text(const Expr *expr);

/* Whether two do the same, each with its own column. */
extern bool winner_exprs_agree(const Expr *a, const Expr *b);

/* Whether a rule matches any of its columns.  If none does, it waits for one. */
extern bool winner_is_used(const RuleSet *ruleset, const Winner *winner);

/* The call that declares it again on another table and in another rule set, given as SQL. */
extern char *winner_call_sql(const Winner *winner, const char *table, const char *ruleset);

/* For declaring.  The expressions are raw trees over the table "t". */
extern Query *winner_query(WinnerMethod method, Oid relid, const List *exprs, const char *source);
extern Winner *load_winner(Oid view);

static inline bool
is_decided_by(const AttributeClass *attributes, WinnerMethod method)
{
	return attributes->winner != NULL && attributes->winner->method == method;
}

#endif
