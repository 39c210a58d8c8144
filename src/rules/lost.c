/*
 * lost.c
 *	  Rules that a DROP ... CASCADE has taken away.
 *
 * A note is kept as SELECT rule, schema, table.  The view of a rule is named md_<set>_<rule>, and
 * its notes at_<set>_<rule>_<hash of the table's name>.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_rewrite.h"
#include "rewrite/rewriteSupport.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "base/system.h"
#include "rules/catalog.h"
#include "rules/fragment.h"
#include "rules/lost.h"
#include "rules/store.h"

/* As many as fit a name. */
#define HASH_CHARS 6

enum
{
	RULE_OUTPUT,
	SCHEMA_OUTPUT,
	TABLE_OUTPUT
};

/* How the names of the notes of the rule in this view start. */
static char *
notes_prefix(const char *view_name)
{
	return psprintf("%s%s_", kind_prefix(MEMBER_TABLE_NAME),
	                view_name + strlen(kind_prefix(MEMBER_RULE)));
}

static char *
rule_view_name(const char *note_name)
{
	const char *rest = note_name + strlen(kind_prefix(MEMBER_TABLE_NAME));

	return psprintf("%s%.*s", kind_prefix(MEMBER_RULE), Max((int) strlen(rest) - HASH_CHARS - 1, 0),
	                rest);
}

static bool
is_in_store(const char *name)
{
	return OidIsValid(get_relname_relid(name, store_namespace()));
}

/* From the dependencies, since reading the view's query would lock them. */
static List *
tables_of_view(Oid view)
{
	List *tables = NIL;

	foreach_ptr(FormData_pg_depend, used,
	            dependencies_of(RewriteRelationId, get_rewrite_oid(view, ViewSelectRuleName, true)))
		if (used->refclassid == RelationRelationId && used->refobjid != view)
			tables = list_append_unique_oid(tables, used->refobjid);
	return tables;
}

/* The lock keeps the rule, and keeps a second transaction from writing the same note. */
static void
write_note(Oid view, const char *note, const char *schema, const char *table)
{
	char *rule;

	if (is_in_store(note) || !ConditionalLockRelationOid(view, ShareUpdateExclusiveLock) ||
	    is_in_store(note) || get_rel_relkind(view) != RELKIND_VIEW ||
	    (rule = store_peek_text(view, 0)) == NULL)
		return;
	store_create(
		note,
		analyze_select(member_select(psprintf("%s AS rule, %s AS schema_name, %s AS table_name",
	                                          quote_literal_cstr(rule), quote_literal_cstr(schema),
	                                          quote_literal_cstr(table)),
	                                 NULL),
	                   ""),
		relation_owner(view));
}

void
note_table_names(Oid rule_view)
{
	char *view_name = get_rel_name(rule_view);

	foreach_oid(relid, view_name != NULL ? tables_of_view(rule_view) : NIL)
	{
		char *schema = get_namespace_name(get_rel_namespace(relid));
		char *table = get_rel_name(relid);

		if (schema != NULL && table != NULL)
			write_note(rule_view,
			           psprintf("%s%.*s", notes_prefix(view_name), HASH_CHARS,
			                    store_digest(psprintf("%s\n%s", schema, table))),
			           schema, table);
	}
}

bool
forget_table_names(const RuleSet *ruleset, const char *name)
{
	List *notes = store_list(notes_prefix(member_name(ruleset, MEMBER_RULE, name)));

	foreach_oid(note, notes)
		store_drop(note);
	return notes != NIL;
}

List *
load_lost_rules(const RuleSet *ruleset)
{
	List *lost = NIL;

	foreach_oid(note, store_list(member_prefix(ruleset, MEMBER_TABLE_NAME)))
	{
		char *name = get_rel_name(note);
		LostRule *rule;
		Query *query;

		if (name == NULL || is_in_store(rule_view_name(name)))
			continue;
		query = store_read(note);
		rule = new_object(LostRule);
		*rule = (LostRule){.name = store_text(note, query, RULE_OUTPUT),
		                   .schema_name = store_text(note, query, SCHEMA_OUTPUT),
		                   .table_name = store_text(note, query, TABLE_OUTPUT)};
		lost = lappend(lost, rule);
	}
	return lost;
}

static void
report_lost_rule(int level, const RuleSet *ruleset, const LostRule *lost)
{
	ereport(level, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
	        errmsg("rule \"%s\" on \"%s\" was dropped with something that it used", lost->name,
	               lost->table_name),
	        errdetail("Without it, the values that it matched would pass as clean."),
	        errhint("Declare it again with mdclean.%s(), or call mdclean.drop_md(%s, %s).",
	                store_list(entity_tables_prefix(ruleset, lost->name)) != NIL ? "find_duplicates"
	                                                                             : "add_md",
	                quote_literal_cstr(lost->name), quote_literal_cstr(ruleset->name)));
}

Oid
table_with_its_name(const LostRule *lost)
{
	return get_relname_relid(lost->table_name, get_namespace_oid(lost->schema_name, true));
}

void
require_no_lost_rule(const RuleSet *ruleset, Oid relid)
{
	foreach_ptr(LostRule, lost, ruleset->lost_rules)
		if (table_with_its_name(lost) == relid)
			report_lost_rule(ERROR, ruleset, lost);
}

void
check_lost_rules(const RuleSet *ruleset)
{
	foreach_oid(relid, ruleset->relids)
		require_no_lost_rule(ruleset, relid);
	foreach_ptr(LostRule, lost, ruleset->lost_rules)
		if (OidIsValid(table_with_its_name(lost)))
			report_lost_rule(WARNING, ruleset, lost);
}
