"""Public dirty data with ground truth. The figures come from plain self-joins and a vote."""

import csv

import pytest
from psycopg2.extras import execute_values

PROVIDER = (
    "provider_number, name, address_1, city, state, zip, county, phone, type, owner,"
    " emergency_service"
)
TIMES = "sched_dep_time, act_dep_time, sched_arr_time, act_arr_time"
FEBRL = [
    "l.soc_sec_id = r.soc_sec_id",
    "l.date_of_birth = r.date_of_birth AND levenshtein(l.surname, r.surname) <= 2",
    "l.postcode = r.postcode AND levenshtein(l.address_1, r.address_1) <= 2",
]
RULES = {
    "hospital": [(f"l.{c} = r.{c}", PROVIDER) for c in ("provider_number", "name", "phone")]
    + [
        (f"l.{c} = r.{c}", "condition, measure_code, measure_name")
        for c in ("measure_code", "measure_name")
    ],
    "flights": [("l.flight = r.flight", TIMES)],
    "febrl": [(condition, "given_name, street_number, suburb, state") for condition in FEBRL],
}


def load(db, table, path, encoding="utf-8", like=None):
    """The first column becomes the key, id."""
    with path.open(encoding=encoding, newline="") as file:
        header, *rows = ([field.strip() or None for field in row] for row in csv.reader(file))
    columns = ", ".join(f"{name} text" for name in header[1:])
    db.execute(f"CREATE TABLE {table} ({like or f'id text PRIMARY KEY, {columns}'})")
    execute_values(db.conn.cursor(), f"INSERT INTO {table} VALUES %s", rows)


def load_with_rules(db, data, name):
    load(db, "t", data / name / ("dataset3.csv" if name == "febrl" else "dirty.csv"))
    if name != "febrl":
        load(db, "truth", data / name / "clean.csv", like="LIKE t")
    for i, (condition, match) in enumerate(RULES[name]):
        db.add_md(f"m{i}", "t", condition, match)


def clean_against_truth(db, arguments=""):
    """The run, the cells that it changed, and how many of those are now true."""
    run = db.value(f"SELECT run_id FROM mdclean.clean({arguments})")
    [(changes, true)] = db.rows(
        "SELECT count(*), count(*) FILTER (WHERE new_value = to_jsonb(truth) ->> column_name)"
        f" FROM mdclean.changes JOIN truth ON truth.id = row_id WHERE run_id = {run}"
    )
    return run, changes, true


def winners_in_plain_sql(db, conditions, column):
    return db.rows(f"""
        WITH RECURSIVE link AS ({
        " UNION ".join(f"SELECT l.id a, r.id b FROM t l, t r WHERE {c}" for c in conditions)
    }),
        reach (id, other) AS (
            SELECT id, id FROM t UNION SELECT id, b FROM reach JOIN link ON a = other),
        votes AS (
            SELECT reach.id, {column} AS value,
                   rank() OVER (PARTITION BY reach.id ORDER BY count(*) DESC)
            FROM reach JOIN t ON t.id = other WHERE {column} IS NOT NULL GROUP BY 1, 2)
        SELECT id, CASE WHEN count(*) = 1 THEN min(value) END
        FROM t LEFT JOIN (SELECT * FROM votes WHERE rank = 1) leaders USING (id)
        GROUP BY id ORDER BY id""")


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("hospital", (568, 296, 2, 428)),
        ("flights", (400, 398, 21, 4523)),
        ("febrl", (4648, 1831, 337, 2429)),
    ],
)
def test_summary_and_resolved_rows(db, shared_data, name, figures):
    load_with_rules(db, shared_data, name)
    db.execute("ANALYZE t")
    assert db.rows("SELECT classes, conflicts, ties, min_changes FROM mdclean.summary()") == [
        figures
    ]
    for match in {match for _, match in RULES[name]}:
        conditions = [condition for condition, other in RULES[name] if other == match]
        for column in match.split(", "):
            found = db.rows(f"SELECT id, {column} FROM mdclean.resolved_rows(NULL::t) ORDER BY id")
            assert found == winners_in_plain_sql(db, conditions, column)


def test_hospital_is_cleaned_and_restored(db, shared_data):
    load_with_rules(db, shared_data, "hospital")
    dirty = db.rows("TABLE t ORDER BY id")
    run, changes, true = clean_against_truth(db)
    assert (changes, true) == (426, 426)
    assert db.value("SELECT changes FROM mdclean.clean()") == 0
    assert db.rows(f"SELECT * FROM mdclean.undo({run})") == [(426, 0)]
    assert db.rows("TABLE t ORDER BY id") == dirty

    changes = "array_agg((row_id, column_name, new_value)::text ORDER BY row_id, column_name)"
    mris = db.rows(f"SELECT {changes} FROM mdclean.mris() GROUP BY mri")
    run, _, _ = clean_against_truth(db, "ties => 'pick'")
    assert db.rows("SELECT * FROM mdclean.violations()") == []
    assert db.rows(f"SELECT {changes} FROM mdclean.changes WHERE run_id = {run}")[0] in mris


