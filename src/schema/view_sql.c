/*
 * view_sql.c
 *	  The SELECT of one view of a resolved schema.
 *
 * It starts as SELECT columns FROM resolved_rows(), golden_rows() or the table.  Each foreign key
 * to a table of golden rows wraps that once more:
 *
 *	  SELECT t.id, CASE WHEN m.found THEN m.new1 ELSE t.customer END AS customer
 *	  FROM (...) t LEFT JOIN (old and new values) m ON m.old1 = t.customer
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "clean/merge/pieces.h"
#include "schema/view_sql.h"

char *
mds_sql(const List *names)
{
	return names != NIL ? strings_literal(names) : "NULL";
}

/*
 * NULL::t, in effect.  With that constant in a view, PostgreSQL would refuse to add a column that
 * has a default to t.  The planner folds this strict call into the very same constant.
 */
static char *
row_type_sql(Oid relid)
{
	return psprintf("mdclean.null_like((SELECT r.*::%s FROM %s r), NULL)",
	                type_sql(get_rel_type_id(relid)), relation_sql(relid));
}

static char *
rows_sql(const SchemaCall *call, const SchemaView *view)
{
	char *arguments = psprintf("%s, %s, %s", row_type_sql(view->relid),
	                           quote_literal_cstr(call->ruleset), quote_literal_cstr(call->ties));

	if (view->rows == ROWS_GOLDEN)
		return psprintf("mdclean.golden_rows(%s, %s)", arguments, mds_sql(view->mds));
	if (view->rows == ROWS_RESOLVED)
		return psprintf("mdclean.resolved_rows(%s)", arguments);
	return relation_sql(view->relid);
}

static char *
masters_sql(const SchemaCall *call, const SchemaView *parent, const List *columns)
{
	return psprintf("mdclean.duplicate_masters(%s, %s, %s, %s)", row_type_sql(parent->relid),
	                strings_literal(column_names(columns)), quote_literal_cstr(call->ruleset),
	                mds_sql(parent->mds));
}

/* For each duplicate, the fixed values that it has and those that its master has. */
static char *
fixed_mapping_sql(const SchemaCall *call, const Reference *reference)
{
	const List *columns = reference->key->referenced;

	return psprintf("SELECT true, %s, %s FROM %s d", columns_sql(columns, "(d.duplicate)."),
	                columns_sql(columns, "(d.master)."),
	                masters_sql(call, reference->parent, columns));
}

/* For each row, since a master's values may change too: the stored ones, and the golden ones. */
static char *
golden_mapping_sql(const SchemaCall *call, const Reference *reference)
{
	List *is_duplicate = NIL;
	List *is_master = NIL;

	foreach_ptr(Column, column, reference->parent_key)
	{
		Oid type = column_base_type(*column);
		char *own = column_base_sql(*column, "p.");

		is_duplicate = lappend(is_duplicate,
		                       equality_sql(column_base_sql(*column, "(d.duplicate)."), own, type));
		is_master = lappend(
			is_master,
			equality_sql(column_base_sql(*column, "g."),
		                 psprintf("COALESCE(%s, %s)", column_base_sql(*column, "(d.master)."), own),
		                 type));
	}
	return psprintf("SELECT true, %s, %s FROM %s p LEFT JOIN %s d ON %s JOIN %s g ON %s",
	                columns_sql(reference->key->referenced, "p."),
	                columns_sql(reference->key->referenced, "g."),
	                relation_sql(reference->parent->relid),
	                masters_sql(call, reference->parent, reference->parent_key),
	                join_strings(is_duplicate, " AND "), rows_sql(call, reference->parent),
	                join_strings(is_master, " AND "));
}

/*
 * The column's own type, if the parent's values are sure to fit.  Otherwise its base type with no
 * modifier, since a cast that cut a key short would point at another row.
 */
static Var *
output_type(Column column, Column referenced)
{
	Var *own = column_var(column, 1);
	const Var *parent = column_var(referenced, 1);

	if (own->vartype != parent->vartype || own->vartypmod != parent->vartypmod)
	{
		own->vartype = column_base_type(column);
		own->vartypmod = -1;
	}
	return own;
}

static char *
output_sql(const ForeignKey *key, Column column)
{
	int position = columns_position(key->columns, column);
	const char *name = quote_identifier(column_name(column));
	const Var *output;
	char *type;

	if (position < 0)
		return psprintf("t.%s", name);
	output = output_type(column, column_nth(key->referenced, position));
	type = format_type_with_typemod(output->vartype, output->vartypmod);
	return psprintf("CASE WHEN m.found THEN m.new%d::%s ELSE t.%s::%s END%s AS %s", position + 1,
	                type, name, type,
	                OidIsValid(output->varcollid)
	                    ? psprintf(" COLLATE %s", collation_sql(output->varcollid))
	                    : "",
	                name);
}

static char *
repointed_sql(const SchemaCall *call, const Reference *reference, const char *select)
{
	const ForeignKey *key = reference->key;
	int count = list_length(key->columns);
	List *outputs = NIL;

	foreach_ptr(Column, column, columns_of(key->relid))
		outputs = lappend(outputs, output_sql(key, *column));
	return psprintf("SELECT %s FROM (%s) t LEFT JOIN (%s) m (found, %s, %s) ON %s",
	                join_strings(outputs, ", "), select,
	                reference->parent_key == NIL ? fixed_mapping_sql(call, reference)
	                                             : golden_mapping_sql(call, reference),
	                join_strings(numbered_sql("old", count), ", "),
	                join_strings(numbered_sql("new", count), ", "),
	                refers_sql(key, numbered_sql("m.old", count), false));
}

char *
view_select_sql(const SchemaCall *call, const SchemaView *view)
{
	char *select = psprintf("SELECT %s FROM %s t", columns_sql(columns_of(view->relid), "t."),
	                        rows_sql(call, view));

	foreach_ptr(Reference, reference, view->references)
		select = repointed_sql(call, reference, select);
	return select;
}
