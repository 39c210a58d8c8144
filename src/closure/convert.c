/*
 * convert.c
 *	  Turns a value of an attribute class into a value of one of its columns.
 *
 * Assignment may round a number or cut trailing spaces, after which the matched cells would still
 * differ.  So each value is converted back and compared.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "base/cast.h"
#include "base/memory.h"
#include "base/text.h"
#include "closure/convert.h"
#include "rules/graph.h"
#include "rules/group.h"

struct Conversion
{
	Cast *to_column; /* NULL if none is needed */
	Cast *back;
};

/* The casts last as long as the cells.  A column that is matched only with itself needs none. */
static struct Conversion *
prepare_conversion(const Cells *cells, Column column)
{
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(cells->columns));
	const AttributeClass *attributes = cells->attributes;
	struct Conversion *conversion = new_object(struct Conversion);
	Var *var = column_var(column, 1);

	if (cells->ncolumns > 1 && (var->vartype != attributes->type || var->vartypmod != -1))
	{
		conversion->to_column =
			cast_create(attributes->type, var->vartype, var->vartypmod, attributes->collation);
		conversion->back = cast_create(var->vartype, attributes->type, -1, var->varcollid);
	}
	MemoryContextSwitchTo(caller);
	return conversion;
}

static Datum
convert_exactly(const Cells *cells, const struct Conversion *conversion, Datum value)
{
	TypeCacheEntry *type = lookup_type_cache(cells->attributes->type, TYPECACHE_CMP_PROC_FINFO);
	Datum converted = cast_run(conversion->to_column, value);

	if (DatumGetInt32(FunctionCall2Coll(&type->cmp_proc_finfo, cells->attributes->collation, value,
	                                    cast_run(conversion->back, converted))) != 0)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
		        errmsg("the value would be rounded or cut"));
	return converted;
}

static char *
message_naming_cell(const Cells *cells, Cell cell, const char *cause)
{
	const CellColumn *column = cell.column;
	List *rules = rules_writing(cells->attributes->group->rules, columns_add(NIL, column->column));

	return psprintf("column %s%s cannot hold its winner under rule %s: %s",
	                column_label(column->column),
	                column->table->instance->keys_are_visible
	                    ? psprintf(" of row %s", table_row_id(column->table, cell.row))
	                    : "",
	                rules_label(rules), cause);
}

/* An error about the value is raised again with the cell's name. */
static Datum
convert_for_cell(const Cells *cells, Cell cell, Datum value)
{
	MemoryContext caller = CurrentMemoryContext;
	volatile Datum converted;

	PG_TRY();
	{
		converted = convert_exactly(cells, cell.column->conversion, value);
	}
	PG_CATCH();
	{
		ErrorData *error;

		if (!is_error_in_a_value(geterrcode()))
			PG_RE_THROW();
		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
		error->message = message_naming_cell(cells, cell, error->message);
		error->hint = "Give the column the type of those that it is matched with.";
		ReThrowError(error);
	}
	PG_END_TRY();
	return converted;
}

Datum
value_for_cell(const Cells *cells, Cell cell, Code spelling)
{
	CellColumn *column = &cells->columns[cell.column - cells->columns];
	Datum value = cells->dictionary->values[spelling];

	if (column->conversion == NULL)
		column->conversion = prepare_conversion(cells, column->column);
	return column->conversion->to_column != NULL ? convert_for_cell(cells, cell, value) : value;
}

char *
text_for_cell(const Cells *cells, Cell cell, Code spelling)
{
	if (spelling == NULL_CODE)
		return NULL;
	return value_to_string(value_for_cell(cells, cell, spelling),
	                       cell.column->original->dictionary->type);
}
