/*
 * mdclean.c
 *	  Entry point of the library.
 */
#include "postgres.h"

#include "fmgr.h"

#include "base/settings.h"
#include "query/scan_paths.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	define_settings();
	install_planner_hooks();
}
