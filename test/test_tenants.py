"""A resolved view with security_invoker, over a table with row-level security."""

import random

import pytest

POLICY = "tenant = current_setting('app.tenant')::int"
QUERIES = [
    "SELECT id, phone FROM {}",
    "SELECT phone FROM {} WHERE id > 20",
    "SELECT id FROM {} WHERE phone <> 1",
    """SELECT a.id FROM {0} a
        WHERE NOT EXISTS (SELECT FROM {0} b WHERE b.id = a.id AND b.phone = 1) AND id < 9""",
]
TABLES = {
    "keyed": "CREATE TABLE t (id int PRIMARY KEY, tenant int, email int, phone int)",
    "keyless": "CREATE TABLE t (id int, tenant int, email int, phone int)",
    "partitioned": """
        CREATE TABLE t (id int, tenant int, email int, phone int, PRIMARY KEY (email, id))
            PARTITION BY HASH (email);
        CREATE TABLE t0 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE t1 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 1)""",
}


def share(db, view, query, policy=POLICY):
    db.execute("SELECT mdclean.create_resolved_view(%s, %s)", [view, query])
    db.execute(f"""
        ALTER TABLE t ENABLE ROW LEVEL SECURITY;
        DROP POLICY IF EXISTS own ON t;
        CREATE POLICY own ON t USING ({policy});
        ALTER VIEW {view} SET (security_invoker);
        GRANT SELECT ON t, {view} TO PUBLIC""")


@pytest.mark.parametrize("table", TABLES)
def test_a_tenant_gets_what_a_table_of_its_own_rows_would_give(db, table):
    """The rule does not mention the tenant, so hidden rows would change the votes."""
    draw = random.Random(table).randrange
    rows = ", ".join(f"({i}, {draw(3)}, {draw(6)}, {draw(3)})" for i in range(70))
    db.execute(f"{TABLES[table]}; INSERT INTO t VALUES {rows}; CREATE TABLE own (LIKE t)")
    db.add_md("m", "t", "l.email = r.email", "phone")
    db.add_md("m", "own", "l.email = r.email", "phone", ruleset="own")
    if table != "keyless":
        db.execute("SELECT mdclean.materialize()")
    reader = db.role("reader")
    for i, query in enumerate(QUERIES):
        share(db, f"v{i}", query.format("t"))
        db.execute(
            "SELECT mdclean.create_resolved_view(%s, %s, 'own')", [f"o{i}", query.format("own")]
        )
        reader.execute(f"PREPARE q{i} AS TABLE v{i}")
    for tenant in range(3):
        db.execute(f"TRUNCATE own; INSERT INTO own SELECT * FROM t WHERE tenant = {tenant}")
        reader.execute(f"SET app.tenant = {tenant}")
        for i in range(len(QUERIES)):
            assert sorted(reader.rows(f"EXECUTE q{i}")) == sorted(db.rows(f"TABLE o{i}"))


def test_one_session_changes_role_under_a_saved_plan(db):
    reader = db.role("reader").value("SELECT current_user")
    db.execute(f"""{TABLES["keyed"]};
        INSERT INTO t VALUES (1, 1, 1, 10), (2, 2, 1, 20), (3, 2, 1, 20);
        SELECT mdclean.add_md('m', 't', 'l.email = r.email', 'phone');
        SELECT mdclean.materialize();
        SET app.tenant = 1""")
    share(db, "v", "SELECT id, phone FROM t")
    db.execute("PREPARE q AS SELECT * FROM v ORDER BY id LIMIT 2")
    for _ in range(2):
        assert db.rows("RESET ROLE; EXECUTE q") == [(1, 20), (2, 20)]
        assert db.rows(f"SET ROLE {reader}; EXECUTE q") == [(1, 10)]
    assert db.error("SELECT * FROM mdclean.resolved_rows(NULL::t)").sqlstate == "42501"
    db.execute("SET row_security = off")
    assert db.error("TABLE v").sqlstate == "42501"


def test_a_policy_runs_as_the_reader_and_under_its_path(db):
    reader = db.role("reader")
    db.execute(f"""{TABLES["keyed"]};
        INSERT INTO t VALUES (1, 1, 1, 10), (2, 2, 1, 20), (3, 2, 1, 20);
        SELECT mdclean.add_md('m', 't', 'l.email = r.email', 'phone');
        CREATE SCHEMA app;
        CREATE TABLE app.members AS
            SELECT '{reader.value("SELECT current_user")}' AS name, 1 AS tenant;
        GRANT USAGE ON SCHEMA app TO PUBLIC;
        GRANT SELECT ON app.members TO PUBLIC;
        CREATE FUNCTION mine() RETURNS int STABLE LANGUAGE plpgsql
            AS 'BEGIN RETURN (SELECT tenant FROM members WHERE name = current_user); END'""")
    share(db, "v", "SELECT id, phone FROM t", "tenant = mine()")
    assert reader.rows("SET search_path = public, app; TABLE v") == [(1, 10)]
