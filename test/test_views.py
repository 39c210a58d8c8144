"""Resolved views, and the life of everything that users store."""

import subprocess

import pytest

QUERIES = {
    "direct": ("SELECT email FROM people", {"a", "b", "c"}),
    "rewrite": ("SELECT phone FROM plain", {"1", "5"}),
    "cqa": ("SELECT email FROM people WHERE phone > '2'", {"b", "c"}),
    "lineage": ("SELECT note FROM people WHERE phone IN ('3', '4')", {"n4", "n5"}),
    "enumerate": (
        "SELECT email FROM people EXCEPT SELECT email FROM plain WHERE phone = '3'",
        {"a", "c"},
    ),
}


@pytest.fixture
def views(people):
    people.execute("CREATE VIEW plain AS SELECT * FROM people")
    for method, (query, _) in QUERIES.items():
        assert people.method(query) == method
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


@pytest.mark.parametrize(
    "restore",
    [
        "pg_dump {source} | psql -Xq -v ON_ERROR_STOP=1 {target}",
        "pg_dump -Fc -f {file} {source} && pg_restore --exit-on-error -j 2 -d {target} {file}",
    ],
    ids=["plain", "parallel"],
)
def test_dump_and_restore(views, make_db, tmp_path, restore):
    views.execute("""
        CREATE TABLE t (gone int, id int NOT NULL, k text, v text, at int);
        ALTER TABLE t DROP gone;
        INSERT INTO t
        VALUES (1, 'k', 'old', 1), (2, 'k', 'new', 2), (3, '-', 'x', 1), (4, '-', 'y', 2);
        SELECT mdclean.add_md('m', 't', 'levenshtein(l.k, r.k) <= 0', 'v', ruleset => 't'),
               mdclean.set_key('t', '{id}', 't'),
               mdclean.set_policy('t', 'k', missing => '{-}', ruleset => 't'),
               mdclean.set_policy('t', 'v', prefer => 'at DESC', ruleset => 't');
        SELECT mdclean.clean('t');
        ALTER TABLE t RENAME v TO w; ALTER TABLE people RENAME phone TO tel""")
    copy = make_db(extensions=())
    command = restore.format(source=views.name, target=copy.name, file=tmp_path / "dump")
    subprocess.run(["bash", "-o", "pipefail", "-c", command], check=True)

    check_views(copy)
    assert copy.rows("TABLE mdclean.mds") == views.rows("TABLE mdclean.mds")
    assert copy.rows("TABLE mdclean.changes") == [(1, "t", "1", "w", "old", "new", 1, 2)]
    assert copy.rows("SELECT * FROM mdclean.undo(1)") == [(1, 0)]
    assert copy.rows("SELECT run_id, changes FROM mdclean.clean('t')") == [(2, 1)]
