"""A stored closure against a full computation, after seeded random batches of writes."""

from collections import Counter

import psycopg2
import pytest
from generators import COLUMNS, IS_SAMPLE, SHAPES, Generator, scaled
from twins import add_twin_rule, results, status

DISTRICTS = 24
BATCHES = 12


class Scenario:
    """Rows lie in districts, whose values are far apart; a few stray into the next."""

    def __init__(self, db, shape, seed):
        self.db = db
        generator = Generator(f"stored {shape} {seed}")
        generator.sql_type, generator.pool = "integer", (1, 2, 3, 5)
        self.random = generator.random
        self.rules = generator.rules(shape)
        self.used = sorted({table for rule in self.rules for table in (rule.left, rule.right)})
        self.next_id = 0
        self.searched = False
        self.history = []

    def run(self, sql):
        self.history.append(sql)
        self.db.execute(sql)

    def value(self, district):
        if self.random.random() < 0.1:
            return "NULL"
        strays = not self.searched and self.random.random() < 0.01
        return str(10 * (district + strays) + self.random.choice((1, 2, 3, 5)))

    def insert(self, table, district):
        self.next_id += 1
        values = ", ".join(self.value(district) for _ in COLUMNS[table])
        return f"INSERT INTO {table} VALUES ({self.next_id}, {district}, {values})"

    def set_up(self):
        self.db.execute("DROP TABLE IF EXISTS r, s CASCADE")
        for ruleset in ("default", "live"):
            self.db.execute("SELECT mdclean.drop_ruleset(%s, true)", [ruleset])
        for table, columns in COLUMNS.items():
            self.run(
                f"CREATE TABLE {table} (id int PRIMARY KEY, d0 int, {' int, '.join(columns)} int)"
            )
        block = " AND l.d0 = r.d0" if self.random.random() < 0.6 else ""
        for i, rule in enumerate(self.rules):
            match = ", ".join(f"l.{a} = r.{b}" for a, b in rule.matches)
            self.history.append(
                f"-- {rule.left}, {rule.right}: {rule.condition()}{block} -> {match}"
            )
            add_twin_rule(self.db, f"m{i}", rule.left, rule.condition() + block, match, rule.right)
        self.searched = not self.db.value(
            "SELECT bool_and(method = 'closure') FROM mdclean.classify()"
        )
        self.exact = not self.searched or (block and self.random.random() < 0.3)
        column = self.rules[0].matches[0][0]
        missing = self.random.random() < 0.3
        prefers = not self.searched and self.random.random() < 0.3
        for ruleset in ("default", "live"):
            if not self.exact:
                self.run(f"SELECT mdclean.set_guarantee('approximate', '{ruleset}')")
            self.run(
                f"SELECT mdclean.set_policy('{self.rules[0].left}', '{column}',"
                f" ruleset => '{ruleset}',"
                f" missing => {'ARRAY[1, 12, 23]::text[]' if missing else 'NULL'},"
                f" prefer => {'$$id % 3$$' if prefers else 'NULL'})"
            )
        size = 2 if self.searched else 3
        self.run(
            ";".join(
                self.insert(t, d) for t in self.used for d in range(DISTRICTS) for _ in range(size)
            )
        )
        self.run("SELECT mdclean.materialize()")

    def write(self):
        table = self.random.choice(self.used)
        district = self.random.randrange(DISTRICTS)
        end = self.random.choice(["min", "max"])
        row = f"id = (SELECT {end}(id) FROM {table} WHERE d0 = {district})"
        column = self.random.choice(COLUMNS[table])
        self.next_id += 1
        return self.random.choice(
            [
                self.insert(table, district),
                f"DELETE FROM {table} WHERE {row}",
                f"UPDATE {table} SET {column} = {self.value(district)} WHERE {row}",
                f"UPDATE {table} SET {column} = {self.value(district)} WHERE d0 = {district}",
                f"UPDATE {table} SET id = -{self.next_id} WHERE {row}",
                f"UPDATE {table} SET d0 = (d0 + 1) % {DISTRICTS} WHERE {row}",
            ]
        )

    def results(self, ruleset):
        table, column = self.rules[0].left, self.rules[0].matches[0][0]
        queries = [
            ("resolved_answers", f"SELECT id, {column} FROM {table}"),
            (
                "resolved_answers",
                f"SELECT a.id, b.id FROM {table} a JOIN {table} b USING (d0, {column})"
                " WHERE a.id < 30 AND b.d0 IN (1, 2, 3, 4)",
            ),
        ]
        if self.exact:
            queries.append(("possible_answers", f"SELECT d0, {column} FROM {table} WHERE id > 9"))
        return results(self.db, ruleset, self.used, queries)


@pytest.mark.parametrize("shape", SHAPES)
def test_stored_results_equal_a_full_computation(db, shape):
    db.execute("SET mdclean.search_budget = 20000")
    methods = Counter()
    for seed in range(scaled(8)):
        scenario = Scenario(db, shape, seed)
        try:
            scenario.set_up()
            for _ in range(BATCHES):
                scenario.run(
                    ";".join(scenario.write() for _ in range(scenario.random.randint(1, 3)))
                )
                expected = scenario.results("live")
                assert scenario.results("default") == expected, "with changes pending"
                if scenario.random.random() < 0.8:
                    scenario.run("SELECT mdclean.refresh()")
                    assert status(db)[0] == "current"
                    assert scenario.results("default") == expected, "after a refresh"
                    methods[status(db)[1]] += 1
        except psycopg2.errors.ProgramLimitExceeded:
            assert scenario.searched and scenario.exact
        except Exception as error:
            raise AssertionError(f"{error}\n" + ";\n".join(scenario.history)) from error
    assert IS_SAMPLE or {"incremental", "full"} <= set(methods), methods
