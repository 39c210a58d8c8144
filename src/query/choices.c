/*
 * choices.c
 *	  Conditions on how ties are broken.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/settings.h"
#include "query/choices.h"
#include "resolve/tie.h"

#define INVENTION_BITS 3

#define ST_SORT sort_literals
#define ST_ELEMENT_TYPE Literal
#define ST_COMPARE(a, b) (((a)->choice > (b)->choice) - ((a)->choice < (b)->choice))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Anybody can pass a bytea, so nothing about it is taken on trust. */
static void
require_wellformed(bool wellformed)
{
	if (!wellformed)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("malformed choices"),
		        errhint("Pass what mdclean.possible_rows() returns, joined with ||."));
}

pg_noreturn static void
report_budget(const char *work, const char *other_way)
{
	ereport(
		ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		errmsg("%s takes more than the %d steps that mdclean.search_budget allows", work,
	           mdclean_search_budget),
		errhint(
			"Raise mdclean.search_budget, narrow the query to fewer tied rows, or break ties with mdclean.set_policy().%s",
			other_way));
}

void
report_search_budget(const char *work)
{
	report_budget(work, "");
}

void
report_exact_budget(const char *work)
{
	report_budget(
		work,
		" For answers that may be fewer, and ranges that may be wider, call mdclean.set_guarantee() with 'sound' and the name of the rule set.");
}

/* A term has at least one literal, so one capacity serves both arrays. */
static void
make_room(Formula *formula, Size more, MemoryContext memory)
{
	Size needed = formula->nliterals + more;

	if (formula->literals != NULL && needed <= formula->capacity)
		return;
	if (needed * 2 * sizeof(Literal) > Min((Size) mdclean_work_mem * 1024, (Size) PG_UINT32_MAX))
		report_memory_need((double) needed * 2 * sizeof(Literal), true);
	if (formula->literals == NULL)
	{
		formula->literals = MemoryContextAlloc(memory, sizeof(Literal));
		formula->ends = MemoryContextAlloc(memory, sizeof(uint32));
	}
	formula->capacity = needed * 2;
	formula->literals = resize_array(formula->literals, Literal, formula->capacity);
	formula->ends = resize_array(formula->ends, uint32, formula->capacity);
}

static void
require_wellformed_parts(Span span, bool is_conjunction)
{
	check_stack_depth();
	foreach_part(part, span)
	{
		require_wellformed(is_conjunction == (part->choice != TERM_HEADER) &&
		                   part->alternative >= 0);
		if (!is_header(part))
			require_wellformed(part->alternative < part->nalternatives &&
			                   part->nalternatives <= MAX_ALTERNATIVES);
		else
		{
			require_wellformed(part->length >= 0 && part->length < span.end - part);
			require_wellformed_parts(span_under(part), !is_conjunction);
		}
	}
}

/* Takes the counts out of a conjunction, and leaves its plain literals.  Returns how many. */
static Size
set_counts_aside(Literal *term, Size length, Literal **counts)
{
	Size nplain = 0;
	Size naside = 0;

	for (Size i = 0; i < length;)
		if (!is_header(&term[i]))
			term[nplain++] = term[i++];
		else
		{
			Size size = (Size) 1 + term[i].length;

			if (*counts == NULL)
				*counts = new_array(Literal, length);
			memcpy(*counts + naside, &term[i], size * sizeof(Literal));
			naside += size;
			i += size;
		}
	return nplain;
}

bool
formula_add(Formula *formula, const bytea *choices, MemoryContext memory)
{
	Size length = VARSIZE_ANY_EXHDR(choices) / sizeof(Literal);
	Literal *counts = NULL;
	Literal *term;
	Size nplain;
	Size kept = 0;

	require_wellformed(length > 0 && length * sizeof(Literal) == VARSIZE_ANY_EXHDR(choices));
	make_room(formula, length, memory);
	term = memcpy(formula->literals + formula->nliterals, VARDATA_ANY(choices),
	              length * sizeof(Literal));
	require_wellformed_parts((Span){.first = term, .end = term + length}, true);
	nplain = set_counts_aside(term, length, &counts);
	sort_literals(term, nplain);
	for (Size i = 0; i < nplain; i++)
		if (kept == 0 || term[kept - 1].choice != term[i].choice)
			term[kept++] = term[i];
		else if (term[kept - 1].alternative != term[i].alternative)
			return false;
	if (counts != NULL)
	{
		memcpy(term + kept, counts, (length - nplain) * sizeof(Literal));
		kept += length - nplain;
		pfree(counts);
	}
	Assert(kept > 0 && formula->nliterals + kept <= formula->capacity);
	formula->nliterals += kept;
	formula->ends[formula->nterms++] = formula->nliterals;
	return true;
}

bytea *
choices_of(Span conjunction)
{
	Size bytes = (conjunction.end - conjunction.first) * sizeof(Literal);
	bytea *choices = palloc(VARHDRSZ + bytes);

	SET_VARSIZE(choices, VARHDRSZ + bytes);
	memcpy(VARDATA(choices), conjunction.first, bytes);
	return choices;
}

/* The number is minus a serial number, with the Inventions in its low bits. */
int64
invent_choice(int inventions)
{
	static int64 serial;

	return -(++serial << INVENTION_BITS | inventions);
}

int
inventions_of(const Literal *literal)
{
	return literal->choice < TERM_HEADER ? (int) (-(uint64) literal->choice % (1 << INVENTION_BITS))
	                                     : 0;
}

int
formula_inventions(const Formula *formula)
{
	int inventions = 0;

	for (uint32 i = 0; i < formula->nliterals; i++)
		inventions |= inventions_of(&formula->literals[i]);
	return inventions;
}

static int
compare_choices(const void *a, const void *b)
{
	int64 x = ((const Literal *) a)->choice;
	int64 y = ((const Literal *) b)->choice;

	return (x > y) - (x < y);
}

Formula
formula_renumbered(const Formula *formula, uint32 *nchoices, int32 **sizes)
{
	Literal *distinct = new_array(Literal, formula->nliterals);
	Formula copy = *formula;
	uint32 nplain = 0;

	for (uint32 i = 0; i < formula->nliterals; i++)
		if (!is_header(&formula->literals[i]))
			distinct[nplain++] = formula->literals[i];
	sort_literals(distinct, nplain);
	*nchoices = qunique(distinct, nplain, sizeof(Literal), compare_choices);
	*sizes = new_array(int32, *nchoices);
	copy.literals = new_array(Literal, formula->nliterals);
	for (uint32 i = 0; i < formula->nliterals; i++)
	{
		const Literal *first =
			bsearch(&formula->literals[i], distinct, *nchoices, sizeof(Literal), compare_choices);

		CHECK_FOR_INTERRUPTS();
		copy.literals[i] = formula->literals[i];
		if (is_header(&copy.literals[i]))
			continue;
		require_wellformed(first->nalternatives == formula->literals[i].nalternatives);
		copy.literals[i].choice = first - distinct;
		(*sizes)[first - distinct] = first->nalternatives;
	}
	return copy;
}

SQL_FUNCTION(mdclean_may_hold)
{
	bytea *choices = PG_GETARG_BYTEA_PP(0);

	PG_RETURN_BOOL(is_unconditional(choices) ||
	               formula_add(&(Formula){0}, choices, CurrentMemoryContext));
}

SQL_FUNCTION(mdclean_with_stand_ins)
{
	Literal literal = stand_in_literal(PG_GETARG_BOOL(0));

	PG_RETURN_BYTEA_P(cstring_to_text_with_len((const char *) &literal, sizeof(literal)));
}
