/*
 * decisions.c
 *	  What people have said about pairs of rows.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "base/memory.h"
#include "base/text.h"
#include "entity/access.h"
#include "entity/decisions.h"
#include "scan/row_key.h"

enum
{
	DECISION_ROWS,                      /* for each of the two */
	DECISION_MARKS = DECISION_ROWS + 2, /* likewise */
	DECISION_SAME = DECISION_MARKS + 2,
	DECISION_BY,
	DECISION_AT
};

typedef struct Loading
{
	Decisions *decisions;
	RowKey key;
	RowDigester *digester;
	Datum *key_values;
} Loading;

typedef struct Listing
{
	const Deduplication *dedup;
	ResultSet result;
} Listing;

typedef struct LoadedRow
{
	uint64 key;
	uint32 row; /* NO_ROW until it is found */
} LoadedRow;

#define NO_ROW PG_UINT32_MAX

/* Without the keys of its rows. */
static Decision
decision_in(const Deduplication *dedup, const Row *row, ItemPointerData place)
{
	Decision decision = {.same = DatumGetBool(row->values[DECISION_SAME]),
	                     .decided_by = TextDatumGetCString(row->values[DECISION_BY]),
	                     .decided_at = DatumGetTimestampTz(row->values[DECISION_AT]),
	                     .place = place};

	for (int end = 0; end < 2; end++)
	{
		decision.rows[end].ids = array_to_strings(row->values[DECISION_ROWS + end], "rows");
		if (decision.rows[end].ids == NIL)
			report_missing_entities(dedup);
		if (!row->nulls[DECISION_MARKS + end])
			decision.rows[end].marks = DatumGetArrayTypePCopy(row->values[DECISION_MARKS + end]);
	}
	return decision;
}

static bool
load_decision(void *state, const Row *row, ItemPointerData place)
{
	const Loading *loading = state;
	Decision *decision = new_object(Decision);

	*decision = decision_in(loading->decisions->table->dedup, row, place);
	for (int end = 0; end < 2; end++)
	{
		row_key_parse(&loading->key, decided_row_id(decision, end), loading->key_values);
		decision->rows[end].key = key_digest(loading->digester, loading->key_values);
	}
	loading->decisions->all = lappend(loading->decisions->all, decision);
	return true;
}

/* Where a constraint leaves room for only one of two decisions, the earlier one holds. */
static int
earliest_first(const ListCell *a, const ListCell *b)
{
	const Decision *x = lfirst(a);
	const Decision *y = lfirst(b);

	return timestamp_cmp_internal(x->decided_at, y->decided_at);
}

Decisions *
load_decisions(const Deduplication *dedup, bool is_for_writer)
{
	Loading loading = {.decisions = new_object(Decisions),
	                   .key = row_key(dedup->ruleset, dedup->relid),
	                   .digester = row_digester_create(dedup)};

	loading.key_values = new_array(Datum, loading.digester->nkeys);
	loading.decisions->table = entity_table_open(dedup, TABLE_DECISIONS, is_for_writer);
	entity_table_scan(loading.decisions->table, load_decision, &loading);
	list_sort(loading.decisions->all, earliest_first);
	return loading.decisions;
}

static void
insert_decision(const Decisions *decisions, Decision *decision)
{
	Row row = {0};

	for (int end = 0; end < 2; end++)
		put_datum(&row, strings_to_array(decision->rows[end].ids));
	for (int end = 0; end < 2; end++)
		put_nullable(&row, PointerGetDatum(decision->rows[end].marks),
		             decision->rows[end].marks == NULL);
	put_bool(&row, decision->same);
	put_text(&row, decision->decided_by);
	put_datum(&row, TimestampTzGetDatum(decision->decided_at));
	decision->place = entity_table_insert(decisions->table, &row);
}

void
store_decision(Decisions *decisions, Decision *decision)
{
	insert_decision(decisions, decision);
	decisions->all = lappend(decisions->all, decision);
}

void
rewrite_decision(const Decisions *decisions, Decision *decision)
{
	entity_table_delete(decisions->table, decision->place);
	insert_decision(decisions, decision);
}

void
remove_decision(Decisions *decisions, Decision *decision)
{
	entity_table_delete(decisions->table, decision->place);
	decisions->all = list_delete_ptr(decisions->all, decision);
}

