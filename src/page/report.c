/*
 * report.c
 *	  report(): one HTML page about a rule set.
 *
 * The server writes no markup.  It puts JSON into files/page.html, where files/page.js draws it.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "page/conflicts.h"
#include "page/entities.h"
#include "page/files.h"
#include "page/json.h"
#include "rules/load.h"

#define ORIGIN_SQL \
	"SELECT json_build_object('database', current_database()," \
	" 'time', to_char(statement_timestamp(), 'YYYY-MM-DD HH24:MI TZ'))"

/* A Report of files/page.js. */
static char *
report_json(const RuleSet *ruleset)
{
	List *tables = NIL;
	bool has_plain_rule = false;

	foreach_ptr(Rule, rule, ruleset->rules)
		if (rule->dedup != NULL)
			tables = lappend(tables, table_json(rule->dedup));
		else
			has_plain_rule = true;
	return json_of_members(
		(Named[]){{"ruleset", json_of_string(ruleset->name)},
	              {"origin", json_of_query(ORIGIN_SQL, NIL, NULL)},
	              {"shown_characters", json_of_count(SHOWN_CHARACTERS)},
	              {"has_guards", json_of_bool(ruleset->has_guards)},
	              {"tables", json_of_elements(tables)},
	              {"conflicts", has_plain_rule ? conflicts_json(ruleset) : "null"},
	              {"held", has_plain_rule ? held_json(ruleset) : "null"},
	              {NULL}});
}

/* By this the page's Content-Security-Policy allows its own script and style, and no other. */
static char *
policy_hash(const char *source)
{
	Datum digest = DirectFunctionCall1(sha256_bytea, CStringGetTextDatum(source));

	return TextDatumGetCString(
		DirectFunctionCall2(binary_encode, digest, CStringGetTextDatum("base64")));
}

SQL_FUNCTION(mdclean_report)
{
	RuleSet *ruleset = ruleset_load_whole(required_text_arg(fcinfo, 0, "ruleset"));
	int level = settings_begin();
	char *data;

	settings_set("search_path", "pg_catalog, pg_temp");
	settings_set("jit", "off");
	data = report_json(ruleset);
	settings_end(level);
	PG_RETURN_TEXT_P(
		cstring_to_text(fill_template(page_html, (Named[]){{"style", page_css},
	                                                       {"style_hash", policy_hash(page_css)},
	                                                       {"script", page_js},
	                                                       {"script_hash", policy_hash(page_js)},
	                                                       {"data", data},
	                                                       {NULL}})));
}
