/*
 * working_copy.h
 *	  An instance whose cells can be changed.
 *
 * The inputs of the rules follow the changes.  The Cells keep the original values, for the vote.
 */
#ifndef MDCLEAN_SEARCH_CHASE_WORKING_COPY_H
#define MDCLEAN_SEARCH_CHASE_WORKING_COPY_H

#include "closure/linkage.h"

/* A value that is similar only to itself.  The other bits are the number of a cell, as its name. */
#define FRESH ((Code) 1 << 31)
#define is_fresh(value) (((value) &FRESH) != 0)
#define fresh_name(value) ((value) & ~FRESH)

typedef struct WorkingCopy
{
	Linkage *linkage;
	Code *spellings; /* by cell */
	bool *moved;     /* by cell: an input has changed since the rules were joined */

	/* Private. */
	List *followers;
	struct WorkingColumn *columns;
	uint32 npending;
	uint32 *pending;
	bool *is_pending;
	ExprContext *evaluation;
} WorkingCopy;

/* Before and after the instance is loaded.  working_begin() joins the rules. */
extern WorkingCopy *working_plan(Instance *instance, const RuleGroup *group);
extern void working_begin(WorkingCopy *working);

/* The inputs see a change only after working_sync(). */
extern void working_set(WorkingCopy *working, uint32 cell, Code spelling);
extern void working_sync(WorkingCopy *working);

/* The classes that a step would now find, flattened.  The rules' links must be up to date. */
extern Classes working_classes(const WorkingCopy *working);

/* Sets every cell to what the table has. */
extern void working_restore(WorkingCopy *working);

/* Like working_set(), for a canonical code or a fresh value. */
extern void working_hold(WorkingCopy *working, uint32 cell, Code value);

/* One spelling for a canonical code, whatever the order of the rows. */
extern Code working_spelling(WorkingCopy *working, const GroupColumn *column, Code value);

/* Whether the input reads this column and no other. */
extern bool working_input_follows(const WorkingCopy *working, const Input *input,
                                  const GroupColumn *column);

/* The canonical code that such an input has when the column holds this value. */
extern Code working_input_code(WorkingCopy *working, const Input *input, const GroupColumn *column,
                               Code value);

static inline Code
original_value(const Linkage *linkage, uint32 cell)
{
	return cell_value(linkage_cell(linkage, cell));
}

#endif
