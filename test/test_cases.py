"""Inputs that break other tools."""

import random

import pytest


def classes(db):
    return db.rows(
        "SELECT array_agg(row_id::int ORDER BY row_id::int) FROM mdclean.ta_closure()"
        " GROUP BY class_id ORDER BY 1"
    )


def table_of(db, values, condition, key_type="text"):
    db.execute(f"CREATE TABLE t (id int PRIMARY KEY, k {key_type}, v int)")
    for i, value in enumerate(values, 1):
        db.execute("INSERT INTO t VALUES (%s, %s, %s)", [i, value, i])
    db.add_md("m", "t", condition, "v")


@pytest.mark.parametrize(
    ("values", "condition", "linked"),
    [
        ([None, None], "l.k = r.k", False),
        ([None, None], "l.k IS NOT DISTINCT FROM r.k", True),
        (["", ""], "l.k = r.k", True),
        (["", ""], "levenshtein(l.k, r.k) <= 0", True),
        (["", ""], "similarity(l.k, r.k) > 0", False),
        (["--", "--"], "similarity(l.k, r.k) >= 0.1", False),
        (["abcdefg", "abcdefgh"], "similarity(l.k, r.k) >= 0.7", False),
        (["abcdefg", "abcdefgh"], "similarity(l.k, r.k) >= 0.7::real", True),
        (["x" * 300, "x" * 298], "levenshtein(l.k, r.k) <= 2", True),
        (["x" * 300, "x"], "levenshtein(l.k, r.k) = 299", True),
        (["x" * 300, "x"], "levenshtein(l.k, r.k, 2, 3, 1) = 897", True),
        (["中", "a"], "levenshtein(l.k, r.k) <= 1", True),
        (["ab", "cd"], "levenshtein(l.k, r.k) <= 2", True),
        (["\u00e9", "e\u0301"], "l.k = r.k", False),
        (["\u00e9", "e\u0301"], "normalize(l.k) = normalize(r.k)", True),
        (["1", "x"], "l.k ~ '^[0-9]$' AND r.k ~ '^[0-9]$' AND l.k::int = r.k::int", False),
        ([], "l.k = r.k", False),
    ],
)
def test_two_rows(db, values, condition, linked):
    table_of(db, values, condition)
    assert classes(db) == ([([1, 2],)] if linked else [])
    assert db.value("SELECT changes FROM mdclean.clean(ties => 'pick')") == linked


