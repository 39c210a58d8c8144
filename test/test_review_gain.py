"""What a person gains by answering the pairs of review. Only `make test-long` runs it."""

import os
import random
from collections import defaultdict

import pytest
from customers import entities, f1, find, insert
from test_accuracy import DATA, load_without_truth
from test_review import decide

pytestmark = pytest.mark.skipif(
    "MDCLEAN_TEST_SCALE" not in os.environ, reason="it takes a minute: run make test-long"
)


def f1_after(db, pairs, truth):
    db.execute("BEGIN")
    for a, b in pairs:
        decide(db, a, b, truth[int(a)] == truth[int(b)])
    find(db, "t", "match => 'n'")
    db.execute("ALTER TABLE t ADD truth text")
    insert(db, [{"id": id, "truth": label} for id, label in truth.items()], "labels")
    db.execute("UPDATE t SET truth = l.truth FROM labels l WHERE l.id = t.id")
    score = f1(db, "t")
    db.execute("ROLLBACK")
    return score


def random_candidates(db, count):
    """Pairs of rows that are linked or in doubt."""
    members = defaultdict(list)
    for row, entity in sorted(entities(db).items()):
        members[entity].append(row)
    linked = [(a, b) for rows in members.values() for a in rows for b in rows if a < b]
    doubtful = db.rows("SELECT row_a, row_b FROM mdclean.review('t', max_pairs => NULL)")
    return random.Random(1).sample(linked + doubtful, count)


@pytest.mark.parametrize("name", ["chicago", "historical"])
def test_reviewed_pairs_teach_more_than_random_ones(db, shared_data, name):
    truth = load_without_truth(db, DATA[name][0](shared_data))
    db.execute("ALTER TABLE t ADD n int; CREATE TABLE labels (id int, truth text)")
    find(db, "t", "match => 'n'")
    reviewed = db.rows("SELECT row_a, row_b FROM mdclean.review('t', max_pairs => 100)")
    none, by_chance, by_review = (
        f1_after(db, pairs, truth) for pairs in ([], random_candidates(db, 100), reviewed)
    )
    print(f"{name}: F1 {none:.4f}, {by_chance:.4f} by chance, {by_review:.4f} by review")
    assert by_review > max(none, by_chance)
