/*
 * lookup.c
 *	  Reads a table's rows with their stored outcomes, by a join that the planner can narrow.
 *
 * The join is a cursor.  Where the stored fields are the whole answer, its rows go straight to the
 * reader.  Otherwise they wait in a batch, for amend.c.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "base/family.h"
#include "base/settings.h"
#include "base/text.h"
#include "rules/group.h"
#include "rules/winner.h"
#include "scan/restriction.h"
#include "stored/amend.h"
#include "stored/lookup.h"

/* A stream's batches grow, so that a few rows are cheap and all rows take few batches. */
#define FIRST_BATCH 32
#define BATCH_GROWTH 4
#define LARGEST_PLAIN_BATCH 2048

/* In the unit of Stream.work: starting a look-up, and computing one row for it. */
#define WORK_OF_START 32
#define WORK_OF_COMPUTED_ROW 16

/* A condition on resolved values that more than one in this many rows meet is of no help. */
#define LARGEST_SHARE_OF_HOLDERS 16
#define FEW_HOLDERS 100

typedef struct Lookup
{
	OutcomeReader reader;
	List *overlays;    /* Overlay, for each group that is read alike */
	List *joined;      /* Joined, for those with a column in the result */
	Region candidates; /* if it has a scope, no row outside it meets the value restrictions */
	FieldReader *fields;
	Cursor *cursor;
	int64 batch_size; /* 0 for all rows */
	RowBatch batch;   /* with no rows unless they are amended */
} Lookup;

static const Capture *
capture_of(const Lookup *lookup)
{
	return ((Joined *) linitial(lookup->joined))->table->capture;
}

static List *
wanted_order(const Wanted *wanted)
{
	return wanted->stream != NULL ? wanted->stream->order : NIL;
}

/* Whether the reader may well want only a few rows. */
static bool
is_narrow(const Wanted *wanted)
{
	return wanted->restrictions != NIL || wanted->value_restrictions != NIL ||
	       wanted_order(wanted) != NIL;
}

/*
 * Whether the stored fields answer this request, if need be with amendments.  For a group that
 * needs a search, they have what it found with ties kept, and not how much of that it proved.
 */
static bool
can_serve(const RuleGroup *group, const Wanted *wanted)
{
	const Storage *storage = storage_of(group->ruleset);
	Demand most =
		group->ruleset->guarantee == GUARANTEE_EXACT ? DEMAND_SETTLED : DEMAND_ALTERNATIVES;

	if (storage->obstacle != NULL ||
	    (wanted->detail == DETAIL_TIES && !stored_text_holds(storage, group->changeable)))
		return false;
	if (wanted->entity_rules != NIL && !is_narrow(wanted))
		return false;
	if (wanted->entity_rules != NIL || wanted->ties == TIES_BEST)
		return stored_group(storage, group)->is_indexed;
	return group->exactness != NOT_EXACT || (wanted->ties == TIES_KEEP && wanted->demand <= most);
}

/*
 * NULL if the group cannot be served.  The changes are left for each batch to work in if the rows
 * are likely to be few, but not under DETAIL_TIES: all the sources of a query must give a choice
 * the same number.  What is computed from the present rows cannot be mixed with stale ones.
 */
static Overlay *
open_group(const RuleGroup *group, const Wanted *wanted)
{
	bool computes = wanted->entity_rules != NIL || wanted->ties == TIES_BEST;
	Overlay *overlay =
		can_serve(group, wanted) ? overlay_open(group, mdclean_allow_stale && !computes) : NULL;

	if (overlay == NULL || (overlay->is_behind && wanted->detail != DETAIL_TIES &&
	                        is_narrow(wanted) && overlay_can_follow_changes(overlay)))
		return overlay;
	if (!overlay_catch_up(overlay, wanted->ties == TIES_BEST ? TIES_BEST : TIES_KEEP))
		return NULL;
	foreach_ptr(ResultSet, rows, wanted->stream != NULL ? overlay->rows : NIL)
		wanted->stream->work += WORK_OF_COMPUTED_ROW * tuplestore_tuple_count(rows->tuples);
	return overlay;
}

/* The one that has all the rules that form entities, or NULL. */
static Joined *
group_of_entities(const Lookup *lookup)
{
	foreach_ptr(Joined, joined, lookup->joined)
		if (list_difference_ptr(lookup->reader.wanted.entity_rules,
		                        joined->overlay->stored->group->rules) == NIL)
			return joined;
	return NULL;
}

