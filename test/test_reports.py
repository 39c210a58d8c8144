"""Everyday reports over far more ties than could be enumerated."""

import pytest

TIES = 300


@pytest.fixture
def accounts(db):
    """1,000 accounts with a balance of k. The first 300 have a second row, with k + 1."""
    db.execute(f"""
        CREATE TABLE c AS SELECT k AS id, k, k AS balance, k % 2 AS branch,
            '{{"k": 1}}'::json AS extra
            FROM generate_series(1, 1000) k;
        INSERT INTO c SELECT 1000 + id, k, balance + 1, branch, extra FROM c WHERE id <= {TIES};
        CREATE TABLE o AS SELECT k FROM generate_series(1, 1001) k;
        SELECT mdclean.add_md('m', 'c', 'l.k = r.k', 'balance')""")
    return db


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT k FROM o LEFT JOIN c USING (k) WHERE balance IS NULL", [1001]),
        ("SELECT o.k FROM o FULL JOIN c ON o.k = balance WHERE id IS NULL", [1001]),
        ("SELECT k FROM o WHERE NOT EXISTS (SELECT FROM c WHERE balance = o.k)", [1001]),
        ("SELECT k FROM o WHERE k NOT IN (SELECT balance FROM c WHERE k > 2)", [1, 2, 1001]),
        ("SELECT k FROM o WHERE k < 12 EXCEPT SELECT k FROM c WHERE balance < 11", [11]),
        ("SELECT k FROM c GROUP BY k HAVING sum(balance) BETWEEN 6 AND 10", [3, 4]),
        ("SELECT branch FROM c GROUP BY 1 HAVING avg(balance) > 400", [0, 1]),
        (
            "WITH t AS (SELECT branch, sum(balance) AS total FROM c GROUP BY 1)"
            " SELECT branch FROM t WHERE total > 273000",
            [0],
        ),
        ("SELECT k FROM c WHERE k < 9 AND balance = (SELECT min(balance) FROM c)", [1]),
        ("SELECT DISTINCT ON (branch) k FROM c ORDER BY branch, balance, k", [1, 2]),
        ("SELECT k FROM c ORDER BY balance, k LIMIT 4", [1, 2]),
        (
            "SELECT k FROM c WHERE k < 99 GROUP BY k ORDER BY sum(balance) DESC, k DESC LIMIT 2",
            [97, 98],
        ),
        ("SELECT k FROM c WHERE k < 422 AND balance > (SELECT avg(balance) FROM c)", [421]),
        ("SELECT k FROM o WHERE (SELECT max(balance) FROM c WHERE c.k = o.k) < 3", [1]),
        ("SELECT rank() OVER (ORDER BY balance) FROM c WHERE k IN (1, 5, 999)", [1, 3, 5]),
    ],
)
def test_answers(accounts, query, expected):
    assert accounts.method(query) == "lineage"
    assert sorted(k for (k,) in accounts.answers(query, "k bigint")) == expected


@pytest.mark.parametrize(
    "aggregate",
    [
        "avg(balance)",
        "sum(balance) / 7.0",
        "coalesce(sum(balance), 0)",
        "round(avg(balance), 2)",
        "sum(balance) - 3 * sum(k)",
        "100.0 * count(*) FILTER (WHERE balance > k) / count(*)",
        "count(DISTINCT k) FILTER (WHERE balance > k)",
    ],
)
def test_ranges_are_tight(accounts, aggregate):
    """Each of these rises with every balance."""
    ends = [
        accounts.value(f"""SELECT {aggregate} FROM (
            SELECT k, {end}(balance) OVER (PARTITION BY k) AS balance FROM c) c""")
        for end in ("min", "max")
    ]
    found = accounts.answers(
        f"SELECT {aggregate} FROM c", "a numeric, b numeric", "resolved_ranges"
    )
    assert found == [tuple(ends)]


