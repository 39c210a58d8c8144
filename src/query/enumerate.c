/*
 * enumerate.c
 *	  Answers any query by running it once for each way to break the ties that it meets.
 *
 * A changeable column becomes a call of chosen(), which the planner puts off until the value is
 * needed.  So a tie in a row that the query discards on its fixed columns costs nothing.
 *
 * The WITH query of the instances is read in one place and is not materialized, so that a rescan
 * starts the walk again (instances.c).  For that reason the runs are not counted in SQL:
 * in_every_instance() asks the walk how many there were.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "query/enumerate.h"
#include "query/ranges.h"

/* A WITH query of each instance's distinct rows.  The names are ready for use in SQL. */
typedef struct Runs
{
	const char *name;
	const char *instance; /* the column that has the number of the row's instance */
	const char *high;     /* the column that has its stand-in; NULL if no value can be fresh */
} Runs;

/*
 * Returns the text of a WITH query that is the table in the current instance, and makes the table's
 * atoms read it.
 */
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

/* Adds the WITH query that walks the instances, once for each stand-in if need be. */
static const char *
add_instances(Writer *writer)
{
	char *name = unique_name(&writer->taken_names, "instances", "");

	writer->ctes = lappend(
		writer->ctes,
		cte_text(
			name, NIL, "NOT MATERIALIZED ",
			writer->analysis->searched
				? "SELECT mdclean.instances(high) AS instance, high FROM (VALUES (false), (true)) stand_ins (high)"
				: "SELECT mdclean.instances() AS instance"));
	return quote_identifier(name);
}

/* Adds the runs, in which the query's outputs have these names. */
static Runs
add_runs(Writer *writer, const List *output_names)
{
	const Shape *shape = only_arm(writer->analysis);
	const char *instances = add_instances(writer);
	List *names = list_copy(output_names);
	List *tables = NIL;
	Runs runs = {.instance = unique_name(&names, "instance", "")};

	if (writer->analysis->searched)
		runs.high = unique_name(&names, "high", "");
	foreach_oid(relid, atoms_relids(shape->atoms))
		tables = lappend(tables, read_chosen_values(writer, shape->atoms, relid, instances));
	runs.name = quote_identifier(add_cte(
		writer, "runs", "", names,
		psprintf(
			"SELECT run.*, %s.* FROM %s, LATERAL (\n  WITH %s\n  SELECT DISTINCT * FROM (%s) query\n  ) run",
			instances, instances, join_strings(tables, ",\n  "), query_text(shape->query))));
	return runs;
}

/* The HAVING condition that a group has a row from each run. */
static char *
is_in_every_run(const Runs *runs)
{
	char *call = psprintf("mdclean.in_every_instance(pg_catalog.int8send(%s))", runs->instance);

	if (runs->high == NULL)
		return call;
	return psprintf("%s FILTER (WHERE %s)\n    AND %s FILTER (WHERE NOT %s)", call, runs->high,
	                call, runs->high);
}

/* The groups that every run has, with the least and greatest value of each aggregate. */
static char *
write_enumerated_ranges(Writer *writer)
{
	RangeColumns columns = range_columns(only_arm(writer->analysis)->query);
	Runs runs = add_runs(writer, columns.names);

	return add_cte(writer, "answers", "", writer->answer_names,
	               psprintf("SELECT %s FROM %s%s\n  HAVING %s", columns.outputs, runs.name,
	                        columns.grouping, is_in_every_run(&runs)));
}

/* What only one of the stand-ins gives has a fresh value in it. */
static char *
select_possible(const Runs *runs, const char *columns)
{
	if (runs->high == NULL)
		return psprintf("SELECT DISTINCT %s FROM %s", columns, runs->name);
	return psprintf(
		"SELECT %s FROM %s\n  GROUP BY %s\n  HAVING pg_catalog.bool_or(%s) AND NOT pg_catalog.bool_and(%s)",
		columns, runs->name, columns, runs->high, runs->high);
}

char *
write_enumeration(Writer *writer)
{
	char *columns = quoted_list(writer->answer_names);
	Runs runs;

	if (writer->analysis->question == RESOLVED_RANGES)
		return write_enumerated_ranges(writer);
	runs = add_runs(writer, writer->answer_names);
	if (writer->analysis->question == POSSIBLE_ANSWERS)
		return add_cte(writer, "answers", "", NIL, select_possible(&runs, columns));
	return add_cte(writer, "answers", "", NIL,
	               psprintf("SELECT %s FROM %s\n  GROUP BY %s\n  HAVING %s", columns, runs.name,
	                        columns, is_in_every_run(&runs)));
}
