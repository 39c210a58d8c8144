/*
 * advice.c
 *	  Warnings about a rule that is allowed, but is probably not what was meant.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "rules/advice.h"
#include "rules/functions.h"
#include "rules/group.h"
#include "rules/operands.h"
#include "rules/slow_rule.h"
#include "rules/exactness.h"

/* The two things that a comparison or a similarity compares; NIL for any other node. */
static List *
compared_arguments(Node *node)
{
	int32 exact_up_to;

	if ((IsA(node, OpExpr) || IsA(node, DistinctExpr)) && exprType(node) == BOOLOID)
		return ((OpExpr *) node)->args;
	if (IsA(node, FuncExpr) && function_measure((FuncExpr *) node, &exact_up_to) != NULL)
		return ((FuncExpr *) node)->args;
	if (strcmp(builtin_operator(node), "-") == 0)
		return ((OpExpr *) node)->args;
	return NIL;
}

static bool
warn_of_self_comparison(Node *node, void *context)
{
	const Rule *rule = context;
	List *arguments = node != NULL ? compared_arguments(node) : NIL;

	if (list_length(arguments) < 2 || !equal(linitial(arguments), lsecond(arguments)) ||
	    !contain_var_clause(linitial(arguments)))
		return expression_tree_walker(node, warn_of_self_comparison, context);
	ereport(WARNING,
	        errmsg("rule \"%s\" compares %s with itself", rule->name,
	               condition_text(linitial(arguments), rule->relids)),
	        errdetail("That tells no two rows apart, so the rule may link far too many."),
	        errhint("Compare row l with row r, as in l.zip = r.zip."));
	return true;
}

static void
warn_of_one_sided_arm(const Rule *rule)
{
	foreach_ptr(Arm, arm, rule->arms)
	{
		bool reads[2] = {false, false};
		List *terms = NIL;

		foreach_ptr(Comparison, comparison, arm->comparisons)
		{
			terms = lappend(terms, comparison->expr);
			for (Side side = LEFT; side <= RIGHT; side++)
				reads[side] |= comparison->reads[side] != NIL;
		}
		if (reads[LEFT] && reads[RIGHT])
			continue;
		ereport(WARNING,
		        errmsg("part of the condition of rule \"%s\" does not mention row %s", rule->name,
		               reads[LEFT] ? "r" : "l"),
		        errdetail("Wherever %s holds, the row is linked with every other.",
		                  condition_text(make_ands_explicit(terms), rule->relids)),
		        errhint("Compare the two rows on each side of OR."));
		return;
	}
}

static void
warn_of_width(const RuleSet *ruleset, const Rule *rule, Oid relid)
{
	const RuleGroup *own = linitial(groups_changing(ruleset, rule->writes));
	int matched = 0;
	int connected = 0;

	foreach_ptr(Column, column, columns_of(relid))
		matched += ruleset_writers(ruleset, *column) != NIL;
	foreach_ptr(Column, column, own->changeable)
		connected += column->relid == relid;
	if (matched > MAX_CLEANED_COLUMNS)
		ereport(
			WARNING,
			errmsg("rule set \"%s\" now matches %d columns of \"%s\"", ruleset->name, matched,
		           get_rel_name(relid)),
			errdetail(
				"Reads work, but mdclean.clean() may refuse to change more than %d, and mdclean.materialize() to store more than %d that rules connect.",
				MAX_CLEANED_COLUMNS, MAX_STORED_COLUMNS),
			errhint("Split the columns among several rule sets with the same condition."));
	else if (connected > MAX_STORED_COLUMNS)
		ereport(
			WARNING,
			errmsg("rule \"%s\" connects %d columns of \"%s\"", rule->name, connected,
		           get_rel_name(relid)),
			errdetail(
				"Reads and mdclean.clean() work, but mdclean.materialize() may refuse to store more than %d.",
				MAX_STORED_COLUMNS),
			errhint(
				"To store the closure, split the columns among several rules with the same condition."));
}

/* Blames the rule, or else one that compares what it changes.  False if none is at fault. */
static bool
blame_rule_or_reader(RuleGroup *group, const Rule *rule)
{
	if (blame_if_at_fault(group, rule))
		return true;
	foreach_ptr(Rule, other, group->rules)
		if (columns_common(other->reads, rule->writes) != NIL && blame_if_at_fault(group, other))
			return true;

	/* It may have spoilt the filtering of the others. */
	return ruleset_changes_any(group->ruleset, rule->reads);
}

static void
tell_of_interaction(const RuleSet *ruleset, const Rule *rule)
{
	RuleGroup *group = linitial(groups_changing(ruleset, rule->writes));

	if (group->exactness == NOT_EXACT && ruleset->guarantee != GUARANTEE_APPROXIMATE &&
	    blame_rule_or_reader(group, rule))
		ereport(NOTICE,
		        errmsg("with rule \"%s\", results take a search, which may be refused as too hard",
		               rule->name),
		        errdetail("%s", group->obstacle), errhint("%s", group->remedy));
}

void
warn_about_rule(const RuleSet *ruleset, const char *name)
{
	foreach_ptr(Rule, rule, ruleset->rules)
	{
		if (strcmp(rule->name, name) != 0)
			continue;
		if (!warn_of_self_comparison((Node *) rule->condition, rule))
			warn_of_one_sided_arm(rule);
		notice_slow_rule(ruleset, rule);
		tell_of_interaction(ruleset, rule);
		foreach_oid(relid, rules_relids(list_make1(rule)))
			warn_of_width(ruleset, rule, relid);
	}
}
