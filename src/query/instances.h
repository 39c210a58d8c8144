/*
 * instances.h
 *	  Tells whether a row came from every run of a query that is enumerated.
 */
#ifndef MDCLEAN_QUERY_INSTANCES_H
#define MDCLEAN_QUERY_INSTANCES_H

/* What one run of the query, or one world of a group, costs of mdclean.search_budget. */
#define RUN_COST 10

/* The runs that gave one row.  It starts zeroed. */
typedef struct RunCount
{
	int64 latest; /* the instance that was counted last */
	uint32 count;
} RunCount;

/* Counts the run that had this number from instances().  No run may be counted twice. */
extern void count_run(RunCount *runs, int64 instance);

/* Whether these are all the runs of their walk.  An error unless that walk has ended. */
extern bool is_every_run(const RunCount *runs);

#endif