/*
 * Every group that must be read alike has to be servable, but only those with a column in the
 * result are joined.
 */
static bool
open_groups(Lookup *lookup)
{
	const OutcomeReader *reader = &lookup->reader;
	List *changing = groups_changing(reader->ruleset, reader->columns);

	foreach_ptr(RuleGroup, group, changing != NIL ? groups_read_alike(reader) : NIL)
	{
		Overlay *overlay = open_group(group, &reader->wanted);
		Joined *joined = new_object(Joined);

		if (overlay == NULL)
			return false;
		lookup->overlays = lappend(lookup->overlays, overlay);
		*joined =
			(Joined){.overlay = overlay, .table = stored_table(overlay->stored, reader->relid)};
		if (list_member_ptr(changing, group))
			lookup->joined = lappend(lookup->joined, joined);
	}
	return lookup->joined != NIL && group_of_entities(lookup) != NULL;
}

static bool
is_look_up_by_key(const Lookup *lookup)
{
	foreach_ptr(Restriction, restriction, lookup->reader.wanted.restrictions)
		if (column_equal(restriction->column, *(Column *) llast(capture_of(lookup)->key)) &&
		    get_oprrest(restriction->op) == F_EQSEL)
			return true;
	return false;
}

/*
 * Whether an index finds the rows that hold a value in this column, and a resolved value is always
 * held there by some row of the class.
 */
static bool
can_find_holders(const Joined *joined, Column column)
{
	const StoredGroup *stored = joined->overlay->stored;
	const AttributeClass *attributes = ruleset_attribute_class(stored->group->ruleset, column);

	return columns_contain(joined->table->changeable, column) && stored->is_indexed &&
	       list_length(attributes->columns) == 1 && !is_decided_by(attributes, WINNER_COMBINE) &&
	       column_leads_index(column);
}

/* The surroundings of the rows that meet the restrictions on this column as the table has it. */
static Region
around_holders(const Lookup *lookup, const Joined *joined, Column column)
{
	const Capture *capture = joined->table->capture;
	ResultSet *keys = rows_like(key_row_type(capture), "keys");
	Select select = {.keep_plan = true,
	                 .most_rows =
	                     Max(joined->overlay->state->rows / LARGEST_SHARE_OF_HOLDERS, FEW_HOLDERS)};
	List *restrictions = NIL;
	List *key = NIL;
	Region region = {0};

	foreach_ptr(Restriction, restriction, lookup->reader.wanted.value_restrictions)
		if (column_equal(restriction->column, column))
			restrictions = lappend(restrictions, restriction);
	foreach_ptr(Column, part, capture->key)
		key = lappend(key, column_base_sql(*part, "t."));
	select.sql =
		psprintf("SELECT %s FROM %s t WHERE %s", join_strings(key, ", "),
	             relation_sql(capture->relid), restrictions_sql(restrictions, &select.parameters));
	if (select_into(&select, keys) < select.most_rows)
		region = present_surroundings(joined, keys);
	tuplestore_end(keys->tuples);
	return region;
}

/* Stale values are not in the table's index. */
static Region
find_candidates(const Lookup *lookup)
{
	foreach_ptr(Restriction, restriction, lookup->reader.wanted.value_restrictions)
		foreach_ptr(Joined, joined, lookup->joined)
			if (!mdclean_allow_stale && !is_look_up_by_key(lookup) &&
			    can_find_holders(joined, restriction->column))
				return around_holders(lookup, joined, restriction->column);
	return (Region){0};
}

/* Adds a column of the stored table s<number> at this position, which may be the end. */
static List *
put_stored_column(const Lookup *lookup, List *outputs, int position, Joined *joined, char *name)
{
	if (position == list_length(outputs))
		outputs = lappend(outputs, NULL);
	while (list_length(joined->names) <= position)
		joined->names = lappend(joined->names, NULL);
	lfirst(list_nth_cell(joined->names, position)) = name;
	lfirst(list_nth_cell(outputs, position)) =
		psprintf("s%d.%s", 1 + pointer_position(lookup->joined, joined), name);
	return outputs;
}

