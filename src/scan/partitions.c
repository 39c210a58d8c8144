/*
 * partitions.c
 *	  Splits the tables of some rules by their partitions, where no rule links one with another.
 *
 * That takes tables with the same bounds, an equality on each part of the partition key in every
 * arm of every rule, and a key that no rule changes.  A partition that is itself partitioned is
 * split further if the same holds for it.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "partitioning/partbounds.h"
#include "partitioning/partdesc.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/partcache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/typcache.h"

#include "base/family.h"
#include "base/memory.h"
#include "base/text.h"
#include "rules/graph.h"
#include "rules/group.h"
#include "scan/partitions.h"
#include "scan/restriction.h"

typedef struct Splitting
{
	const RuleSet *ruleset;
	const List *rules;
	List *relids;
} Splitting;

typedef struct Renumbering
{
	Oid from;
	Oid to;
} Renumbering;

/* A partition may have other attribute numbers than its parent, so columns go by name. */
static Node *
renumber_columns(Node *node, void *context)
{
	const Renumbering *tables = context;

	if (node != NULL && IsA(node, Var))
		return (Node *) column_var(
			column_named(tables->to, column_name((Column){tables->from, ((Var *) node)->varattno})),
			1);
	return expression_tree_mutator(node, renumber_columns, context);
}

/* The parts of a table's partition key, as expressions over the columns of a relative. */
static List *
key_expressions(Relation table, Oid relative)
{
	PartitionKey key = RelationGetPartitionKey(table);
	Renumbering tables = {RelationGetRelid(table), relative};
	List *expressions = NIL;
	int next = 0;

	for (int i = 0; i < key->partnatts; i++)
		expressions = lappend(expressions,
		                      key->partattrs[i] != 0
		                          ? (Node *) column_var((Column){tables.from, key->partattrs[i]}, 1)
		                          : list_nth(key->partexprs, next++));
	return (List *) renumber_columns((Node *) expressions, &tables);
}

/* The columns of a relative that the table's partition key reads. */
static List *
placing_columns(Relation table, Oid relative)
{
	return columns_read((Node *) key_expressions(table, relative), 1, relative);
}

static bool
is_key_part(const Expr *operand, Node *part)
{
	Node *own = (Node *) operand_over(operand, LEFT);

	fix_opfuncids(own);
	return equal(without_relabeling(own), without_relabeling(part));
}

/* Values that the rule takes for equal must be equal to the partitioning too. */
static bool
equates_as_key_does(const Comparison *equality, PartitionKey key, int part)
{
	Oid op =
		lookup_type_cache(exprType((Node *) equality->operands[LEFT]), TYPECACHE_EQ_OPR)->eq_opr;

	return op_in_opfamily(op, key->partopfamily[part]) &&
	       (!OidIsValid(equality->collation) || equality->collation == key->partcollation[part] ||
	        get_collation_isdeterministic(equality->collation));
}

static Relation
table_for(const Splitting *splitting, const List *tables, Oid relid)
{
	int position = 0;

	while (list_nth_oid(splitting->relids, position) != relid)
		position++;
	return list_nth(tables, position);
}

/* Whether the arm has an equality between this part of the partition key of each of its tables. */
static bool
equates_part(const Splitting *splitting, const List *tables, const Rule *rule, const Arm *arm,
             int part)
{
	foreach_ptr(Comparison, comparison, arm->comparisons)
	{
		bool equates = comparison->kind == COMPARE_EQUAL;

		for (Side side = LEFT; equates && side <= RIGHT; side++)
		{
			Relation table = table_for(splitting, tables, rule->relids[side]);

			equates = is_key_part(comparison->operands[side],
			                      list_nth(key_expressions(table, rule->relids[side]), part)) &&
			          equates_as_key_does(comparison, RelationGetPartitionKey(table), part);
		}
		if (equates)
			return true;
	}
	return false;
}

