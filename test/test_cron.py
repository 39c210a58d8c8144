"""Schedules, against the real pg_cron."""

import os
import subprocess

import pytest
from conftest import PEOPLE, Database, needs_extension, wait_for


@pytest.fixture(scope="module")
def home():
    """The database in which pg_cron lives."""
    needs_extension("pg_cron")
    home = Database("postgres")
    home.execute("CREATE EXTENSION mdclean; CREATE EXTENSION pg_cron")
    yield home
    home.close()


def test_jobs_fire_as_the_owner_and_go_with_the_rule_set(home, people):
    owner = home.role("owner")
    owner.execute(PEOPLE)
    assert "GRANT USAGE" in owner.error("SELECT mdclean.schedule('* * * * *')").message_hint
    home.execute(f"GRANT USAGE ON SCHEMA cron TO {owner.user}")
    odd = "it's'); DROP TABLE people; --"
    owner.add_md("m", "people", "l.email = r.email", "note", ruleset=odd)
    failing = owner.value("SELECT mdclean.schedule('* * * * *', %s, 'clean', 'pick', 1)", [odd])
    job = home.value("SELECT mdclean.schedule('0 3 * * *', ties => 'pick')")
    assert home.value("SELECT mdclean.schedule('* * * * *')") == job

    owner.execute("CREATE TABLE t (id int PRIMARY KEY, k int, v int)")
    owner.add_md("m", "t", "l.k = r.k", "v", ruleset="t")
    refreshing = "SELECT mdclean.schedule('* * * * *', 't', action => 'refresh')"
    assert "materialize" in owner.error(refreshing).message_hint
    owner.execute("SELECT mdclean.materialize('t'); INSERT INTO t VALUES (1, 1, 1)")
    refresh = owner.value(refreshing)

    linking = "SELECT mdclean.schedule('* * * * *', %s, action => 'link')"
    assert "find_duplicates" in owner.error(linking, ["t"]).message_hint
    owner.execute("""
        CREATE TABLE e (LIKE t INCLUDING ALL);
        SELECT mdclean.find_duplicates('e', condition => 'l.k = r.k', ruleset => 'e');
        INSERT INTO e VALUES (1, 1, 1), (2, 1, NULL)""")
    link = owner.value(linking, ["e"])

    merging = "SELECT mdclean.schedule('* * * * *', %s, action => 'merge', max_changes => 1)"
    assert "find_duplicates" in owner.error(merging, ["t"]).message_hint
    owner.execute("""
        CREATE TABLE m (LIKE t INCLUDING ALL);
        SELECT mdclean.find_duplicates('m', condition => 'l.k = r.k', ruleset => 'm');
        INSERT INTO m VALUES (1, 1, NULL), (2, 1, 7)""")
    merge = owner.value(merging, ["m"])

    # From another database, the hint is the call to make here.
    remote = home.value(people.error("SELECT mdclean.schedule('* * * * *')").message_hint)

    ended = "SELECT jobid, status, username FROM cron.job_run_details WHERE end_time IS NOT NULL"
    wait_for(lambda: len(set(home.rows(ended))) == 6, 150)
    assert set(home.rows(ended)) == {
        (refresh, "succeeded", owner.user),
        (link, "succeeded", owner.user),
        (merge, "succeeded", owner.user),
        (job, "succeeded", owner.user),
        (failing, "failed", owner.user),
        (remote, "succeeded", "postgres"),
    }
    for db, user in ((owner, owner.user), (people, "postgres")):
        assert db.value("SELECT string_agg(phone || note, ' ' ORDER BY id) FROM people") == (
            "1n1 1n2 1n3 3n4 4n5 5n6"
        )
        assert db.rows("SELECT run_by, changes FROM mdclean.runs ORDER BY run_id")[0] == (user, 1)

    assert owner.value("SELECT state FROM mdclean.status") == "current"
    assert owner.rows("SELECT entity_id FROM mdclean.entities('e')") == [("1",), ("1",)]
    assert owner.value("SELECT count(v) FROM e") == 1
    assert owner.rows("TABLE m") == [(1, 1, 7)]

    owner.execute("SELECT mdclean.drop_ruleset('e'), mdclean.drop_md('same_m', 'm')")
    owner.execute("SELECT mdclean.dematerialize('t')")
    home.execute(people.error("SELECT mdclean.unschedule()").message_hint)
    assert owner.rows("SELECT mdclean.unschedule(), mdclean.unschedule()") == [(True, False)]
    owner.execute("SELECT mdclean.drop_ruleset(%s)", [odd])
    assert home.rows("TABLE cron.job") == []


def test_a_job_is_found_whoever_owned_it(home):
    first, heir = home.role("first"), home.role("heir")
    home.execute(f"GRANT USAGE ON SCHEMA cron TO {first.user}, {heir.user}")
    first.execute("CREATE TABLE handed (id int PRIMARY KEY, k int, v int)")
    first.add_md("m", "handed", "l.k = r.k", "v", ruleset="handed")
    jobs = "SELECT username FROM cron.job WHERE command LIKE '%handed%'"
    for call, left in [
        ("schedule('0 4 * * *', 'handed')", [(heir.user,)]),
        ("unschedule('handed')", []),
        ("drop_ruleset('handed')", []),
    ]:
        home.execute(f"REASSIGN OWNED BY {heir.user} TO {first.user}")
        first.execute("SELECT mdclean.schedule('0 3 * * *', 'handed')")
        home.execute(f"REASSIGN OWNED BY {first.user} TO {heir.user}")
        heir.execute(f"SELECT mdclean.{call}")
        assert home.rows(jobs) == left


def test_an_owner_that_cannot_log_in_is_refused(db):
    owner = db.role("owner")
    owner.execute(PEOPLE)
    db.execute(f"REVOKE CONNECT ON DATABASE {db.name} FROM PUBLIC")
    assert "CONNECT" in owner.error("SELECT mdclean.schedule('0 3 * * *')").message_hint
    db.execute(f"ALTER ROLE {owner.user} NOLOGIN")
    assert "LOGIN" in owner.error("SELECT mdclean.schedule('0 3 * * *')").message_hint


def test_without_pg_cron_the_error_says_how_to_get_it():
    script = f"CREATE EXTENSION mdclean; {PEOPLE}; SELECT mdclean.schedule('0 3 * * *')"
    result = subprocess.run(
        ["scripts/with-cluster", "psql", "-X", "-c", script],
        env={**os.environ, "MDCLEAN_CRON": "off"},
        capture_output=True,
        text=True,
    )
    assert "shared_preload_libraries" in result.stderr
