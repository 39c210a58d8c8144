"""Small instances and rule sets as plain data, and the SQL that says the same.

A case is a few tables and a few rules. Row i of a table has the primary key `id` = i + 1,
and all other columns of a case have one type.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

T = TypeVar("T")

Value = int | str | None
Column = tuple[str, str]  # table, column
Cell = tuple[str, int, str]  # table, id, column

OPERATORS = {
    "=": "{} = {}",
    "<>": "{} <> {}",
    "near": "abs({} - {}) <= 1",
    "edit": "levenshtein({}, {}) <= 1",
}
REFLEXIVE = frozenset(OPERATORS) - {"<>"}


def literal(value: Value) -> str:
    if value is None:
        return "NULL"
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else str(value)


@dataclass(frozen=True)
class Compare:
    """`l.left` against `r.right`; with `plus`, that fixed column is added to each side."""

    left: str
    operator: str
    right: str
    plus: str | None = None

    def reads(self) -> set[tuple[str, str]]:
        added = {("l", self.plus), ("r", self.plus)} if self.plus else set()
        return {("l", self.left), ("r", self.right)} | added

    def sql(self) -> str:
        side = "({0}.{1} + {0}.{2})" if self.plus else "{0}.{1}"
        return OPERATORS[self.operator].format(
            side.format("l", self.left, self.plus), side.format("r", self.right, self.plus)
        )


@dataclass(frozen=True)
class Filter:
    """One row, `l` or `r`, holds a constant."""

    side: str
    column: str
    value: Value

    def reads(self) -> set[tuple[str, str]]:
        return {(self.side, self.column)}

    def sql(self) -> str:
        return f"{self.side}.{self.column} = {literal(self.value)}"


@dataclass(frozen=True)
class Either:
    first: Compare
    second: Compare

    def reads(self) -> set[tuple[str, str]]:
        return self.first.reads() | self.second.reads()

    def sql(self) -> str:
        return f"({self.first.sql()} OR {self.second.sql()})"


Term = Compare | Filter | Either


@dataclass(frozen=True)
class Rule:
    """An MD: rows of `left` and `right` that meet every term must agree on the matched pairs."""

    left: str
    right: str
    terms: tuple[Term, ...]
    matches: tuple[tuple[str, str], ...]

    def column(self, side: str, name: str) -> Column:
        return (self.left if side == "l" else self.right, name)

    def columns_of(self, term: Term) -> set[Column]:
        return {self.column(side, name) for side, name in term.reads()}

    def reads(self) -> set[Column]:
        return {column for term in self.terms for column in self.columns_of(term)}

    def writes(self) -> set[Column]:
        return {column for a, b in self.matches for column in ((self.left, a), (self.right, b))}

    def condition(self) -> str:
        return " AND ".join(term.sql() for term in self.terms)

    def sql(self, name: str) -> str:
        match = ", ".join(a if a == b else f"l.{a} = r.{b}" for a, b in self.matches)
        right = f", '{self.right}'" if self.right != self.left else ""
        return (
            f"SELECT mdclean.add_md('{name}', '{self.left}', "
            f"$${self.condition()}$$, '{match}'{right});"
        )


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Value, ...], ...]

    def ids(self) -> range:
        return range(1, len(self.rows) + 1)

    def select(self, sql_type: str) -> str:
        """A SELECT that returns these rows, ids included, and reads no table."""
        casts = ", ".join(f"{name}::{sql_type}" for name in self.columns)
        rows = self.rows or ((None,) * len(self.columns),)
        values = ", ".join(
            f"({i}, {', '.join(map(literal, row))})" for i, row in enumerate(rows, 1)
        )
        return (
            f"SELECT id, {casts} FROM (VALUES {values}) given (id, {', '.join(self.columns)})"
            + ("" if self.rows else " LIMIT 0")
        )


@dataclass(frozen=True)
class Case:
    tables: tuple[Table, ...]
    rules: tuple[Rule, ...]
    sql_type: str = "integer"
    views: tuple[tuple[str, str], ...] = ()  # name, definition
    queries: tuple[str, ...] = ()

    def cells(self) -> dict[Cell, Value]:
        return {
            (table.name, i, column): value
            for table in self.tables
            for i, row in enumerate(table.rows, 1)
            for column, value in zip(table.columns, row, strict=True)
        }

    def changeable(self) -> set[Column]:
        return {column for rule in self.rules for column in rule.writes()}

    def updated(self, changes: dict[Cell, Value]) -> Case:
        cells = self.cells() | changes
        tables = (
            replace(t, rows=tuple(tuple(cells[t.name, i, c] for c in t.columns) for i in t.ids()))
            for t in self.tables
        )
        return replace(self, tables=tuple(tables))

    def schema_sql(self) -> str:
        statements = [
            f"CREATE TABLE {table.name} (id integer PRIMARY KEY, "
            + ", ".join(f"{name} {self.sql_type}" for name in table.columns)
            + ");"
            for table in self.tables
        ]
        statements += [f"CREATE VIEW {name} AS {query};" for name, query in self.views]
        statements += [rule.sql(f"m{i}") for i, rule in enumerate(self.rules, 1)]
        return "\n".join(statements)

    def rows_sql(self) -> str:
        return "\n".join(f"INSERT INTO {t.name} {t.select(self.sql_type)};" for t in self.tables)

    def script(self) -> str:
        """What to paste into psql to see this case."""
        return "\n".join([self.schema_sql(), self.rows_sql(), *(f"-- {q}" for q in self.queries)])

    def closed_query(self, query: str) -> str:
        """The query over this case's rows, whatever the database's tables hold."""
        parts = [(table.name, table.select(self.sql_type)) for table in self.tables]
        named = ", ".join(f"{name} AS ({body})" for name, body in [*parts, *self.views])
        return f"WITH {named} SELECT * FROM ({query}) answers"

    def smaller(self) -> Iterator[Case]:
        """Every case with one query, rule, matched pair or row fewer."""
        for queries in _one_fewer(self.queries):
            yield replace(self, queries=queries)
        for rules in filter(None, _one_fewer(self.rules)):
            yield replace(self, rules=rules)
        for i, rule in enumerate(self.rules):
            for matches in filter(None, _one_fewer(rule.matches)):
                yield replace(self, rules=_put(self.rules, i, replace(rule, matches=matches)))
        for i, table in enumerate(self.tables):
            for rows in _one_fewer(table.rows):
                yield replace(self, tables=_put(self.tables, i, replace(table, rows=rows)))


def _one_fewer(items: tuple[T, ...]) -> Iterator[tuple[T, ...]]:
    return (items[:i] + items[i + 1 :] for i in range(len(items)))


def _put(items: tuple[T, ...], i: int, item: T) -> tuple[T, ...]:
    return (*items[:i], item, *items[i + 1 :])


def connected(links: Iterable[Iterable[T]]) -> list[set[T]]:
    """The connected components, when each link ties all its members together."""
    components: list[set[T]] = []
    for link in map(set, links):
        touched = [component for component in components if component & link]
        components = [component for component in components if not component & link]
        components.append(link.union(*touched))
    return components
