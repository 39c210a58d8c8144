"""The joins that are derived from conditions, against the plain WHERE clause."""

import random

import pytest
from conftest import needs_extension
from generators import scaled
from psycopg2.extras import execute_values
from test_joins import SPECIAL, components, mutated, random_texts

EDITS = "levenshtein(l.x, r.x)"
LONGER = "nullif(greatest(length(l.x), length(r.x)), 0)"
SAME = ["(l.x = r.x)", "(l.y = r.y)", "(l.b = r.b)"]
EARTH = "earth_distance(ll_to_earth(l.x[1], l.x[0]), ll_to_earth(r.x[1], r.x[0]))"


def words(rng):
    return [None, None, "", "", *(text[:24] for text in random_texts(rng, 60))]


def patterns(rng):
    return [None, *("".join(rng.choices("aabbcé%_\\", k=rng.randint(2, 4))) for _ in range(50))] + [
        rng.choice(["", "x" * 20]) + "x" * rng.randint(0, 3) + rng.choice("ab") for _ in range(8)
    ]


def prefixes(rng):
    return [*patterns(rng), *[""] * (rng.random() < 0.2)]


def arrays(rng):
    def element():
        return rng.choice(["NULL", '""', *[rng.choice("aA") + str(rng.randrange(50))] * 12])

    def literal(count):
        return "{" + ",".join(element() for _ in range(count)) + "}"

    square = "{" + literal(2) + "," + literal(2) + "}"
    return [None, "{}", "{}", square, *(literal(rng.randint(1, 2)) for _ in range(50))]


def numeric_arrays(rng):
    def element():
        return rng.choice(["NULL", "NaN", *[f"{rng.randrange(99)}{rng.choice(['', '.0'])}"] * 20])

    return [None, "{}", *("{" + f"{element()},{element()}" + "}" for _ in range(50))]


def integers(rng):
    signs = rng.choice([[1], [1], [1] * 30 + [-1], [1, -1]])
    return [None, 0, 0, 100, 101, 110, 99, 90] + [
        rng.choice(signs) * round(1.2 ** rng.uniform(0, 60)) for _ in range(50)
    ]


def numbers(rng):
    scale = rng.choice([1, 1, 10, 1000])
    odd = rng.choice([[], [], [], [rng.choice(SPECIAL)], SPECIAL])
    return [n and str(n / scale) for n in integers(rng)] + odd


def points(rng):
    scale, shift = rng.choice([(1, 0), (1, 0), (0.1, 0), (1, 1e15)])
    odd = rng.choice([[], [], ["(NaN,1)"], ["(Infinity,0)", "(Infinity,1)"]])
    spots = [
        (rng.randint(-20, 20) * scale + shift, rng.randint(-20, 20) * scale) for _ in range(60)
    ]
    return [None, *odd, *map(str, spots)]


def places(rng):
    """Around the poles, across the date line, and past both."""
    centres = [(0, 90), (77, -90), (180, 0), (-180, 0), (180, 60), (-180, 60), (540, 60), (8, 47)]

    def near(lon, lat):
        turn = rng.uniform(-180, 180) if abs(lat) == 90 else rng.uniform(-0.004, 0.004)
        return str((lon + turn, lat + rng.uniform(-0.004, 0.004)))

    return [None, *map(str, centres), *(near(*rng.choice(centres)) for _ in range(70))]


def cubes(rng):
    def corner(dimensions):
        return "(" + ",".join(str(rng.randint(-5, 5)) for _ in range(dimensions)) + ")"

    odd = rng.choice([[], ["(NaN,1,1)"], [f"{corner(3)},{corner(3)}"]])
    return [None, *odd, *(corner(rng.randint(2, 5)) for _ in range(60))]


def moments(rng):
    return [None, *(f"J{2459000 + rng.randrange(99)} {rng.randrange(24)}:00" for _ in range(60))]


