/*
 * resolve.c
 *	  The classes of a group with their outcomes, by whichever method the group needs.
 */
#include "postgres.h"

#include "closure/job.h"
#include "resolve/resolve.h"

Proof
resolve_group(const RuleGroup *group, const List *columns, const Request *request)
{
	List *wanted = NIL;

	foreach_ptr(AttributeClass, attributes, group->attribute_classes)
		if (columns_common(attributes->columns, columns) != NIL)
			wanted = lappend(wanted, attributes);
	if (group->exactness == NOT_EXACT)
		return solve_group(group, wanted, request);
	closure_run(group, wanted, &request->visitor);
	return PROOF_EXACT;
}

void
require_resolvable(const RuleSet *ruleset, bool with_keys, bool pick)
{
	foreach_ptr(RuleGroup, group, ruleset->groups)
		require_readable_with_keys(ruleset, group->columns, with_keys ? group->relids : NIL);
	foreach_ptr(RuleGroup, group, ruleset->groups)
		require_solvable(group, pick);
}

Proof
resolve_all(const RuleSet *ruleset, const Request *request)
{
	Proof worst = PROOF_EXACT;

	require_resolvable(ruleset, request->visitor.with_keys, request->pick);
	foreach_ptr(RuleGroup, group, ruleset->groups)
	{
		Proof proof = resolve_group(group, group->changeable, request);

		worst = Max(worst, proof);
	}
	return worst;
}

const char *
guarantee_achieved(const RuleSet *ruleset, Proof proof)
{
	return guarantee_names[proof == PROOF_EXACT ? GUARANTEE_EXACT : ruleset->guarantee];
}
