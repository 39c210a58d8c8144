"""A limit belongs to the query when the order depends on a changeable column; else it pages."""

import pytest


@pytest.fixture
def scores(db):
    """Ann has 90 or 70, Bob 80 (three rows), Cy 10."""
    db.execute("""
        CREATE TABLE scores (id int PRIMARY KEY, player text, points int);
        INSERT INTO scores VALUES (1, 'ann', 90), (2, 'ann', 70), (3, 'bob', 80), (4, 'bob', 80),
            (5, 'bob', 5), (6, 'cy', 10);
        CREATE VIEW board AS SELECT id, player, -points AS place FROM scores;
        SELECT mdclean.add_md('m', 'scores', 'l.player = r.player', 'points')""")
    return db


def shown(db, query, function):
    rows = db.answers(query, "player text, n numeric", function)
    return " ".join(f"{player}:{n}" for player, n in rows)


def test_the_limit_is_applied_in_each_instance(scores):
    plain = "SELECT player, points FROM scores"
    for query, resolved, possible in [
        (f"{plain} ORDER BY points DESC LIMIT 1", "", "ann:90 bob:80"),
        (f"{plain} ORDER BY points DESC LIMIT 3", "bob:80", "ann:90 bob:80"),
        (f"{plain} ORDER BY -points OFFSET 5", "cy:10", "cy:10"),
        (f"{plain} ORDER BY 2 FETCH FIRST 2 ROWS WITH TIES", "cy:10", "cy:10 ann:70 bob:80"),
        (f"{plain} ORDER BY 2 LIMIT (SELECT min(points) / 10 FROM scores)", "cy:10", "cy:10"),
        (f"SELECT 'di', 75 UNION {plain} ORDER BY 2 LIMIT 2", "cy:10", "cy:10 ann:70 di:75"),
        ("SELECT player, place FROM board ORDER BY 2 LIMIT 1", "", "ann:-90 bob:-80"),
        (
            "SELECT DISTINCT ON (player) player, points FROM scores ORDER BY 1, 2 LIMIT 1",
            "",
            {"ann:70", "ann:90"},
        ),
        (
            "SELECT player, count(*) FROM scores WHERE points < 75 GROUP BY 1"
            " ORDER BY 2 DESC LIMIT 1",
            "",
            "ann:2 cy:1",
        ),
    ]:
        assert shown(scores, query, "resolved_answers") == resolved, query
        found = shown(scores, query, "possible_answers")
        assert possible in (found, set(found.split())), query


def test_ranges_are_of_the_groups_that_always_make_the_cut(scores):
    query = "SELECT player, max(points) FROM scores GROUP BY 1 ORDER BY 2 DESC LIMIT {}"
    columns = "player text, lo int, hi int"
    assert scores.answers(query.format(1), columns, "resolved_ranges") == []
    found = scores.answers(query.format(2), columns, "resolved_ranges")
    assert found == [("bob", 80, 80), ("ann", 70, 90)]