# By type and values: conditions, each with the join that profile() must name.
CASES = {
    ("text", words): [
        ("l.x IS NOT DISTINCT FROM r.x", "hash"),
        ("NOT (l.x IS DISTINCT FROM r.y) AND l.b IS NOT DISTINCT FROM r.b", "hash"),
        ("(l.x = r.x) IS TRUE", "hash"),
        ("(l.x <> r.y) IS FALSE", "hash"),
        ("l.b = r.b AND (l.x <> r.x) IS NOT TRUE", "hash"),
        ("coalesce(l.x = r.x, l.y = r.y, false)", "2 joins"),
        ("NOT coalesce(l.x <> r.x, true)", "hash"),
        ("CASE WHEN l.b = 1 THEN l.x = r.x WHEN r.b = 2 THEN l.y = r.y END", "2 joins"),
        ("(l.x = r.x AND l.b < 2 OR l.y = r.x AND r.b > 0) IS TRUE", "2 joins"),
        (" + ".join(f"{same}::int" for same in SAME) + " >= 2", "3 joins"),
        ("l.y = r.y AND (l.x = r.x)::int + (l.b = r.b)::int + (l.x = r.y)::int >= 1", "3 joins"),
        (" + ".join(f"{same}::int" for same in SAME) + " > 1", "3 joins"),
        (" + ".join(f"coalesce({same}::int, 0)" for same in SAME) + " = 2", "3 joins"),
        ("(l.x <> r.x)::int + (l.y <> r.y)::int + (l.b <> r.b)::int < 2", "3 joins"),
        ("0.5 * {}::int + 0.3 * {}::int + 0.2 * {}::int > 0.5".format(*SAME), "2 joins"),
        ("0.1::float8 * {}::int + 0.2 * {}::int + 0.3 * {}::int > 0.3".format(*SAME), "joins"),
        (
            f"CASE {EDITS} WHEN 0 THEN 3 WHEN 1 THEN 2 ELSE 0 END"
            " + CASE WHEN l.b = r.b THEN 1 WHEN l.b IS NULL THEN 0 ELSE -1 END >= 2",
            "levenshtein",
        ),
        (
            "0.6 * mdclean.jaro_winkler(l.x, r.x) + 0.4 * similarity(l.y, r.y) >= {high}",
            "similarity",
        ),
        ("(similarity(l.x, r.x) + similarity(l.y, r.y)) / 2 >= 0.5", "similarity"),
        ("similarity(l.x, r.x) + similarity(l.y, r.y) >= 0.8", "2 joins"),
        ("0.3 * (l.b = r.b)::int + 0.7 * coalesce(similarity(l.x, r.x), 0) >= 0.65", "similarity"),
        ("greatest(similarity(l.x, r.x), similarity(l.x, r.y)) >= {high}", "2 joins"),
        ("least(similarity(l.x, r.x), similarity(l.y, r.y)) >= 0.5", "2 joins"),
        ("similarity(l.x, r.x) * mdclean.jaro_winkler(l.x, r.x) >= 0.5", "similarity"),
        ("round(similarity(l.x, r.x)::numeric, 1) >= {high}", "similarity"),
        ("(100 * similarity(l.x, r.x))::int >= 100 * {high}", "similarity"),
        ("l.x <-> r.x <= {low}", "similarity"),
        ("1 - similarity(l.x, r.x) < {low}", "similarity"),
        (f"{EDITS}::float / {LONGER} <= {{low}}", "relative levenshtein"),
        (f"1 - {EDITS}::numeric / {LONGER} >= {{high}}", "relative levenshtein"),
        (f"({LONGER} - {EDITS})::real / {LONGER} >= {{high}}", "relative levenshtein"),
        (f"100 * {EDITS} / {LONGER} <= 100 * {{low}}", "relative levenshtein"),
        (f"{EDITS} <= {{low}} * least(length(l.x), length(r.x))", "relative levenshtein"),
        (f"{EDITS} <= ceil({{low}} * length(r.x))", "relative levenshtein"),
        (f"{EDITS} <= (length(l.x) + length(r.x)) / 9", "relative levenshtein"),
        ("mdclean.damerau_levenshtein(l.x, r.y) <= length(l.x) / 4", "relative damerau"),
        (f"levenshtein(btrim(l.x, 'a '), btrim(r.x, 'a ')) <= {{low}} * {LONGER}", "relative"),
        (f"{EDITS} <= CASE WHEN length(l.x) > 6 THEN 2 ELSE 1 END", "levenshtein"),
        (f"{EDITS} = 1", "levenshtein"),
        (f"2 = {EDITS} + levenshtein(l.y, r.y)", "levenshtein"),
        ("levenshtein(l.x, r.x, 2, 3, 4) <= 6", "levenshtein"),
        ("levenshtein_less_equal(l.x, r.x, 1, 2, 1, 3) < 3", "levenshtein"),
        # Nothing follows from these, and nothing must be derived.
        ("levenshtein(l.x, r.x, 0, 1, 1) <= 0 AND l.b = r.b", "all pairs"),
        ("levenshtein_less_equal(l.x, r.x, 1) + 0 <= 2 AND l.b = r.b", "all pairs"),
        (f"{EDITS} / {LONGER} <= 0.1 AND l.y = r.y", "all pairs"),
        ("coalesce(similarity(l.x, r.x), 1) >= 0.9 AND l.b = r.b", "all pairs"),
    ],
    ("text", prefixes): [
        ("starts_with(l.x, r.x)", "prefix"),
        ("r.y ^@ l.x", "prefix"),
        ("l.x ^@ r.x AND l.b > r.b", "prefix"),
    ],
    ("varchar", patterns): [
        ("l.x LIKE r.x || '%'", "prefix"),
        ("r.x LIKE l.y || '_' AND l.b = r.b", "prefix"),
        ("l.x LIKE r.x || '%' ESCAPE 'c'", "prefix"),
        ("l.x LIKE '%' || r.x || '%'", "all pairs"),
    ],
    ("text[]", arrays): [
        ("l.x && r.x", "element"),
        ("l.x && r.y AND l.b = r.b", "element"),
        ("l.x[1] = ANY (r.x)", "element"),
        ("NOT (r.x[1] <> ALL (l.y))", "element"),
        ("l.x[1] = ALL (r.x) AND l.b = r.b", "all pairs"),
        ("l.x COLLATE caseless && r.x", "element"),
        ("l.x[1] COLLATE caseless = ANY (r.x)", "element"),
        ("NOT (l.x[1] COLLATE caseless IS DISTINCT FROM r.x[1])", "hash"),
    ],
    ("numeric[]", numeric_arrays): [
        ("l.x && r.x", "element"),
        ("l.id = ANY (r.x)", "element"),
        ("l.x[1] IS NOT DISTINCT FROM r.x[2]", "hash"),
    ],
    ("int", integers): [
        ("abs(l.x - r.x) <= 0.1 * l.x", "window"),
        ("abs(l.x - r.x) <= r.x / 10 + 1", "window"),
        ("1 - abs(l.x - r.x) / 10.0 >= 0.5", "window"),
        ("abs(l.x - r.x) + abs(l.y - r.y) / 100 <= 9", "window"),
        ("l.x::bigint = ANY (ARRAY[r.x, r.y])", "element"),
        ("(l.x BETWEEN r.x - 2 AND r.x + 9) IS TRUE", "window"),
    ],
    **{
        (sql_type, numbers): [
            ("abs(l.x - r.x) <= {low} * l.x", "window"),
            ("abs(l.x - r.y) < 0.1 * greatest(abs(l.x), abs(r.y))", "window"),
            ("abs(l.x - r.x) / nullif(r.x, 0) <= 0.1", "window"),
            ("abs(l.x - r.x) / nullif((l.x + r.x) / 2, 0) <= 0.1", "window"),
            ("1 - abs(l.x - r.x) / nullif(greatest(l.x, r.x), 0) >= 0.9", "window"),
            ("l.x BETWEEN 0.9 * r.x AND r.x * 1.1", "window"),
        ]
        for sql_type in ("float8", "float4", "numeric")
    },
    ("timestamp", moments): [
        ("abs(extract(epoch FROM l.x - r.x)) <= 86400", "window"),
        ("abs(l.x::date - r.x::date) + (l.b <> r.b)::int <= 1", "window"),
        ("coalesce(l.x BETWEEN r.x - interval '1 day' AND r.x, false)", "window"),
    ],
    ("point", points): [
        ("l.x <-> r.x <= 5", "grid"),
        ("l.x <-> r.y <= 0.5 AND l.b = r.b", "grid"),
        ("l.x <-> r.x <= 0", "grid"),
    ],
    ("point", places): [
        ("l.x <@> r.x <= {low} / 2", "grid"),
        ("1609.344 * (l.x <@> r.y) < 200", "grid"),
        (f"{EARTH} < 1000 * {{low}}", "grid"),
        (f"{EARTH} / 1000 <= 9000 AND l.y ~= r.y", "grid"),
        (f"{EARTH} <= 3e7 AND l.y ~= r.y", "all pairs"),
    ],
    ("cube", cubes): [("l.x <-> r.x <= 2", "grid")],
}


