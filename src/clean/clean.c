/*
 * clean.c
 *	  Writes the winners to the tables.
 *
 * A run locks writers out, collects the changes of every class that passes the guards, writes them
 * with one UPDATE for each table, and logs what the tables took.  Nothing is written until all
 * changes are known, so that max_changes can refuse the whole run.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "base/family.h"
#include "base/memory.h"
#include "base/settings.h"
#include "base/text.h"
#include "clean/clean.h"
#include "clean/log_write.h"
#include "clean/options.h"
#include "clean/safety.h"
#include "clean/sharded_clean.h"
#include "clean/sharded_log.h"
#include "clean/table_sql.h"
#include "clean/warnings.h"
#include "closure/combine.h"
#include "closure/convert.h"
#include "entity/link.h"
#include "rules/load.h"
#include "rules/rights.h"
#include "rules/winner.h"
#include "shard/shards.h"
#include "source/access.h"
#include "source/classes.h"
#include "stored/refresh.h"

typedef struct Cleaning
{
	const CleanOptions *options;
	RunLog *log;
	Guards *guards;
	HoldCounts holds;
	List *tables; /* TableChanges, for each of the rule set's relations */
	List *voters; /* ResultSet of keys, likewise; only under one snapshot per transaction */
	LargestClasses *largest;
} Cleaning;

static int
table_number(const Cleaning *cleaning, Cell cell)
{
	int number = 0;

	while (((TableChanges *) list_nth(cleaning->tables, number))->key.relid !=
	       cell.column->column.relid)
		number++;
	return number;
}

static void
add_voter(const ResultSet *voters, Cell cell)
{
	const List *key = cell.column->table->key_inputs;
	Datum *values = new_array(Datum, list_length(key));

	for (int i = 0; i < list_length(key); i++)
		values[i] = input_value(list_nth(key, i), cell.row).value;
	tuplestore_putvalues(voters->tuples, voters->desc, values,
	                     new_zeroed_array(bool, list_length(key)));
}

/* With the guards off every class passes, but their objections are counted for a warning. */
static bool
passes_guards(Cleaning *cleaning, const Tally *tally)
{
	HoldReason reason = guards_judge(cleaning->guards, tally).reason;

	cleaning->holds.classes[reason]++;
	cleaning->holds.cells[reason] += tally->nmembers - tally->winner.holders;
	return reason == HOLD_NONE || !cleaning->log->ruleset->has_guards;
}

/* Columns that vote together are written together, whichever of their classes was named. */
static bool
is_chosen(ClassIds *chosen, const Tally *tally)
{
	bool found = false;

	foreach_ptr(Cells, part, cells_parts(tally->cells))
		found |= class_ids_mark(chosen, tally_class_id_in(tally, part));
	return found;
}

static bool
is_to_be_written(Cleaning *cleaning, const Tally *tally)
{
	ClassIds *chosen = cleaning->options->only;
	bool writes = chosen != NULL ? is_chosen(chosen, tally) : passes_guards(cleaning, tally);

	cleaning->log->minimal &= writes;
	return writes;
}

/*
 * Collects a change for each cell that differs from the class's winner, if that is to be written.
 */
static void
add_changes(const Tally *tally, void *state)
{
	Cleaning *cleaning = state;
	const Candidate *winner =
		has_changes(tally, cleaning->options->ties) && is_to_be_written(cleaning, tally)
			? &tally->winner
			: NULL;

	note_class_size(cleaning->largest, tally);
	cleaning->log->tied_classes += tally->tied;
	if (winner != NULL && is_decided_by(tally->cells->attributes, WINNER_COMBINE))
		require_lasting_combination(tally);

	/* set_winner() and a preference can overrule the votes. */
	cleaning->log->minimal &= winner == NULL || tally->cells->attributes->winner == NULL;
	for (uint32 i = 1; winner != NULL && tally->nleaders > 0 && i < tally->ncandidates; i++)
		cleaning->log->minimal &= tally->candidates[i].holders <= winner->holders;
	for (uint32 i = 0; winner != NULL && i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[i]);

		CHECK_FOR_INTERRUPTS();
		if (cell_value(cell) != winner->value)
			table_changes_add(
				list_nth(cleaning->tables, table_number(cleaning, cell)),
				&(Change){.row_id = table_row_id(cell.column->table, cell.row),
			              .column = cell.column->column,
			              .old_value = cell_text(cell),
			              .new_value = text_for_cell(tally->cells, cell, winner->spelling),
			              .votes = winner->votes,
			              .cells = tally->nmembers});
		else if (cleaning->voters != NIL)
			add_voter(list_nth(cleaning->voters, table_number(cleaning, cell)), cell);
	}
}

