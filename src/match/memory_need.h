/*
 * memory_need.h
 *	  What the matcher will take, judged before it starts.
 */
#ifndef MDCLEAN_MEMORY_NEED_H
#define MDCLEAN_MEMORY_NEED_H

#include "match/model.h"

/* At its peak, for this many bytes of text.  model is NULL if it must learn one. */
extern double matcher_bytes(const Model *model, uint32 nrows, int ncolumns, double text);

#endif
