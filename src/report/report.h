/*
 * report.h
 *	  Cells in the results of functions.
 */
#ifndef MDCLEAN_REPORT_H
#define MDCLEAN_REPORT_H

#include "base/call.h"
#include "closure/cells.h"

/* Four columns: relation, row_id, column_name and the value that the table holds. */
extern void put_cell(Row *row, Cell cell);

#endif
