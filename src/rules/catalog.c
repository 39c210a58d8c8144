/*
 * catalog.c
 *	  The views that make up a rule set.
 */
#include "postgres.h"

#include "catalog/catalog.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_namespace.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "base/attempt.h"
#include "base/memory.h"
#include "base/system.h"
#include "base/text.h"
#include "rules/catalog.h"
#include "rules/fragment.h"
#include "rules/rights.h"
#include "rules/store.h"

#define ROOT_PREFIX "set_"
#define GUARDS_NAME "on"

const char *const pinned_settings[] = {"datestyle", "default_text_search_config",
                                       "timezone_abbreviations", NULL};

const MemberKind kinds_on_columns[] = {MEMBER_STORED, MEMBER_WINNER, MEMBER_POLICY, MEMBER_RULE,
                                       MEMBER_KEY};

/* The outputs of a root view.  Those of 0.1 have no pinned settings. */
enum
{
	NAME_OUTPUT,
	SEARCH_PATH_OUTPUT,
	TIMEZONE_OUTPUT,
	TOKEN_OUTPUT,
	FIRST_PINNED_OUTPUT
};

static const char *const kind_names[] = {"md",    "policy", "key",    "is", "stored", "state",
                                         "shard", "seal",   "guards", "at", "ent",    "winner"};

static char *
root_name(const char *name)
{
	return psprintf(ROOT_PREFIX "%s", store_label(name));
}

char *
kind_prefix(MemberKind kind)
{
	return psprintf("%s_", kind_names[kind]);
}

char *
member_prefix(const RuleSet *ruleset, MemberKind kind)
{
	return psprintf("%s%s_", kind_prefix(kind), store_label(ruleset->name));
}

char *
member_name(const RuleSet *ruleset, MemberKind kind, const char *name)
{
	return psprintf("%s%s", member_prefix(ruleset, kind), store_label(name));
}

char *
entity_tables_prefix(const RuleSet *ruleset, const char *rule)
{
	return psprintf("%s%.12s_", member_prefix(ruleset, MEMBER_ENTITIES), store_digest(rule));
}

static RuleSet *
read_root(Oid root_view)
{
	RuleSet *ruleset = new_object(RuleSet);
	Query *query = store_read(root_view);

	ruleset->name = store_text(root_view, query, NAME_OUTPUT);
	ruleset->search_path = store_text(root_view, query, SEARCH_PATH_OUTPUT);
	ruleset->timezone = store_text(root_view, query, TIMEZONE_OUTPUT);
	ruleset->token = store_text(root_view, query, TOKEN_OUTPUT);
	for (int i = 0;
	     pinned_settings[i] != NULL && FIRST_PINNED_OUTPUT + i < list_length(query->targetList);
	     i++)
		ruleset->pinned =
			lappend(ruleset->pinned, store_text(root_view, query, FIRST_PINNED_OUTPUT + i));
	ruleset->caller_settings = value_settings_save();
	ruleset->root_view = root_view;
	ruleset->owner = relation_owner(root_view);
	if (strcmp(get_rel_name(root_view), root_name(ruleset->name)) != 0)
		store_damaged(root_view);
	return ruleset;
}

typedef struct RootReading
{
	Oid root_view;
	RuleSet *ruleset;
} RootReading;

static void
read_root_into(void *state)
{
	RootReading *reading = state;

	reading->ruleset = read_root(reading->root_view);
}

/*
 * NULL if it is gone, or its owner has changed it by hand.  For work that goes through the rule
 * sets of all roles, which one of them must not be able to stop.
 */
static RuleSet *
read_root_if_intact(Oid root_view)
{
	RootReading reading = {.root_view = root_view};

	LockRelationOid(root_view, AccessShareLock);
	if (get_rel_name(root_view) != NULL)
		(void) attempt(read_root_into, &reading, is_damage);
	return reading.ruleset;
}

static RuleSet *
open_root(const char *name, LOCKMODE lockmode, bool missing_ok)
{
	Oid root_view = store_find(root_name(name), lockmode);
	RuleSet *ruleset = OidIsValid(root_view) ? read_root(root_view) : NULL;

	if (ruleset != NULL && strcmp(ruleset->name, name) != 0)
		store_damaged(root_view);
	if (ruleset == NULL && !missing_ok)
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
			errmsg("rule set \"%s\" does not exist", name),
			errhint(
				"mdclean.add_md() or mdclean.find_duplicates() creates it. The view mdclean.mds lists those that exist."));
	return ruleset;
}

RuleSet *
catalog_open(const char *name, bool missing_ok)
{
	return open_root(name, AccessShareLock, missing_ok);
}

