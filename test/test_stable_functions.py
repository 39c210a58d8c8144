"""A query may call a stable SQL function whose body reads no changeable column."""

QUERY = "SELECT f(id), phone FROM people WHERE id = 3"
FUNCTION = "CREATE OR REPLACE FUNCTION f(k int) RETURNS text STABLE LANGUAGE sql "
SCHEMA = """
    CREATE TABLE names AS SELECT 3 AS id, 'n3' AS name;
    ALTER TABLE people ADD shout text GENERATED ALWAYS AS (upper(phone)) STORED;
    CREATE VIEW notes AS SELECT id, note FROM people;
    CREATE VIEW phones AS SELECT id, phone FROM people;
    CREATE FUNCTION dirty(k int) RETURNS text STABLE RETURN (SELECT phone FROM people WHERE id = k);
    CREATE FUNCTION opaque(k int) RETURNS text STABLE LANGUAGE plpgsql AS 'BEGIN RETURN k; END';
    CREATE FUNCTION generic(k anyelement) RETURNS text STABLE LANGUAGE sql AS 'SELECT k::text';
    CREATE SCHEMA other; CREATE VIEW other.names AS SELECT id, phone AS name FROM people"""
BY_NAME = "AS 'SELECT name FROM names WHERE id = k'"


def test_bodies_that_read_fixed_columns(people):
    people.execute(SCHEMA)
    for body in [
        "RETURN (SELECT name FROM names WHERE id = k)",
        "BEGIN ATOMIC SELECT 1; SELECT note FROM people JOIN names USING (id) WHERE id = k; END",
        "AS 'SELECT max(note) FROM notes WHERE id = $1 GROUP BY id'",
        "AS 'SELECT CASE WHEN k = 0 THEN ''n3'' ELSE f(k - 1) END'",
        f"SECURITY DEFINER SET search_path = public {BY_NAME}",
    ]:
        people.execute(FUNCTION + body)
        assert people.answers(QUERY, "a text, b text") == [("n3", "1")], body


def test_bodies_that_may_read_dirty_values(people):
    people.execute(SCHEMA)
    for body, cause in [
        ("RETURN (SELECT phone FROM people WHERE id = k)", "people.phone"),
        ("RETURN (SELECT shout FROM people WHERE id = k)", "people.shout"),
        ("RETURN (SELECT p::text FROM people p WHERE id = k)", "people.phone"),
        ("AS 'SELECT min(a.note) FROM people a JOIN people b USING (phone)'", "people.phone"),
        ("AS 'SELECT j::text FROM (people JOIN names USING (id)) j'", "people.phone"),
        ("AS 'WITH w AS (SELECT phone FROM phones) SELECT min(phone) FROM w'", "people.phone"),
        (f"SET search_path = other {BY_NAME}", "people.phone"),
        ("RETURN dirty(k)", "dirty()"),
        ("RETURN opaque(k)", "opaque()"),
        ("RETURN generic(k)", "generic()"),
        ("RETURN random()::text", "random()"),
        ("AS 'SET work_mem = 100; SELECT ''x'''", "other than SELECT"),
    ]:
        people.execute(FUNCTION + body)
        error = people.error("SELECT mdclean.rewrite(%s)", [QUERY])
        assert error.sqlstate == "0A000" and cause in error.message_primary, body


def test_a_view_notices_what_its_function_comes_to_read(people):
    people.execute(f"{SCHEMA}; {FUNCTION} {BY_NAME}")
    people.execute("SELECT mdclean.create_resolved_view('v', %s)", [QUERY])
    reader = people.connect()
    reader.execute("PREPARE saved AS TABLE v")
    for session, change, back in [
        (people, FUNCTION + "RETURN dirty(k)", FUNCTION + BY_NAME),
        (reader, "SET search_path = other, public", "RESET search_path"),
        (reader, "CREATE TEMP VIEW names AS TABLE other.names", "DROP VIEW pg_temp.names"),
        (
            people,
            "SELECT mdclean.add_md('m', 'names', 'l.id = r.id', 'name')",
            "SELECT mdclean.drop_md('m')",
        ),
    ]:
        assert reader.rows("EXECUTE saved") == [("n3", "1")]
        session.execute(change)
        assert "dirty values" in reader.error("EXECUTE saved").message_primary
        session.execute(back)
