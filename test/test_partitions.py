"""Rules on partitioned tables, inheritance trees, views and foreign tables."""

import os

import pytest
from twins import results

COLUMNS = "id int NOT NULL, city int, k int, v int, w int"
ROWS = """INSERT INTO t SELECT i, nullif(i % 7, 6), i % 11, nullif(i * i % 5, 3), i % 4
          FROM generate_series(1, 240) i"""
LAYOUTS = {
    "list": """PARTITION BY LIST (city);
        CREATE TABLE a PARTITION OF t FOR VALUES IN (0, 1);
        CREATE TABLE b (w int, v int, k int, city int, id int NOT NULL);
        ALTER TABLE t ATTACH PARTITION b FOR VALUES IN (2, 3);
        CREATE TABLE c PARTITION OF t DEFAULT""",
    "nested": """PARTITION BY HASH (city);
        CREATE TABLE a PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 0)
            PARTITION BY RANGE (k);
        CREATE TABLE a1 PARTITION OF a FOR VALUES FROM (0) TO (5);
        CREATE TABLE a2 PARTITION OF a DEFAULT;
        CREATE TABLE b PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 1)
            PARTITION BY RANGE (id);
        CREATE TABLE b1 PARTITION OF b FOR VALUES FROM (0) TO (100);
        CREATE TABLE b2 PARTITION OF b DEFAULT""",
    "inherited": "; CREATE TABLE a () INHERITS (t); INSERT INTO a VALUES (999, 1, 1, 1, 1)",
}
WITHIN = ("l.city = r.city AND l.k = r.k", "v")
RULES = {
    "within": [WITHIN],
    "across": [("l.k = r.k AND l.id % 9 = r.id % 9", "v")],
    "both": [WITHIN, ("l.id % 50 = r.id % 50", "w")],
    "chased": [WITHIN, ("l.city = r.city AND l.v = r.v AND l.id % 3 = r.id % 3", "w")],
}
QUERIES = [
    ("resolved_answers", "SELECT id, v FROM t WHERE city = 2"),
    ("resolved_answers", "SELECT a.id, b.w FROM t a JOIN t b USING (city, k, v) WHERE a.id < 60"),
    (
        "resolved_answers",
        "SELECT a.id, b.id FROM t a JOIN t b USING (v) WHERE a.city = 2 AND b.id < 30",
    ),
]


def declare(db, rules):
    for i, (condition, match) in enumerate(rules):
        db.add_md(f"m{i}", "t", condition, match)
    db.execute("SELECT mdclean.set_key('t', '{id}'), mdclean.set_guarantee('approximate')")


def everything(db):
    found = results(db, "default", ["t"], QUERIES)
    for call in ("golden_rows(NULL::t, mds => '{m0}')", "entities(mds => '{m0}')"):
        found[call] = sorted(db.rows(f"SELECT * FROM mdclean.{call}"), key=str)
    found["summary"] = db.rows(
        "SELECT classes, conflicts, ties, min_changes, round(log10_mris::numeric, 9), stable,"
        " guarantee FROM mdclean.summary()"
    )
    return found


def check_same_as_plain(db, plain):
    """Reads, clean and undo, where plain has the same rows and rules in one table."""
    before = everything(plain)
    assert everything(db) == before
    cleaned = "SELECT changes, tied_classes, minimal FROM mdclean.clean(ties => 'pick')"
    logged = """SELECT relation, row_id, column_name, old_value, new_value, votes, cells
                FROM mdclean.changes WHERE run_id = (SELECT max(run_id) FROM mdclean.runs)
                ORDER BY 2, 3"""
    undone = "SELECT * FROM mdclean.undo((SELECT max(run_id) FROM mdclean.runs))"
    for statement in (cleaned, logged, "TABLE t ORDER BY id", undone, "TABLE t ORDER BY id"):
        assert db.rows(statement) == plain.rows(statement) != []
    assert everything(db) == before


def plain_copy(make_db, db, rules):
    plain = make_db()
    plain.execute(f"CREATE TABLE t ({COLUMNS})")
    plain.execute(
        "INSERT INTO t SELECT * FROM json_populate_recordset(NULL::t, %s)",
        [db.value("SELECT json_agg(t)::text FROM t")],
    )
    declare(plain, rules)
    return plain


def partitioned(db, layout="list", rules=(WITHIN,)):
    db.execute(f"CREATE TABLE t ({COLUMNS}) {LAYOUTS[layout]}; {ROWS}")
    declare(db, rules)
    return db


