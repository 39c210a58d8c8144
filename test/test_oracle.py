"""The closure, the search and the chase against the paper's definitions, on seeded random cases."""

from collections import Counter, defaultdict

import pytest
from cases import Either
from differential import loaded_cases, showing
from exactness import closure_is_defined, exactness, groups, recursive_closure
from generators import IS_SAMPLE, SHAPES, scaled
from oracle import Symbol, has_fresh_value, is_stable


def as_text(changes):
    """As mris() shows them: a fresh value is NULL."""
    return frozenset((cell, None if isinstance(v, Symbol) else str(v)) for cell, v in changes)


def listed_mris(db):
    instances = defaultdict(set)
    for mri, table, row, column, value in db.rows(
        "SELECT mri, relation, row_id::int, column_name, new_value"
        " FROM mdclean.mris(max_instances => 10000)"
    ):
        instances[mri].add(((table, row, column), value))
    return [frozenset(changes) for changes in instances.values()] or [frozenset()]


def has_exact_closure(db):
    return db.value("SELECT bool_and(method = 'closure') FROM mdclean.classify()")


def written_by_clean(db, ties):
    """The changes of a run that is then undone, whether it is minimal, and whether it is stable."""
    before = db.rows("TABLE r UNION ALL TABLE s")
    [(run, minimal)] = db.rows(f"SELECT run_id, minimal FROM mdclean.clean(ties => '{ties}')")
    logged = db.rows(
        "SELECT relation, row_id::int, column_name, new_value FROM mdclean.changes"
        f" WHERE run_id = {run}"
    )
    stable = db.rows("SELECT * FROM mdclean.violations()") == []
    assert db.rows(f"SELECT * FROM mdclean.undo({run})") == [(len(logged), 0)]
    assert sorted(db.rows("TABLE r UNION ALL TABLE s"), key=str) == sorted(before, key=str)
    db.execute("SELECT mdclean.prune_runs('0')")
    return frozenset(((t, i, c), value) for t, i, c, value in logged), minimal, stable


def certain_changes(mris):
    return {change for change in frozenset.intersection(*mris) if change[1] is not None}


def check_summary(db, case, resolution, guarantee):
    [(changes, count, stable, achieved)] = db.rows(
        "SELECT min_changes, round(10 ^ log10_mris), stable, guarantee FROM mdclean.summary()"
    )
    assert stable == is_stable(case)
    if achieved != "exact":
        assert (achieved, changes, count) == (guarantee, None, None)
        assert db.error("SELECT * FROM mdclean.mris()").sqlstate == "0A000"
        return achieved
    if count is None and guarantee == "sound":
        # The budget was enough to find what is certain, but not to list the instances.
        assert changes == resolution.min_changes and any(map(has_fresh_value, resolution.mris))
        assert db.error("SELECT * FROM mdclean.mris()").sqlstate == "0A000"
        return achieved
    expected = {as_text(mri) for mri in resolution.mris}
    listed = listed_mris(db)
    assert set(listed) == expected and len(listed) == len(expected)
    assert (changes, count) == (resolution.min_changes, len(expected))
    return achieved


def check_exact(db, case, resolution):
    assert check_summary(db, case, resolution, "exact") == "exact"
    mris = {as_text(mri) for mri in resolution.mris}
    picked, minimal, stable = written_by_clean(db, "pick")
    assert minimal
    if all(map(has_fresh_value, resolution.mris)):
        assert any(picked < mri for mri in mris)
    else:
        assert picked in mris and stable
    if not has_exact_closure(db):
        assert written_by_clean(db, "keep")[0] == certain_changes(mris)


def check_sound(db, case, resolution, budget=20):
    """With so small a budget that some searches end and some do not."""
    db.execute(f"SELECT mdclean.set_guarantee('sound'); SET mdclean.search_budget = {budget}")
    achieved = check_summary(db, case, resolution, "sound")
    for table in (t for t in case.tables if any(t.name == name for name, _ in case.changeable())):
        shown = db.rows(f"SELECT * FROM mdclean.resolved_rows(NULL::{table.name})")
        for mri in resolution.mris:
            cells = case.cells() | dict(mri)
            for row, *values in shown:
                for column, value in zip(table.columns, values):
                    assert value in (None, cells[table.name, row, column])
    db.execute("RESET mdclean.search_budget")
    return achieved


def check_approximate(db, case, resolution):
    db.execute("SELECT mdclean.set_guarantee('approximate')")
    achieved = check_summary(db, case, resolution, "approximate")
    mris = {as_text(mri) for mri in resolution.mris}
    picked, minimal, stable = written_by_clean(db, "pick")
    assert stable and picked in map(as_text, resolution.resolved)
    assert picked in mris or not minimal
    kept, minimal, _ = written_by_clean(db, "keep")
    assert any(kept <= mri for mri in mris) or not minimal
    return achieved


def check_recursive_closure(db, case):
    found = db.rows(
        "SELECT array_agg(cell ORDER BY cell) FROM mdclean.ta_closure(),"
        " concat_ws(' ', relation, row_id, column_name) cell GROUP BY class_id"
    )
    # The planner's guess at the reference is so high that compiling it would take seconds.
    db.execute("SET jit = off")
    expected = db.rows(recursive_closure(case))
    db.execute("RESET jit")
    assert sorted(found) == sorted(expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_results_agree_with_the_definitions(db, shape):
    seen = Counter()
    for case, resolution in loaded_cases(db, shape, scaled(100), 5):
        with showing(case):
            assert (db.rows("SELECT * FROM mdclean.violations()") == []) == is_stable(case)
            check_exact(db, case, resolution)
            if has_exact_closure(db):
                seen["closure"] += 1
            else:
                assert not all(map(exactness, groups(case))), "searched without cause"
                seen[check_sound(db, case, resolution)] += 1
                seen[check_approximate(db, case, resolution)] += 1
                seen["fresh"] += any(map(has_fresh_value, resolution.mris))
                db.execute("SELECT mdclean.set_guarantee('exact')")

            # The extension filters within each arm of an OR, and the recursive form does not.
            splits = any(isinstance(t, Either) for rule in case.rules for t in rule.terms)
            if all(map(closure_is_defined, groups(case))) and (
                not splits or shape == "non_interacting" and all(map(exactness, groups(case)))
            ):
                check_recursive_closure(db, case)
    if IS_SAMPLE:
        return
    if shape in ("chain", "tangled", "anchored"):
        assert all(seen[kind] > 0 for kind in ("exact", "sound", "approximate", "fresh")), seen
    else:
        assert seen["closure"] >= scaled(80), seen
