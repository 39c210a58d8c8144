/*
 * model_bytes.h
 *	  A model as bytes, which mean the same on every machine.
 */
#ifndef MDCLEAN_MODEL_BYTES_H
#define MDCLEAN_MODEL_BYTES_H

#include "lib/stringinfo.h"

#include "match/model.h"

extern void write_model(const Model *model, StringInfo bytes);

/* NULL unless the bytes are a whole and sound model that reads this many columns. */
extern Model *read_model(const char *bytes, int size, int ncolumns);

#endif
