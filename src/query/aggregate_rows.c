/*
 * aggregate_rows.c
 *	  Turns a query with count, sum, min and max into one for the rows that they aggregate.
 *
 * The rows must keep their multiplicity on the way up, so nothing below may remove duplicates.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "query/aggregate_rows.h"

const char *
simple_aggregate(const TargetEntry *output)
{
	const Aggref *call = (const Aggref *) output->expr;
	List *simple = list_make4("count", "sum", "min", "max");

	if (!IsA(call, Aggref) || call->aggfnoid >= FirstGenbkiObjectId || call->aggdistinct != NIL ||
	    !strings_contain(simple, get_func_name(call->aggfnoid)))
		return NULL;
	return get_func_name(call->aggfnoid);
}

Expr *
contribution(const Aggref *call, const char *name)
{
	Node *value = call->aggstar ? NULL : (Node *) linitial_node(TargetEntry, call->args)->expr;
	Expr *added = (Expr *) makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(1),
	                                 false, FLOAT8PASSBYVAL);

	if (strcmp(name, "count") != 0)
		added = (Expr *) coerce_to_target_type(NULL, value, exprType(value), call->aggtype, -1,
		                                       COERCION_EXPLICIT, COERCE_EXPLICIT_CAST, -1);
	else if (value != NULL)
	{
		NullTest *present = makeNode(NullTest);

		present->arg = (Expr *) value;
		present->nulltesttype = IS_NOT_NULL;
		added = case_when(list_make1(present), added);
	}
	return call->aggfilter != NULL ? case_when(list_make1(call->aggfilter), added) : added;
}

static bool
keeps_multiplicity(const Shape *shape)
{
	foreach_ptr(MonotoneLevel, level, shape->levels)
		if (shape_has_atom_in(shape, level->query) &&
		    (level->query->distinctClause != NIL || level->query->groupClause != NIL ||
		     compares_rows(level->query->setOperations)))
			return false;
	return true;
}

/* Answers are rows and not groups, so for them the outputs must tell the groups apart. */
static bool
has_plain_groups(const Query *query, bool for_ranges)
{
	return query->hasAggs && query->groupingSets == NIL && query->havingQual == NULL &&
	       query->distinctClause == NIL && !query->hasWindowFuncs && !query->hasTargetSRFs &&
	       (for_ranges || list_length(outputs_of(query)) == list_length(query->targetList));
}

Shape *
rows_under_aggregates(const RuleSet *ruleset, const Query *query, bool for_ranges)
{
	Query *rows = copyObjectImpl(query);
	Shape *shape;

	if (!has_plain_groups(query, for_ranges))
		return NULL;
	foreach_node(TargetEntry, entry, rows->targetList)
	{
		const char *name = simple_aggregate(entry);

		/* Without groups there is an output even with no rows to take it from. */
		if (name == NULL && (is_aggregated(entry) || query->groupClause == NIL))
			return NULL;
		if (name != NULL)
			entry->expr = contribution((Aggref *) entry->expr, name);
		entry->resjunk = false;
		entry->resname = psprintf("column%d", entry->resno);
	}
	rows->hasAggs = false;
	rows->groupClause = NIL;
	shape = shape_of(ruleset, rows);
	if (!shape_is_monotone(shape) || !keeps_multiplicity(shape) || reads_whole_uncertain_row(shape))
		return NULL;
	foreach_ptr(MonotoneLevel, level, shape->levels)
		if (shape_has_atom_in(shape, level->query))
		{
			level->query->sortClause = NIL;
			level->query->targetList = outputs_of(level->query);
		}
	return shape;
}
