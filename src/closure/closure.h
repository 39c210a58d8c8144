/*
 * closure.h
 *	  The tuple-attribute closure of a group, and the vote in each of its classes.
 */
#ifndef MDCLEAN_CLOSURE_H
#define MDCLEAN_CLOSURE_H

#include "closure/join_plan.h"
#include "closure/vote.h"

/* A rule's plans, and what they linked. */
typedef struct RuleLinks
{
	const Rule *rule;
	List *plans; /* JoinPlan */
	Links links; /* flattened */
} RuleLinks;

/* The callbacks run as those of a Job do. */
typedef struct ClosureVisitor
{
	bool with_keys;
	Ties ties; /* the visitor will take a tie's winner unless this is TIES_KEEP */

	/*
	 * Optional.  Called for each class of two or more cells.  Its memory is freed after each call.
	 */
	void (*visit_class)(const Tally *tally, void *state);
	void *state;
	const List *scope;   /* as in a Job */
	bool only_conflicts; /* the other classes may then be left out */

	/* Unless it is 0, the Cells of a class with at least this many must have their links. */
	uint32 links_from;
} ClosureVisitor;

/* attribute_classes are those of the group's that are wanted. */
extern void closure_run(const RuleGroup *group, const List *attribute_classes,
                        const ClosureVisitor *visitor);

/* The outcome of one class of numbered cells, with all that the rule set says about winners. */
extern Tally decide_class(const Cells *cells, const uint32 *members, uint32 nmembers);

/* Holds the vote in each class of numbered cells, and shows it to the visitor. */
extern void visit_classes(const Cells *cells, SetList classes, const ClosureVisitor *visitor);

/* Before and after the instance is loaded. */
extern List *rule_links_plan(Instance *instance, const List *rules, bool as_written);
extern void rule_links_run(RuleLinks *links, bool two_sided);

/* Whether links must tell a row as l from the same row as r. */
extern bool rules_need_two_sides(const List *rules);

/* Copies flattened links into sets in which each side's rows are numbered from a first member. */
extern void unite_along_links(const Links *links, uint32 first_left, uint32 first_right,
                              UnionFind *sets);

static inline uint32
linked_number(const Links *links, uint32 member, uint32 first_left, uint32 first_right)
{
	return member < links->right_offset ? first_left + member
	                                    : first_right + (member - links->right_offset);
}

#endif