def test_a_long_chain_of_ties_that_share_rows(accounts):
    query = "SELECT count(*) FROM c a JOIN c b ON a.balance = b.balance AND a.k < b.k"
    assert accounts.answers(query, "a int8, b int8", "resolved_ranges") == [(0, TIES // 2 * 4)]


def test_ranks_among_many_rows_that_share_one_tie(accounts):
    query = """SELECT max(n) FROM (SELECT row_number() OVER (ORDER BY balance, o.k) AS n
        FROM c JOIN o ON o.k <= 150 WHERE id IN (1, 2)) ranked"""
    assert accounts.answers(query, "n int8") == [(300,)]


def test_what_exact_refuses_sound_bounds(accounts):
    query = "SELECT count(*) FROM c WHERE balance > (SELECT avg(balance) FROM c)"
    call = "SELECT * FROM mdclean.resolved_ranges(%s) AS (a int8, b int8)"
    error = accounts.error(call, [query])
    assert error.sqlstate == "54000" and "with 'sound'" in error.message_hint
    accounts.execute("SELECT mdclean.set_guarantee('sound')")
    assert accounts.rows(call, [query]) == [(580, 581)]


def test_sound_warns_of_a_group_that_it_leaves_out(accounts):
    query = "SELECT k > 300, length(string_agg(balance::text, '')) FROM c WHERE k < 302 GROUP BY 1"
    assert "may exceed" in accounts.value("SELECT detail FROM mdclean.explain_query(%s)", [query])
    call = "SELECT * FROM mdclean.resolved_answers(%s) AS (a bool, b int)"
    assert accounts.error(call, [query]).sqlstate == "54000"
    accounts.execute("SELECT mdclean.set_guarantee('sound')")
    assert accounts.rows(call, [query]) == [(True, 3)]
    assert accounts.warned("some answers may be missing")


def test_a_scalar_subquery_with_a_second_row_fails(accounts):
    query = "SELECT (SELECT balance FROM c WHERE c.k = o.k) FROM o WHERE k = {}"
    assert accounts.answers(query.format(500), "b int") == [(500,)]
    call = "SELECT * FROM mdclean.resolved_answers(%s) AS (b int)"
    assert accounts.error(call, [query.format(5)]).sqlstate == "21000"


def test_a_column_with_no_equality(accounts):
    accounts.execute("SELECT mdclean.create_resolved_view('v', 'TABLE c')")
    assert accounts.rows("SELECT count(*), max(extra ->> 'k') FROM v") == [(1000 - TIES, "1")]
    for query in (
        "SELECT extra FROM c WHERE balance > 1",
        "SELECT extra FROM c UNION ALL SELECT extra FROM c",
    ):
        assert accounts.answers(query, "extra json") == [({"k": 1},)]


@pytest.mark.parametrize("guarantee", ["exact", "sound"])
def test_groups_by_a_primary_key(accounts, guarantee):
    accounts.execute(
        f"ALTER TABLE c ADD PRIMARY KEY (id); SELECT mdclean.set_guarantee('{guarantee}')"
    )
    groups = "FROM c WHERE id < 3 GROUP BY id"
    for having in ("sum(balance) > 0", "sum(balance) = balance"):
        assert sorted(accounts.answers(f"SELECT id {groups} HAVING {having}", "id int")) == [
            (1,),
            (2,),
        ]
    assert accounts.answers(
        f"SELECT id, extra, 2 * sum(balance) {groups} ORDER BY 1",
        "id int, extra json, a int8, b int8",
        "resolved_ranges",
    ) == [(1, {"k": 1}, 2, 4), (2, {"k": 1}, 4, 6)]


def test_a_materialized_view_is_named(accounts):
    accounts.execute(
        "CREATE MATERIALIZED VIEW copy AS TABLE c; CREATE VIEW over_copy AS TABLE copy"
    )
    query = "SELECT v.balance FROM c JOIN over_copy v USING (id)"
    detail = accounts.value("SELECT detail FROM mdclean.explain_query(%s)", [query])
    assert 'Materialized view "copy" is taken as it stands' in detail


@pytest.mark.parametrize(
    "call",
    [
        "mdclean.negated('\\xfeffffffffffffff0000000009000000')",
        "mdclean.in_some_instance('\\xfdffffffffffffff0000000000000000')",
        "mdclean.worlds('', 'default', 'all', 'sum'::text, 1) OVER ()",
        "mdclean.worlds('', 'default', 'all', 'ratio'::text, 1, 1.0, true) OVER ()",
        "mdclean.worlds('', 'default', 'all', VARIADIC ARRAY[1]) OVER ()",
        "mdclean.places('', 'default', 'some', true) OVER ()",
        "* FROM mdclean.look_up((SELECT mdclean.index_rows(1, ROW(1))), 1) AS (a text)",
    ],
)
def test_the_parts_of_generated_sql_check_their_arguments(accounts, call):
    assert accounts.error(f"SELECT {call}").sqlstate in ("22023", "42804")
