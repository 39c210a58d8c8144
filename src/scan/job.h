/*
 * job.h
 *	  Runs a computation over the tables of some rules, within mdclean.work_mem.
 */
#ifndef MDCLEAN_JOB_H
#define MDCLEAN_JOB_H

#include "scan/instance.h"

/*
 * The callbacks run as the rule set's owner, in memory that is freed afterwards.  If the rows do
 * not fit at once, they come in batches that none of the rules links to each other, the largest
 * first.  plan() may be called for a batch that then proves too large, so only solve() may have
 * effects.
 */
typedef struct Job
{
	const RuleSet *ruleset;
	const List *rules;
	bool with_keys;
	void (*plan)(Instance *instance, void *state); /* asks for inputs */
	void (*solve)(Instance *instance, void *state);
	void *state;
	bool names_pairs;        /* so the rows must be in the order of their keys */
	Size more_bytes_per_row; /* than a closure takes */
	/*
	 * Optional.  What solve() will take for the rows that are loaded, where that follows their
	 * values.
	 */
	double (*bytes_needed)(Instance *instance, void *state);
	const List *scope; /* no rule may link its rows to others; NIL for each partition in turn */
} Job;

/* Checks the owner's rights, but not the caller's. */
extern void job_run(const Job *job);

#endif
