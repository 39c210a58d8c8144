/*
 * resolve.c
 *	  The classes of a group with their outcomes, by whichever method the group needs.
 */
#include "postgres.h"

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
