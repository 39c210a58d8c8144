/*
 * load.c
 *	  Loads a rule set with all its members, analyses its conditions, and forms its groups.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "rules/catalog.h"
#include "rules/copy_mark.h"
#include "rules/group.h"
#include "rules/guarantee.h"
#include "rules/key.h"
#include "rules/load.h"
#include "rules/lost.h"
#include "rules/policy.h"
#include "rules/remembered.h"
#include "rules/rule.h"
#include "rules/ruleset.h"
#include "rules/winner.h"

typedef struct Expansion
{
	const RuleSet *ruleset;
	const Rule *rule;
} Expansion;

/* A column generated from a changeable one changes with it, which the MD graph must see. */
static Node *
expand_generated(Node *node, void *context)
{
	const Expansion *expansion = context;

	if (node != NULL && IsA(node, Var))
	{
		Var *var = (Var *) node;
		Column column = {expansion->rule->relids[var->varno - 1], var->varattno};

		if (ruleset_generated_from(expansion->ruleset, column) != NIL)
			return column_generation(column, var->varno);
	}
	return expression_tree_mutator(node, expand_generated, context);
}

/*
 * Splits the condition into arms.  What it reads is found again, with generated columns expanded.
 */
static void
analyze_rule(const RuleSet *ruleset, Rule *rule)
{
	Expansion expansion = {ruleset, rule};
	Node *condition;

	require_row_expression((Node *) rule->condition,
	                       psprintf("the condition of rule \"%s\"", rule->name));
	if (rule->dedup != NULL)
	{
		analyze_deduplication(rule);
		return;
	}
	condition = expand_generated((Node *) rule->condition, &expansion);
	rule->arms = condition_arms((Expr *) condition, rule->relids);
	rule->reads = NIL;
	for (Side side = LEFT; side <= RIGHT; side++)
		rule->reads =
			columns_add_all(rule->reads, columns_read(condition, 1 + side, rule->relids[side]));
	rule->scanned = rule->reads;
}

/* Loads all that the rules' groups are formed from, and analyses the rules that have no arms. */
static void
load_other_members(RuleSet *ruleset)
{
	SavedRole caller;

	ruleset->keys = load_keys(ruleset);
	ruleset->winners = load_winners(ruleset);
	ruleset->guarantee = load_guarantee(ruleset);
	ruleset->has_guards = catalog_has_guards(ruleset);
	ruleset->copy_mark = load_copy_mark(ruleset);
	ruleset->relids = rules_relids(ruleset->rules);

	caller = ruleset_act_as_owner(ruleset);
	ruleset->policies = load_policies(ruleset);
	foreach_ptr(Rule, rule, ruleset->rules)
		if (rule->arms == NIL)
			analyze_rule(ruleset, rule);
	role_end(caller);
}

RuleSet *
ruleset_load(const char *name)
{
	RuleSet *ruleset = catalog_open(name, false);

	ruleset->rules = load_rules(ruleset);
	ruleset->lost_rules = load_lost_rules(ruleset);
	if (ruleset->rules == NIL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		        errmsg("rule set \"%s\" has no rules", name),
		        ruleset->lost_rules != NIL
		            ? errdetail("Rule \"%s\" was dropped with something that it used.",
		                        ((LostRule *) linitial(ruleset->lost_rules))->name)
		            : 0,
		        errhint("Declare one with mdclean.add_md() or mdclean.find_duplicates()."));
	load_other_members(ruleset);
	ruleset->groups = form_groups(ruleset);
	return ruleset;
}

RuleSet *
ruleset_load_whole(const char *name)
{
	RuleSet *ruleset = ruleset_load(name);

	check_lost_rules(ruleset);
	return ruleset;
}

/* A remembered rule is as the last judgement of its group left it. */
static void
undo_filtering(const Rule *rule)
{
	foreach_ptr(Arm, arm, rule->arms)
		foreach_ptr(Comparison, comparison, arm->comparisons)
			comparison->filtered = false;
}

void
ruleset_load_to_check(RuleSet *ruleset, const char *new_rule)
{
	const Rule *added = NULL;

	ruleset->rules = remembered_rules(ruleset, analyze_rule);
	require_few_rules(list_length(ruleset->rules));
	foreach_ptr(Rule, rule, ruleset->rules)
	{
		undo_filtering(rule);
		if (strcmp(rule->name, new_rule) == 0)
			added = rule;
	}
	if (added == NULL)
		elog(ERROR, "rule \"%s\" is not in its rule set", new_rule);
	load_other_members(ruleset);
	ruleset->groups = list_make1(form_group_to_check(ruleset, added));
}
