/*
 * find.c
 *	  find_duplicates(): declares the rule, learns a model, and links all the rows.
 *
 * Which columns are worth comparing is known only once the rows are read.  So the rule is declared
 * twice: first with all that might be, and at the end with those that are.  A later change to any
 * other column then leaves a row in its entity.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "base/family.h"
#include "base/memory.h"
#include "base/text.h"
#include "entity/arguments.h"
#include "entity/decided_rows.h"
#include "entity/history.h"
#include "entity/linker.h"
#include "entity/state.h"
#include "match/profile.h"
#include "rules/catalog.h"
#include "rules/load.h"
#include "rules/lost.h"
#include "rules/rule.h"
#include "rules/slow_rule.h"
#include "rules/store.h"
#include "shard/shards.h"
#include "stored/refresh.h"

#define RULESET_ARGUMENT 9

/* With this many duplicates, a column in which less than this share of them agree is suspect. */
#define MANY_DUPLICATES 20
#define SELDOM 0.1

typedef struct Finding
{
	FindArguments arguments;
	Deduplication *dedup;
	StoredModel stored;
	List *reasons; /* for each profiled column that is unused, a sentence that names it */
} Finding;

/*
 * That of the relation's earlier rule, even one that a CASCADE has taken, so that its ids are kept.
 */
static char *
rule_name(const RuleSet *ruleset, Oid relid)
{
	const Rule *earlier = deduplicating_rule(ruleset, relid);
	List *taken = NIL;

	if (earlier != NULL)
		return earlier->name;
	foreach_ptr(LostRule, lost, load_lost_rules(ruleset))
		if (table_with_its_name(lost) == relid &&
		    store_list(entity_tables_prefix(ruleset, lost->name)) != NIL)
			return lost->name;
		else
			taken = lappend(taken, lost->name);
	foreach_ptr(Rule, rule, ruleset->rules)
		taken = lappend(taken, rule->name);
	return unique_name(&taken, psprintf("same_%s", get_rel_name(relid)), "");
}

/* Leaves the Deduplication with the columns that the fields read, and renumbers those. */
static void
keep_used_columns(Finding *finding, const char **notes)
{
	Model *model = finding->stored.model;
	const List *profiled = finding->dedup->columns;
	List *used = NIL;

	for (int i = 0; i < list_length(profiled); i++)
	{
		char *name = column_name(column_nth(profiled, i));

		if (notes[i] == NULL)
			used = columns_add(used, column_nth(profiled, i));
		else
		{
			finding->stored.notes =
				lappend(lappend(finding->stored.notes, name), pstrdup(notes[i]));
			finding->reasons =
				lappend(finding->reasons, psprintf("Column \"%s\": %s", name, notes[i]));
		}
	}
	for (Field *field = model->fields; field < model->fields + model->nfields; field++)
	{
		field->column = columns_position(used, column_nth(profiled, field->column));
		if (field->longitude >= 0)
			field->longitude = columns_position(used, column_nth(profiled, field->longitude));
	}
	finding->dedup->columns = used;
}

static Model *
choose_fields(EntityRows *rows, void *state)
{
	Finding *finding = state;
	List *unique = unique_columns(rows->dedup->relid);
	const char **notes;
	MemoryContext batch;

	for (int i = 0; i < rows->raw.ncolumns; i++)
		rows->raw.columns[i].is_unique =
			columns_contain(unique, column_nth(rows->dedup->columns, i));
	notes = profile_columns(&rows->raw, finding->arguments.are_named, finding->stored.model);
	batch = MemoryContextSwitchTo(GetMemoryChunkContext(finding->stored.model));
	keep_used_columns(finding, notes);
	MemoryContextSwitchTo(batch);
	entity_rows_read(rows);
	return finding->stored.model;
}

static void
link_all_rows(Finding *finding)
{
	const Deduplication *dedup = finding->dedup;
	const EntityTable *former = set_members_aside(dedup);
	EntityTable *members = entity_table_create(dedup, TABLE_MEMBERS);
	EntityTable *postings = entity_table_create(dedup, TABLE_POSTINGS);
	Linker linker = {.dedup = dedup,
	                 .choose_fields = choose_fields,
	                 .state = finding,
	                 .former = former,
	                 .members = members,
	                 .postings = postings,
	                 .doubts = entity_table_create(dedup, TABLE_DOUBTS),
	                 .moves = moves_create()};
	SavedRole caller = ruleset_act_as_owner(dedup->ruleset);

	linker.decisions = load_decisions(dedup, true);
	role_end(caller);
	entity_table_index(postings);
	push_snapshot_after_locks();
	run_linker(&linker, NULL);
	PopActiveSnapshot();

	/* Building these is far faster than adding each row to them. */
	entity_table_index(members);
	record_history(members, &linker.moves);
	if (former != NULL)
		store_drop(former->relid);
	recheck_decisions(dedup, true);
}

static void
warn_of_nothing_learned(const Finding *finding)
{
	const char *table = get_rel_name(finding->dedup->relid);

	if (finding->stored.rows < 2)
		ereport(WARNING, errmsg("\"%s\" has too few rows to learn from", table),
		        errhint("Call mdclean.find_duplicates() again once it has its rows."));
	else if (finding->stored.model->nfields == 0)
		ereport(
			WARNING, errmsg("\"%s\" has no column to learn from", table),
			errdetail("%s", finding->reasons != NIL ? join_strings(finding->reasons, "\n")
		                                            : "mdclean.model() says why each is unused."),
			errhint("Name some in \"columns\", or say which rows are the same in \"condition\"."));
}

