/*
 * instance.c
 *	  Rows of a rule set's tables, in memory as codes.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "nodes/nodeFuncs.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "base/memory.h"
#include "base/text.h"
#include "rules/deduplication.h"
#include "rules/policy.h"
#include "scan/instance.h"

/* Mixes an expression's columns and constants into *hash, since equal() is slow to tell them. */
static bool
add_to_fingerprint(Node *node, void *hash)
{
	const Const *constant = (const Const *) node;

	if (node != NULL && IsA(node, Var))
		*(uint32 *) hash = hash_combine(*(uint32 *) hash, murmurhash32(((Var *) node)->varattno));
	if (node != NULL && IsA(node, Const) && !constant->constisnull)
		*(uint32 *) hash = hash_combine(
			*(uint32 *) hash,
			datum_image_hash(constant->constvalue, constant->constbyval, constant->constlen));
	return expression_tree_walker(node, add_to_fingerprint, hash);
}

static uint32
fingerprint_of(Expr *expr)
{
	uint32 hash = 0;

	add_to_fingerprint((Node *) expr, &hash);
	return hash;
}

static Input *
add_input(Table *table, Expr *expr, Dictionary *dictionary)
{
	Input *input = new_object(Input);

	input->expr = expr;
	input->fingerprint = fingerprint_of(expr);
	input->dictionary = dictionary;
	table->inputs = lappend(table->inputs, input);
	return input;
}

void
table_add_keys(Table *table)
{
	foreach_ptr(Column, column, relation_key(table->instance->ruleset, table->relid).columns)
	{
		Var *var = column_var(*column, 1);
		Dictionary *dictionary = dictionary_create(var->vartype, var->varcollid, true);

		table->key_inputs = lappend(table->key_inputs, add_input(table, (Expr *) var, dictionary));
	}
}

Instance *
instance_create(const RuleSet *ruleset, const List *relids, bool with_keys)
{
	Instance *instance = new_object(Instance);

	instance->ruleset = ruleset;
	instance->keys_are_visible = with_keys;
	foreach_oid(relid, relids)
	{
		Table *table = new_object(Table);

		table->instance = instance;
		table->relid = relid;
		if (with_keys)
			table_add_keys(table);
		instance->tables = lappend(instance->tables, table);
	}
	return instance;
}

Table *
instance_table(const Instance *instance, Oid relid)
{
	foreach_ptr(Table, table, instance->tables)
		if (table->relid == relid)
			return table;
	elog(ERROR, "relation %u is not part of the instance", relid);
}

Dictionary *
instance_own_dictionary(Instance *instance, Oid type, Oid collation)
{
	instance->dictionaries =
		lappend(instance->dictionaries, dictionary_create(type, collation, false));
	return llast(instance->dictionaries);
}

/* The instance's one shared dictionary for this type and collation. */
static Dictionary *
shared_dictionary(Instance *instance, Oid type, Oid collation)
{
	foreach_ptr(Dictionary, dictionary, instance->dictionaries)
		if (dictionary->is_shared && dictionary->type == type && dictionary->collation == collation)
			return dictionary;
	instance_own_dictionary(instance, type, collation)->is_shared = true;
	return llast(instance->dictionaries);
}

Input *
table_input_into(Table *table, Expr *expr, Dictionary *dictionary)
{
	dictionary->needs_equality = true;
	return add_input(table, expr, dictionary);
}

static Input *
find_or_add_input(Table *table, Expr *expr, Oid collation)
{
	Dictionary *dictionary =
		shared_dictionary(table->instance, getBaseType(exprType((Node *) expr)), collation);
	uint32 fingerprint = fingerprint_of(expr);

	foreach_ptr(Input, input, table->inputs)
		if (input->fingerprint == fingerprint && input->dictionary == dictionary &&
		    equal(input->expr, expr))
			return input;
	return add_input(table, expr, dictionary);
}

Input *
table_input(Table *table, Expr *expr)
{
	return find_or_add_input(table, expr, exprCollation((Node *) expr));
}

