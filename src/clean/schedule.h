/*
 * schedule.h
 *	  Jobs in pg_cron.
 */
#ifndef MDCLEAN_SCHEDULE_H
#define MDCLEAN_SCHEDULE_H

#include "rules/ruleset.h"

typedef enum Action
{
	ACTION_CLEAN,
	ACTION_REFRESH,
	ACTION_LINK,
	ACTION_MERGE,
	ACTIONS
} Action;

/* Does nothing if there is none, or pg_cron is out of reach. */
extern void drop_job(const RuleSet *ruleset, Action action);

#endif
