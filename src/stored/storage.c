/*
 * storage.c
 *	  The tables that hold a stored closure.
 *
 * Relations and columns are numbered in the order in which the rules name them, which no rename
 * and no restore changes.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_database.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/memory.h"
#include "base/system.h"
#include "base/text.h"
#include "rules/catalog.h"
#include "rules/key.h"
#include "stored/meaning.h"
#include "stored/state.h"
#include "stored/storage.h"
#include "stored/table.h"
#include "stored/tags.h"
#include "stored/traces.h"

/*
 * Its hash is part of every fingerprint, so a new number makes all closures invalid; see the
 * README.  The hash also differs with the machine's byte order, as tags do.
 */
static const char format_string[] = "mdclean stored closure, format 1";

char *
copy_name(const StoredTable *table, Column column)
{
	Assert(columns_contain(table->copied, column));
	return psprintf("v%d", 1 + columns_position(table->copied, column));
}

char *
field_name(const StoredTable *table, Column column, CellField field)
{
	Assert(columns_contain(table->changeable, column));
	return psprintf("%s%d", cell_field_name(field),
	                1 + columns_position(table->changeable, column));
}

static TupleDesc
rows_type(const StoredTable *table)
{
	List *layout = key_layout(table->capture);

	foreach_ptr(Column, column, table->copied)
		layout = layout_add(layout, copy_name(table, *column), column_base_type(*column),
		                    column_var(*column, 1)->varcollid);
	layout = layout_add(layout, "tags", INT4ARRAYOID, InvalidOid);
	foreach_ptr(Column, column, table->changeable)
	{
		CellField field = 0;

		foreach_oid(type, field_types(*column))
			layout = layout_add(layout, field_name(table, *column, field++), type,
			                    type_is_collatable(type) ? C_COLLATION_OID : InvalidOid);
	}
	return layout_row_type(layout);
}

static StoredTable *
plan_table(const RuleGroup *group, const Capture *capture, int group_number)
{
	StoredTable *table = new_object(StoredTable);

	table->capture = capture;
	foreach_ptr(Column, column, group->columns)
		if (column->relid == capture->relid && columns_contain(group->changeable, *column))
			table->changeable = lappend(table->changeable, column);
	table->copied = list_copy(table->changeable);
	foreach_ptr(Column, column, table->changeable)
	{
		const Policy *policy = ruleset_policy(group->ruleset, *column);

		if (policy != NULL)
			table->copied = columns_add_all(table->copied, policy->reads);
	}
	table->name = psprintf("%s_rows%d", capture->stem, group_number);
	table->sql = table_sql(table->name);
	table->desc = rows_type(table);
	return table;
}

Storage *
storage_plan(const RuleSet *ruleset)
{
	Storage *storage = new_object(Storage);

	storage->captures = captures_plan(ruleset);
	storage->fingerprint =
		psprintf("%s%s", storage_fingerprint(ruleset), meaning_digest(ruleset, storage->captures));
	foreach_ptr(RuleGroup, group, ruleset->groups)
	{
		StoredGroup *stored = new_object(StoredGroup);

		*stored = (StoredGroup){.group = group, .no_blocks = why_no_blocks(group)};
		storage->groups = lappend(storage->groups, stored);
		foreach_ptr(Capture, capture, storage->captures)
			if (list_member_oid(group->relids, capture->relid))
				stored->tables = lappend(stored->tables,
				                         plan_table(group, capture, list_length(storage->groups)));
	}
	return storage;
}

char *
database_locale(void)
{
	return psprintf("%s %s %s %s", GetDatabaseEncodingName(),
	                catalog_text(DATABASEOID, MyDatabaseId, Anum_pg_database_datcollate),
	                catalog_text(DATABASEOID, MyDatabaseId, Anum_pg_database_datctype),
	                catalog_text(DATABASEOID, MyDatabaseId, Anum_pg_database_datlocale));
}

/*
 * Declaring a rule, a policy, a winner or a key drops the stored tables, so this need only notice
 * what a CASCADE or a restore does.  A CASCADE only removes, so it is enough to count all but the
 * rules.
 */
