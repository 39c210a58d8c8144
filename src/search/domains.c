/*
 * domains.c
 *	  The values that the search tries in a cell.
 *
 * A domain is a set of columns that the rules match or compare with each other.  If they are
 * compared only for equality, a value that no row of the component has behaves like a fresh one, so
 * the others need to be read only when an MRI turns out to have a fresh value.  They are read from
 * the tables, since the instance may be one batch of them.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/cast.h"
#include "base/settings.h"
#include "search/budget.h"
#include "search/domains.h"
#include "search/stand_in.h"

/* A column of the domain. */
typedef struct Supply
{
	Table *table;
	Column column;
	Input *input; /* NULL if the column is changeable */
} Supply;

typedef struct Domain
{
	Cells *cells;
	List *columns;   /* Column */
	List *supplies;  /* Supply */
	List *constants; /* Const, that filters compare the domain with */
	bool only_equalities;
	Values near; /* those in the component's rows; at is NULL until they are found */
	Values all;  /* likewise, in the whole tables */
} Domain;

struct Domains
{
	const Linkage *linkage;
	List *domains; /* Domain, for each attribute class */
	Members component;
	MemoryContext component_memory;
	bool narrowed;
};

typedef struct Gathering
{
	Dictionary *dictionary;
	Bitmapset *codes;
	int count;
	Oid type; /* of the values that come next */
	Cast *cast;
	ExprState *expr;
	ExprContext *evaluation;
} Gathering;

/* Sides that read as many columns pair them in order, as name with name and street with street. */
static void
relate(UnionFind *sets, const List *columns, const List *left, const List *right)
{
	for (int i = 0; i < list_length(left); i++)
		for (int j = 0; j < list_length(right); j++)
			if (i == j || list_length(left) != list_length(right))
				union_find_unite(sets, columns_position(columns, column_nth(left, i)),
				                 columns_position(columns, column_nth(right, j)));
}

static List *
all_comparisons(const RuleGroup *group)
{
	List *comparisons = NIL;

	foreach_ptr(Rule, rule, group->rules)
		foreach_ptr(Arm, arm, rule->arms)
			comparisons = list_concat(comparisons, arm->comparisons);
	return comparisons;
}

/* The group's columns, in one list for each domain. */
static List *
related_columns(const RuleGroup *group)
{
	UnionFind sets = union_find_create(list_length(group->columns));

	foreach_ptr(AttributeClass, attributes, group->attribute_classes)
		relate(&sets, group->columns, list_make1(linitial(attributes->columns)),
		       attributes->columns);
	foreach_ptr(Comparison, comparison, all_comparisons(group))
		relate(&sets, group->columns, comparison->reads[LEFT], comparison->reads[RIGHT]);
	return union_find_partition(&sets, group->columns);
}

static bool
collect_constants(Node *node, void *context)
{
	List **constants = context;
	Const *constant = (Const *) node;

	if (node == NULL || !IsA(node, Const))
		return node != NULL && expression_tree_walker(node, collect_constants, context);
	if (!constant->constisnull)
		*constants = lappend(*constants, constant);
	return false;
}

static void
note_comparison(Domain *domain, const Comparison *comparison)
{
	if (columns_common(list_concat_copy(comparison->reads[LEFT], comparison->reads[RIGHT]),
	                   domain->columns) == NIL)
		return;
	domain->only_equalities &= comparison_is_bare_equality(comparison) &&
	                           comparison->collation == domain->cells->attributes->collation;
	if (comparison->kind == COMPARE_FILTER)
		collect_constants((Node *) comparison->expr, &domain->constants);
}

