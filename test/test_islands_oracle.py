"""Rules that read what they match against the paper's definitions, on tables of a few people.

The rows of a person are mostly alike, and unlike those of the others. So a table has several
islands, and now and then a winner makes a link that no original value made.
"""

import random
from collections import Counter

import pytest
from cases import Case, Compare, Either, Rule, Table
from differential import showing
from generators import IS_SAMPLE, scaled
from oracle import DidNotFinish, has_fresh_value, linked_rows, resolve
from test_oracle import as_text, certain_changes, check_approximate, check_exact, check_sound

COLUMNS = ("u", "v", "a", "b", "c")
POOLS = {"integer": (1, 2, 3, 5, 7), "text": ("ann", "anne", "annes", "bo", "cyril")}
FUZZY = {"integer": "near", "text": "edit"}
WORK_LIMIT = 6000


def rule(terms, matched):
    return Rule("r", "r", tuple(terms), tuple((column, column) for column in matched))


def whole_rows(rng, compare):
    """Same e-mail, or same birthday and nearly the same name: same everything."""
    matched = rng.choice(["ab", "ab", "abc"])
    arms = [
        [compare("u"), compare("a")],
        rng.choice([[compare("v")], [compare("b")], [compare("v"), compare("b")]]),
    ]
    if rng.random() < 0.2:
        arms[0] = [compare("a"), compare("b")]
    if len(arms[1]) == 1 and rng.random() < 0.3:
        return [rule([Either(arms[0][1], arms[1][0])], matched)]
    return [rule(arm, matched) for arm in arms]


def lasting(rng, compare):
    """Each rule matches what it compares, but not every column."""
    return [
        rule([compare("u"), compare("a")], rng.choice(["a", "ab", "ac"])),
        rule([compare(rng.choice("vb"))], rng.choice(["ab", "bc", "b"])),
    ]


def feeding(rng, compare):
    """Same e-mail: same phone. Same phone: same street."""
    second = [compare("a")] + ([compare("v")] if rng.random() < 0.3 else [])
    return [
        rule([Compare("u", "=", "u")], rng.choice(["a", "a", "ab"])),
        rule(second, rng.choice(["b", "b", "bc"])),
    ]


def alternating(rng, compare):
    """Two columns decide each other, and one of them a third."""
    first = [compare("a")] + ([compare("u")] if rng.random() < 0.3 else [])
    return [rule(first, "b"), rule([compare("b")], "a"), rule([compare(rng.choice("ab"))], "c")]


SHAPES = {shape.__name__: shape for shape in (whole_rows, lasting, feeding, alternating)}


def people(rng, pool):
    """Four to seven rows. A cell is its person's own value, or else any other, or NULL."""
    persons = [rng.sample(pool, 3) for _ in COLUMNS]
    noise, nulls = rng.choice([0.15, 0.3, 0.45]), rng.choice([0, 0, 0.15])

    def cell(values, person):
        if rng.random() < nulls:
            return None
        return rng.choice(pool) if rng.random() < noise else values[person]

    members = [rng.randrange(3) for _ in range(rng.randint(4, 7))]
    return tuple(tuple(cell(values, person) for values in persons) for person in members)


def cases_of(shape, seed, count):
    rng = random.Random(f"islands {shape} {seed}")
    sql_type = rng.choice(sorted(POOLS))
    rules = SHAPES[shape](
        rng, lambda column: Compare(column, rng.choice(["=", "=", FUZZY[sql_type]]), column)
    )
    for _ in range(count):
        tables = (Table("r", COLUMNS, people(rng, POOLS[sql_type])), Table("s", COLUMNS, ()))
        yield Case(tables, tuple(rules), sql_type)


def declare(db, case):
    db.execute("SELECT mdclean.drop_ruleset(missing_ok => true); DROP TABLE IF EXISTS r, s")
    db.execute(f"{case.schema_sql()} SELECT mdclean.set_guards(false)")


def check_certain_cells(db, case, resolution):
    """A read lists no alternatives, and so may take a shorter way than mris()."""
    certain = dict(certain_changes({as_text(mri) for mri in resolution.mris}))
    changed = {cell for mri in resolution.mris for cell, _ in mri}
    shown = db.rows("SELECT u, v, a, b, c FROM mdclean.resolved_rows(NULL::r) ORDER BY id")
    for (table, row, column), original in case.cells().items():
        value = shown[row - 1][COLUMNS.index(column)]
        if (table, row, column) in changed:
            assert certain.get((table, row, column)) == (value and str(value)), (row, column)
        else:
            assert value == original, (row, column)


def check(db, case, resolution):
    db.execute(f"DELETE FROM r; {case.rows_sql()} SELECT mdclean.set_guarantee('exact')")
    check_certain_cells(db, case, resolution)
    check_exact(db, case, resolution)
    if db.value("SELECT bool_or(method = 'search') FROM mdclean.classify()"):
        for budget in (0, 20):
            check_sound(db, case, resolution, budget)
        check_approximate(db, case, resolution)


def makes_new_link(case, resolution):
    """Whether some MRI has two rows that meet a condition which they did not meet at first."""
    return any(
        linked_rows(case.updated(dict(mri))) - linked_rows(case)
        for mri in resolution.mris
        if not has_fresh_value(mri)
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_results_agree_with_the_definitions(db, shape):
    seen = Counter()
    for seed in range(scaled(25)):
        cases = list(cases_of(shape, seed, 4))
        declare(db, cases[0])
        for case in cases:
            try:
                resolution = resolve(case, WORK_LIMIT)
            except DidNotFinish:
                continue
            with showing(case):
                check(db, case, resolution)
            seen["cases"] += 1
            seen["new link"] += makes_new_link(case, resolution)
    assert IS_SAMPLE or seen["new link"] >= scaled(8), seen