def partitioning(db):
    return db.rows("SELECT by_partition, partition_detail FROM mdclean.profile()")


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_results_equal_those_of_one_table(db, make_db, layout, rules):
    partitioned(db, layout, RULES[rules])
    plain = plain_copy(make_db, db, RULES[rules])
    check_same_as_plain(db, plain)
    db.execute("SELECT mdclean.materialize()")
    check_same_as_plain(db, plain)


def test_profile_says_what_prevents_it(db):
    partitioned(db, "nested")
    assert partitioning(db) == [
        (True, "No class crosses partitions, so its group is solved in 3 parts.")
    ]
    db.add_md("or", "t", "l.city = r.city OR l.k = r.k", "v")
    db.add_md("own", "t", "l.city = r.city", "w")
    crossing = (False, 'Rule "or" has no equality on the partition key (city).')
    assert partitioning(db)[:2] == [crossing] * 2 and partitioning(db)[2][0]
    db.add_md("x", "t", "l.id = r.id + 1", "city")
    assert partitioning(db)[2] == (False, 'Rule "x" changes the partition key of "t".')


def test_an_equality_must_be_the_partitionings_own(db):
    db.execute("""
        CREATE EXTENSION citext;
        CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE TABLE t (id int, city varchar(9), v int) PARTITION BY LIST (city);
        CREATE TABLE a PARTITION OF t FOR VALUES IN ('x'); CREATE TABLE b PARTITION OF t DEFAULT;
        INSERT INTO t VALUES (1, 'x', 1), (2, 'X', 2), (3, 'X', 2)""")
    for condition, applies, changes in (
        ("l.city = r.city", True, 0),
        ("l.city = r.city COLLATE loose", False, 1),
        ("l.city::citext = r.city::citext", False, 1),
        ("lower(l.city) = lower(r.city)", False, 1),
    ):
        db.add_md("m", "t", condition, "v")
        assert partitioning(db)[0][0] == applies
        assert db.value("SELECT min_changes FROM mdclean.summary()") == changes
        db.execute("SELECT mdclean.drop_md('m')")


def test_two_tables_with_the_same_bounds(db):
    partitioned(db)
    db.execute("""
        CREATE TABLE s (town int, k int, v int) PARTITION BY LIST (town);
        CREATE TABLE s2 PARTITION OF s FOR VALUES IN (3, 2);
        CREATE TABLE s1 PARTITION OF s FOR VALUES IN (0, 1);
        CREATE TABLE s3 PARTITION OF s DEFAULT;
        INSERT INTO s SELECT city, k, w FROM t""")
    db.add_md("ts", "t", "l.city = r.town AND l.k = r.k", "v", "s")
    assert partitioning(db)[1][0]
    split = db.rows("SELECT * FROM mdclean.resolved_rows(NULL::t) ORDER BY id")
    db.execute("CREATE TABLE s4 PARTITION OF s FOR VALUES IN (9)")
    assert partitioning(db)[1] == (False, '"s" and "t" are not partitioned alike.')
    assert db.rows("SELECT * FROM mdclean.resolved_rows(NULL::t) ORDER BY id") == split


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM mdclean.resolved_rows(NULL::t) WHERE city = 2",
        "SELECT * FROM book WHERE city IN (2, 3)",
        "SELECT * FROM mdclean.resolved_answers('SELECT v FROM t WHERE city = 3') AS (v int)",
        "SELECT * FROM mdclean.resolved_answers('SELECT k FROM t WHERE city = 3 AND v > 0')"
        " AS (k int)",
        "SELECT * FROM mdclean.resolved_answers('SELECT a.id FROM t a JOIN t b USING (city, v)"
        " WHERE city = 2') AS (i int)",
        "SELECT * FROM mdclean.resolved_ranges('SELECT sum(v) FROM t WHERE city = 2')"
        " AS (a int8, b int8)",
    ],
)
def test_partitions_that_a_where_excludes_are_not_read(db, query):
    partitioned(db)
    db.execute("SELECT mdclean.create_resolved_view('book', 'SELECT city, v FROM t')")
    reader = db.connect()
    reader.execute("BEGIN")
    assert reader.rows(query)
    scanned = "SELECT relname FROM pg_stat_xact_user_tables WHERE seq_scan > 0"
    assert reader.rows(scanned) == [("b",)]


