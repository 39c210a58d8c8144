/*
 * restriction.h
 *	  Comparisons from a caller's WHERE that a function may use to leave rows out.
 *
 * The caller applies them again, so a function is free to ignore them.
 */
#ifndef MDCLEAN_RESTRICTION_H
#define MDCLEAN_RESTRICTION_H

#include "fmgr.h"

#include "rules/ruleset.h"

/* column op value, or with an array, column op ANY (value).  The operator is one of a btree. */
typedef struct Restriction
{
	Column column;
	Oid op;
	bool any;
	Const *value;
} Restriction;

/* Each is passed to our functions as these arguments, after the declared ones. */
enum
{
	ARGUMENT_OUTPUT,
	ARGUMENT_OPERATOR,
	ARGUMENT_COLLATION,
	ARGUMENT_ANY,
	ARGUMENT_VALUE,
	ARGUMENTS
};

/* NIL unless the clause compares a column of the scan with a value that the scan does not give. */
extern List *restriction_arguments(const Expr *clause, Index scan);

/*
 * Those of a call that are on fixed columns.  outputs has the Column for each column of the result,
 * or NULL.
 */
extern List *restrictions_of_call(FunctionCallInfo fcinfo, const RuleSet *ruleset,
                                  const List *outputs);

/* Those on changeable columns.  They hold for the resolved values, not for the table's. */
extern List *value_restrictions_of_call(FunctionCallInfo fcinfo, const RuleSet *ruleset,
                                        const List *outputs);

/*
 * One more argument may come last: the numbers of the only columns of the result that the caller
 * reads.  The second gives those of outputs, or all of them if the call has no such argument.
 */
extern Const *read_outputs_argument(const Bitmapset *numbers);
extern List *outputs_read_by_call(FunctionCallInfo fcinfo, const List *outputs);

/* The outputs of a function that returns the row type of a table with these columns. */
extern List *outputs_by_number(const List *columns);

/* The element of outputs for a column of the result, which counts from 1; or NULL. */
extern const Column *output_column(const List *outputs, int number);

/* No rule changes it, or a column from which it is generated. */
extern bool column_is_fixed(const RuleSet *ruleset, Column column);

/* Whether it is the first column of an index on its table. */
extern bool column_leads_index(Column column);

/* A condition on row t.  Adds the values to *parameters, or without that writes them out. */
extern char *restrictions_sql(const List *restrictions, List **parameters);

#endif
