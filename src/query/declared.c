/*
 * declared.c
 *	  Fits a column of the answers to the caller's column definition list.
 *
 * "Length" here is any type modifier: the 20 of varchar(20), or the 5 and 2 of numeric(5,2).  The
 * statement is run as text, where every cast is explicit, and an explicit cast to a length cuts a
 * longer string without a word.  So a cast is written only where it cannot do that.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "query/declared.h"

typedef struct SizedType
{
	Oid oid;
	int32 length; /* -1 for none */
} SizedType;

/* NULL if there is no implicit cast. */
static Node *
cast_to(Node *value, SizedType type)
{
	return coerce_to_target_type(NULL, value, exprType(value), type.oid, type.length,
	                             COERCION_IMPLICIT, COERCE_EXPLICIT_CAST, -1);
}

/* What lies under any domains and arrays: varchar(20) for an array of a domain over that. */
static SizedType
scalar_type(SizedType type)
{
	for (;;)
	{
		type.oid = getBaseTypeAndTypmod(type.oid, &type.length);
		if (!type_is_array(type.oid))
			return type;
		type.oid = get_element_type(type.oid);
	}
}

/*
 * Whether the length of one scalar type leaves all values of another as they are.  The planner
 * knows that: it drops a cast from varchar(20) to varchar(30).
 */
static bool
has_room_for(SizedType declared, SizedType given)
{
	Node *cast;

	if (declared.length == -1)
		return true;
	if (declared.oid != given.oid)
		return false;
	cast = cast_to((Node *) makeVar(1, 1, given.oid, given.length, InvalidOid, 0), declared);
	return !IsA(eval_const_expressions(NULL, cast), FuncExpr);
}

/*
 * A domain takes a value as a table's column would, so a string that is too long is an error.  The
 * function that applies a length does that when it is called by name, and not through a cast.
 */
static Node *
assign_to_domain(Node *value, SizedType domain)
{
	Node *sized = cast_to(value, scalar_type(domain));

	if (sized != NULL && IsA(sized, FuncExpr) && list_length(((FuncExpr *) sized)->args) == 3)
	{
		FuncExpr *call = (FuncExpr *) sized;

		call->funcformat = COERCE_EXPLICIT_CALL;
		lthird(call->args) = makeBoolConst(false, false); /* "the cast is explicit" */
	}
	return sized != NULL ? cast_to(sized, domain) : NULL;
}

Expr *
as_declared(const Expr *column, Form_pg_attribute declared, const char *name)
{
	SizedType wanted = {.oid = declared->atttypid, .length = declared->atttypmod};
	SizedType given = {.oid = exprType((const Node *) column),
	                   .length = exprTypmod((const Node *) column)};
	Expr *value = copyObjectImpl(column);
	Node *cast = NULL;

	/* A method's SQL may lose the length, so the cast is needed even for the query's own type. */
	if (IsA(value, Var))
		((Var *) value)->vartypmod = -1;
	if (has_room_for(scalar_type(wanted), scalar_type(given)))
		cast = cast_to((Node *) value, wanted);
	else if (getBaseType(wanted.oid) != wanted.oid && !type_is_array_domain(wanted.oid))
		cast = assign_to_domain((Node *) value, wanted);
	if (cast == NULL)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("column \"%s\" is declared as %s, but the query gives %s", name,
		               format_type_with_typemod(wanted.oid, wanted.length),
		               format_type_with_typemod(given.oid, given.length)),
		        errhint("Declare it with the query's type, or cast it in the query."));
	return (Expr *) cast;
}