def load(db, rng, sql_type, values):
    """Fills a, or a and b, and returns the right table. A near row often has a near y as well."""
    right = rng.choice(["a", "a", "b"])
    values = values + rng.sample(values, len(values) // 6)
    rows = [
        (i, rng.choice([None, 0, 0, 1, 1, 2]), x, x if rng.random() < 0.4 else rng.choice(values))
        for i, x in enumerate(values)
    ]
    rng.shuffle(rows)
    db.execute("TRUNCATE a, b")
    tables = {"a": rows} if right == "a" else {"a": rows[::2], "b": rows[1::2]}
    for table, part in tables.items():
        template = f"(%s, %s, %s::{sql_type}, %s::{sql_type})"
        execute_values(db.conn.cursor(), f"INSERT INTO {table} VALUES %s", part, template)
    return right


def create_tables(db, sql_type):
    for table in "ab":
        db.execute(
            f"CREATE TABLE {table} (id int PRIMARY KEY, b int, x {sql_type}, y {sql_type}, v int)"
        )


def closure(db):
    found = db.rows(
        "SELECT array_agg(row_id::int ORDER BY row_id::int) FROM mdclean.ta_closure()"
        " GROUP BY class_id ORDER BY 1"
    )
    return [tuple(members) for (members,) in found]


def check(db, rng, right, condition):
    """Compares the closure with the components of the true pairs, and returns their number."""
    db.execute("SELECT mdclean.drop_ruleset(missing_ok => true)")
    db.add_md("m", "a", condition, "v", right)
    db.execute(f"SET mdclean.min_indexed_values = {rng.choice([4, 30, 1000])}")
    db.execute(f"SET mdclean.min_parallel_values = {rng.choice([10**6] * 9 + [20])}")
    expected = components(db.rows(f"SELECT l.id, r.id FROM a l, {right} r WHERE {condition}"))
    assert closure(db) == expected, condition
    return len(expected)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case[0]} {case[1].__name__}")
