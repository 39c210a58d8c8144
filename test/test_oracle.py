"""The closure against the paper's definitions, on seeded random rule sets and instances."""

from collections import defaultdict

import pytest
from cases import Either
from differential import loaded_cases, showing
from exactness import closure_is_defined, exactness, groups, recursive_closure
from generators import SHAPES, scaled
from oracle import is_stable


def as_text(changes):
    return frozenset((cell, str(value)) for cell, value in changes)


def listed_mris(db):
    instances = defaultdict(set)
    for mri, table, row, column, value in db.rows(
        "SELECT mri, relation, row_id::int, column_name, new_value"
        " FROM mdclean.mris(max_instances => 10000)"
    ):
        instances[mri].add(((table, row, column), value))
    return [frozenset(changes) for changes in instances.values()] or [frozenset()]


def is_answered(db):
    return db.value("SELECT bool_and(method = 'closure') FROM mdclean.classify()")


def check_instances(db, case, resolution):
    expected = {as_text(mri) for mri in resolution.mris}
    listed = listed_mris(db)
    assert set(listed) == expected and len(listed) == len(expected)
    [(changes, count, stable)] = db.rows(
        "SELECT min_changes, round(10 ^ log10_mris), stable FROM mdclean.summary()"
    )
    assert (changes, count, stable) == (resolution.min_changes, len(expected), is_stable(case))

    before = db.rows("TABLE r UNION ALL TABLE s")
    run = db.value("SELECT run_id FROM mdclean.clean(ties => 'pick')")
    logged = db.rows(
        "SELECT relation, row_id::int, column_name, new_value FROM mdclean.changes"
        f" WHERE run_id = {run}"
    )
    assert frozenset(((t, i, c), value) for t, i, c, value in logged) in expected
    assert db.rows("SELECT * FROM mdclean.violations()") == []
    assert db.rows(f"SELECT * FROM mdclean.undo({run})") == [(resolution.min_changes, 0)]
    assert sorted(db.rows("TABLE r UNION ALL TABLE s"), key=str) == sorted(before, key=str)
    db.execute("SELECT mdclean.prune_runs('0')")


def check_recursive_closure(db, case):
    found = db.rows(
        "SELECT array_agg(cell ORDER BY cell) FROM mdclean.ta_closure(),"
        " concat_ws(' ', relation, row_id, column_name) cell GROUP BY class_id"
    )
    assert sorted(found) == sorted(db.rows(recursive_closure(case)))


@pytest.mark.parametrize("shape", SHAPES)
def test_closure_agrees_with_the_definitions(db, shape):
    answered = 0
    for case, resolution in loaded_cases(db, shape, scaled(120), 6):
        with showing(case):
            assert (db.rows("SELECT * FROM mdclean.violations()") == []) == is_stable(case)
            if is_answered(db):
                answered += 1
                check_instances(db, case, resolution)
            else:
                assert not all(map(exactness, groups(case))), "refused without cause"
                assert db.error("SELECT * FROM mdclean.mris()").sqlstate == "0A000"

            # The extension filters within each arm of an OR, and the recursive form does not.
            splits = any(isinstance(t, Either) for rule in case.rules for t in rule.terms)
            if all(map(closure_is_defined, groups(case))) and (
                not splits or shape == "non_interacting" and all(map(exactness, groups(case)))
            ):
                check_recursive_closure(db, case)
    assert answered >= (0 if shape == "chain" else scaled(100))
