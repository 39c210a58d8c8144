/*
 * preview.c
 *	  Shows what clean() would write, and what it would hold back.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "clean/guards.h"
#include "clean/options.h"
#include "closure/convert.h"
#include "report/cell_output.h"
#include "rules/load.h"
#include "source/access.h"
#include "source/classes.h"

typedef struct Preview
{
	Ties ties;
	bool shows_held; /* and not the rest */
	Guards *guards;  /* NULL if they are off */
	ResultSet result;
} Preview;

static void
add_changes(const Tally *tally, void *state)
{
	const Preview *preview = state;
	Hold hold = {.reason = HOLD_NONE};
	int64 class_id;

	if (!has_changes(tally, preview->ties))
		return;
	if (preview->guards != NULL)
		hold = guards_judge(preview->guards, tally);
	if ((hold.reason != HOLD_NONE) != preview->shows_held)
		return;
	class_id = preview->shows_held ? tally_class_id(tally) : 0;
	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[i]);
		Row row = {0};

		CHECK_FOR_INTERRUPTS();
		if (cell_value(cell) == tally->winner.value)
			continue;
		if (preview->shows_held)
		{
			put_int8(&row, class_id);
			put_text(&row, hold_reason_names[hold.reason]);
			put_text(&row, hold.detail);
		}
		put_cell(&row, cell);
		put_text(&row, text_for_cell(tally->cells, cell, tally->winner.spelling));
		put_int8(&row, tally->winner.votes);
		put_int8(&row, tally->nmembers);
		result_add(&preview->result, &row);
	}
}

static Datum
return_preview(FunctionCallInfo fcinfo, bool shows_held)
{
	RuleSet *ruleset = ruleset_load_whole(required_text_arg(fcinfo, 0, "ruleset"));
	Preview preview = {.ties = choice_arg(fcinfo, 1, "ties", cleaning_ties),
	                   .shows_held = shows_held,
	                   .guards = ruleset->has_guards ? guards_create(ruleset, shows_held) : NULL,
	                   .result = result_begin(fcinfo)};
	Request request = {.demand = DEMAND_VALUES,
	                   .visitor = {.with_keys = true,
	                               .ties = preview.ties,
	                               .visit_class = add_changes,
	                               .state = &preview,
	                               .only_conflicts = true,
	                               .links_from = ruleset->has_guards ? GUARDS_NEED_LINKS_FROM : 0}};

	if (shows_held && !ruleset->has_guards)
	{
		require_resolvable(ruleset, true, preview.ties);
		return (Datum) 0;
	}
	do
	{
		tuplestore_clear(preview.result.tuples);
		read_classes(&(ClassReader){
			.ruleset = ruleset, .request = request, .call = fcinfo, .shard_rows = &preview.result});
	} while (preview.guards != NULL && guards_must_repeat(preview.guards));
	return (Datum) 0;
}

SQL_FUNCTION(mdclean_pending_changes)
{
	return return_preview(fcinfo, false);
}

SQL_FUNCTION(mdclean_held_changes)
{
	return return_preview(fcinfo, true);
}
