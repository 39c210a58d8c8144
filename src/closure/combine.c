/*
 * combine.c
 *	  Finds a class's winner by an aggregate over its values.
 *
 * The aggregate is run by one kept plan, over a tuplestore that is filled again for each class.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/cast.h"
#include "base/memory.h"
#include "base/spi.h"
#include "closure/combine.h"
#include "rules/winner.h"

/* For a value in the indexes that a dictionary builds again when it takes a late one. */
#define INDEX_BYTES 48

typedef struct Combiner
{
	Dictionary *dictionary;
	char *label; /* of the columns */
	char *sql;
	TupleDesc desc; /* of its input */
	Oid type;       /* that its result must have */
	int32 typmod;
	Cast *cast;  /* to that; NULL until there is a result */
	Code result; /* of the last run */
} Combiner;

/* It lasts as long as the cells.  For several columns, convert.c makes the last step. */
static Combiner *
combiner_of(const Cells *cells)
{
	const AttributeClass *attributes = cells->attributes;
	MemoryContext caller;
	Combiner *combiner;
	Var *var;

	if (cells->combiner != NULL)
		return cells->combiner;
	caller = MemoryContextSwitchTo(GetMemoryChunkContext(cells->columns));
	var = column_var(cells->columns[0].column, 1);
	combiner = new_object(Combiner);
	*combiner = (Combiner){.dictionary = cells->dictionary,
	                       .label = columns_label(attributes->columns),
	                       .sql = psprintf("SELECT %s FROM input",
	                                       winner_expr_text(linitial(attributes->winner->exprs))),
	                       .desc = CreateTemplateTupleDesc(1),
	                       .type = cells->ncolumns == 1 ? var->vartype : attributes->type,
	                       .typmod = cells->ncolumns == 1 ? var->vartypmod : -1};
	TupleDescInitEntry(combiner->desc, 1, "value", combiner->type, -1, 0);
	TupleDescInitEntryCollation(combiner->desc, 1, attributes->collation);
	unconstify(Cells *, cells)->combiner = combiner;
	MemoryContextSwitchTo(caller);
	return combiner;
}

static void
take_result(void *state, TupleTableSlot *slot, int64 ordinal)
{
	Combiner *combiner = state;
	NullableDatum result;

	result.value = slot_getattr(slot, 1, &result.isnull);
	if (combiner->cast == NULL)
	{
		Form_pg_attribute column = TupleDescAttr(slot->tts_tupleDescriptor, 0);
		MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(combiner));

		combiner->cast =
			cast_create(column->atttypid, combiner->type, combiner->typmod, column->attcollation);
		MemoryContextSwitchTo(caller);
		if (combiner->cast == NULL)
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			        errmsg("the result does not have the type of the matched columns"),
			        errhint("Cast it in the argument \"combine\" of mdclean.set_winner()."));
	}
	if (!result.isnull)
		result.value = cast_run(combiner->cast, result.value);
	combiner->result = dictionary_code(combiner->dictionary, result);
}

static void
name_the_columns(void *label)
{
	errcontext("combining the values of %s", (char *) label);
}

/* The spelling of the aggregate of these spellings. */
static Code
aggregate(const Cells *cells, const Code *spellings, uint32 count)
{
	Combiner *combiner = combiner_of(cells);
	ResultSet *input = rows_like(combiner->desc, "input");
	ErrorContextCallback context = {
		.previous = error_context_stack, .callback = name_the_columns, .arg = combiner->label};
	bool isnull = false;

	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		tuplestore_putvalues(input->tuples, input->desc, &cells->dictionary->values[spellings[i]],
		                     &isnull);
	}
	error_context_stack = &context;
	select_each(&(Select){.sql = combiner->sql, .inputs = list_make1(input), .keep_plan = true},
	            take_result, combiner);
	error_context_stack = context.previous;
	tuplestore_end(input->tuples);
	require_memory_room();
	return combiner->result;
}

static inline Code
spelling_of(const Cells *cells, uint32 number)
{
	Cell cell = cell_at(cells, number);

	return cell.column->value->codes[cell.row];
}

static int
compare_voters(const void *x, const void *y, void *state)
{
	const Cells *cells = state;
	uint32 a = *(const uint32 *) x;
	uint32 b = *(const uint32 *) y;
	int order;

	if (cells->ranks != NULL && cells->ranks[a] != cells->ranks[b])
		return cells->ranks[a] < cells->ranks[b] ? -1 : 1;
	if (spelling_of(cells, a) == spelling_of(cells, b))
		return 0;
	order = dictionary_compare(cells->dictionary, spelling_of(cells, a), spelling_of(cells, b));
	return order != 0 ? order
	                  : dictionary_compare_spellings(cells->dictionary, spelling_of(cells, a),
	                                                 spelling_of(cells, b));
}

void
combine_class(Tally *tally)
{
	const Cells *cells = tally->cells;
	uint32 *voters = new_array(uint32, tally->nmembers);
	Code *spellings = new_array(Code, tally->nmembers);
	uint32 present = 0;
	uint32 votes = 0;
	Code result;

	if (tally->ncandidates == 0)
		return;
	for (uint32 i = 0; i < tally->nmembers; i++)
		if (spelling_of(cells, tally->members[i]) != NULL_CODE)
			voters[present++] = tally->members[i];
	qsort_interruptible(voters, present, sizeof(uint32), compare_voters,
	                    unconstify(Cells *, cells));

	/* Where rank comes before votes, those that count are the first. */
	for (uint32 i = 0; i < tally->ncandidates; i++)
		votes += tally->candidates[i].votes;
	for (uint32 i = 0; i < votes; i++)
		spellings[i] = spelling_of(cells, voters[i]);
	result = aggregate(cells, spellings, votes);

	tally_override_value(tally, dictionary_canonical(cells->dictionary, result), result, false);
	tally->winner.spelling = result;
	tally->winner.votes = votes;
	tally->runner_up = 0;
	if (result == NULL_CODE)
		tally->changes = 0;
}

/* The dictionary keeps each result, and a union is about as large as what went into it. */
double
combination_bytes(const Cells *cells)
{
	double bytes = (double) INDEX_BYTES * cells->dictionary->count;

	for (int i = 0; i < cells->ncolumns; i++)
		bytes += input_bytes(cells->columns[i].value, cells->columns[i].table->nrows, MaxAllocSize);
	return bytes;
}

void
require_lasting_combination(const Tally *tally)
{
	const Cells *cells = tally->cells;
	Code *spellings = new_array(Code, tally->nmembers);
	Code again;

	for (uint32 i = 0; i < tally->nmembers; i++)
		spellings[i] = tally->winner.spelling;
	again = aggregate(cells, spellings, tally->nmembers);
	if (again != NULL_CODE && dictionary_canonical(cells->dictionary, again) != tally->winner.value)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot clean %s, because a second run would change it again",
		           columns_label(cells->attributes->columns)),
			errdetail("Once every row of a class has the result of %s, that gives another.",
		              winner_expr_text(linitial(cells->attributes->winner->exprs))),
			errhint(
				"Nothing was written. Use an aggregate that ignores repeats, such as max(value), or read one row for each entity from mdclean.golden_rows()."));
}
