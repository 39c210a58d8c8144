/*
 * mappings.h
 *	  Finds the rows of a table that a merge changes, and their new values.
 */
#ifndef MDCLEAN_MAPPINGS_H
#define MDCLEAN_MAPPINGS_H

#include "clean/merge/merge_plan.h"
#include "clean/merge/row_write.h"

/*
 * Some rows of the plan, each of which gives new values to the rows t that refer to it.  The SELECT
 * has the columns "entity", then what is referred to as "f1" and on, and the new values as "t1" and
 * on.
 */
typedef struct Mapping
{
	char *rows;
	const ForeignKey *key;
	List *columns;    /* Column: those that get the new values */
	bool is_cellwise; /* "w1" and on follow, and say which of them are to be written */
} Mapping;

/* Takes the rows p of the plan that meet a condition, and the values as SQL over those. */
extern Mapping *mapping_create(const ForeignKey *key, List *from, List *columns, List *to,
                               const char *condition);

/* One for each ForeignKey, which moves its references from one stage to another. */
extern List *key_mappings(const MergePlan *plan, const List *keys, Stage from, Stage to,
                          const char *condition);

/*
 * The pieces of a SELECT over a table or subquery t.  Of several mappings for a column, the first
 * holds.
 */
extern char *mapping_joins_sql(const List *mappings, bool is_table);
extern char *mapped_value_sql(const List *mappings, Column column);
extern char *mapped_entities_sql(const List *mappings);
extern char *is_mapped_sql(const List *mappings);

/*
 * The update of the rows t that they reach, or only of those that they change, as far as those meet
 * a condition.
 */
extern RowWrite *find_mapped_rows(const List *mappings, const MergePlan *plan,
                                  const char *condition, bool only_changed);

static inline RowWrite *
find_update(const List *mappings, const MergePlan *plan, const char *condition)
{
	return find_mapped_rows(mappings, plan, condition, true);
}

/* True unless row t of the relation is one of the plan's rows p that meet a condition. */
extern const char *is_unplanned_sql(const MergePlan *plan, Oid relid, const char *condition);

#endif
