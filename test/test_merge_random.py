"""merge_duplicates and undo on seeded random schemas, against a slow, obvious merge."""

import json

import pytest
from generators import scaled
from schemas import FIND, Schema

SEEDS = scaled(6)


def in_order(tables):
    return {t: sorted(json.dumps(r, sort_keys=True) for r in rows) for t, rows in tables.items()}


def check_merge(db, seed):
    schema = Schema(db, seed)
    on_conflict = schema.random.choice(("skip", "delete"))
    db.execute(FIND)
    if schema.random.random() < 0.3:
        db.execute("SELECT mdclean.materialize()")
    before = schema.printed()
    expected, into = schema.merged(drops_repeats=on_conflict == "delete")
    pending = db.rows(
        "SELECT row_id::int, into_row::int, repointed, problem FROM mdclean.pending_merges()"
    )

    [(run, merged, repointed, skipped)] = db.rows(
        "SELECT * FROM mdclean.merge_duplicates(on_conflict => %s)", [on_conflict]
    )
    assert in_order(schema.contents()) == in_order(expected), (seed, db.conn.notices[-1:])
    assert (merged, merged + skipped) == (len(into), len(pending))
    assert dict(db.rows("SELECT row_id::int, into_row::int FROM mdclean.merges")) == into
    if on_conflict == "skip":
        assert {id: to for id, to, _, problem in pending if problem is None} == into
        assert repointed == sum(count for _, _, count, problem in pending if problem is None)

    assert db.rows("SELECT restored >= %s, skipped FROM mdclean.undo(%s)", [merged, run]) == [
        (True, 0)
    ], (seed, db.conn.notices[-1:])
    assert schema.printed() == before, seed
    assert db.rows("TABLE mdclean.merges") == []
    assert db.rows("SELECT count(*) FROM mdclean.pending_merges()") == [(len(pending),)]
    db.execute("SET CONSTRAINTS ALL IMMEDIATE")


@pytest.mark.parametrize("batch", range(SEEDS))
def test_a_merge_equals_the_obvious_one_and_is_undone_exactly(db, batch):
    for seed in range(5 * batch, 5 * batch + 5):
        db.execute("BEGIN")
        check_merge(db, seed)
        db.execute("ROLLBACK")
