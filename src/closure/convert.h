/*
 * convert.h
 *	  Turns a value of an attribute class into a value of one of its columns.
 */
#ifndef MDCLEAN_CONVERT_H
#define MDCLEAN_CONVERT_H

#include "closure/cells.h"

/*
 * The value as the cell's column would hold it, in the current memory context.  An error if the
 * column cannot hold it unchanged.  Call it within a Job.
 */
extern Datum value_for_cell(const Cells *cells, Cell cell, Code spelling);
extern char *text_for_cell(const Cells *cells, Cell cell, Code spelling);

#endif
