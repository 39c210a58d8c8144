/*
 * compare.c
 *	  compare(): what each column says for or against two rows being one entity.
 */
#include "postgres.h"

#include <math.h>

#include "entity/access.h"
#include "entity/evidence.h"

static char *
value_text(const EntityRows *rows, const Column *column, uint32 row)
{
	const Input *input = column != NULL ? column_input(rows, *column) : NULL;

	return input != NULL ? dictionary_text(input->dictionary, input->codes[row]) : NULL;
}

SQL_FUNCTION(mdclean_compare)
{
	const Deduplication *dedup =
		open_deduplication(required_text_arg(fcinfo, 3, "ruleset"),
	                       DatumGetObjectId(required_arg(fcinfo, 0, "relation")));
	const char *row_ids[] = {required_text_arg(fcinfo, 1, "row_a"),
	                         required_text_arg(fcinfo, 2, "row_b")};
	ResultSet result = result_begin(fcinfo);
	SavedRole caller = ruleset_act_as_owner(dedup->ruleset);
	uint32 ends[2];
	PairJudge judge = pair_judge_create(load_pair(dedup, row_ids, true, ends), true);

	foreach_ptr(Evidence, item, weigh_evidence(&judge, ends[0], ends[1]))
	{
		Row row = {0};

		if (item->column != NULL)
			put_name(&row, column_name(*item->column));
		else
			put_null(&row);
		put_text(&row, value_text(judge.rows, item->column, ends[0]));
		put_text(&row, value_text(judge.rows, item->column, ends[1]));
		put_text(&row, item->level);
		put_datum(&row, Float8GetDatum(rint(100 * item->weight) / 100));
		result_add(&result, &row);
	}
	role_end(caller);
	return (Datum) 0;
}
