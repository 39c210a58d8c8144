"""Scripts that run twice, export_rules(), and changing a column's type."""

import subprocess

import pytest

TABLES = """
    CREATE SCHEMA "My App";
    CREATE FUNCTION "My App".inner_one(text) RETURNS text IMMUTABLE RETURN lower($1);
    CREATE FUNCTION "My App".norm(text) RETURNS text IMMUTABLE LANGUAGE plpgsql
        AS 'BEGIN RETURN inner_one($1); END';
    CREATE TABLE "My App".p (id int, "E-mail" varchar(20), phone varchar(9), street text, city text,
        seen date, vip bool);
    INSERT INTO "My App".p VALUES (1, 'A', '1-1', 's', 'c', '2020-02-01', false),
        (2, 'a', '11', 't', 'd', '2020-02-03', true), (3, 'a', '-', 't', 'd', NULL, false);
    CREATE TABLE q (id int PRIMARY KEY, mail text, tel varchar(9));
    INSERT INTO q VALUES (1, 'a', '2');
    CREATE TABLE firms (id int PRIMARY KEY, name varchar(9), town text, list text, tax int,
        age int);
    INSERT INTO firms VALUES (1, 'x', 't', 'a', NULL, 1), (2, 'x', 't', 'b', 5, 2),
        (3, 'y', 't', 'a', NULL, 1), (4, 'y', 't', 'b', NULL, NULL), (5, 'z', 't', 'a', NULL, 1)"""
RULES = r"""
    SET search_path = "My App", public; SET timezone = 'Asia/Tokyo'; SET datestyle = 'SQL, DMY';
    SELECT mdclean.set_key('p', '{id}'), mdclean.set_guarantee('sound'), mdclean.set_guards(false),
        mdclean.add_md('it''s', 'p', $$norm(l."E-mail") = norm(r."E-mail") AND l.id BETWEEN 1 AND 9
            AND l."E-mail" IN ('a', 'A', '\''') AND coalesce(r.seen, '01/02/2020') < '04/02/2020'$$,
            'phone, street, city, vip'),
        mdclean.add_md('across', 'p', 'l."E-mail" = r.mail', 'l.phone = r.tel', 'q'),
        mdclean.set_policy('p', 'phone', '{-,"n,a"}', 'seen DESC NULLS LAST, id + 1 * 2 DESC, id'),
        mdclean.set_winner('p', '{street,city}', together => true, compare_as => 'lower(value)'),
        mdclean.set_winner('p', '{vip}', combine => 'bool_or(value)');
    RESET search_path; RESET timezone; RESET datestyle"""
FIND = """
    SELECT mdclean.find_duplicates('firms', condition => 'l.name = r.name', within => '{town}',
        must_agree => '{tax}', source => 'list', master => 'age DESC NULLS LAST')"""
VIEW = """SELECT mdclean.create_resolved_view('v', $$
    SELECT p.id, street FROM "My App".p JOIN q USING (id) WHERE phone IN ('11', '1-1')$$)"""
EXPORT = "SELECT mdclean.export_rules()"


def results(db):
    tables = ['"My App".p', "q", "firms"]
    rows = [db.rows(f"SELECT * FROM mdclean.resolved_rows(NULL::{t}) ORDER BY id") for t in tables]
    return rows, sorted(db.rows("SELECT * FROM mdclean.entities(mds => '{same_firms}')"))


def relations(db):
    return db.rows("SELECT oid FROM pg_class ORDER BY 1")


def test_an_export_declares_the_same_rules(db, make_db):
    db.execute(f"{TABLES}; {RULES}; {FIND}")
    script = db.value(EXPORT)
    copy = make_db()
    copy.execute(f"{TABLES}; SET search_path = ''; {script}; {script}; RESET search_path")
    assert results(copy) == results(db)
    assert results(db)[0][0][2] == (3, "a", "11", "t", "d", None, True)
    for setting in ("'Asia/Tokyo'", "'ISO, DMY'", "'sound'", "enabled => 'false'"):
        assert setting in copy.value(EXPORT)
    assert db.role("other").error(EXPORT).sqlstate == "42501"