/* In a table of invoices, the rows of one customer are alike in all but the invoice's number. */
static void
note_differing_codes(const Finding *finding, const LinkCounts *counts)
{
	const Model *model = finding->stored.model;

	for (int i = 0;
	     i < model->nfeatures && counts->members.rows - counts->members.entities >= MANY_DUPLICATES;
	     i++)
	{
		const Feature *feature = &model->features[i];
		const Field *field = &model->fields[feature->field];
		const Column *column = list_nth(finding->dedup->columns, field->column);
		int equal = kinds[feature->kind].nlevels - 1;

		if ((feature->kind == KIND_CODE || feature->kind == KIND_WORD ||
		     feature->kind == KIND_LABEL) &&
		    field->role != ROLE_CONTACT && !field->is_unique &&
		    model->same.chances[i][equal] < SELDOM &&
		    feature->random[equal] < 2.0 / model->nrecords)
			ereport(
				WARNING,
				errmsg("the rows of an entity nearly always differ in column %s",
			           column_label(*column)),
				errdetail(
					"They may be several things of one kind, such as the orders of one customer."),
				errhint(
					"If rows that differ there are never the same, pass must_agree => ARRAY[%s].",
					quote_literal_cstr(column_name(*column))));
	}
}

static bool
same_master(const Deduplication *a, const Deduplication *b)
{
	for (int i = 0; i < Min(list_length(a->master), list_length(b->master)); i++)
	{
		const MasterOrder *x = list_nth(a->master, i);
		const MasterOrder *y = list_nth(b->master, i);

		if (!equal(x->expr, y->expr) || x->sort_operator != y->sort_operator ||
		    x->nulls_first != y->nulls_first)
			return false;
	}
	return list_length(a->master) == list_length(b->master);
}

static void
note_new_master(const Rule *earlier, const Deduplication *dedup)
{
	if (earlier != NULL && dedup->master != NIL && !same_master(earlier->dedup, dedup))
		ereport(NOTICE, errmsg("the entities that exist keep their masters"),
		        errhint("To choose them all again, first call mdclean.drop_md(%s, %s).",
		                quote_literal_cstr(dedup->name), quote_literal_cstr(dedup->ruleset->name)));
}

/* Only the earlier rule can tell which rows have changed since they were linked. */
static void
settle_earlier_decisions(const Rule *earlier)
{
	if (earlier == NULL || !has_decisions(earlier->dedup))
		return;
	if (!has_same_key(earlier->dedup))
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("the key of \"%s\" has changed since its decisions were made",
		           get_rel_name(earlier->dedup->relid)),
			errhint(
				"Pass the former key in \"key\". Or copy the view mdclean.decisions, call mdclean.drop_md(%s, %s), and decide again under the new key.",
				quote_literal_cstr(earlier->name),
				quote_literal_cstr(earlier->dedup->ruleset->name)));
	recheck_decisions(earlier->dedup, true);
}

static void
require_not_distributed(const RuleSet *ruleset)
{
	if (is_distributed(ruleset))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot store entities in rule set \"%s\", which is distributed", ruleset->name),
			errhint("Name another rule set, or call mdclean.undistribute() first."));
}

SQL_FUNCTION(mdclean_find_duplicates)
{
	RuleSet *ruleset =
		catalog_open_or_create(required_text_arg(fcinfo, RULESET_ARGUMENT, "ruleset"));
	Finding finding = {.arguments = read_find_arguments(fcinfo, ruleset)};
	DeduplicationCall *call = &finding.arguments.call;
	LinkCounts counts = {0};
	const Rule *earlier;
	const char *name;

	require_not_distributed(ruleset);
	ruleset->rules = load_rules(ruleset);
	earlier = deduplicating_rule(ruleset, call->relid);
	settle_earlier_decisions(earlier);
	name = rule_name(ruleset, call->relid);
	declare_deduplicating_rule(ruleset, name, call, finding.arguments.match);
	finding.dedup = deduplicating_rule(ruleset_load(ruleset->name), call->relid)->dedup;
	notice_slow_rule(finding.dedup->ruleset, finding.dedup->pairing);
	note_new_master(earlier, finding.dedup);
	finding.stored = (StoredModel){.model = new_object(Model), .notes = finding.arguments.notes};

	prepare_lasting_tables(finding.dedup);

	/* Any decisions are then from a table of this name that was dropped. */
	if (earlier == NULL)
		recheck_decisions(finding.dedup, false);
	link_all_rows(&finding);
	add_counts(&counts, finding.dedup);
	finding.stored.rows = counts.members.rows;
	save_model(finding.dedup, &finding.stored);
	if (finding.arguments.learns)
		warn_of_nothing_learned(&finding);

	note_differing_codes(&finding, &counts);

	call->columns = finding.dedup->columns;
	declare_deduplicating_rule(ruleset, name, call, finding.arguments.match);
	refresh_if_possible(ruleset_load(ruleset->name));
	return counts_result(fcinfo, &counts);
}
