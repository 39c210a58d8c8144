/*
 * ruleset.c
 *	  Answers questions about the rules and columns of a loaded rule set.
 */
#include "postgres.h"

#include "utils/lsyscache.h"

#include "base/text.h"
#include "rules/catalog.h"
#include "rules/ruleset.h"

SavedRole
ruleset_act_as_owner(const RuleSet *ruleset)
{
	SavedRole caller = role_begin(ruleset->owner, ruleset->search_path, ruleset->timezone);

	for (int i = 0; i < list_length(ruleset->pinned); i++)
		settings_change(pinned_settings[i], list_nth(ruleset->pinned, i));
	return caller;
}

void
ruleset_require_relation(const RuleSet *ruleset, Oid relid)
{
	if (!list_member_oid(ruleset->relids, relid))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("rule set \"%s\" has no rule on \"%s\"", ruleset->name,
		               get_rel_name(relid) != NULL ? get_rel_name(relid) : "?"),
		        errhint("Name the rule set that has, or declare a rule with mdclean.add_md()."));
}

const List *
ruleset_writers(const RuleSet *ruleset, Column column)
{
	return column_map_get(ruleset->writers, column);
}

bool
ruleset_changes_any(const RuleSet *ruleset, const List *columns)
{
	foreach_ptr(Column, column, columns)
		if (ruleset_writers(ruleset, *column) != NIL)
			return true;
	return false;
}

AttributeClass *
ruleset_attribute_class(const RuleSet *ruleset, Column column)
{
	foreach_ptr(RuleGroup, group, ruleset->groups)
		foreach_ptr(AttributeClass, attributes, group->attribute_classes)
			if (columns_contain(attributes->columns, column))
				return attributes;
	return NULL;
}

List *
ruleset_generated_from(const RuleSet *ruleset, Column column)
{
	List *sources = columns_read(column_generation(column, 1), 1, column.relid);
	List *changeable = NIL;

	foreach_ptr(Rule, rule, sources != NIL ? ruleset->rules : NIL)
		changeable = columns_add_all(changeable, columns_common(sources, rule->writes));
	return changeable;
}

char *
rules_label(const List *rules)
{
	List *names = NIL;

	foreach_ptr(Rule, rule, rules)
		names = lappend(names, psprintf("\"%s\"", rule->name));
	return join_strings(names, ", ");
}

void
require_not_generated(const RuleSet *ruleset, Column column)
{
	List *sources = ruleset_generated_from(ruleset, column);

	if (sources != NIL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("column %s is generated from %s, which rules change", column_label(column),
		               columns_label(sources)),
		        errhint("Write its expression in the query instead."));
}

List *
rules_relids(const List *rules)
{
	List *relids = NIL;

	foreach_ptr(Rule, rule, rules)
		for (Side side = LEFT; side <= RIGHT; side++)
			relids = list_append_unique_oid(relids, rule->relids[side]);
	list_sort(relids, relation_order);
	return relids;
}

bool
rules_on_same_tables(const Rule *a, const Rule *b)
{
	return a->relids[LEFT] == b->relids[LEFT] && a->relids[RIGHT] == b->relids[RIGHT];
}

bool
rule_matches_like_with_like(const Rule *rule)
{
	foreach_ptr(Match, match, rule->matches)
		if (!column_equal(match->columns[LEFT], match->columns[RIGHT]))
			return false;
	return true;
}

bool
comparison_reads_changeable(const RuleGroup *group, const Comparison *comparison)
{
	return columns_common(comparison->reads[LEFT], group->changeable) != NIL ||
	       columns_common(comparison->reads[RIGHT], group->changeable) != NIL;
}

bool
rule_reads_changeable(const RuleGroup *group, const Rule *rule)
{
	return columns_common(rule->reads, group->changeable) != NIL;
}

List *
groups_changing(const RuleSet *ruleset, const List *columns)
{
	List *groups = NIL;

	foreach_ptr(RuleGroup, group, ruleset->groups)
		if (columns_common(group->changeable, columns) != NIL)
			groups = lappend(groups, group);
	return groups;
}