RuleSet *
catalog_open_if_intact(const char *name)
{
	Oid root_view = store_find(root_name(name), AccessShareLock);

	return OidIsValid(root_view) ? read_root_if_intact(root_view) : NULL;
}

/*
 * Ownership is checked before the lock is taken, so that a stranger cannot hold up readers, and
 * again under it.  Taking no weaker lock first keeps two writers from deadlocking.
 */
RuleSet *
catalog_open_to_change(const char *name, bool missing_ok)
{
	Oid root_view = store_find(root_name(name), NoLock);
	RuleSet *ruleset;

	/* The store is changed without ProcessUtility(), which is where DDL gets this check. */
	PreventCommandIfReadOnly("a change to a rule set");
	if (OidIsValid(root_view))
		require_ruleset_owner(name, relation_owner(root_view));
	ruleset = open_root(name, AccessExclusiveLock, missing_ok);
	if (ruleset != NULL)
		require_ruleset_owner(name, ruleset->owner);
	return ruleset;
}

/* The temporary schema goes last, where it cannot hide anything. */
static char *
lasting_search_path(void)
{
	List *names = NIL;

	foreach_oid(schema, fetch_search_path(false))
		if (!isAnyTempNamespace(schema))
			names = lappend(names, pstrdup(quote_identifier(get_namespace_name(schema))));
	return join_strings(lappend(names, "pg_temp"), ", ");
}

/* Of DateStyle that leaves only the order of day and month, since values must print as ISO. */
static List *
present_pinned_settings(void)
{
	int level = settings_begin_exact_output();
	List *values = NIL;

	for (int i = 0; pinned_settings[i] != NULL; i++)
		values = lappend(values, pstrdup(GetConfigOption(pinned_settings[i], false, false)));
	settings_end(level);
	return values;
}

static Query *
root_query(const RuleSet *ruleset)
{
	char *outputs =
		psprintf("%s AS ruleset, %s AS search_path, %s AS timezone, %s AS token",
	             quote_literal_cstr(ruleset->name), quote_literal_cstr(ruleset->search_path),
	             quote_literal_cstr(ruleset->timezone), quote_literal_cstr(ruleset->token));

	for (int i = 0; i < list_length(ruleset->pinned); i++)
		outputs = psprintf("%s, %s AS %s", outputs,
		                   quote_literal_cstr(list_nth(ruleset->pinned, i)), pinned_settings[i]);
	return analyze_select(member_select(outputs, NULL), "");
}

bool
catalog_has_guards(const RuleSet *ruleset)
{
	return OidIsValid(catalog_member(ruleset, MEMBER_GUARDS, GUARDS_NAME));
}

/* No stored result depends on them, so the stored closure stays. */
void
catalog_set_guards(const RuleSet *ruleset, bool enabled)
{
	if (enabled == catalog_has_guards(ruleset))
		return;
	catalog_drop_all(ruleset, MEMBER_COPY_MARK);
	if (enabled)
		store_create(member_name(ruleset, MEMBER_GUARDS, GUARDS_NAME),
		             analyze_select(member_select("true AS enabled", NULL), ""), ruleset->owner);
	else
		catalog_drop_all(ruleset, MEMBER_GUARDS);
}

RuleSet
catalog_present_settings(void)
{
	return (RuleSet){.search_path = lasting_search_path(),
	                 .timezone = pstrdup(GetConfigOption("timezone", false, false)),
	                 .pinned = present_pinned_settings()};
}

static void
create_root(const char *name)
{
	RuleSet ruleset = catalog_present_settings();

	ruleset.name = pstrdup(name);
	ruleset.token = store_unique_token();
	ruleset.owner = GetUserId();
	store_create(root_name(name), root_query(&ruleset), ruleset.owner);

	/* Before the update there is no way to see or to write what they hold. */
	catalog_set_guards(&ruleset, extension_is_updated());
}

/* NULL if the path does not have the old name. */
static char *
path_after_rename(const char *path, const char *old_name, const char *new_name)
{
	List *schemas;
	List *quoted = NIL;

	if (path == NULL || !SplitIdentifierString(pstrdup(path), ',', &schemas) ||
	    !strings_contain(schemas, old_name))
		return NULL;
	foreach_ptr(char, schema, schemas)
		quoted = lappend(
			quoted, pstrdup(quote_identifier(strcmp(schema, old_name) == 0 ? new_name : schema)));
	return join_strings(quoted, ", ");
}

