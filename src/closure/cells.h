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
	Input *value;    /* in the attribute class's type; unless votes pool, a placeholder is NULL */
	Input *pool;     /* where votes pool: by what.  It is NULL in a cell that is missing. */
	Input *original; /* as the table has it */
	List *inputs;    /* Input, for each of its policy's inputs */
	Input *gaps;     /* how many values its row lacks; only after cells_plan_best() */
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

	/*
	 * NIL unless votes pool, as pool.h describes.  Then the Cells of each column that votes
	 * together with this one, and this one among them.  They number their cells alike, and share
	 * the list.
	 */
	List *parts;
	struct Combiner *combiner; /* private to combine.c */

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

/* Its parts, or else just itself. */
extern List *cells_parts(const Cells *cells);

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

/* The same for equal values.  Unless votes pool, NULL_CODE means that the cell casts no vote. */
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

/* The hash, whether or not ordinals vary.  The table must have keys. */
extern int64 cell_serial_by_key(const RuleGroup *group, Cell cell);

#endif
