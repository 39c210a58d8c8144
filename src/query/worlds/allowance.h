/*
 * allowance.h
 *	  What a window function of the generated SQL may do when the whole result would cost too much.
 */
#ifndef MDCLEAN_QUERY_ALLOWANCE_H
#define MDCLEAN_QUERY_ALLOWANCE_H

#include "fmgr.h"

/* Which worlds the rest of the query needs. */
typedef enum Need
{
	NEED_ALL,            /* with objectives: witnesses only if all cannot be listed */
	NEED_ALL_OR_NOTHING, /* likewise, and under "sound" a group may be left out */
	NEED_WITNESSES,      /* all only if there are no witnesses */
	NEED_WITNESSES_OR_NOTHING
} Need;

/* As the function's argument. */
extern const char *need_name(Need need);

/* The first arguments of such a function. */
enum
{
	ARG_CHOICES,
	ARG_RULESET,
	ARG_NEED,
	ARG_OTHERS
};

typedef struct Allowance
{
	Need need;
	bool is_exact; /* the rule set's guarantee, as the query runs */
	bool has_warned;
} Allowance;

extern Allowance allowance_of_call(FunctionCallInfo fcinfo);

extern bool may_leave_out(const Allowance *allowance);

/* A warning, once, if rows may be left out.  Otherwise an error that the work exceeds the budget.
 */
extern void give_up(Allowance *allowance, const char *work);

#endif
