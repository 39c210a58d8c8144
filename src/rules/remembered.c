/*
 * remembered.c
 *	  The analysed rules of the set that this session last added a rule to.
 *
 * add_md() checks a new rule against the others, and reading them all each time would make a script
 * quadratic.  base/cache.c cannot help, since it forgets everything whenever a view is created.
 *
 * PostgreSQL names each relation that is created, changed or dropped, by any session or by a
 * rollback.  Those are noted, and looked at again in the next call.  A change to one of the tables,
 * or to anything else that a condition can use, discards all.  Nothing here depends on who calls,
 * and no read uses it.
 */
#include "postgres.h"

#include "storage/lmgr.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/memory.h"
#include "rules/catalog.h"
#include "rules/remembered.h"
#include "rules/rule.h"

#define MAX_NOTED 64

/* A rule that is read again leaves its memory behind, so after this many all is discarded. */
#define MAX_READINGS (4 * MAX_RULES)

typedef struct Entry
{
	Oid view;
	char *name;
	Rule *rule; /* NULL if its analysis depends on other rules, so that it is read each time */
} Entry;

typedef struct Memory
{
	MemoryContext context;
	Oid root_view;
	List *entries; /* Entry, by name */
	List *relids;  /* of their tables */
	int readings;
} Memory;

/* What has changed since the rules were last brought up to date. */
typedef struct Changes
{
	bool is_anything; /* more than the relations can say */
	int count;
	Oid relids[MAX_NOTED];
} Changes;

static Memory *kept;
static Changes noted;

/* A relcache callback.  It may not read the catalogs. */
static void
note_relation(Datum unused, Oid relid)
{
	for (int i = 0; i < noted.count; i++)
		if (noted.relids[i] == relid)
			return;
	if (OidIsValid(relid) && noted.count < MAX_NOTED)
		noted.relids[noted.count++] = relid;
	else
		noted.is_anything = true;
}

static void
note_anything(Datum unused, int catalog, uint32 hash)
{
	noted.is_anything = true;
}

/* Not pg_type, where each view adds rows.  A type cannot go while a rule's view uses it. */
static void
watch_catalogs(void)
{
	static const int catalogs[] = {PROCOID,      OPEROID, AMOPOPID,      CASTSOURCETARGET,
	                               NAMESPACEOID, COLLOID, AUTHMEMROLEMEM};
	static bool is_watching;

	if (is_watching)
		return;
	is_watching = true;
	CacheRegisterRelcacheCallback(note_relation, 0);
	for (size_t i = 0; i < lengthof(catalogs); i++)
		CacheRegisterSyscacheCallback(catalogs[i], note_anything, 0);
}

/* Leaves nothing kept.  What was, or NULL, now goes with the transaction, as after an error. */
static Memory *
take_kept(void)
{
	Memory *memory = kept;

	if (memory != NULL)
		MemoryContextSetParent(memory->context, TopTransactionContext);
	kept = NULL;
	return memory;
}

/* Whether reading again the views that have changed is enough. */
static bool
can_be_mended(const Memory *memory, const Changes *changes)
{
	for (int i = 0; i < changes->count; i++)
		if (changes->relids[i] == memory->root_view ||
		    list_member_oid(memory->relids, changes->relids[i]))
			return false;
	return !changes->is_anything && memory->readings < MAX_READINGS;
}

/* A generated column is expanded if another rule changes its source. */
static bool
depends_on_others(const Rule *rule)
{
	foreach_ptr(Column, column, rule->reads)
		if (get_attgenerated(column->relid, column->attnum))
			return true;
	return rule->dedup != NULL;
}

/* The place of a new name among the entries. */
static int
place_for(const Memory *memory, const char *name)
{
	int low = 0;
	int high = list_length(memory->entries);

	while (low < high)
	{
		int middle = low + (high - low) / 2;

		if (strcmp(((Entry *) list_nth(memory->entries, middle))->name, name) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Adds an entry for the view.  Its query, which names every column of the tables, is not kept. */
static void
remember(Memory *memory, const RuleSet *ruleset, Oid view, RuleAnalyzer analyze)
{
	const Rule *rule = load_rule(ruleset, view);
	SavedRole role = ruleset_act_as_owner(ruleset);
	MemoryContext caller = MemoryContextSwitchTo(memory->context);
	Entry *entry = new_object(Entry);

	*entry = (Entry){.view = view,
	                 .name = pstrdup(rule->name),
	                 .rule = depends_on_others(rule) ? NULL : copy_loaded_rule(rule)};
	if (entry->rule != NULL)
		analyze(ruleset, entry->rule);
	memory->entries = list_insert_nth(memory->entries, place_for(memory, rule->name), entry);
	for (Side side = LEFT; side <= RIGHT; side++)
		memory->relids = list_append_unique_oid(memory->relids, rule->relids[side]);
	memory->readings++;
	MemoryContextSwitchTo(caller);
	role_end(role);
}

static Memory *
remember_all(const RuleSet *ruleset, RuleAnalyzer analyze)
{
	MemoryContext context = new_context("mdclean remembered rules");
	Memory *memory = MemoryContextAllocZero(context, sizeof(Memory));

	*memory = (Memory){.context = context, .root_view = ruleset->root_view};
	foreach_oid(view, catalog_members(ruleset, MEMBER_RULE))
		remember(memory, ruleset, view, analyze);
	return memory;
}

/* Makes the entries true of one relation, which may be any, or gone. */
static void
mend(Memory *memory, const RuleSet *ruleset, Oid relid, RuleAnalyzer analyze)
{
	foreach_ptr(Entry, entry, memory->entries)
		if (entry->view == relid)
		{
			memory->entries = list_delete_ptr(memory->entries, entry);
			break;
		}
	if (catalog_is_member(ruleset, MEMBER_RULE, relid))
		remember(memory, ruleset, relid, analyze);
}

/* The caller owns the result, and what changes from now on is noted for the next call. */
static Memory *
current_memory(const RuleSet *ruleset, RuleAnalyzer analyze)
{
	Memory *memory = take_kept();
	bool is_this_set = memory != NULL && memory->root_view == ruleset->root_view;
	Changes changes;

	watch_catalogs();
	foreach_oid(relid, is_this_set ? memory->relids : NIL)
		LockRelationOid(relid, AccessShareLock);
	AcceptInvalidationMessages();
	changes = noted;
	noted = (Changes){0};
	if (!is_this_set || !can_be_mended(memory, &changes))
		return remember_all(ruleset, analyze);
	for (int i = 0; i < changes.count; i++)
		mend(memory, ruleset, changes.relids[i], analyze);
	return memory;
}

List *
remembered_rules(const RuleSet *ruleset, RuleAnalyzer analyze)
{
	static uint64 calls;
	uint64 call = ++calls;
	Memory *memory = current_memory(ruleset, analyze);
	List *rules = NIL;

	foreach_ptr(Entry, entry, memory->entries)
		if (entry->rule != NULL)
			rules = lappend(rules, entry->rule);
		else if (catalog_is_member(ruleset, MEMBER_RULE, entry->view))
			rules = lappend(rules, load_rule(ruleset, entry->view));

	/* A function in a condition can call add_md(), which has then taken some of the changes. */
	if (call == calls)
	{
		MemoryContextSetParent(memory->context, CacheMemoryContext);
		kept = memory;
	}
	return rules;
}
