"""Cancels, timeouts, crashes and a full temporary space, at seeded random moments."""

import os
import random
import signal
import threading
import time
from collections import Counter

import psycopg2
import psycopg2.errors
import pytest
from conftest import wait_for
from generators import scaled
from servers import Server

# Small enough a memory that sorts, tuplestores and batches all use temporary files.
SETTINGS = "SET work_mem = 64; SET maintenance_work_mem = 1024; SET mdclean.work_mem = 1024"
SCHEMA = """
    CREATE EXTENSION mdclean; CREATE EXTENSION fuzzystrmatch;
    CREATE TABLE t AS SELECT i AS id, i / 5 AS k, left(md5((i / 2)::text), 9) || i % 3 AS name,
        md5((i % 7 / 3)::text) AS v FROM generate_series(1, 12000) i;
    ALTER TABLE t ADD PRIMARY KEY (id);
    SELECT mdclean.add_md('m', 't', 'l.k = r.k AND levenshtein(l.name, r.name) <= 9', 'v',
        ruleset => r)
    FROM unnest('{default, live}'::text[]) r;
    SELECT mdclean.materialize()"""
CALLS = {
    "rows": "SELECT count(v) FROM mdclean.resolved_rows(NULL::t, 'live')",
    "answers": "SELECT count(*) FROM mdclean.resolved_answers("
    "'SELECT a.id FROM t a JOIN t b USING (k, v)') AS (id int)",
    "conflicts": "SELECT count(*) FROM mdclean.conflicts()",
    "clean": "SELECT mdclean.clean(ties => 'pick')",
    "refresh": "SELECT mdclean.refresh()",
}
ROWS = "SELECT sum(hashtext(id || v)) FROM "
LEAKS = """SELECT name FROM pg_ls_tmpdir() UNION ALL SELECT phase FROM mdclean.progress UNION ALL
           SELECT relation::text FROM pg_locks WHERE relation >= 16384
               AND pid <> pg_backend_pid()"""


def reconnected(server):
    while True:
        try:
            db = server.connect()
            db.execute(SETTINGS)
            return db
        except psycopg2.OperationalError:
            time.sleep(0.02)


def kill(server, pid):
    """Returns when the server has noticed, and so ended every session."""
    witness = server.connect()
    os.kill(pid, signal.SIGKILL)
    with pytest.raises(psycopg2.Error):
        witness.execute("SELECT pg_sleep(60)")


def run_with_fault(server, db, sql, fault, share, seconds):
    """The SQLSTATE, or None if the call got through."""
    strike = {"cancel": db.conn.cancel, "kill": lambda: kill(server, db.pid)}.get(fault)
    timer = threading.Timer(share * seconds, strike or list)
    setting = {
        "timeout": f"statement_timeout = {1 + int(share * seconds * 1000)}",
        "full": f"temp_file_limit = {int(share**3 * 1500)}",
    }.get(fault, "jit = off")
    db.execute(f"BEGIN; SET LOCAL {setting}")
    timer.start()
    try:
        db.execute(sql)
        state = None
    except psycopg2.Error as error:
        state = error.pgcode or "lost"
    timer.join()
    if fault == "kill":
        return "lost"
    time.sleep(0.01)  # for a cancel that came too late to be dropped
    try:
        db.execute("COMMIT")
    except psycopg2.errors.QueryCanceled as error:  # a timeout of a millisecond can strike here
        db.execute("ROLLBACK")
        state = error.pgcode
    return state


def check_nothing_is_half_done(db, before, cleaned):
    runs = db.rows("SELECT run_id, changes FROM mdclean.runs")
    assert len(runs) == cleaned
    assert db.value(ROWS + "mdclean.resolved_rows(NULL::t)") == db.value(
        ROWS + "mdclean.resolved_rows(NULL::t, 'live')"
    )
    for run, changes in runs:
        assert db.rows(f"SELECT * FROM mdclean.undo({run})") == [(changes, 0)]
    assert db.value(ROWS + "t") == before
    db.execute("SELECT mdclean.prune_runs('0')")


