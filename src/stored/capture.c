/*
 * capture.c
 *	  The view and the table of a capture.
 *
 * The view is kept as SELECT fingerprint, build, number of key columns, watched columns, trails
 * FROM relation.  A trail is written as the arguments of a call of num_nulls().
 */
#include "postgres.h"

#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "base/family.h"
#include "base/memory.h"
#include "base/spi.h"
#include "base/text.h"
#include "rules/catalog.h"
#include "rules/fragment.h"
#include "rules/key.h"
#include "stored/capture.h"
#include "stored/table.h"
#include "stored/traces.h"
#include "stored/triggers.h"

enum
{
	FINGERPRINT_OUTPUT,
	BUILD_OUTPUT,
	KEY_SIZE_OUTPUT,
	FIRST_COLUMN_OUTPUT
};

List *
key_layout(const Capture *capture)
{
	List *layout = NIL;

	foreach_ptr(Column, column, capture->key)
		layout = layout_add(layout, psprintf("k%d", list_length(layout) + 1),
		                    column_base_type(*column), column_var(*column, 1)->varcollid);
	return layout;
}

TupleDesc
key_row_type(const Capture *capture)
{
	return layout_row_type(key_layout(capture));
}

char *
key_columns_sql(const Capture *capture, const char *alias)
{
	List *names = NIL;

	for (int i = 1; i <= list_length(capture->key); i++)
		names = lappend(names, psprintf("%s%sk%d", alias, alias[0] != '\0' ? "." : "", i));
	return join_strings(names, ", ");
}

char *
key_join_sql(const Capture *capture, const char *alias, const char *other)
{
	List *conditions = NIL;

	for (int i = 1; i <= list_length(capture->key); i++)
		conditions = lappend(
			conditions, equality_sql(psprintf("%s.k%d", alias, i), psprintf("%s.k%d", other, i),
		                             column_base_type(column_nth(capture->key, i - 1))));
	return join_strings(conditions, " AND ");
}

static Capture *
plan_capture(const RuleSet *ruleset, Oid relid, int number)
{
	Capture *capture = new_object(Capture);
	Key key = relation_key(ruleset, relid);

	*capture = (Capture){.stem = psprintf("%s%d", member_prefix(ruleset, MEMBER_STORED), number),
	                     .relid = relid,
	                     .key = key.kind == KEY_POSITION ? NIL : key.columns};
	capture->watched = list_copy(capture->key);
	foreach_ptr(RuleGroup, group, ruleset->groups)
		foreach_ptr(Column, column, group->columns)
			if (column->relid == relid)
				capture->watched = columns_add(capture->watched, *column);

	/* A trigger sees no value in a virtual generated column. */
	foreach_ptr(Column, column, list_copy(capture->watched))
		capture->watched = columns_add_all(capture->watched,
		                                   columns_read(column_generation(*column, 1), 1, relid));
	return capture;
}

List *
captures_plan(const RuleSet *ruleset)
{
	List *relids = NIL;
	List *captures = NIL;

	foreach_ptr(Rule, rule, ruleset->rules)
		for (Side side = LEFT; side <= RIGHT; side++)
			relids = list_append_unique_oid(relids, rule->relids[side]);
	foreach_oid(relid, relids)
		captures = lappend(captures, plan_capture(ruleset, relid, list_length(captures) + 1));
	return captures;
}

static char *
watch_name(const char *stem)
{
	return psprintf("%s_watch", stem);
}

char *
watch_stem(const char *name)
{
	const char *suffix = strrchr(name, '_');

	return suffix != NULL && strcmp(suffix, watch_name("")) == 0 ? pnstrdup(name, suffix - name)
	                                                             : NULL;
}

static char *
pending_name(const char *stem)
{
	return psprintf("%s_pending", stem);
}

static TupleDesc
pending_type(const Capture *capture)
{
	List *layout = key_layout(capture);

	if (capture->trails != NIL)
		layout = layout_add(layout, TRACES_COLUMN, INT4ARRAYOID, InvalidOid);
	return layout_row_type(layout);
}

static char *
trail_sql(const List *trail, Oid relid)
{
	return psprintf("pg_catalog.num_nulls(%s)",
	                deparse_expression(copyObjectImpl(trail),
	                                   deparse_context_for(get_rel_name(relid), relid), false,
	                                   true));
}

