"""Queries: refusals, ordering, hard formulas and the budget."""

import itertools
import random

import pytest


@pytest.mark.parametrize(
    "query",
    [
        "SELECT phone FROM people; SELECT 1",
        "DELETE FROM people RETURNING phone",
        "WITH gone AS (DELETE FROM people RETURNING phone) TABLE gone",
        "SELECT phone INTO copy FROM people",
        "SELECT phone FROM people FOR UPDATE",
        "SELECT phone FROM people WHERE random() < 2",
        "SELECT phone FROM people TABLESAMPLE system (50)",
        "SELECT phone FROM people, peek()",
        "SELECT phone FROM people, dice",
        "SELECT table_to_xml('people', true, true, '')::text FROM people",
        "SELECT email FROM people ORDER BY phone",
        "SELECT phone || ctid::text FROM people",
        "SELECT phone FROM child",
    ],
)
def test_refused_queries(people, query):
    people.execute("""
        CREATE FUNCTION peek() RETURNS text STABLE RETURN (SELECT max(phone) FROM people);
        CREATE VIEW dice AS SELECT random();
        CREATE TABLE child () INHERITS (people)""")
    error = people.error("SELECT * FROM mdclean.resolved_answers(%s) AS (p text)", [query])
    assert error.sqlstate == "0A000" and error.message_hint
    assert people.value("SELECT count(*) FROM people") == 6


def test_a_query_must_read_the_rule_set(people):
    assert people.error("SELECT mdclean.rewrite('SELECT 1')").sqlstate == "22023"
    assert people.error("SELECT mdclean.rewrite('TABLE people', 'nope')").sqlstate == "42704"


@pytest.mark.parametrize(
    ("query", "method", "expected"),
    [
        ("SELECT email FROM people ORDER BY 1 DESC LIMIT 2", "direct", "c b"),
        ("SELECT email FROM (SELECT * FROM people) p ORDER BY email", "direct", "a b c"),
        ("SELECT phone FROM people ORDER BY -phone::int OFFSET 1", "lineage", "1"),
        ("SELECT phone FROM people ORDER BY -phone::int", "rewrite", "5 1"),
        ("SELECT note FROM people WHERE phone = '1' ORDER BY 1 OFFSET 1", "rewrite", "n2 n3"),
        ("SELECT note FROM people WHERE phone = '1' ORDER BY 1", "rewrite", "n1 n2 n3"),
        ("SELECT email FROM people WHERE phone > '2' ORDER BY 1", "cqa", "b c"),
        ("SELECT note FROM people WHERE phone LIKE ANY ('{3,4}') ORDER BY 1", "lineage", "n4 n5"),
        ("SELECT phone FROM people GROUP BY id HAVING count(*) = 1 ORDER BY 1", "lineage", "1 5"),
        ("SELECT phone FROM people ORDER BY id DESC", "lineage", "5 1"),
        ("SELECT email FROM people ORDER BY -id LIMIT 3", "lineage", "c b"),
        ("SELECT phone FROM people a (x, y) NATURAL JOIN people ORDER BY 1", "rewrite", "1 5"),
        ("SELECT (a = b)::text FROM people a, people b WHERE a.id = b.id", "enumerate", "true"),
        (
            "WITH RECURSIVE w (p) AS (SELECT phone FROM people WHERE id = 3 UNION"
            " SELECT phone FROM people, w WHERE id = p::int + 5) TABLE w ORDER BY 1",
            "enumerate",
            "1 5",
        ),
    ],
)
def test_methods_and_ordering(people, query, method, expected):
    assert people.method(query) == method
    assert [value for (value,) in people.answers(query, "c text")] == expected.split()


def test_declared_columns_must_fit(people):
    assert people.answers("SELECT id FROM people WHERE id = 1", "id bigint") == [(1,)]
    for columns in ("a int", "a varchar(1)", "a text, b text"):
        call = f"SELECT * FROM mdclean.resolved_answers('SELECT note FROM people') AS ({columns})"
        assert people.error(call).sqlstate == "42804"


def many_ties(db, count):
    db.execute(f"""
        CREATE TABLE t AS SELECT k, v FROM generate_series(1, {count}) k, generate_series(0, 1) v;
        SELECT mdclean.add_md('m', 't', 'l.k = r.k', 'v')""")


