/*
 * model_bytes.c
 *	  A model as bytes, which mean the same on every machine.
 *
 * One walk over the model both writes and reads it.  Its owner can edit what is stored, so the walk
 * gives each number a range, and reading holds it to that.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "port/pg_bswap.h"

#include "base/memory.h"
#include "match/letters.h"
#include "match/model_bytes.h"
#include "match/variants.h"

/* Raise it with any change to the walk, or to what a kind, a level or a hash means. */
#define FORMAT 1

#define MOST_SLOTS (1 << 22)
#define LARGEST_WEIGHT 1e6F
#define LEAST_CHANCE 1e-30F

typedef struct Walk
{
	StringInfo written; /* NULL if it reads */
	const char *next;
	const char *end;
	bool is_sound;
} Walk;

static void
walk_word(Walk *walk, uint32 *word)
{
	if (walk->written != NULL)
		pq_sendint32(walk->written, *word);
	else if (walk->end - walk->next < (int) sizeof(uint32))
		walk->is_sound = false;
	else
	{
		memcpy(word, walk->next, sizeof(uint32));
		*word = pg_ntoh32(*word);
		walk->next += sizeof(uint32);
	}
}

/* Returns the number, which is in its range even if the bytes are not sound. */
static int32
walk_int(Walk *walk, int32 number, int32 least, int32 greatest)
{
	walk_word(walk, (uint32 *) &number);
	walk->is_sound &= number >= least && number <= greatest;
	return Max(least, Min(number, greatest));
}

static void
walk_float(Walk *walk, float *number, float least, float greatest)
{
	uint32 word;

	memcpy(&word, number, sizeof(word));
	walk_word(walk, &word);
	memcpy(number, &word, sizeof(word));
	walk->is_sound &= *number >= least && *number <= greatest;
}

static void
walk_field(Walk *walk, Field *field, int nfields, int ncolumns)
{
	field->column = walk_int(walk, field->column, 0, ncolumns - 1);
	field->longitude = walk_int(walk, field->longitude, -1, ncolumns - 1);
	field->kind = walk_int(walk, field->kind, 0, KIND_NUMBERS - 1);
	field->role = walk_int(walk, field->role, 0, ROLE_CONTACT);
	field->marks = walk_int(walk, field->marks, 0, ALL_MARKS);
	field->is_unique = walk_int(walk, field->is_unique, false, true);
	field->day_first = walk_int(walk, field->day_first, false, true);
	field->end_length = walk_int(walk, field->end_length, 1, MAX_MEASURED);
	walk_word(walk, &field->repeats);
	walk->is_sound &= (uint64) field->repeats >> nfields == 0;
}

static void
walk_feature(Walk *walk, const Model *model, Feature *feature)
{
	feature->field = walk_int(walk, feature->field, 0, model->nfields - 1);
	feature->kind = walk_int(walk, feature->kind, 0, KINDS - 1);
	walk->is_sound &=
		feature->kind == KIND_NUMBERS || feature->kind == model->fields[feature->field].kind;
	for (int level = 0; level < kinds[feature->kind].nlevels; level++)
	{
		walk_float(walk, &feature->random[level], LEAST_CHANCE, 2);
		walk_float(walk, &feature->usual[level], -LARGEST_WEIGHT, LARGEST_WEIGHT);
	}
}

static void
walk_class(Walk *walk, const Model *model, PairClass *class)
{
	walk_float(walk, &class->log_odds, -LARGEST_WEIGHT, LARGEST_WEIGHT);
	for (int i = 0; i < model->nfeatures; i++)
		for (int level = 0; level < kinds[model->features[i].kind].nlevels; level++)
			walk_float(walk, &class->chances[i][level], LEAST_CHANCE, 2);
}

/* A search ends only at a free slot, so there must be one. */
static void
walk_frequencies(Walk *walk, Frequencies *frequencies)
{
	bool has_free_slot = false;

	frequencies->nslots = walk_int(walk, (int32) frequencies->nslots, 1, MOST_SLOTS);
	frequencies->of_others = walk_int(walk, frequencies->of_others, 0, PG_UINT8_MAX);
	if (walk->written == NULL)
		frequencies->slots = new_zeroed_array(uint32, frequencies->nslots);
	for (uint32 i = 0; i < frequencies->nslots; i++)
	{
		walk_word(walk, &frequencies->slots[i]);
		has_free_slot |= frequencies->slots[i] == 0;
	}
	walk->is_sound &= has_free_slot && (frequencies->nslots & (frequencies->nslots - 1)) == 0;
}

static void
walk_model(Walk *walk, Model *model, int ncolumns)
{
	walk_int(walk, FORMAT, FORMAT, FORMAT);
	model->nfields = walk_int(walk, model->nfields, 0, MAX_FIELDS);
	if (model->nfields == 0)
		return;
	model->nrecords = walk_int(walk, (int32) model->nrecords, 1, PG_INT32_MAX);
	for (int i = 0; i < model->nfields; i++)
		walk_field(walk, &model->fields[i], model->nfields, ncolumns);
	model->sole_name = walk_int(walk, model->sole_name, -1, model->nfields - 1);
	model->nfeatures = walk_int(walk, model->nfeatures, 1, MAX_FEATURES);
	for (int i = 0; i < model->nfeatures; i++)
		walk_feature(walk, model, &model->features[i]);
	walk_class(walk, model, &model->same);
	walk_float(walk, &model->margin, -LARGEST_WEIGHT, LARGEST_WEIGHT);
	walk_float(walk, &model->steepness, 0, 1);
	walk_float(walk, &model->movers, 0, 1);
	model->nrelatives = walk_int(walk, model->nrelatives, 0, MAX_RELATIVES);
	for (int i = 0; i < model->nrelatives; i++)
		walk_class(walk, model, &model->relatives[i]);
	walk_frequencies(walk, &model->frequencies);
}

/* The walk assigns to each number what it holds already. */
void
write_model(const Model *model, StringInfo bytes)
{
	Walk walk = {.written = bytes, .is_sound = true};

	walk_model(&walk, unconstify(Model *, model), PG_INT32_MAX);
	if (!walk.is_sound)
		elog(ERROR, "a learned weight is out of range");
}

Model *
read_model(const char *bytes, int size, int ncolumns)
{
	Walk walk = {.next = bytes, .end = bytes + size, .is_sound = true};
	Model *model = new_object(Model);

	walk_model(&walk, model, ncolumns);
	return walk.is_sound && walk.next == walk.end ? model : NULL;
}
