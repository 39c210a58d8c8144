/*
 * writer.c
 *	  Names, WITH queries and sources for the SQL that answers a query.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_clause.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "base/spi.h"
#include "base/text.h"
#include "query/writer.h"

char *
quoted_list(const List *names)
{
	List *quoted = NIL;

	foreach_ptr(char, name, names)
		quoted = lappend(quoted, pstrdup(quote_identifier(name)));
	return join_strings(quoted, ", ");
}

static List *
names_in(Query *query)
{
	List *names = NIL;

	foreach_node(Query, part, all_queries(query))
	{
		foreach_node(CommonTableExpr, cte, part->cteList)
			names = lappend(names, cte->ctename);
		foreach_node(RangeTblEntry, entry, part->rtable)
		{
			names = lappend(names, entry->eref->aliasname);
			if (entry->rtekind == RTE_RELATION)
				names = lappend(names, get_rel_name(entry->relid));
		}
	}
	return names;
}

/* Records where each atom is, and which of its columns are changeable (c) or fixed (f). */
static void
assume_atoms(Writer *writer, const Shape *shape)
{
	foreach_ptr(Atom, atom, shape->atoms)
	{
		List *queries = all_queries(shape->query);
		int level = 0;

		while (list_nth(queries, level) != atom->query)
			level++;

		appendStringInfo(&writer->assumptions, " %d.%d:", level, atom->rtindex);
		foreach_ptr(Column, column, atom->columns)
			appendStringInfoChar(&writer->assumptions,
			                     columns_contain(atom->changeable, *column) ? 'c' : 'f');
	}
}

Writer *
writer_create(const Analysis *analysis, const char *pass)
{
	Writer *writer = new_object(Writer);

	writer->analysis = analysis;
	writer->pass = pass;
	initStringInfo(&writer->assumptions);
	appendStringInfoString(&writer->assumptions, method_name(analysis->method));
	if (analysis->searched && analysis->method == METHOD_ENUMERATE)
		appendStringInfoString(&writer->assumptions, " twice");

	if (analysis->method == METHOD_CONDITIONAL)
		appendStringInfoString(&writer->assumptions, " conditional");

	/* The method does not show this: a query that pages may be enumerated too. */
	if (analysis->top_n)
		appendStringInfoString(&writer->assumptions, " top");
	foreach_ptr(Shape, shape, analysis->arms)
	{
		writer->taken_names = list_concat(writer->taken_names, names_in(shape->query));
		assume_atoms(writer, shape);
	}
	foreach_node(TargetEntry, output, outputs_of(analysis->query))
	{
		bool is_range = is_range_output(analysis, output);

		unique_name(&writer->answer_names, output->resname, is_range ? "_least" : "");
		if (is_range)
			unique_name(&writer->answer_names, output->resname, "_greatest");
	}
	return writer;
}

char *
cte_text(const char *name, const List *column_names, const char *option, const char *body)
{
	return psprintf("%s%s AS %s(\n  %s\n)", quote_identifier(name),
	                column_names != NIL ? psprintf(" (%s)", quoted_list(column_names)) : "", option,
	                body);
}

char *
add_cte(Writer *writer, const char *stem, const char *suffix, const List *column_names,
        const char *body)
{
	char *name = unique_name(&writer->taken_names, stem, suffix);

	writer->ctes = lappend(writer->ctes, cte_text(name, column_names, "", body));
	return name;
}

static char *
column_definition(const SourceColumn *column, const char *name)
{
	Var *var = column->suffix[0] == '\0' ? column_var(*column->column, 1) : NULL;

	if (var == NULL)
		return psprintf("%s %s", name, format_type_be(column->type));
	return psprintf("%s %s%s", name, format_type_with_typemod(var->vartype, var->vartypmod),
	                collate_clause(var->vartype, var->varcollid));
}

/*
 * The argument that names the partitions which the query needs, or "".  A WHERE does not reach a
 * row source that is read twice, but the planner can prune the user's query.
 */
static char *
partitions_argument(const Writer *writer, Oid relid)
{
	List *oids = NIL;
	Query *query;

	if (!writer->runs_at_once || get_rel_relkind(relid) != RELKIND_PARTITIONED_TABLE ||
	    reads_taken_over_table(writer->analysis->query))
		return "";
	query = copyObjectImpl(writer->analysis->query);
	foreach_oid(planned, planned_relations(query, "", NIL))
		oids = lappend(oids, psprintf("%u", planned));
	return psprintf(", partitions => %s", strings_literal(oids));
}

