"""Each join against the plain WHERE clause, and each measure against a naive version."""

import random
import threading
import time
from fractions import Fraction

import psycopg2
import pytest
from generators import scaled
from psycopg2.extras import execute_values

ALPHABETS = ["ab", "abcdefgh -", "абвгдЕЖ ", "a中文😀É1, ", "abcdefghijklmnopqrstuvwxyz  "]
TEXT_CONDITIONS = [
    "levenshtein(l.x, r.x) <= {k}",
    "{k} > levenshtein(r.x, l.x)",
    "levenshtein_less_equal(l.x, r.x, 2) <= {k}",
    "levenshtein(lower(l.x), r.y) < {k}.5",
    "mdclean.damerau_levenshtein(l.x, r.x) <= {k}",
    "mdclean.jaro_winkler(l.x, r.x) >= {score}",
    "mdclean.jaro_winkler(r.x, l.x) > {score}",
    "similarity(l.x, r.x) >= {score}",
    "similarity(l.x || ' ' || l.y, r.x || ' ' || r.y) >= {score}::real",
    "l.b = r.b AND levenshtein(l.x, r.x) <= {k} AND similarity(l.y, r.y) > 0.2",
    "l.b > 0 AND levenshtein(l.x, r.x) <= {k} AND l.id % 3 < r.id % 5",
    "l.x = r.y OR (l.b = r.b AND mdclean.jaro_winkler(l.x, r.x) >= {score})",
    "NOT (levenshtein(l.x, r.x) > {k} OR l.b <> r.b)",
]
SCORES = [0, 0.3, 0.5, 0.6, 0.7, 0.75, 0.8, 0.9, 0.92, 1]
SPECIAL = ["NaN", "Infinity", "-Infinity"]
TIMES = ["infinity", "-infinity"]
WINDOWS = [
    ("int", "abs(l.x - r.x) <= {k}", lambda g: g.randint(-300, 300), []),
    ("int", "l.x - r.y BETWEEN 2 AND 4", lambda g: g.randint(-300, 300), []),
    ("bigint", "{k} > abs(r.x - l.x)", lambda g: 2**62 + g.randint(0, 600), []),
    ("numeric", "abs(l.x - r.x) <= 0.{k}", lambda g: g.randint(0, 600) / 10, SPECIAL),
    ("float8", "abs(l.x - r.x) <= 0.{k}", lambda g: g.randint(0, 600) / 10, SPECIAL),
    ("float4", "abs(l.x - r.x) <= 0.{k}::real", lambda g: g.randint(0, 600) / 10, SPECIAL),
    ("float8", "l.x BETWEEN r.x - 0.{k} AND r.x + 0.1", lambda g: g.randint(0, 600) / 10, SPECIAL),
    ("date", "abs(l.x - r.x) < {k}", lambda g: f"J{2459000 + g.randint(0, 600)}", []),
    (
        "timestamp",
        "l.x BETWEEN r.x - interval '{k} hours' AND r.x + interval '{k} hours'",
        lambda g: f"J{2459000 + g.randint(0, 20)} {g.randint(0, 23)}:00",
        TIMES,
    ),
    (
        "timestamptz",
        "r.x >= l.x - interval '1 day' AND l.x + interval '{k} months' > r.x",
        lambda g: f"J{2459000 + g.randint(0, 9000)} {g.randint(0, 23)}:00",
        TIMES,
    ),
]


def mutated(rng, text, alphabet):
    for _ in range(rng.choice([0, 1, 1, 2, 3, 4])):
        i, letter = rng.randrange(len(text) + 1), rng.choice(alphabet)
        rest = text[i:]
        text = text[:i] + rng.choice(
            [letter + rest, letter + rest[1:], rest[1:], rest[1::-1] + rest[2:]]
        )
    return text


