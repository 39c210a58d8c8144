/*
 * remembered.h
 *	  The analysed rules of the set that this session last added a rule to.
 */
#ifndef MDCLEAN_REMEMBERED_H
#define MDCLEAN_REMEMBERED_H

#include "rules/ruleset.h"

/* Gives a rule its arms.  It is called as the set's owner. */
typedef void (*RuleAnalyzer)(const RuleSet *ruleset, Rule *rule);

/*
 * As load_rules(), but it reads only the views that have changed since the last call.  Each rule
 * whose analysis depends on no other has its arms.  The set must be locked against changes; its
 * tables are locked here.  The rules last until the transaction ends.
 */
extern List *remembered_rules(const RuleSet *ruleset, RuleAnalyzer analyze);

#endif