static Domain *
plan_domain(Instance *instance, const Linkage *linkage, Cells *cells, List *columns)
{
	Domain *domain = new_object(Domain);

	*domain = (Domain){.cells = cells,
	                   .columns = columns,
	                   .only_equalities = !type_is_finite(cells->attributes->type)};
	foreach_ptr(Comparison, comparison, all_comparisons(linkage->group))
		note_comparison(domain, comparison);
	foreach_ptr(Column, column, columns)
	{
		Supply *supply = new_object(Supply);

		*supply = (Supply){.table = instance_table(instance, column->relid), .column = *column};
		if (linkage_column(linkage, *column) == NULL)
			supply->input =
				table_input(supply->table,
			                without_placeholders(supply->table, (Expr *) column_var(*column, 1)));
		domain->supplies = lappend(domain->supplies, supply);
	}
	return domain;
}

Domains *
domains_plan(Instance *instance, const Linkage *linkage)
{
	Domains *domains = new_object(Domains);
	List *column_sets = related_columns(linkage->group);

	domains->linkage = linkage;
	foreach_ptr(Cells, cells, linkage->cells)
		foreach_ptr(List, columns, column_sets)
			if (columns_contain(columns, cells->columns[0].column))
				domains->domains =
					lappend(domains->domains, plan_domain(instance, linkage, cells, columns));
	return domains;
}

void
domains_enter(Domains *domains, Members component)
{
	domains->component = component;
	domains->component_memory = CurrentMemoryContext;
	domains->narrowed = false;
	foreach_ptr(Domain, domain, domains->domains)
		domain->near = (Values){0};
}

static Domain *
domain_of(const Domains *domains, uint32 cell)
{
	const Cells *cells = column_of_cell(domains->linkage, cell)->cells;

	foreach_ptr(Domain, domain, domains->domains)
		if (domain->cells == cells)
			return domain;
	elog(ERROR, "cell %u has no domain", cell);
}

/*
 * What the cell's type cannot hold is left out.  So is what no search would have the budget to
 * try.
 */
static void
gather(Gathering *gathering, NullableDatum value, Oid type)
{
	Dictionary *dictionary = gathering->dictionary;
	MemoryContext caller;
	Code code;

	if (type != gathering->type)
		gathering->cast = cast_create(type, dictionary->type, -1, get_typcollation(type));
	gathering->type = type;
	if (value.isnull || gathering->cast == NULL || gathering->count > mdclean_search_budget)
		return;
	caller = MemoryContextSwitchTo(gathering->evaluation->ecxt_per_tuple_memory);
	code = dictionary_code(dictionary, cast_try(gathering->cast, value.value));
	code = dictionary_canonical(dictionary, code);
	MemoryContextSwitchTo(caller);
	ResetExprContext(gathering->evaluation);
	if (code == NULL_CODE || bms_is_member((int) code, gathering->codes))
		return;
	gathering->codes = bms_add_member(gathering->codes, (int) code);
	gathering->count++;
}

static int
compare_values(const void *a, const void *b, void *dictionary)
{
	return dictionary_compare(dictionary, *(const Code *) a, *(const Code *) b);
}

static Values
gathered(Gathering *gathering)
{
	Values values = {0, new_array(Code, gathering->count)};

	for (int code = -1; (code = bms_next_member(gathering->codes, code)) >= 0;)
		values.at[values.count++] = code;
	qsort_interruptible(values.at, values.count, sizeof(Code), compare_values,
	                    gathering->dictionary);
	bms_free(gathering->codes);
	FreeExprContext(gathering->evaluation, true);
	return values;
}

static Values
values_in_component(const Domains *domains, const Domain *domain)
{
	Gathering gathering = {.dictionary = domain->cells->dictionary,
	                       .evaluation = CreateStandaloneExprContext()};

	foreach_ptr(Supply, supply, domain->supplies)
	{
		const Input *input = supply->input != NULL
		                         ? supply->input
		                         : linkage_column(domains->linkage, supply->column)->column->value;

		for (uint32 i = 0; i < domains->component.count; i++)
		{
			Cell cell = linkage_cell(domains->linkage, domains->component.at[i]);

			if (cell.column->table == supply->table)
				gather(&gathering, input_value(input, cell.row), input->dictionary->type);
		}
	}
	return gathered(&gathering);
}