def random_texts(rng, count):
    alphabet = rng.choice(ALPHABETS)
    longest = rng.choice([4, 8, 8, 14, 14, 30, 110])
    prefix, suffix = rng.choice([("", "")] * 3 + [("http://www.", ""), ("", "@example.com")])
    stems = [
        prefix + "".join(rng.choices(alphabet, k=rng.randint(longest * 3 // 4, longest))) + suffix
        for _ in range(count // 3)
    ]
    return [mutated(rng, rng.choice([*stems, ""]), alphabet) for _ in range(count)]


def components(pairs):
    sets = {}
    for a, b in pairs:
        merged = sets.get(a, {a}) | sets.get(b, {b})
        sets.update(dict.fromkeys(merged, merged))
    return sorted({tuple(sorted(members)) for members in sets.values() if len(members) > 1})


def check_join(db, rng, sql_type, values, condition):
    """Loads one table or two, and compares the closure with the components of the true pairs."""
    right = rng.choice(["a", "a", "b"])
    db.execute("DROP TABLE IF EXISTS a, b CASCADE")
    for table, ids in (
        ("a", range(0, len(values), 1 if right == "a" else 2)),
        ("b", range(1, len(values), 2)),
    ):
        db.execute(
            f"CREATE TABLE {table} (id int PRIMARY KEY, b int, x {sql_type}, y {sql_type}, v int)"
        )
        rows = [(i, rng.randint(0, 2), values[i], rng.choice(values)) for i in ids]
        execute_values(db.conn.cursor(), f"INSERT INTO {table} VALUES %s", rows, page_size=1000)
    db.add_md("m", "a", condition, "v", right)
    expected = components(db.rows(f"SELECT l.id, r.id FROM a l, {right} r WHERE {condition}"))
    for indexed, parallel in ((1000, 10**6), (rng.choice([0, 4, 30]), 10**6), (4, 60)):
        db.execute(f"""
            SET mdclean.min_indexed_values = {indexed};
            SET mdclean.min_parallel_values = {parallel};
            SET mdclean.enable_simd = {rng.choice(["on", "off"])}""")
        found = db.rows(
            "SELECT array_agg(row_id::int ORDER BY row_id::int) FROM mdclean.ta_closure()"
            " GROUP BY class_id ORDER BY 1"
        )
        assert [tuple(members) for (members,) in found] == expected, (condition, indexed, parallel)
    return len(expected)


@pytest.mark.parametrize("condition", TEXT_CONDITIONS)
def test_text_joins(db, condition):
    classes = 0
    for seed in range(scaled(40)):
        rng = random.Random(f"{condition} {seed}")
        filled = condition.format(k=rng.choice([0, 1, 2, 2, 3, 5]), score=rng.choice(SCORES))
        classes += check_join(db, rng, "text", [None, *random_texts(rng, 120)], filled)
    assert classes > 0


@pytest.mark.parametrize("window", WINDOWS, ids=lambda w: f"{w[0]}: {w[1]}")
def test_windows(db, window):
    sql_type, condition, draw, special = window
    db.execute("SET timezone = 'Europe/Berlin'")
    for seed in range(scaled(8)):
        rng = random.Random(seed)
        values = [None, *special, *special, *(str(draw(rng)) for _ in range(150))]
        check_join(db, rng, sql_type, values, condition.format(k=rng.randint(0, 4)))
        assert db.value("SELECT strategy FROM mdclean.profile()") == "window search"


def test_trigrams_in_latin1(make_db):
    db = make_db("LATIN1")
    rng = random.Random(1)
    values = ["".join(rng.choices("aéÉb ß", k=6)) for _ in range(150)]
    assert check_join(db, rng, "text", values, "similarity(l.x, r.x) >= 0.6") > 0


def naive_damerau(a, b):
    """Lowrance and Wagner's full table."""
    d = [[i + j if 0 in (i, j) else 0 for j in range(len(b) + 1)] for i in range(len(a) + 1)]
    for i in range(1, len(a) + 1):
        for j in range(1, len(b) + 1):
            d[i][j] = min(
                d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + (a[i - 1] != b[j - 1])
            )
            k, m = a.rfind(b[j - 1], 0, i - 1) + 1, b.rfind(a[i - 1], 0, j - 1) + 1
            if k and m:
                d[i][j] = min(d[i][j], d[k - 1][m - 1] + (i - k - 1) + 1 + (j - m - 1))
    return d[-1][-1]


def naive_jaro_winkler(a, b):
    reach, taken = max(max(len(a), len(b)) // 2 - 1, 0), {}
    for i, letter in enumerate(a):
        free = [
            j for j in range(len(b)) if b[j] == letter and abs(i - j) <= reach and j not in taken
        ]
        if free:
            taken[free[0]] = letter
    if not (m := len(taken)):
        return float(a == b)
    swaps = sum(x != b[j] for x, j in zip(taken.values(), sorted(taken))) // 2
    parts = [Fraction(m, len(a)), Fraction(m, len(b)), Fraction(m - swaps, m)]
    jaro, boosted = sum(parts) / 3, (m / len(a) + m / len(b) + (m - swaps) / m) / 3 > 0.7
    prefix = next((i for i in range(4) if not a[i : i + 1] or a[i : i + 1] != b[i : i + 1]), 4)
    return float(jaro + Fraction(prefix * boosted, 10) * (1 - jaro))


def test_measures_agree_with_naive_versions(db):
    both = "SELECT mdclean.damerau_levenshtein(%(a)s, %(b)s), mdclean.jaro_winkler(%(a)s, %(b)s)"
    for a, b, distance, score in [
        ("", "", 0, 1), ("a", "a", 0, 1), ("a", "", 1, 0), ("ca", "abc", 2, 0),
        ("東京", "大阪", 2, 0), ("MARTHA", "MARHTA", 1, 0.9611), ("DIXON", "DICKSONX", 4, 0.8133),
    ]:  # fmt: skip
        assert db.rows(both, {"a": a, "b": b}) == [(distance, pytest.approx(score, abs=1e-4))]
    for seed in range(scaled(3000)):
        rng = random.Random(seed)
        a, b = random_texts(rng, 4)[:2]
        assert db.rows(both, {"a": a, "b": b}) == [(naive_damerau(a, b), naive_jaro_winkler(a, b))]


@pytest.fixture
def hashes(db):
    db.execute("CREATE TABLE t AS SELECT md5(i::text) x, i n, 0 v FROM generate_series(1, 60000) i")
    return db


def test_workers_start_unless_a_function_forbids_it(hashes):
    hashes.execute("""
        CREATE FUNCTION careful(int, int) RETURNS bool IMMUTABLE LANGUAGE plpgsql
        AS $$ BEGIN RETURN $1 / $2 > 0; EXCEPTION WHEN division_by_zero THEN RETURN false; END $$;
        INSERT INTO t SELECT x || 'z', n, 1 FROM t LIMIT 100""")
    hashes.add_md("m", "t", "levenshtein(l.x, r.x) <= 1", "v")
    hashes.add_md(
        "m", "t", "levenshtein(l.x, r.x) <= 1 AND careful(l.n, r.n)", "v", ruleset="unsafe"
    )
    hashes.execute("SET client_min_messages = debug1")
    for ruleset, workers, starts in (
        ("default", 8, True),
        ("default", 0, False),
        ("unsafe", 8, False),
    ):
        hashes.execute(f"SET max_parallel_workers = {workers}")
        hashes.conn.notices.clear()
        assert hashes.value("SELECT classes FROM mdclean.summary(%s)", [ruleset]) == 100
        assert any("workers share" in notice for notice in hashes.conn.notices) == starts


def test_all_pairs_are_announced_and_can_be_cancelled(hashes):
    hashes.add_md("m", "t", "l.n * r.n::bigint = -1", "v")
    hashes.execute("SET statement_timeout = '1s'")
    assert hashes.error("SELECT mdclean.summary()").sqlstate == "57014"
    assert hashes.warned("compares all pairs") and "HINT" in hashes.conn.notices[-1]


@pytest.mark.parametrize(
    "condition",
    [
        "levenshtein(l.x, r.x) <= 14",
        "mdclean.damerau_levenshtein(l.x, r.x) <= 14",
        "mdclean.jaro_winkler(l.x, r.x) >= 0.88",
        "similarity(l.x, r.x) >= 0.01 AND l.n + r.n < 0",
        "abs(l.n - r.n) <= 50000 AND l.n + r.n < 0",
    ],
)
def test_joins_can_be_cancelled(hashes, condition):
    hashes.add_md("m", "t", condition, "v")
    watcher = hashes.connect()
    phase = f"SELECT phase FROM mdclean.progress WHERE pid = {hashes.pid}"

    def cancel_when_joining():
        while watcher.rows(phase) != [("joining",)]:
            time.sleep(0.01)
        hashes.conn.cancel()

    thread = threading.Thread(target=cancel_when_joining, daemon=True)
    thread.start()
    with pytest.raises(psycopg2.errors.QueryCanceled):
        hashes.execute("SELECT mdclean.summary()")
    thread.join()
