/*
 * every_instance.c
 *	  The aggregates over the choices of a group: in_every_instance(), whether its rows together
 *	  cover every MRI, and any_of(), the condition that one of them exists.
 *
 * Each row says in which MRIs it exists.  Under the lineage method that is a conjunction of choices
 * (choices.h).  Under enumeration it is int8send() of the instance whose run gave the row, which
 * stands for all the choices of that run.  The length tells the two apart.
 */
#include "postgres.h"

#include "port/pg_bswap.h"

#include "base/call.h"
#include "query/connectives.h"
#include "query/instances.h"
#include "query/tautology.h"

StaticAssertDecl(sizeof(Literal) > sizeof(int64), "an instance must not look like choices");

/* The rows of a group so far.  Generated SQL fills only one of the two. */
typedef struct Coverage
{
	Formula formula;
	RunCount runs;
} Coverage;

/* The state of a group with a row that needs no choice.  Most are such, and take no memory. */
static const Coverage certain;

/* The inverse of int8send(). */
static int64
instance_in(const bytea *choices)
{
	uint64 sent;

	memcpy(&sent, VARDATA_ANY(choices), sizeof(sent));
	return (int64) pg_ntoh64(sent);
}

SQL_FUNCTION(mdclean_collect_choices)
{
	Coverage *coverage = PG_ARGISNULL(0) ? NULL : (Coverage *) PG_GETARG_POINTER(0);
	bytea *choices = DatumGetByteaPP(required_arg(fcinfo, 1, "choices"));
	MemoryContext memory;

	if (coverage == &certain || is_unconditional(choices))
		PG_RETURN_POINTER(&certain);
	if (!AggCheckCallContext(fcinfo, &memory))
		elog(ERROR, "called outside an aggregate");
	if (coverage == NULL)
		coverage = MemoryContextAllocZero(memory, sizeof(Coverage));
	if (VARSIZE_ANY_EXHDR(choices) == sizeof(int64))
		count_run(&coverage->runs, instance_in(choices));
	else
		formula_add(&coverage->formula, choices, memory);
	PG_RETURN_POINTER(coverage);
}

/* Whether it can fail by the plain literals of one invented choice alone, or with NULL of the real
 * ones. */
static bool
can_fail_by(const Formula *formula, const Literal *invented)
{
	Formula rest = {0};

	for (uint32 term = 0; term < formula->nterms; term++)
	{
		bytea *kept = always();

		foreach_part(part, formula_term(formula, term))
			if (invented != NULL ? part->choice == invented->choice
			                     : !is_header(part) && inventions_of(part) == 0)
				kept = conjunction(kept, choices_of((Span){.first = part, .end = part + 1}));
		if (is_unconditional(kept))
			return false;
		formula_add(&rest, kept, CurrentMemoryContext);
	}
	return !formula_always_holds(&rest);
}

/*
 * Each alternative of an invented choice happens in some MRI, but perhaps not together with a given
 * one of another choice.  So a failure is sure only if it needs no such combination.
 */
static bool
surely_can_fail(const Formula *formula)
{
	foreach_part(part, formula_term(formula, 0))
		if (inventions_of(part) != 0 && can_fail_by(formula, part))
			return true;
	return can_fail_by(formula, NULL);
}

SQL_FUNCTION(mdclean_choices_always_hold)
{
	const Coverage *coverage = PG_ARGISNULL(0) ? NULL : (Coverage *) PG_GETARG_POINTER(0);

	if (coverage == NULL)
		PG_RETURN_BOOL(false);
	if (coverage == &certain || is_every_run(&coverage->runs) ||
	    formula_always_holds(&coverage->formula))
		PG_RETURN_BOOL(true);
	if ((formula_inventions(&coverage->formula) & INVENTED_UNDER_EXACT) != 0 &&
	    !surely_can_fail(&coverage->formula))
		report_exact_budget("deciding an answer that the ranges of its aggregates leave open");
	PG_RETURN_BOOL(false);
}

/*
 * A subquery's witnesses are its extremes only, so what holds in just some of them says nothing
 * about the values in between, and becomes a guess.
 */
SQL_FUNCTION(mdclean_choices_united)
{
	const Coverage *coverage = PG_ARGISNULL(0) ? NULL : (Coverage *) PG_GETARG_POINTER(0);
	int inventions;
	Literal guess = {.nalternatives = 2};

	if (coverage == NULL || (coverage != &certain && coverage->formula.nterms == 0))
		PG_RETURN_NULL();
	if (coverage == &certain || formula_clearly_always_holds(&coverage->formula))
		PG_RETURN_BYTEA_P(always());
	inventions = formula_inventions(&coverage->formula);
	if ((inventions & INVENTED_WITNESS) == 0)
		PG_RETURN_BYTEA_P(disjunction(formula_terms(&coverage->formula), coverage->formula.nterms));
	guess.choice = invent_choice(INVENTED_GUESS | (inventions & INVENTED_UNDER_EXACT));
	PG_RETURN_BYTEA_P(choices_of((Span){.first = &guess, .end = &guess + 1}));
}
