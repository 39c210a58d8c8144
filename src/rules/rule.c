/*
 * rule.c
 *	  Declares, loads, lists and drops rules.
 *
 * A rule is kept as
 *		SELECT name, token, l.a, r.a, l.b, r.c FROM left l, right r WHERE condition
 * with one pair of outputs for each match.  The token's output has another name if match was '*'.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/attempt.h"
#include "base/call.h"
#include "base/memory.h"
#include "base/text.h"
#include "rules/attribute_class.h"
#include "rules/catalog.h"
#include "rules/fragment.h"
#include "rules/key.h"
#include "rules/lost.h"
#include "rules/rights.h"
#include "rules/rule.h"
#include "rules/store.h"

#define FIRST_MATCH_OUTPUT 2
#define TOKEN_OF_STAR "token_of_star"

static const char *const side_names[] = {"l", "r"};

static Column
matched_column(Oid view, const Query *query, int position, Side side, Oid relid)
{
	Var *var = (Var *) store_output(view, query, position + side, T_Var);

	if (var->varno != 1 + side || var->varattno <= 0)
		store_damaged(view);
	return (Column){relid, var->varattno};
}

Rule *
load_rule(const RuleSet *ruleset, Oid view)
{
	Query *query = store_read(view);
	Rule *rule = new_object(Rule);

	rule->name = store_text(view, query, 0);
	rule->token = store_text(view, query, 1);
	store_tables(view, query, 2, rule->relids);
	rule->condition = (Expr *) query->jointree->quals;
	for (int i = FIRST_MATCH_OUTPUT; i < count_nonjunk_tlist_entries(query->targetList); i += 2)
	{
		Match *match = new_object(Match);

		for (Side side = LEFT; side <= RIGHT; side++)
		{
			match->columns[side] = matched_column(view, query, i, side, rule->relids[side]);
			rule->writes = columns_add(rule->writes, match->columns[side]);
		}
		rule->matches = lappend(rule->matches, match);
	}
	if (rule->condition == NULL || rule->matches == NIL)
		store_damaged(view);
	for (Side side = LEFT; side <= RIGHT; side++)
		rule->reads = columns_add_all(
			rule->reads, columns_read((Node *) rule->condition, 1 + side, rule->relids[side]));
	rule->scanned = rule->reads;
	rule->dedup = load_deduplication(ruleset, rule, view, query);
	return rule;
}

Rule *
copy_loaded_rule(const Rule *rule)
{
	Rule *copy = new_object(Rule);

	Assert(rule->arms == NIL && rule->dedup == NULL);
	*copy = (Rule){.name = pstrdup(rule->name),
	               .token = pstrdup(rule->token),
	               .relids = {rule->relids[LEFT], rule->relids[RIGHT]},
	               .condition = copyObjectImpl(rule->condition),
	               .reads = columns_add_all(NIL, rule->reads),
	               .writes = columns_add_all(NIL, rule->writes)};
	copy->scanned = copy->reads;
	foreach_ptr(Match, match, rule->matches)
		copy->matches = lappend(copy->matches, memcpy(new_object(Match), match, sizeof(Match)));
	return copy;
}

static int
rule_order(const ListCell *a, const ListCell *b)
{
	return strcmp(((Rule *) lfirst(a))->name, ((Rule *) lfirst(b))->name);
}

/* A view's query names every column of its tables, twice, so it is not kept. */
List *
load_rules(const RuleSet *ruleset)
{
	MemoryContext scratch = new_context("mdclean rule");
	List *rules = NIL;

	foreach_oid(view, catalog_members(ruleset, MEMBER_RULE))
	{
		MemoryContext caller = MemoryContextSwitchTo(scratch);
		const Rule *rule = load_rule(ruleset, view);

		MemoryContextSwitchTo(caller);
		rules =
			lappend(rules, rule->dedup == NULL ? copy_loaded_rule(rule) : load_rule(ruleset, view));
		MemoryContextReset(scratch);
	}
	MemoryContextDelete(scratch);
	list_sort(rules, rule_order);
	return rules;
}

/* The column's name if node is "row.name", or with a NULL row just "name". */
static char *
referenced_name(const Node *node, const char *row)
{
	const List *fields = IsA(node, ColumnRef) ? ((const ColumnRef *) node)->fields : NIL;

	if (list_length(fields) != (row != NULL ? 2 : 1) || !IsA(llast(fields), String) ||
	    (row != NULL && strcmp(strVal(linitial(fields)), row) != 0))
		return NULL;
	return strVal(llast(fields));
}