/* A changeable column comes from its stored copy, so that a stale value agrees with its outcome. */
static List *
add_cell(const Lookup *lookup, List *outputs, Joined *joined, Column column)
{
	const OutcomeReader *reader = &lookup->reader;
	CellField last = reader->wanted.detail == DETAIL_TIES ? FIELD_ALTERNATIVES : FIELD_CHOICE - 1;
	int position = columns_position(reader->columns, column);
	int start = list_length(outputs);

	lookup->fields->starts[position] = start;
	joined->ties = lappend(joined->ties, psprintf("b.c%d", 1 + start + OUTCOME_TIED));
	joined->classes = lappend(joined->classes, psprintf("b.c%d", 1 + start + OUTCOME_VOTES));
	outputs =
		put_stored_column(lookup, outputs, position, joined, copy_name(joined->table, column));
	for (CellField field = FIRST_OUTCOME_FIELD; field <= last; field++)
		outputs = put_stored_column(lookup, outputs, list_length(outputs), joined,
		                            field_name(joined->table, column, field));
	return outputs;
}

/*
 * The select list, with the columns of a RowBatch: the reader's, the fields of each changeable one,
 * and the key.  Notes in lookup->fields and lookup->joined where they are.
 */
static char *
outputs_sql(const Lookup *lookup)
{
	List *outputs = NIL;
	List *named = NIL;

	foreach_ptr(Column, column, lookup->reader.columns)
		outputs = lappend(outputs, psprintf("t.%s", quote_identifier(column_name(*column))));
	foreach_ptr(Joined, joined, lookup->joined)
		foreach_ptr(Column, column,
		            columns_common(lookup->reader.columns, joined->table->changeable))
			outputs = add_cell(lookup, outputs, joined, *column);
	foreach_ptr(Joined, joined, lookup->joined)
		while (list_length(joined->names) < list_length(outputs))
			joined->names = lappend(joined->names, NULL);

	foreach_ptr(char, output, outputs)
		named = lappend(named, psprintf("%s AS c%d", output, list_length(named) + 1));
	foreach_ptr(Column, column, capture_of(lookup)->key)
		named = lappend(named, psprintf("%s AS k%d", column_base_sql(*column, "t."),
		                                list_length(named) - list_length(outputs) + 1));
	return join_strings(named, ", ");
}

/* By position, so that it serves the cursor and a batch alike. */
static char *
order_sql(const Lookup *lookup)
{
	List *keys = NIL;

	foreach_ptr(SortKey, key, wanted_order(&lookup->reader.wanted))
		keys = lappend(keys, psprintf("%d %s NULLS %s",
		                              1 + columns_position(lookup->reader.columns, key->column),
		                              key->descending ? "DESC" : "ASC",
		                              key->nulls_first ? "FIRST" : "LAST"));
	return keys != NIL ? psprintf(" ORDER BY %s", join_strings(keys, ", ")) : "";
}

/*
 * The table is t, and its stored rows are s1, s2 and so on.  Rows that are wanted in order or by
 * their keys are joined one by one: OFFSET keeps the planner from a method that starts slowly.
 */
static char *
from_sql(const Lookup *lookup, List **inputs)
{
	const Capture *capture = capture_of(lookup);
	ResultSet *keys = scope_slice(lookup->candidates.scope, capture->relid).keys;
	bool by_row = keys != NULL || wanted_order(&lookup->reader.wanted) != NIL;
	List *items = list_make1(psprintf("%s t", relation_sql(capture->relid)));

	if (keys != NULL)
	{
		*inputs = list_make1(keys);
		linitial(items) = psprintf(
			"%s i CROSS JOIN LATERAL (SELECT %s FROM %s WHERE %s OFFSET 0) t", keys->name,
			columns_sql(columns_add_all(list_copy(lookup->reader.columns), capture->key), "t."),
			(char *) linitial(items), key_equality_sql(capture->key, "i.k"));
	}
	foreach_ptr(Joined, joined, lookup->joined)
	{
		char *alias = psprintf("s%d", list_length(items));
		char *match = key_equality_sql(capture->key, psprintf("%s.k", alias));
		const char *join =
			joined->overlay->is_behind || joined->overlay->rows != NIL ? "LEFT JOIN" : "JOIN";

		items = lappend(
			items, by_row
					   ? psprintf("%s LATERAL (SELECT * FROM %s %s WHERE %s OFFSET 0) %s ON true",
		                          join, joined->table->sql, alias, match, alias)
					   : psprintf("%s %s %s ON %s", join, joined->table->sql, alias, match));
	}
	return join_strings(items, " ");
}

