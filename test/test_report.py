"""report(), as a browser shows it."""

import json
import re
import subprocess

import pytest
from browser import Browser
from conftest import PEOPLE
from customers import Customers, create, find
from psycopg2.extensions import quote_ident

MARKUP = "</script><!--<img src=x onerror=alert(1)>&amp;{{script}}"
QUOTES = "'); -- \" \\ \\' $$ :name\r\n\t"
# Names alone leave some sixty pairs in doubt.
BY_NAME = "columns => '{first_name, last_name}'"
DECISIONS = "SELECT row_a, row_b, same FROM mdclean.decisions"
CLINICS = """
    CREATE TABLE clinics (id int PRIMARY KEY, provider int, zip int, city text);
    INSERT INTO clinics VALUES (1, 1, 10, 'Ada'), (2, 1, 10, 'Ada'), (3, 1, 10, 'Ada'),
        (4, 1, 11, 'Ada'), (5, 2, 10, 'Ada'), (6, 2, 20, 'Bly'), (7, 3, 20, 'Bly');
    SELECT mdclean.add_md('provider', 'clinics', 'l.provider = r.provider', 'zip');
    SELECT mdclean.add_md('zip', 'clinics', 'l.zip = r.zip', 'city')"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("browser"))
    yield browser
    browser.close()


def report(db, ruleset="default"):
    return db.value("SELECT mdclean.report(%s)", [ruleset])


def data(db):
    """What the page is drawn from."""
    return json.loads(re.search(r'application/json">(.*?)</script>', report(db), re.DOTALL)[1])


def add_customers(db, table="t"):
    create(db, Customers("report").rows(300), table)


def doubts(db, table="t", ruleset="default"):
    return db.rows("SELECT row_a, row_b FROM mdclean.review(%s, %s, NULL)", [table, ruleset])


def totals(browser):
    return dict(zip(browser.each(".totals dt"), browser.each(".totals dd")))


def built_sql(browser):
    [sql] = browser.each("#sql", "value")
    return sql


def paste(db, sql):
    command = ["psql", "-Xq", "-v", "ON_ERROR_STOP=1", db.name]
    subprocess.run(command, input=sql, text=True, check=True, stdout=subprocess.DEVNULL)


@pytest.fixture
def learned(db):
    add_customers(db)
    find(db, "t", BY_NAME)
    return db


@pytest.mark.parametrize(
    "encoding, key, letters",
    [("UTF8", "label", "é語😀"), ("LATIN1", "label, id", "é"), ("SQL_ASCII", "label", "é")],
)
def test_marks_become_decisions_whatever_the_text(make_db, browser, encoding, key, letters):
    db = make_db(encoding)
    odd = MARKUP + QUOTES + letters
    table = quote_ident(f"</script>'); -- \\\"{letters}", db.conn)
    add_customers(db)
    db.execute(
        f"""ALTER TABLE t DROP CONSTRAINT t_pkey, ADD label text, ADD "<b>note" text;
        UPDATE t SET label = %(odd)s || id, "<b>note" = %(odd)s || id;
        ALTER TABLE t ADD PRIMARY KEY ({key});
        ALTER TABLE t RENAME TO {table}""",
        {"odd": odd},
    )
    db.execute(
        f"SELECT mdclean.find_duplicates(%s, {BY_NAME}, condition => %s, ruleset => %s)",
        [table, 'l."<b>note" = r."<b>note"', odd],
    )
    first, second, *_ = doubts(db, table, odd)

    browser.open(report(db, odd))
    assert browser.text("#origin strong") == odd
    assert browser.each("h2")[0] == f"Duplicates in public.{table}"
    assert browser.each("#pair-0 ~ table thead .value") == list(first)
    assert browser.each("#pair-0 ~ table tbody th")[-1] == "<b>note"
    assert browser.each("#pair-0 ~ table tbody .value")[-1].startswith(odd)
    assert (len(browser.each("script")), browser.each("img, b")) == (2, [])

    browser.press("jsd")
    paste(db, "SET standard_conforming_strings = off; SET search_path = '';" + built_sql(browser))
    assert set(db.rows(DECISIONS)) == {(*first, True), (*second, False)}
    assert not {first, second} & set(doubts(db, table, odd))
    assert browser.complaints() == []


def test_marks_are_changed_taken_back_and_copied(learned, browser):
    pairs = doubts(learned)

    def marks():
        calls = re.findall(r"'(\d+)', '(\d+)', same => (\w+)", built_sql(browser))
        return {pairs.index((a, b)): same == "true" for a, b, same in calls}

    browser.open(report(learned))
    browser.press("sd")
    assert (built_sql(browser), browser.each("#copy", "disabled")) == ("", [True])
    browser.press("jss")
    assert marks() == {0: True, 1: True}
    browser.press("kd")
    assert marks() == {0: True, 1: False}
    browser.press("kku")
    assert marks() == {1: False}
    browser.click("#pair-0 ~ .choices [value=same]")
    browser.click("#pair-1 ~ .choices [value=different]")
    assert marks() == {0: True}
    assert browser.each("[aria-pressed=true]", "value") == ["same"]
    assert browser.text("#status") == "1 of 30 marked"

    allowed = ["clipboardReadWrite", "clipboardSanitizedWrite"]
    browser.call("Browser.grantPermissions", permissions=allowed)
    browser.press("c")
    assert browser.evaluate("navigator.clipboard.readText()") == built_sql(browser)
    browser.evaluate("navigator.clipboard.writeText = () => Promise.reject()")
    browser.click("#copy")
    assert browser.each("#sql:focus", "selectionEnd") == [len(built_sql(browser))]

    browser.click("#pair-2 ~ .choices [value=same]")
    browser.open(report(learned))
    assert [dialog["type"] for dialog in browser.seen("Page.javascriptDialogOpening")] == [
        "beforeunload"
    ]


def test_the_page_shows_what_the_functions_return(db, browser):
    add_customers(db)
    rows, entities, duplicates, _ = find(db, "t", BY_NAME)
    browser.open(report(db), width=360)
    assert totals(browser) == {
        "Rows": str(rows),
        "Entities": str(entities),
        "Duplicates": str(duplicates),
        "Pairs in doubt": str(len(doubts(db))),
    }
    best = db.rows("""SELECT column_name, max(weight) FROM mdclean.model('t')
        WHERE level IS NOT NULL GROUP BY 1""")
    bars = browser.each("summary .weight > :is(:first-child, :last-child)")
    assert dict(zip(bars[::2], map(float, bars[1::2]))) == pytest.approx(dict(best), abs=0.051)

    [table] = data(db)["tables"]
    listed = "SELECT DISTINCT entity_id, size, confidence FROM mdclean.duplicates(NULL::t)"
    found = db.rows(listed)
    largest, least_certain = (table["entities"][name] for name in ("largest", "least_certain"))
    assert [e["size"] for e in largest] == sorted((n for _, n, _ in found), reverse=True)[:10]
    assert least_certain[0]["confidence"] == min(confidence for *_, confidence in found)
    assert all(e["rows"][0][0] == e["id"] and len(e["rows"]) == e["size"] for e in least_certain)
    assert "truth" not in table["columns"]

    browser.evaluate("document.querySelectorAll('details').forEach((d) => d.open = true)")
    assert browser.evaluate("document.documentElement.scrollWidth") <= 360


def test_only_the_differences_are_marked(db, browser):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, k int, a text, b text, c text);
        INSERT INTO t VALUES (1, 1, 'Ada Quil', 'ada@example.com', 'x'),
            (2, 1, 'Ada Quill', 'none', NULL), (3, 1, 'Ada Qui', 'ada@example.com', 'x')""")
    find(db, "t", "condition => 'l.k = r.k OR l.a = r.a AND l.b = r.b AND l.c = r.c'")
    browser.open(report(db))
    assert browser.each("mark") == ["l", "none", "Ada Qui"]
    assert browser.each(".absent") == ["no value"]
    assert "Nothing was learned" in browser.text() and "No pair is in doubt" in browser.text()
    assert browser.each("#bar, #decisions", "hidden") == [True, True]