def test_derived_joins_agree_with_where(db, case):
    sql_type, draw = case
    if draw in (places, cubes):
        needs_extension("earthdistance")
        db.execute("CREATE EXTENSION earthdistance CASCADE")
    if draw is arrays:
        db.execute(
            "CREATE COLLATION caseless"
            " (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"
        )
    create_tables(db, sql_type)
    classes = dict.fromkeys(CASES[case], 0)
    for seed in range(scaled(6)):
        rng = random.Random(f"{sql_type} {seed}")
        right = load(db, rng, sql_type, draw(rng))
        for condition, join in CASES[case]:
            low, high = rng.choice([0.1, 0.2, 0.25, 0.5]), rng.choice([0.7, 0.75, 0.8, 0.9, 1])
            classes[condition, join] += check(db, rng, right, condition.format(low=low, high=high))
            if seed == 0:
                db.execute("SELECT mdclean.drop_ruleset()")
                db.add_md("m", "a", condition.format(low=0.2, high=0.8), "v")
                assert join in db.value("SELECT strategy FROM mdclean.profile()"), condition
    assert all(classes.values()) or scaled(6) < 6


def random_number(rng, depth):
    if depth == 0:
        column = rng.choice("xy")
        both = f"l.{column}, r.{column}"
        return rng.choice([
            f"levenshtein({both})", f"levenshtein({both})", f"similarity({both})",
            f"mdclean.jaro_winkler({both})", f"(l.{column} <-> r.{column})",
            f"(l.{column} = r.{column})::int", "(l.b <> r.b)::int", "abs(l.b - r.b)",
            f"length({rng.choice('lr')}.{column})", "l.b",
        ])  # fmt: skip
    a, b = (random_number(rng, rng.randrange(depth)) for _ in range(2))
    weight = rng.choice(["2", "3", "0.1", "0.5", "0.7::float8", "0.3::real", "(-1)", "(-0.4)"])
    return rng.choice([
        f"({a} + {b})", f"({a} + {weight} * {b})", f"({a} - {b})", f"({a} * {b})",
        f"({a} / nullif({b}, 0))", f"({a} / {weight})", f"({weight} - {a})", f"(-{a})",
        f"greatest({a}, {b})", f"least({a}, {weight})", f"coalesce({a}, {weight})",
        f"{rng.choice(['round', 'floor', 'ceil', 'trunc', 'abs'])}({a})",
        f"{a}::{rng.choice(['int', 'real', 'numeric', 'float8'])}",
        f"CASE WHEN {b} {rng.choice('<>=')} 1 THEN {a} ELSE {weight} END",
    ])  # fmt: skip


