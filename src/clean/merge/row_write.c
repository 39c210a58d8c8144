/*
 * row_write.c
 *	  Rows of one table that are to be updated, deleted or inserted.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "base/memory.h"
#include "clean/merge/pieces.h"
#include "clean/merge/row_write.h"
#include "stored/table.h"

RowWrite *
row_write_create(CmdType command, Oid relid, List *columns)
{
	RowWrite *write = new_object(RowWrite);
	List *layout = layout_add(NIL, "leaf", OIDOID, InvalidOid);

	layout = layout_add(layout, "place", TIDOID, InvalidOid);
	layout = layout_add(layout, "entities", INT8ARRAYOID, InvalidOid);
	if (command == CMD_UPDATE)
		layout = layout_add_values(layout, "o", columns);
	if (command != CMD_DELETE)
		layout = layout_add_values(layout, "n", columns);
	*write = (RowWrite){.command = command,
	                    .relid = relid,
	                    .columns = columns,
	                    .rows = rows_like(layout_row_type(layout), "w")};
	return write;
}

ResultSet *
row_write_input(const RowWrite *write, const char *name)
{
	ResultSet *input = new_object(ResultSet);

	*input = (ResultSet){.tuples = write->rows->tuples, .desc = write->rows->desc, .name = name};
	return input;
}
