/*
 * winner_fit.h
 *	  Whether what set_winner() has declared fits the rules.
 */
#ifndef MDCLEAN_WINNER_FIT_H
#define MDCLEAN_WINNER_FIT_H

#include "rules/ruleset.h"

/*
 * An error if it does not.  Loading a rule set leaves this out, so that one in which a rule was
 * dropped can still be listed and put right; every vote checks it.
 */
extern void require_fitting_winner(const AttributeClass *attributes);

/*
 * That, for a rule set that is being declared.  Columns of two tables take a call each, so it does
 * not yet ask that those which are matched with each other agree.
 */
extern void require_fitting_winners(const RuleSet *ruleset);

#endif
