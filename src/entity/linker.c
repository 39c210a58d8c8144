/*
 * linker.c
 *	  Puts loaded rows into entities, and stores the result.  It serves find_duplicates() and
 *	  link().
 *
 * Entities that no change has touched start joined, and decisions bound all that follows.  The
 * condition then links what it can, and the matcher goes on from there, so what is certain comes
 * before what is likely.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "base/memory.h"
#include "base/progress.h"
#include "entity/condition.h"
#include "entity/doubts.h"
#include "entity/history.h"
#include "entity/linker.h"
#include "entity/masters.h"
#include "entity/postings.h"
#include "match/learn.h"
#include "match/memory_need.h"
#include "match/normalize.h"
#include "scan/job.h"
#include "stored/pending.h"

static void
plan_linker(Instance *instance, void *state)
{
	Linker *linker = state;

	linker->rows = entity_rows_plan(instance, linker->dedup);
	plan_masters(linker->rows);
}

/* For each row: its former member, its cluster and its digests. */
#define BYTES_PER_ROW (sizeof(Former) + 80)

static double
linker_bytes(Instance *instance, void *state)
{
	const Linker *linker = state;
	const Table *table = linker->rows->table;
	double text = 0;

	foreach_ptr(Column, column, linker->dedup->columns)
		text += input_bytes(column_input(linker->rows, *column), table->nrows, MAX_LETTERS);
	return (double) table->nrows * BYTES_PER_ROW +
	       matcher_bytes(linker->model, table->nrows, list_length(linker->dedup->columns), text);
}

