/*
 * requirements.c
 *	  What it takes to store a rule set's results.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "base/attempt.h"
#include "base/family.h"
#include "rules/advice.h"
#include "rules/key.h"
#include "rules/rights.h"
#include "rules/store.h"
#include "rules/winner.h"
#include "stored/requirements.h"
#include "stored/triggers.h"

/*
 * Puts the moment itself in the place of moment + interval, where the interval has no months.  That
 * operator is only STABLE, and would otherwise rule out every window on a timestamptz.
 */
static Node *
without_fixed_shifts(Node *node, void *context)
{
	const OpExpr *shift = (const OpExpr *) node;
	const Const *length;

	if (node == NULL || !IsA(node, OpExpr) ||
	    (shift->opfuncid != F_TIMESTAMPTZ_PL_INTERVAL &&
	     shift->opfuncid != F_TIMESTAMPTZ_MI_INTERVAL))
		return expression_tree_mutator(node, without_fixed_shifts, context);
	length = lsecond(shift->args);
	if (IsA(length, Const) &&
	    (length->constisnull || DatumGetIntervalP(length->constvalue)->month == 0))
		return without_fixed_shifts(linitial(shift->args), context);
	return node;
}

static void
require_immutable(Expr *expr, const char *what)
{
	if (contain_mutable_functions(without_fixed_shifts((Node *) expression_planner(expr), NULL)))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot store a closure, because %s is not IMMUTABLE", what),
			errdetail("Its result could change while no row does."),
			errhint(
				"If it never does, call it through a wrapper function that is declared IMMUTABLE."));
}

static void
require_immutable_rules(const RuleSet *ruleset)
{
	SavedRole caller = ruleset_act_as_owner(ruleset);

	foreach_ptr(Rule, rule, ruleset->rules)
		if (rule->dedup == NULL) /* or the closure reads stored entities, and not the condition */
			require_immutable(rule->condition,
			                  psprintf("the condition of rule \"%s\"", rule->name));
	foreach_ptr(Policy, policy, ruleset->policies)
		foreach_ptr(Expr, input, policy->inputs)
			require_immutable(
				input, psprintf("the preference on column %s", column_label(policy->column)));
	foreach_ptr(Winner, winner, ruleset->winners)
		foreach_ptr(Expr, expr, winner->exprs)
			require_immutable(expr, psprintf("what mdclean.set_winner() has declared for %s",
			                                 columns_label(winner->columns)));
	role_end(caller);
}

static List *
all_tables(const RuleSet *ruleset)
{
	List *tables = NIL;

	foreach_oid(relid, ruleset->relids)
		tables = list_concat(tables, find_all_inheritors(relid, AccessShareLock, NULL));
	return tables;
}

void
require_storable(const RuleSet *ruleset, const Storage *plan)
{
	foreach_oid(table, all_tables(ruleset))
		if (!can_be_captured(table) || !is_plain_table(table))
			ereport(
				ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot store a closure over \"%s\"", get_rel_name(table)),
				errdetail(
					"Triggers see every change only in a logged, ordinary table whose rows are in this database."),
				errhint(
					"Declare the rules on such a table, or keep the answers in a materialized view."));
	foreach_ptr(Capture, capture, plan->captures)
	{
		if (capture->key == NIL)
			report_missing_key(capture->relid, "A stored closure finds rows by their keys.");
		require_readable(ruleset, ruleset->owner, capture->watched);
	}
	foreach_ptr(StoredGroup, stored, plan->groups)
		foreach_ptr(StoredTable, table, stored->tables)
			if (table->desc->natts > MaxHeapAttributeNumber / 2)
				ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
				        errmsg("rules %s match too many columns of \"%s\" to be stored",
				               rules_label(stored->group->rules),
				               get_rel_name(table->capture->relid)),
				        errhint("Split them into rules that match at most %d columns each.",
				                MAX_STORED_COLUMNS));
	require_immutable_rules(ruleset);
}

static Oid
table_of_another(const RuleSet *ruleset)
{
	foreach_oid(table, all_tables(ruleset))
		if (!has_privs_of_role(GetUserId(), relation_owner(table)))
			return table;
	return InvalidOid;
}

/*
 * A row that was committed after the transaction's snapshot, but before the triggers were made,
 * would be neither read nor captured.
 */
static void
require_fresh_snapshots(const RuleSet *ruleset)
{
	if (IsolationUsesXactSnapshot())
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("cannot build the stored closure of rule set \"%s\" at this isolation level",
		               ruleset->name),
		        errdetail("The transaction's snapshot may be older than the triggers."),
		        errhint("Run it in a READ COMMITTED transaction."));
}

void
require_may_build(const RuleSet *ruleset)
{
	Oid table = table_of_another(ruleset);

	if (OidIsValid(table))
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("must be owner of table \"%s\" to store a closure over it", get_rel_name(table)),
			errdetail("That puts triggers on it."),
			errhint("Run it as a role that owns both the rule set and its tables."));
	require_fresh_snapshots(ruleset);
}

static void
require_buildable(void *ruleset)
{
	require_storable(ruleset, storage_plan(ruleset));
	require_may_build(ruleset);
}

/* The SQLSTATEs of the requirements in this file. */
static bool
is_unmet_requirement(int sqlstate)
{
	return sqlstate == ERRCODE_FEATURE_NOT_SUPPORTED || sqlstate == ERRCODE_TOO_MANY_COLUMNS ||
	       sqlstate == ERRCODE_INSUFFICIENT_PRIVILEGE ||
	       sqlstate == ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE;
}

bool
can_build(RuleSet *ruleset)
{
	return attempt(require_buildable, ruleset, is_unmet_requirement) == NULL;
}
