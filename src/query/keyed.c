/*
 * keyed.c
 *	  Resolved views that have one answer for each row of one table.
 *
 * The SQL of rewrite.c ends in DISTINCT, and filters out the tied rows behind a security barrier.
 * The planner can take no join and no order through either.  Here the key makes the answers
 * distinct, and certain_rows() leaves out the tied rows itself, so the view is a plain SELECT that
 * the planner merges into the reader's query.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/dependency.h"
#include "catalog/pg_class.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "base/memory.h"
#include "base/text.h"
#include "query/keyed.h"

static bool
only_filters_and_projects(const Query *query)
{
	return list_length(query->rtable) == 1 && query->cteList == NIL && !query->hasSubLinks &&
	       !query->hasAggs && !query->hasWindowFuncs && !query->hasTargetSRFs &&
	       query->groupClause == NIL && query->groupingSets == NIL && query->havingQual == NULL &&
	       query->distinctClause == NIL && query->sortClause == NIL && !is_limited(query);
}

/*
 * By the catalogs as they are now, since the answer is cached until they change.  No index spans a
 * table and its children, but each scan checks the key there, unless another was declared.
 */
static bool
shows_unique_key(const RuleSet *ruleset, const Query *query, Oid relid)
{
	Oid constraint;
	Bitmapset *key = get_primary_key_attnos(relid, false, &constraint);
	Bitmapset *shown = NULL;

	foreach_node(TargetEntry, output, outputs_of(query))
		if (IsA(output->expr, Var))
			shown = bms_add_member(shown, ((Var *) output->expr)->varattno -
			                                  FirstLowInvalidHeapAttributeNumber);
	return key != NULL && bms_is_subset(key, shown) &&
	       get_index_isvalid(get_constraint_index(constraint)) &&
	       (ruleset->keys == NIL || get_rel_relkind(relid) == RELKIND_PARTITIONED_TABLE ||
	        find_inheritance_children(relid, NoLock) == NIL);
}

RowSource *
keyed_source(const Analysis *analysis)
{
	const Shape *shape = analysis->method == METHOD_REWRITE ? only_arm(analysis) : NULL;
	const Atom *atom =
		shape != NULL && list_length(shape->atoms) == 1 ? linitial(shape->atoms) : NULL;
	RowSource *source;

	if (atom == NULL || atom->query != shape->query || !only_filters_and_projects(shape->query) ||
	    !only_filters_and_projects(analysis->query) || reads_whole_uncertain_row(shape) ||
	    !shows_unique_key(analysis->ruleset, shape->query, atom->relid))
		return NULL;
	source = new_object(RowSource);
	*source = (RowSource){.kind = CERTAIN_ROWS,
	                      .relid = atom->relid,
	                      .columns = atom->columns,
	                      .demand = demand_of(analysis)};
	return source;
}

char *
write_keyed_select(const Writer *writer, const RowSource *source)
{
	const Query *query = only_arm(writer->analysis)->query;
	char *alias = get_rel_name(source->relid);
	List *context = deparse_context_for(alias, source->relid);
	Node *condition = query->jointree->quals;
	List *outputs = NIL;
	List *definitions = NIL;

	foreach_node(TargetEntry, output, outputs_of(query))
		outputs = lappend(
			outputs,
			psprintf("%s AS %s", deparse_expression((Node *) output->expr, context, true, false),
		             quote_identifier(list_nth(writer->answer_names, list_length(outputs)))));
	foreach_ptr(Column, column, source->columns)
	{
		const Var *var = column_var(*column, 1);

		definitions =
			lappend(definitions, psprintf("%s %s%s", quote_identifier(column_name(*column)),
		                                  format_type_with_typemod(var->vartype, var->vartypmod),
		                                  collate_clause(var->vartype, var->varcollid)));
	}
	return psprintf("SELECT %s FROM mdclean.certain_rows(%s, %s, %s, %s) AS %s (%s)%s%s",
	                join_strings(outputs, ", "), quote_literal_cstr(relation_sql(source->relid)),
	                quote_literal_cstr(writer->pass), quote_literal_cstr(writer->pass),
	                quote_literal_cstr(writer->assumptions.data), quote_identifier(alias),
	                join_strings(definitions, ", "), condition != NULL ? " WHERE " : "",
	                condition != NULL ? deparse_expression(condition, context, true, false) : "");
}
