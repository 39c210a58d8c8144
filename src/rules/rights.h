/*
 * rights.h
 *	  Who may read and change what.
 */
#ifndef MDCLEAN_RIGHTS_H
#define MDCLEAN_RIGHTS_H

#include "rules/ruleset.h"

/* The role needs SELECT on each Column, and no row-level security in force on its table. */
extern void require_readable(Oid role, const List *columns);

/* The current user must have the privileges of the rule set's owner. */
extern void require_ruleset_owner(const RuleSet *ruleset);

#endif
