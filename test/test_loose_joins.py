"""Loose thresholds and long texts against the plain WHERE clause, and both sorts of patches."""

import random

import pytest
from generators import scaled
from psycopg2.extras import execute_values
from test_joins import ALPHABETS, components, mutated

STARTS = ["", "", "a", "ab", "abc", "abcd", "жж"]


def near_copies(rng, count, shortest, longest, rounds):
    alphabet = rng.choice(ALPHABETS)
    stems = [
        rng.choice(STARTS) + "".join(rng.choices(alphabet, k=rng.randint(shortest, longest)))
        for _ in range(count // 3)
    ]
    texts = rng.choices(stems, k=count)
    for _ in range(rounds):
        texts = [mutated(rng, text, alphabet) for text in texts]
    return texts


def check(db, rng, texts, condition):
    """On one table and on two, under settings that choose each way of searching."""
    db.execute("DROP TABLE IF EXISTS a, b CASCADE")
    db.execute("CREATE TABLE a (id int PRIMARY KEY, x text, v int)")
    execute_values(db.conn.cursor(), "INSERT INTO a VALUES %s", list(enumerate(texts)))
    db.execute("CREATE TABLE b (LIKE a INCLUDING ALL)")
    right = rng.choice("ab")
    if right == "b":
        db.execute("WITH d AS (DELETE FROM a WHERE id % 2 = 1 RETURNING *) INSERT INTO b TABLE d")
    db.add_md("m", "a", condition, "v", right)
    expected = components(db.rows(f"SELECT l.id, r.id FROM a l, {right} r WHERE {condition}"))
    for indexed, parallel in ((10**6, 10**6), (0, 10**6), (8, 10**6), (40, 20)):
        db.execute(
            f"SET mdclean.min_indexed_values = {indexed};"
            f" SET mdclean.min_parallel_values = {parallel};"
            f" SET mdclean.enable_simd = {rng.choice(['on', 'off'])}"
        )
        found = db.rows(
            "SELECT array_agg(row_id::int ORDER BY row_id::int) FROM mdclean.ta_closure()"
            " GROUP BY class_id ORDER BY 1"
        )
        assert [tuple(members) for (members,) in found] == expected, (condition, indexed)


@pytest.mark.parametrize(
    ("measure", "limits"),
    [("mdclean.jaro_winkler", [0.8, 0.86, 0.9, 0.92, 0.96]), ("similarity", [0.3, 0.4, 0.5, 0.6])],
)
def test_loose_scores(db, measure, limits):
    for seed in range(scaled(10)):
        rng = random.Random(seed)
        texts = near_copies(rng, 240, *rng.choice([(1, 6), (8, 16), (20, 36)]), 1)
        check(db, rng, texts, f"{measure}(l.x, r.x) >= {rng.choice(limits)}")


def test_long_texts(db):
    for seed in range(scaled(10)):
        rng = random.Random(seed)
        shortest = rng.choice([60, 100, 150])
        texts = near_copies(rng, 36, shortest, shortest + rng.choice([0, 30]), 3)
        measure = rng.choice(["levenshtein", "levenshtein", "mdclean.damerau_levenshtein"])
        check(db, rng, texts, f"{measure}(l.x, r.x) <= {rng.choice([3, 6, 10, 14])}")


def test_long_distances_are_exact(db):
    """Each pair is a block of its own, and is linked at its distance but not below."""
    rng = random.Random(0)
    pairs = [near_copies(rng, 6, 66, 200, rng.choice([1, 2, 6]))[:2] for _ in range(scaled(200))]
    db.execute("CREATE TABLE t (pair int, x text, v int)")
    rows = [(number, text) for number, pair in enumerate(pairs) for text in pair]
    execute_values(db.conn.cursor(), "INSERT INTO t VALUES %s", rows)
    distances = [db.value("SELECT levenshtein(%s, %s)", pair) for pair in pairs]
    for limit in sorted(set(distances))[::3]:
        db.execute("SELECT mdclean.drop_ruleset(missing_ok => true)")
        db.add_md("m", "t", f"l.pair = r.pair AND levenshtein(l.x, r.x) <= {limit}", "v")
        linked = db.value("SELECT classes FROM mdclean.summary()")
        assert linked == sum(distance <= limit for distance in distances), limit


def test_patches_held_and_sorted_agree(db):
    """Little memory sends them to the tuplesort part of the way through."""
    db.execute("""
        CREATE TABLE t AS SELECT i AS id, hashint4(i) % 2000 AS k, abs(hashint4(-i)) % 3 AS v
        FROM generate_series(1, 20000) i""")
    db.add_md("m", "t", "l.k = r.k", "v")
    expected = db.rows("""
        SELECT id, winner FROM t JOIN (SELECT k, mode() WITHIN GROUP (ORDER BY v) AS winner
                                       FROM t GROUP BY k) m USING (k) ORDER BY id""")
    for memory in ("2GB", "4MB"):
        db.execute(f"SET mdclean.work_mem = '{memory}'")
        found = "SELECT id, v FROM mdclean.resolved_rows(NULL::t, ties => 'pick') ORDER BY id"
        assert db.rows(found) == expected
