/*
 * triggers.c
 *	  Keeps the triggers of a capture on every table of a family.
 *
 * Each partition or child has triggers of its own, and not clones, because statement triggers are
 * not inherited.  They carry a token, and the state lists the tokens of the tables that were read.
 * So any table that joins or leaves shows, under every snapshot, even if no event trigger fired.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "base/family.h"
#include "base/memory.h"
#include "base/spi.h"
#include "base/text.h"
#include "rules/catalog.h"
#include "rules/store.h"
#include "stored/capture.h"
#include "stored/triggers.h"

/* How a token starts: whether the table had its triggers before it had a row, or may not have. */
#define NEW_TABLE '+'
#define OLD_TABLE '='

static Oid
function_oid(void)
{
	return GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum("capture_change"),
	                       PointerGetDatum(buildoidvector(NULL, 0)),
	                       ObjectIdGetDatum(get_namespace_oid("mdclean", true)));
}

static void
create_trigger(const char *stem, Oid table, char *token, bool for_rows)
{
	CreateTrigStmt *create = makeNode(CreateTrigStmt);

	create->replace = true;
	create->trigname = psprintf("mdclean_%s_%s", stem, for_rows ? "rows" : "truncate");
	create->funcname = list_make2(makeString("mdclean"), makeString("capture_change"));
	create->args = list_make2(makeString(pstrdup(stem)), makeString(token));
	create->row = for_rows;
	create->timing = TRIGGER_TYPE_AFTER;
	create->events = for_rows ? TRIGGER_TYPE_INSERT | TRIGGER_TYPE_UPDATE | TRIGGER_TYPE_DELETE
	                          : TRIGGER_TYPE_TRUNCATE;

	/* Always, so that logical replication fires it too. */
	CreateTriggerFiringOn(create, NULL, table, InvalidOid, InvalidOid, InvalidOid, InvalidOid,
	                      InvalidOid, NULL, false, false, TRIGGER_FIRES_ALWAYS);
	CommandCounterIncrement();
}

bool
can_be_captured(Oid table)
{
	return get_rel_persistence(table) == RELPERSISTENCE_PERMANENT &&
	       (get_rel_relkind(table) == RELKIND_RELATION ||
	        get_rel_relkind(table) == RELKIND_PARTITIONED_TABLE);
}

/* Only a superuser may name the function, so nobody else can feed a pending table. */
void
triggers_create(const char *stem, Oid table, bool is_new)
{
	char *token = psprintf("%c%s", is_new ? NEW_TABLE : OLD_TABLE, store_unique_token());
	SavedRole caller = role_switch(BOOTSTRAP_SUPERUSERID);

	if (can_be_captured(table))
		create_trigger(stem, table, token, false);
	if (can_be_captured(table) && get_rel_relkind(table) == RELKIND_RELATION)
		create_trigger(stem, table, token, true);
	role_end(caller);
}

typedef struct FoundTrigger
{
	Oid oid;
	char *stem;
	char *token;
	bool fires_always;
} FoundTrigger;

/* Those of one capture, or with a NULL stem of all. */
static List *
find_triggers(Oid table, const char *stem)
{
	Relation relation = relation_open(table, AccessShareLock);
	Oid function = function_oid();
	List *all = NIL;

	for (int i = 0; relation->trigdesc != NULL && i < relation->trigdesc->numtriggers; i++)
	{
		const Trigger *trigger = &relation->trigdesc->triggers[i];

		if (trigger->tgfoid != function || trigger->tgnargs != TRIGGER_ARGUMENTS ||
		    (stem != NULL && strcmp(trigger->tgargs[STEM_ARGUMENT], stem) != 0))
			continue;
		all = lappend(all, new_object(FoundTrigger));
		*(FoundTrigger *) llast(all) =
			(FoundTrigger){.oid = trigger->tgoid,
		                   .stem = pstrdup(trigger->tgargs[STEM_ARGUMENT]),
		                   .token = pstrdup(trigger->tgargs[TOKEN_ARGUMENT]),
		                   .fires_always = trigger->tgenabled == TRIGGER_FIRES_ALWAYS};
	}
	relation_close(relation, NoLock);
	return all;
}

char *
triggers_token(const char *stem, Oid table)
{
	List *triggers = find_triggers(table, stem);

	if (!can_be_captured(table) ||
	    list_length(triggers) != (get_rel_relkind(table) == RELKIND_RELATION ? 2 : 1))
		return NULL;
	foreach_ptr(FoundTrigger, trigger, triggers)
		if (!trigger->fires_always)
			return NULL;
	return ((FoundTrigger *) linitial(triggers))->token;
}

List *
triggers_stems(Oid table)
{
	List *stems = NIL;

	foreach_ptr(FoundTrigger, trigger, find_triggers(table, NULL))
		if (!strings_contain(stems, trigger->stem))
			stems = lappend(stems, trigger->stem);
	return stems;
}

void
triggers_drop(const char *stem, Oid table)
{
	foreach_ptr(FoundTrigger, trigger, find_triggers(table, stem))
	{
		performDeletion(&(ObjectAddress){TriggerRelationId, trigger->oid}, DROP_RESTRICT,
		                PERFORM_DELETION_INTERNAL);
		CommandCounterIncrement();
	}
}

static bool
is_wanted(const List *captures, const char *stem, Oid table)
{
	foreach_ptr(Capture, capture, captures)
		if (strcmp(capture->stem, stem) == 0)
			return is_in_family(table, capture->relid);
	return false;
}

List *
tables_with_triggers(const RuleSet *ruleset)
{
	List *relids = NIL;
	ResultSet tables = rows_create(list_make1_oid(OIDOID));
	SavedRole caller = role_begin_internal(ruleset->owner);

	run_sql(
		psprintf(
			"SELECT DISTINCT tgrelid FROM pg_trigger WHERE tgfoid = %u AND position('%s' IN tgargs) = 1 ORDER BY 1",
			function_oid(), member_prefix(ruleset, MEMBER_STORED)),
		NULL, &tables);
	role_end(caller);
	for (TupleTableSlot *row = rows_rewind(&tables); rows_next(&tables, row);)
		relids = lappend_oid(relids, DatumGetObjectId(row->tts_values[0]));
	tuplestore_end(tables.tuples);
	return relids;
}

void
triggers_drop_all(const RuleSet *ruleset, const List *captures)
{
	char *prefix = member_prefix(ruleset, MEMBER_STORED);

	foreach_oid(table, tables_with_triggers(ruleset))
		foreach_ptr(char, stem, triggers_stems(table))
			if (strncmp(stem, prefix, strlen(prefix)) == 0 && !is_wanted(captures, stem, table))
				triggers_drop(stem, table);
}

bool
tokens_follow(const List *now, const List *before)
{
	int found = 0;

	foreach_ptr(char, token, now)
		if (found < list_length(before) && strcmp(token, list_nth(before, found)) == 0)
			found++;
		else if (token[0] != NEW_TABLE)
			return false;
	return found == list_length(before);
}
