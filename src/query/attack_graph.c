/*
 * attack_graph.c
 *	  Decides whether a join under key rules has a first-order rewriting, and in what order.
 *
 * Under A = A -> B, a table's MRIs are the repairs, under the key A, of the table that pairs each A
 * with its leaders.  Koutris and Wijsen showed that the consistent answers of a join without
 * self-joins are first-order just when its attack graph has no cycle.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/typcache.h"

#include "base/memory.h"
#include "query/attack_graph.h"
#include "rules/deduplication.h"
#include "rules/exactness.h"
#include "rules/graph.h"
#include "rules/group.h"
#include "rules/policy.h"
#include "rules/winner.h"

#define MAX_RELATIONS 32

/* Whether the operator compares the column as GROUP BY does. */
static bool
is_own_equality(const OpExpr *op, const Var *var)
{
	return var != NULL && op->inputcollid == var->varcollid &&
	       op->opno == lookup_type_cache(var->vartype, TYPECACHE_EQ_OPR)->eq_opr;
}

static bool
is_column_equality(Node *condition)
{
	return is_opclause(condition) && list_length(((OpExpr *) condition)->args) == 2 &&
	       is_own_equality((OpExpr *) condition, bare_column(get_leftop(condition))) &&
	       is_own_equality((OpExpr *) condition, bare_column(get_rightop(condition)));
}

/* The A of a rule A = A -> B, or NIL. */
static List *
rule_key(const RuleSet *ruleset, const Rule *rule)
{
	const Arm *arm = linitial(rule->arms);
	List *key = NIL;

	if (list_length(rule->arms) > 1 || !rule_matches_like_with_like(rule) ||
	    !arm_compares_like_with_like(arm))
		return NIL;
	foreach_ptr(Comparison, comparison, arm->comparisons)
	{
		if (comparison->kind != COMPARE_EQUAL || !is_column_equality((Node *) comparison->expr))
			return NIL;
		key = columns_add_all(key, comparison->reads[LEFT]);
	}
	foreach_ptr(Column, column, key)
		if (ruleset_attribute_class(ruleset, *column) != NULL ||
		    ruleset_policy(ruleset, *column) != NULL || blank_is_missing(ruleset, *column))
			return NIL;
	return key;
}

/* The one key that determines all the changeable columns read, if the atom reads nothing else. */
static List *
atom_key(const RuleSet *ruleset, const Atom *atom)
{
	List *key = NIL;

	foreach_ptr(Rule, rule, rules_writing(ruleset->rules, atom->changeable))
	{
		List *own = rule_key(ruleset, rule);

		if (own == NIL || (key != NIL && !columns_same(key, own)))
			return NIL;
		key = own;
	}
	foreach_ptr(Column, column, atom->columns)
	{
		const Policy *policy = ruleset_policy(ruleset, *column);

		/* A class of placeholders keeps its different spellings. */
		if ((!columns_contain(key, *column) && !columns_contain(atom->changeable, *column)) ||
		    (policy != NULL && policy->missing != NIL) || blank_is_missing(ruleset, *column) ||
		    ruleset_winner(ruleset, *column) != NULL)
			return NIL;
	}
	return key;
}

/* Gives each column a new variable.  NULL if the relation has no key that the method can use. */
static CqaRelation *
make_cqa_relation(const RuleSet *ruleset, const Shape *shape, int rtindex, int *nvariables)
{
	RangeTblEntry *entry = rt_fetch(rtindex, shape->query->rtable);
	CqaRelation *relation = new_object(CqaRelation);

	relation->relid = entry->relid;
	relation->inherits = entry->inh;
	relation->key = relation->columns = entry_columns(shape->query, rtindex);
	foreach_ptr(Atom, atom, shape->atoms)
		if (atom->entry == entry)
		{
			relation->atom = atom;
			relation->key = atom_key(ruleset, atom);
			relation->columns = columns_add_all(list_copy(relation->key), atom->changeable);
		}
	if (relation->key == NIL || column_nth(relation->key, 0).attnum < 0)
		return NULL;
	for (int i = 0; i < list_length(relation->columns); i++)
	{
		relation->variables = lappend_int(relation->variables, (*nvariables)++);
		relation->equalities = lappend_oid(relation->equalities, InvalidOid);
	}
	return relation;
}

