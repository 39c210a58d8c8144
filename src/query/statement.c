/*
 * statement.c
 *	  Puts the whole statement together: the method's WITH queries, and a SELECT of the answers.
 *
 * The ORDER BY and LIMIT of the user's top level move to that SELECT.  A top-N query (top_n.c) has
 * applied its limit in each MRI already, and its answers are only put in order.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
#include "utils/builtins.h"

#include "base/text.h"
#include "query/conditional/method.h"
#include "query/cqa.h"
#include "query/declared.h"
#include "query/enumerate.h"
#include "query/incomparable.h"
#include "query/lineage.h"
#include "query/ranges.h"
#include "query/rewrite.h"
#include "query/statement.h"
#include "query/top_n.h"

typedef struct Answers
{
	List *outputs; /* TargetEntry, of the user's query */
	List *vars;    /* for each, its column of the answers; for a range, the first */
} Answers;

static char *
write_method(Writer *writer)
{
	Assert(!writer->analysis->top_n || writer->analysis->method >= METHOD_CONDITIONAL ||
	       writer->analysis->method == METHOD_DIRECT);
	switch (writer->analysis->method)
	{
		case METHOD_DIRECT:
			if (writer->analysis->question == RESOLVED_RANGES)
				return write_certain_ranges(writer);
			return write_rewrite(writer); /* which has no atom to change */
		case METHOD_REWRITE:
			return write_rewrite(writer);
		case METHOD_CQA:
			return write_cqa(writer);
		case METHOD_LINEAGE:
			return write_lineage(writer);
		case METHOD_RANGES:
			return write_aggregates(writer);
		case METHOD_CONDITIONAL:
			return write_conditional(writer);
		case METHOD_ENUMERATE:
			break;
	}
	return write_enumeration(writer);
}

/* Rewrites an expression of the user's query to read the answers.  An error if it needs more. */
static Node *
over_answers(Node *node, void *context)
{
	const Answers *answers = context;

	if (node == NULL)
		return NULL;
	for (int i = 0; i < list_length(answers->outputs); i++)
		if (equal(node, list_nth_node(TargetEntry, answers->outputs, i)->expr))
			return list_nth(answers->vars, i);
	if (IsA(node, Var) || IsA(node, Aggref) || IsA(node, GroupingFunc) || IsA(node, WindowFunc) ||
	    IsA(node, SubLink))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot order or page the answers by a value that is not among their outputs"),
			errdetail(
				"The answers are a set, and the value can differ between ways of cleaning the data."),
			errhint("Add it to the select list, or put ORDER BY and LIMIT outside the call."));
	return expression_tree_mutator(node, over_answers, context);
}

static void
add_outputs(const Writer *writer, TupleDesc types, Query *select, Answers *answers)
{
	if (types != NULL && types->natts != list_length(writer->answer_names))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("the column definition list has %d columns, but the answers have %d",
		               types->natts, list_length(writer->answer_names)),
		        errhint("Declare %s.", quoted_list(writer->answer_names)));
	foreach_node(TargetEntry, output, answers->outputs)
	{
		bool is_range = is_range_output(writer->analysis, output);

		for (int bound = 0; bound <= is_range; bound++)
		{
			int position = list_length(select->targetList);
			char *name = list_nth(writer->answer_names, position);
			Var *var = makeVarFromTargetEntry(1, output);
			Expr *value;

			var->varattno = var->varattnosyn = (AttrNumber) (position + 1);
			value = is_range ? (Expr *) var : in_own_type(var);
			if (bound == 0)
				answers->vars = lappend(answers->vars, value);
			if (types != NULL)
				value = as_declared(value, TupleDescAttr(types, position), name);
			select->targetList =
				lappend(select->targetList, makeTargetEntry(value, var->varattno, name, false));
		}
	}
}

static void
add_sort_key(Query *select, Expr *expr, SortGroupClause *clause)
{
	TargetEntry *key =
		makeTargetEntry(expr, (AttrNumber) (list_length(select->targetList) + 1), NULL, true);

	key->ressortgroupref = clause->tleSortGroupRef;
	select->targetList = lappend(select->targetList, key);
	select->sortClause = lappend(select->sortClause, clause);
}

static void
add_ordering(const Query *asked, Query *select, Answers *answers)
{
	foreach_node(SortGroupClause, clause, answer_order(asked))
		add_sort_key(
			select,
			(Expr *) over_answers(get_sortgroupclause_expr(clause, asked->targetList), answers),
			clause);
}

/* By the column after the outputs. */
static void
add_hidden_ordering(Query *select)
{
	SortGroupClause *clause = makeNode(SortGroupClause);

	clause->tleSortGroupRef = 1;
	clause->sortop = Int8LessOperator;
	add_sort_key(select,
	             (Expr *) makeVar(1, (AttrNumber) (list_length(select->targetList) + 1), INT8OID,
	                              -1, InvalidOid, 0),
	             clause);
}

static void
add_paging(const Query *asked, Query *select)
{
	select->limitCount = over_answers(asked->limitCount, &(Answers){0});
	select->limitOffset = over_answers(asked->limitOffset, &(Answers){0});
	select->limitOption = asked->limitOption;
}

/* The final SELECT: the answers in the WITH query, cast, ordered and paged. */
static char *
select_answers(const Writer *writer, char *cte, TupleDesc types)
{
	Answers answers = {.outputs = outputs_of(writer->analysis->query)};
	RangeTblEntry *entry = makeNode(RangeTblEntry);
	RangeTblRef *item = makeNode(RangeTblRef);
	Query *select = makeNode(Query);
	List *names = NIL;

	foreach_ptr(char, name, writer->answer_names)
		names = lappend(names, makeString(name));
	if (writer->order_name != NULL)
		names = lappend(names, makeString(pstrdup(writer->order_name)));
	entry->eref = makeAlias(cte, NIL);
	become_cte(entry, cte, names);
	item->rtindex = 1;
	select->commandType = CMD_SELECT;
	select->rtable = list_make1(entry);
	select->jointree = makeFromExpr(list_make1(item), NULL);
	add_outputs(writer, types, select, &answers);
	if (writer->order_name != NULL)
		add_hidden_ordering(select);
	else
		add_ordering(writer->analysis->query, select, &answers);
	if (!writer->analysis->top_n)
		add_paging(writer->analysis->query, select);
	return query_text(select);
}

char *
write_statement(Writer *writer, TupleDesc types)
{
	char *answers = write_method(writer);

	if (writer->pass != NULL)
		answers = add_cte(writer, "current_answers", "", NIL,
		                  psprintf("SELECT * FROM %s\n  WHERE mdclean.view_is_current(%s, %s)",
		                           answers, quote_literal_cstr(writer->pass),
		                           quote_literal_cstr(writer->assumptions.data)));
	return psprintf("WITH %s\n%s", join_strings(writer->ctes, ",\n"),
	                select_answers(writer, answers, types));
}