def test_hospital_entities_depend_on_the_rules_named(db, shared_data):
    load_with_rules(db, shared_data, "hospital")
    count = "SELECT count(DISTINCT entity_id) FROM mdclean.entities(mds => %s)"
    assert db.value(count, ["{m0,m1,m2}"]) == 45
    assert db.value(count, ["{m0,m1,m2,m3,m4}"]) == 1
    assert db.error(count, [None]).sqlstate == "22023"


@pytest.mark.parametrize(
    ("by_vote", "figures"),
    [(None, (21, 4159, 3019)), (True, (7, 4380, 3240)), (False, (4, 4821, 4355))],
)
def test_flights_with_trusted_sources(db, shared_data, by_vote, figures):
    load_with_rules(db, shared_data, "flights")
    for column in TIMES.split(", ") if by_vote is not None else []:
        db.execute(
            "SELECT mdclean.set_policy('t', %s, prefer => %s, by_vote => %s)",
            [column, "src IN ('aa', 'ua', 'CO') DESC", by_vote],
        )
    ties = db.value("SELECT ties FROM mdclean.summary()")
    assert (ties, *clean_against_truth(db)[1:]) == figures


def test_febrl_entities(db, shared_data):
    load_with_rules(db, shared_data, "febrl")
    assert db.rows("""
        WITH e AS (SELECT *, split_part(row_id, '-', 2) AS person FROM mdclean.entities())
        SELECT count(*), count(*) FILTER (WHERE a.person = b.person)
        FROM e a JOIN e b USING (entity_id) WHERE a.row_id < b.row_id""") == [(6488, 6488)]


def test_dblp_acm(db, shared_data):
    load(db, "dblp", shared_data / "dblp_acm/DBLP2.csv", "latin-1")
    load(db, "acm", shared_data / "dblp_acm/ACM.csv")
    condition = "l.year = r.year AND similarity(l.title, r.title) >= 0.75"
    db.add_md("m", "dblp", condition, "venue", "acm")
    assert db.value("SELECT classes FROM mdclean.summary()") == 2158
    assert db.value("SELECT count(*) FROM mdclean.ta_closure()") == 4370

    db.execute("CREATE INDEX ON acm USING gin (title gin_trgm_ops); ANALYZE")
    db.execute("SET pg_trgm.similarity_threshold = 0.7")
    db.execute(f"""
        CREATE TABLE pairs AS SELECT 'd' || l.id AS a, 'a' || r.id AS b FROM dblp l, acm r
        WHERE l.title % r.title AND {condition}""")
    assert db.value("SELECT count(*) FROM pairs") == 2241
    db.execute("""
        CREATE TABLE t AS SELECT 'd' || id AS id, venue FROM dblp
        UNION ALL SELECT 'a' || id, venue FROM acm""")
    linked = "(l.id, r.id) IN (TABLE pairs UNION SELECT b, a FROM pairs)"
    assert db.rows("""
        SELECT 'd' || id, venue FROM mdclean.resolved_rows(NULL::dblp)
        UNION ALL SELECT 'a' || id, venue FROM mdclean.resolved_rows(NULL::acm)
        ORDER BY 1""") == winners_in_plain_sql(db, [linked], "venue")


def test_hospital_with_a_cycle_that_feeds_a_rule(db, shared_data):
    load(db, "t", shared_data / "hospital/dirty.csv")
    load(db, "truth", shared_data / "hospital/clean.csv", like="LIKE t")
    db.add_md("provider", "t", "l.provider_number = r.provider_number", "name")
    db.add_md("name", "t", "l.name = r.name", "provider_number")
    db.add_md("address", "t", "l.name = r.name", "zip, phone, city")
    db.execute("SELECT mdclean.set_guarantee('sound'); SET mdclean.search_budget = 0")
    columns = "id, provider_number, name, zip, phone, city"
    assert db.rows(f"SELECT {columns} FROM mdclean.resolved_rows(NULL::t) ORDER BY id") == db.rows(
        f"SELECT {columns} FROM truth ORDER BY id"
    )


def test_hospital_with_a_hard_pair(db, shared_data):
    load(db, "t", shared_data / "hospital/dirty.csv")
    load(db, "truth", shared_data / "hospital/clean.csv", like="LIKE t")
    columns = PROVIDER.split(", ")[1:]
    db.add_md("provider", "t", "l.provider_number = r.provider_number", ", ".join(columns))
    db.add_md("zip", "t", "l.zip = r.zip", "city, state")

    db.execute("SELECT mdclean.set_guarantee('sound'); SET mdclean.search_budget = 0")
    values = f"SELECT sum(num_nonnulls({', '.join(columns)})) FROM mdclean.resolved_rows(NULL::t)"
    by_bounds = db.value(values)
    assert by_bounds >= 0.95 * 1000 * len(columns)

    db.execute("SELECT mdclean.set_guarantee('exact'); RESET mdclean.search_budget")
    assert db.value("SELECT min_changes FROM mdclean.summary()") == 302

    db.execute("SELECT mdclean.set_guarantee('approximate')")
    run, changes, true = clean_against_truth(db)
    assert (changes, true) == (300, 300)
    db.execute(f"SELECT mdclean.undo({run})")
    _, changes, true = clean_against_truth(db, "ties => 'pick'")
    assert changes == 302 and true >= 300
    assert db.rows("SELECT * FROM mdclean.violations()") == []
