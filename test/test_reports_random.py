"""Negation, groups, windows and limits, nested at random, against the query in each MRI."""

import re
from collections import Counter

import psycopg2
import pytest
from generators import IS_SAMPLE, scaled
from reports import SCHEMA, Reports, load_tables, rows_by_mri

# With so little, groups show only their witnesses, and subqueries only their ranges.
SMALL_BUDGET = 25


def ask(db, function, query, width, may_refuse):
    """None if it exceeds the budget."""
    try:
        rows = db.answers(query, ", ".join(f"c{i} int" for i in range(width)), function)
    except psycopg2.Error as error:
        if may_refuse and error.pgcode == "54000":
            return None
        raise
    assert len(rows) == len(set(rows))
    return set(rows)


def only_pages(db, query):
    """Whether its last clause is a limit that applies to the answers, and not in each MRI."""
    detail = db.value("SELECT detail FROM mdclean.explain_query(%s)", [query])
    return re.search(r"(LIMIT|OFFSET) \d$", query) and "limit is part" not in detail


def ranges_of(by_mri):
    values = [{row[:-1]: row[-1] for row in rows} for rows in by_mri]
    for key in set.intersection(*map(set, values)):
        known = [mri[key] for mri in values if mri[key] is not None]
        yield (*key, min(known, default=None), max(known, default=None))


def contains(wide, tight):
    return tight[0] is None or wide[0] <= tight[0] <= tight[1] <= wide[1]


def check(db, query, by_mri, width, is_grouped, guarantee, is_poor):
    """Returns whether it was answered."""
    resolved = ask(db, "resolved_answers", query, width, is_poor)
    expected = set.intersection(*by_mri)
    assert resolved is None or (
        resolved <= expected if guarantee == "sound" else resolved == expected
    )
    assert ask(db, "possible_answers", query, width, is_poor) in (None, set.union(*by_mri))
    ranges = ask(db, "resolved_ranges", query, width + 1, is_poor) if is_grouped else None
    if ranges is not None and guarantee == "exact":
        assert ranges == set(ranges_of(by_mri))
    elif ranges is not None:
        tight = {row[:-2]: row[-2:] for row in ranges_of(by_mri)}
        assert all(contains(row[-2:], tight[row[:-2]]) for row in ranges)
    return resolved is not None


@pytest.mark.parametrize("part", range(2))
def test_reports_agree_with_every_mri(db, part):
    db.execute(f"SET jit = off; {SCHEMA}")
    answered = Counter()
    for seed in range(part, scaled(30), 2):
        load_tables(db, seed)
        reports = Reports(seed)
        for number in range(12):
            is_grouped = number % 2 == 0
            query = (reports.grouped if is_grouped else reports.relation)(
                number % 3 // 2 + (number > 9)
            )
            if (" a " not in query and " b " not in query) or only_pages(db, query):
                continue
            by_mri = rows_by_mri(db, query)
            width = len(db.execute(f"SELECT * FROM ({query}) q LIMIT 0").description)
            answered[db.method(query)] += 1
            for guarantee, is_poor in [("exact", False), ("exact", True), ("sound", True)]:
                db.execute("SELECT mdclean.set_guarantee(%s)", [guarantee])
                db.execute(f"SET mdclean.search_budget = {SMALL_BUDGET if is_poor else 'DEFAULT'}")
                try:
                    answered[guarantee, is_poor] += check(
                        db, query, by_mri, width, is_grouped, guarantee, is_poor
                    )
                except (AssertionError, KeyError, psycopg2.Error) as error:
                    raise AssertionError(f"seed {seed}, {guarantee}, {is_poor}: {query}") from error
    if not IS_SAMPLE:
        assert answered["lineage"] > 10 * answered["enumerate"] > 0, answered
        assert answered["sound", True] > answered["exact", True] > answered["lineage"] / 2, answered
