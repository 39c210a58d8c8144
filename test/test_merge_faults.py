"""Cancels and crashes at seeded random moments of a merge and of its undo."""

import random
import time

import pytest
from generators import scaled
from servers import Server
from test_faults import LEAKS, reconnected, run_with_fault

SCHEMA = """
    CREATE EXTENSION mdclean;
    CREATE TABLE c AS SELECT i AS id, i / 3 AS k, md5(i::text) AS v FROM generate_series(1, 1500) i;
    ALTER TABLE c ADD PRIMARY KEY (id);
    CREATE TABLE o (n int PRIMARY KEY, c int REFERENCES c ON DELETE CASCADE,
                    CHECK (c <> 6 OR n % 2 = 1));
    CREATE INDEX ON o (c);
    INSERT INTO o SELECT i, i % 1500 + 1 FROM generate_series(1, 3000) i;
    SELECT mdclean.find_duplicates('c', condition => 'l.k = r.k')"""
STATE = """SELECT (SELECT sum(hashtext(c::text)) FROM c), (SELECT sum(hashtext(o::text)) FROM o),
                  (SELECT count(*) FROM mdclean.merges)"""
MERGE = "SELECT mdclean.merge_duplicates()"
UNDO = "SELECT mdclean.undo(max(run_id)) FROM mdclean.runs"


@pytest.mark.parametrize(("fault", "expected"), [("cancel", "57014"), ("kill", "lost")])
def test_a_fault_leaves_all_of_it_done_or_none(fault, expected):
    rng = random.Random(fault)
    struck = 0
    with Server("-c autovacuum=off") as server:
        db = reconnected(server)
        db.execute(SCHEMA)
        apart = db.rows(STATE)
        for _ in range(scaled(2)):
            for sql in (MERGE, UNDO):
                before = db.rows(STATE)
                start = time.monotonic()
                db.execute(f"BEGIN; {sql}")
                seconds = time.monotonic() - start
                after = db.rows(STATE)
                db.execute("ROLLBACK")

                state = run_with_fault(server, db, sql, fault, 0.8 * rng.random(), seconds)
                assert state in (expected, None)
                struck += state is not None
                db = reconnected(server)
                assert db.rows(STATE) == (before if state else after)
                assert db.rows(LEAKS) == []
                if state:
                    db.execute(sql)
            assert db.rows(STATE) == apart != before
    assert struck > 0
