"""Seeded random queries of every kind, over the tables r and s of generators.py."""

import random

from cases import literal
from generators import COLUMNS, KEYS, PAYLOAD, POOLS


class Queries:
    def __init__(self, seed, case):
        self.random = random.Random(seed)
        self.type = case.sql_type
        self.table = case.rules[0].left
        self.changeable = sorted(c for t, c in case.changeable() if t == self.table)

    def pick(self, *options):
        return self.random.choice(options)

    def dirty(self):
        return self.pick(*self.changeable * 3, *PAYLOAD[self.table])

    def any(self):
        return self.pick(*self.changeable, *COLUMNS[self.table])

    def fixed(self):
        return self.pick(*KEYS[self.table])

    def constant(self):
        return literal(self.pick(*POOLS[self.type][:3]))

    def compare(self):
        return self.pick("=", "=", "<", "<>", ">=")

    def test(self, alias):
        return f"{alias}.{self.dirty()} {self.compare()} {self.constant()}"

    def link(self):
        return f"p.{self.dirty()} {self.compare()} q.{self.any()}"

    def with_two_columns(self):
        """A query that returns two columns of the case's type."""
        t, c, d, k = self.table, self.any(), self.dirty(), self.fixed()
        other = self.pick("r", "s")
        column = self.pick(*COLUMNS[other])
        sub = f"SELECT FROM {t} q WHERE {self.link()} AND q.id <> p.id"
        select = f"SELECT p.{k}, p.{c} FROM {t} p"
        return self.pick(
            f"{select} WHERE EXISTS ({sub})",
            f"{select} WHERE NOT EXISTS ({sub})",
            f"{select} WHERE {self.test('p')} OR EXISTS ({sub} LIMIT 1)",
            f"{select} WHERE p.{d} IN (SELECT {column} FROM {other} WHERE id > 1)",
            f"{select} WHERE p.{d} NOT IN (SELECT {column} FROM {other} WHERE id > 2)",
            f"{select} WHERE p.{d} IN (SELECT a FROM r WHERE id = 1 UNION SELECT d FROM s)",
            f"{select} WHERE p.{d} >= ALL (SELECT {self.dirty()} FROM {t})",
            f"{select} UNION SELECT {k}, {d} FROM {t} p WHERE {self.test('p')}",
            f"{select} UNION ALL SELECT min(u), max(v) FROM r",
            f"{select} EXCEPT SELECT {k}, {d} FROM {t} p WHERE {self.test('p')}",
            f"{select} EXCEPT ALL SELECT {k}, {d} FROM {t} p WHERE {self.test('p')}",
            f"{select} INTERSECT SELECT {self.any()}, {d} FROM {t}",
            f"SELECT p.{c}, q.{self.any()} FROM {t} p JOIN {t} q USING ({d}) WHERE p.id < q.id",
            f"SELECT j.{d}, j.{d} FROM ({t} p FULL JOIN (SELECT {d} FROM {t} WHERE id = 1) q"
            f" USING ({d})) j",
            f"SELECT p.{k}, q.{c} FROM {t} p LEFT JOIN {t} q ON {self.link()} AND q.id > p.id",
            f"SELECT p.{d}, q.x FROM {t} p LEFT JOIN (SELECT x FROM s) q ON q.x = p.{self.dirty()}",
            f"WITH w AS (SELECT * FROM {t} p WHERE {self.test('p')})"
            f" SELECT p.{k}, q.{c} FROM w p, w q WHERE {self.link()}",
            f"SELECT p.{k}, q.z FROM {t} p, LATERAL (SELECT DISTINCT coalesce({d}, p.{c}) z"
            f" FROM {t} WHERE id > p.id) q",
            f"SELECT {k}, lag({d}) OVER (ORDER BY id) FROM {t}",
            f"SELECT * FROM (SELECT {k}, {d} FROM {t} ORDER BY {d}, id LIMIT 2) top",
            f"SELECT DISTINCT ON ({k}) {k}, {d} FROM {t} ORDER BY {k}, {d}, id",
            f"SELECT {k}, (SELECT max(q.{d}) FROM {t} q WHERE {self.link()}) FROM {t} p",
            f"SELECT {d}, {c} FROM {t} GROUP BY {d}, {c}",
            f"SELECT {d}, max({c}) FROM {t} GROUP BY id, {d}",
            f"SELECT {k}, min({d}) FROM {t} GROUP BY 1 HAVING count(DISTINCT {c}) > 1",
        )

    def top_n(self):
        """A query whose limit belongs to it, its columns' types, and whether it has ranges.

        Each orders by all its outputs or takes ties along, so that its result is defined.
        """
        t, d, k = self.table, self.pick(*self.changeable), self.fixed()
        test = f"{d} {self.compare()} {self.constant()}"
        way = self.pick("", " DESC", " NULLS FIRST")
        limit = self.pick("LIMIT 1", "LIMIT 2", "OFFSET 1", "LIMIT 2 OFFSET 1")
        order = self.pick(
            f"ORDER BY 2{way}, 1 {limit}",
            f"ORDER BY 1, 2{way} {limit}",
            f"ORDER BY 2{way} FETCH FIRST 1 ROW WITH TIES",
        )
        plain = [
            f"SELECT {k}, {d} FROM {t}",
            f"SELECT DISTINCT {k}, coalesce({d}, {k}) FROM {t}",
            f"SELECT {d} AS {k}, {k} AS {d} FROM {t} UNION ALL SELECT {k}, {d} FROM {t}",
            f"SELECT {k}, {k} FROM {t} UNION SELECT {k}, {d} FROM {t}",
            f"WITH w (m, n) AS (SELECT {k}, {d} FROM {t}) SELECT * FROM (TABLE w) q",
            f"SELECT {k}, (SELECT min({k}) FROM {t} q WHERE q.{d} = p.{d}) FROM {t} p",
            f"SELECT {k}, lag({k}) OVER (ORDER BY {d}, id) FROM {t}",
        ]
        counted = [
            f"SELECT {d}, count(*) FROM {t} GROUP BY 1",
            f"SELECT {k}, count(*) FROM {t} WHERE {test} GROUP BY 1",
            f"SELECT {k}, count(*) FILTER (WHERE {test}) FROM {t} GROUP BY 1",
            f"SELECT {k}, count(*) FROM (SELECT DISTINCT {k}, {d} AS z FROM {t}) q GROUP BY 1",
        ]
        query = self.pick(*plain, *counted)
        is_counted = query in counted
        return f"{query} {order}", [self.type, "bigint" if is_counted else self.type], is_counted

    def aggregate(self):
        """Its text and its type."""
        argument = f"p.{self.any()}"
        number = f"{argument} - 2" if self.type == "integer" else f"length({argument}) - 3"
        call, result = self.pick(
            ("count(*)", "bigint"),
            (f"count({argument})", "bigint"),
            (f"sum({number})", "bigint"),
            (f"sum(({number}) / 2.0)", "numeric"),
            (f"min({argument})", self.type),
            (f"max({argument})", self.type),
            self.pick((f"avg({number})", "numeric"), (f"count(DISTINCT {argument})", "bigint")),
        )
        return call + self.pick("", "", f" FILTER (WHERE {self.test('p')})"), result

    def grouped(self):
        """A query with a group key and an aggregate, or with no key; and the columns' types."""
        call, result = self.aggregate()
        source = f"{self.table} p" + self.pick("", "", "", f" JOIN {self.table} q ON {self.link()}")
        source += self.pick("", f" WHERE {self.test('p')}")
        if self.random.random() < 0.3:
            return f"SELECT {call} FROM {source}", [result]
        return f"SELECT p.{self.any()}, {call} FROM {source} GROUP BY 1", [self.type, result]