VARYING = [
    "SELECT s::text FROM scores s",
    "SELECT n FROM scores, generate_series(1, points) n",
    "SELECT n FROM scores, LATERAL (VALUES (id), (points)) v (n)",
    "SELECT n FROM scores, LATERAL (SELECT id UNION ALL SELECT points) v (n)",
    "SELECT points FROM scores a FULL JOIN scores b USING (points)",
    "SELECT EXISTS (SELECT FROM scores WHERE points = a.id) FROM scores a",
    "SELECT id IN (SELECT points FROM scores) FROM scores",
    "SELECT (SELECT id FROM scores ORDER BY points, id LIMIT 1) + id FROM scores",
    "SELECT rank() OVER (ORDER BY points) FROM scores",
    "SELECT row_number() OVER (ORDER BY id) FROM scores WHERE points > 75",
    "SELECT count(*) OVER () FROM scores GROUP BY player HAVING max(points) > 75",
    "SELECT count(*) FROM scores GROUP BY points",
    "SELECT count(*) FROM scores a JOIN scores b USING (points) GROUP BY a.player",
    "SELECT count(*) FROM (SELECT points FROM scores UNION SELECT 70) u",
    "SELECT count(*) FROM (SELECT generate_series(1, points) FROM scores) u",
    "SELECT n FROM (SELECT count(*) n FROM board WHERE place < -75 GROUP BY player) q",
    "WITH RECURSIVE w (a, b) AS (SELECT id, points FROM scores UNION SELECT b, a FROM w)"
    " SELECT a FROM w",
]
FIXED = [
    "SELECT id, points FROM scores WHERE points > 75",
    "SELECT id, place FROM board",
    "WITH w AS (TABLE scores) SELECT id, points FROM w",
    "SELECT id, points FROM scores UNION SELECT 0, 0",
    "SELECT id, n FROM scores, LATERAL (SELECT id, points UNION ALL SELECT 0, 0) v (m, n)",
    "SELECT m, n FROM scores, LATERAL (SELECT id, points UNION ALL SELECT 0, 0) v (m, n)",
    "SELECT count(*), max(points) FROM scores GROUP BY player HAVING min(points) > 75",
    "SELECT count(*), max(place) FROM (TABLE board UNION ALL TABLE board) u GROUP BY player",
    "SELECT rank() OVER (ORDER BY id), rank() OVER (ORDER BY points) FROM scores",
    "SELECT (SELECT count(*) FROM scores WHERE id < a.id), points FROM scores a",
    "WITH RECURSIVE w (n) AS (SELECT 1 UNION SELECT n + 1 FROM w WHERE n < 3)"
    " SELECT n, points FROM w, scores",
]


def test_the_order_is_traced_to_the_tables(scores):
    for query in VARYING + FIXED:
        text = f"{query} ORDER BY 1 LIMIT 2"
        reason = scores.value("SELECT detail FROM mdclean.explain_query(%s)", [text])
        assert ("limit is part of the query" in reason) == (query in VARYING), query
        scores.execute(scores.value("SELECT mdclean.rewrite(%s)", [text]))


def test_another_order_pages_through_the_answers(scores):
    query = "SELECT player, points FROM scores ORDER BY player LIMIT 1 OFFSET 1"
    assert shown(scores, query, "resolved_answers") == "cy:10"


def test_a_limit_that_keeps_all_rows_keeps_the_method(scores):
    assert scores.method("SELECT points FROM scores ORDER BY 1 LIMIT ALL OFFSET 0") == "rewrite"


def test_an_output_may_have_the_name_of_the_sort_column(scores):
    query = "SELECT player AS points, points AS n FROM scores ORDER BY n LIMIT 1"
    for form in (query, f"SELECT * FROM ({query}) q"):
        assert shown(scores, form, "resolved_answers") == "cy:10"
    scores.execute("SELECT mdclean.create_resolved_view('v', %s)", [query])
    assert scores.rows("TABLE v") == [("cy", 10)]


def test_a_changeable_sort_key_is_an_output_or_has_a_limit(scores):
    call = "SELECT * FROM mdclean.resolved_answers(%s) AS (player text)"
    assert scores.rows(call, ["SELECT player FROM scores ORDER BY points LIMIT 1"]) == [("cy",)]
    error = scores.error(call, ["SELECT player FROM scores ORDER BY points"])
    assert error.sqlstate == "0A000" and "select list" in error.message_hint


def test_a_view_fails_when_its_limit_changes_meaning(scores):
    """The method and the columns that are read stay the same; only the limit moves."""
    query = "SELECT player, avg(points) FROM scores GROUP BY 1 ORDER BY 2 LIMIT 1"
    scores.execute("SELECT mdclean.create_resolved_view('v', %s)", [query])
    assert scores.rows("TABLE v") == [("cy", 10)]
    paging = scores.value("SELECT pg_get_viewdef('v')").replace("conditional top", "conditional")
    scores.execute(f"CREATE VIEW stale AS {paging}")
    assert "create_resolved_view" in scores.error("TABLE stale").message_hint