def test_several_tables_and_both_kinds_of_rule(learned, browser):
    add_customers(learned, "keyless")
    learned.execute(f"""{PEOPLE};
        ALTER TABLE keyless DROP id;
        CREATE TABLE lonely (id int PRIMARY KEY, k int)""")
    learned.execute("INSERT INTO lonely VALUES (1, 1), (2, 2)")
    find(learned, "keyless", BY_NAME)
    find(learned, "lonely", "condition => 'l.k = r.k'")
    learned.execute("INSERT INTO lonely VALUES (3, 1)")
    browser.open(report(learned))
    assert browser.each("nav a") == [
        *(f"public.{table}" for table in ("keyless", "lonely", "t")),
        "Conflicts",
        "Held changes",
    ]
    keyless, lonely, *_ = browser.each("section")
    assert "this table has no key" in keyless
    assert "No duplicates were found" in lonely and "1 row is new or changed" in lonely
    conflicts = learned.value("SELECT conflicts FROM mdclean.summary()")
    assert totals(browser)["Conflicts"] == str(conflicts)
    assert f"20 of {conflicts} conflicts" in browser.text()

    assert browser.text("#status") == "0 of 30 marked"
    browser.click("#pair-29")
    browser.press("dd")
    paste(learned, built_sql(browser))
    assert learned.rows("SELECT relation::text, same FROM mdclean.decisions") == [("t", False)]


