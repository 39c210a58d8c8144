/*
 * fragment.c
 *	  Pieces of SQL that users pass as text.
 */
#include "postgres.h"

#include "parser/analyze.h"
#include "parser/parser.h"

#include "base/compat.h"
#include "rules/fragment.h"

#define MAX_FRAGMENT_BYTES 250000

static void
point_into_text(void *text)
{
	int position = geterrposition();

	if (position > 0)
	{
		errposition(0);
		internalerrposition(position);
		internalerrquery(text);
	}
}

static List *
parse_text(const char *text, RawParseMode mode)
{
	ErrorContextCallback context = {error_context_stack, point_into_text, unconstify(char *, text)};
	List *statements;

	error_context_stack = &context;
	statements = raw_parser(text, mode);
	error_context_stack = context.previous;
	return statements;
}

pg_noreturn static void
reject(const char *argument, const char *expected)
{
	ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("syntax error in \"%s\"", argument),
	        errhint("Write %s, and nothing else.", expected));
}

/* This mode of the parser reads all that can follow the word SELECT in one simple query. */
static SelectStmt *
parse_select_body(const char *text, const char *argument)
{
	if (strlen(text) > MAX_FRAGMENT_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("\"%s\" is longer than %d bytes", argument, MAX_FRAGMENT_BYTES),
		        errhint("Put a long list of values into a function, or into a column."));
	return castNode(SelectStmt,
	                linitial_node(RawStmt, parse_text(text, RAW_PARSE_PLPGSQL_EXPR))->stmt);
}

List *
parse_expressions(const char *text, const char *argument)
{
	SelectStmt *select = parse_select_body(text, argument);
	SelectStmt bare = {.type = T_SelectStmt, .targetList = select->targetList};
	List *expressions = NIL;

	bare.limitOption = select->limitOption;
	if (select->targetList == NIL || !equal(select, &bare))
		reject(argument, "an expression");
	foreach_node(ResTarget, target, select->targetList)
	{
		if (target->name != NULL)
			reject(argument, "an expression");
		expressions = lappend(expressions, target->val);
	}
	return expressions;
}

Node *
parse_expression(const char *text, const char *argument)
{
	List *expressions = parse_expressions(text, argument);

	if (list_length(expressions) != 1)
		reject(argument, "one expression");
	return linitial(expressions);
}

List *
parse_sort_list(const char *text, const char *argument)
{
	SelectStmt *select = parse_select_body(psprintf(SORT_LIST_PREFIX "%s", text), argument);
	SelectStmt bare = {.type = T_SelectStmt, .sortClause = select->sortClause};

	bare.limitOption = select->limitOption;
	if (!equal(select, &bare))
		reject(argument, "what would follow ORDER BY");
	return select->sortClause;
}

SelectStmt *
parse_select(const char *text)
{
	List *statements = parse_text(text, RAW_PARSE_DEFAULT);

	if (list_length(statements) != 1 || !IsA(linitial_node(RawStmt, statements)->stmt, SelectStmt))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("the query must be one SELECT statement"),
		        errhint("Pass each SELECT in a call of its own."));
	return (SelectStmt *) linitial_node(RawStmt, statements)->stmt;
}

Query *
analyze_select(SelectStmt *select, const char *source)
{
	return analyze_select_with_types(select, source, NULL, 0);
}

Query *
analyze_select_with_types(SelectStmt *select, const char *source, const Oid *types, int count)
{
	ErrorContextCallback context = {error_context_stack, point_into_text,
	                                unconstify(char *, source)};
	RawStmt *statement = makeNode(RawStmt);
	Oid *inferred =
		count > 0 ? memcpy(palloc(count * sizeof(Oid)), types, count * sizeof(Oid)) : NULL;
	Query *query;

	statement->stmt = (Node *) select;
	error_context_stack = &context;
	query = count > 0 ? parse_analyze_varparams(statement, source, &inferred, &count, NULL)
	                  : parse_analyze_fixedparams(statement, source, NULL, 0, NULL);
	error_context_stack = context.previous;
	if (query->commandType != CMD_SELECT)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("SELECT INTO is not allowed"),
		        errhint("Put the call inside CREATE TABLE AS instead."));
	return query;
}