def test_random_arithmetic_at_thresholds_that_occur(db):
    """Each threshold is an extreme value of its expression, so some pair is exactly at it."""
    create_tables(db, "text")
    derived = 0
    for seed in range(scaled(150)):
        rng = random.Random(seed)
        if seed % 10 == 0:
            right = load(db, rng, "text", words(rng)[:30])
        number = random_number(rng, 3)
        operator = rng.choice(["<", "<=", "<=", "=", ">=", ">=", ">"])
        limits = db.rows(f"""
            SELECT format('%L::%s', n, pg_typeof(n))
            FROM (SELECT DISTINCT {number} FROM a l, {right} r) s (n)
            WHERE n IS NOT NULL ORDER BY n {"DESC" * (">" in operator)} LIMIT 5""")
        if not limits or "l." not in number or "r." not in number:
            continue
        check(db, rng, right, f"{number} {operator} {rng.choice(limits)[0]}")
        derived += "check" in db.value("SELECT strategy FROM mdclean.profile()")
    assert derived > scaled(150) / 10


@pytest.fixture
def pairs(db):
    """2,000 pairs of rows that are alike in every way, and unlike all others."""
    needs_extension("earthdistance")
    db.execute("""
        CREATE EXTENSION earthdistance CASCADE;
        CREATE TABLE t AS SELECT i AS id, md5(n::text) x, md5((-n)::text) y, n, n % 50 AS b,
            1.05 ^ n::float8 AS amount, ARRAY[n, -i] tags,
            n % 40 * 1.0 AS lat, n / 40 * 1.0 AS lon, 0 v
        FROM generate_series(2, 4001) i, LATERAL (SELECT i / 2) s (n)""")
    return db


def test_few_pairs_are_compared(pairs):
    for condition in [
        "l.x IS NOT DISTINCT FROM r.x",
        "coalesce(l.x = r.x, false)",
        "(l.x = r.x)::int + (l.y = r.y)::int + (l.b = r.b)::int >= 2",
        "0.6 * mdclean.jaro_winkler(l.x, r.x) + 0.4 * similarity(l.y, r.y) >= 0.85",
        f"{EDITS}::float / {LONGER} <= 0.1",
        "l.x <-> r.x <= 0.2",
        "l.tags && r.tags",
        "l.n = ANY (r.tags)",
        "starts_with(l.x, r.x)",
        "l.x LIKE r.x || '%'",
        "abs(l.amount - r.amount) <= 0.01 * l.amount",
        "point(l.lon, l.lat) <-> point(r.lon, r.lat) < 0.5",
        "point(l.lon, l.lat) <@> point(r.lon, r.lat) < 5",
        "earth_distance(ll_to_earth(l.lat, l.lon), ll_to_earth(r.lat, r.lon)) < 50",
    ]:
        pairs.add_md("m", "t", condition, "v")
        [(compared, links)] = pairs.rows("SELECT pairs_compared, links FROM mdclean.profile()")
        assert links == 2000 and compared < 40000, condition
        pairs.execute("SELECT mdclean.drop_ruleset()")
    assert not any("all pairs" in notice for notice in pairs.conn.notices)


