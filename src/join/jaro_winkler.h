/*
 * jaro_winkler.h
 *	  Jaro-Winkler similarity, with Winkler's constants.
 */
#ifndef MDCLEAN_JARO_WINKLER_H
#define MDCLEAN_JARO_WINKLER_H

#include "join/chars.h"

extern double jaro_winkler_score(Chars a, Chars b);

#endif
