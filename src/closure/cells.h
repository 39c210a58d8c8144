/*
 * cells.h
 *	  The cells of one attribute class in an instance, numbered column by column.
 */
#ifndef MDCLEAN_CELLS_H
#define MDCLEAN_CELLS_H

#include "rules/policy.h"
#include "scan/instance.h"

#define LAST_RANK PG_UINT32_MAX

typedef struct CellColumn
{
	Column column;
	Table *table;
	uint32 first_cell;
	Input *value;                  /* in the attribute class's type; a placeholder is NULL */
	Input *original;               /* as the table has it */
	List *inputs;                  /* Input, for each of its policy's inputs */
	Input *gaps;                   /* how many values its row lacks; only after cells_plan_best() */
	struct Conversion *conversion; /* private to convert.c */
} CellColumn;

typedef struct Cells
{
	const AttributeClass *attributes;
	Dictionary *dictionary; /* of every column's value */
	int ncolumns;
	CellColumn *columns;
	uint32 count;
	uint32 *ranks; /* by cell, lower is better; NULL if no column has preferences */

	/* RuleLinks of the rules that they depend on, over the original values; see ClosureVisitor. */
	List *links;
} Cells;

typedef struct Cell
{
	const CellColumn *column;
	uint32 row;
} Cell;

/* Before and after the instance is loaded. */
extern Cells *cells_plan(Instance *instance, const AttributeClass *attributes);
extern void cells_number(Cells *cells);

/* Two bits of a cell's number are kept free, for marks. */
#define MAX_CELLS ((uint32) 1 << 30)
extern void require_countable_cells(uint64 count, const List *columns);

/* NULL if the column is not in the attribute class. */
extern const CellColumn *cells_column(const Cells *cells, Column column);

static inline Cell
cell_at(const Cells *cells, uint32 number)
{
	const CellColumn *column = &cells->columns[cells->ncolumns - 1];

	while (column->first_cell > number)
		column--;
	return (Cell){column, number - column->first_cell};
}

/* The same for equal values; NULL_CODE if the cell casts no vote. */
static inline Code
cell_value(Cell cell)
{
	return cell.column->value->canonical[cell.row];
}

static inline void
cell_prefetch(Cell cell)
{
	__builtin_prefetch(&cell.column->value->canonical[cell.row]);
}

/* By column and then by key, so never by physical order.  The instance must have keys. */
static inline int
cell_compare(Cell a, Cell b)
{
	if (a.column != b.column)
		return a.column < b.column ? -1 : 1;
	return table_compare_keys(a.column->table, a.row, b.row);
}

/* What the table holds; NULL for a NULL. */
extern char *cell_text(Cell cell);

/*
 * The same for a cell in every computation under one snapshot, and for no other of the rule set.
 * It is a number for the column and then the row's ordinal, or where ordinals vary between scans a
 * hash of the column and the key.
 */
extern int64 cell_serial(const RuleGroup *group, Cell cell);

#endif
