/*
 * entity_of.c
 *	  The one input by which stored entities reach the rest of mdclean.
 */
#include "postgres.h"

#include "base/family.h"
#include "base/memory.h"
#include "entity/members.h"
#include "entity/state.h"

typedef struct Caller
{
	RowDigester *digester;
	MemberReader *members;
} Caller;

/*
 * The id of a row's entity, or NULL if it stands alone.  The arguments are the Deduplication, the
 * row's key and its compared values: see entity_operand().
 */
SQL_FUNCTION(mdclean_entity_of)
{
	Caller *caller = fcinfo->flinfo->fn_extra;
	const Member *member;

	if (caller == NULL)
	{
		const Deduplication *dedup = (const Deduplication *) PG_GETARG_POINTER(0);
		MemoryContext per_row = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);

		caller = new_object(Caller);
		*caller =
			(Caller){row_digester_create(dedup), member_reader_create(open_members(dedup), true)};
		MemoryContextSwitchTo(per_row);
		if (PG_NARGS() != 1 + list_length(caller->digester->columns))
			report_concurrent_ddl(dedup->relid, "Its key has changed.");
		fcinfo->flinfo->fn_extra = caller;
	}
	member = find_current_member(caller->members, row_digest(caller->digester, fcinfo->args + 1));
	if (member == NULL)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(member->entity_id);
}
