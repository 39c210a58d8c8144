/*
 * entities.c
 *	  The page's part about a table on which find_duplicates() has been called.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "base/memory.h"
#include "base/text.h"
#include "entity/members.h"
#include "entity/state.h"
#include "page/entities.h"
#include "page/files.h"
#include "page/json.h"
#include "page/pairs.h"
#include "rules/rights.h"

typedef struct RowCounts
{
	MemberReader *members;
	int64 all;
	int64 unlinked; /* new, or changed since the last link */
} RowCounts;

static void
count_row(void *state, TupleTableSlot *slot, RowDigest digest)
{
	RowCounts *counts = state;

	counts->all++;
	counts->unlinked += find_current_member(counts->members, digest) == NULL;
}

/* Rows that wait for a link stand alone, and the page must not pass them off as distinct. */
static RowCounts
count_rows(const Deduplication *dedup)
{
	MemoryContext memory = new_capped_context();
	MemoryContext outer = MemoryContextSwitchTo(memory);
	SavedRole caller = ruleset_act_as_owner(dedup->ruleset);
	RowCounts counts = {.members = member_reader_create(open_members(dedup), false)};

	scan_digests(dedup, NULL, NIL, count_row, &counts);
	role_end(caller);
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(memory);
	return (RowCounts){.all = counts.all, .unlinked = counts.unlinked};
}

/* The key and what was compared.  The rest, such as a password, has no business in the page. */
static List *
shown_columns(const Deduplication *dedup)
{
	List *compared = columns_common(columns_of(dedup->relid), compared_columns(dedup));

	return columns_add_all(list_copy(dedup->key), compared);
}

/*
 * format() calls a type's output function.  A cast to text or json could be any role's code, and
 * would run as the caller.
 */
static char *
values_sql(const List *columns)
{
	List *values = NIL;

	foreach_ptr(char, name, column_names(columns))
	{
		char *value = psprintf("(member).%s", quote_identifier(name));

		values =
			lappend(values, psprintf("CASE num_nulls(%s) WHEN 0 THEN left(format('%%s', %s), $1) "
		                             "COLLATE \"C\" END",
		                             value, value));
	}
	return join_strings(values, ", ");
}

static char *
entities_json(const Deduplication *dedup, const List *columns)
{
	Named places[] = {
		{"row_type", relation_sql(dedup->relid)}, {"values", values_sql(columns)}, {NULL}};

	return json_of_query(fill_template(entities_sql, places), list_make1(dedup->ruleset->name),
	                     NULL);
}

static char *
names_json(const List *columns)
{
	List *names = NIL;

	foreach_ptr(char, name, column_names(columns))
		names = lappend(names, json_of_string(name));
	return json_of_elements(names);
}

char *
table_json(const Deduplication *dedup)
{
	char *name = relation_sql(dedup->relid);
	List *columns = shown_columns(dedup);
	RowCounts rows;

	require_readable(dedup->ruleset, GetUserId(), columns_of(dedup->relid));
	rows = count_rows(dedup);
	return json_of_members((Named[]){
		{"name", json_of_string(name)},
		{"columns", names_json(columns)},
		{"key_columns", json_of_count(list_length(dedup->key))},
		{"rows", json_of_count(rows.all)},
		{"unlinked", json_of_count(rows.unlinked)},
		{"entities", entities_json(dedup, columns)},
		{"weights", json_of_query(weights_sql, list_make2(dedup->ruleset->name, name), NULL)},
		{"review", review_json(dedup)},
		{NULL}});
}