static bool
needs_amending(const Lookup *lookup)
{
	foreach_ptr(Joined, joined, lookup->joined)
		if (joined->overlay->is_behind || joined->overlay->rows != NIL)
			return true;
	return lookup->reader.wanted.ties == TIES_BEST || lookup->reader.wanted.entity_rules != NIL;
}

static void
receive_joined_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
	const Lookup *lookup = state;

	if (lookup->batch.rows != NULL)
		tuplestore_puttupleslot(lookup->batch.rows->tuples, slot);
	else
		receive_row_with_fields(lookup->fields, slot, ordinal);
}

static void
open_cursor(Lookup *lookup)
{
	const OutcomeReader *reader = &lookup->reader;
	Select select = {.keep_plan = true};
	char *outputs;
	char *from;

	lookup->candidates = find_candidates(lookup);
	lookup->fields = field_reader_create(reader);
	lookup->batch.order = order_sql(lookup);
	outputs = outputs_sql(lookup);
	from = from_sql(lookup, &select.inputs);
	select.sql = psprintf("SELECT %s FROM %s WHERE %s%s", outputs, from,
	                      restrictions_sql(reader->wanted.restrictions, &select.parameters),
	                      lookup->batch.order);
	lookup->cursor = cursor_open(&select, receive_joined_row, lookup);
	require_no_new_members(reader->relid);
	if (needs_amending(lookup))
		lookup->batch.rows = rows_like(cursor_row_type(lookup->cursor), "batch");
}

static void
amend_and_pass_on(Lookup *lookup)
{
	const Wanted *wanted = &lookup->reader.wanted;
	RowBatch *batch = &lookup->batch;
	TupleTableSlot *row;

	foreach_ptr(Joined, joined, lookup->joined)
		amend_outcomes(batch, joined, wanted->ties == TIES_BEST ? TIES_BEST : TIES_KEEP);
	if (wanted->entity_rules != NIL)
		drop_duplicates(batch, group_of_entities(lookup), wanted->entity_rules);
	for (row = rows_rewind(batch->rows); rows_next(batch->rows, row);)
		receive_row_with_fields(lookup->fields, row, 0);
	rows_clear(batch->rows);
}

/* False if it was the last.  Run it as the rule set's owner. */
static bool
read_batch(Lookup *lookup)
{
	Stream *stream = lookup->reader.wanted.stream;
	int64 size = lookup->batch_size;
	int64 fetched = cursor_fetch(lookup->cursor, size);

	lookup->batch.computed = 0;
	if (lookup->batch.rows != NULL && fetched > 0)
		amend_and_pass_on(lookup);
	if (lookup->batch.rows != NULL || size < LARGEST_PLAIN_BATCH)
		lookup->batch_size *= BATCH_GROWTH;
	if (stream != NULL)
		stream->work += WORK_OF_START + fetched + WORK_OF_COMPUTED_ROW * lookup->batch.computed;
	return size > 0 && fetched == size;
}

static bool
read_next_batch(void *state)
{
	Lookup *lookup = state;
	SavedRole caller = ruleset_act_as_owner(lookup->reader.ruleset);
	bool has_more = read_batch(lookup);

	role_end(caller);
	return has_more;
}

static void
end_lookup(void *state)
{
	const Lookup *lookup = state;

	if (lookup->batch.rows != NULL)
		tuplestore_end(lookup->batch.rows->tuples);
	if (lookup->cursor != NULL)
		cursor_close(lookup->cursor);
	region_end(lookup->candidates);
	foreach_ptr(Overlay, overlay, lookup->overlays)
		overlay_end(overlay);
}

bool
read_stored_outcomes(const OutcomeReader *reader)
{
	Stream *stream = reader->wanted.stream;
	Lookup *lookup = new_object(Lookup);
	SavedRole caller;
	bool has_more = false;
	bool served;

	if (storage_of(reader->ruleset)->obstacle != NULL)
		return false;
	*lookup = (Lookup){.reader = *reader, .batch_size = stream != NULL ? FIRST_BATCH : 0};
	caller = ruleset_act_as_owner(reader->ruleset);
	served = open_groups(lookup);
	if (served)
	{
		open_cursor(lookup);
		has_more = read_batch(lookup);
	}
	role_end(caller);
	if (stream != NULL)
		stream->is_ordered = served;
	if (stream != NULL && has_more)
	{
		stream->next = read_next_batch;
		stream->end = end_lookup;
		stream->state = lookup;
	}
	else
		end_lookup(lookup);
	return served;
}