static char *
matched_name(const Node *item, Side side)
{
	const A_Expr *pair = (const A_Expr *) item;
	char *name = referenced_name(item, NULL);

	if (IsA(item, A_Expr) && pair->kind == AEXPR_OP && pair->lexpr != NULL &&
	    strcmp(strVal(llast(pair->name)), "=") == 0)
	{
		name = referenced_name(pair->lexpr, side_names[side]);
		if (name == NULL)
			name = referenced_name(pair->rexpr, side_names[side]);
	}
	if (name == NULL)
		ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("syntax error in \"match\""),
		        errhint("Each item is a column name, or a pair such as l.phone = r.tel."));
	return name;
}

static char *
match_outputs(const char *match, const Oid relids[2])
{
	List *outputs = NIL;

	foreach_ptr(Node, item, parse_expressions(match, "match"))
		for (Side side = LEFT; side <= RIGHT; side++)
		{
			Column column = column_named(relids[side], matched_name(item, side));

			outputs = lappend(outputs, psprintf("%s.%s AS %s%d", side_names[side],
			                                    quote_identifier(column_name(column)),
			                                    side_names[side], list_length(outputs) / 2 + 1));
		}
	return join_strings(outputs, ", ");
}

static SelectStmt *
rule_select(const char *name, const char *token, const Oid relids[2], const char *match)
{
	return member_select(
		psprintf("%s AS name, %s AS token, %s", quote_literal_cstr(name), quote_literal_cstr(token),
	             match_outputs(match, relids)),
		psprintf("%s l, %s r", relation_sql(relids[LEFT]), relation_sql(relids[RIGHT])));
}

/* The columns that "*" leaves out of one side: those that tell rows apart, and those compared. */
static List *
spared_columns(const RuleSet *ruleset, Node *condition, Side side, Oid relid)
{
	RuleSet with_keys = *ruleset;
	List *spared;

	with_keys.keys = load_keys(ruleset);
	spared = list_concat_copy(relation_key(&with_keys, relid).columns, unique_columns(relid));
	foreach_ptr(Column, column, columns_read(condition, 1 + side, relid))
	{
		spared = lappend(spared, column);
		spared = list_concat(spared, columns_read(column_generation(*column, 1), 1, relid));
	}
	return spared;
}

/* What match => '*' stands for now.  A column that is added later is not matched. */
static char *
all_other_columns(const RuleSet *ruleset, const char *name, const Oid relids[2],
                  const char *condition)
{
	SelectStmt *select = member_select(
		"true", psprintf("%s l, %s r", relation_sql(relids[LEFT]), relation_sql(relids[RIGHT])));
	List *matched = NIL;
	List *spared;
	Node *quals;

	select->whereClause = parse_expression(condition, "condition");
	quals = analyze_select(select, condition)->jointree->quals;
	require_pair_condition(quals, psprintf("the condition of rule \"%s\"", name));
	spared = list_concat(spared_columns(ruleset, quals, LEFT, relids[LEFT]),
	                     spared_columns(ruleset, quals, RIGHT, relids[RIGHT]));
	foreach_ptr(Column, left, columns_of(relids[LEFT]))
	{
		Column right = {relids[RIGHT], get_attnum(relids[RIGHT], column_name(*left))};

		if (right.attnum > 0 && can_be_matched(*left) && can_be_matched(right) &&
		    !columns_contain(spared, *left) && !columns_contain(spared, right))
			matched = lappend(matched, left);
	}
	if (matched == NIL)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("match => '*' leaves no column"),
			errdetail(
				"It leaves out keys, unique and generated columns, and those that the condition reads."),
			errhint("Name the columns in \"match\"."));
	return columns_sql(matched, "");
}

static Query *
rule_query(const char *name, const Oid relids[2], const char *condition, const char *match)
{
	SelectStmt *select = rule_select(name, store_unique_token(), relids, match);
	Query *query;

	select->whereClause = parse_expression(condition, "condition");
	query = analyze_select(select, condition);
	require_pair_condition(query->jointree->quals, psprintf("the condition of rule \"%s\"", name));
	return query;
}

static void
require_free_name(const RuleSet *ruleset, const char *name)
{
	if (OidIsValid(catalog_member(ruleset, MEMBER_RULE, name)))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
		        errmsg("rule \"%s\" already exists in rule set \"%s\"", name, ruleset->name),
		        errdetail("It has other tables, another condition or other matched columns."),
		        errhint("Choose another name, or call mdclean.drop_md() first."));
}

void
require_few_rules(int count)
{
	if (count > MAX_RULES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a rule set can have at most %d rules", MAX_RULES),
		        errhint("Put rules on unrelated tables into separate rule sets."));
}

static Rule *
add_rule(const RuleSet *ruleset, const char *name, Query *query)
{
	Oid view;
	Rule *rule;

	require_free_name(ruleset, name);
	catalog_add(ruleset, MEMBER_RULE, name, query);

	view = catalog_member(ruleset, MEMBER_RULE, name);
	forget_table_names(ruleset, name);
	note_table_names(view);
	rule = load_rule(ruleset, view);
	require_readable(ruleset, ruleset->owner, list_concat_copy(rule->reads, rule->writes));
	return rule;
}

