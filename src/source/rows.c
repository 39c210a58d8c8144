/*
 * rows.c
 *	  Gives a table's rows with their outcomes: from the stored closure, shards or the tables.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "rules/rights.h"
#include "shard/rows.h"
#include "source/access.h"
#include "source/rows.h"
#include "stored/lookup.h"

/* This costs nearly as much for one row as for all, so a scan that will ask again gets all. */
static void
read_without_storage(OutcomeReader reader)
{
	Stream *stream = reader.wanted.stream;

	if (stream != NULL && stream->is_repeated)
	{
		reader.wanted.restrictions = NIL;
		stream->is_whole = true;
	}
	if (!read_shard_outcomes(&reader))
		compute_outcomes(&reader);
}

void
read_outcomes(const OutcomeReader *reader, Oid role)
{
	const RuleSet *ruleset = reader->ruleset;
	List *groups = groups_changing(ruleset, reader->columns);

	require_readable(ruleset, role, reader->columns);
	require_readable(ruleset, ruleset->owner, reader->columns);
	require_readable_groups(ruleset, groups, role, false);
	require_breakable_ties(ruleset, groups, role, reader->wanted.ties);
	if (OidIsValid(ruleset->row_reader))
		compute_outcomes(reader);
	else if (!read_stored_outcomes(reader))
		read_without_storage(*reader);
}

/* On a shard: the other end of read_shard_outcomes(). */
SQL_FUNCTION(mdclean_shard_rows)
{
	OutcomeReader reader = shard_rows_reader(
		fcinfo, DatumGetBool(required_arg(fcinfo, 5, "pick")) ? TIES_PICK : TIES_KEEP);

	read_outcomes(&reader, GetUserId());
	return (Datum) 0;
}

/* A function of its own, so that a shard of release 0.1 fails and does not pick instead. */
SQL_FUNCTION(mdclean_shard_best_rows)
{
	OutcomeReader reader = shard_rows_reader(fcinfo, TIES_BEST);

	read_outcomes(&reader, GetUserId());
	return (Datum) 0;
}
