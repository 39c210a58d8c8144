/*
 * pinning.c
 *	  When the paper's Rewrite returns all the resolved answers.
 *
 * Say that an attribute class is pinned if every place where the query reads it equals one output
 * column, or one constant.  An answer then fixes the value v that those cells must have, and in the
 * MRI that breaks every tie against v, no tied cell helps to produce it.  So the cells that were
 * won outright are all that matter.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "base/memory.h"
#include "query/pinning.h"

/* A column of an entry, or a constant. */
typedef struct Term
{
	const RangeTblEntry *entry;
	AttrNumber attnum;
	Node *constant;
} Term;

typedef struct Equality
{
	Term *terms[2];
	const OpExpr *op;
} Equality;

typedef struct Equalities
{
	List *terms;      /* Term; each is here once */
	List *equalities; /* Equality */
	List *tested;     /* Term: read by some other condition */
} Equalities;

/* The one copy of the term, so that terms can be compared as pointers. */
static Term *
intern(Equalities *known, Term term)
{
	foreach_ptr(Term, other, known->terms)
		if (other->entry == term.entry && other->attnum == term.attnum &&
		    equal(other->constant, term.constant))
			return other;
	known->terms = lappend(known->terms, memcpy(new_object(Term), &term, sizeof(Term)));
	return llast(known->terms);
}

/* Follows the expression through the outputs of subqueries.  NULL if it is no term. */
static Term *
term_of(Equalities *known, const Shape *shape, const MonotoneLevel *level, Node *expr)
{
	const RangeTblEntry *entry;
	const MonotoneLevel *inner;
	const Var *var;

	expr = without_relabeling(expr);
	if (IsA(strip_implicit_coercions(expr), Const))
		return intern(known, (Term){.constant = expr});
	if (!IsA(expr, Var) || ((Var *) expr)->varattno <= 0)
		return NULL;
	var = (const Var *) expr;
	for (Index up = 0; up < var->varlevelsup; up++)
		level = level->parent;
	entry = rt_fetch(var->varno, level->query->rtable);
	inner = entry->rtekind == RTE_SUBQUERY ? shape_level(shape, entry->subquery) : NULL;
	if (inner != NULL && inner->query->setOperations == NULL)
		return term_of(known, shape, inner,
		               (Node *) get_tle_by_resno(inner->query->targetList, var->varattno)->expr);
	return intern(known, (Term){.entry = entry, .attnum = var->varattno});
}

static void
note_tested(Equalities *known, const Shape *shape, const MonotoneLevel *level, Node *expr)
{
	foreach_node(Var, var, pull_vars_of_level(expr, 0))
		if (var->varlevelsup == 0)
			known->tested = lappend(known->tested, term_of(known, shape, level, (Node *) var));
}

static void
note_condition(Equalities *known, const Shape *shape, const MonotoneLevel *level, Node *condition)
{
	Equality *equality = new_object(Equality);

	if (is_opclause(condition) && list_length(((OpExpr *) condition)->args) == 2 &&
	    op_mergejoinable(((OpExpr *) condition)->opno, exprType(get_leftop(condition))))
		*equality = (Equality){.terms = {term_of(known, shape, level, get_leftop(condition)),
		                                 term_of(known, shape, level, get_rightop(condition))},
		                       .op = (OpExpr *) condition};
	if (equality->terms[0] != NULL && equality->terms[1] != NULL)
		known->equalities = lappend(known->equalities, equality);
	else
		note_tested(known, shape, level, condition);
}

static Equalities
equalities_of(const Shape *shape)
{
	Equalities known = {0};

	foreach_ptr(MonotoneLevel, level, shape->levels)
		foreach_ptr(Condition, condition, level->conditions)
			foreach_ptr(Node, term, conjuncts_of(*condition))
				note_condition(&known, shape, level, term);
	return known;
}

static Oid
order_family(Oid type)
{
	return lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
}

/* Whether values that differ in a vote also differ under this collation. */
static bool
tells_leaders_apart(const AttributeClass *attributes, Oid collation)
{
	return collation == attributes->collation || !OidIsValid(collation) ||
	       get_collation_isdeterministic(collation);
}

/*
 * The terms that a chain of equalities leads to.  With an attribute class, only the equalities
 * count that hold for at most one of its leaders.
 */
