/*
 * profile.h
 *	  Chooses the columns to learn from, and how to read each.
 */
#ifndef MDCLEAN_PROFILE_H
#define MDCLEAN_PROFILE_H

#include "match/model.h"
#include "match/raw.h"

/*
 * Fills in the model's fields and features.  Returns, for each column, why it is not used, or NULL.
 * If the columns were named by a person, all that have values are used.
 */
extern const char **profile_columns(const RawTable *raw, bool are_named, Model *model);

#endif
