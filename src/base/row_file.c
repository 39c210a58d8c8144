/*
 * row_file.c
 *	  Rows in a temporary file, to be found again by a hash.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "storage/buffile.h"

#include "base/memory.h"
#include "base/row_file.h"

typedef struct Place
{
	uint32 hash;
	int segment;
	off_t offset;
} Place;

struct RowFile
{
	BufFile *rows;
	Place *places;
	Size count;
	Size capacity;
	bool is_sorted;
	uint32 sought;
	Size next;
};

RowFile *
row_file_create(void)
{
	RowFile *file = new_object(RowFile);

	*file =
		(RowFile){.rows = BufFileCreateTemp(false), .places = new_array(Place, 1), .capacity = 1};
	return file;
}

void
row_file_add(RowFile *file, uint32 hash, TupleTableSlot *row)
{
	MinimalTuple tuple = ExecCopySlotMinimalTuple(row);
	Place *place;

	Assert(!file->is_sorted);
	if (file->count == file->capacity)
	{
		file->capacity *= 2;
		file->places = resize_array(file->places, Place, file->capacity);
	}
	place = &file->places[file->count++];
	place->hash = hash;
	BufFileTell(file->rows, &place->segment, &place->offset);
	BufFileWrite(file->rows, tuple, tuple->t_len);
	pfree(tuple);
}

static int
compare_places(const void *left, const void *right, void *unused)
{
	const Place *a = left;
	const Place *b = right;

	if (a->hash != b->hash)
		return a->hash < b->hash ? -1 : 1;
	if (a->segment != b->segment)
		return a->segment < b->segment ? -1 : 1;
	return (a->offset > b->offset) - (a->offset < b->offset);
}

void
row_file_seek(RowFile *file, uint32 hash)
{
	Size end = file->count;

	if (!file->is_sorted)
		qsort_interruptible(file->places, file->count, sizeof(Place), compare_places, NULL);
	file->is_sorted = true;
	file->sought = hash;
	for (file->next = 0; file->next < end;)
	{
		Size middle = file->next + (end - file->next) / 2;

		if (file->places[middle].hash < hash)
			file->next = middle + 1;
		else
			end = middle;
	}
}

static void
read_at(const RowFile *file, const Place *place, void *bytes, Size size)
{
	if (BufFileSeek(file->rows, place->segment, place->offset, SEEK_SET) != 0 ||
	    BufFileRead(file->rows, bytes, size) != size)
		elog(ERROR, "could not read a row from a temporary file");
}

bool
row_file_next(RowFile *file, TupleTableSlot *row)
{
	const Place *place = &file->places[file->next];
	MinimalTuple tuple;
	uint32 size;

	if (file->next == file->count || place->hash != file->sought)
		return false;
	file->next++;
	read_at(file, place, &size, sizeof(size));
	tuple = MemoryContextAlloc(row->tts_mcxt, size);
	read_at(file, place, tuple, size);
	ExecStoreMinimalTuple(tuple, row, true);
	return true;
}

void
row_file_close(RowFile *file)
{
	BufFileClose(file->rows);
}
