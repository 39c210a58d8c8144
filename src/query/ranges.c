/*
 * ranges.c
 *	  Writes the SQL for the least and greatest values of aggregates.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "base/text.h"
#include "query/aggregate_rows.h"
#include "query/lineage.h"
#include "query/ranges.h"

static char *
bound(const char *which, const char *aggregate, const char *column, const char *choices)
{
	return psprintf("mdclean.%s_%s(%s, %s)", which, aggregate, column, choices);
}

/*
 * The condition that the aggregate has one value in all MRIs.  Equal bounds are not enough, since
 * they leave out the MRIs in which it is NULL.
 */
static char *
is_the_same_everywhere(const char *aggregate, const char *column, const char *choices)
{
	char *least = bound("least", aggregate, column, choices);
	char *same = psprintf("%s = %s", least, bound("greatest", aggregate, column, choices));

	if (strcmp(aggregate, "count") == 0)
		return same;
	return psprintf(
		"(%s IS NULL OR %s\n    AND mdclean.in_every_instance(%s) FILTER (WHERE %s IS DISTINCT FROM NULL))",
		least, same, choices, column);
}

char *
write_aggregates(Writer *writer)
{
	const List *asked = outputs_of(writer->analysis->query);
	const Query *rows = only_arm(writer->analysis)->query;
	List *names = NIL;
	List *outputs = NIL;
	List *keys = NIL;
	List *conditions = NIL;
	char *choices;
	char *candidates;

	Assert(writer->analysis->question != POSSIBLE_ANSWERS);
	foreach_node(TargetEntry, entry, rows->targetList)
		names = lappend(names, entry->resname);
	candidates = add_candidates(writer, names, &choices);
	for (int i = 0; i < list_length(names); i++)
	{
		const char *aggregate =
			i < list_length(asked) ? simple_aggregate(list_nth(asked, i)) : NULL;
		char *name = list_nth(names, i);

		if (aggregate == NULL)
			keys = lappend(keys, name);
		if (i < list_length(asked))
			outputs = lappend(outputs,
			                  aggregate != NULL ? bound("least", aggregate, name, choices) : name);
		if (aggregate != NULL && writer->analysis->question == RESOLVED_RANGES)
			outputs = lappend(outputs, bound("greatest", aggregate, name, choices));
		else if (aggregate != NULL)
			conditions = lappend(conditions, is_the_same_everywhere(aggregate, name, choices));
	}
	if (keys != NIL)
		conditions = lcons(psprintf("mdclean.in_every_instance(%s)", choices), conditions);
	return add_cte(writer, "answers", "", writer->answer_names,
	               psprintf("SELECT %s\n  FROM %s%s%s%s%s", join_strings(outputs, ",\n    "),
	                        quote_identifier(candidates), keys != NIL ? "\n  GROUP BY " : "",
	                        join_strings(keys, ", "), conditions != NIL ? "\n  HAVING " : "",
	                        join_strings(conditions, "\n    AND ")));
}

char *
write_certain_ranges(Writer *writer)
{
	Query *query = only_arm(writer->analysis)->query;
	List *names = NIL;
	List *outputs = NIL;

	foreach_node(TargetEntry, output, outputs_of(query))
	{
		names = lappend(names, psprintf("column%d", output->resno));
		for (int copy = 0; copy <= is_aggregated(output); copy++)
			outputs = lappend(outputs, llast(names));
	}
	return add_cte(writer, "answers", "", writer->answer_names,
	               psprintf("SELECT %s FROM %s", join_strings(outputs, ", "),
	                        add_cte(writer, "candidates", "", names, query_text(query))));
}

RangeColumns
range_columns(Query *query)
{
	List *names = NIL;
	List *keys = NIL;
	List *outputs = NIL;

	if (query->groupingSets != NIL || query->distinctClause != NIL || query->hasTargetSRFs)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("cannot give ranges for a query whose rows are not one for each group"),
		        errhint("Leave out DISTINCT, grouping sets and set-returning functions."));
	foreach_node(TargetEntry, entry, query->targetList)
	{
		char *name = unique_name(&names, entry->resjunk ? "key" : entry->resname, "");
		char *quoted = pstrdup(quote_identifier(name));

		if (!is_aggregated(entry))
			keys = lappend(keys, quoted);
		if (entry->resjunk)
			entry->resname = name;
		else
			outputs = lappend(outputs, is_aggregated(entry)
			                               ? psprintf("%s, %s", bound("least", "min", quoted, "''"),
			                                          bound("greatest", "max", quoted, "''"))
			                               : quoted);
		entry->resjunk = false;
	}
	return (RangeColumns){
		.names = names,
		.outputs = join_strings(outputs, ", "),
		.grouping = keys != NIL ? psprintf("\n  GROUP BY %s", join_strings(keys, ", ")) : ""};
}
