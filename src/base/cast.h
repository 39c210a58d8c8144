/*
 * cast.h
 *	  Casts of single values.
 */
#ifndef MDCLEAN_CAST_H
#define MDCLEAN_CAST_H

typedef struct Cast Cast;

/* As on assignment, or failing that explicitly; NULL if there is no cast at all. */
extern Cast *cast_create(Oid from, Oid to, int32 typmod, Oid collation);

/* The result is in the current memory context. */
extern Datum cast_run(Cast *cast, Datum value);

/* The same, but NULL if the type refuses the value. */
extern NullableDatum cast_try(Cast *cast, Datum value);

/* Whether a type, a constraint or a trigger may have refused a value. */
extern bool is_error_in_a_value(int sqlstate);

#endif