def test_enumeration_meets_only_the_ties_that_matter(db):
    many_ties(db, 1000)
    larger = "SELECT v FROM t WHERE k = a.k + 1 AND v > a.v + 1"
    query = "SELECT k FROM t a WHERE {} cardinality(ARRAY(" + larger + ")) = 0"
    assert db.method(query.format("")) == "enumerate"
    assert db.answers(query.format("k = 5 AND"), "k int") == [(5,)]
    error = db.error("SELECT * FROM mdclean.resolved_answers(%s) AS (k int)", [query.format("")])
    assert error.sqlstate == "54000" and "search_budget" in error.message_hint


def test_ranges_take_any_number_of_ties(db):
    many_ties(db, 5000)
    db.execute("SET mdclean.search_budget = 10")
    assert db.answers(
        "SELECT count(*), sum(k), min(k), max(v) FROM t WHERE v = 1 OR k = 9",
        "a int8, b int8, c int8, d int8, e int, f int, g int, h int",
        "resolved_ranges",
    ) == [(2, 10000, 18, 5000 * 5001, 1, 9, 0, 1)]


def load_formula(db, variables, clauses):
    """The paper's reduction for thm:Chom: the query is true in every MRI unless there is a model.

    Each clause chooses one of its variables, and each variable a sign; the query finds a clause
    whose choice has the wrong sign. Clauses are all positive or all negative.
    """
    rows = [(f"x{v}", sign, "variable") for v in range(variables) for sign in ("+", "-")]
    rows += [
        (f"c{i}", f"x{v}", "-" if positive else "+")
        for i, (positive, members) in enumerate(clauses)
        for v in members
    ]
    db.execute("CREATE TABLE IF NOT EXISTS r (a text, b text, c text); TRUNCATE r")
    db.conn.cursor().executemany("INSERT INTO r VALUES (%s, %s, %s)", rows)
    db.execute("SELECT mdclean.drop_ruleset(missing_ok => true)")
    db.add_md("key", "r", "l.a = r.a", "b, c")


UNSATISFIABLE = "SELECT true FROM r clause, r var WHERE clause.b = var.a AND clause.c = var.b"


def random_formula(rng, variables, count, width):
    return [(rng.random() < 0.5, rng.sample(range(variables), width)) for _ in range(count)]


def test_formulas_agree_with_truth_tables(db):
    verdicts = set()
    for seed in range(60):
        clauses = random_formula(random.Random(seed), 8, 14, 2)
        satisfiable = any(
            all(any(model[v] == sign for v in members) for sign, members in clauses)
            for model in itertools.product([False, True], repeat=8)
        )
        load_formula(db, 8, clauses)
        assert db.answers(UNSATISFIABLE, "b bool") == ([] if satisfiable else [(True,)])
        verdicts.add(satisfiable)
    assert verdicts == {False, True}


@pytest.mark.parametrize("satisfiable", [True, False])
def test_formulas_with_200_ties(db, satisfiable):
    rng = random.Random(1)
    model = [rng.random() < 0.5 for _ in range(40)]
    candidates = random_formula(rng, 40, 400, 3)
    clauses = [c for c in candidates if any(model[v] == c[0] for v in c[1])][:160]
    if not satisfiable:  # among five variables, three have one sign
        clauses[:20] = itertools.product([False, True], itertools.combinations(range(5), 3))
    load_formula(db, 40, clauses)
    assert db.value("SELECT ties FROM mdclean.summary()") == 200
    assert db.method(UNSATISFIABLE) == "lineage"
    assert db.answers(UNSATISFIABLE, "b bool") == ([] if satisfiable else [(True,)])
    db.execute("SET mdclean.search_budget = 1")
    call = "SELECT * FROM mdclean.resolved_answers(%s) AS (b bool)"
    assert db.error(call, [UNSATISFIABLE]).sqlstate == "54000"


@pytest.mark.parametrize("choices", ["\\x01", "\\x" + "ff" * 16, "\\x" + "00" * 16])
def test_malformed_choices_are_refused(db, choices):
    for call in ("in_every_instance(%s)", "in_some_instance(%s)", "least_sum(1, %s)"):
        assert db.error(f"SELECT mdclean.{call}", [choices]).sqlstate == "22023"