/* The size from which a class gets a warning.  The caller of clean_held() has had it already. */
static int64
rows_to_warn_of(const CleanOptions *options)
{
	return mdclean_large_class > 0 && options->only == NULL ? mdclean_large_class : PG_INT64_MAX;
}

static Cleaning
begin_cleaning(RunLog *log, const CleanOptions *options, Guards *guards)
{
	const RuleSet *ruleset = log->ruleset;
	Cleaning cleaning = {.options = options, .log = log, .guards = guards};

	foreach_oid(relid, ruleset->relids)
	{
		TableChanges *table = table_changes_begin(ruleset, relid);

		cleaning.tables = lappend(cleaning.tables, table);
		if (!IsolationUsesXactSnapshot())
			continue;
		cleaning.voters = lappend(cleaning.voters, new_object(ResultSet));
		*(ResultSet *) llast(cleaning.voters) = rows_create(table->key.types);
	}
	cleaning.largest = largest_classes_create(ruleset, rows_to_warn_of(options));
	return cleaning;
}

static bool
is_written_by_shards(const TableChanges *table)
{
	return foreign_leaves_of(table->key.relid) != NIL && is_distributed(table->ruleset);
}

/*
 * The transaction's snapshot may be older than the locks.  The UPDATE notices if a row that it
 * writes has changed since; locking the rows that voted for the winners makes those count too.
 * Citus cannot lock rows on several shards.
 */
static void
require_unchanged_voters(const Cleaning *cleaning)
{
	for (int i = 0; i < list_length(cleaning->voters); i++)
	{
		const TableChanges *table = list_nth(cleaning->tables, i);
		const ResultSet *voters = list_nth(cleaning->voters, i);

		if (table->count > 0 && !is_written_by_shards(table) && !is_taken_over(table->key.relid))
			run_table_sql(table->key.relid,
			              psprintf("SELECT FROM %s t JOIN input ON %s FOR SHARE OF t",
			                       relation_sql(table->key.relid), row_key_condition(&table->key)),
			              voters, NULL);
		tuplestore_end(voters->tuples);
	}
}

void
require_cleanable(const RuleSet *ruleset)
{
	foreach_oid(relid, ruleset->relids)
	{
		lasting_key(ruleset, relid);
		foreach_ptr(RuleGroup, group, ruleset->groups)
			require_rows_stay_put(relid, group->changeable);
	}
}

static void
collect_changes(Cleaning *cleaning)
{
	RunLog *log = cleaning->log;
	Request request = {.demand = DEMAND_PROOF,
	                   .visitor = {.with_keys = true,
	                               .ties = cleaning->options->ties,
	                               .visit_class = add_changes,
	                               .state = cleaning,
	                               .only_conflicts = true,
	                               .links_from = (uint32) Min(cleaning->largest->min_rows,
	                                                          GUARDS_NEED_LINKS_FROM)}};

	log->tied_classes = 0;
	log->minimal = true;
	if (read_classes(&(ClassReader){.ruleset = log->ruleset, .request = request}) == PROOF_NONE)
		log->minimal = false;
}

static void
discard_changes(const Cleaning *cleaning)
{
	foreach_ptr(TableChanges, table, cleaning->tables)
		tuplesort_end(table->by_row);
	foreach_ptr(ResultSet, voters, cleaning->voters)
		tuplestore_end(voters->tuples);
}

/*
 * Judges all classes under one snapshot, again and again until the guards hold no more.  That ends,
 * since a pass is repeated only if it held a change that none before it did.
 */
static Cleaning
find_changes(RunLog *log, const CleanOptions *options)
{
	Guards *guards = guards_create(log->ruleset, false);
	int level = settings_begin();
	Cleaning cleaning;

	settings_set("mdclean.allow_stale", "off");
	push_snapshot_after_locks();
	for (;;)
	{
		cleaning = begin_cleaning(log, options, guards);
		collect_changes(&cleaning);
		if (!guards_must_repeat(guards))
			break;
		discard_changes(&cleaning);
	}
	PopActiveSnapshot();
	settings_end(level);
	return cleaning;
}