static Former *
read_formers(const Linker *linker)
{
	const EntityRows *rows = linker->rows;
	Former *formers = new_zeroed_array(Former, rows->table->nrows);
	MemoryContext memory = new_context("mdclean former members");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	MemberReader *reader =
		linker->former != NULL ? member_reader_create(linker->former, false) : NULL;

	for (uint32 row = 0; row < rows->table->nrows && reader != NULL; row++)
	{
		const Member *member = find_member(reader, rows->keys[row]);

		CHECK_FOR_INTERRUPTS();
		if (member != NULL)
			formers[row] = (Former){.exists = true,
			                        .is_current = member->values == rows->values[row],
			                        .member = *member};
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	return formers;
}

/* Joins the rows that stay together.  Returns, by row, whether it is one of the others. */
static bool *
settle(const Linker *linker, Former *formers, Clusters *clusters)
{
	uint32 nrows = linker->rows->table->nrows;
	bool *is_sought = new_array(bool, nrows);
	Members settled = {.at = new_array(uint32, nrows)};

	for (uint32 row = 0; row < nrows; row++)
	{
		is_sought[row] =
			!formers[row].is_current || is_unsettled(linker->region, formers[row].member.key);
		if (!is_sought[row])
			settled.at[settled.count++] = row;
	}
	qsort_interruptible(settled.at, settled.count, sizeof(uint32), by_former_entity, formers);
	for (uint32 i = 0; i < settled.count; i++)
	{
		uint32 root = settled.at[i];

		if (i > 0 && by_former_entity(&settled.at[i - 1], &settled.at[i], formers) == 0)
			root = clusters_join(clusters, (Link){settled.at[i - 1], settled.at[i], 1});
		clusters->confidence[root] = formers[root].member.confidence;
		clusters->is_settled[root] = true;
	}
	pfree(settled.at);
	return is_sought;
}

static void
obey_decisions(const Linker *linker, Clusters *clusters)
{
	uint32 overruled = clusters_obey(clusters, verdicts_on(linker->decisions, linker->rows));

	if (overruled > 0)
		ereport(
			WARNING,
			errmsg_plural(
				"a constraint keeps apart %u pair of rows that was decided to be the same",
				"a constraint keeps apart %u pairs of rows that were decided to be the same",
				overruled, overruled),
			errhint(
				"mdclean.compare() shows which. The decision holds again once the rows allow it."));
}

/* learning is the linker's model, if that has only its fields yet. */
static void
link_by_model(const Linker *linker, Model *learning, bool *is_sought, Clusters *clusters)
{
	MemoryContext memory = new_context("mdclean matcher");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Records *records = read_records(&linker->rows->raw, linker->model);
	Postings postings;
	Pairs candidates;

	if (learning != NULL)
		learn_frequencies(learning, records);
	weigh_records(records);
	if (is_sought != NULL)
		seek_only(records, is_sought);
	postings = list_postings(records);
	store_postings(linker->postings, records, postings, linker->rows->keys);
	candidates = candidate_pairs(records, postings);
	if (learning != NULL)
		learn_and_link(learning, records, &candidates, clusters);
	else
		link_candidates(records, &candidates, clusters);
	store_doubts(linker->doubts, linker->rows, list_doubts(records, &candidates, clusters));
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

static void
note_pending(const Linker *linker, uint32 row)
{
	const List *inputs = linker->rows->table->key_inputs;
	Datum *key = new_array(Datum, list_length(inputs));

	for (int i = 0; i < list_length(inputs); i++)
		key[i] = input_value(list_nth(inputs, i), row).value;
	pending_add(linker->capture, key);
}

static void
write_member(const Linker *linker, const Former *former, Member member, uint32 row, uint32 master)
{
	const Table *table = linker->rows->table;
	const Member *old = &former->member;
	bool is_in_place = former->exists && linker->former == linker->members;
	bool stays =
		former->is_current && old->master == member.master && old->is_alone == member.is_alone;
	char *entity_id;

	if (is_in_place && stays && old->confidence == member.confidence)
		return;
	entity_id = table_row_id(table, master);
	if (former->exists && old->master != member.master)
		moves_add(&linker->moves, old->master, member_entity_id(linker->former, member.key),
		          entity_id);
	if (is_in_place)
		entity_table_delete(linker->members, old->place);
	member.entity_id = cstring_to_text(entity_id);
	insert_member(linker->members, &member, row == master ? entity_id : table_row_id(table, row));
	if (linker->capture != NULL && !stays)
		note_pending(linker, row);
}

static void
write_members(const Linker *linker, const Former *formers, Clusters *clusters)
{
	const EntityRows *rows = linker->rows;
	const uint32 *masters = choose_masters(rows, formers, clusters);
	MemoryContext per_row = new_context("mdclean member");
	MemoryContext caller = MemoryContextSwitchTo(per_row);

	progress_phase(PHASE_WRITING, rows->table->nrows);
	for (uint32 row = 0; row < rows->table->nrows; row++)
	{
		Member member = {.key = rows->keys[row],
		                 .values = rows->values[row],
		                 .master = rows->keys[masters[row]],
		                 .confidence = clusters->confidence[cluster_of(clusters, row)],
		                 .is_alone = clusters->next[row] == row};

		CHECK_FOR_INTERRUPTS();
		write_member(linker, &formers[row], member, row, masters[row]);
		progress_advance(1);
		MemoryContextReset(per_row);
	}
	MemoryContextSwitchTo(caller);
}

static void
solve_linker(Instance *instance, void *state)
{
	Linker *linker = state;
	EntityRows *rows = linker->rows;
	Model *learning = NULL;
	Former *formers;
	Clusters *clusters;
	bool *is_sought;

	progress_phase(PHASE_PROFILING, 0);
	entity_rows_shuffle(rows);
	entity_rows_read(rows);
	if (linker->model == NULL)
		linker->model = learning = linker->choose_fields(rows, linker->state);
	formers = read_formers(linker);
	clusters = clusters_create(&rows->raw);
	is_sought = linker->region != NULL ? settle(linker, formers, clusters) : NULL;
	obey_decisions(linker, clusters);
	link_by_condition(rows, clusters);
	if (linker->model->nfields > 0 && rows->table->nrows > 0)
		link_by_model(linker, learning, is_sought, clusters);
	clusters_finish(clusters);
	write_members(linker, formers, clusters);
	CommandCounterIncrement();
}

/* The scope is never NIL, since a model must not be learned from just one partition. */
void
run_linker(Linker *linker, ResultSet *keys)
{
	job_run(&(Job){.ruleset = linker->dedup->ruleset,
	               .rules = list_make1(linker->dedup->pairing),
	               .with_keys = true,
	               .plan = plan_linker,
	               .solve = solve_linker,
	               .bytes_needed = linker_bytes,
	               .state = linker,
	               .scope = scope_of_keys(linker->dedup->relid, keys)});
}

void
add_counts(LinkCounts *counts, const Deduplication *dedup)
{
	MemberCounts members = count_members(entity_table_open(dedup, TABLE_MEMBERS, true));

	counts->members.rows += members.rows;
	counts->members.entities += members.entities;
	counts->to_review += count_doubts(entity_table_open(dedup, TABLE_DOUBTS, true));
}

Datum
counts_result(FunctionCallInfo fcinfo, const LinkCounts *counts)
{
	Row row = {0};

	put_int8(&row, counts->members.rows);
	put_int8(&row, counts->members.entities);
	put_int8(&row, counts->members.rows - counts->members.entities);
	put_int8(&row, counts->to_review);
	return result_row(fcinfo, &row);
}
