/*
 * cells.c
 *	  The cells of one attribute class in an instance.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"

#include "base/memory.h"
#include "closure/cells.h"
#include "closure/ranks.h"
#include "rules/winner.h"
#include "rules/winner_fit.h"

/* The expression of a Winner, or NULL where the cell is missing. */
static Expr *
pool_expression(const CellColumn *cells, const Winner *winner)
{
	Expr *present = without_placeholders(cells->table, (Expr *) column_var(cells->column, 1));
	Expr *expr = winner_expr(winner, cells->column);
	NullTest *test = makeNode(NullTest);

	if (IsA(expr, Var))
		return present;
	test->arg = present;
	test->nulltesttype = IS_NOT_NULL;
	test->location = -1;
	return case_when(list_make1(test), (Expr *) eval_const_expressions(NULL, (Node *) expr));
}

static bool
votes_pool(const AttributeClass *attributes)
{
	return attributes->winner != NULL && attributes->winner->method != WINNER_COMBINE;
}

/* Where votes pool, a placeholder can win with the rest of its row, so the value keeps it. */
static void
plan_column(CellColumn *column, const Cells *cells)
{
	const AttributeClass *attributes = cells->attributes;
	const RuleSet *ruleset = attributes->group->ruleset;
	Table *table = column->table;
	Var *var = column_var(column->column, 1);
	Expr *value = (Expr *) coerce_to_target_type(
		NULL,
		votes_pool(attributes) ? (Node *) var : (Node *) without_placeholders(table, (Expr *) var),
		var->vartype, attributes->type, -1, COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);

	column->value = is_decided_by(attributes, WINNER_COMBINE)
	                    ? table_input_into(table, value, cells->dictionary)
	                    : table_equality_input(table, value, attributes->collation);
	column->original = IsA(value, Var) ? column->value : table_input(table, (Expr *) var);
	foreach_ptr(Expr, input, policy_inputs(ruleset, column->column))
		column->inputs = lappend(column->inputs, table_input(table, input));
	if (votes_pool(attributes))
		column->pool = table_equality_input(
			table, pool_expression(column, ruleset_winner(ruleset, column->column)),
			exprCollation((Node *) (is_decided_by(attributes, WINNER_TOGETHER)
		                                ? winner_expr(attributes->winner, column->column)
		                                : linitial(attributes->winner->exprs))));
}

static Cells *
plan_part(Instance *instance, const AttributeClass *attributes)
{
	Cells *cells = new_object(Cells);

	cells->attributes = attributes;
	cells->columns = new_zeroed_array(CellColumn, list_length(attributes->columns));

	/* What an aggregate gives is added to the dictionary. */
	if (is_decided_by(attributes, WINNER_COMBINE))
		cells->dictionary =
			instance_own_dictionary(instance, attributes->type, attributes->collation);
	foreach_ptr(Column, column, attributes->columns)
	{
		CellColumn *next = &cells->columns[cells->ncolumns++];

		next->column = *column;
		next->table = instance_table(instance, column->relid);
		plan_column(next, cells);
		cells->dictionary = next->value->dictionary;
	}
	return cells;
}

Cells *
cells_plan(Instance *instance, const AttributeClass *attributes)
{
	List *parts = NIL;
	Cells *cells;

	require_fitting_winner(attributes);
	cells = plan_part(instance, attributes);
	if (!votes_pool(attributes))
		return cells;
	foreach_ptr(Column, column, attributes->winner->columns)
		parts = lappend(
			parts, columns_contain(attributes->columns, *column)
					   ? cells
					   : plan_part(instance, ruleset_attribute_class(instance->ruleset, *column)));
	foreach_ptr(Cells, part, parts)
		part->parts = parts;
	return cells;
}

List *
cells_parts(const Cells *cells)
{
	return cells->parts != NIL ? cells->parts : list_make1(unconstify(Cells *, cells));
}

void
require_countable_cells(uint64 count, const List *columns)
{
	if (count >= MAX_CELLS)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("columns %s have too many cells for one computation", columns_label(columns)),
			errhint("Lower mdclean.work_mem, so that the work is split."));
}

static void
number_part(Cells *cells)
{
	uint64 count = 0;

	for (int i = 0; i < cells->ncolumns; i++)
	{
		cells->columns[i].first_cell = (uint32) count;
		count += cells->columns[i].table->nrows;
	}
	require_countable_cells(count, cells->attributes->columns);
	cells->count = (uint32) count;
}

/* Of the parts, only the first that has preferences gets ranks. */
void
cells_number(Cells *cells)
{
	bool is_ranked = false;

	foreach_ptr(Cells, part, cells_parts(cells))
	{
		number_part(part);
		if (part->attributes->ranking != NULL && !is_ranked)
			part->ranks = rank_cells(part);
		is_ranked |= part->attributes->ranking != NULL;
	}
}

const CellColumn *
cells_column(const Cells *cells, Column column)
{
	int position = columns_position(cells->attributes->columns, column);

	return position >= 0 ? &cells->columns[position] : NULL;
}

char *
cell_text(Cell cell)
{
	const Input *original = cell.column->original;

	return dictionary_text(original->dictionary, original->codes[cell.row]);
}

static int64
column_number(const RuleGroup *group, Cell cell)
{
	const List *groups = group->ruleset->groups;
	int64 column = columns_position(group->changeable, cell.column->column);

	for (int i = 0; list_nth(groups, i) != group; i++)
		column += list_length(((RuleGroup *) list_nth(groups, i))->changeable);
	return column;
}

/* Two bits stay free, for the sign and for the ordinals that a coordinator adds. */
int64
cell_serial_by_key(const RuleGroup *group, Cell cell)
{
	char *row_id = table_row_id(cell.column->table, cell.row);

	return (int64) (hash_bytes_extended((const unsigned char *) row_id, (int) strlen(row_id),
	                                    column_number(group, cell)) >>
	                2);
}

int64
cell_serial(const RuleGroup *group, Cell cell)
{
	if (cell.column->table->ordinals_vary)
		return cell_serial_by_key(group, cell);
	return column_number(group, cell) << ORDINAL_BITS | table_ordinal(cell.column->table, cell.row);
}
