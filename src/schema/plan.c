/*
 * plan.c
 *	  The views that a resolved schema needs, as the rules and the tables are now.
 */
#include "postgres.h"

#include "catalog/partition.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "base/text.h"
#include "clean/merge/pieces.h"
#include "rules/deduplication.h"
#include "rules/key.h"
#include "rules/store.h"
#include "schema/plan.h"
#include "scan/restriction.h"

SchemaView *
view_of_table(const List *views, Oid relid)
{
	foreach_ptr(SchemaView, view, views)
		if (view->relid == relid)
			return view;
	return NULL;
}

static bool
has_named_rule(const RuleSet *ruleset, const List *names, Oid relid)
{
	foreach_ptr(Rule, rule, ruleset->rules)
		if (strings_contain(names, rule->name) &&
		    (rule->relids[LEFT] == relid || rule->relids[RIGHT] == relid))
			return true;
	return false;
}

/* Where find_duplicates() has said who is the same, the table's other rules are about values. */
static SchemaView *
ruled_view(const RuleSet *ruleset, const SchemaCall *call, Oid relid)
{
	const Rule *found = deduplicating_rule(ruleset, relid);
	SchemaView *view = new_object(SchemaView);

	*view = (SchemaView){.relid = relid, .rows = ROWS_RESOLVED};
	if (call->golden && (call->mds == NIL || has_named_rule(ruleset, call->mds, relid)))
	{
		view->rows = ROWS_GOLDEN;
		view->mds = call->mds == NIL && found != NULL ? list_make1(found->name) : call->mds;
	}
	return view;
}

/* Applications read a partition through its root, so a key that a partition has counts there. */
static void
move_to_root(const RuleSet *ruleset, ForeignKey *key)
{
	List *columns = NIL;
	List *also_filled = NIL;

	if (!get_rel_relispartition(key->relid) || list_member_oid(ruleset->relids, key->relid))
		return;
	foreach_oid(ancestor, get_partition_ancestors(key->relid))
		if (!list_member_oid(ruleset->relids, key->relid))
			key->relid = ancestor;
	LockRelationOid(key->relid, AccessShareLock);
	foreach_ptr(Column, column, key->columns)
		columns = columns_add(columns, namesake_in(key->relid, *column));
	foreach_ptr(Column, column, key->also_filled)
		also_filled = columns_add(also_filled, namesake_in(key->relid, *column));
	key->columns = columns;
	key->also_filled = also_filled;
}

static bool
any_changes(const RuleSet *ruleset, const List *columns)
{
	foreach_ptr(Column, column, columns)
		if (!column_is_fixed(ruleset, *column))
			return true;
	return false;
}

pg_noreturn static void
report_unfollowable(const ForeignKey *key, Oid parent, const char *detail, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
	        errmsg("cannot point foreign key \"%s\" of \"%s\" at the masters of \"%s\"", key->name,
	               get_rel_name(key->relid), get_rel_name(parent)),
	        errdetail("%s", detail), errhint("%s", hint));
}

static Reference *
reference_to(const RuleSet *ruleset, const SchemaView *parent, ForeignKey *key)
{
	Reference *reference = new_object(Reference);
	Key own = relation_key(ruleset, parent->relid);

	*reference = (Reference){.key = key, .parent = parent};
	if (get_rel_relkind(parent->relid) == RELKIND_RELATION &&
	    find_inheritance_children(parent->relid, NoLock) != NIL)
		report_unfollowable(key, parent->relid,
		                    "Tables inherit from it, and may repeat what the key refers to.",
		                    "Leave out golden, or name only other tables' rules in mds.");
	if (!any_changes(ruleset, key->referenced))
		return reference;
	if (own.kind == KEY_POSITION || any_changes(ruleset, own.columns))
		report_unfollowable(
			key, parent->relid,
			"Rules change what it refers to, and no fixed key tells which row has that afterwards.",
			"Give the table a primary key that no rule matches, or name one with mdclean.set_key().");
	reference->parent_key = own.columns;
	return reference;
}

