/*
 * rows.c
 *	  A table's rows with their outcomes, as they travel from a shard.
 *
 * A row has the columns that were asked for, and then for each changeable one the fields of an
 * outcome as a stored closure has them.  No shard searches, so no alternative is a fresh value.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "rules/load.h"
#include "rules/rights.h"
#include "scan/partitions.h"
#include "scan/restriction.h"
#include "shard/definition.h"
#include "shard/gather.h"
#include "shard/rows.h"
#include "shard/shards.h"
#include "shard/snapshot.h"
#include "stored/fields.h"

typedef struct Sending
{
	const RuleSet *ruleset;
	List *columns;
	int64 first_ordinal; /* keeps one shard's choices apart from another's */
	ResultSet result;
} Sending;

static List *
sent_types(const RuleSet *ruleset, const List *columns)
{
	List *types = NIL;

	foreach_ptr(Column, column, columns)
		types = lappend_oid(types, column_base_type(*column));
	foreach_ptr(Column, column, columns)
		if (ruleset_attribute_class(ruleset, *column) != NULL)
			types = list_concat(types, list_copy_tail(field_types(*column), FIRST_OUTCOME_FIELD));
	return types;
}

static void
send_row(void *state, TupleTableSlot *slot, const Outcome *outcomes)
{
	const Sending *sending = state;
	Datum *values = new_array(Datum, sending->result.desc->natts);
	bool *nulls = new_array(bool, sending->result.desc->natts);
	int at = list_length(sending->columns);

	slot_getallattrs(slot);
	memcpy(values, slot->tts_values, at * sizeof(Datum));
	memcpy(nulls, slot->tts_isnull, at * sizeof(bool));
	for (int i = 0; i < list_length(sending->columns); i++)
		if (ruleset_attribute_class(sending->ruleset, column_nth(sending->columns, i)) != NULL)
		{
			Row fields = outcome_fields(&outcomes[i], sending->first_ordinal);

			memcpy(values + at, fields.values, fields.count * sizeof(Datum));
			memcpy(nulls + at, fields.nulls, fields.count * sizeof(bool));
			at += fields.count;
		}
	Assert(at == sending->result.desc->natts);
	tuplestore_putvalues(sending->result.tuples, sending->result.desc, values, nulls);
}

OutcomeReader
shard_rows_reader(FunctionCallInfo fcinfo, Ties ties)
{
	Oid relid = DatumGetObjectId(required_arg(fcinfo, 0, "relation"));
	Sending *sending = new_object(Sending);
	Wanted wanted = {.detail = (OutcomeDetail) DatumGetInt32(required_arg(fcinfo, 3, "detail")),
	                 .demand = (Demand) DatumGetInt32(required_arg(fcinfo, 4, "demand")),
	                 .ties = ties};

	*sending = (Sending){.ruleset = ruleset_load(required_text_arg(fcinfo, 2, "ruleset")),
	                     .columns = NIL,
	                     .first_ordinal = DatumGetInt64(required_arg(fcinfo, 6, "first_ordinal")),
	                     .result = result_begin(fcinfo)};
	ruleset_require_relation(sending->ruleset, relid);
	sending->columns =
		columns_named(relid, array_to_strings(required_arg(fcinfo, 1, "columns"), "columns"));
	if (sending->columns == NIL || (unsigned) wanted.detail > DETAIL_VOTES ||
	    (unsigned) wanted.demand > DEMAND_KNOWN ||
	    !equal(row_types(sending->result.desc), sent_types(sending->ruleset, sending->columns)))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("the request does not fit table \"%s\"", get_rel_name(relid)),
		        errhint("Give its columns the types that they have on the coordinator."));
	wanted.restrictions = restrictions_of_call(fcinfo, sending->ruleset, sending->columns);
	return (OutcomeReader){.ruleset = sending->ruleset,
	                       .relid = relid,
	                       .columns = sending->columns,
	                       .wanted = wanted,
	                       .receive = send_row,
	                       .state = sending};
}

static char *
rows_sql(const OutcomeReader *reader, const Shard *shard, const List *types)
{
	Slice slice = scope_slice(shard->scope, reader->relid);
	List *names = column_names(reader->columns);
	List *taken = list_copy(names);
	List *definitions = NIL;

	for (int i = 0; i < list_length(types); i++)
	{
		Oid collation = i < list_length(names)
		                    ? column_var(column_nth(reader->columns, i), 1)->varcollid
		                    : InvalidOid;

		definitions = lappend(
			definitions,
			psprintf("%s %s%s",
		             quote_identifier(i < list_length(names)
		                                  ? list_nth(names, i)
		                                  : unique_name(&taken, psprintf("field%d", i), "")),
		             format_type_with_typemod(list_nth_oid(types, i), -1),
		             collate_clause(list_nth_oid(types, i), collation)));
	}
	return psprintf("SELECT * FROM mdclean.%s(%s, %s, %s, %d, %d, %s, %lld) AS t (%s) WHERE %s",
	                reader->wanted.ties == TIES_BEST ? "shard_best_rows" : "shard_rows",
	                quote_literal_cstr(remote_name(slice.member)), strings_literal(names),
	                checked_copy_sql(reader->ruleset, shard), reader->wanted.detail,
	                reader->wanted.demand, reader->wanted.ties != TIES_KEEP ? "true" : "false",
	                (long long) slice.first_ordinal, join_strings(definitions, ", "),
	                restrictions_sql(reader->wanted.restrictions, NULL));
}

/* Those that can have a row which the reader wants. */
static List *
prune_shards(const OutcomeReader *reader, const List *shards)
{
	List *scopes = prune_scopes(reader->ruleset, shard_scopes(shards), reader->relid,
	                            reader->wanted.restrictions, reader->wanted.partitions);
	List *left = NIL;

	foreach_ptr(Shard, shard, shards)
		if (list_member_ptr(scopes, shard->scope))
			left = lappend(left, shard);
	return left;
}

bool
read_shard_outcomes(const OutcomeReader *reader)
{
	const RuleSet *ruleset = reader->ruleset;
	List *shards = reader->wanted.entity_rules != NIL ? NIL : shards_to_read(ruleset);
	List *types = sent_types(ruleset, reader->columns);
	FieldReader *fields = field_reader_create(reader);
	int at = list_length(reader->columns);
	List *statements = NIL;
	List *wanted;
	SavedRole caller;

	if (shards == NIL)
		return false;
	foreach_ptr(RuleGroup, group, groups_changing(ruleset, reader->columns))
		require_readable(ruleset, ruleset->owner, group->columns);
	wanted = prune_shards(reader, shards);
	if (reader->wanted.restrictions == NIL && list_length(wanted) == list_length(shards))
		require_keys_differ_on(ruleset, shards);
	for (int i = 0; i < list_length(reader->columns); i++)
		if (ruleset_attribute_class(ruleset, column_nth(reader->columns, i)) != NULL)
		{
			fields->starts[i] = at;
			at += CELL_FIELDS - FIRST_OUTCOME_FIELD;
		}
	caller = ruleset_act_as_owner(ruleset);
	foreach_ptr(Shard, shard, wanted)
		statements = statements_add(statements, shard->server, rows_sql(reader, shard, types));
	role_end(caller);
	run_on_shards(&(RemoteTransaction){.ruleset = ruleset,
	                                   .statements = statements,
	                                   .types = types,
	                                   .receive = receive_row_with_fields,
	                                   .state = fields,
	                                   .snapshot = shared_snapshot});
	return true;
}