/* Why a class could cross the partitions of these tables, as a sentence; NULL if none can. */
static char *
obstacle_in_rules(const Splitting *splitting, const List *tables)
{
	foreach_oid(relid, splitting->relids)
		foreach_ptr(Rule, rule,
		            rules_writing(splitting->ruleset->rules,
		                          placing_columns(table_for(splitting, tables, relid), relid)))
			return psprintf("Rule \"%s\" changes the partition key of \"%s\".", rule->name,
			                get_rel_name(relid));
	foreach_ptr(Rule, rule, splitting->rules)
	{
		Relation left = table_for(splitting, tables, rule->relids[LEFT]);

		foreach_ptr(Arm, arm, rule->arms)
			for (int part = 0; part < RelationGetPartitionKey(left)->partnatts; part++)
				if (!equates_part(splitting, tables, rule, arm, part))
					return psprintf("Rule \"%s\" has no equality on the partition key (%s).",
					                rule->name,
					                columns_sql(placing_columns(left, rule->relids[LEFT]), ""));
	}
	return NULL;
}

/* Whether equal keys go to the partition in the same position of each table. */
static bool
have_same_bounds(Relation a, Relation b)
{
	PartitionKey keys[] = {RelationGetPartitionKey(a), RelationGetPartitionKey(b)};
	PartitionDesc descs[] = {RelationGetPartitionDesc(a, true), RelationGetPartitionDesc(b, true)};

	if (keys[0]->strategy != keys[1]->strategy || keys[0]->partnatts != keys[1]->partnatts ||
	    descs[0]->nparts != descs[1]->nparts)
		return false;
	for (int i = 0; i < keys[0]->partnatts; i++)
		if (keys[0]->parttypid[i] != keys[1]->parttypid[i] ||
		    keys[0]->partopfamily[i] != keys[1]->partopfamily[i] ||
		    keys[0]->partcollation[i] != keys[1]->partcollation[i])
			return false;
	return partition_bounds_equal(keys[0]->partnatts, keys[0]->parttyplen, keys[0]->parttypbyval,
	                              descs[0]->boundinfo, descs[1]->boundinfo);
}

/* A partition is read by its own name, so the rights on its parent are not enough. */
static char *
obstacle_in_table(const Splitting *splitting, Relation table, Relation first)
{
	Oid owner = splitting->ruleset->owner;
	List *partitions = table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE
	                       ? snapshot_children(RelationGetRelid(table))
	                       : NIL;

	if (partitions == NIL)
		return psprintf("\"%s\" has no partitions.", RelationGetRelationName(table));
	if (!have_same_bounds(table, first))
		return psprintf("\"%s\" and \"%s\" are not partitioned alike.",
		                RelationGetRelationName(first), RelationGetRelationName(table));
	foreach_oid(partition, partitions)
		if (pg_class_aclcheck(partition, owner, ACL_SELECT) != ACLCHECK_OK ||
		    check_enable_rls(partition, owner, true) == RLS_ENABLED)
			return psprintf(
				"The rule set's owner cannot read all of partition \"%s\" by its own name.",
				get_rel_name(partition));
	return NULL;
}

/* Lists of partitions that have the same bounds, less those that are newer than the snapshot. */
static List *
partitions_side_by_side(const List *tables)
{
	List *seen = NIL;
	List *all = NIL;

	foreach_ptr(RelationData, table, tables)
		seen = list_concat(seen, snapshot_children(RelationGetRelid(table)));
	for (int i = 0; i < RelationGetPartitionDesc(linitial(tables), true)->nparts; i++)
	{
		List *alike = NIL;

		foreach_ptr(RelationData, table, tables)
			alike = lappend_oid(alike, RelationGetPartitionDesc(table, true)->oids[i]);
		if (list_difference_oid(alike, seen) == NIL)
			all = lappend(all, alike);
	}
	return all;
}

/*
 * Bounds are known only as they are now.  Where they must be compared, the snapshot has to agree,
 * or two sources of one query could split the tables differently.
 */
static void
require_partitions_of_snapshot(Relation table)
{
	if (table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE &&
	    RelationGetPartitionDesc(table, true)->nparts !=
	        list_length(snapshot_children(RelationGetRelid(table))))
		report_concurrent_ddl(RelationGetRelid(table), "A partition has been attached since.");
}

static List *
scope_of(const Splitting *splitting, const List *members)
{
	List *scope = NIL;

	for (int i = 0; i < list_length(members); i++)
	{
		scope = lappend(scope, new_object(Slice));
		*(Slice *) llast(scope) = (Slice){.relid = list_nth_oid(splitting->relids, i),
		                                  .member = list_nth_oid(members, i)};
	}
	return scope;
}

