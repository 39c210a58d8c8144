/*
 * incomparable.c
 *	  Lets answers have columns of a type with no equality, such as json.  They are compared as
 *	  text.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/typcache.h"

#include "query/incomparable.h"
#include "query/tree.h"

static bool
is_incomparable(const Expr *expr)
{
	return !OidIsValid(lookup_type_cache(exprType((const Node *) expr), TYPECACHE_EQ_OPR)->eq_opr);
}

static Expr *
through_text(Expr *expr, Oid type, Oid collation)
{
	CoerceViaIO *cast = makeNode(CoerceViaIO);

	cast->arg = expr;
	cast->resulttype = type;
	cast->resultcollid = collation;
	cast->coerceformat = COERCE_EXPLICIT_CAST;
	return (Expr *) cast;
}

Expr *
as_comparable(Expr *expr)
{
	return is_incomparable(expr) ? through_text(expr, TEXTOID, DEFAULT_COLLATION_OID) : expr;
}

void
print_incomparable_outputs(Query *query, bool for_ranges)
{
	for (int i = 0; i < list_length(outputs_of(query)); i++)
	{
		TargetEntry *output = list_nth(query->targetList, i);

		if (!is_incomparable(output->expr) || (for_ranges && is_aggregated(output)))
			continue;
		if (query->setOperations != NULL)
			select_all_from(query);
		output = list_nth(query->targetList, i);
		output->expr = as_comparable(output->expr);
	}
}

Expr *
in_own_type(Var *column)
{
	if (!is_incomparable((Expr *) column))
		return (Expr *) column;
	return through_text((Expr *) makeVar(column->varno, column->varattno, TEXTOID, -1,
	                                     DEFAULT_COLLATION_OID, column->varlevelsup),
	                    column->vartype, column->varcollid);
}
