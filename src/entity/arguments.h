/*
 * arguments.h
 *	  The arguments of find_duplicates(), checked and with their defaults worked out.
 */
#ifndef MDCLEAN_ENTITY_ARGUMENTS_H
#define MDCLEAN_ENTITY_ARGUMENTS_H

#include "fmgr.h"

#include "rules/deduplication.h"

typedef struct FindArguments
{
	DeduplicationCall call;
	const char *match;
	bool learns;
	bool are_named; /* the columns, by the caller */
	List *notes;    /* as in a StoredModel, for the columns that the catalog rules out */
} FindArguments;

/* It declares the key, if one is given. */
extern FindArguments read_find_arguments(FunctionCallInfo fcinfo, RuleSet *ruleset);

#endif