/*
 * Computes the changes on this server, and writes those of its own tables.  Returns the statements
 * for the changes that shards must write.
 */
static List *
clean_here(RuleSet *ruleset, RunLog *log, const CleanOptions *options)
{
	Cleaning cleaning;
	List *statements = NIL;
	int64 planned = 0;

	link_entities(ruleset);
	refresh_if_possible(ruleset);
	cleaning = find_changes(log, options);
	warn_of_large_classes(log, cleaning.largest);
	foreach_ptr(TableChanges, table, cleaning.tables)
		planned += table->count;
	require_within_limit(planned, options->max_changes);
	if (!options->is_for_coordinator)
		require_all_marked(options->only);
	warn_of_holds(log, &cleaning.holds);
	if (planned > 0)
		warn_of_respelled_placeholders(log);
	require_unchanged_voters(&cleaning);

	foreach_ptr(TableChanges, table, cleaning.tables)
		if (is_written_by_shards(table))
		{
			planned -= table->count;
			statements = statements_to_write(statements, log, table);
		}
		else
			warn_of_changed_preferences(log, table_changes_write(table, "clean", run_log_add, log));
	warn_of_unwritten_changes(log, planned);
	log->minimal &= log->count == planned;
	if (planned > 0)
		refresh_if_possible(ruleset);
	return statements;
}

static RunLog *
clean_ruleset(const char *name, const CleanOptions *options)
{
	RuleSet *ruleset = ruleset_load_whole(name);
	RunLog *log = run_log_begin(ruleset, cleaning_ties[options->ties]);
	List *shards = NIL;
	List *statements;
	char *obstacle;

	PreventCommandIfReadOnly("mdclean.clean()");
	require_ruleset_owner(ruleset->name, ruleset->owner);
	require_resolvable(ruleset, false, options->ties);
	require_valid_limit(options->max_changes, "max_changes");
	require_cleanable(ruleset);

	if (is_distributed(ruleset))
		require_cleanable_shards(ruleset);
	lock_for_writing(ruleset->relids);
	if (is_distributed(ruleset))
	{
		adopt_interrupted_runs(ruleset);
		shards = find_shards(ruleset, &obstacle);
	}

	statements = shards != NIL ? statements_to_clean(log, shards, options)
	                           : clean_here(ruleset, log, options);
	if (statements != NIL)
		finish_on_shards(log, statements, options);
	else
		run_log_finish(log);
	return log;
}

SQL_FUNCTION(mdclean_clean)
{
	CleanOptions options = {.ties = choice_arg(fcinfo, 1, "ties", cleaning_ties),
	                        .max_changes = fcinfo->args[2]};
	Row row = run_log_row(clean_ruleset(required_text_arg(fcinfo, 0, "ruleset"), &options));

	return result_row(fcinfo, &row);
}

SQL_FUNCTION(mdclean_clean_held)
{
	CleanOptions options = {.ties = choice_arg(fcinfo, 2, "ties", cleaning_ties),
	                        .max_changes = {.isnull = true},
	                        .only = class_ids_create(required_arg(fcinfo, 0, "class_ids"))};
	Row row = run_log_row(clean_ruleset(required_text_arg(fcinfo, 1, "ruleset"), &options));

	return result_row(fcinfo, &row);
}

/* On a shard: clean() or clean_held(), which also returns the ids it found and its warnings. */
SQL_FUNCTION(mdclean_shard_clean)
{
	CleanOptions options = {.ties = choice_arg(fcinfo, 1, "ties", cleaning_ties),
	                        .max_changes = {.isnull = true},
	                        .only = PG_ARGISNULL(2) ? NULL : class_ids_create(PG_GETARG_DATUM(2)),
	                        .is_for_coordinator = true};
	RunLog *log = clean_ruleset(required_text_arg(fcinfo, 0, "ruleset"), &options);
	Row row = run_log_row(log);

	put_datum(&row, class_ids_array(options.only, true));
	put_datum(&row, strings_to_array(log->warnings));
	return result_row(fcinfo, &row);
}
