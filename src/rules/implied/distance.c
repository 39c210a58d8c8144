/*
 * distance.c
 *	  The numeric expressions that tell how far apart the two rows are, in a way that a join knows.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "rules/functions.h"
#include "rules/implied/distance.h"
#include "rules/operands.h"

/* Past these, a search would propose nearly every pair. */
#define MOST_GROWTH 0.7
#define GREATEST_LIMIT 1e100

/* In miles: what rounding can do to the formula of <@>. */
#define GLOBE_ROUNDING 1e-3

/* The function that a call or an operator runs, or InvalidOid. */
static Oid
function_called(Node *expr, List **arguments)
{
	if (IsA(expr, FuncExpr))
	{
		*arguments = ((FuncExpr *) expr)->args;
		return ((FuncExpr *) expr)->funcid;
	}
	*arguments = IsA(expr, OpExpr) ? ((OpExpr *) expr)->args : NIL;
	return IsA(expr, OpExpr) ? get_opcode(((OpExpr *) expr)->opno) : InvalidOid;
}

/* Starts a distance that is the measure itself.  False unless a and b read one row each. */
static bool
measure_between(Distance *distance, const Measure *measure, Form form, Node *a, Node *b)
{
	Side side;

	*distance = (Distance){.clue = {.kind = CLUE_SEARCH, .measure = measure, .forms = {form, form}},
	                       .range = {0, measure->is_distance ? INFINITY : 1},
	                       .scale = 1,
	                       .valid_up_to = INFINITY};
	return clue_set_operands(&distance->clue, a, b, &side);
}

/* levenshtein() with costs, a limit, or both.  Each edit costs at least the least of the costs. */
static bool
edit_distance_of(List *arguments, Distance *distance)
{
	int count = list_length(arguments);
	double least_cost = count >= 5 ? INFINITY : 1;
	double value;

	if (!measure_between(distance, measure_find("fuzzystrmatch", "levenshtein"), FORM_VALUE,
	                     linitial(arguments), lsecond(arguments)))
		return false;
	for (int i = 2; i < count; i++)
	{
		if (!constant_as_double(list_nth(arguments, i), &value))
			return false;
		if (count >= 5 && i < 5)
			least_cost = Min(least_cost, value);
		else if (value >= 0)
			distance->valid_up_to = value;
		if (value > PG_INT16_MAX) /* sums of such costs overflow */
			return false;
	}
	if (least_cost < 1)
		return false;
	distance->scale = 1 / least_cost;
	return true;
}

bool
distance_between_numbers(Node *a, Node *b, Distance *distance)
{
	return is_number_type(exprType(a)) && is_number_type(exprType(b)) &&
	       measure_between(distance, &window_measure, FORM_POSITION, a, b);
}

/* The argument of extract(epoch FROM an interval), or NULL. */
static Node *
argument_of_epoch(Node *expr)
{
	List *arguments;
	Oid function = function_called(expr, &arguments);
	const Const *field = arguments != NIL ? linitial(arguments) : NULL;

	if ((function == F_EXTRACT_TEXT_INTERVAL || function == F_DATE_PART_TEXT_INTERVAL) &&
	    field != NULL && IsA(field, Const) && !field->constisnull &&
	    pg_strcasecmp(TextDatumGetCString(field->constvalue), "epoch") == 0)
		return lsecond(arguments);
	return NULL;
}

/* The size of a difference of numbers, of dates in days, or of timestamps in seconds. */
static bool
absolute_value_of(Node *expr, Distance *distance)
{
	Node *interval = argument_of_epoch(expr);
	Arithmetic top = arithmetic_of(expr);
	List *arguments;
	Oid function = function_called(interval != NULL ? interval : expr, &arguments);

	if (top.operation == OPERATION_SUBTRACT)
		return distance_between_numbers(top.arguments[0], top.arguments[1], distance);
	if ((function != F_DATE_MI && function != F_TIMESTAMP_MI && function != F_TIMESTAMPTZ_MI) ||
	    !measure_between(distance, &window_measure, FORM_POSITION, linitial(arguments),
	                     lsecond(arguments)))
		return false;
	distance->scale = function == F_DATE_MI ? USECS_PER_DAY : USECS_PER_SEC;
	return true;
}

