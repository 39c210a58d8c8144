/*
 * seal.c
 *	  A seal is kept as SELECT digest, relation1, name1, relation2, name2.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"

#include "base/memory.h"
#include "base/text.h"
#include "rules/catalog.h"
#include "rules/fragment.h"
#include "rules/seal.h"
#include "rules/store.h"

void
seal_create(const RuleSet *ruleset, const char *digest, const List *relids, const List *names)
{
	List *outputs = list_make1(psprintf("%s AS digest", quote_literal_cstr(digest)));

	for (int i = 0; i < list_length(relids); i++)
		outputs = lappend(outputs, psprintf("'%u'::pg_catalog.regclass AS relation%d, %s AS name%d",
		                                    list_nth_oid(relids, i), i + 1,
		                                    quote_literal_cstr(list_nth(names, i)), i + 1));
	catalog_add(ruleset, MEMBER_SEAL, "copy",
	            analyze_select(member_select(join_strings(outputs, ", "), NULL), ""));
}

Seal *
load_seal(const RuleSet *ruleset)
{
	Oid view = catalog_member(ruleset, MEMBER_SEAL, "copy");
	Query *query;
	Seal *seal;

	if (!OidIsValid(view))
		return NULL;
	query = store_read(view);
	seal = new_object(Seal);
	seal->digest = store_text(view, query, 0);
	for (int i = 1; i < list_length(query->targetList); i += 2)
	{
		seal->relids = lappend_oid(seal->relids,
		                           DatumGetObjectId(store_constant(view, query, i, REGCLASSOID)));
		seal->names = lappend(seal->names, store_text(view, query, i + 1));
	}
	return seal;
}

char *
relation_public_name(const RuleSet *ruleset, Oid relid)
{
	for (int i = 0; ruleset->seal != NULL && i < list_length(ruleset->seal->relids); i++)
		if (list_nth_oid(ruleset->seal->relids, i) == relid)
			return list_nth(ruleset->seal->names, i);
	return relation_sql(relid);
}
