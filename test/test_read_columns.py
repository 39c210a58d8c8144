"""resolved_rows() and golden_rows() resolve only the columns that the query reads."""

import random

import pytest
from generators import scaled

COLUMNS = ["id", "k", "j", "a", "b", "c", "g"]
QUERIES = [
    "SELECT count(*) FROM {rows} r",
    "SELECT {x} FROM {rows} r",
    "SELECT {x}, {y} FROM {rows} r WHERE {z} > 1",
    "SELECT {x} FROM {rows} r WHERE {y} + {z} > 2",
    "SELECT {x}, count({y}) FROM {rows} r GROUP BY 1",
    "SELECT r::text FROM {rows} r WHERE {x} = 1",
    "SELECT {x} FROM {rows} r WHERE r IS NOT NULL",
    "SELECT t.id, r.{x} FROM t JOIN {rows} r ON r.{y} = t.k",
    "SELECT t.id, v FROM t LEFT JOIN (SELECT coalesce({x}, 9) v, {y} w FROM {rows} r) s ON w = t.j",
    "SELECT v FROM {rows} r, LATERAL (SELECT r.{x} + 1 AS v OFFSET 0) s",
    "SELECT (SELECT count(*) FROM t WHERE t.k = r.{x}) FROM {rows} r",
    "SELECT id FROM t WHERE EXISTS (SELECT FROM {rows} r WHERE r.{x} = t.k AND r.{y} <> t.j)",
    "SELECT {x} FROM (SELECT * FROM {rows} r UNION ALL SELECT * FROM t) u WHERE {y} < 3",
    "SELECT r.{x} FROM t JOIN {rows} r ON r.id = t.id WHERE r.{y} > 0 FOR UPDATE OF t",
]


@pytest.mark.parametrize("seed", range(scaled(2)))
def test_queries_agree_with_a_copy_of_all_columns(db, seed):
    rng = random.Random(seed)
    db.execute(
        "CREATE TABLE t (id int PRIMARY KEY, gone int, k int, j int, a int, b int, c int,"
        " g int GENERATED ALWAYS AS (b + k) STORED); ALTER TABLE t DROP gone"
    )
    for row in range(30):
        cells = [rng.randrange(10), rng.randrange(10), *rng.choices([None, 1, 2, 3], k=3)]
        db.execute("INSERT INTO t VALUES (%s, %s, %s, %s, %s, %s)", [row, *cells])
    db.add_md("one", "t", "l.k = r.k", "a, b")
    db.add_md("other", "t", "l.j = r.j", "c")
    for function in ("resolved_rows(NULL::t", "golden_rows(NULL::t, mds => '{one}'"):
        for ties in ("null", "keep", "pick", "best", "omit"):
            call = f"mdclean.{function}, ties => '{ties}')"
            db.execute(f"DROP TABLE IF EXISTS copy; CREATE TABLE copy AS SELECT * FROM {call}")
            for query in QUERIES:
                names = dict(zip("xyz", rng.choices(COLUMNS, k=3)))
                found, expected = (
                    sorted(db.rows(query.format(rows=rows, **names)), key=repr)
                    for rows in (call, "copy")
                )
                assert found == expected, (call, query, names)


def test_a_group_that_is_not_read_is_not_solved(people):
    people.add_md("fails", "people", "l.id / 0 = r.id / 0", "note")
    assert people.value("SELECT count(phone) FROM mdclean.resolved_rows(NULL::people)") == 4
    for read in ("note", "r"):
        error = people.error(f"SELECT count({read}) FROM mdclean.resolved_rows(NULL::people) r")
        assert error.message_primary == "division by zero"


def test_rights_are_needed_on_every_column(people):
    reader = people.role("reader")
    people.execute(f"GRANT SELECT (id, email, phone) ON people TO {reader.user}")
    error = reader.error("SELECT count(phone) FROM mdclean.resolved_rows(NULL::people)")
    assert error.message_primary == "permission denied for column people.note"


def test_a_saved_plan_follows_the_rules(people):
    people.execute("PREPARE notes AS SELECT count(note) FROM mdclean.resolved_rows(NULL::people)")
    assert people.value("EXECUTE notes") == 6
    people.add_md("notes", "people", "l.email = r.email", "note")
    assert people.value("EXECUTE notes") == 1