def test_memory_follows_the_largest_partition(db):
    """With no hash for the key's type, nothing else could split the work."""
    db.execute("CREATE TABLE t (id int, city bit(4), v text) PARTITION BY LIST (city)")
    for i in range(16):
        db.execute(f"CREATE TABLE p{i} PARTITION OF t FOR VALUES IN (B'{i:04b}')")
    db.execute("INSERT INTO t SELECT i, i::bit(4), md5(i::text) FROM generate_series(1, 64000) i")
    db.execute("CREATE TABLE plain AS TABLE t; SET mdclean.work_mem = '2MB'")
    for table in ("t", "plain"):
        db.add_md("m", table, "l.city = r.city", "v", ruleset=table)
    assert db.value("SELECT classes FROM mdclean.summary('t')") == 16
    assert db.error("SELECT mdclean.summary('plain')").sqlstate == "53200"


def test_rights_on_the_parent_are_enough(db):
    partitioned(db)
    analyst = db.role("analyst")
    db.execute(f"GRANT SELECT ON t TO {analyst.user}")
    analyst.add_md("m", "t", *WITHIN, ruleset="own")
    summary = "SELECT * FROM mdclean.summary(%s)"
    assert analyst.rows(summary, ["own"]) == analyst.rows(summary, ["default"])


def test_clean_moves_rows_between_local_partitions(db):
    partitioned(db, rules=[("l.id / 3 = r.id / 3 AND l.id > 500 AND r.id > 500", "city")])
    db.execute("INSERT INTO t VALUES (600, 0), (601, 0), (602, 2)")
    home = "SELECT tableoid::regclass FROM t WHERE id = 602"
    run = db.value("SELECT run_id FROM mdclean.clean()")
    assert db.value(home) == "a"
    assert db.rows(f"SELECT * FROM mdclean.undo({run})") == [(1, 0)] and db.value(home) == "b"


@pytest.fixture
def loopback(db):
    db.execute(f"""
        CREATE EXTENSION postgres_fdw; CREATE SERVER here FOREIGN DATA WRAPPER postgres_fdw
        OPTIONS (host '{os.environ["PGHOST"]}', dbname '{db.name}');
        CREATE USER MAPPING FOR postgres SERVER here""")
    return db


@pytest.mark.parametrize(
    "relation",
    [
        "VIEW t AS TABLE base",
        "MATERIALIZED VIEW t AS TABLE base",
        f"FOREIGN TABLE t ({COLUMNS}) SERVER here OPTIONS (table_name 'base')",
    ],
    ids=["view", "materialized", "foreign"],
)
def test_other_kinds_of_relation(loopback, make_db, relation):
    db = loopback
    db.execute(f"CREATE TABLE base ({COLUMNS}); {ROWS.replace(' t ', ' base ')}")
    db.execute(f"CREATE {relation}")
    declare(db, [WITHIN])
    plain = plain_copy(make_db, db, [WITHIN])
    if "MATERIALIZED" in relation:
        assert everything(db) == everything(plain)
        assert db.error("SELECT mdclean.clean()").sqlstate == "42809"
    else:
        check_same_as_plain(db, plain)
    db.execute("SELECT mdclean.set_key('t', '{city, k}')")
    assert "(0,0)" in db.error("SELECT * FROM mdclean.conflicts()").message_detail


def test_a_key_repeated_in_another_partition_or_null_is_named(db):
    partitioned(db)
    db.execute("INSERT INTO t VALUES (7, 2)")
    for call in ("summary()", "resolved_rows(NULL::t)", "clean()", "materialize()"):
        assert "(7)" in db.error(f"SELECT * FROM mdclean.{call}").message_detail
    db.execute("SELECT mdclean.set_key('t', '{id, city}')")
    assert "(6,)" in db.error("SELECT mdclean.summary()").message_detail


def test_no_update_by_position_reaches_a_partitioned_remote_table(loopback):
    db = partitioned(loopback)
    db.execute(f"CREATE FOREIGN TABLE far ({COLUMNS}) SERVER here OPTIONS (table_name 't')")
    db.add_md("m", "far", *WITHIN, ruleset="far")
    db.execute("SELECT mdclean.set_key('far', '{id}', 'far')")
    assert "distribute" in db.error("SELECT mdclean.clean('far')").message_hint
    planned = db.value("SELECT min_changes FROM mdclean.summary()")
    db.execute("CREATE EXTENSION dblink; SELECT mdclean.distribute('far')")
    assert db.value("SELECT changes FROM mdclean.clean('far', 'pick')") == planned
    assert db.value("SELECT stable FROM mdclean.summary()")
