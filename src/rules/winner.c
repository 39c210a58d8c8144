/*
 * winner.c
 *	  Keeps, loads and lists what set_winner() has declared.
 *
 * It is kept as
 *		SELECT method, f(t.a), f(t.b) FROM relation t
 * Each expression reads one column, which stands where the user wrote "value".
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/ruleutils.h"

#include "base/attempt.h"
#include "base/call.h"
#include "base/memory.h"
#include "base/text.h"
#include "rules/catalog.h"
#include "rules/fragment.h"
#include "rules/rights.h"
#include "rules/store.h"
#include "rules/winner.h"

enum
{
	METHOD_OUTPUT,
	FIRST_EXPR_OUTPUT
};

static const char *const method_names[] = {"compare_as", "together", "combine"};

Query *
winner_query(WinnerMethod method, Oid relid, const List *exprs, const char *source)
{
	SelectStmt *select = member_select(psprintf("'%s' AS method", method_names[method]),
	                                   psprintf("%s t", relation_sql(relid)));

	foreach_ptr(Node, expr, exprs)
	{
		ResTarget *output = makeNode(ResTarget);

		output->name = psprintf("value%d", list_length(select->targetList));
		output->val = expr;
		output->location = -1;
		select->targetList = lappend(select->targetList, output);
	}
	return analyze_select(select, source);
}

static WinnerMethod
load_method(Oid view, const Query *query)
{
	char *name = store_text(view, query, METHOD_OUTPUT);

	for (WinnerMethod method = 0; method < lengthof(method_names); method++)
		if (strcmp(name, method_names[method]) == 0)
			return method;
	store_damaged(view);
}

Winner *
load_winner(Oid view)
{
	Query *query = store_read(view);
	Winner *winner = new_object(Winner);
	int count = count_nonjunk_tlist_entries(query->targetList) - FIRST_EXPR_OUTPUT;
	Oid relid;

	winner->method = load_method(view, query);
	if (query->hasAggs != (winner->method == WINNER_COMBINE) || count < 1 ||
	    (count > 1 && winner->method != WINNER_TOGETHER))
		store_damaged(view);
	query->hasAggs = false; /* which no other definition may have */
	store_tables(view, query, 1, &relid);
	for (int i = 0; i < count; i++)
	{
		Node *expr = store_output(view, query, FIRST_EXPR_OUTPUT + i, T_Invalid);
		List *read = columns_read(expr, 1, relid);

		if (list_length(read) != 1 || column_nth(read, 0).attnum <= 0 ||
		    columns_contain(winner->columns, column_nth(read, 0)))
			store_damaged(view);
		require_row_expression(expr, "an argument of mdclean.set_winner()");
		winner->columns = list_concat(winner->columns, read);
		winner->exprs = lappend(winner->exprs, expr);
	}
	return winner;
}

static int
winner_order(const ListCell *a, const ListCell *b)
{
	return column_order(list_head(((Winner *) lfirst(a))->columns),
	                    list_head(((Winner *) lfirst(b))->columns));
}

List *
load_winners(const RuleSet *ruleset)
{
	List *winners = NIL;
	List *seen = NIL;

	foreach_oid(view, catalog_members(ruleset, MEMBER_WINNER))
	{
		Winner *winner = load_winner(view);

		if (columns_common(seen, winner->columns) != NIL)
			store_damaged(view);
		seen = list_concat(seen, winner->columns);
		winners = lappend(winners, winner);
	}
	list_sort(winners, winner_order);
	return winners;
}

const Winner *
ruleset_winner(const RuleSet *ruleset, Column column)
{
	foreach_ptr(Winner, winner, ruleset->winners)
		if (columns_contain(winner->columns, column))
			return winner;
	return NULL;
}

Expr *
winner_expr(const Winner *winner, Column column)
{
	return list_nth(winner->exprs, columns_position(winner->columns, column));
}

/*
 * Puts the node that prints as VALUE in the place of the column.  If *relabeled, it replaces a
 * free cast of the column too, as from varchar to text.
 */
static Node *
with_value(Node *node, void *relabeled)
{
	CoerceToDomainValue *value;

	if (node == NULL || !IsA(*(bool *) relabeled ? without_relabeling(node) : node, Var))
		return expression_tree_mutator(node, with_value, relabeled);
	value = makeNode(CoerceToDomainValue);
	value->typeId = exprType(node);
	value->typeMod = exprTypmod(node);
	value->collation = exprCollation(node);
	value->location = -1;
	return (Node *) value;
}

static char *
value_text(const Expr *expr, bool relabeled)
{
	return deparse_expression(with_value((Node *) expr, &relabeled), NIL, false, false);
}

char *
winner_expr_text(const Expr *expr)
{
	return IsA(expr, Var) ? NULL : value_text(expr, false);
}

bool
winner_exprs_agree(const Expr *a, const Expr *b)
{
	return strcmp(value_text(a, true), value_text(b, true)) == 0;
}

bool
winner_is_used(const RuleSet *ruleset, const Winner *winner)
{
	return groups_changing(ruleset, winner->columns) != NIL;
}

/* The arguments of set_winner(); NULL if they were left out. */
static char *
compare_as_text(const Winner *winner)
{
	return winner->method != WINNER_COMBINE ? winner_expr_text(linitial(winner->exprs)) : NULL;
}

static char *
combine_text(const Winner *winner)
{
	return winner->method == WINNER_COMBINE ? winner_expr_text(linitial(winner->exprs)) : NULL;
}

static char *
nullable_literal(const char *text)
{
	return text != NULL ? quote_literal_cstr(text) : "NULL";
}

char *
winner_call_sql(const Winner *winner, const char *table, const char *ruleset)
{
	return psprintf("mdclean.set_winner(%s, %s, %s, %s, %s, %s)", table,
	                strings_literal(column_names(winner->columns)),
	                winner->method == WINNER_TOGETHER ? "true" : "false",
	                nullable_literal(compare_as_text(winner)),
	                nullable_literal(combine_text(winner)), ruleset);
}

static void
load_winners_into(void *ruleset)
{
	((RuleSet *) ruleset)->winners = load_winners(ruleset);
}

/* Like a rule's, its text may hold values. */
static bool
may_see_winner(const RuleSet *ruleset, const Winner *winner)
{
	foreach_ptr(Column, column,
	            has_privs_of_role(GetUserId(), ruleset->owner) ? NIL : winner->columns)
		if (!may_select(GetUserId(), *column))
			return false;
	return true;
}

SQL_FUNCTION(mdclean_list_winners)
{
	ResultSet result = result_begin(fcinfo);

	foreach_ptr(char, name, catalog_names(""))
	{
		RuleSet *ruleset = catalog_open(name, false);

		/* Only its owner hears of a definition that was changed by hand. */
		if (has_privs_of_role(GetUserId(), ruleset->owner))
			load_winners_into(ruleset);
		else
			(void) attempt(load_winners_into, ruleset, is_damage);
		foreach_ptr(Winner, winner, ruleset->winners)
		{
			Row row = {0};

			if (!may_see_winner(ruleset, winner))
				continue;
			put_text(&row, ruleset->name);
			put_oid(&row, column_nth(winner->columns, 0).relid);
			put_datum(&row, strings_to_array(column_names(winner->columns)));
			put_bool(&row, winner->method == WINNER_TOGETHER);
			put_text(&row, compare_as_text(winner));
			put_text(&row, combine_text(winner));
			result_add(&result, &row);
		}
	}
	return (Datum) 0;
}
