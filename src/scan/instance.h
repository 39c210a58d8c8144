/*
 * instance.h
 *	  Rows of a rule set's tables, in memory as codes.
 *
 * An instance is used in three steps: ask for inputs, load the rows, read the inputs' codes.
 */
#ifndef MDCLEAN_INSTANCE_H
#define MDCLEAN_INSTANCE_H

#include "scan/dictionary.h"
#include "scan/scan.h"

/* An expression over one row, and its value in each. */
typedef struct Input
{
	Expr *expr;         /* varno is 1 */
	uint32 fingerprint; /* of expr; the same for equal ones */
	Dictionary *dictionary;
	Code *codes;     /* by row */
	Code *canonical; /* by row: the same for equal values.  Only if equality was asked for. */
} Input;

typedef struct Table
{
	struct Instance *instance;
	Oid relid;
	List *inputs;     /* Input */
	List *key_inputs; /* Input; NIL unless the instance has keys, or the ordinals vary */
	uint32 nrows;
	int64 *ordinals;    /* by row, its place in a scan; NULL if that is the row's number */
	bool ordinals_vary; /* from one scan to the next; it then has keys */
} Table;

typedef struct Instance
{
	const RuleSet *ruleset;
	List *tables;          /* Table, by name */
	List *dictionaries;    /* Dictionary */
	bool keys_are_visible; /* to the caller, so that messages may name rows */
} Instance;

/* It has a Table for each relation, with no rows.  with_keys gives each the inputs of its key. */
extern Instance *instance_create(const RuleSet *ruleset, const List *relids, bool with_keys);
extern Table *instance_table(const Instance *instance, Oid relid);

/* For a table that has none yet. */
extern void table_add_keys(Table *table);

/* Asking twice for one expression gives one input. */
extern Input *table_input(Table *table, Expr *expr);

/* Inputs of one type and collation share their codes, and can be compared by them. */
extern Input *table_equality_input(Table *table, Expr *expr, Oid collation);

/*
 * A dictionary that no other input will use, and an input with equality that does.  Such a one
 * can take late values while the plans of joins point into the others.
 */
extern Dictionary *instance_own_dictionary(Instance *instance, Oid type, Oid collation);
extern Input *table_input_into(Table *table, Expr *expr, Dictionary *dictionary);

/* A copy of a one-row expression, with varno 1, in which placeholders read as NULL. */
extern Expr *without_placeholders(const Table *table, const Expr *expr);

/* The columns that the inputs read. */
extern List *table_columns(const Table *table);

/* Call it last, when every table is loaded. */
extern void instance_finish(Instance *instance);

static inline int64
table_ordinal(const Table *table, uint32 row)
{
	return table->ordinals != NULL ? table->ordinals[row] : row;
}

static inline NullableDatum
input_value(const Input *input, uint32 row)
{
	return (NullableDatum){input->dictionary->values[input->codes[row]],
	                       input->codes[row] == NULL_CODE};
}

/* These need keys.  A row's id is its key as text, or as a row literal. */
extern char *table_row_id(const Table *table, uint32 row);
extern int table_compare_keys(const Table *table, uint32 a, uint32 b);

/* About how long its values are as text, in all, if none counts for more than most. */
extern double input_bytes(const Input *input, uint32 nrows, Size most);

#endif