char *
storage_fingerprint(const RuleSet *ruleset)
{
	List *parts = list_make3(
		psprintf("%u %d %d %d", string_hash(format_string, sizeof(format_string)),
	             ruleset->guarantee, list_length(ruleset->policies), list_length(ruleset->keys)),
		database_locale(),
		catalog_text(DATABASEOID, MyDatabaseId, Anum_pg_database_datcollversion));

	/* Only if there are any, so that the closures and copies of 0.1 stay valid. */
	if (ruleset->winners != NIL)
		parts = lappend(parts, psprintf("%d winners", list_length(ruleset->winners)));
	foreach_ptr(Rule, rule, ruleset->rules)
	{
		parts = lappend(parts, rule->token);
		foreach_ptr(Column, column, list_concat_copy(rule->reads, rule->writes))
			parts = lappend(parts, catalog_text(COLLOID, column_var(*column, 1)->varcollid,
			                                    Anum_pg_collation_collversion));
	}
	return store_digest(join_strings(parts, ","));
}

/* Release 0.1 indexed no tags for a group without blocks, and captured no traces. */
static void
note_access_paths(StoredGroup *stored)
{
	const RuleGroup *group = stored->group;

	stored->is_indexed = group->exactness != NOT_EXACT;
	stored->is_traced = stored->no_blocks == NULL;
	foreach_ptr(StoredTable, table, stored->tables)
	{
		const Capture *capture = table->capture;
		List *trails = capture->trails != NIL ? group_trails(group, capture->relid) : NIL;

		stored->is_indexed &= relation_key(group->ruleset, capture->relid).kind == KEY_PRIMARY &&
		                      table_has_indexed_tags(store_find(table->name, AccessShareLock));
		stored->is_traced &= trails != NIL && list_difference(trails, capture->trails) == NIL;
	}
	stored->is_traced &= stored->is_indexed;
}

/* Fills in what exists of a planned storage.  Returns the obstacle, or NULL. */
static char *
find_tables(const RuleSet *ruleset, Storage *storage)
{
	foreach_ptr(Capture, capture, storage->captures)
	{
		char *fingerprint;
		char *obstacle = capture_open(capture, &fingerprint, &storage->build, &storage->tokens);

		if (obstacle != NULL)
			return obstacle;
		if (strcmp(fingerprint, storage->fingerprint) == 0)
			continue;
		if (strcmp(fingerprint, storage_fingerprint(ruleset)) != 0)
			return "The rules, the policies, a type or function that they use, or the database's locale have changed.";
		storage->lacks_meaning = true;
	}
	foreach_ptr(StoredGroup, stored, storage->groups)
		foreach_ptr(StoredTable, table, stored->tables)
			if (!OidIsValid(table_find(table->name, table->desc, ruleset->owner)))
				return psprintf("Table %s is missing, or was changed by hand.", table->sql);
	foreach_ptr(StoredGroup, stored, storage->groups)
		note_access_paths(stored);
	list_sort(storage->tokens, string_order);
	return NULL;
}

Storage *
storage_open(const RuleSet *ruleset)
{
	Oid state = state_find(ruleset);
	Storage *storage = OidIsValid(state) ? storage_plan(ruleset) : new_object(Storage);

	storage->state = state;
	storage->obstacle = OidIsValid(state) ? find_tables(ruleset, storage) : "There is none.";
	return storage;
}

const Storage *
storage_of(const RuleSet *ruleset)
{
	RuleSet *own = unconstify(RuleSet *, ruleset);
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(own));

	if (own->storage == NULL)
		own->storage = storage_open(ruleset);
	MemoryContextSwitchTo(caller);
	return own->storage;
}

List *
storage_locks(const RuleSet *ruleset)
{
	const Storage *storage = storage_of(ruleset);
	List *relids = NIL;

	foreach_ptr(Capture, capture, storage->obstacle == NULL ? storage->captures : NIL)
		relids =
			list_concat(relids, list_make3_oid(storage->state, capture->watch, capture->pending));
	return relids;
}

const StoredGroup *
stored_group(const Storage *storage, const RuleGroup *group)
{
	foreach_ptr(StoredGroup, stored, storage->groups)
		if (stored->group == group)
			return stored;
	elog(ERROR, "the group is not part of the stored closure");
}

const StoredTable *
stored_table(const StoredGroup *stored, Oid relid)
{
	foreach_ptr(StoredTable, table, stored->tables)
		if (table->capture->relid == relid)
			return table;
	return NULL;
}

bool
stored_text_holds(const Storage *storage, const List *columns)
{
	foreach_ptr(Column, column, columns)
		if (text_hazard(*column) >=
		    (storage->lacks_meaning ? TEXT_FOLLOWS_TYPES : TEXT_FOLLOWS_NAMES))
			return false;
	return true;
}
