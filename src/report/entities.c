/*
 * entities.c
 *	  Lists each row with the least row of its entity.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/call.h"
#include "base/memory.h"
#include "closure/entities.h"
#include "report/entity_rules.h"
#include "rules/load.h"
#include "source/links.h"

static void
return_entities(const Entities *entities, void *result)
{
	const Instance *instance = entities->instance;
	uint32 *least = least_members(entities, 0, entities->sets.size);
	MemoryContext per_row = new_context("mdclean entity");

	MemoryContextSwitchTo(per_row);
	for (uint32 member = 0; member < entities->sets.size; member++)
	{
		TableRow rows[] = {member_row(instance, member),
		                   member_row(instance, least[entities->sets.parent[member]])};
		Row row = {0};

		CHECK_FOR_INTERRUPTS();
		for (size_t i = 0; i < lengthof(rows); i++)
		{
			put_oid(&row, rows[i].table->relid);
			put_text(&row, table_row_id(rows[i].table, rows[i].row));
		}
		result_add(result, &row);
		MemoryContextReset(per_row);
	}
}

SQL_FUNCTION(mdclean_entities)
{
	RuleSet *ruleset = ruleset_load_whole(required_text_arg(fcinfo, 0, "ruleset"));
	List *rules = entity_rules(ruleset, fcinfo->args[1], InvalidOid);
	ResultSet result = result_begin(fcinfo);
	Job job = entities_job(ruleset, rules, return_entities, &result);

	read_links(&job);
	return (Datum) 0;
}