static void
gather_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
	Gathering *gathering = state;
	NullableDatum value;

	slot_getallattrs(slot);
	gathering->evaluation->ecxt_scantuple = slot;
	value.value = ExecEvalExprSwitchContext(gathering->expr, gathering->evaluation, &value.isnull);
	gather(gathering, value, exprType((Node *) gathering->expr->expr));
}

/* The list of an IN is one array. */
static void
gather_constant(Gathering *gathering, const Const *constant)
{
	Oid element = type_is_array(gathering->dictionary->type)
	                  ? InvalidOid
	                  : get_element_type(constant->consttype);
	ArrayIterator elements;
	NullableDatum value = {constant->constvalue};

	if (!OidIsValid(element))
	{
		gather(gathering, value, constant->consttype);
		return;
	}
	elements = array_create_iterator(DatumGetArrayTypeP(constant->constvalue), 0, NULL);
	while (array_iterate(elements, &value.value, &value.isnull))
		gather(gathering, value, element);
}

static void
gather_finite_type(Gathering *gathering)
{
	Oid type = gathering->dictionary->type;
	CatCList *labels = SearchSysCacheList1(ENUMTYPOIDNAME, ObjectIdGetDatum(type));

	for (int i = 0; i < labels->n_members; i++)
		gather(gathering,
		       (NullableDatum){
				   ObjectIdGetDatum(((Form_pg_enum) GETSTRUCT(&labels->members[i]->tuple))->oid)},
		       type);
	ReleaseSysCacheList(labels);
	for (int truth = 0; type == BOOLOID && truth <= 1; truth++)
		gather(gathering, (NullableDatum){BoolGetDatum(truth)}, type);
}

static Values
values_in_tables(const Domains *domains, const Domain *domain)
{
	Gathering gathering = {.dictionary = domain->cells->dictionary,
	                       .evaluation = CreateStandaloneExprContext()};

	if (type_is_finite(gathering.dictionary->type))
		gather_finite_type(&gathering);
	foreach_node(Const, constant, domain->constants)
		gather_constant(&gathering, constant);
	foreach_ptr(Supply, supply, domain->supplies)
	{
		List *columns = columns_add(NIL, supply->column);

		gathering.expr = compile_over(
			without_placeholders(supply->table, (Expr *) column_var(supply->column, 1)), columns,
			NIL);
		scan_relation(domains->linkage->group->ruleset, NIL, supply->column.relid, columns,
		              gather_row, &gathering);
	}
	return gathered(&gathering);
}

bool
fresh_value_suffices(Solver *solver, uint32 cell)
{
	bool narrow = !solver->all_values && (domain_of(solver->domains, cell)->only_equalities ||
	                                      (solver->on_island && may_be_fresh(solver, cell)));

	solver->domains->narrowed |= narrow;
	return narrow;
}

Values
domain_values(Solver *solver, uint32 cell)
{
	Domains *domains = solver->domains;
	Domain *domain = domain_of(domains, cell);
	bool narrow = fresh_value_suffices(solver, cell);
	Values *values = narrow ? &domain->near : &domain->all;

	if (values->at == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(narrow ? domains->component_memory
		                                                    : GetMemoryChunkContext(domains));

		*values = narrow ? values_in_component(domains, domain) : values_in_tables(domains, domain);
		MemoryContextSwitchTo(caller);
	}

	/* gather() may have cut the list short, so no search that uses it may finish. */
	if (values->count > (uint32) mdclean_search_budget)
		spend_all(solver);
	return *values;
}

bool
domains_were_narrowed(const Domains *domains)
{
	return domains->narrowed;
}

bool
in_one_domain(const Solver *solver, uint32 cell, uint32 other)
{
	return domain_of(solver->domains, cell)->columns == domain_of(solver->domains, other)->columns;
}

bool
may_be_fresh(const Solver *solver, uint32 cell)
{
	return !type_is_finite(attributes_of_cell(solver->linkage, cell)->type);
}
