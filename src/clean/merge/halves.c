/*
 * halves.c
 *	  Does some work for as many entities as the constraints allow.
 */
#include "postgres.h"

#include "base/attempt.h"
#include "base/cast.h"
#include "base/memory.h"
#include "clean/merge/halves.h"

typedef struct Part
{
	const Halving *halving;
	bool checks_deferred;
	ResultSet *rows;
	int64 least; /* entity */
	int64 greatest;
} Part;

/* It is only ever rehearsed, so the constraints stay as the caller has set them. */
static void
check_deferred_constraints(void *unused)
{
	run_sql("SET CONSTRAINTS ALL IMMEDIATE", NULL, NULL);
}

static void
rehearse_commit(void *unused)
{
	rehearse(check_deferred_constraints, NULL);
}

static void
work_on_part(void *state)
{
	const Part *part = state;

	part->halving->work(part->halving->state, part->rows);
	if (part->checks_deferred)
		rehearse_commit(NULL);
}

/* The rows of the entities in a range.  With no copy, they must be all the rows. */
static Part
part_between(const Part *whole, int64 least, int64 greatest, ResultSet *copy)
{
	Part part = {.halving = whole->halving,
	             .checks_deferred = whole->checks_deferred,
	             .rows = copy != NULL ? copy : whole->rows,
	             .least = PG_INT64_MAX,
	             .greatest = PG_INT64_MIN};

	for (TupleTableSlot *row = rows_rewind(whole->rows); rows_next(whole->rows, row);)
	{
		int64 entity = DatumGetInt64(row->tts_values[0]);

		if (entity < least || entity > greatest)
			continue;
		part.least = Min(part.least, entity);
		part.greatest = Max(part.greatest, entity);
		if (copy != NULL)
			tuplestore_puttupleslot(copy->tuples, row);
	}
	return part;
}

static void
try_part(Part part)
{
	MemoryContext memory = new_context("mdclean entities");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	ErrorData *error = attempt(work_on_part, &part, is_error_in_a_value);
	int64 middle = part.least + (part.greatest - part.least) / 2;

	if (error == NULL)
		part.halving->succeeded(part.halving->state, part.rows);
	else if (part.least == part.greatest)
		part.halving->failed(part.halving->state, part.rows, error);
	else
		for (int half = 0; half < 2; half++)
		{
			ResultSet *rows = rows_like(part.rows->desc, part.rows->name);

			try_part(part_between(&part, half ? middle + 1 : part.least,
			                      half ? part.greatest : middle, rows));
			tuplestore_end(rows->tuples);
		}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

/* If the caller's own transaction could not commit as it stands, no entity is to blame for that. */
void
work_by_halves(const Halving *halving, ResultSet *rows)
{
	Part whole = {.halving = halving, .rows = rows};

	if (tuplestore_tuple_count(rows->tuples) == 0)
		return;
	whole.checks_deferred = attempt(rehearse_commit, NULL, is_error_in_a_value) == NULL;
	try_part(part_between(&whole, PG_INT64_MIN, PG_INT64_MAX, NULL));
}
