/*
 * graph.c
 *	  The MD graph: an edge leads from a rule to each rule that reads what it matches.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "rules/graph.h"
#include "rules/group.h"

List *
arm_reads(const Arm *arm)
{
	List *columns = NIL;

	foreach_ptr(Comparison, comparison, arm->comparisons)
		for (Side side = LEFT; side <= RIGHT && !comparison->filtered; side++)
			columns = columns_add_all(columns, comparison->reads[side]);
	return columns;
}

List *
rule_unfiltered_reads(const Rule *rule)
{
	List *columns = NIL;

	foreach_ptr(Arm, arm, rule->arms)
		columns = columns_add_all(columns, arm_reads(arm));
	return columns;
}

List *
rules_writing(const List *rules, const List *columns)
{
	List *writers = NIL;

	CHECK_FOR_INTERRUPTS();
	foreach_ptr(Rule, rule, rules)
		if (columns_common(rule->writes, columns) != NIL)
			writers = lappend(writers, rule);
	return writers;
}

List *
rules_numbered(const RuleSet *ruleset, const Bitmapset *numbers)
{
	List *rules = NIL;

	for (int number = -1; (number = bms_next_member(numbers, number)) >= 0;)
		rules = lappend(rules, list_nth(ruleset->rules, number));
	return rules;
}

List *
ruleset_rules_writing(const RuleSet *ruleset, const List *columns)
{
	Bitmapset *numbers = NULL;

	CHECK_FOR_INTERRUPTS();
	foreach_ptr(Column, column, columns)
		foreach_ptr(Rule, writer, ruleset_writers(ruleset, *column))
			numbers = bms_add_member(numbers, writer->number);
	return rules_numbered(ruleset, numbers);
}

/* Appends the columns through which edges enter the rule, unless they have been seen. */
static List *
add_inlets(List *columns, const Rule *rule, bool as_written, ColumnMap *seen)
{
	if (as_written)
		return columns_add_unseen(columns, rule->reads, seen);
	foreach_ptr(Arm, arm, rule->arms)
		foreach_ptr(Comparison, comparison, arm->comparisons)
			for (Side side = LEFT; side <= RIGHT && !comparison->filtered; side++)
				columns = columns_add_unseen(columns, comparison->reads[side], seen);
	return columns;
}

List *
rule_ancestors(const RuleGroup *group, const Rule *rule, bool as_written)
{
	const RuleSet *ruleset = group->ruleset;
	ColumnMap *seen = column_map_create();
	List *columns = add_inlets(NIL, rule, as_written, seen);
	Bitmapset *reached = NULL;

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < list_length(columns); i++)
		foreach_ptr(Rule, writer, ruleset_writers(ruleset, column_nth(columns, i)))
			if (!bms_is_member(writer->number, reached))
			{
				reached = bms_add_member(reached, writer->number);
				columns = add_inlets(columns, writer, as_written, seen);
			}
	return rules_numbered(ruleset, reached);
}

List *
rule_previous(const RuleGroup *group, Rule *rule)
{
	List *previous = list_make1(rule);

	foreach_ptr(Rule, ancestor, rule_ancestors(group, rule, false))
		if (ancestor != rule && rules_on_same_tables(ancestor, rule))
			previous = lappend(previous, ancestor);
	return previous;
}
