/*
 * tags.c
 *	  Numbers by which a changed row finds the stored rows that it can affect.
 *
 * Under the closure a block is the rows that agree on the equalities of one arm of one rule.  A
 * chase can link rows by values that they did not have, so its blocks are those of the equalities
 * on fixed columns that all the rules share, and they bind.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "closure/join_plan.h"
#include "rules/group.h"
#include "rules/shared_equality.h"
#include "scan/block_hash.h"
#include "stored/tags.h"

/* One way to put rows into blocks.  The seed keeps its tags apart from those of other arms. */
typedef struct Blocking
{
	uint32 seed;
	List *plan;
} Blocking;

struct Tagger
{
	List *blockings; /* Blocking */
	bool binds;
	ExprContext *evaluation;
};

/* The hash of an OID, and so of an enum and of what may hold one, changes in a restore. */
bool
has_lasting_hash(const Expr *operand)
{
	Oid type = getBaseType(exprType((const Node *) operand));
	Oid hash = lookup_type_cache(type, TYPECACHE_HASH_PROC)->hash_proc;

	return OidIsValid(hash) && hash != F_HASHOID && get_typtype(type) == TYPTYPE_BASE &&
	       !type_is_array(type);
}

/* Whether some equality among them can give rows their tags. */
static bool
splits_rows(const List *comparisons)
{
	foreach_ptr(Comparison, comparison, comparisons)
		if (comparison->kind == COMPARE_EQUAL && !comparison->filtered &&
		    has_lasting_hash(comparison->operands[LEFT]))
			return true;
	return false;
}

char *
why_no_blocks(const RuleGroup *group)
{
	if (group->exactness == NOT_EXACT && group->ruleset->guarantee != GUARANTEE_APPROXIMATE)
		return psprintf("Rules %s are solved by search, which may draw on any row's values.",
		                rules_label(group->rules));
	if (group->exactness == NOT_EXACT)
		return splits_rows(shared_equalities(group->ruleset, group->rules))
		           ? NULL
		           : psprintf("Rules %s share no equality on a fixed column.",
		                      rules_label(group->rules));
	foreach_ptr(Rule, rule, group->rules)
		foreach_ptr(Arm, arm, rule->arms)
			if (!splits_rows(arm->comparisons))
				return psprintf("Rule \"%s\" has no equality to confine a change.", rule->name);
	return NULL;
}

/* An operand with no lasting hash is left out, which only makes the blocks larger. */
static void
add_blocking(Tagger *tagger, uint32 seed, const List *operands, Oid relid, List **columns)
{
	Blocking *blocking = new_object(Blocking);
	List *lasting = NIL;

	foreach_ptr(Operand, operand, operands)
		if (has_lasting_hash(operand->expr))
			lasting = lappend(lasting, operand);
	*blocking = (Blocking){.seed = seed, .plan = block_hash_plan(lasting, relid, columns)};
	tagger->blockings = lappend(tagger->blockings, blocking);
}

static List *
equality_operands(const JoinPlan *plan, Side side)
{
	List *operands = NIL;

	foreach_ptr(Predicate, predicate, plan->predicates)
		if (predicate->comparison->kind == COMPARE_EQUAL)
			operands = operands_add(operands, predicate->operands[side]->expr,
			                        predicate->comparison->collation);
	return operands;
}

/* Both sides of an arm have one seed, so that two rows which it can link get one tag. */
Tagger *
tagger_create(const RuleGroup *group, Oid relid, List **columns)
{
	Instance *instance = instance_create(group->ruleset, group->relids, false);
	Tagger *tagger = new_object(Tagger);
	uint32 seed = 0;

	*tagger = (Tagger){.blockings = NIL,
	                   .binds = group->exactness == NOT_EXACT,
	                   .evaluation = CreateStandaloneExprContext()};
	if (tagger->binds)
		add_blocking(tagger, seed, shared_operands(instance_table(instance, relid), group->rules),
		             relid, columns);
	foreach_ptr(Rule, rule, tagger->binds ? NIL : group->rules)
		foreach_ptr(JoinPlan, plan, plan_rule(instance, rule, false))
		{
			seed++;
			for (Side side = LEFT; side <= RIGHT; side++)
				if (rule->relids[side] == relid)
					add_blocking(tagger, seed, equality_operands(plan, side), relid, columns);
		}
	return tagger;
}

static int32
make_tag(uint32 hash, bool binds)
{
	return (int32) ((hash & ~(uint32) TAG_BINDS) | (binds ? TAG_BINDS : 0));
}

List *
block_tags(const Tagger *tagger, TupleTableSlot *row)
{
	List *tags = NIL;
	uint32 hash;

	slot_getallattrs(row);
	tagger->evaluation->ecxt_scantuple = row;
	foreach_ptr(Blocking, blocking, tagger->blockings)
		if (block_hash(blocking->plan, tagger->evaluation, &hash))
			tags = list_append_unique_int(
				tags, make_tag(murmurhash32(hash_combine(blocking->seed, hash)), tagger->binds));
	return tags;
}

int32
class_tag(const char *row_id)
{
	return make_tag(hash_bytes((const unsigned char *) row_id, (int) strlen(row_id)), true);
}

Datum
tags_array(const List *tags)
{
	Datum *elements = new_array(Datum, list_length(tags));

	for (int i = 0; i < list_length(tags); i++)
		elements[i] = Int32GetDatum(list_nth_int(tags, i));
	return PointerGetDatum(
		construct_array(elements, list_length(tags), INT4OID, sizeof(int32), true, TYPALIGN_INT));
}
