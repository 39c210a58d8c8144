/*
 * key_order.h
 *	  Frees an instance from the order in which its rows were read.
 */
#ifndef MDCLEAN_KEY_ORDER_H
#define MDCLEAN_KEY_ORDER_H

#include "scan/instance.h"

/*
 * Puts the rows in the order of their keys, and the codes in the order of their bytes.
 * Which pairs a join meets first then does not depend on how the rows were read.  Ordinals are
 * lost.
 */
extern void instance_sort_by_key(Instance *instance);

/* Row i becomes what rows[i] was.  Ordinals are lost. */
extern void table_reorder(Table *table, const uint32 *rows);

#endif
