"""Compares all that two rule sets return, where one takes a fast path that the other cannot."""

REPORTS = ("summary", "conflicts", "ta_closure", "pending_changes")


def results(db, ruleset, tables, queries=(), pick=True):
    """Sorted, by name. A query's outputs must be two integers."""
    calls = {name: f"mdclean.{name}('{ruleset}')" for name in REPORTS}
    for table in tables:
        for ties in ("null", "omit", "pick")[: 2 + pick]:
            calls[table, ties] = f"mdclean.resolved_rows(NULL::{table}, '{ruleset}', '{ties}')"
    for function, query in queries:
        calls[query] = f"mdclean.{function}($${query}$$, '{ruleset}') AS (a int, b int)"
    selects = (
        f"ARRAY(SELECT r::text FROM (SELECT * FROM {c}) r ORDER BY 1)" for c in calls.values()
    )
    return dict(zip(calls, db.rows(f"SELECT {', '.join(selects)}")[0]))


def add_twin_rule(db, name, table, condition, match, right=None):
    """In the rule sets 'default' and 'live'."""
    for ruleset in ("default", "live"):
        db.add_md(name, table, condition, match, right, ruleset)


def assert_same_as_live(db, *tables, queries=()):
    assert results(db, "default", tables, queries) == results(db, "live", tables, queries)


def status(db):
    return db.rows("SELECT state, method FROM mdclean.status WHERE ruleset = 'default'")[0]