/* members has one of each relation's family. */
static Partitioning
split(const Splitting *splitting, const List *members)
{
	Partitioning result = {0};
	List *tables = NIL;
	List *parts;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	foreach_oid(member, members)
		tables = lappend(tables, relation_open(member, AccessShareLock));
	foreach_oid(relid, splitting->relids)
		if (hides_rows(splitting->ruleset, relid))
			result.obstacle = "A partition does not have its table's row-level security.";
	foreach_ptr(RelationData, table, tables)
		if (result.obstacle == NULL)
			result.obstacle = obstacle_in_table(splitting, table, linitial(tables));
	if (result.obstacle == NULL)
		result.obstacle = obstacle_in_rules(splitting, tables);
	parts = result.obstacle == NULL ? partitions_side_by_side(tables) : NIL;
	foreach_ptr(RelationData, table, tables)
	{
		if (list_length(tables) > 1)
			require_partitions_of_snapshot(table);
		relation_close(table, NoLock);
	}

	if (result.obstacle != NULL)
		result.scopes = list_make1(scope_of(splitting, members));
	foreach_ptr(List, part, parts)
		result.scopes = list_concat(result.scopes, split(splitting, part).scopes);
	return result;
}

/* A row's ordinal does not depend on which other scopes are read. */
Partitioning
partition_rules(const RuleSet *ruleset, const List *rules)
{
	Splitting splitting = {.ruleset = ruleset, .rules = rules, .relids = rules_relids(rules)};
	Partitioning result;
	int64 stride;

	foreach_oid(relid, splitting.relids)
		require_snapshot_rows(relid);
	result = split(&splitting, splitting.relids);
	stride = ((int64) 1 << ORDINAL_BITS) / Max(list_length(result.scopes), 1);

	for (int i = 0; i < list_length(result.scopes); i++)
		foreach_ptr(Slice, slice, (List *) list_nth(result.scopes, i))
			slice->first_ordinal = i * stride;
	return result;
}

static List *
scopes_among(const List *scopes, Oid relid, const List *members)
{
	List *left = NIL;

	foreach_ptr(List, scope, scopes)
		if (list_member_oid(members, scope_slice(scope, relid).member))
			left = lappend(left, scope);
	return left;
}

List *
prune_scopes(const RuleSet *ruleset, List *scopes, Oid relid, const List *restrictions,
             const List *partitions)
{
	Select select = {0};
	SavedRole caller;

	if (list_length(scopes) == 1)
		return scopes;
	if (partitions != NIL)
		scopes = scopes_among(scopes, relid, partitions);
	if (restrictions == NIL || is_taken_over(relid))
		return scopes;
	caller = ruleset_act_as_owner(ruleset);
	select.sql = psprintf("SELECT FROM %s t WHERE %s", relation_sql(relid),
	                      restrictions_sql(restrictions, &select.parameters));
	scopes = scopes_among(scopes, relid, select_relations(&select));
	role_end(caller);
	return scopes;
}

/* Of the partitioned tables in a relation's family. */
static List *
all_placing_columns(Oid relid, const List *members)
{
	List *columns = NIL;

	foreach_oid(member, members)
		if (get_rel_relkind(member) == RELKIND_PARTITIONED_TABLE)
		{
			Relation table = relation_open(member, AccessShareLock);

			columns = columns_add_all(columns, placing_columns(table, relid));
			relation_close(table, NoLock);
		}
	return columns;
}

bool
key_may_repeat_across(const RuleSet *ruleset, const List *scopes, Oid relid)
{
	Key key = relation_key(ruleset, relid);
	List *placing;

	if (key.kind != KEY_CLAIMED || list_length(scopes) < 2)
		return false;
	placing = all_placing_columns(relid, find_all_inheritors(relid, AccessShareLock, NULL));
	return list_length(columns_common(placing, key.columns)) < list_length(placing);
}

void
require_keys_differ_across(const RuleSet *ruleset, const List *scopes, Oid relid)
{
	if (key_may_repeat_across(ruleset, scopes, relid))
		scan_relation(ruleset, NIL, relid, NIL, ignore_row, NULL);
}

List *
columns_placing_foreign_rows(Oid relid, const List *columns)
{
	List *ancestors = NIL;

	foreach_oid(member, find_all_inheritors(relid, AccessShareLock, NULL))
		if (get_rel_relkind(member) == RELKIND_FOREIGN_TABLE && get_rel_relispartition(member))
			ancestors = list_concat_unique_oid(ancestors, get_partition_ancestors(member));
	return columns_common(columns, all_placing_columns(relid, ancestors));
}
