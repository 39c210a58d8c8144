/*
 * enumerate.c
 *	  Answers any query by running it once for each way to break the ties that it meets.
 *
 * A changeable column becomes a call of chosen(), which the planner puts off until the value is
 * needed.  So a tie in a row that the query discards on its fixed columns costs nothing.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "query/writer.h"

/* The text of a WITH query that is the table in the current instance. */
static char *
read_chosen_values(Writer *writer, const List *atoms, Oid relid, const char *instances)
{
	List *columns = atoms_columns(atoms, relid);
	WrittenSource ties = add_source(writer, TIED_ROWS, relid, columns);
	char *name = unique_name(&writer->taken_names, get_rel_name(relid), "_instance");
	List *outputs = NIL;

	foreach_ptr(Column, column, columns)
	{
		char *value = source_column(&ties, column, "");

		if (ruleset_attribute_class(writer->analysis->ruleset, *column) != NULL)
			value = psprintf("mdclean.chosen(%s, %s, %s.instance) AS %s", value,
			                 source_column(&ties, column, "_tie"), instances, value);
		outputs = lappend(outputs, value);
	}
	foreach_ptr(Atom, atom, atoms)
		if (atom->relid == relid)
			redirect_atom(atom, name, columns);
	return cte_text(
		name, NIL, "NOT MATERIALIZED ",
		psprintf("SELECT %s FROM %s", join_strings(outputs, ", "), quote_identifier(ties.name)));
}

/* Adds a WITH query of each instance's distinct rows, and any more columns, under these names. */
static const char *
add_runs(Writer *writer, const List *names, const char *instances, const char *more)
{
	const Shape *shape = linitial(writer->analysis->branches);
	List *tables = NIL;

	foreach_oid(relid, atoms_relids(shape->atoms))
		tables = lappend(tables, read_chosen_values(writer, shape->atoms, relid, instances));
	return quote_identifier(add_cte(
		writer, "runs", "", names,
		psprintf(
			"SELECT run.*%s FROM %s, LATERAL (\n  WITH %s\n  SELECT DISTINCT * FROM (%s) query\n  ) run",
			more, instances, join_strings(tables, ",\n  "), query_text(shape->query))));
}

static char *
is_in_every_run(const char *instances)
{
	return psprintf("pg_catalog.count(*) = (SELECT pg_catalog.count(*) FROM %s)", instances);
}

/* Groups are told apart by all that the query groups by, whether it shows it or not. */
static List *
show_hidden_keys(Query *query, List *names)
{
	foreach_node(TargetEntry, entry, query->targetList)
		if (entry->resjunk)
		{
			entry->resjunk = false;
			entry->resname = unique_name(&names, "key", "");
		}
	return names;
}

static char *
write_ranges(Writer *writer, const char *instances)
{
	Query *query = ((Shape *) linitial(writer->analysis->branches))->query;
	int noutputs = list_length(outputs_of(query));
	List *names = NIL;
	List *keys = NIL;
	List *outputs = NIL;

	if (query->groupingSets != NIL || query->distinctClause != NIL || query->hasTargetSRFs)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("cannot give ranges for a query whose rows are not one for each group"),
		        errhint("Leave out DISTINCT, grouping sets and set-returning functions."));
	foreach_node(TargetEntry, output, outputs_of(query))
		unique_name(&names, output->resname, "");
	names = show_hidden_keys(query, names);
	for (int i = 0; i < list_length(names); i++)
	{
		char *name = pstrdup(quote_identifier(list_nth(names, i)));
		bool is_range = is_aggregated(list_nth(query->targetList, i));

		if (!is_range)
			keys = lappend(keys, name);
		if (i < noutputs)
			outputs = lappend(
				outputs, is_range
							 ? psprintf("mdclean.least_min(%s, ''), mdclean.greatest_max(%s, '')",
			                            name, name)
							 : name);
	}
	return add_cte(writer, "answers", "", writer->answer_names,
	               psprintf("SELECT %s FROM %s%s%s\n  HAVING %s", join_strings(outputs, ", "),
	                        add_runs(writer, names, instances, ""),
	                        keys != NIL ? "\n  GROUP BY " : "", join_strings(keys, ", "),
	                        is_in_every_run(instances)));
}

/* What only one of the stand-ins gives has a fresh value in it. */
static char *
write_possible(Writer *writer, const char *instances)
{
	char *columns = quoted_list(writer->answer_names);
	List *names = list_copy(writer->answer_names);
	char *high = unique_name(&names, "high", "");

	if (!writer->analysis->searched)
		return psprintf("SELECT DISTINCT * FROM %s",
		                add_runs(writer, writer->answer_names, instances, ""));
	return psprintf(
		"SELECT %s FROM %s\n  GROUP BY %s\n  HAVING pg_catalog.bool_or(%s) AND NOT pg_catalog.bool_and(%s)",
		columns, add_runs(writer, names, instances, psprintf(", %s.high", instances)), columns,
		high, high);
}

char *
write_enumeration(Writer *writer)
{
	char *columns = quoted_list(writer->answer_names);
	char *name = unique_name(&writer->taken_names, "instances", "");
	const char *instances = quote_identifier(name);

	writer->ctes = lappend(
		writer->ctes,
		cte_text(
			name, NIL, "MATERIALIZED ",
			writer->analysis->searched
				? "SELECT high, mdclean.instances(high) AS instance FROM (VALUES (false), (true)) stand_ins (high)"
				: "SELECT mdclean.instances() AS instance"));
	if (writer->analysis->question == RESOLVED_RANGES)
		return write_ranges(writer, instances);
	if (writer->analysis->question == POSSIBLE_ANSWERS)
		return add_cte(writer, "answers", "", NIL, write_possible(writer, instances));
	return add_cte(writer, "answers", "", NIL,
	               psprintf("SELECT %s FROM %s\n  GROUP BY %s\n  HAVING %s", columns,
	                        add_runs(writer, writer->answer_names, instances, ""), columns,
	                        is_in_every_run(instances)));
}
