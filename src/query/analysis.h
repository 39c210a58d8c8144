/*
 * analysis.h
 *	  Chooses the cheapest exact method for a query.
 */
#ifndef MDCLEAN_QUERY_ANALYSIS_H
#define MDCLEAN_QUERY_ANALYSIS_H

#include "query/atoms.h"
#include "search/solve.h"

typedef enum Question
{
	RESOLVED_ANSWERS,
	POSSIBLE_ANSWERS,
	RESOLVED_RANGES
} Question;

typedef enum Method
{
	METHOD_DIRECT,
	METHOD_REWRITE,
	METHOD_CQA,
	METHOD_LINEAGE,
	METHOD_RANGES,      /* lineage under plain aggregates */
	METHOD_CONDITIONAL, /* lineage through any clause */
	METHOD_ENUMERATE
} Method;

typedef struct Analysis
{
	const RuleSet *ruleset;
	Question question;
	Query *query;          /* as the user wrote it */
	List *views;           /* the OIDs of those that were expanded */
	List *changeable;      /* Column: those that it reads */
	List *groups;          /* RuleGroup: those that change them */
	bool searched;         /* one of them has no exact closure */
	bool top_n;            /* its LIMIT applies in each MRI, and not to the answers: see top_n.c */
	bool has_hidden_order; /* see top_n.h */
	bool as_in_0_1;        /* it may take only the methods of that release */
	bool is_for_view;      /* so its method must not depend on the guarantee, which may change */
	bool ujcq;             /* see is_ujcq() */
	Method method;
	char *reason; /* for explain_query() */

	/*
	 * Shape: the queries whose union the method works on.  Only if top_n do they keep the top
	 * LIMIT, and only then or for a hidden order the ORDER BY.
	 */
	List *arms;
	List *cqa_relations; /* for METHOD_CQA */
} Analysis;

/*
 * Chooses the method, or raises an error if the query is refused.  It depends on the rules and the
 * catalogs, never on the rows.  The caller checks rights, with require_answerable().
 */
extern Analysis *analyze_query(const RuleSet *ruleset, Query *query, Question question);

/* The same for a resolved view, whose SQL may have a method that release 0.1 chose. */
extern Analysis *analyze_for_view(const RuleSet *ruleset, Query *query, bool as_in_0_1);

/* For a function whose arguments are the query, the rule set and any parameters. */
extern Analysis *analyze_argument(FunctionCallInfo fcinfo, Question question);

/* As explain_query() shows it.  Resolved views have it in their assumptions. */
extern const char *method_name(Method method);

/* An error unless the role may read what the answers depend on, and the guarantee allows them. */
extern void require_answerable(const Analysis *analysis, Oid role);

/* What the method needs to know about the groups. */
extern Demand demand_of(const Analysis *analysis);

/* For every method but METHOD_LINEAGE, which alone takes a union. */
extern Shape *only_arm(const Analysis *analysis);

/* Whether the output becomes two columns of the answers: its least and its greatest value. */
extern bool is_range_output(const Analysis *analysis, const TargetEntry *output);

#endif