def test_find_duplicates_and_batches_use_the_joins(pairs):
    condition = "l.b = r.b AND (l.x = r.x)::int + (l.y ^@ r.y)::int + (l.tags && r.tags)::int > 2"
    pairs.execute("ALTER TABLE t ADD PRIMARY KEY (id)")
    pairs.execute("SELECT mdclean.find_duplicates('t', condition => %s)", [condition])
    assert pairs.value("SELECT count(DISTINCT entity_id) FROM mdclean.entities()") == 2000
    pairs.add_md("m", "t", condition, "v", ruleset="batches")
    pairs.execute("SET mdclean.work_mem = '1MB'")
    assert pairs.value("SELECT classes FROM mdclean.summary('batches')") == 2000


def test_many_points_make_few_joins(db):
    columns = [f"c{i}" for i in range(14)]
    values = ", ".join(f"hashint4(i * 20 + {i}) % 3 AS {c}" for i, c in enumerate(columns))
    db.execute(f"CREATE TABLE a AS SELECT i AS id, {values}, 0 v FROM generate_series(1, 150) i")
    db.execute("ALTER TABLE a ADD PRIMARY KEY (id)")
    total = " + ".join(f"(l.{c} = r.{c})::int" for c in columns)
    for least in (9, 10, 13):
        check(db, random.Random(least), "a", f"{total} >= {least}")
        assert "joins (hash)" in db.value("SELECT strategy FROM mdclean.profile()")


def test_what_a_case_guards_is_not_computed_for_other_rows(db):
    create_tables(db, "text")
    db.execute("INSERT INTO a VALUES (1, 0, '7'), (2, 0, '07'), (3, 1, 'seven'), (4, 1, 'x')")
    for condition in [
        "CASE WHEN l.b + r.b = 0 THEN l.x::int = r.x::int END",
        "(l.b = 0 AND r.b = 0 AND l.x::int = r.x::int)::int > 0",
        "l.b = 0 AND r.b = 0 AND l.x::int IS NOT DISTINCT FROM r.x::int",
    ]:
        assert check(db, random.Random(0), "a", condition) == 1


def test_division_by_zero_fails_only_for_a_pair_that_is_tested(db):
    create_tables(db, "text")
    db.execute("INSERT INTO a VALUES (1, 0, 'abcdef'), (2, 0, 'abcdeg'), (3, 0, '')")
    ratio = f"{EDITS}::float / greatest(length(l.x), length(r.x)) <= 0.2"
    db.add_md("m", "a", ratio, "v")
    assert db.error(f"SELECT count(*) FROM a l, a r WHERE {ratio}").sqlstate == "22012"
    assert closure(db) == [(1, 2)]
    db.execute("INSERT INTO a VALUES (4, 0, '')")
    assert db.error("SELECT mdclean.summary()").sqlstate == "22012"
    assert check(db, random.Random(0), "a", f"{EDITS}::float / {LONGER} <= 0.2") == 1


def test_a_rule_with_no_fast_join_gets_a_notice(db):
    create_tables(db, "text")
    db.add_md("fast", "a", "l.x = r.x AND strpos(l.y, r.y) > 0 OR l.x ^@ r.y", "v")
    assert not db.conn.notices
    db.add_md("slow", "a", "l.x = r.x OR l.b > 0 AND strpos(l.y, r.y) > 0", "v")
    [notice] = db.conn.notices
    assert notice.startswith('NOTICE:  rule "slow" will compare all pairs') and "HINT" in notice
    assert "strpos(l.y, r.y) > 0" in notice and "l.x" not in notice
    for within, expected in (("NULL", True), ("'{b}'", False)):
        db.conn.notices.clear()
        db.execute(f"""SELECT mdclean.find_duplicates('b', condition => 'strpos(l.y, r.y) > 0',
                           within => {within}, ruleset => 'found')""")
        assert any("will compare all pairs" in notice for notice in db.conn.notices) == expected


