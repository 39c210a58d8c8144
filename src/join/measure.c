/*
 * measure.c
 *	  The table of similarity measures.
 */
#include "postgres.h"

#include "join/measure.h"
#include "join/search.h"

/* No SQL function computes these.  They have symbols so that parallel workers can find them. */
static const Measure relative_measures[] = {
	{.name = "relative levenshtein",
     .library = "",
     .symbol = "relative_levenshtein",
     .is_distance = true,
     .kernel = &relative_levenshtein_kernel},
	{.name = "relative damerau_levenshtein",
     .library = "",
     .symbol = "relative_damerau_levenshtein",
     .is_distance = true,
     .kernel = &relative_damerau_kernel},
};

static const Measure measures[] = {
	{.name = "levenshtein",
     .library = "fuzzystrmatch",
     .symbol = "levenshtein",
     .is_distance = true,
     .is_reflexive = true,
     .kernel = &levenshtein_kernel,
     .relative = &relative_measures[0]},
	{.name = "damerau_levenshtein",
     .library = "mdclean",
     .symbol = "mdclean_damerau_levenshtein",
     .is_distance = true,
     .is_reflexive = true,
     .kernel = &damerau_kernel,
     .relative = &relative_measures[1]},
	{.name = "jaro_winkler",
     .library = "mdclean",
     .symbol = "mdclean_jaro_winkler",
     .is_distance = false,
     .is_reflexive = true,
     .loose_below = 0.85,
     .useless_below = 0.7,
     .kernel = &jaro_winkler_kernel},
	{.name = "similarity",
     .library = "pg_trgm",
     .symbol = "similarity",
     .is_distance = false,
     .is_reflexive = false,
     .loose_below = 0.3,
     .useless_below = 0.1,
     .kernel = &trigram_kernel},
};

const Measure *
measure_find(const char *library, const char *symbol)
{
	for (size_t i = 0; i < lengthof(measures); i++)
		if (strcmp(measures[i].library, library) == 0 && strcmp(measures[i].symbol, symbol) == 0)
			return &measures[i];
	for (size_t i = 0; i < lengthof(relative_measures); i++)
		if (library[0] == '\0' && strcmp(relative_measures[i].symbol, symbol) == 0)
			return &relative_measures[i];
	return NULL;
}

bool
measure_holds(const Measure *measure, Threshold threshold, Datum a, Datum b)
{
	return measure->kernel->holds(a, b, threshold);
}