static bool
joins_only_inside(const Query *query)
{
	foreach_node(RangeTblEntry, entry, query->rtable)
		if (entry->rtekind != RTE_RELATION &&
		    (entry->rtekind != RTE_JOIN || entry->jointype != JOIN_INNER))
			return false;
	return !query->hasSubLinks && list_length(query->rtable) <= 2 * MAX_RELATIONS;
}

/* By rtindex; NULL if some relation cannot be a relation. */
static CqaRelation **
make_cqa_relations(const RuleSet *ruleset, const Shape *shape, int *nvariables)
{
	CqaRelation **relations =
		new_zeroed_array(CqaRelation *, list_length(shape->query->rtable) + 1);

	if (!joins_only_inside(shape->query) ||
	    list_length(atoms_relids(shape->atoms)) < list_length(shape->atoms))
		return NULL;
	for (int i = 1; i <= list_length(shape->query->rtable); i++)
	{
		RangeTblEntry *entry = rt_fetch(i, shape->query->rtable);

		if (entry->rtekind == RTE_RELATION &&
		    (relations[i] = make_cqa_relation(ruleset, shape, i, nvariables)) == NULL)
			return NULL;
	}
	return relations;
}

static int
position_of(CqaRelation *const *relations, const Var *var)
{
	return columns_position(relations[var->varno]->columns,
	                        (Column){relations[var->varno]->relid, var->varattno});
}

static int
variable_of(CqaRelation *const *relations, const Var *var)
{
	return list_nth_int(relations[var->varno]->variables, position_of(relations, var));
}

/* Records a term of WHERE as a join or as a filter on one relation.  False if it is neither. */
static bool
add_condition(CqaRelation **relations, UnionFind *variables, Node *condition)
{
	List *vars = pull_var_clause(condition, 0);
	int rtindex = vars != NIL ? linitial_node(Var, vars)->varno : 0;

	if (is_column_equality(condition) && lsecond_node(Var, vars)->varno != rtindex)
	{
		union_find_unite(variables, variable_of(relations, linitial(vars)),
		                 variable_of(relations, lsecond(vars)));
		foreach_node(Var, var, vars)
			lfirst_oid(list_nth_cell(relations[var->varno]->equalities,
			                         position_of(relations, var))) = ((OpExpr *) condition)->opno;
		return true;
	}
	foreach_node(Var, var, vars)
		if (var->varno != rtindex || var->varattno <= 0)
			return false;
	if (rtindex == 0)
		return false;
	condition = copyObjectImpl(condition);
	ChangeVarNodes(condition, rtindex, 1, 0);
	relations[rtindex]->filters = lappend(relations[rtindex]->filters, condition);
	return true;
}

Bitmapset *
variables_in(const CqaRelation *relation, const List *columns)
{
	Bitmapset *variables = NULL;

	foreach_ptr(Column, column, columns)
		variables =
			bms_add_member(variables, list_nth_int(relation->variables,
		                                           columns_position(relation->columns, *column)));
	return variables;
}

/* Adds what the keys of the relations other than except determine. */
static Bitmapset *
determined_by(Bitmapset *known, const List *relations, const CqaRelation *except)
{
	for (int round = 0; round < list_length(relations); round++)
		foreach_ptr(CqaRelation, relation, relations)
			if (relation != except && bms_is_subset(variables_in(relation, relation->key), known))
				known = bms_union(known, variables_in(relation, relation->columns));
	return known;
}

/* The relations that a chain of variables, none determined by the attacker's key, leads to. */
static List *
attacked_by(CqaRelation *attacker, const List *relations, const Bitmapset *fixed)
{
	Bitmapset *determined =
		determined_by(bms_union(fixed, variables_in(attacker, attacker->key)), relations, attacker);
	List *reached = list_make1(attacker);

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < list_length(reached); i++)
	{
		const CqaRelation *from = list_nth(reached, i);
		Bitmapset *open = bms_difference(variables_in(from, from->columns), determined);

		foreach_ptr(CqaRelation, relation, relations)
			if (bms_overlap(open, variables_in(relation, relation->columns)))
				reached = list_append_unique_ptr(reached, relation);
	}
	return list_delete_first(reached);
}

