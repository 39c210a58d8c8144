"""Resolved views."""

import subprocess

import pytest

QUERIES = {
    "direct": ("SELECT email FROM people", {"a", "b", "c"}),
    "rewrite": ("SELECT phone FROM plain", {"1", "5"}),
    "cqa": ("SELECT email FROM people WHERE phone > '2'", {"b", "c"}),
    "lineage": ("SELECT note FROM people WHERE phone IN ('3', '4')", {"n4", "n5"}),
    "lineage 2": (
        "SELECT email FROM people EXCEPT SELECT email FROM plain WHERE phone = '3'",
        {"a", "c"},
    ),
    "enumerate": (
        "SELECT email FROM people EXCEPT ALL SELECT email FROM plain WHERE phone = '3'",
        {"a", "c"},
    ),
}


@pytest.fixture
def views(people):
    people.execute("CREATE VIEW plain AS SELECT * FROM people")
    for method, (query, _) in QUERIES.items():
        assert people.method(query) == method.split()[0]
        people.execute(
            "SELECT mdclean.create_resolved_view(%s, %s)", [f'public."{method} v"', query]
        )
    return people


def check_views(db):
    for method, (_, expected) in QUERIES.items():
        assert {value for (value,) in db.rows(f'TABLE "{method} v"')} == expected


def test_views_follow_the_data_and_renames(views):
    check_views(views)
    views.execute("""
        ALTER TABLE people RENAME phone TO "Tel"; ALTER TABLE people RENAME email TO mail;
        ALTER TABLE people RENAME TO folk; ALTER VIEW plain RENAME TO simple;
        ALTER VIEW simple RENAME phone TO number;
        CREATE SCHEMA other; ALTER TABLE folk SET SCHEMA other""")
    check_views(views)
    views.execute("INSERT INTO other.folk VALUES (7, 'b', '3')")
    assert sorted(views.rows('TABLE "rewrite v"')) == [("1",), ("3",), ("5",)]


def test_a_view_follows_its_rules_or_fails(views):
    views.add_md("more", "people", "l.id = r.id + 2 AND l.id = 6", "phone")
    assert views.rows('TABLE "rewrite v"') == [("1",)]
    views.execute("SELECT mdclean.drop_md('more')")
    views.add_md("notes", "people", "l.email = r.email", "note")
    assert "create_resolved_view" in views.error('TABLE "lineage v"').message_hint
    views.execute("SELECT mdclean.drop_ruleset()")
    assert views.error('TABLE "direct v"').sqlstate == "42704"


def test_a_view_fails_when_one_under_it_is_replaced(views):
    views.execute("CREATE OR REPLACE VIEW plain AS SELECT * FROM people WHERE id > 3")
    assert "create_resolved_view" in views.error('TABLE "rewrite v"').message_hint


def test_dropping_leaves_nothing(views):
    for method in QUERIES:
        views.execute(f'DROP VIEW "{method} v"')
    views.execute("SELECT mdclean.drop_ruleset(); DROP VIEW plain; DROP TABLE people")
    views.execute("DROP EXTENSION mdclean")


def test_reads_work_in_a_read_only_transaction(views):
    views.execute("SELECT mdclean.clean(); SET default_transaction_read_only = on")
    check_views(views)
    assert views.value("SELECT count(*) FROM mdclean.changes") == 1
    assert views.error("SELECT mdclean.clean()").sqlstate == "25006"


def test_views_of_every_method_survive_a_restore(views, make_db):
    views.execute("ALTER TABLE people RENAME phone TO tel")
    copy = make_db(extensions=())
    restore = f"pg_dump {views.name} | psql -Xq -v ON_ERROR_STOP=1 {copy.name}"
    subprocess.run(["bash", "-o", "pipefail", "-c", restore], check=True)
    check_views(copy)
