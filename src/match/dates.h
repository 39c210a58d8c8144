/*
 * dates.h
 *	  Reads a date however it was typed.
 */
#ifndef MDCLEAN_DATES_H
#define MDCLEAN_DATES_H

#include "match/letters.h"

typedef enum DayOrder
{
	ORDER_UNKNOWN, /* the value does not show it */
	ORDER_DAY_FIRST,
	ORDER_MONTH_FIRST
} DayOrder;

typedef struct TypedDate
{
	int32 year;
	int32 month;
	int32 day;
	DayOrder order;
} TypedDate;

/* The text is folded, and may go on with a time.  False if it is no date. */
extern bool read_date(Span text, bool day_first, TypedDate *date);

#endif