Input *
table_equality_input(Table *table, Expr *expr, Oid collation)
{
	Input *input = find_or_add_input(table, expr, collation);

	input->dictionary->needs_equality = true;
	return input;
}

/* NULLIF(value, placeholder), which keeps the value's type. */
static Node *
null_if(Node *value, Const *placeholder)
{
	NullIfExpr *test = makeNode(NullIfExpr);

	test->opno = lookup_type_cache(placeholder->consttype, TYPECACHE_EQ_OPR)->eq_opr;
	test->opfuncid = get_opcode(test->opno);
	test->opresulttype = exprType(value);
	test->opcollid = test->inputcollid = exprCollation(value);
	test->args = list_make2(value, placeholder);
	test->location = -1;
	return (Node *) test;
}

static Node *
mask_placeholders(Node *node, void *context)
{
	const Table *table = context;
	const Policy *policy;
	Var *var;

	if (node != NULL && is_entity_operand(node))
		return (Node *) operand_over((Expr *) node, LEFT);
	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, mask_placeholders, context);
	var = column_var((Column){table->relid, ((Var *) node)->varattno}, 1);
	policy = ruleset_policy(table->instance->ruleset, (Column){table->relid, var->varattno});
	node = (Node *) var;
	if (blank_is_missing(table->instance->ruleset, (Column){table->relid, var->varattno}))
		node = unless_blank(node);
	foreach_node(Const, placeholder, policy != NULL ? policy->missing : NIL)
		node = null_if(node, placeholder);
	return node;
}

Expr *
without_placeholders(const Table *table, const Expr *expr)
{
	return (Expr *) mask_placeholders((Node *) expr, unconstify(Table *, table));
}

List *
table_columns(const Table *table)
{
	List *columns = NIL;

	foreach_ptr(Input, input, table->inputs)
		columns = columns_add_all(columns, columns_read((Node *) input->expr, 1, table->relid));
	return columns;
}

/* By row.  They are the input's own codes if equal values are always spelled alike. */
static Code *
canonical_codes(const Table *table, const Input *input)
{
	Code *canonical;

	if (input->dictionary->canonical == NULL)
		return input->codes;
	canonical = new_array(Code, table->nrows);
	for (uint32 row = 0; row < table->nrows; row++)
		canonical[row] = input->dictionary->canonical[input->codes[row]];
	return canonical;
}

void
instance_finish(Instance *instance)
{
	foreach_ptr(Dictionary, dictionary, instance->dictionaries)
		dictionary_finish(dictionary);
	foreach_ptr(Table, table, instance->tables)
		foreach_ptr(Input, input, table->inputs)
			input->canonical = canonical_codes(table, input);
}

char *
table_row_id(const Table *table, uint32 row)
{
	List *fields = NIL;

	Assert(table->key_inputs != NIL && row < table->nrows);
	foreach_ptr(Input, input, table->key_inputs)
		fields = lappend(fields, dictionary_text(input->dictionary, input->codes[row]));
	return list_length(fields) == 1 ? linitial(fields) : row_literal(fields);
}

int
table_compare_keys(const Table *table, uint32 a, uint32 b)
{
	Assert(table->key_inputs != NIL);
	foreach_ptr(Input, input, table->key_inputs)
	{
		int order = dictionary_compare(input->dictionary, input->codes[a], input->codes[b]);

		if (order != 0)
			return order;
	}
	return 0;
}

double
input_bytes(const Input *input, uint32 nrows, Size most)
{
	double bytes = 0;

	if (input->dictionary->length != -1)
		return 2.0 * Max(input->dictionary->length, 4) * nrows;
	for (uint32 row = 0, step = nrows / 10000 + 1; row < nrows; row += step)
		if (input->codes[row] != NULL_CODE)
			bytes += (double) step *
			         Min(VARSIZE_ANY_EXHDR(DatumGetPointer(input_value(input, row).value)), most);
	return bytes;
}