@pytest.mark.parametrize(
    ("key_type", "values"),
    [
        ("numeric", ["1.0", "1.00", "2"]),
        ("float8", ["0", "-0", "1"]),
        ("float8", ["NaN", "NaN", "Infinity"]),
        ("interval", ["1 day", "24 hours", "1 hour"]),
        ("bpchar", ["a", "a  ", "b"]),
        ("citext", ["Ann", "ANN", "Bo"]),
        ("text COLLATE caseless", ["Ann", "ANN", "Bo"]),
        ("jsonb", ['{"a": 1.0}', '{"a": 1}', "{}"]),
        ("int[]", ["{1,2}", "{1,2}", "{1}"]),
        ("money", ["1", "1.00", "2"]),
        ("name", ["a", "a", "b"]),
        ("text", ["ab" * 50_000, "ab" * 50_000, random.Random(1).randbytes(9000).hex()]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_equal_values_link_and_pool_their_votes(db, key_type, values):
    if key_type == "citext":
        db.execute("CREATE EXTENSION citext")
    if "caseless" in key_type:
        db.execute(
            "CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2',"
            " deterministic = false)"
        )
    table_of(db, values, "l.k = r.k", key_type)
    assert classes(db) == [([1, 2],)]
    db.add_md("all", "t", "l.id * 0 = r.id * 0", "k", ruleset="votes")
    assert db.value("SELECT votes FROM mdclean.conflicts('votes')") == [2, 1]
    answers = f"mdclean.resolved_answers('SELECT k FROM t', 'votes') AS a (k {key_type})"
    assert db.rows(f"SELECT a.k = t.k FROM {answers}, t WHERE id = 1") == [(True,)]
    assert db.rows("SELECT changes FROM mdclean.clean('votes')") == [(1,)]
    assert db.rows("SELECT * FROM mdclean.undo(1)") == [(1, 0)]


def test_commonest_spelling_represents_equal_values(db):
    db.execute("CREATE TABLE t (k int, v numeric)")
    db.execute("INSERT INTO t SELECT 1, unnest('{1.0, 1.00, 1.00, 2, 2}'::numeric[])")
    db.add_md("m", "t", "l.k = r.k", "v")
    assert db.rows("SELECT winner, votes FROM mdclean.conflicts()") == [("1.00", [3, 2])]


def test_a_chain_is_one_class_and_is_explained(db):
    table_of(db, ["aaaa", "aabb", "bbbb", "zzzzzzzz"], "levenshtein(l.k, r.k) <= 2")
    assert classes(db) == [([1, 2, 3],)]
    chain = db.rows("SELECT * FROM mdclean.explain_match('t', '1', '3')")
    assert [(step, {a, b}) for step, _, a, b, _ in chain] == [(1, {"1", "2"}), (2, {"2", "3"})]
    assert "'aaaa'" in chain[0][4] and "'aabb'" in chain[0][4]
    assert db.rows("SELECT * FROM mdclean.explain_match('t', '1', '4')") == []
    assert db.error("SELECT * FROM mdclean.explain_match('t', '1', '9')").sqlstate == "P0002"


def test_the_chain_is_a_shortest_one(db):
    table_of(db, range(1, 41), "r.k - l.k BETWEEN 1 AND 3", "int")
    assert db.value("SELECT count(*) FROM mdclean.explain_match('t', '40', '1')") == 13


def test_three_keys_in_many_rows_cost_three_comparisons(db):
    db.execute("CREATE TABLE t AS SELECT i % 3 AS k, i % 7 AS v FROM generate_series(1, 1000000) i")
    db.add_md("m", "t", "l.k = r.k", "v")
    db.execute("SET mdclean.work_mem = '100MB'")
    assert db.value("SELECT classes FROM mdclean.summary()") == 3
    assert db.value("SELECT pairs_compared FROM mdclean.profile()") == 3


def test_awkward_names(db):
    table = '"Sales EU"."Customer List"'
    db.execute(f"""
        CREATE SCHEMA "Sales EU";
        CREATE TABLE {table} (gone int, "order" int, l text, r text, "my column" text,
                              choices int, "my column_votes" int, PRIMARY KEY ("order", l));
        ALTER TABLE {table} DROP gone;
        INSERT INTO {table}
        VALUES (1, 'a,"b', 'k', 'x'), (2, '', 'k', 'x'), (3, '(\\)', 'k', 'y')""")
    db.add_md("it's", table, "l.r = r.r", '"my column"', ruleset="Bob's")
    call = "SELECT count(*) FROM mdclean.resolved_answers(%s, 'Bob''s') AS (a text, b int)"
    for query in [
        f'SELECT "my column", "my column_votes" FROM {table}',
        f'SELECT upper("my column"), choices FROM {table} candidates',
        f'SELECT max("my column"), max(choices) FROM {table} answers HAVING count(*) = 3',
        f"SELECT to_jsonb(t) ->> 'my column', 1 FROM {table} t",
    ]:
        assert db.value(call, [query]) == 1
    assert db.value("SELECT row_id FROM mdclean.pending_changes('Bob''s')") == db.value(
        f'SELECT ("order", l)::text FROM {table} WHERE "order" = 3'
    )
    assert db.value(f"SELECT count(*) FROM mdclean.golden_rows(NULL::{table}, 'Bob''s')") == 1
    assert db.rows("SELECT u.* FROM mdclean.clean('Bob''s'), mdclean.undo(run_id) u") == [(1, 0)]


def test_physical_order_and_memory_do_not_matter(db):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, k int, n text, v text);
        CREATE TABLE source (i, k, n, v) AS
        SELECT i, nullif(hashint4(i) % 3000, 7), 'n' || hashint4(i + 1) % 9, 'v' || hashint4(-i) % 3
        FROM generate_series(1, 30000) i""")
    db.add_md("m", "t", "l.k = r.k AND levenshtein(l.n, r.n) <= 1", "v")
    queries = [
        "mdclean.summary()",
        "mdclean.ta_closure()",
        "mdclean.conflicts()",
        "mdclean.entities()",
        "mdclean.violations()",
        "mdclean.pending_changes(ties => 'pick')",
        "mdclean.resolved_rows(NULL::t)",
        "mdclean.golden_rows(NULL::t, ties => 'pick')",
        "mdclean.resolved_ranges('SELECT v, count(*) FROM t GROUP BY v')"
        " x (v text, a int8, b int8)",
    ]
    results = []
    for order, memory in [("i", "1GB"), ("hashint4(i * 7)", "1GB"), ("-i", "1MB")]:
        db.execute(f"TRUNCATE t; INSERT INTO t SELECT * FROM source ORDER BY {order}")
        db.execute(f"SET mdclean.work_mem = '{memory}'")
        results.append([sorted(db.rows(f"SELECT * FROM {q}"), key=str) for q in queries])
    assert results[0] == results[1] == results[2]


def test_work_that_cannot_split_says_what_it_needs(db):
    db.execute("CREATE TABLE t AS SELECT md5(i::text) k, 1 c, i v FROM generate_series(1, 50000) i")
    db.add_md("m", "t", "levenshtein(l.k, r.k) <= 1", "v")
    db.add_md("m", "t", "l.c = r.c AND levenshtein(l.k, r.k) <= 1", "v", ruleset="one block")
    db.execute("SET mdclean.work_mem = '1MB'")
    for ruleset in ("default", "one block"):
        error = db.error("SELECT mdclean.summary(%s)", [ruleset])
        assert "needs about" in error.message_primary and error.sqlstate == "53200"


@pytest.mark.parametrize(
    ("left", "right", "good", "bad"),
    [
        ("text", "varchar(5)", "x", "y"),
        ("int", "bigint", "1", "2"),
        ("bigint", "positive", "1", "2"),
        ("mood", "mood", "glad", "sad"),
        ("varchar", "char(1)", "x", "y"),
    ],
)
def test_matching_across_types(db, left, right, good, bad):
    db.execute(f"""
        CREATE DOMAIN positive AS int CHECK (VALUE > 0);
        CREATE TYPE mood AS ENUM ('sad', 'glad');
        CREATE TABLE a (id int PRIMARY KEY, k int, v {left});
        CREATE TABLE b (id int PRIMARY KEY, k bigint, v {right});
        INSERT INTO a VALUES (1, 1, '{good}'), (2, 1, '{good}');
        INSERT INTO b VALUES (1, 1, '{bad}')""")
    db.add_md("m", "a", "l.k = r.k", "v", "b")
    assert db.value("SELECT strategy FROM mdclean.profile()") == "hash"
    assert db.value("SELECT v::text FROM mdclean.resolved_rows(NULL::b)") == good
    db.execute("SELECT mdclean.clean()")
    assert db.value("SELECT v::text FROM b") == good


def test_matched_nulls_are_one_value(db):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, email text, phone text, addr text);
        INSERT INTO t VALUES (1, 'e', NULL, 'x'), (2, 'e', NULL, 'x'), (3, 'e', NULL, 'y')""")
    db.add_md("by_email", "t", "l.email = r.email", "phone")
    db.add_md("by_phone", "t", "l.phone = r.phone", "email, addr")
    assert db.rows("SELECT DISTINCT md FROM mdclean.violations()") == [("by_phone",)]
    assert db.rows("SELECT DISTINCT phone, addr FROM mdclean.resolved_rows(NULL::t)") == [
        (None, "x")
    ]


def test_generated_columns_follow_their_sources(db):
    db.execute("""
        CREATE TABLE t (k int, v int, twice int GENERATED ALWAYS AS (v * 2) STORED, w int);
        INSERT INTO t VALUES (1, 1), (1, 1), (1, 5), (2, 3), (2, 4)""")
    db.add_md("m", "t", "l.k = r.k", "v")
    rows = db.rows("SELECT DISTINCT k, twice FROM mdclean.resolved_rows(NULL::t) ORDER BY k")
    assert rows == [(1, 2), (2, None)]
    assert db.error("SELECT mdclean.rewrite('SELECT twice FROM t')").sqlstate == "0A000"
    db.add_md("next", "t", "l.twice = r.twice", "w")
    assert db.rows("SELECT * FROM mdclean.md_graph()") == [("m", "next", ["v"])]


def test_latin1(make_db):
    db = make_db("LATIN1")
    table_of(db, ["né", "nè", "nées", "über"], "levenshtein(l.k, r.k) <= 1")
    assert classes(db) == [([1, 2],)]


@pytest.mark.parametrize(
    ("ties", "phones"),
    [
        ("null", ["1", "1", "1", None, None, "5"]),
        ("keep", ["1", "1", "1", "3", "4", "5"]),
        ("pick", ["1", "1", "1", "3", "3", "5"]),
        ("omit", ["1", "1", "1", "5"]),
    ],
)
def test_ties_in_resolved_rows(people, ties, phones):
    rows = "mdclean.resolved_rows(NULL::people, ties => %s)"
    assert people.value(f"SELECT array_agg(phone ORDER BY id) FROM {rows}", [ties]) == phones


def test_a_view_needs_a_true_key(people):
    people.execute("CREATE VIEW v AS TABLE people")
    people.add_md("m", "v", "l.email = r.email", "phone", ruleset="v")
    assert "set_key" in people.error("SELECT mdclean.summary('v')").message_hint
    people.execute("SELECT mdclean.set_key('v', '{email}', 'v')")
    assert "(a)" in people.error("SELECT mdclean.summary('v')").message_detail
    people.execute("SELECT mdclean.set_key('v', '{note}', 'v')")
    assert people.value("SELECT phone FROM mdclean.resolved_rows(NULL::v, 'v') WHERE id = 3") == "1"
    assert people.value("SELECT changes FROM mdclean.clean('v')") == 1
