"""When the TA closure is meant to give exactly the MRIs, and that closure as recursive SQL.

Both are written from the specification, apart from the extension, so that tests can tell a
refusal that is due from one that is not. The oracle uses neither.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from cases import REFLEXIVE, Case, Column, Compare, Rule, Term, connected

NON_INTERACTING, FILTERED, CLOSED_CYCLES = KINDS = (
    "non-interacting",
    "non-interacting after filtering",
    "closed cycles",
)
Group = Sequence[Rule]


def groups(case: Case) -> list[Group]:
    """The sets of rules that share changeable columns."""
    changeable = case.changeable()
    used = {rule: (rule.reads() | rule.writes()) & changeable for rule in case.rules}
    return [[r for r in case.rules if used[r] & columns] for columns in connected(used.values())]


def exactness(group: Group) -> str | None:
    """Which of KINDS makes the closure exact, if any."""
    if not _interacts(group):
        return NON_INTERACTING
    if not _interacts(_filtered(group)):
        return FILTERED
    return CLOSED_CYCLES if all(_is_closed(rule, group) for rule in group) else None


def closure_is_defined(group: Group) -> bool:
    """The paper applies a rule's condition to its successors' rows, so the tables must agree."""
    return exactness(group) is not None or len({(r.left, r.right) for r in group}) == 1


def recursive_closure(case: Case) -> str:
    """The paper's Datalog program: each class of two or more cells, as 'table id column'."""
    links = []
    for group in groups(case):
        rules = _filtered(group) if exactness(group) == FILTERED else group
        links += [
            f"SELECT '{rule.left} ' || l.id || ' {a}', '{rule.right} ' || r.id || ' {b}' "
            f"FROM {rule.left} l, {rule.right} r WHERE {previous.condition()}"
            for rule in rules
            for previous in {rule} | _ancestors(rule, rules)
            for a, b in rule.matches
        ]
    return f"""
        WITH RECURSIVE link (x, y) AS ({" UNION ".join(links)}),
        similar_cells (x, y) AS (SELECT x, y FROM link UNION SELECT y, x FROM link),
        ta (x, y) AS (
            SELECT x, y FROM similar_cells
            UNION
            SELECT ta.x, s.y FROM ta JOIN similar_cells s ON s.x = ta.y)
        SELECT DISTINCT array_agg(y ORDER BY y) FROM ta GROUP BY x HAVING count(*) > 1"""


def _changeable(group: Group) -> set[Column]:
    return {column for rule in group for column in rule.writes()}


def _parents(rule: Rule, group: Group) -> set[Rule]:
    return {other for other in group if other.writes() & rule.reads()}


def _ancestors(rule: Rule, group: Group) -> set[Rule]:
    found = _parents(rule, group)
    for _ in group:
        found = found.union(*(_parents(other, group) for other in found))
    return found


def _interacts(group: Group) -> bool:
    return any(_parents(rule, group) for rule in group)


def _is_plain(term: Term) -> bool:
    return isinstance(term, Compare) and term.operator in REFLEXIVE and not term.plus


def _is_implied(term: Term, rule: Rule, group: Group) -> bool:
    """Whether another rule matches the two cells wherever the rest of this rule holds."""
    return (
        isinstance(term, Compare)
        and _is_plain(term)
        and any(
            (other.left, other.right) == (rule.left, rule.right)
            and (term.left, term.right) in other.matches
            and not other.reads() & _changeable(group)
            and set(other.terms) <= set(rule.terms)
            for other in group
        )
    )


def _filtered(group: Group) -> Group:
    rules = [
        replace(rule, terms=tuple(t for t in rule.terms if not _is_implied(t, rule, group)))
        for rule in group
    ]
    return rules if rules == list(group) else _filtered(rules)


def _pairs_columns_with_themselves(rule: Rule) -> bool:
    def compares_like_with_like(term: Term) -> bool:
        sides = [{name for side, name in term.reads() if side == s} for s in "lr"]
        return sides[0] == sides[1] and (isinstance(term, Compare) or len(sides[0]) == 1)

    return (
        rule.left == rule.right
        and all(a == b for a, b in rule.matches)
        and all(map(compares_like_with_like, rule.terms))
    )


def _is_closed(rule: Rule, group: Group) -> bool:
    parents = _parents(rule, group)
    moving = [term for term in rule.terms if rule.columns_of(term) & _changeable(group)]
    others = set(rule.terms) - set(moving)
    return not parents or (
        rule in _ancestors(rule, group)
        and len(moving) == 1
        and _is_plain(moving[0])
        and all(isinstance(term, Compare) and term.operator == "=" for term in others)
        and all(others <= set(parent.terms) for parent in parents)
        and all(map(_pairs_columns_with_themselves, {rule} | parents))
    )
