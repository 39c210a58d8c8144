/*
 * row_key.c
 *	  Finds rows again by their ids.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "scan/row_key.h"
#include "scan/scan.h"

RowKey
row_key(const RuleSet *ruleset, Oid relid)
{
	RowKey key = {.relid = relid, .columns = relation_key(ruleset, relid).columns};

	key.literal = CreateTemplateTupleDesc(list_length(key.columns));
	foreach_ptr(Column, column, key.columns)
	{
		key.types = lappend_oid(key.types, column_base_type(*column));
		TupleDescInitEntry(key.literal, (AttrNumber) list_length(key.types), NULL,
		                   llast_oid(key.types), -1, 0);
	}
	BlessTupleDesc(key.literal);
	return key;
}

RowKey
lasting_key(const RuleSet *ruleset, Oid relid)
{
	KeyKind kind = relation_key(ruleset, relid).kind;

	if (kind == KEY_POSITION || kind == KEY_NONE)
		report_missing_key(relid, "A change could be neither logged nor undone.");
	return row_key(ruleset, relid);
}

void
row_key_parse(const RowKey *key, const char *row_id, Datum *values)
{
	HeapTupleHeader row;
	bool isnull;

	if (list_length(key->columns) == 1)
	{
		values[0] = string_to_value(row_id, linitial_oid(key->types), -1);
		return;
	}
	row = DatumGetHeapTupleHeader(string_to_value(row_id, RECORDOID, key->literal->tdtypmod));
	for (int i = 0; i < list_length(key->columns); i++)
	{
		values[i] = GetAttributeByNum(row, (AttrNumber) (i + 1), &isnull);
		if (isnull)
			ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
			        errmsg("row id %s has a null field", row_id),
			        errhint("Give the row's id as mdclean.entities() shows it."));
	}
}

char *
row_key_text(const RowKey *key, const TupleTableSlot *slot, int first)
{
	List *fields = NIL;

	for (int i = 0; i < list_length(key->columns); i++)
	{
		if (slot->tts_isnull[first + i])
			report_missing_key(key->relid, "A change has put a null into it.");
		fields = lappend(fields, slot_text(slot, first + i));
	}
	return list_length(fields) == 1 ? linitial(fields) : row_literal(fields);
}

char *
row_key_condition(const RowKey *key)
{
	return key_equality_sql(key->columns, "input.c");
}