static List *
terms_equal_to(const Equalities *known, Term *start, const AttributeClass *attributes)
{
	List *reached = list_make1(start);

	for (int i = 0; i < list_length(reached); i++)
		foreach_ptr(Equality, equality, known->equalities)
			for (int end = 0; end < 2; end++)
				if (equality->terms[end] == list_nth(reached, i) &&
				    (attributes == NULL ||
				     (get_op_opfamily_strategy(equality->op->opno,
				                               order_family(attributes->type)) ==
				          BTEqualStrategyNumber &&
				      tells_leaders_apart(attributes, equality->op->inputcollid))))
					reached = list_append_unique_ptr(reached, equality->terms[!end]);
	return reached;
}

/*
 * Whether one of the terms is a constant or an output.  With an attribute class, only the outputs
 * count in which its leaders stay distinct.
 */
static bool
includes_pin(Equalities *known, const Shape *shape, const List *terms,
             const AttributeClass *attributes)
{
	foreach_ptr(Term, term, terms)
		if (term->constant != NULL)
			return true;
	foreach_node(TargetEntry, output, outputs_of(shape->query))
	{
		Node *expr = (Node *) output->expr;

		if (list_member_ptr(terms, term_of(known, shape, linitial(shape->levels), expr)) &&
		    (attributes == NULL ||
		     (order_family(exprType(expr)) == order_family(attributes->type) &&
		      tells_leaders_apart(attributes, exprCollation(expr)))))
			return true;
	}
	return false;
}

static bool
has_union(const Shape *shape)
{
	foreach_ptr(MonotoneLevel, level, shape->levels)
		if (level->query->setOperations != NULL &&
		    (level->parent == NULL || shape_has_atom_in(shape, level->query)))
			return true;
	return false;
}

static bool
is_pinned(Equalities *known, const Shape *shape, const AttributeClass *attributes)
{
	List *places = NIL;
	List *equal_to_first;

	foreach_ptr(Atom, atom, shape->atoms)
		foreach_ptr(Column, column, columns_common(atom->changeable, attributes->columns))
			places = lappend(places,
			                 intern(known, (Term){.entry = atom->entry, .attnum = column->attnum}));
	equal_to_first = terms_equal_to(known, linitial(places), attributes);
	return !has_union(shape) && list_difference_ptr(places, equal_to_first) == NIL &&
	       includes_pin(known, shape, equal_to_first, attributes);
}

const AttributeClass *
unpinned_attribute_class(const RuleSet *ruleset, const Shape *shape)
{
	Equalities known = equalities_of(shape);

	Assert(shape_is_monotone(shape));
	foreach_ptr(Atom, atom, shape->atoms)
		foreach_ptr(Column, column, atom->changeable)
			if (!is_pinned(&known, shape, ruleset_attribute_class(ruleset, *column)))
				return ruleset_attribute_class(ruleset, *column);
	return NULL;
}

bool
is_ujcq(const Shape *shape)
{
	Equalities known = equalities_of(shape);

	if (shape->levels == NIL || has_union(shape))
		return false;
	foreach_ptr(Atom, atom, shape->atoms)
		foreach_ptr(Column, column, atom->changeable)
		{
			Term *place = intern(&known, (Term){.entry = atom->entry, .attnum = column->attnum});
			List *same = terms_equal_to(&known, place, NULL);

			if ((list_length(same) > 1 || list_member_ptr(known.tested, place)) &&
			    !includes_pin(&known, shape, same, NULL))
				return false;
		}
	return true;
}

/* Whether all that the level does with its atoms is in its conditions and its outputs. */
static bool
is_transparent(const MonotoneLevel *level)
{
	foreach_node(RangeTblEntry, entry, level->query->rtable)
		if (entry->lateral || (entry->rtekind == RTE_JOIN && entry->jointype != JOIN_INNER))
			return false;
	return !level->query->hasSubLinks && level->query->setOperations == NULL &&
	       level->query->groupClause == NIL;
}

bool
only_equates_changeable(const Shape *shape)
{
	Equalities known = equalities_of(shape);

	foreach_ptr(MonotoneLevel, level, shape->levels)
	{
		if (!is_transparent(level))
			return false;
		foreach_node(TargetEntry, entry, level->query->targetList)
			if (term_of(&known, shape, level, (Node *) entry->expr) == NULL)
				note_tested(&known, shape, level, (Node *) entry->expr);
	}
	foreach_ptr(Atom, atom, shape->atoms)
		foreach_ptr(Column, column, atom->changeable)
			if (list_member_ptr(known.tested, intern(&known, (Term){.entry = atom->entry,
			                                                        .attnum = column->attnum})))
				return false;
	return !list_member_ptr(known.tested, NULL);
}
