/*
 * keys.h
 *	  The keys under which a record finds the records that it may match.
 */
#ifndef MDCLEAN_KEYS_H
#define MDCLEAN_KEYS_H

#include "match/records.h"

#define MAX_KEYS 400
#define MOST_POSTINGS 1500

/* Tables up to this size can afford keys for the ends of each word. */
#define SMALL_TABLE 100000

/* A key that more records have than this is not followed. */
extern uint32 most_postings(const Model *model);

/* Returns their number.  They are distinct, and differ from block to block. */
extern int record_keys(const Records *records, uint32 row, uint32 keys[MAX_KEYS]);

#endif
