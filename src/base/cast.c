/*
 * cast.c
 *	  Casts of single values.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/resowner.h"

#include "base/cast.h"
#include "base/memory.h"

struct Cast
{
	ExprState *expr;
	ExprContext *evaluation;
	bool is_implicit;
};

bool
is_error_in_a_value(int sqlstate)
{
	int category = ERRCODE_TO_CATEGORY(sqlstate);

	return category == ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION ||
	       category == ERRCODE_DATA_EXCEPTION || category == ERRCODE_WITH_CHECK_OPTION_VIOLATION ||
	       category == ERRCODE_PLPGSQL_ERROR;
}

Cast *
cast_create(Oid from, Oid to, int32 typmod, Oid collation)
{
	CaseTestExpr *value = makeNode(CaseTestExpr);
	Cast *cast = new_object(Cast);
	Node *expr;

	value->typeId = from;
	value->typeMod = -1;
	value->collation = collation;
	expr = coerce_to_target_type(NULL, (Node *) value, from, to, typmod,
	                             can_coerce_type(1, &from, &to, COERCION_ASSIGNMENT)
	                                 ? COERCION_ASSIGNMENT
	                                 : COERCION_EXPLICIT,
	                             COERCE_IMPLICIT_CAST, -1);
	if (expr == NULL)
		return NULL;
	cast->expr = ExecInitExpr(expression_planner((Expr *) expr), NULL);
	cast->evaluation = CreateStandaloneExprContext();
	cast->is_implicit = typmod == -1 && can_coerce_type(1, &from, &to, COERCION_IMPLICIT);
	return cast;
}

Datum
cast_run(Cast *cast, Datum value)
{
	bool isnull;

	cast->evaluation->caseValue_datum = value;
	cast->evaluation->caseValue_isNull = false;
	value = ExecEvalExpr(cast->expr, cast->evaluation, &isnull);
	if (isnull)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("a cast turned a value into null"),
		        errhint("Give the columns that are matched or compared one type."));
	return value;
}

NullableDatum
cast_try(Cast *cast, Datum value)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	volatile Datum result = 0;
	volatile bool refused = false;

	if (cast->is_implicit)
		return (NullableDatum){cast_run(cast, value)};
	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(caller);
	PG_TRY();
	{
		result = cast_run(cast, value);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		ErrorData *error;

		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
		if (!is_error_in_a_value(error->sqlerrcode))
			ReThrowError(error);
		refused = true;
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
	return (NullableDatum){result, refused};
}
