/*
 * masters_log.h
 *	  Logs the cells that a merge has changed in the masters, as clean() logs its own.
 */
#ifndef MDCLEAN_MASTERS_LOG_H
#define MDCLEAN_MASTERS_LOG_H

#include "clean/log_write.h"
#include "clean/merge/merge_plan.h"

/* For a plan that has been carried out.  Rows that have no key cannot be logged so. */
extern void log_masters(const MergePlan *plan, RunLog *log);

#endif
