/*
 * versions.c
 *	  Joins rows as they might become, beside the rows as they are.
 *
 * For as long as the join runs, the versions are further rows of their table.  So any condition
 * gets the same fast join as it does on the table itself.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/islands/versions.h"

Versions
versions_create(Table *table)
{
	Versions versions = {.table = table, .capacity = 64};

	versions.rows = new_array(uint32, versions.capacity);
	versions.codes = new_array(Code *, list_length(table->inputs));
	for (int i = 0; i < list_length(table->inputs); i++)
		versions.codes[i] = new_array(Code, versions.capacity);
	return versions;
}

void
versions_add(Versions *versions, WorkingCopy *working, uint32 row)
{
	const List *inputs = versions->table->inputs;

	if (versions->count == versions->capacity)
	{
		require_countable_cells((uint64) versions->table->nrows + 2 * (uint64) versions->capacity,
		                        working->linkage->group->changeable);
		versions->capacity *= 2;
		versions->rows = resize_array(versions->rows, uint32, versions->capacity);
		for (int i = 0; i < list_length(inputs); i++)
			versions->codes[i] = resize_array(versions->codes[i], Code, versions->capacity);
	}
	working_sync(working);
	for (int i = 0; i < list_length(inputs); i++)
		versions->codes[i][versions->count] = ((Input *) list_nth(inputs, i))->codes[row];
	versions->rows[versions->count++] = row;
}

/* Gives the input new arrays, in which these codes come after those of the rows. */
static void
extend_input(Input *input, uint32 nrows, const Code *more, uint32 nmore)
{
	Code *codes = new_array(Code, (Size) nrows + nmore);
	Code *canonical = codes;

	memcpy(codes, input->codes, nrows * sizeof(Code));
	memcpy(codes + nrows, more, nmore * sizeof(Code));
	if (input->canonical != input->codes)
	{
		canonical = new_array(Code, (Size) nrows + nmore);
		for (uint32 row = 0; row < nrows + nmore; row++)
			canonical[row] = dictionary_canonical(input->dictionary, codes[row]);
	}
	input->codes = codes;
	input->canonical = canonical;
}

/* Makes the versions rows of the table.  Returns its inputs as they were. */
static Input *
extend_table(const Versions *versions)
{
	Table *table = versions->table;
	Input *before = new_array(Input, list_length(table->inputs));

	for (int i = 0; i < list_length(table->inputs); i++)
	{
		Input *input = list_nth(table->inputs, i);

		before[i] = *input;
		extend_input(input, table->nrows, versions->codes[i], versions->count);
	}
	table->nrows += versions->count;
	return before;
}

static void
restore_table(const Versions *versions, const Input *before)
{
	Table *table = versions->table;

	for (int i = 0; i < list_length(table->inputs); i++)
		*(Input *) list_nth(table->inputs, i) = before[i];
	table->nrows -= versions->count;
}

/* The row of a member of the links, and its table. */
static uint32
row_of_member(Versions *sides[2], const Links *links, uint32 member, const Table **table)
{
	Side side = links->right_offset != 0 && member >= links->right_offset ? RIGHT : LEFT;
	uint32 row = side == RIGHT ? member - links->right_offset : member;

	*table = sides[side]->table;
	return row < (*table)->nrows ? row : sides[side]->rows[row - (*table)->nrows];
}

void
versions_join(Versions *sides[2], JoinPlan *plan,
              void (*link)(void *state, const Table *tables[2], const uint32 rows[2]), void *state)
{
	Input *left = extend_table(sides[LEFT]);
	Input *right = sides[RIGHT] != sides[LEFT] ? extend_table(sides[RIGHT]) : NULL;
	Links links = links_create(sides[LEFT]->table->instance, plan->rule, false);

	/* The join of the rows themselves has given any warning. */
	links.unsearched = PG_INT64_MAX;
	join_plan_run(plan, NULL, &links);
	restore_table(sides[LEFT], left);
	if (right != NULL)
		restore_table(sides[RIGHT], right);
	for (uint32 member = 0; member < links.sets.size; member++)
	{
		uint32 root = union_find_root(&links.sets, member);
		const Table *tables[2];
		uint32 rows[2];

		if (root == member)
			continue;
		rows[0] = row_of_member(sides, &links, root, &tables[0]);
		rows[1] = row_of_member(sides, &links, member, &tables[1]);
		link(state, tables, rows);
	}
}
