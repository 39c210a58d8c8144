/*
 * session.c
 *	  Temporary changes of role and settings.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/guc.h"

#include "base/session.h"

int
settings_begin(void)
{
	return NewGUCNestLevel();
}

void
settings_set(const char *name, const char *value)
{
	(void) set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
	                         false);
}

void
settings_end(int level)
{
	AtEOXact_GUC(false, level);
}

void
settings_prefer_indexes(void)
{
	settings_set("enable_indexscan", "on");
	settings_set("enable_bitmapscan", "on");
	settings_set("enable_nestloop", "on");
	settings_set("enable_hashjoin", "on");
	settings_set("enable_seqscan", "off");
	settings_set("enable_mergejoin", "off");
	settings_set("random_page_cost", "1");
	settings_set("jit", "off");
}

int
settings_begin_exact_output(void)
{
	int level = settings_begin();

	settings_set("datestyle", "ISO, YMD");
	settings_set("intervalstyle", "postgres");
	settings_set("extra_float_digits", "3");
	settings_set("bytea_output", "hex");
	settings_set("timezone", "UTC");
	settings_set("lc_monetary", "C");
	settings_set("array_nulls", "on");
	settings_set("quote_all_identifiers", "off");
	settings_set("standard_conforming_strings", "on");
	return level;
}

SavedRole
role_switch(Oid role)
{
	SavedRole saved = {0};

	GetUserIdAndSecContext(&saved.role, &saved.security_context);
	SetUserIdAndSecContext(role, saved.security_context | SECURITY_LOCAL_USERID_CHANGE |
	                                 SECURITY_RESTRICTED_OPERATION);
	return saved;
}

SavedRole
role_begin(Oid role, const char *search_path, const char *timezone)
{
	SavedRole saved = role_switch(role);

	saved.settings_level = settings_begin_exact_output();
	settings_set("search_path", search_path);
	settings_set("timezone", timezone);
	return saved;
}

void
role_end(SavedRole saved)
{
	if (saved.settings_level > 0)
		settings_end(saved.settings_level);
	SetUserIdAndSecContext(saved.role, saved.security_context);
}
