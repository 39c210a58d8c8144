/*
 * functions.c
 *	  The functions of other extensions that mean something to mdclean.
 *
 * They are known by library and symbol, which only a superuser can choose, and not by a name that
 * anybody could give to a function.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "fmgr.h"
#include "mb/pg_wchar.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_func.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "base/call.h"
#include "join/levenshtein.h"
#include "rules/condition.h"
#include "rules/functions.h"
#include "rules/operands.h"

/* The most characters that fuzzystrmatch accepts. */
#define LEVENSHTEIN_LIMIT 255

typedef struct Symbol
{
	const char *library;
	const char *name;
} Symbol;

static Symbol
function_symbol(Oid function)
{
	char *library;
	char *name;
	const char *slash;

	fmgr_symbol(function, &library, &name);
	if (library == NULL || name == NULL)
		return (Symbol){"", ""};
	slash = last_dir_separator(library);
	return (Symbol){slash != NULL ? slash + 1 : library, name};
}

static bool
symbol_starts(Symbol symbol, const char *library, const char *prefix)
{
	return strcmp(symbol.library, library) == 0 &&
	       strncmp(symbol.name, prefix, strlen(prefix)) == 0;
}

const Measure *
function_measure(const FuncExpr *call, int32 *exact_up_to)
{
	Symbol symbol = function_symbol(call->funcid);
	double limit;

	*exact_up_to = PG_INT32_MAX;
	if (symbol_starts(symbol, "fuzzystrmatch", "levenshtein_less_equal") &&
	    list_length(call->args) == 3 && constant_as_double(lthird(call->args), &limit))
	{
		if (limit >= 0)
			*exact_up_to = (int32) limit;
		symbol.name = "levenshtein";
	}
	return measure_find(symbol.library, symbol.name);
}

bool
function_reads_trigram_threshold(Oid function)
{
	Symbol symbol = function_symbol(function);

	return symbol_starts(symbol, "pg_trgm", "") && strstr(symbol.name, "_op") != NULL &&
	       strstr(symbol.name, "dist") == NULL;
}

bool
function_is(Oid function, const char *library, const char *name)
{
	Symbol symbol = function_symbol(function);

	return strcmp(symbol.library, library) == 0 && strcmp(symbol.name, name) == 0;
}

const Measure *
function_as_measure(Oid function)
{
	Symbol symbol = function_symbol(function);

	return measure_find(symbol.library, symbol.name);
}

bool
function_is_levenshtein(Oid function)
{
	return symbol_starts(function_symbol(function), "fuzzystrmatch", "levenshtein");
}

bool
function_is_text_key(Oid function)
{
	return function_is(function, "mdclean", "mdclean_fold") ||
	       function_is(function, "fuzzystrmatch", "soundex") ||
	       symbol_starts(function_symbol(function), "fuzzystrmatch", "dmetaphone");
}

/* It has no symbol, being written in SQL, so it is known as a member of the extension. */
bool
function_of_earthdistance(Oid function, const char *name)
{
	Oid extension;

	if (function < FirstNormalObjectId || strcmp(get_func_name(function), name) != 0)
		return false;
	extension = getExtensionOfObject(ProcedureRelationId, function);
	return OidIsValid(extension) && extension == get_extension_oid("earthdistance", true);
}

/* The four forms differ in whether three costs and a limit follow the texts. */
static void
call_unlimited_levenshtein(FuncExpr *call)
{
	static const Oid types[] = {TEXTOID, TEXTOID, INT4OID, INT4OID, INT4OID, INT4OID};

	if (list_length(call->args) <= 3)
		for (int i = 0; i < 3; i++)
			call->args = list_insert_nth(call->args, 2, integer_constant(1));
	if (list_length(call->args) == 5)
		call->args = lappend(call->args, integer_constant(-1));
	call->funcid =
		LookupFuncName(list_make2(makeString("mdclean"), makeString("unlimited_levenshtein")),
	                   lengthof(types), types, false);
}

static Node *
replace_levenshtein(Node *node, void *context)
{
	if (node == NULL)
		return NULL;
	node = expression_tree_mutator(node, replace_levenshtein, context);
	if (IsA(node, FuncExpr) && function_is_levenshtein(((FuncExpr *) node)->funcid))
		call_unlimited_levenshtein((FuncExpr *) node);
	return node;
}

Node *
lift_levenshtein_limit(Node *expr)
{
	return replace_levenshtein(expr, NULL);
}

/* Short texts go to PostgreSQL's own code, whose result past the limit is its own affair. */
SQL_FUNCTION(mdclean_unlimited_levenshtein)
{
	text *a = PG_GETARG_TEXT_PP(0);
	text *b = PG_GETARG_TEXT_PP(1);
	int a_size = (int) VARSIZE_ANY_EXHDR(a);
	int b_size = (int) VARSIZE_ANY_EXHDR(b);
	EditCosts costs = {.insertion = PG_GETARG_INT32(2),
	                   .deletion = PG_GETARG_INT32(3),
	                   .substitution = PG_GETARG_INT32(4)};

	if (pg_mbstrlen_with_len(VARDATA_ANY(a), a_size) > LEVENSHTEIN_LIMIT ||
	    pg_mbstrlen_with_len(VARDATA_ANY(b), b_size) > LEVENSHTEIN_LIMIT)
		PG_RETURN_INT32(weighted_edit_distance(PointerGetDatum(a), PointerGetDatum(b), costs));
	PG_RETURN_INT32(varstr_levenshtein_less_equal(VARDATA_ANY(a), a_size, VARDATA_ANY(b), b_size,
	                                              costs.insertion, costs.deletion,
	                                              costs.substitution, PG_GETARG_INT32(5), true));
}
