/*
 * pairs.c
 *	  The doubtful pairs of a table, each with its evidence and the calls that decide it.
 *
 * The calls are written here, whole, so that the page's script never quotes anything.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/stringinfo.h"

#include "page/files.h"
#include "page/json.h"
#include "page/pairs.h"

#define SHOWN_PAIRS 30

/* The columns of review(). */
enum
{
	PAIR_ROW_A,
	PAIR_ROW_B,
	PAIR_PROBABILITY,
	PAIR_LINKED,
	PAIR_REASON
};

static bool
is_printable(char byte)
{
	return byte >= ' ' && byte <= '~';
}

/*
 * A literal in printable ASCII.  One from quote_literal() would not come back unharmed: a browser
 * changes the ends of lines, a terminal acts on a tab, and psql may have another encoding.
 */
static char *
pasteable_literal(const char *string)
{
	StringInfo body = makeStringInfo();

	for (const char *at = string; *at != '\0'; at++)
		if (!is_printable(*at))
			appendStringInfo(body, "\\x%02x", (unsigned char) *at);
		else if (*at == '\'' || *at == '\\')
			appendStringInfo(body, "%c%c", *at, *at);
		else
			appendStringInfoChar(body, *at);
	return psprintf("%s'%s'", strchr(body->data, '\\') != NULL ? "E" : "", body->data);
}

/* null for a table with no key, whose rows decide() refuses. */
static char *
call_json(const Deduplication *dedup, const TupleTableSlot *pair, bool same)
{
	if (dedup->key == NIL)
		return json_of_string(NULL);
	return json_of_string(psprintf("SELECT mdclean.decide(%s, %s, %s, same => %s, ruleset => %s);",
	                               pasteable_literal(relation_sql(dedup->relid)),
	                               pasteable_literal(slot_text(pair, PAIR_ROW_A)),
	                               pasteable_literal(slot_text(pair, PAIR_ROW_B)),
	                               same ? "true" : "false",
	                               pasteable_literal(dedup->ruleset->name)));
}

static char *
pair_json(const Deduplication *dedup, const TupleTableSlot *pair)
{
	List *arguments = list_make4(dedup->ruleset->name, relation_sql(dedup->relid),
	                             slot_text(pair, PAIR_ROW_A), slot_text(pair, PAIR_ROW_B));

	return json_of_members((Named[]){
		{"probability", psprintf("%.4f", DatumGetFloat8(pair->tts_values[PAIR_PROBABILITY]))},
		{"linked", json_of_bool(DatumGetBool(pair->tts_values[PAIR_LINKED]))},
		{"reason", json_of_string(slot_text(pair, PAIR_REASON))},
		{"evidence", json_of_query(evidence_sql, arguments, NULL)},
		{"same", call_json(dedup, pair, true)},
		{"different", call_json(dedup, pair, false)},
		{NULL}});
}

/* Only review() knows which stored doubts still count, so it lists them all for their number. */
char *
review_json(const Deduplication *dedup)
{
	ResultSet review = rows_create(list_make5_oid(TEXTOID, TEXTOID, FLOAT8OID, BOOLOID, TEXTOID));
	List *pairs = NIL;
	int64 total;

	total =
		select_into(&(Select){.sql = "SELECT row_a, row_b, probability, linked, reason"
	                                 " FROM mdclean.review($2::regclass, $1, max_pairs => NULL)",
	                          .parameters = text_parameters(
								  list_make2(dedup->ruleset->name, relation_sql(dedup->relid)))},
	                &review);
	for (TupleTableSlot *pair = rows_rewind(&review);
	     list_length(pairs) < SHOWN_PAIRS && rows_next(&review, pair);)
		pairs = lappend(pairs, pair_json(dedup, pair));
	tuplestore_end(review.tuples);
	return json_of_members(
		(Named[]){{"total", json_of_count(total)}, {"pairs", json_of_elements(pairs)}, {NULL}});
}
