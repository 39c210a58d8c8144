/*
 * compat.h
 *	  Differences between the supported major versions of PostgreSQL.
 */
#ifndef MDCLEAN_COMPAT_H
#define MDCLEAN_COMPAT_H

#include "nodes/pg_list.h"

#if PG_VERSION_NUM < 150000
#error "mdclean needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#define schema_aclcheck(schema, role, mode) object_aclcheck(NamespaceRelationId, schema, role, mode)
#define function_aclcheck(function, role, mode) \
	object_aclcheck(ProcedureRelationId, function, role, mode)
#define database_aclcheck(database, role, mode) \
	object_aclcheck(DatabaseRelationId, database, role, mode)
#define qualified_name_list(string) stringToQualifiedNameList(string, NULL)
#define next_sorted_datum(sort, value, isnull) \
	tuplesort_getdatum(sort, true, false, value, isnull, NULL)
#define flatten_join_aliases(query, node) flatten_join_alias_vars(NULL, query, node)
#else
#define flatten_join_aliases(query, node) flatten_join_alias_vars(query, node)
#define qualified_name_list(string) stringToQualifiedNameList(string)
#define schema_aclcheck(schema, role, mode) pg_namespace_aclcheck(schema, role, mode)
#define function_aclcheck(function, role, mode) pg_proc_aclcheck(function, role, mode)
#define database_aclcheck(database, role, mode) pg_database_aclcheck(database, role, mode)
#define pgstat_get_local_beentry_by_index(index) pgstat_fetch_stat_local_beentry(index)
#define next_sorted_datum(sort, value, isnull) tuplesort_getdatum(sort, true, value, isnull, NULL)
#endif

#if PG_VERSION_NUM < 180000
#define pg_noreturn pg_attribute_noreturn()
#define run_executor(query, count) ExecutorRun(query, ForwardScanDirection, count, false)
#define is_word_character(string) (t_isalpha(string) || t_isdigit(string))
#define lower_case(string) lowerstr(string)
#define populate_compact_attribute(desc, position) ((void) 0)
#define form_minimal_tuple(desc, values, nulls) heap_form_minimal_tuple(desc, values, nulls)
#else
#define form_minimal_tuple(desc, values, nulls) heap_form_minimal_tuple(desc, values, nulls, 0)
#define run_executor(query, count) ExecutorRun(query, ForwardScanDirection, count)
#define get_op_btree_interpretation(operator) get_op_index_interpretation(operator)
#define is_word_character(string) t_isalnum(string)
#define lower_case(string) str_tolower(string, strlen(string), DEFAULT_COLLATION_OID)
#endif

#if PG_VERSION_NUM < 170000
#define Anum_pg_database_datlocale Anum_pg_database_daticulocale
#define lock_is_held(tag, mode) LockHeldByMe(tag, mode)
#define index_insert_cleanup(index, info) ((void) 0)
#else
#define lock_is_held(tag, mode) LockHeldByMe(tag, mode, false)
#endif

/* Loops that declare their own variable came with 17. */
#if PG_VERSION_NUM < 170000
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define foreach_element(declaration, var, items, get) \
	for (declaration = 0, *var##_once = (void *) 1; var##_once != NULL; var##_once = NULL) \
		for (ForEachState var##_state = {(items), 0}; \
		     var##_state.i < list_length(var##_state.l) && \
		     (var = get(var##_state.l, var##_state.i), true); \
		     var##_state.i++)
#define foreach_ptr(type, var, items) foreach_element(type *var, var, items, list_nth)
#define foreach_node(type, var, items) foreach_ptr(type, var, items)
#define foreach_oid(var, items) foreach_element(Oid var, var, items, list_nth_oid)
#define foreach_int(var, items) foreach_element(int var, var, items, list_nth_int)
/* NOLINTEND(bugprone-macro-parentheses) */
#endif

/* Of an item that is in the list. */
static inline int
pointer_position(const List *items, const void *item)
{
	int position = 0;

	while (list_nth(items, position) != item)
		position++;
	return position;
}

#endif
