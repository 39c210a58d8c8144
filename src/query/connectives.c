/*
 * connectives.c
 *	  Builds conditions from others.
 *
 * Each keeps its result flat where it can, since plain literals are judged without the solver.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "lib/stringinfo.h"
#include "utils/builtins.h"

#include "base/memory.h"
#include "query/connectives.h"

bytea *
always(void)
{
	return cstring_to_text("");
}

bytea *
conjunction(const bytea *a, const bytea *b)
{
	if (a == NULL || b == NULL)
		return NULL;
	return DatumGetByteaPP(DirectFunctionCall2(byteacat, PointerGetDatum(a), PointerGetDatum(b)));
}

static int32
span_length(Span span)
{
	return (int32) (span.end - span.first);
}

bytea *
at_most(int64 most, const Span *terms, uint32 nterms)
{
	Size length = nterms;
	Literal *count;
	Literal *next;

	if (most < 0)
		return NULL;
	if (most >= nterms)
		return always();
	for (uint32 i = 0; i < nterms; i++)
		length += span_length(terms[i]);
	next = count = palloc((1 + length) * sizeof(Literal));
	*next++ = (Literal){.choice = COUNT_HEADER, .most = (int32) most, .length = (int32) length};
	for (uint32 i = 0; i < nterms; i++)
	{
		*next++ = (Literal){.choice = TERM_HEADER, .length = span_length(terms[i])};
		memcpy(next, terms[i].first, span_length(terms[i]) * sizeof(Literal));
		next += span_length(terms[i]);
	}
	return choices_of((Span){.first = count, .end = next});
}

/* Whether the conjunction only says that one term does not hold. */
static bool
is_negation(Span term)
{
	return span_length(term) > 1 && is_header(term.first) && term.first->most == 0 &&
	       span_under(term.first).end == term.end && span_under(term.first + 1).end == term.end;
}

bytea *
negation(const bytea *choices)
{
	Formula formula = {0};
	Span term;

	if (choices != NULL && is_unconditional(choices))
		return NULL;
	if (choices == NULL || !formula_add(&formula, choices, CurrentMemoryContext))
		return always();
	term = formula_term(&formula, 0);
	if (is_negation(term))
		return choices_of(span_under(term.first + 1));
	if (span_length(term) > 1 || is_header(term.first) || term.first->nalternatives != 2)
		return at_most(0, &term, 1);
	formula.literals->alternative = 1 - formula.literals->alternative;
	return choices_of(term);
}

static int
compare_spans(const void *a, const void *b)
{
	const Span *x = a;
	const Span *y = b;

	if (span_length(*x) != span_length(*y))
		return span_length(*x) - span_length(*y);
	return memcmp(x->first, y->first, span_length(*x) * sizeof(Literal));
}

bytea *
disjunction(Span *terms, uint32 nterms)
{
	qsort(terms, nterms, sizeof(Span), compare_spans);
	return negation(at_most(0, terms, qunique(terms, nterms, sizeof(Span), compare_spans)));
}

Span *
formula_terms(const Formula *formula)
{
	Span *terms = new_array(Span, formula->nterms);

	for (uint32 term = 0; term < formula->nterms; term++)
		terms[term] = formula_term(formula, term);
	return terms;
}
