/*
 * digest.h
 *	  Hashes by which a row is known again: one of its key, and one of its compared values.
 *
 * They are stored, so they must be the same after a restore, on any machine and in any encoding.
 */
#ifndef MDCLEAN_ENTITY_DIGEST_H
#define MDCLEAN_ENTITY_DIGEST_H

#include "base/call.h"
#include "match/fold.h"
#include "match/letters.h"
#include "rules/deduplication.h"

typedef struct RowDigest
{
	uint64 key;
	uint64 values;
} RowDigest;

/* How the values of one type are hashed. */
typedef struct Digester Digester;

extern Digester *digester_create(Oid type);

/* It may leave garbage in the current context.  It needs exact output settings. */
extern uint64 value_digest(Digester *digester, NullableDatum value);

extern uint64 text_digest(Utf8 text);

/* The digest of several values starts as 0, and takes each one's in turn. */
static inline uint64
digest_add(uint64 digest, uint64 of_value)
{
	return hash_mix(digest + UINT64CONST(0x9e3779b97f4a7c15)) ^ of_value;
}

/* For rows that have the key's columns and then the compared ones. */
typedef struct RowDigester
{
	int nkeys;
	List *columns; /* Column; one may be there twice */
	Digester **digesters;
} RowDigester;

extern RowDigester *row_digester_create(const Deduplication *dedup);
extern RowDigest row_digest(const RowDigester *digester, const NullableDatum *values);

/* The slot has the key's columns, the compared ones, and last any more that were asked for. */
typedef void (*DigestReceiver)(void *state, TupleTableSlot *slot, RowDigest digest);

/*
 * Scans the rows with these keys, or all if keys is NULL.  receive's memory is freed after each
 * row.  Run it as the rule set's owner.
 */
extern void scan_digests(const Deduplication *dedup, ResultSet *keys, const List *more_columns,
                         DigestReceiver receive, void *state);

/* A scope for a scan or a job with just those rows. */
extern List *scope_of_keys(Oid relid, ResultSet *keys);

/* An empty set of keys for that. */
extern ResultSet *keys_create(const Deduplication *dedup);
extern void keys_add(ResultSet *keys, Datum *key);

/* The RowDigest.key of the row that has these values in its key. */
extern uint64 key_digest(const RowDigester *digester, const Datum *key);

#endif
