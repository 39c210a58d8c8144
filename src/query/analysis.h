/*
 * analysis.h
 *	  Chooses the cheapest exact method for a query.
 */
#ifndef MDCLEAN_ANALYSIS_H
#define MDCLEAN_ANALYSIS_H

#include "query/atoms.h"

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
	METHOD_BOUNDS, /* lineage under aggregates */
	METHOD_ENUMERATE
} Method;

typedef struct Analysis
{
	const RuleSet *ruleset;
	Question question;
	Query *query; /* as the user wrote it */
	List *views;  /* the OIDs of those that were expanded */
	List *groups; /* RuleGroup: those whose changeable columns it reads */
	bool ujcq;
	Method method;
	char *reason;

	/* Shape: what the method works on, without the ORDER BY and LIMIT of the top level. */
	List *branches;
	List *cqa_steps; /* for METHOD_CQA */
} Analysis;

extern Analysis *analyze_query(const RuleSet *ruleset, Query *query, Question question);
extern const char *method_name(Method method);

/* An error unless the role may read what the answers depend on, and every group is exact. */
extern void require_answerable(const Analysis *analysis, Oid role);

/* Whether the output holds an aggregate of its own query. */
extern bool is_aggregated(const TargetEntry *output);

#endif