def test_an_export_of_a_learned_rule(db):
    with open("examples/customers.sql") as file:
        db.execute(file.read())
    found = db.rows("SELECT * FROM mdclean.find_duplicates('customers')")
    script = db.value(EXPORT)
    db.execute(f"SELECT mdclean.drop_ruleset(); {script}")
    assert db.rows("SELECT * FROM mdclean.link()") == found and db.value(EXPORT) == script


def test_no_form_of_a_declaration_changes_anything(db, make_db):
    """As written and as exported, before and after a dump, which prints the trees anew."""
    db.execute(f"{TABLES}; {RULES}; {VIEW}")
    copy = make_db(extensions=())
    subprocess.run(f"pg_dump {db.name} | psql -Xq {copy.name}", shell=True, check=True)
    for database in (db, copy.connect()):
        before = relations(database)
        database.execute(f"{RULES}; {VIEW}; {db.value(EXPORT)}")
        assert relations(database) == before
    assert db.error(VIEW.replace("'11'", "'12'")).sqlstate == "42P07"


def test_a_star_keeps_its_meaning(people):
    people.add_md("all", "people", "l.email = r.email", "*")
    people.execute("ALTER TABLE people ADD age int")
    people.add_md("all", "people", "l.email = r.email", "*")
    assert people.value("SELECT match FROM mdclean.mds WHERE name = 'all'") == "phone, note"
    for name, condition in [("all", "l.age = r.age"), ("same_email", "l.email = r.email")]:
        call = "SELECT mdclean.add_md(%s, 'people', %s, '*')"
        assert people.error(call, [name, condition]).sqlstate == "42710"


def test_create_ruleset(db):
    call = "SELECT mdclean.create_ruleset(timezone => %s)"
    db.execute(f"{call}; {call}; SELECT mdclean.create_ruleset()", ["Asia/Tokyo"] * 2)
    assert db.value("SHOW timezone") != "Asia/Tokyo"
    assert db.error(call, ["UTC"]).sqlstate == "42710"
    assert db.error(call, ["nowhere"]).sqlstate == "22023"


@pytest.mark.parametrize(
    "change",
    [
        '"My App".p ALTER "E-mail" TYPE text',
        '"My App".p ALTER seen TYPE timestamp',
        "firms ALTER name TYPE text",
        "firms ALTER id TYPE bigint",
    ],
)
def test_changing_a_type(db, change):
    db.execute(f"{TABLES}; {RULES}; {FIND}; SELECT mdclean.decide('firms', '3', '4', false)")
    db.execute("SELECT mdclean.materialize()")
    dirty = db.rows('SELECT phone FROM "My App".p ORDER BY id')
    run = db.value("SELECT run_id FROM mdclean.clean()")
    entities, decisions = results(db)[1], db.rows("TABLE mdclean.decisions")
    error = db.error(f"ALTER TABLE {change}")
    assert error.sqlstate == "0A000" and "suspend_rules('default')" in error.message_hint

    script = db.value("SELECT mdclean.suspend_rules()")
    assert db.error("SELECT mdclean.resolved_rows(NULL::firms)").sqlstate == "55000"
    db.execute(f"ALTER TABLE {change}; {script}; SELECT mdclean.refresh()")
    assert (results(db)[1], db.rows("TABLE mdclean.decisions")) == (entities, decisions)
    assert db.value("SELECT state FROM mdclean.status") == "current"
    assert db.value("SELECT skipped FROM mdclean.undo(%s)", [run]) == 0
    assert db.rows('SELECT phone FROM "My App".p ORDER BY id') == dirty


def test_other_type_changes_are_left_alone(people):
    people.execute("""
        ALTER TABLE people ALTER note TYPE varchar(9);
        ALTER TABLE IF EXISTS none ALTER c TYPE int""")
    assert people.error("ALTER TABLE people ALTER none TYPE int").sqlstate == "42703"
    stranger = people.role("stranger")
    for statement in ("ALTER TABLE people ALTER phone TYPE name", "SELECT mdclean.suspend_rules()"):
        assert stranger.error(statement).sqlstate == "42501"
    people.execute("ALTER TABLE people DROP email CASCADE, ALTER phone TYPE varchar(9)")
    assert people.rows("TABLE mdclean.mds") == []
