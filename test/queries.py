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