/* Takes them off the end of the view's outputs.  Writers run them, so each is checked. */
static List *
take_trails(const Capture *capture, Query *query)
{
	List *trails = NIL;

	while (list_length(query->targetList) > FIRST_COLUMN_OUTPUT &&
	       IsA(llast_node(TargetEntry, query->targetList)->expr, FuncExpr))
	{
		List *trail = ((FuncExpr *) llast_node(TargetEntry, query->targetList)->expr)->args;

		foreach_ptr(Expr, operand, trail)
			if (!is_traceable(operand, capture->relid))
				store_damaged(capture->watch);
		trails = lcons(trail, trails);
		query->targetList = list_delete_last(query->targetList);
	}
	return trails;
}

static void
create_pending(const RuleSet *ruleset, Capture *capture)
{
	char *name = pending_name(capture->stem);

	capture->pending = table_create(ruleset, name, pending_type(capture), capture->watch);
	if (capture->trails == NIL)
		return;
	store_run_ddl(
		psprintf("CREATE INDEX ON %s (%s)", table_sql(name), key_columns_sql(capture, "")));
	table_index_tags(table_sql(name), TRACES_COLUMN);
}

void
capture_create(const RuleSet *ruleset, Capture *capture, const char *fingerprint, const char *build)
{
	List *outputs = list_make1(psprintf("'%s' AS fingerprint, '%s' AS build, '%d' AS key_size",
	                                    fingerprint, build, list_length(capture->key)));

	Assert(capture->key != NIL);
	foreach_ptr(Column, column, capture->watched)
		outputs = lappend(outputs, psprintf("%s AS c%d", quote_identifier(column_name(*column)),
		                                    list_length(outputs)));
	foreach_ptr(RuleGroup, group, ruleset->groups)
		capture->trails = list_concat_unique(capture->trails, group_trails(group, capture->relid));
	foreach_ptr(List, trail, capture->trails)
		outputs = lappend(outputs, psprintf("%s AS trail%d", trail_sql(trail, capture->relid),
		                                    list_length(outputs)));
	capture->watch = store_create(
		watch_name(capture->stem),
		analyze_select(member_select(join_strings(outputs, ", "), relation_sql(capture->relid)),
	                   ""),
		ruleset->owner);
	create_pending(ruleset, capture);
	foreach_oid(table, find_all_inheritors(capture->relid, NoLock, NULL))
		triggers_create(capture->stem, table, false);
}

Capture *
capture_named(const char *stem)
{
	Capture *capture = new_object(Capture);
	Query *query;

	*capture =
		(Capture){.stem = pstrdup(stem), .watch = store_find(watch_name(stem), AccessShareLock)};
	if (!OidIsValid(capture->watch))
		return NULL;
	query = store_read(capture->watch);
	store_tables(capture->watch, query, 1, &capture->relid);
	capture->trails = take_trails(capture, query);
	capture->watched = store_columns(capture->watch, query, FIRST_COLUMN_OUTPUT, capture->relid);
	capture->key =
		list_truncate(list_copy(capture->watched),
	                  Max(1, pg_strtoint32(store_text(capture->watch, query, KEY_SIZE_OUTPUT))));
	capture->pending =
		table_find(pending_name(stem), pending_type(capture), relation_owner(capture->watch));
	return OidIsValid(capture->pending) ? capture : NULL;
}

char *
capture_open(Capture *capture, char **fingerprint, char **build, List **tokens)
{
	const Capture *found = capture_named(capture->stem);
	const Query *query = found != NULL ? store_read(found->watch) : NULL;

	if (found == NULL)
		return "The rules or the policies have changed.";
	if (strcmp(columns_sql(found->key, ""), columns_sql(capture->key, "")) != 0 ||
	    !columns_same(found->watched, capture->watched))
		return psprintf("The key of %s, or the columns that the rules use, have changed.",
		                relation_sql(capture->relid));
	if (!is_plain_table(capture->relid))
		return psprintf("Changes to %s are no longer captured.", relation_sql(capture->relid));
	*capture = *found;
	*fingerprint = store_text(found->watch, query, FINGERPRINT_OUTPUT);
	*build = store_text(found->watch, query, BUILD_OUTPUT);
	foreach_oid(table, find_all_inheritors(capture->relid, AccessShareLock, NULL))
	{
		char *token = triggers_token(capture->stem, table);

		if (token == NULL)
			return psprintf("Changes to %s are no longer captured.", relation_sql(table));
		*tokens = lappend(*tokens, token);
	}
	return NULL;
}