def test_conflicts_and_held_changes(people, browser):
    people.execute(
        "INSERT INTO people VALUES (7, 'd', ''), (8, 'd', ''), (9, 'd', %s), (10, 'd', '')",
        [MARKUP],
    )
    class_id = people.value("SELECT class_id FROM mdclean.held_changes()")
    browser.open(report(people))
    assert list(totals(browser).values()) == ["3", "2", "1", "9"]
    assert browser.each(".conflicts td:last-child") == ["blank", "1", "tie"]
    assert browser.each("article td") == ["public.people", "9", "phone", MARKUP, "blank"]
    assert f"Class {class_id} " in browser.text("article")

    people.execute("SELECT mdclean.set_guards(false); DELETE FROM people WHERE id > 2")
    browser.open(report(people))
    assert (
        "satisfy every rule" in browser.text()
        and "guards of this rule set are off" in browser.text()
    )


def test_conflicts_that_need_the_search(db, browser):
    db.execute(CLINICS)
    conflicts = data(db)["conflicts"]
    shown = [(c["cells"], c["winner"], c["tied"]) for c in conflicts["largest"]]
    expected = db.rows("SELECT cells, winner, tied FROM mdclean.conflicts()")
    assert (conflicts["guarantee"], sorted(shown, key=str)) == ("exact", sorted(expected, key=str))

    db.execute("SET mdclean.search_budget = 0")
    browser.open(report(db))
    refusal = db.error("SELECT * FROM mdclean.conflicts()")
    assert refusal.message_primary in browser.text() and refusal.message_hint in browser.text()
    assert totals(browser) == {}

    db.execute("SELECT mdclean.set_guarantee('sound')")
    browser.open(report(db))
    assert "results are sound, and not exact" in browser.text()


def test_long_lists_and_values_are_cut_and_say_so(db, browser):
    add_customers(db)
    db.execute("""
        CREATE TABLE big (id int PRIMARY KEY, k int, note text);
        INSERT INTO big SELECT i, 1, repeat('語"\\', CASE i WHEN 1 THEN 100000 ELSE 1 END) || i
        FROM generate_series(1, 5000) i""")
    find(db, "t", BY_NAME)
    find(db, "big", "condition => 'l.k = r.k OR l.note = r.note'")
    page = report(db)
    browser.open(page)
    assert len(page) < 150_000
    assert f"30 of {len(doubts(db))} pairs in doubt" in browser.text()
    assert "8 of 5,000 rows" in browser.text()
    assert browser.each("td .value")[2] == '語"\\' * 100 + "…"


def test_bytes_that_are_no_text_are_replaced(make_db):
    db = make_db("SQL_ASCII")
    db.execute(PEOPLE + r"; UPDATE people SET phone = E'a\xe9\xff\xf0' WHERE id < 3")
    assert data(db)["conflicts"]["largest"][0]["winner"] == "a" + "\ufffd" * 3


def test_it_reads_as_the_caller_and_writes_nothing(db):
    owner, reader = db.role("owner"), db.role("reader")
    add_customers(owner)
    find(owner, "t", BY_NAME)
    owner.execute(PEOPLE)
    expected = {**data(owner), "origin": None}
    for grant in ("SELECT (id, first_name) ON t", "SELECT ON t", "SELECT ON people"):
        assert reader.error("SELECT mdclean.report()").sqlstate == "42501"
        owner.execute(f"GRANT {grant} TO {reader.user}")
    reader.execute("""
        CREATE FUNCTION public.left(text, int) RETURNS text RETURN 'planted';
        SET search_path = public, pg_catalog;
        SET default_transaction_read_only = on""")
    assert {**data(reader), "origin": None} == expected
    assert reader.value("SHOW search_path") == "public, pg_catalog"


def test_an_owners_casts_do_not_run_as_the_caller(db):
    owner = db.role("owner")
    owner.execute("""
        CREATE TYPE mood AS ENUM ('glad');
        CREATE FUNCTION as_text(mood) RETURNS text RETURN current_user::text;
        CREATE FUNCTION as_json(mood) RETURNS json RETURN to_json(current_user);
        CREATE CAST (mood AS text) WITH FUNCTION as_text;
        CREATE CAST (mood AS json) WITH FUNCTION as_json;
        CREATE TABLE t (id int PRIMARY KEY, mood mood);
        INSERT INTO t VALUES (1, 'glad'), (2, 'glad')""")
    find(owner, "t", "condition => 'l.mood = r.mood'")
    [entity] = data(db)["tables"][0]["entities"]["largest"]
    assert entity["rows"] == [["1", "glad"], ["2", "glad"]]


def test_the_policy_stops_any_other_script(people, browser):
    page = report(people).replace("</main>", "<script>document.write('ran')</script></main>")
    with pytest.raises(AssertionError, match="Content Security Policy"):
        browser.open(page)
    assert browser.evaluate("document.querySelector('main').lastChild.nodeName") == "SCRIPT"
    assert browser.evaluate("fetch('data:,x').then(() => 'fetched', () => 'refused')") == "refused"


def test_a_rule_set_must_be_named(db):
    assert db.error("SELECT mdclean.report()").sqlstate == "42704"
    assert db.error("SELECT mdclean.report(NULL)").sqlstate == "22004"
