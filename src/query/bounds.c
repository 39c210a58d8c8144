/*
 * bounds.c
 *	  Writes an aggregate query as bounds over the lineage of its rows.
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
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "query/bounds.h"

/* "count", "sum", "min" or "max"; NULL if the output is anything else. */
static const char *
simple_aggregate(const TargetEntry *output)
{
	const Aggref *call = (const Aggref *) output->expr;
	List *simple = list_make4("count", "sum", "min", "max");

	if (!IsA(call, Aggref) || call->aggfnoid >= FirstGenbkiObjectId || call->aggdistinct != NIL ||
	    !strings_contain(simple, get_func_name(call->aggfnoid)))
		return NULL;
	return get_func_name(call->aggfnoid);
}

/* What one row adds, in the type of the result.  A count is a sum of ones. */
static Expr *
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
removes_duplicates(const Node *operation)
{
	const SetOperationStmt *set = (const SetOperationStmt *) operation;

	return operation != NULL && IsA(operation, SetOperationStmt) &&
	       (!set->all || removes_duplicates(set->larg) || removes_duplicates(set->rarg));
}

static bool
keeps_multiplicity(const Shape *shape)
{
	foreach_ptr(Scope, scope, shape->scopes)
		if (shape_has_atom_in(shape, scope->query) &&
		    (scope->query->distinctClause != NIL || scope->query->groupClause != NIL ||
		     removes_duplicates(scope->query->setOperations)))
			return false;
	return true;
}

/* Answers are rows and not groups, so for them the outputs must tell the groups apart. */
static bool
has_plain_groups(const Analysis *analysis, const Query *query)
{
	return query->hasAggs && analysis->question != POSSIBLE_ANSWERS && query->groupingSets == NIL &&
	       query->havingQual == NULL && query->distinctClause == NIL && !query->hasWindowFuncs &&
	       !query->hasTargetSRFs &&
	       (analysis->question == RESOLVED_RANGES ||
	        list_length(outputs_of(query)) == list_length(query->targetList));
}

Shape *
rows_under_aggregates(const Analysis *analysis, const Query *query)
{
	Query *rows = copyObjectImpl(query);
	Shape *shape;

	if (!has_plain_groups(analysis, query))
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
	shape = shape_of(analysis->ruleset, rows);
	if (!shape_is_monotone(shape) || !keeps_multiplicity(shape) || reads_whole_uncertain_row(shape))
		return NULL;
	foreach_ptr(Scope, scope, shape->scopes)
		if (shape_has_atom_in(shape, scope->query))
		{
			scope->query->sortClause = NIL;
			scope->query->targetList = outputs_of(scope->query);
		}
	return shape;
}

static char *
bound(const char *which, const char *aggregate, const char *column, const char *choices)
{
	return psprintf("mdclean.%s_%s(%s, %s)", which, aggregate, column, choices);
}

/* The bounds leave out the MRIs in which the aggregate is NULL. */
static char *
is_the_same_everywhere(const char *aggregate, const char *column, const char *choices)
{
	char *least = bound("least", aggregate, column, choices);
	char *same = psprintf("%s = %s", least, bound("greatest", aggregate, column, choices));

	if (strcmp(aggregate, "count") == 0)
		return same;
	return psprintf(
		"(%s IS NULL OR %s\n    AND mdclean.in_every_instance(%s) FILTER (WHERE %s IS DISTINCT FROM NULL))",
		least, same, choices, column);
}

char *
write_bounds(Writer *writer)
{
	const List *asked = outputs_of(writer->analysis->query);
	const Query *rows = ((Shape *) linitial(writer->analysis->branches))->query;
	List *names = NIL;
	List *outputs = NIL;
	List *keys = NIL;
	List *conditions = NIL;
	char *choices;
	char *candidates;

	foreach_node(TargetEntry, entry, rows->targetList)
		names = lappend(names, entry->resname);
	candidates = add_candidates(writer, names, &choices);
	for (int i = 0; i < list_length(names); i++)
	{
		const char *aggregate =
			i < list_length(asked) ? simple_aggregate(list_nth(asked, i)) : NULL;
		char *name = list_nth(names, i);

		if (aggregate == NULL)
			keys = lappend(keys, name);
		if (i < list_length(asked))
			outputs = lappend(outputs,
			                  aggregate != NULL ? bound("least", aggregate, name, choices) : name);
		if (aggregate != NULL && writer->analysis->question == RESOLVED_RANGES)
			outputs = lappend(outputs, bound("greatest", aggregate, name, choices));
		else if (aggregate != NULL)
			conditions = lappend(conditions, is_the_same_everywhere(aggregate, name, choices));
	}
	if (keys != NIL)
		conditions = lcons(psprintf("mdclean.in_every_instance(%s)", choices), conditions);
	return add_cte(writer, "answers", "", writer->answer_names,
	               psprintf("SELECT %s\n  FROM %s%s%s%s%s", join_strings(outputs, ",\n    "),
	                        quote_identifier(candidates), keys != NIL ? "\n  GROUP BY " : "",
	                        join_strings(keys, ", "), conditions != NIL ? "\n  HAVING " : "",
	                        join_strings(conditions, "\n    AND ")));
}

char *
write_certain_ranges(Writer *writer)
{
	Query *query = ((Shape *) linitial(writer->analysis->branches))->query;
	List *names = NIL;
	List *outputs = NIL;

	foreach_node(TargetEntry, output, outputs_of(query))
	{
		names = lappend(names, psprintf("column%d", output->resno));
		for (int copy = 0; copy <= is_aggregated(output); copy++)
			outputs = lappend(outputs, llast(names));
	}
	return add_cte(writer, "answers", "", writer->answer_names,
	               psprintf("SELECT %s FROM %s", join_strings(outputs, ", "),
	                        add_cte(writer, "candidates", "", names, query_text(query))));
}
