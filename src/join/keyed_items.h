/*
 * keyed_items.h
 *	  Proposes the items that are filed under a common key.
 */
#ifndef MDCLEAN_KEYED_ITEMS_H
#define MDCLEAN_KEYED_ITEMS_H

#include "join/search.h"

/* Keys with an item each.  It starts zeroed, and grows in the current context. */
typedef struct KeyedItems
{
	uint32 count;
	uint32 capacity;
	uint64 *entries; /* the key, and below it the item */
} KeyedItems;

extern void file_item(KeyedItems *filed, uint32 key, uint32 item);

/*
 * Proposes each left item with the right items that share a key with it.  A symmetric search may
 * pass one list twice.  It sorts the lists.
 */
extern void propose_by_key(PairSearch *search, KeyedItems *left, KeyedItems *right);

#endif