/*
 * A relation that the others stay joined without, or else any, so that no cross product is built.
 */
static CqaRelation *
best_first_relation(const List *unattacked, const List *relations)
{
	CqaRelation *best = NULL;
	int fewest = PG_INT32_MAX;

	foreach_ptr(CqaRelation, relation, unattacked)
	{
		int neighbours = 0;

		foreach_ptr(CqaRelation, other, relations)
			neighbours += bms_overlap(variables_in(relation, relation->columns),
			                          variables_in(other, other->columns));
		if (neighbours < fewest)
			best = relation;
		fewest = Min(fewest, neighbours);
	}
	return best;
}

/*
 * Repeatedly takes a relation that none of the rest attacks; its variables are then constants to
 * them.  NIL if there is none to take, which means a cycle.
 */
static List *
order_relations(List *relations, Bitmapset *fixed)
{
	List *ordered = NIL;

	while (relations != NIL)
	{
		List *unattacked = relations;
		CqaRelation *next;

		foreach_ptr(CqaRelation, relation, relations)
			unattacked = list_difference_ptr(unattacked, attacked_by(relation, relations, fixed));
		next = best_first_relation(unattacked, relations);
		if (next == NULL)
			return NIL;
		ordered = lappend(ordered, next);
		relations = list_delete_ptr(relations, next);
		fixed = bms_union(fixed, variables_in(next, next->columns));
	}
	return ordered;
}

/* The variables that a filter sets equal to a constant. */
static Bitmapset *
constant_variables(const CqaRelation *relation)
{
	List *columns = NIL;

	foreach_ptr(Node, filter, relation->filters)
		for (int i = 0; i < 2 && is_opclause(filter) && list_length(((OpExpr *) filter)->args) == 2;
		     i++)
		{
			const Var *var = bare_column(list_nth(((OpExpr *) filter)->args, i));

			if (is_own_equality((OpExpr *) filter, var) &&
			    !contain_var_clause(list_nth(((OpExpr *) filter)->args, !i)))
				columns = columns_add(columns, (Column){relation->relid, var->varattno});
		}
	return variables_in(relation, columns);
}

List *
plan_cqa(const RuleSet *ruleset, const Shape *shape)
{
	int nvariables = 0;
	CqaRelation **by_rtindex = make_cqa_relations(ruleset, shape, &nvariables);
	UnionFind variables = union_find_create(nvariables);
	Bitmapset *fixed = NULL;
	List *outputs = NIL;
	List *relations = NIL;

	if (by_rtindex == NULL)
		return NIL;
	foreach_ptr(Condition, condition, ((MonotoneLevel *) linitial(shape->levels))->conditions)
		foreach_ptr(Node, term, conjuncts_of(*condition))
			if (!add_condition(by_rtindex, &variables, term))
				return NIL;
	foreach_node(TargetEntry, output, shape->query->targetList)
	{
		if (!IsA(output->expr, Const) &&
		    (!IsA(output->expr, Var) || ((Var *) output->expr)->varattno <= 0))
			return NIL;
		outputs = lappend_int(
			outputs,
			IsA(output->expr, Const)
				? NO_VARIABLE
				: (int) union_find_root(&variables, variable_of(by_rtindex, (Var *) output->expr)));
		if (llast_int(outputs) != NO_VARIABLE)
			fixed = bms_add_member(fixed, llast_int(outputs));
	}
	for (int i = 1; i <= list_length(shape->query->rtable); i++)
	{
		CqaRelation *relation = by_rtindex[i];
		ListCell *cell;

		if (relation == NULL)
			continue;
		foreach(cell, relation->variables)
			lfirst_int(cell) = (int) union_find_root(&variables, lfirst_int(cell));
		relation->outputs = outputs;
		fixed = bms_union(fixed, constant_variables(relation));
		relations = lappend(relations, relation);
	}
	return order_relations(relations, fixed);
}