/* By the keys of the decided rows, the loaded rows that have them. */
static HTAB *
find_loaded_rows(const Decisions *decisions, const EntityRows *rows)
{
	HTAB *loaded = new_hash_table("mdclean decided rows", uint64, LoadedRow);

	foreach_ptr(Decision, decision, decisions->all)
		for (int end = 0; end < 2; end++)
			((LoadedRow *) hash_search(loaded, &decision->rows[end].key, HASH_ENTER, NULL))->row =
				NO_ROW;
	for (uint32 row = 0; row < rows->table->nrows && decisions->all != NIL; row++)
	{
		LoadedRow *entry = hash_search(loaded, &rows->keys[row], HASH_FIND, NULL);

		CHECK_FOR_INTERRUPTS();
		if (entry != NULL)
			entry->row = row;
	}
	return loaded;
}

Verdicts
verdicts_on(const Decisions *decisions, const EntityRows *rows)
{
	HTAB *loaded = find_loaded_rows(decisions, rows);
	Verdicts verdicts = {.at = new_array(Verdict, list_length(decisions->all))};

	foreach_ptr(Decision, decision, decisions->all)
	{
		Verdict verdict = {.same = decision->same};

		for (int end = 0; end < 2; end++)
			verdict.ends[end] =
				((LoadedRow *) hash_search(loaded, &decision->rows[end].key, HASH_FIND, NULL))->row;
		if (Max(verdict.ends[0], verdict.ends[1]) != NO_ROW && verdict.ends[0] != verdict.ends[1])
			verdicts.at[verdicts.count++] = verdict;
	}
	hash_destroy(loaded);
	return verdicts;
}

/* The SQL is for an array "ids", which stands for each of the two columns in turn. */
static void
replace_ids(const Deduplication *dedup, const ResultSet *input, const char *new_ids,
            const char *condition)
{
	const char *table = relation_sql(entity_table_open(dedup, TABLE_DECISIONS, true)->relid);
	SavedRole caller = role_begin_internal(dedup->ruleset->owner);

	for (const char *end = "ab"; *end != '\0' && has_decisions(dedup); end++)
		run_sql(
			psprintf(
				"UPDATE %s d SET rows_%c = n.ids, marks_%c = NULL"
				" FROM (SELECT place, %s AS ids FROM (SELECT ctid AS place, rows_%c AS ids, cardinality(rows_%c) AS last FROM %s) o"
				" JOIN input ON %s) n WHERE d.ctid = n.place",
				table, *end, *end, new_ids, *end, *end, table, condition),
			input, NULL);
	role_end(caller);
	CommandCounterIncrement();
}

void
decisions_follow_merge(const Deduplication *dedup, const ResultSet *merged)
{
	replace_ids(dedup, merged, "ids || c2", "ids[last] = c1");
}

void
decisions_follow_undo(const Deduplication *dedup, const ResultSet *restored)
{
	replace_ids(dedup, restored, "ids[:last - 1]", "ids[last - 1] = c1 AND ids[last] = c2");
}

bool
has_decisions(const Deduplication *dedup)
{
	const EntityTable *table = entity_table_find(dedup, TABLE_DECISIONS, true);

	return table != NULL && entity_table_has_rows(table);
}

/* Two rows that a merge has made one go by the ids that they had. */
static bool
list_decision(void *state, const Row *stored, ItemPointerData place)
{
	const Listing *listing = state;
	Decision decision = decision_in(listing->dedup, stored, place);
	bool are_merged = strcmp(decided_row_id(&decision, 0), decided_row_id(&decision, 1)) == 0;
	Row row = {0};

	put_text(&row, listing->dedup->ruleset->name);
	put_oid(&row, listing->dedup->relid);
	for (int end = 0; end < 2; end++)
		put_text(&row,
		         are_merged ? linitial(decision.rows[end].ids) : decided_row_id(&decision, end));
	put_bool(&row, decision.same);
	put_text(&row, decision.decided_by);
	put_datum(&row, TimestampTzGetDatum(decision.decided_at));
	result_add(&listing->result, &row);
	return true;
}

SQL_FUNCTION(mdclean_list_decisions)
{
	Listing listing = {.result = result_begin(fcinfo)};

	foreach_ptr(Deduplication, dedup, readable_deduplications())
	{
		const EntityTable *table = entity_table_find(dedup, TABLE_DECISIONS, false);

		listing.dedup = dedup;
		if (table != NULL)
			entity_table_scan(table, list_decision, &listing);
	}
	return (Datum) 0;
}
