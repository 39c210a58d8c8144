/*
 * placeholders.h
 *	  What people type when they do not know a value.
 */
#ifndef MDCLEAN_PLACEHOLDERS_H
#define MDCLEAN_PLACEHOLDERS_H

#include "match/kinds.h"
#include "match/letters.h"

/* The text is folded, but not yet reduced to what its kind keeps. */
extern bool is_placeholder(Span text, Kind kind);

#endif
