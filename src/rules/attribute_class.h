/*
 * attribute_class.h
 *	  The columns that share their values, and the type in which those are compared.
 */
#ifndef MDCLEAN_ATTRIBUTE_CLASS_H
#define MDCLEAN_ATTRIBUTE_CLASS_H

#include "rules/ruleset.h"

/* Whether a rule could match the column. */
extern bool can_be_matched(Column column);

/*
 * The classes of these changeable columns, in their order.  An error if columns that are matched
 * have no common type, or policies that cannot be compared.
 */
extern List *form_attribute_classes(RuleGroup *group, const List *columns);

#endif