bool
declare_rule(const RuleSet *ruleset, const char *name, const Oid relids[2], const char *condition,
             const char *match)
{
	Oid view = catalog_member(ruleset, MEMBER_RULE, name);
	bool is_star = strcmp(match, "*") == 0;
	Query *query;

	require_rule_relation(relids[LEFT]);
	require_rule_relation(relids[RIGHT]);

	/* The same call must mean the same rule, whatever columns the table has gained since. */
	if (is_star && OidIsValid(view) && get_attnum(view, TOKEN_OF_STAR) > 0 &&
	    memcmp(load_rule(ruleset, view)->relids, relids, 2 * sizeof(Oid)) == 0)
		match = match_text(load_rule(ruleset, view));
	else if (is_star)
		match = all_other_columns(ruleset, name, relids, condition);
	query = rule_query(name, relids, condition, match);
	if (is_star)
		lsecond_node(TargetEntry, query->targetList)->resname = TOKEN_OF_STAR;
	if (OidIsValid(view) && store_holds(view, query, FIRST_MATCH_OUTPUT))
		return false;
	if (add_rule(ruleset, name, query)->dedup != NULL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("mdclean.add_md() cannot declare a rule of mdclean.find_duplicates()"),
		        errhint("Call that function."));
	return true;
}

/* The log finds a column by its rule's token and its place among the matches. */
static char *
token_for(const RuleSet *ruleset, Oid earlier, const Oid relids[2], const char *match)
{
	const Rule *rule = OidIsValid(earlier) ? load_rule(ruleset, earlier) : NULL;

	return rule != NULL && strcmp(match_outputs(match_text(rule), relids),
	                              match_outputs(match, relids)) == 0
	           ? rule->token
	           : store_unique_token();
}

void
declare_deduplicating_rule(const RuleSet *ruleset, const char *name, const DeduplicationCall *call,
                           const char *match)
{
	Oid relids[2] = {call->relid, call->relid};
	Oid earlier = catalog_member(ruleset, MEMBER_RULE, name);
	Query *query = deduplication_query(
		rule_select(name, token_for(ruleset, earlier, relids, match), relids, match), call);

	if (OidIsValid(earlier))
		catalog_remove(ruleset, earlier);
	require_few_rules(list_length(catalog_members(ruleset, MEMBER_RULE)) + 1);
	if (!rule_matches_like_with_like(add_rule(ruleset, name, query)))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("argument \"match\" pairs different columns"),
		        errhint("List the columns on which the rows of an entity must agree."));
}

bool
drop_rule(const RuleSet *ruleset, const char *name)
{
	Oid view = catalog_member(ruleset, MEMBER_RULE, name);
	bool was_noted = forget_table_names(ruleset, name);

	if (OidIsValid(view))
		catalog_remove(ruleset, view);
	store_drop_all(entity_tables_prefix(ruleset, name));
	return OidIsValid(view) || was_noted;
}

char *
match_text(const Rule *rule)
{
	List *items = NIL;

	foreach_ptr(Match, match, rule->matches)
	{
		const char *left = quote_identifier(column_name(match->columns[LEFT]));
		const char *right = quote_identifier(column_name(match->columns[RIGHT]));

		items = lappend(items, strcmp(left, right) == 0 ? pstrdup(left)
		                                                : psprintf("l.%s = r.%s", left, right));
	}
	return join_strings(items, ", ");
}

static void
load_rules_into(void *ruleset)
{
	((RuleSet *) ruleset)->rules = load_rules(ruleset);
}

SQL_FUNCTION(mdclean_list_mds)
{
	ResultSet result = result_begin(fcinfo);

	foreach_ptr(char, name, catalog_names(""))
	{
		RuleSet *ruleset = catalog_open(name, false);

		/* Only its owner hears of a rule that was changed by hand. */
		if (has_privs_of_role(GetUserId(), ruleset->owner))
			load_rules_into(ruleset);
		else
			(void) attempt(load_rules_into, ruleset, is_damage);
		foreach_ptr(Rule, rule, ruleset->rules)
		{
			Row row = {0};

			if (!may_see_rule(ruleset, rule))
				continue;
			put_text(&row, ruleset->name);
			put_text(&row, rule->name);
			put_oid(&row, rule->relids[LEFT]);
			put_oid(&row, rule->relids[RIGHT]);
			put_text(&row, condition_text(rule->condition, rule->relids));
			put_text(&row, match_text(rule));
			result_add(&result, &row);
		}
	}
	return (Datum) 0;
}
