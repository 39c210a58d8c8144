/*
 * classes.c
 *	  Shows a rule set's classes to a visitor: from shards, the stored closure or the tables.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "resolve/resolve.h"
#include "rules/guarantee.h"
#include "shard/gather.h"
#include "source/access.h"
#include "source/classes.h"
#include "stored/replay.h"

static Proof
read_group(const ClassReader *reader, const RuleGroup *group)
{
	const ClosureVisitor *visitor = &reader->request.visitor;

	if (replay_stored_classes(group, visitor))
		return PROOF_EXACT;
	if (!reader->closure_only)
		return resolve_group(group, group->changeable, &reader->request);
	closure_run(group, group->attribute_classes, visitor);
	return PROOF_EXACT;
}

Proof
read_classes(const ClassReader *reader)
{
	const RuleSet *ruleset = reader->ruleset;
	const List *groups = reader->groups != NIL ? reader->groups : ruleset->groups;
	bool with_keys = reader->request.visitor.with_keys;
	Proof worst = PROOF_EXACT;

	Assert((reader->call == NULL) == (reader->shard_rows == NULL));
	Assert(reader->call == NULL || reader->groups == NIL);
	if (reader->closure_only)
		require_readable_groups(ruleset, groups, GetUserId(), with_keys);
	else
		require_resolvable_groups(ruleset, groups, GetUserId(), with_keys,
		                          reader->request.visitor.ties);

	if (reader->call != NULL &&
	    repeat_call_on_shards(ruleset, reader->call, with_keys, reader->shard_rows))
		return PROOF_EXACT;
	foreach_ptr(RuleGroup, group, groups)
	{
		Proof proof = read_group(reader, group);

		worst = Max(worst, proof);
	}
	return worst;
}

Proof
judge_groups(const RuleSet *ruleset, const List *groups, const List *columns, Demand demand)
{
	Request request = {.demand = demand, .only_judges = true};
	Proof worst = PROOF_EXACT;

	require_resolvable_groups(ruleset, groups, GetUserId(), false, TIES_KEEP);
	foreach_ptr(RuleGroup, group, groups)
		if (group->exactness == NOT_EXACT && resolve_group(group, columns, &request) != PROOF_EXACT)
			worst = PROOF_NONE;
	return worst;
}

const char *
guarantee_achieved(const RuleSet *ruleset, Proof proof)
{
	return guarantee_names[proof == PROOF_EXACT ? GUARANTEE_EXACT : ruleset->guarantee];
}
