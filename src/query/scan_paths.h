/*
 * scan_paths.h
 *	  Lets the planner treat a function that returns a table's rows as it treats the table.
 */
#ifndef MDCLEAN_QUERY_SCAN_PATHS_H
#define MDCLEAN_QUERY_SCAN_PATHS_H

/* The planner calls our support function first, so the library need not be preloaded. */
extern void install_planner_hooks(void);

#endif
