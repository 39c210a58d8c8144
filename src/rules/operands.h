/*
 * operands.h
 *	  Takes a comparison apart: its operator, its constants, and what it reads from each row.
 */
#ifndef MDCLEAN_OPERANDS_H
#define MDCLEAN_OPERANDS_H

#include "rules/comparison.h"

/* Whether the expression reads this row, and not the other. */
extern bool reads_only(Node *expr, Side side);

/* Sets the operands, if each of the two expressions reads another row. */
extern bool comparison_set_operands(Comparison *comparison, Node *a, Node *b);
extern bool operands_are_one_expression(const Comparison *comparison);

/* The name of a built-in binary operator that expr applies, or "". */
extern const char *builtin_operator(const Node *expr);

/* False if the constant is not a number that a double holds. */
extern bool constant_as_double(const Node *expr, double *value);

extern Const *integer_constant(int32 value);

#endif