void
catalog_rename_schema(const char *old_name, const char *new_name)
{
	foreach_oid(root_view, store_list(ROOT_PREFIX))
	{
		RuleSet *ruleset;

		if (path_after_rename(store_peek_text(root_view, SEARCH_PATH_OUTPUT), old_name, new_name) ==
		    NULL)
			continue;
		LockRelationOid(root_view, AccessExclusiveLock);
		ruleset = read_root_if_intact(root_view);
		if (ruleset == NULL || (ruleset->search_path = path_after_rename(
									ruleset->search_path, old_name, new_name)) == NULL)
			continue;
		store_replace(root_view, root_query(ruleset));
	}
}

RuleSet *
catalog_open_or_create(const char *name)
{
	RuleSet *ruleset = catalog_open_to_change(name, true);

	if (ruleset != NULL)
		return ruleset;

	/* Whoever waits here finds the other's root view afterwards, and not a unique violation. */
	LockDatabaseObject(NamespaceRelationId, store_namespace(),
	                   1 + string_hash(root_name(name), NAMEDATALEN) % PG_INT16_MAX, ExclusiveLock);
	if (!OidIsValid(store_find(root_name(name), NoLock)))
		create_root(name);
	return catalog_open_to_change(name, false);
}

List *
catalog_names(const char *prefix)
{
	List *names = NIL;

	foreach_oid(root_view, store_list(psprintf(ROOT_PREFIX "%s", store_label_start(prefix))))
	{
		const RuleSet *ruleset = read_root_if_intact(root_view);

		if (ruleset != NULL && strncmp(ruleset->name, prefix, strlen(prefix)) == 0)
			names = lappend(names, ruleset->name);
	}
	list_sort(names, string_order);
	return names;
}

/* False if it went with its table while we waited.  A member of another owner would run as this. */
static bool
lock_member(const RuleSet *ruleset, Oid view)
{
	LockRelationOid(view, AccessShareLock);
	if (get_rel_name(view) == NULL)
		return false;
	if (relation_owner(view) != ruleset->owner)
		store_damaged(view);
	return true;
}

List *
catalog_members(const RuleSet *ruleset, MemberKind kind)
{
	List *members = NIL;

	foreach_oid(view, store_list(member_prefix(ruleset, kind)))
		if (lock_member(ruleset, view))
			members = lappend_oid(members, view);
	return members;
}

bool
catalog_is_member(const RuleSet *ruleset, MemberKind kind, Oid relid)
{
	char *name = get_rel_namespace(relid) == store_namespace() ? get_rel_name(relid) : NULL;
	char *prefix = member_prefix(ruleset, kind);

	return name != NULL && strncmp(name, prefix, strlen(prefix)) == 0 &&
	       lock_member(ruleset, relid);
}

Oid
catalog_member(const RuleSet *ruleset, MemberKind kind, const char *name)
{
	return store_find(member_name(ruleset, kind, name), AccessShareLock);
}

void
catalog_drop_all(const RuleSet *ruleset, MemberKind kind)
{
	store_drop_all(member_prefix(ruleset, kind));
}

static void
discard_dependents(const RuleSet *ruleset)
{
	catalog_drop_all(ruleset, MEMBER_STORED);
	catalog_drop_all(ruleset, MEMBER_COPY_MARK);
}

void
catalog_add(const RuleSet *ruleset, MemberKind kind, const char *name, Query *query)
{
	discard_dependents(ruleset);
	store_create(member_name(ruleset, kind, name), query, ruleset->owner);
}

void
catalog_remove(const RuleSet *ruleset, Oid member)
{
	discard_dependents(ruleset);
	store_drop(member);
}

void
catalog_drop(const RuleSet *ruleset)
{
	for (MemberKind kind = 0; kind < lengthof(kind_names); kind++)
		catalog_drop_all(ruleset, kind);
	store_drop(ruleset->root_view);
}

/* With LIMIT 0, a grant on the view, as by default privileges, shows and changes nothing. */
SelectStmt *
member_select(const char *outputs, const char *from)
{
	return parse_select(
		psprintf("SELECT %s %s %s LIMIT 0", outputs, from ? "FROM" : "", from ? from : ""));
}

void
require_rule_relation(Oid relid)
{
	char kind;

	LockRelationOid(relid, AccessShareLock);
	require_relation_exists(relid);
	kind = get_rel_relkind(relid);
	if (IsCatalogRelationOid(relid) ||
	    (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE && kind != RELKIND_VIEW &&
	     kind != RELKIND_MATVIEW && kind != RELKIND_FOREIGN_TABLE))
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
		        errmsg("\"%s\" is not a user's table or view", get_rel_name(relid)),
		        errhint("Name a table, a view, a materialized view or a foreign table."));
	if (get_rel_persistence(relid) == RELPERSISTENCE_TEMP)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("cannot declare a rule on temporary relation \"%s\"", get_rel_name(relid)),
		        errdetail("Rules outlast the session."), errhint("Use an unlogged table."));
}