static char *
reference_text(const Reference *reference)
{
	return psprintf("(%s) %s (%s) by (%s) in %s if (%s)", columns_sql(reference->key->columns, ""),
	                get_rel_name(reference->parent->relid),
	                columns_sql(reference->key->referenced, ""),
	                columns_sql(reference->parent_key, ""), strings_literal(reference->parent->mds),
	                columns_sql(reference->key->also_filled, ""));
}

static void
add_reference(SchemaView *child, Reference *reference)
{
	foreach_ptr(Reference, known, child->references)
		if (strcmp(reference_text(known), reference_text(reference)) == 0)
			return;
	child->references = lappend(child->references, reference);
}

/* Rows that refer to a duplicate by any other key would be left without a parent. */
static void
require_all_followed(Oid parent, const List *followed)
{
	foreach_ptr(ForeignKey, key, foreign_keys_to(parent))
	{
		bool found = false;

		foreach_ptr(ForeignKey, other, keys_of_child(followed, key->relid))
			found |= strcmp(other->name, key->name) == 0;
		if (!found)
			report_unfollowable(
				key, parent, "It refers to a period, or to what is unique only in one partition.",
				"Leave out golden, or name only other tables' rules in mds.");
	}
}

/* Returns the views, with one more for each child that had none. */
static List *
add_children(const RuleSet *ruleset, List *views, const SchemaView *parent)
{
	List *keys = followed_keys(parent->relid, relation_key(ruleset, parent->relid).columns);

	require_all_followed(parent->relid, keys);
	foreach_ptr(ForeignKey, key, keys)
	{
		CHECK_FOR_INTERRUPTS();
		move_to_root(ruleset, key);
		if (view_of_table(views, key->relid) == NULL)
		{
			SchemaView *child = new_object(SchemaView);

			*child = (SchemaView){.relid = key->relid, .rows = ROWS_AS_STORED};
			views = lappend(views, child);
		}
		add_reference(view_of_table(views, key->relid), reference_to(ruleset, parent, key));
	}
	return views;
}

/*
 * Each reference is looked up by stored values, so in a chain of keys the nearest parent must come
 * first.  A nearer one has the further ones among its own references, and so has more.
 */
static int
reference_order(const ListCell *a, const ListCell *b)
{
	const Reference *x = lfirst(a);
	const Reference *y = lfirst(b);
	int further = list_length(y->parent->references) - list_length(x->parent->references);

	if (x->key->is_implied != y->key->is_implied)
		return x->key->is_implied ? 1 : -1;
	return further != 0 ? further : strcmp(reference_text(x), reference_text(y));
}

static void
require_distinct_names(const List *views)
{
	foreach_ptr(SchemaView, view, views)
		foreach_ptr(SchemaView, other, views)
			if (view != other && strcmp(get_rel_name(view->relid), get_rel_name(other->relid)) == 0)
				ereport(ERROR, errcode(ERRCODE_DUPLICATE_TABLE),
				        errmsg("tables %s and %s would need views of the same name",
				               relation_sql(view->relid), relation_sql(other->relid)),
				        errhint("Rename one, or give each a rule set and a schema of its own."));
}

List *
plan_schema(const RuleSet *ruleset, const SchemaCall *call)
{
	List *views = NIL;

	foreach_oid(relid, ruleset->relids)
		views = lappend(views, ruled_view(ruleset, call, relid));
	foreach_ptr(SchemaView, view, list_copy(views))
		if (view->rows == ROWS_GOLDEN)
			views = add_children(ruleset, views, view);
	foreach_ptr(SchemaView, view, views)
		list_sort(view->references, reference_order);
	require_distinct_names(views);
	return views;
}

char *
view_signature(const SchemaView *view)
{
	int level = settings_begin_exact_output();
	List *parts = list_make1(psprintf("%d %s (%s)", view->rows, strings_literal(view->mds),
	                                  columns_sql(columns_of(view->relid), "")));

	foreach_ptr(Reference, reference, view->references)
		parts = lappend(parts, reference_text(reference));
	settings_end(level);
	return pnstrdup(store_digest(join_strings(parts, "; ")), 16);
}