static char *
source_call(const Writer *writer, const RowSource *source)
{
	char *relation = quote_literal_cstr(relation_sql(source->relid));

	if (writer->pass != NULL)
		return psprintf("mdclean.view_rows(%s, %s, %d)", relation, quote_literal_cstr(writer->pass),
		                list_length(writer->sources));
	return psprintf("mdclean.%s(%s, %s, %s%s%s)", source_function(source->kind), relation,
	                strings_literal(column_names(source->columns)),
	                quote_literal_cstr(writer->analysis->ruleset->name),
	                writer->analysis->searched ? psprintf(", '%s'", demand_name(source->demand))
	                                           : "",
	                partitions_argument(writer, source->relid));
}

WrittenSource
add_source(Writer *writer, RowSourceKind kind, Oid relid, List *columns)
{
	static const char *const suffixes[] = {
		[VOTED_ROWS] = "_votes", [POSSIBLE_ROWS] = "_options", [TIED_ROWS] = "_ties"};
	RowSource *source = new_object(RowSource);
	WrittenSource written = {0};
	List *definitions = NIL;
	List *taken = column_names(columns);

	*source = (RowSource){
		.kind = kind, .relid = relid, .columns = columns, .demand = demand_of(writer->analysis)};
	writer->sources = lappend(writer->sources, source);
	written.layout = source_layout(writer->analysis->ruleset, source);
	foreach_ptr(SourceColumn, column, written.layout)
	{
		char *stem = column->column != NULL ? column_name(*column->column) : "";
		char *name = pstrdup(quote_identifier(
			column->suffix[0] == '\0' ? stem : unique_name(&taken, stem, column->suffix)));

		written.names = lappend(written.names, name);
		definitions = lappend(definitions, column_definition(column, name));
	}

	/* Tied rows are read in every run of the query. */
	written.name = unique_name(&writer->taken_names, get_rel_name(relid), suffixes[kind]);
	writer->ctes =
		lappend(writer->ctes,
	            cte_text(written.name, NIL, kind == TIED_ROWS ? "MATERIALIZED " : "",
	                     psprintf("SELECT * FROM %s\n    AS (%s)", source_call(writer, source),
	                              join_strings(definitions, ", "))));
	return written;
}

char *
source_column(const WrittenSource *source, const Column *column, const char *suffix)
{
	for (int i = 0; i < list_length(source->layout); i++)
	{
		const SourceColumn *candidate = list_nth(source->layout, i);

		if (strcmp(candidate->suffix, suffix) == 0 &&
		    (column == NULL || column_equal(*candidate->column, *column)))
			return list_nth(source->names, i);
	}
	elog(ERROR, "the source has no such column");
}

/*
 * GROUP BY a primary key lets a query show the table's other columns, but a WITH query has no key.
 */
static void
group_by_dependent_columns(const Atom *atom)
{
	Query *query = atom->query;
	List *constraints = NIL;

	if (query->groupClause == NIL || query->groupingSets != NIL ||
	    !check_functional_grouping(atom->relid, atom->rtindex, 0,
	                               get_sortgrouplist_exprs(query->groupClause, query->targetList),
	                               &constraints))
		return;
	foreach_ptr(Column, column, atom->columns)
	{
		Var *var = column_var(*column, atom->rtindex);
		TargetEntry *entry = makeTargetEntry(
			(Expr *) var, (AttrNumber) (list_length(query->targetList) + 1), NULL, true);
		SortGroupClause *clause = makeNode(SortGroupClause);

		query->targetList = lappend(query->targetList, entry);
		clause->tleSortGroupRef = assignSortGroupRef(entry, query->targetList);
		query->groupClause = lappend(query->groupClause, clause);
	}
}

void
point_atom_at(const Atom *atom, const char *cte, const List *columns)
{
	List *names = NIL;

	foreach_ptr(Column, column, columns)
	{
		Assert(column->attnum > list_length(names));
		while (list_length(names) < column->attnum - 1)
			names = lappend(names, makeString(""));
		names = lappend(names, makeString(column_name(*column)));
	}
	become_cte(atom->entry, cte, names);
}

void
redirect_atom(const Atom *atom, const char *cte, const List *columns)
{
	group_by_dependent_columns(atom);
	point_atom_at(atom, cte, columns);
}