/* A function of two texts or two places. */
static bool
distance_of_call(Oid function, List *arguments, Distance *distance)
{
	const Measure *measure = function_as_measure(function);
	Node *a = linitial(arguments);
	Node *b = lsecond(arguments);

	if (measure != NULL)
		return measure_between(distance, measure, FORM_VALUE, a, b);
	if (function == F_POINT_DISTANCE)
		return measure_between(distance, &place_measure, FORM_POINT, a, b);
	if (function_is(function, "cube", "cube_distance"))
		return measure_between(distance, &place_measure, FORM_CUBE, a, b);
	if (function_is(function, "earthdistance", "geo_distance") &&
	    measure_between(distance, &place_measure, FORM_GLOBE, a, b))
	{
		distance->offset = GLOBE_ROUNDING;
		return true;
	}
	if (function_is(function, "pg_trgm", "similarity_dist") &&
	    measure_between(distance, measure_find("pg_trgm", "similarity"), FORM_VALUE, a, b))
	{
		distance->offset = 1 - 1e-6;
		distance->scale = -1;
		return true;
	}
	return function_is_levenshtein(function) && edit_distance_of(arguments, distance);
}

/* The planner has put the body of earth_distance() in its place: sec_to_gc(cube_distance()). */
bool
distance_of(Node *expr, Distance *distance)
{
	Arithmetic top = arithmetic_of(expr);
	List *arguments;
	Oid function = function_called(expr, &arguments);

	if (top.operation == OPERATION_ABS)
		return absolute_value_of(without_casts(top.arguments[0]), distance);
	if (list_length(arguments) >= 2)
		return distance_of_call(function, arguments, distance);
	if (list_length(arguments) != 1 || !function_of_earthdistance(function, "sec_to_gc") ||
	    !distance_of(linitial(arguments), distance) || distance->clue.forms[LEFT] != FORM_CUBE ||
	    OidIsValid(distance->arc_function))
		return false;
	distance->arc_function = function;
	return true;
}

/* Whether chords a little above the limit have arcs above it.  Past half the globe, none has. */
static bool
arcs_exceed(Oid arc_function, double limit, double chord)
{
	return DatumGetFloat8(OidFunctionCall1(arc_function, Float8GetDatum(chord))) > limit;
}

Implied
distance_within(const Derivation *derivation, const Distance *distance, int sign,
                Threshold threshold)
{
	Clue clue = distance->clue;
	bool is_distance = clue.measure->is_distance;

	/* Only an upper bound on a distance helps, or a lower one on a score. */
	if ((sign * distance->scale > 0) != is_distance || !(fabs(threshold.limit) < GREATEST_LIMIT) ||
	    floor(threshold.limit) > distance->valid_up_to)
		return ANY_PAIR;
	clue.threshold.limit = distance->offset + distance->scale * sign * threshold.limit;
	clue.threshold.growth = distance->scale * threshold.growth;
	if (threshold.growth > 0)
	{
		clue.measure = clue.measure->relative;
		if (clue.measure == NULL || clue.threshold.growth > MOST_GROWTH ||
		    isfinite(distance->valid_up_to))
			return ANY_PAIR;
	}
	if (OidIsValid(distance->arc_function))
	{
		clue.threshold.limit = Max(threshold.limit, 0) * (1 + 1e-9) + 1e-9;
		if (!arcs_exceed(distance->arc_function, threshold.limit, clue.threshold.limit))
			return ANY_PAIR;
	}
	if (!is_distance && clue.threshold.limit < clue.measure->useless_below)
		return ANY_PAIR;
	if (clue.measure == &window_measure)
		clue.threshold.limit = Max(clue.threshold.limit, 0);
	return implied_clue(derivation, clue);
}
