/*
 * actions.c
 *	  Keeps ON DELETE and ON UPDATE actions from harming rows that a statement does not write.
 *
 * A merge points every row at its master before it deletes, so no action should have anything to
 * do.  But a trigger may have kept a row back, and an undo meets rows that were added since.  What
 * an action does is not logged, so each statement is checked first.
 */
#include "postgres.h"

#include "nodes/parsenodes.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "base/family.h"
#include "base/text.h"
#include "clean/merge/actions.h"
#include "clean/merge/foreign_keys.h"
#include "clean/merge/pieces.h"
#include "clean/merge/row_write.h"
#include "clean/safety.h"

/*
 * Adds the old and the new values that row alias of an update has for the namesakes of some
 * columns.
 */
static void
list_changes(const RowWrite *write, const char *alias, const List *columns, List **old, List **new)
{
	foreach_ptr(Column, column, columns)
	{
		Node *generation = column_generation(*column, 1);
		int at = columns_position(write->columns, namesake_in(write->relid, *column));

		if (generation != NULL)
			list_changes(write, alias, columns_read(generation, 1, column->relid), old, new);
		if (at < 0)
			continue;
		*old = lappend(*old, psprintf("%s.o%d", alias, at + 1));
		*new = lappend(*new, psprintf("%s.n%d", alias, at + 1));
	}
}

static bool
is_action(char action)
{
	return action != FKCONSTR_ACTION_NOACTION && action != FKCONSTR_ACTION_RESTRICT;
}

/* For which rows w of the write the key's action does harm; NULL for none. */
static const char *
is_harmful_sql(const RowWrite *write, const ForeignKey *key)
{
	List *old = NIL;
	List *new = NIL;

	/* To a key on a partition, an update that moves a row is a delete. */
	if (write->command == CMD_DELETE ||
	    (column_nth(key->referenced, 0).relid != write->relid && is_action(key->on_delete)))
		return is_action(key->on_delete) ? "true" : NULL;
	list_changes(write, "w", key->referenced, &old, &new);
	if (old == NIL || !is_action(key->on_update))
		return NULL;
	if (key->on_update == FKCONSTR_ACTION_CASCADE)
		return psprintf("%s AND %s", differ_sql(old, new), has_null_sql(new));
	return differ_sql(old, new);
}

/* True unless the statement itself takes child row t away from what it refers to. */
static char *
stays_sql(const List *writes, const ForeignKey *key, List **inputs)
{
	List *conditions = list_make1("true");

	foreach_ptr(RowWrite, write, writes)
	{
		char *name = psprintf("w%d", list_length(*inputs));
		List *old = NIL;
		List *new = NIL;

		if (write->command == CMD_INSERT || !is_in_family(key->relid, write->relid))
			continue;
		if (write->command == CMD_UPDATE)
			list_changes(write, name, key->columns, &old, &new);
		if (write->command == CMD_UPDATE && old == NIL)
			continue;
		*inputs = lappend(*inputs, row_write_input(write, name));
		conditions = lappend(conditions, psprintf("NOT EXISTS (SELECT FROM %s WHERE %s AND %s)",
		                                          name, at_place_sql("t", name),
		                                          old != NIL ? differ_sql(old, new) : "true"));
	}
	return join_strings(conditions, " AND ");
}

static void
require_no_action(const List *writes, const RowWrite *write, const ForeignKey *key)
{
	const char *is_harmful = is_harmful_sql(write, key);
	List *inputs = list_make1(row_write_input(write, "w"));
	char *sql;
	int64 harmed;

	if (is_harmful == NULL)
		return;
	require_in_reach(key->relid, true);
	lock_for_writing(list_make1_oid(key->relid));
	sql =
		psprintf("SELECT count(*) FROM w JOIN %s p ON %s JOIN %s t ON %s WHERE %s AND %s",
	             relation_sql(column_nth(key->referenced, 0).relid), at_place_sql("p", "w"),
	             relation_sql(key->relid), refers_sql(key, values_sql(key->referenced, "p."), true),
	             is_harmful, stays_sql(writes, key, &inputs));
	push_snapshot_after_locks();
	harmed = look_at_count(sql, inputs);
	PopActiveSnapshot();
	if (harmed > 0)
		ereport(
			ERROR, errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
			errmsg(
				"rows of \"%s\" refer to a row of \"%s\" that would be %s, and foreign key \"%s\" would act on them",
				get_rel_name(key->relid), get_rel_name(write->relid),
				write->command == CMD_DELETE ? "deleted" : "changed", key->name));
}

void
require_no_actions(const List *writes)
{
	foreach_ptr(RowWrite, write, writes)
		foreach_ptr(ForeignKey, key,
		            write->command != CMD_INSERT ? foreign_keys_to(write->relid) : NIL)
			require_no_action(writes, write, key);
}
