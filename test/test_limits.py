"""Each limit in docs/reference.md: what is within it works, and what is past it is refused."""

import pytest


def arms(count):
    return " OR ".join(f"l.id = r.id + {i}" for i in range(count))


def comparisons(count):
    return " AND ".join(f"l.id <> r.id + {i + 9}" for i in range(count))


def nested(depth):
    return f"{'lower(' * (depth - 2)}l.email{')' * (depth - 2)} = r.email"


def padded(size):
    return "l.email = r.email".ljust(size)


@pytest.mark.parametrize(
    ("condition", "limit"), [(arms, 256), (comparisons, 256), (nested, 500), (padded, 250_000)]
)
def test_conditions(people, condition, limit):
    people.add_md("most", "people", condition(limit), "note", ruleset="own")
    assert people.value("SELECT classes FROM mdclean.summary('own')") > 0
    error = people.error(
        "SELECT mdclean.add_md('more', 'people', %s, 'note')", [condition(limit + 1)]
    )
    assert error.sqlstate == "54000" and str(limit) in error.message_primary and error.message_hint


@pytest.mark.parametrize(
    "condition", [nested(3000), f"l.id{' + 1' * 50_000} = r.id"], ids=["calls", "sum"]
)
def test_far_past_the_limit_the_server_refuses_first(people, condition):
    state = people.error("SELECT mdclean.add_md('m', 'people', %s, 'note')", [condition]).sqlstate
    assert state in ("54000", "54001", "42601")


def test_an_and_of_ors_is_not_multiplied_out_without_end(people):
    condition = " AND ".join(f"(l.email = r.email OR l.id = r.id + {i + 9})" for i in range(60))
    people.add_md("m", "people", condition, "phone", ruleset="own")
    summary = "SELECT * FROM mdclean.summary(%s)"
    assert people.rows(summary, ["own"]) == people.rows(summary, ["default"])


@pytest.mark.parametrize(
    "condition",
    [
        "levenshtein(l.k, r.k) <= 1",
        "mdclean.damerau_levenshtein(l.k, r.k) <= 1",
        "mdclean.jaro_winkler(l.k, r.k) >= 0.99",
        "similarity(l.k, r.k) >= 0.4",
    ],
)
def test_texts(db, condition):
    db.execute(
        "CREATE TABLE t AS SELECT repeat('ab', 5000) || i AS k, i AS v FROM generate_series(1, 2) i"
    )
    db.add_md("m", "t", condition, "v")
    assert db.value("SELECT classes FROM mdclean.summary()") == 1
    db.execute("UPDATE t SET k = repeat('ab', 1 << 23) || v")
    error = db.error("SELECT mdclean.summary()")
    assert error.sqlstate == "54000" and "left(" in error.message_hint


def test_rules(people):
    """Declared by copying one's definition, since each add_md() analyses all the others."""
    [(name, query)] = people.rows(
        "SELECT viewname, definition FROM pg_views WHERE viewname ~ '^md_'"
    )
    for i in range(998):
        people.execute(
            f"CREATE VIEW mdclean_store.{name}{i} AS {query.replace('same_email', str(i))}"
        )
    people.add_md("last", "people", "l.email = r.email", "note")
    assert people.value("SELECT classes FROM mdclean.summary()") == 4
    error = people.error("SELECT mdclean.add_md('more', 'people', 'l.id = r.id', 'note')")
    assert error.sqlstate == "54000" and "1000" in error.message_primary
