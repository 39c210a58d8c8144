/*
 * settings.h
 *	  The configuration parameters; docs/reference.md describes them.
 */
#ifndef MDCLEAN_SETTINGS_H
#define MDCLEAN_SETTINGS_H

extern int mdclean_work_mem; /* in kB */
extern int mdclean_search_budget;
extern int mdclean_large_class;
extern bool mdclean_allow_stale;
extern bool mdclean_progress_notices;
extern int mdclean_min_parallel_values;
extern int mdclean_min_indexed_values;
extern bool mdclean_enable_simd;

extern void define_settings(void);

#endif
