/*
 * lineage.c
 *	  Answers a union of select-project-join queries by following ties through it.
 *
 * Each row comes once for every way to break its ties, with those choices beside it, and every
 * level of the query passes on the choices of the rows that it joins.  A candidate is possible if
 * its choices agree with each other, and resolved if its derivations together cover every MRI.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "base/text.h"
#include "query/conditional/nodes.h"
#include "query/conditional/steps.h"
#include "query/lineage.h"

/* Those with the same changeable columns share a call. */
List *
read_options(Writer *writer, List *atoms)
{
	List *sources = NIL;

	while (atoms != NIL)
	{
		const Atom *first = linitial(atoms);
		List *alike = NIL;
		List *columns;
		WrittenSource options;

		foreach_ptr(Atom, atom, atoms)
			if (columns_same(atom->changeable, first->changeable))
				alike = lappend(alike, atom);
		atoms = list_difference_ptr(atoms, alike);
		columns = atoms_columns(alike, first->relid);
		options = add_source(writer, POSSIBLE_ROWS, first->relid, columns);
		sources = lappend(sources, unconstify(char *, options.name));
		foreach_ptr(Atom, atom, alike)
		{
			if (writer->analysis->method == METHOD_CONDITIONAL)
				point_atom_at(atom, options.name, columns);
			else
				redirect_atom(atom, options.name, columns);
			atom->entry->eref->colnames = lappend(
				atom->entry->eref->colnames, makeString(source_column(&options, NULL, "choices")));
		}
	}
	return sources;
}

/* Turns each UNION into UNION ALL. */
static void
keep_all_rows(Node *node)
{
	check_stack_depth();
	if (!IsA(node, SetOperationStmt))
		return;
	((SetOperationStmt *) node)->all = true;
	keep_all_rows(((SetOperationStmt *) node)->larg);
	keep_all_rows(((SetOperationStmt *) node)->rarg);
}

/* Adds a last output with the choices on which the row depends. */
static void
pass_on_choices(const Shape *shape, Query *query)
{
	Expr *choices = NULL;

	check_stack_depth();
	if (!shape_has_atom_in(shape, query))
		select_all_from(query); /* a certain arm of a union may be any query at all */
	for (int i = 1; i <= list_length(query->rtable); i++)
	{
		RangeTblEntry *entry = rt_fetch(i, query->rtable);

		if (query->setOperations != NULL ? entry->rtekind != RTE_SUBQUERY
		                                 : !shape_entry_is_uncertain(shape, entry))
			continue;
		if (entry->rtekind == RTE_SUBQUERY)
		{
			pass_on_choices(shape, entry->subquery);
			add_choices_column(entry);
		}
		if (query->setOperations == NULL || choices == NULL)
			choices = both_choices(choices, choices_of_entry(query, i));
	}
	if (query->setOperations != NULL)
		keep_all_rows(query->setOperations);
	if (choices == NULL)
		choices = no_choices();
	query->targetList =
		lappend(query->targetList,
	            makeTargetEntry(choices, (AttrNumber) (list_length(query->targetList) + 1),
	                            "choices", false));
}

char *
add_candidates(Writer *writer, List *column_names, char **choices)
{
	List *names = list_copy(column_names);
	List *atoms = NIL;
	List *texts = NIL;

	foreach_ptr(Shape, shape, writer->analysis->arms)
		atoms = list_concat(atoms, shape->atoms);
	read_options(writer, atoms);
	foreach_ptr(Shape, shape, writer->analysis->arms)
	{
		Assert(shape_is_monotone(shape));
		pass_on_choices(shape, shape->query);
		texts = lappend(texts, query_text(shape->query));
	}
	*choices = unique_name(&names, "choices", "");
	return add_cte(writer, "candidates", "", names,
	               list_length(texts) == 1
	                   ? linitial(texts)
	                   : psprintf("(%s)", join_strings(texts, ")\n  UNION ALL\n  (")));
}

static char *
is_possible_with(const char *choices, const char *high)
{
	return psprintf(
		"pg_catalog.bool_or(mdclean.in_some_instance(%s OPERATOR(pg_catalog.||) mdclean.with_stand_ins(%s)))",
		choices, high);
}

/* What only one of the stand-ins gives has a fresh value in it. */
char *
answer_condition(const Analysis *analysis, const char *choices)
{
	if (analysis->question != POSSIBLE_ANSWERS)
		return psprintf("mdclean.in_every_instance(%s)", choices);
	if (!analysis->searched)
		return psprintf("pg_catalog.bool_or(mdclean.in_some_instance(%s))", choices);
	return psprintf("%s\n    AND %s", is_possible_with(choices, "false"),
	                is_possible_with(choices, "true"));
}

char *
write_lineage(Writer *writer)
{
	char *columns = quoted_list(writer->answer_names);
	char *choices;
	const char *candidates =
		quote_identifier(add_candidates(writer, writer->answer_names, &choices));

	return add_cte(writer, "answers", "", NIL,
	               psprintf("SELECT %s FROM %s\n  GROUP BY %s\n  HAVING %s", columns, candidates,
	                        columns, answer_condition(writer->analysis, choices)));
}
