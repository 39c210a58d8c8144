/*
 * job.c
 *	  Runs a computation over the tables of some rules, within mdclean.work_mem.
 *
 * The rows are first loaded whole.  If they do not fit, the attempt has shown how many do; they are
 * then dealt into enough batches, and each batch is treated in the same way.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/memory.h"
#include "base/progress.h"
#include "base/settings.h"
#include "rules/rights.h"
#include "scan/job.h"
#include "scan/key_order.h"
#include "scan/loader.h"
#include "scan/partitions.h"
#include "scan/spill.h"

/* What the work after loading takes for each row: the classes, each rule's links, and sorting. */
#define BYTES_PER_ROW 24
#define BYTES_PER_RULE 8
#define BYTES_PER_INPUT 16

typedef struct Attempt
{
	bool solved;
	int64 rows;
	int64 rows_that_fit;
} Attempt;

/* The bytes to leave free for each row that is loaded. */
static Size
reserve_per_row(const Job *job, const Instance *instance)
{
	int most_inputs = 0;

	foreach_ptr(Table, table, instance->tables)
		most_inputs = Max(most_inputs, list_length(table->inputs));
	return BYTES_PER_ROW + BYTES_PER_RULE * list_length(job->rules) +
	       BYTES_PER_INPUT * most_inputs + job->more_bytes_per_row;
}

/* False if the rows do not fit.  Adds their number to *rows in either case. */
static bool
load_table(const Job *job, Table *table, Batch *batch, int64 *rows)
{
	List *columns = batch != NULL ? batch_columns(batch, table->relid) : table_columns(table);
	Loader *loader = loader_begin(
		table, columns, batch != NULL || scope_slice(job->scope, table->relid).first_ordinal > 0,
		reserve_per_row(job, table->instance));

	if (batch != NULL)
		*rows += batch_read(batch, table->relid, loader_receive, loader);
	else
	{
		require_readable(job->ruleset, job->ruleset->owner, columns);
		progress_phase(PHASE_READING, slice_rows(scope_slice(job->scope, table->relid)));
		*rows +=
			scan_relation(job->ruleset, job->scope, table->relid, columns, loader_receive, loader);
	}
	return loader_end(loader);
}

/* An instance with its inputs and no rows.  Where ordinals cannot tell rows apart, keys do. */
static Instance *
planned_instance(const Job *job)
{
	Instance *instance = instance_create(job->ruleset, rules_relids(job->rules), job->with_keys);

	foreach_ptr(Table, table, instance->tables)
	{
		Slice slice = scope_slice(job->scope, table->relid);

		table->ordinals_vary = !is_read_in_place(job->ruleset, &slice);
		if (table->ordinals_vary && table->key_inputs == NIL)
			table_add_keys(table);
	}
	job->plan(instance, job->state);
	return instance;
}

/* The part of the loaded rows for which there is room to work; above 1 if there is more. */
static double
share_that_fits(const Job *job, Instance *instance, MemoryContext memory)
{
	double loaded = (double) MemoryContextMemAllocated(memory, true);

	return (loaded + (double) memory_room()) / (loaded + job->bytes_needed(instance, job->state));
}

/* A NULL batch is the tables themselves. */
static Attempt
attempt_in_memory(const Job *job, Batch *batch)
{
	MemoryContext memory = new_context("mdclean instance");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Instance *instance = planned_instance(job);
	Attempt attempt = {.solved = true};

	foreach_ptr(Table, table, instance->tables)
	{
		attempt.solved &= load_table(job, table, batch, &attempt.rows);
		attempt.rows_that_fit += table->nrows;
	}
	if (job->bytes_needed != NULL)
	{
		double share = share_that_fits(job, instance, memory);

		attempt.solved &= share >= 1;
		attempt.rows_that_fit = (int64) ((double) attempt.rows_that_fit * Min(share, 1));
	}
	if (attempt.solved)
	{
		if (job->names_pairs)
			instance_sort_by_key(instance);
		instance_finish(instance);
		job->solve(instance, job->state);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	return attempt;
}

/*
 * Solves it in memory, or else splits it and solves each part.  A NULL batch is the tables
 * themselves.
 */
static void
solve_batch(const Job *job, Batch *batch)
{
	Attempt attempt = attempt_in_memory(job, batch);
	double excess = (double) attempt.rows / (double) Max(attempt.rows_that_fit, 1);
	List *parts;

	if (attempt.solved)
		return;
	check_stack_depth();
	parts = batch != NULL ? batch_split(batch, excess)
	                      : tables_split(planned_instance(job), job->rules, job->scope, excess);
	if (parts == NIL)
		report_memory_need(excess * mdclean_work_mem * 1024 * EXCESS_MARGIN, false);
	foreach_ptr(Batch, part, parts)
	{
		solve_batch(job, part);
		batch_close(part);
	}
}

static void
solve_each_partition(const Job *job)
{
	List *scopes = partition_rules(job->ruleset, job->rules).scopes;
	Job part = *job;

	foreach_oid(relid, rules_relids(job->rules))
		require_keys_differ_across(job->ruleset, scopes, relid);
	foreach_ptr(List, scope, scopes)
	{
		part.scope = scope;
		solve_batch(&part, NULL);
	}
}

void
job_run(const Job *job)
{
	MemoryContext memory = new_capped_context();
	MemoryContext caller = MemoryContextSwitchTo(memory);
	SavedRole role = ruleset_act_as_owner(job->ruleset);

	progress_begin();
	if (job->scope != NIL)
		solve_batch(job, NULL);
	else
		solve_each_partition(job);
	role_end(role);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}
