"""Look-ups on resolved views whose SQL keeps a state while it runs."""

import pytest

# The desks that are surely not on floor 1: every third has a tie between floors 1 and 2.
QUERY = "SELECT id FROM desks d WHERE 1 <> ALL (ARRAY(SELECT floor FROM desks WHERE id = d.id))"
NEGATION = """SELECT id FROM desks d
    WHERE NOT EXISTS (SELECT FROM desks WHERE id = d.id AND floor = 1)"""
UPSTAIRS = [2, 5, 8]
LOOK_UPS = [
    "SELECT i FROM generate_series(1, 9) i WHERE (SELECT count(*) FROM v WHERE id = i) = 1",
    "SELECT i FROM generate_series(1, 9) i, LATERAL (SELECT FROM v WHERE id = i LIMIT 1) found",
    "SELECT i FROM generate_series(1, 9) i WHERE EXISTS (SELECT FROM v WHERE id = i OFFSET 0)",
    """SELECT i FROM generate_series(1, 9) i WHERE i = (
        SELECT id FROM v a WHERE id = i AND (SELECT true FROM v b WHERE b.id = a.id))""",
    """SELECT i FROM generate_series(1, 9) i
        WHERE i = (SELECT max(id) FROM v WHERE id >= i - 3 AND id <= i)""",
]


def make_view(db, desks, query=QUERY, method="enumerate"):
    db.execute(f"""
        CREATE TABLE desks AS SELECT id, CASE id % 3 WHEN 0 THEN copy ELSE id % 3 END AS floor
            FROM generate_series(1, {desks}) id, generate_series(1, 2) copy;
        SELECT mdclean.add_md('m', 'desks', 'l.id = r.id', 'floor')""")
    assert db.method(query) == method
    db.execute("SELECT mdclean.create_resolved_view('v', %s)", [query])


def check_look_ups(db):
    for setting in ("enable_hashagg = off", "enable_sort = off", "enable_nestloop = off"):
        db.execute(f"SET {setting}")
        for look_up in LOOK_UPS:
            assert [i for (i,) in db.rows(look_up)] == UPSTAIRS, (setting, look_up)
        db.execute("RESET ALL")


@pytest.mark.parametrize(
    "query", [QUERY, "SELECT id FROM desks EXCEPT ALL SELECT id FROM desks WHERE floor = 1"]
)
def test_each_look_up_walks_its_own_ties(db, query):
    make_view(db, 9, query)
    check_look_ups(db)


@pytest.mark.parametrize(
    "query",
    [
        NEGATION,
        "SELECT id FROM desks GROUP BY id HAVING avg(floor) > 1",
        "SELECT id FROM desks EXCEPT SELECT id FROM desks WHERE floor = 1",
        "SELECT d.id FROM desks d LEFT JOIN desks e ON e.id = d.id AND e.floor = 1"
        " WHERE e.id IS NULL",
    ],
)
def test_look_ups_on_conditional_rows(db, query):
    make_view(db, 9, query, "lineage")
    check_look_ups(db)


def test_look_ups_under_rules_that_need_a_search(db):
    db.execute("""
        CREATE TABLE desks (id int, floor int, wing int);
        INSERT INTO desks VALUES (1, 1, 1), (2, 2, 2), (3, 3, 3), (3, 1, 3), (5, 5, 5), (8, 8, 8);
        SELECT mdclean.add_md('m', 'desks', 'l.id = r.id', 'floor');
        SELECT mdclean.add_md('n', 'desks', 'l.floor = r.floor', 'wing');
        UPDATE desks SET wing = 1 WHERE id = 3""")
    assert "stand_ins" in db.value("SELECT mdclean.rewrite(%s)", [QUERY])
    db.execute("SELECT mdclean.create_resolved_view('v', %s)", [QUERY])
    check_look_ups(db)


def test_a_condition_narrows_the_ties_that_are_met(db):
    make_view(db, 300)
    assert db.error("TABLE v").sqlstate == "54000"
    assert db.rows("SELECT * FROM v WHERE id = 5") == [(5,)]
    assert db.rows("SELECT * FROM v WHERE id = 6") == []
    assert [i for (i,) in db.rows(LOOK_UPS[0])] == UPSTAIRS


def test_an_instance_outside_its_walk_is_refused(db):
    error = db.error("SELECT mdclean.in_every_instance(int8send(7))")
    assert error.sqlstate == "55000" and "create_resolved_view" in error.message_hint
