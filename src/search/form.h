/*
 * form.h
 *	  The forms of a group's rules of which the search knows more than of others.
 */
#ifndef MDCLEAN_SEARCH_FORM_H
#define MDCLEAN_SEARCH_FORM_H

#include "rules/ruleset.h"

/*
 * In each of the three, the rules pair each column of one table with itself, and compare changeable
 * columns only plainly.  A fresh value then links nothing, and so is the safest that a cell can
 * take.
 */
typedef struct GroupForm
{
	bool reads_only_static; /* provider -> zip, zip -> city */
	bool links_last;        /* every rule matches each changeable column that it compares */
	bool links_whole_rows;  /* and indeed every changeable column */
} GroupForm;

extern GroupForm form_of(const RuleGroup *group);

/*
 * Whether the arm is one plain comparison of a column with itself, and nothing else.  Rows that
 * trade that column's values can then be linked only with rows that were linked with the traders.
 */
extern bool arm_stands_alone(const RuleGroup *group, const Arm *arm);

/* Whether it does, and is an equality of the column as it is. */
extern bool arm_is_bare_key(const RuleGroup *group, const Arm *arm);

/* Whether each arm that reads the column stands alone. */
extern bool is_read_alone(const RuleGroup *group, Column column);

#endif