def test_the_warning_counts_all_blocks(db):
    """Each block has half a million pairs. All are linked, so few are tested."""
    db.execute("CREATE TABLE t AS SELECT i AS n, i % 30 AS b, 0 v FROM generate_series(1, 30000) i")
    db.add_md("m", "t", "l.b = r.b AND l.n + r.n > 0", "v")
    db.execute("SELECT mdclean.summary()")
    assert sum("compares all pairs" in notice for notice in db.conn.notices) == 1


ROUTED = [
    "l.b = r.b AND l.x IS NOT DISTINCT FROM r.x",
    "(l.x = r.x)::int + (l.y = r.y)::int + (l.b = r.b)::int >= 2",
    f"l.b = r.b AND {EDITS} <= 0.3 * greatest(length(l.x), length(r.x))",
    "ARRAY[l.x, l.y] && ARRAY[r.x, r.y]",
    "lower(l.x) LIKE lower(r.x) || '%'",
]


def twins(db, condition, match):
    """Rule sets with one meaning. Nothing can be derived from the second's condition."""
    db.execute("""CREATE FUNCTION opaque(bool) RETURNS bool IMMUTABLE LANGUAGE plpgsql
                  AS 'BEGIN RETURN $1; END'""")
    db.add_md("m", "a", condition, match, ruleset="derived")
    db.add_md("m", "a", f"opaque({condition})", match, ruleset="opaque")


def assert_twins_agree(db):
    rows = "SELECT * FROM mdclean.resolved_rows(NULL::a, ruleset => %s) ORDER BY id"
    assert db.rows(rows, ["derived"]) == db.rows(rows, ["opaque"])


def short_words(rng):
    stems = ["".join(rng.choices("abcdefgh", k=5)) for _ in range(12)]
    return [None, *(mutated(rng, rng.choice(stems), "abc") for _ in range(30))]


@pytest.mark.parametrize("condition", ROUTED)
def test_a_stored_closure_follows_changes(db, condition):
    create_tables(db, "text")
    twins(db, condition, "v")
    rng = random.Random(condition)
    db.execute("SELECT mdclean.materialize('derived')")
    texts = short_words(rng)
    for _ in range(scaled(5)):
        for key in rng.sample(range(50), 15):
            db.execute("DELETE FROM a WHERE id = %s", [key])
            row = [key, rng.randrange(3), rng.choice(texts), rng.choice(texts), rng.randrange(3)]
            db.execute("INSERT INTO a VALUES (%s, %s, %s, %s, %s)", row)
        assert_twins_agree(db)
        db.execute("SELECT mdclean.refresh('derived')")
        assert_twins_agree(db)


@pytest.mark.parametrize("condition", ROUTED)
def test_the_chase_sees_changed_operands(db, condition):
    create_tables(db, "text")
    twins(db, condition, "v")
    for ruleset in ("derived", "opaque"):
        db.add_md("first", "a", "l.id / 3 = r.id / 3", "x", ruleset=ruleset)
        db.execute("SELECT mdclean.set_guarantee('approximate', %s)", [ruleset])
    for seed in range(scaled(4)):
        rng = random.Random(seed)
        texts = short_words(rng)
        db.execute("TRUNCATE a")
        for key in range(45):
            x = texts[key // 3] if rng.random() < 0.7 else rng.choice(texts)
            row = [key, rng.randrange(2), x, rng.choice(texts), rng.randrange(3)]
            db.execute("INSERT INTO a VALUES (%s, %s, %s, %s, %s)", row)
        assert_twins_agree(db)


@pytest.mark.parametrize("right", ["t", "u"])
def test_a_derived_join_computes_nothing_for_rows_that_an_equality_leaves_out(db, right):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, k int, x text, v int);
        INSERT INTO t VALUES (1, 1, '100', 1), (2, 1, '101', 1), (3, 1, '102', 2),
            (4, NULL, 'n/a', 3);
        CREATE TABLE u AS SELECT * FROM t WHERE id = 1 UNION ALL SELECT 5, 2, 'n/a', 4""")
    condition = "l.k = r.k AND abs(l.x::int - r.x::int) <= 0.05 * l.x::int"
    db.add_md("near", "t", condition, "v", right)
    values = db.rows("SELECT v FROM mdclean.resolved_rows(NULL::t) ORDER BY id")
    assert values == [(1,), (1,), (1,), (3,)]