@pytest.mark.parametrize(
    ("fault", "expected"),
    [("cancel", "57014"), ("timeout", "57014"), ("full", "53400"), ("kill", "lost")],
)
def test_faults(fault, expected, record_property):
    rng = random.Random(fault)
    struck = Counter()
    with Server("-c autovacuum=off") as server:
        db = reconnected(server)
        db.execute(SCHEMA)
        for _ in range(scaled(3)):
            for name, sql in CALLS.items():
                db.execute("SELECT mdclean.refresh()")
                db.execute("VACUUM")
                db.execute(f"UPDATE t SET v = reverse(v) WHERE id % {rng.choice([2, 90])} = 0")
                before = db.value(ROWS + "t")
                start = time.monotonic()
                db.execute(f"BEGIN; {sql}; ROLLBACK")
                seconds = time.monotonic() - start

                state = run_with_fault(server, db, sql, fault, rng.random(), seconds)
                assert state in (expected, None)
                struck[name] += state is not None
                if fault == "kill":
                    db = reconnected(server)
                assert not [notice for notice in db.conn.notices if "WARNING" in notice]
                assert server.connect().rows(LEAKS) == db.rows(LEAKS) == []
                assert db.rows("SELECT current_user, current_setting('search_path')") == [
                    ("postgres", '"$user", public')
                ]
                check_nothing_is_half_done(db, before, name == "clean" and state is None)
    assert struck.total() >= scaled(3), struck
    record_property("struck", struck.total())


@pytest.mark.parametrize("how", ["kill", "terminate"])
def test_a_worker_dies(how):
    with Server() as server:
        db = server.connect()
        db.execute("""
            CREATE EXTENSION mdclean;
            CREATE TABLE t AS SELECT i AS id, md5(i::text) AS x, i AS v
                FROM generate_series(1, 60000) i;
            ALTER TABLE t ADD PRIMARY KEY (id);
            SELECT mdclean.add_md('m', 't', 'mdclean.damerau_levenshtein(l.x, r.x) <= 14', 'v')""")
        watcher = server.connect()
        workers = "SELECT pid FROM pg_stat_activity WHERE backend_type = 'parallel worker'"

        def strike():
            wait_for(lambda: watcher.rows(workers))
            pid = watcher.rows(workers)[0][0]
            if how == "kill":
                kill(server, pid)
            else:
                watcher.execute(f"SELECT pg_terminate_backend({pid})")

        thread = threading.Thread(target=strike)
        thread.start()
        with pytest.raises(psycopg2.Error):
            db.execute("SELECT mdclean.clean(ties => 'pick')")
        thread.join()
        db = reconnected(server)
        assert db.rows("SELECT FROM t WHERE v <> id") == db.rows(workers) == db.rows(LEAKS) == []


def test_a_thousand_calls_do_not_grow_memory(people):
    people.execute(
        "SELECT mdclean.create_resolved_view('v', 'SELECT id, lower(phone) FROM people')"
    )
    people.add_md("m", "people", "l.note = r.note", "email", ruleset="stored")
    people.add_md("n", "people", "l.email = r.email", "phone", ruleset="stored")
    people.execute("SELECT mdclean.materialize('stored')")

    def used_after(calls):
        for i in range(calls):
            people.execute("SELECT u.* FROM mdclean.clean(), mdclean.undo(run_id) u")
            people.execute("SELECT mdclean.prune_runs('0'), mdclean.refresh('stored')")
            people.execute(f"SELECT * FROM v WHERE id = {i}")
            people.execute(
                f"SELECT * FROM mdclean.resolved_rows(NULL::people, 'stored') WHERE id = {i}"
            )
            people.answers("SELECT email FROM people EXCEPT SELECT phone FROM people", "p text")
            people.error("SELECT * FROM mdclean.mris(max_instances => 1)")
        return people.value("SELECT sum(used_bytes) FROM pg_backend_memory_contexts")

    assert used_after(50) + 200_000 > used_after(1000)
