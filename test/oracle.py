"""The minimally resolved instances (MRIs) of a small case, by brute force.

This follows the definitions of "Query Answering under Matching Dependencies for Data Cleaning"
and none of its theorems: there is no closure and no vote here. From the dirty instance it takes
every legal update step, then every step from those, until no new instance appears. The stable
instances reached are the resolved ones; those with the fewest changed cells are the MRIs.

In a step, the cells that the rules link in the current instance fall into connected components.
A component whose cells agree is not modifiable and stays; any other takes any one value.

Where SQL goes beyond the paper:
- Every ordered pair of rows is tried, a row with itself included.
- "Any value" is one from the columns matched or compared with the cell's own, a constant they
  are compared with, or a fresh value, similar only to itself. Never NULL.
- NULL meets no comparison. A component of NULLs stays NULL, at no cost. NULLs in one component
  are one unknown value, so a reflexive comparison between them holds.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from cases import (
    REFLEXIVE,
    Case,
    Cell,
    Column,
    Compare,
    Either,
    Filter,
    Rule,
    Term,
    Value,
    connected,
)


class Symbol(NamedTuple):
    """A value known only by what it equals, or a blank that a step is about to fill."""

    kind: str
    number: int


FRESH, UNKNOWN, BLANK = "fresh", "unknown", "blank"

Content = Value | Symbol
Contents = tuple[Content, ...]  # of the cells of one domain
State = tuple[Contents, ...]  # one entry for each domain
Changes = frozenset[tuple[Cell, Content]]
Row = tuple[Any, ...]


class DidNotFinish(Exception):
    """The walk reached its work limit, so nothing is known about the MRIs."""


@dataclass(frozen=True)
class Resolution:
    """Each MRI is given as its changed cells; a fresh value is a Symbol."""

    mris: frozenset[Changes]
    min_changes: int
    resolved: frozenset[Changes]  # the MRIs, and the instances that are not minimal


def resolve(case: Case, work_limit: int = 200_000) -> Resolution:
    """All MRIs, or DidNotFinish after looking at `work_limit` instances."""
    walk = _Walk(case)
    resolved = {walk.changes(state) for state in walk.stable_states(work_limit)}
    fewest = min(map(len, resolved))
    return Resolution(
        frozenset(c for c in resolved if len(c) == fewest), fewest, frozenset(resolved)
    )


def is_stable(case: Case) -> bool:
    """Whether no rule asks for a change, once linked NULLs count as one value."""
    walk = _Walk(case)
    return walk.outline(walk.start) == walk.start


def linked_rows(case: Case) -> set[tuple[Rule, int, int]]:
    """Each rule with the ids of each two rows that meet its condition as they stand."""
    rows = {
        t.name: {i: dict[str, Content](zip(t.columns, t.rows[i - 1])) for i in t.ids()}
        for t in case.tables
    }
    return {
        (rule, i, j)
        for rule in case.rules
        for i, left in rows[rule.left].items()
        for j, right in rows[rule.right].items()
        if i != j and all(_holds(term, left, right) for term in rule.terms)
    }


def answers_by_mri(
    case: Case, resolution: Resolution, query: str, run: Callable[[str], list[Row]]
) -> list[set[Row]]:
    """The query's answers in each MRI, as `run` computes them, less those with a fresh value.

    An MRI with a fresh value counts twice, with a low and with a high one. The intersection is the
    resolved answers, and the union the possible ones.
    """

    def answers(mri: Changes, attempt: int) -> set[Row]:
        changes = {cell: _concrete(content, case.sql_type, attempt) for cell, content in mri}
        return set(run(case.updated(changes).closed_query(query)))

    known = [answers(mri, 0) for mri in resolution.mris if not has_fresh_value(mri)]
    fresh = list(filter(has_fresh_value, resolution.mris))
    lows, highs = ([answers(mri, attempt) for mri in fresh] for attempt in (0, 1))
    without_fresh_value = set().union(*known, *lows) & set().union(*known, *highs)
    return known + [rows & without_fresh_value for rows in lows + highs]


def has_fresh_value(mri: Changes) -> bool:
    return any(_is(FRESH, content) for _, content in mri)


def _concrete(content: Content, sql_type: str, attempt: int) -> Value:
    """A fresh value as one far from all others: below them, or above and in the opposite order."""
    if not isinstance(content, Symbol):
        return content
    size = 2 * content.number + attempt + 2
    if sql_type == "text":
        return "zzz" * size if attempt else "###" * (50 - size)
    return (-1000, 1000)[attempt] * size


def _is(kind: str, content: Content) -> bool:
    return isinstance(content, Symbol) and content.kind == kind


def _is_null(content: Content) -> bool:
    return content is None or _is(UNKNOWN, content)


@cache
def _edit_distance(a: str, b: str) -> int:
    if not a or not b:
        return len(a) + len(b)
    return min(
        _edit_distance(a[1:], b) + 1,
        _edit_distance(a, b[1:]) + 1,
        _edit_distance(a[1:], b[1:]) + (a[0] != b[0]),
    )


_TESTS: dict[str, Callable[[Any, Any], bool]] = {
    "=": lambda a, b: a == b,
    "<>": lambda a, b: a != b,
    "near": lambda a, b: abs(a - b) <= 1,
    "edit": lambda a, b: _edit_distance(a, b) <= 1,
}


def _similar(operator: str, a: Content, b: Content) -> bool:
    if _is_null(a) or _is_null(b):
        return a is not None and a == b and operator in REFLEXIVE
    if isinstance(a, Symbol) or isinstance(b, Symbol):
        return (a == b) == (operator in REFLEXIVE)
    return _TESTS[operator](a, b)


def _sum(a: Any, b: Any) -> Content:
    if _is_null(a) or b is None:
        return None
    return _concrete(a, "integer", 1) + b


def _holds(term: Term, left: dict[str, Content], right: dict[str, Content]) -> bool:
    if isinstance(term, Either):
        return _holds(term.first, left, right) or _holds(term.second, left, right)
    if isinstance(term, Filter):
        return _similar("=", (left if term.side == "l" else right)[term.column], term.value)
    a, b = left[term.left], right[term.right]
    if term.plus:
        a, b = _sum(a, left[term.plus]), _sum(b, right[term.plus])
    return _similar(term.operator, a, b)


def _renumbered(contents: list[Content]) -> Contents:
    """Number the symbols in order of appearance, so that instances that are alike are equal."""
    numbers: dict[Symbol, int] = {}
    return tuple(
        Symbol(c.kind, numbers.setdefault(c, len(numbers))) if isinstance(c, Symbol) else c
        for c in contents
    )


def _outline(contents: Contents, components: tuple[frozenset[int], ...]) -> Contents:
    """What all legal steps have in common: one blank for each modifiable component."""
    outline = list(contents)
    for number, component in enumerate(components, len(contents)):
        if len({contents[i] for i in component}) > 1:
            for i in component:
                outline[i] = Symbol(BLANK, number)
    return _renumbered(outline)


def _with_unknowns(contents: Contents, components: tuple[frozenset[int], ...]) -> Contents:
    unknowns = {i: Symbol(UNKNOWN, min(component)) for component in components for i in component}
    return tuple(unknowns.get(i) if c is None else c for i, c in enumerate(contents))


def _fillings(outline: Contents, values: frozenset[Value]) -> Iterator[Contents]:
    """Every way to fill the blanks: a known value, a fresh one in use, or a new fresh one."""
    blank = next((content for content in outline if _is(BLANK, content)), None)
    if not isinstance(blank, Symbol):
        yield _renumbered(list(outline))
        return
    in_use = {content for content in outline if _is(FRESH, content)}
    for value in (*values, *in_use, Symbol(FRESH, blank.number)):
        yield from _fillings(tuple(value if c == blank else c for c in outline), values)


def _related_columns(rule: Rule) -> Iterator[set[Column]]:
    for left, right in rule.matches:
        yield {(rule.left, left), (rule.right, right)}
    for term in rule.terms:
        for part in (term.first, term.second) if isinstance(term, Either) else (term,):
            if isinstance(part, Compare):
                yield {(rule.left, part.left), (rule.right, part.right)}


@dataclass(frozen=True)
class _Domain:
    """Changeable cells that draw on the same values."""

    cells: tuple[Cell, ...]
    values: frozenset[Value]
    is_read: bool


def _domains(case: Case) -> Iterator[_Domain]:
    cells, changeable = case.cells(), case.changeable()
    read = {column for rule in case.rules for column in rule.reads()}
    for columns in connected(c for rule in case.rules for c in _related_columns(rule)):
        values = {v for (table, _, name), v in cells.items() if (table, name) in columns}
        values |= {
            term.value
            for rule in case.rules
            for term in rule.terms
            if isinstance(term, Filter) and rule.columns_of(term) <= columns
        }
        if own := columns & changeable:
            own_cells = tuple(cell for cell in cells if (cell[0], cell[2]) in own)
            yield _Domain(own_cells, frozenset(values - {None}), bool(own & read))


class _Walk:
    """The graph of legal steps. Caching is its only cleverness: no step is left out."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.original = case.cells()
        self.domains = list(_domains(case))
        self.start: State = tuple(tuple(self.original[c] for c in d.cells) for d in self.domains)
        self.place = {c: (d, i) for d, o in enumerate(self.domains) for i, c in enumerate(o.cells)}
        self.components = cache(self._components)
        self.domain_outline = cache(_outline)

    def _components(self, state: State) -> list[tuple[frozenset[int], ...]]:
        """For each domain, the sets of its cells that the rules link in this instance."""
        before, seen_as = None, state
        while seen_as != before:
            components = self._linked(seen_as)
            before, seen_as = seen_as, tuple(map(_with_unknowns, state, components))
        return components

    def _linked(self, state: State) -> list[tuple[frozenset[int], ...]]:
        rows = {
            t.name: {i: dict[str, Content](zip(t.columns, t.rows[i - 1])) for i in t.ids()}
            for t in self.case.tables
        }
        for domain, contents in zip(self.domains, state):
            for (table, i, column), content in zip(domain.cells, contents):
                rows[table][i][column] = content

        links: list[set[frozenset[int]]] = [set() for _ in self.domains]
        for rule in self.case.rules:
            pairs = itertools.product(rows[rule.left].items(), rows[rule.right].items())
            for (i, left), (j, right) in pairs:
                if all(_holds(term, left, right) for term in rule.terms):
                    for a, b in rule.matches:
                        d, one = self.place[rule.left, i, a]
                        links[d].add(frozenset((one, self.place[rule.right, j, b][1])))
        return [tuple(map(frozenset, connected(found))) for found in links]

    def outline(self, state: State) -> State:
        read = tuple(c if d.is_read else () for d, c in zip(self.domains, state))
        return tuple(map(self.domain_outline, state, self.components(read)))

    def stable_states(self, work_limit: int) -> Iterator[State]:
        seen, pending, expanded = {self.start}, [self.start], set()
        work = 0
        while pending:
            state = pending.pop()
            outline = self.outline(state)
            if outline == state:
                yield state
            elif outline not in expanded:
                expanded.add(outline)
                choices = [
                    list(itertools.islice(_fillings(contents, domain.values), work_limit + 1))
                    for contents, domain in zip(outline, self.domains)
                ]
                work += math.prod(map(len, choices))
                if work > work_limit:
                    raise DidNotFinish(f"more than {work_limit} instances to look at")
                successors = set(itertools.product(*choices)) - seen
                seen |= successors
                pending += successors

    def changes(self, state: State) -> Changes:
        """The cells that differ from the dirty instance, with fresh values numbered throughout."""
        changed: dict[Cell, Content] = {}
        numbers: dict[tuple[int, Symbol], int] = {}
        for d, (domain, contents) in enumerate(zip(self.domains, state)):
            for cell, content in zip(domain.cells, contents):
                if not isinstance(content, Symbol):
                    if content != self.original[cell]:
                        changed[cell] = content
                else:
                    changed[cell] = Symbol(FRESH, numbers.setdefault((d, content), len(numbers)))
        return frozenset(changed.items())
