"""The stored closure: capture, staleness, rights and life cycle."""

import io
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import wait_for
from twins import add_twin_rule, assert_same_as_live, status

ROWS = "INSERT INTO t SELECT i, i / 3, (i % 7 / 3)::text, i % 4 FROM generate_series(1, 300) i"
PLAIN = "CREATE TABLE t (id int PRIMARY KEY, k int, v text, note int)"
PARTITIONED = f"""{PLAIN} PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF t FOR VALUES FROM (0) TO (200);
    CREATE TABLE high (gone int, note int, v text, k int, id int NOT NULL);
    ALTER TABLE high DROP gone;
    ALTER TABLE t ATTACH PARTITION high FOR VALUES FROM (200) TO (1000)"""
LEFTOVERS = """
    SELECT tgname FROM pg_trigger WHERE tgname LIKE 'mdclean%' UNION ALL
    SELECT relname FROM pg_class WHERE relname LIKE 'stored\\_%' OR relname LIKE 'state\\_%'"""


def materialized(db, table=PLAIN, condition="l.k = r.k"):
    db.execute(f"{table}; {ROWS}")
    add_twin_rule(db, "m", "t", condition, "v")
    db.execute("SELECT mdclean.create_resolved_view('book', 'SELECT id, v FROM t')")
    db.execute("SELECT mdclean.materialize()")
    return db


def check(db, method):
    """Exact before the refresh and after it, which must be of this kind."""
    assert status(db)[0] != "current"
    assert_same_as_live(db, "t")
    db.execute("SELECT mdclean.refresh()")
    assert status(db) == ("current", method)
    assert_same_as_live(db, "t")


def rows_read(db, sql):
    """From t, and from the stored rows."""
    counted = """SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables
                 WHERE relname = 't' OR relname LIKE '%rows1'"""
    db.execute("BEGIN")
    before = db.value(counted)
    db.execute(sql)
    after = db.value(counted)
    db.execute("COMMIT")
    return after - before


@pytest.mark.parametrize("table", [PLAIN, PARTITIONED], ids=["plain", "partitioned"])
def test_every_kind_of_write_is_captured(db, table):
    materialized(db, table)
    for write in (
        "INSERT INTO t VALUES (400, 1, 'x'), (401, 1, 'x'), (402, 1, 'x'), (403, 1, 'x')",
        "UPDATE t SET k = 2 WHERE id IN (3, 250)",
        "UPDATE t SET id = 500 WHERE id = 4",
        "DELETE FROM t WHERE id IN (400, 401)",
        "INSERT INTO t VALUES (9, 0, 'y') ON CONFLICT (id) DO UPDATE SET v = 'z'",
        """MERGE INTO t USING (VALUES (12), (13), (600)) s (id) ON s.id = t.id
           WHEN MATCHED AND s.id = 12 THEN DELETE WHEN MATCHED THEN UPDATE SET v = 'm'
           WHEN NOT MATCHED THEN INSERT VALUES (s.id, 4, 'm')""",
        "SET session_replication_role = replica; DELETE FROM t WHERE id = 30; RESET ALL",
    ):
        db.execute(write)
        check(db, "incremental")
    db.conn.cursor().copy_expert("COPY t FROM STDIN", io.StringIO("700\t7\tc\t0\n701\t7\tc\t0\n"))
    check(db, "incremental")
    db.execute("UPDATE t SET note = 9, v = v; BEGIN; DELETE FROM t; ROLLBACK")
    db.execute("VACUUM FULL t")
    assert status(db)[0] == "current"
    db.execute("UPDATE t SET v = v || '!'")
    check(db, "full")
    db.execute("TRUNCATE t; INSERT INTO t VALUES (1, 1, 'a'), (2, 1, 'b')")
    check(db, "full")


def test_partitions_come_and_go(db):
    materialized(db, PARTITIONED)
    db.execute("CREATE TABLE later PARTITION OF t FOR VALUES FROM (1000) TO (2000)")
    assert status(db)[0] == "current"
    attach = "ALTER TABLE t ATTACH PARTITION high FOR VALUES FROM (200) TO (1000)"
    for command, method in (
        ("INSERT INTO later VALUES (1001, 1, 'x'), (1002, 1, 'x'), (1003, 1, 'x')", "incremental"),
        ("UPDATE high SET k = 1 WHERE id = 201", "incremental"),
        (f"ALTER TABLE t DETACH PARTITION high; UPDATE high SET k = 2; {attach}", "full"),
        ("ALTER TABLE t DETACH PARTITION high CONCURRENTLY", "full"),
        (attach, "full"),
        ("TRUNCATE high", "full"),
        ("DROP TABLE later", "full"),
    ):
        db.execute(command)
        check(db, method)
    db.execute("ALTER TABLE t DETACH PARTITION high")
    assert db.rows("SELECT FROM pg_trigger WHERE tgrelid = 'high'::regclass") == []


def test_a_gap_in_the_capture_is_noticed(db):
    materialized(db)
    db.execute("ALTER TABLE t DISABLE TRIGGER ALL; DELETE FROM t WHERE id = 3")
    for (name,) in db.rows("SELECT tgname FROM pg_trigger"):
        db.execute(f"ALTER TABLE t ENABLE ALWAYS TRIGGER {name}")
    check(db, "full")
    db.execute(f"DROP TRIGGER {name} ON t; TRUNCATE t; {ROWS}")
    check(db, "full")
    db.execute("CREATE TABLE child () INHERITS (t); INSERT INTO child VALUES (900, 1, 'c')")
    check(db, "incremental")
    db.execute("INSERT INTO child VALUES (1, 1, 'c')")
    assert (
        db.error("TABLE book").sqlstate == db.error("SELECT mdclean.refresh()").sqlstate == "23000"
    )


def test_a_delete_splits_a_class_and_an_insert_joins_several(db):
    materialized(db, condition="l.k / 50 = r.k / 50 AND abs(l.k - r.k) <= 1")
    db.execute("UPDATE t SET k = id * 50; SELECT mdclean.refresh()")
    db.execute("INSERT INTO t VALUES (401, 51, 'x'), (402, 53, 'x'), (403, 54, 'y')")
    db.execute("INSERT INTO t VALUES (404, 101, 'z'); SELECT mdclean.refresh()")
    classes = """SELECT class_id, array_agg(row_id::int ORDER BY row_id::int)
                 FROM mdclean.ta_closure() GROUP BY 1 ORDER BY 2"""
    apart = db.rows(classes)
    assert [members for _, members in apart] == [[1, 401], [2, 404], [402, 403]]
    db.execute("INSERT INTO t VALUES (405, 52, 'y')")
    check(db, "incremental")
    assert db.rows(classes) == [(apart[0][0], [1, 401, 402, 403, 405]), apart[1]]
    db.execute("DELETE FROM t WHERE id = 405")
    check(db, "incremental")
    assert db.rows(classes) == apart
    assert db.value("SELECT rows_computed FROM mdclean.status") == 4


def test_a_rule_without_an_equality_is_computed_whole(db):
    materialized(db, condition="abs(l.k - r.k) <= 0")
    db.execute("DELETE FROM t WHERE id = 3")
    check(db, "full")
    assert '"m" has no equality' in db.value("SELECT detail FROM mdclean.status")


def test_a_look_up_reads_few_rows(db):
    materialized(db)
    db.execute("INSERT INTO t SELECT i, i, 'u' FROM generate_series(1000, 9000) i")
    db.execute("SELECT mdclean.refresh(); ANALYZE")
    db.execute("""SELECT mdclean.create_resolved_view('tied', $$SELECT id FROM t WHERE v < '5'$$);
                  PREPARE one (int) AS SELECT * FROM book WHERE id = $1;
                  SET plan_cache_mode = force_generic_plan""")
    for query, expected in (
        ("SELECT * FROM book WHERE id = 3", [(3, "1")]),
        ("SELECT * FROM book WHERE 3::bigint = id AND v <> ''", [(3, "1")]),
        ("SELECT * FROM book WHERE id IN (3, 1000, NULL) ORDER BY 1", [(3, "1"), (1000, "u")]),
        ("EXECUTE one (1000)", [(1000, "u")]),
        ("EXECUTE one (NULL)", []),
        ("SELECT * FROM tied WHERE id = 1", [(1,)]),
        ("SELECT v FROM mdclean.resolved_rows(NULL::t) WHERE id = 6", [("0",)]),
        (
            "SELECT (SELECT v FROM book WHERE id = i) FROM unnest('{3, 1000}'::int[]) i",
            [("1",), ("u",)],
        ),
    ):
        assert db.rows(query) == expected
        assert rows_read(db, query) <= 4, query
    db.execute("UPDATE t SET v = 'new' WHERE id IN (4, 5)")
    assert db.rows("EXECUTE one (3)") == [(3, "new")]
    assert rows_read(db, "EXECUTE one (3)") < 50

    # A condition on a changeable column is about its resolved value.
    assert db.value("SELECT count(*) FROM book WHERE v = 'new'") == 3


def test_only_allow_stale_serves_the_stored_state(db):
    materialized(db)
    stored = db.rows("SELECT * FROM mdclean.summary()")
    db.execute("BEGIN; UPDATE t SET v = 'new' WHERE id IN (4, 5); INSERT INTO t VALUES (0, 0, 'z')")
    assert db.value("SELECT v FROM book WHERE id = 3") == "new"
    db.execute("COMMIT; SET default_transaction_read_only = on")
    assert_same_as_live(db, "t")
    assert db.rows("SELECT state, pending_changes FROM mdclean.status") == [("pending", 3)]
    assert db.error("SELECT mdclean.refresh()").sqlstate == "25006"
    db.execute("SET default_transaction_read_only = off; SET mdclean.allow_stale = on")
    assert db.value("SELECT v FROM book WHERE id = 3") == "1"
    assert db.rows("SELECT * FROM mdclean.summary()") == stored

    # Never for clean().
    planned = db.value("SELECT count(*) FROM mdclean.pending_changes('live')")
    assert db.value("SELECT changes FROM mdclean.clean()") == planned
    assert db.value("SELECT v FROM t WHERE id = 3") == "new"
    assert status(db)[0] == "current"
    assert_same_as_live(db, "t")


def test_a_trigger_that_fires_before_ours_reads_exact_results(db):
    materialized(db)
    db.execute("""
        CREATE TABLE seen (v text);
        CREATE FUNCTION look() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN INSERT INTO seen SELECT v FROM book WHERE id = 3; RETURN NULL; END';
        CREATE TRIGGER a_look AFTER UPDATE ON t FOR EACH ROW EXECUTE FUNCTION look();
        UPDATE t SET v = 'new' WHERE id IN (4, 5)""")
    assert db.rows("TABLE seen") == [("new",), ("new",)]


def test_reads_and_clean_do_not_compare_rows_again(db):
    db.execute("""CREATE FUNCTION same(a int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
                  BEGIN ASSERT current_setting('application_name') <> 'no'; RETURN a; END $$""")
    materialized(db, condition="same(l.k) = same(r.k)")
    db.execute("SELECT mdclean.clean(); SET application_name = 'no'")
    for source in ("book", "mdclean.summary()", "mdclean.ta_closure()", "mdclean.clean()"):
        assert db.rows(f"SELECT * FROM {source}")


def test_clean_still_warns_of_a_large_class(db):
    materialized(db, condition="l.k / 50 = r.k / 50")
    db.execute("SELECT mdclean.clean()")
    assert "chains 150 rows" in db.conn.notices[-1]


def test_stored_classes_are_read_within_the_memory_limit(db):
    materialized(db)
    db.execute(
        "INSERT INTO t SELECT i, i / 4, md5((i / 3)::text) FROM generate_series(999, 60000) i"
    )
    db.execute("SET mdclean.work_mem = '1MB'")
    check(db, "full")


def test_a_change_of_rules_invalidates(db):
    materialized(db)
    db.execute("SET mdclean.allow_stale = on")
    for change in (
        "set_policy('t', 'v', missing => '{{0}}', ruleset => '{}')",
        "add_md('n', 't', 'l.id = r.id + 30', 'v', ruleset => '{}')",
        "drop_md('m', '{}')",
        "set_key('t', '{{id, k}}', '{}')",
    ):
        for ruleset in ("default", "live"):
            db.execute("SELECT mdclean." + change.format(ruleset))
        assert status(db)[0] == "invalid"
        db.execute("DELETE FROM t WHERE id = (SELECT max(id) FROM t)")
        check(db, "full")


def test_what_cannot_be_stored_is_refused(db):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, at timestamptz, v text);
        CREATE UNLOGGED TABLE unlogged (LIKE t INCLUDING ALL);
        CREATE TABLE keyless (LIKE t); CREATE VIEW seen AS TABLE t""")
    window = "l.at BETWEEN r.at - interval '{0}' AND r.at + interval '{0}'"
    for table, condition, state, word in (
        ("t", "l.at::date = r.at::date", "0A000", "wrapper"),
        ("t", window.format("1 month"), "0A000", "wrapper"),
        ("unlogged", "l.at = r.at", "0A000", "such a table"),
        ("seen", "l.at = r.at", "0A000", "materialized view"),
        ("keyless", "l.at = r.at", "55000", "set_key"),
    ):
        db.add_md("m", table, condition, "v")
        error = db.error("SELECT mdclean.materialize()")
        assert error.sqlstate == state and word in error.message_hint
        db.execute("SELECT mdclean.drop_md('m')")
    db.add_md("m", "t", window.format("5 minutes"), "v")
    assert "materialize" in db.error("SELECT mdclean.refresh()").message_hint
    repeatable = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT mdclean.materialize()"
    assert "READ COMMITTED" in db.error(repeatable).message_hint
    db.execute("SELECT mdclean.materialize()")
    db.execute("SELECT mdclean.set_policy('t', 'v', prefer => 'at > now()')")
    assert "wrapper" in db.error("SELECT mdclean.refresh()").message_hint


def test_storage_shows_nobody_more_than_a_computation_would(db):
    owner, reader, writer = db.role("owner"), db.role("reader"), db.role("writer")
    owner.execute(f"ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO {writer.user}")
    materialized(owner)
    owner.execute(
        f"GRANT SELECT ON book TO {reader.user}; GRANT SELECT (id, v) ON t TO {reader.user}"
    )
    writer.execute("UPDATE t SET v = 'new' WHERE id IN (4, 5)")
    assert reader.value("SELECT v FROM book WHERE id = 3") == "new"
    for call in ("conflicts()", "voted_rows('t', '{v}') AS (v text, a int8, b int8)", "refresh()"):
        assert reader.error(f"SELECT * FROM mdclean.{call}").sqlstate == "42501"
    assert reader.rows("TABLE mdclean.status") == []
    assert reader.error("SELECT mdclean.dematerialize()").sqlstate == "42501"

    db.execute(f"GRANT pg_read_all_data TO {reader.user}")
    tables = db.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'mdclean_store'")
    assert len(tables) == 3
    for (table,) in tables:
        assert reader.rows(f"TABLE mdclean_store.{table}") == []
        assert writer.error(f"TRUNCATE mdclean_store.{table}").sqlstate == "42501"

    writer.add_md("m", "t", "l.k = r.k", "v", ruleset="theirs")
    assert "owner of table" in writer.error("SELECT mdclean.materialize('theirs')").message_primary

    # A former owner learns no more keys, and reads nothing through the functions.
    db.execute(
        "SELECT mdclean.refresh(); ALTER TABLE t OWNER TO postgres; DELETE FROM t WHERE id = 8"
    )
    [pending] = [table for (table,) in tables if table.endswith("pending")]
    assert owner.rows(f"TABLE mdclean_store.{pending}") == [(None, [])]
    db.execute("SET mdclean.allow_stale = on")
    assert db.error("SELECT * FROM mdclean.conflicts()").sqlstate == "42501"


def test_tables_altered_by_hand_are_not_trusted(db):
    materialized(db)
    for suffix, change in (
        ("pending", "ALTER k1 TYPE text"),
        ("rows1", "ALTER winner1 TYPE int USING 0"),
    ):
        table = db.value(
            "SELECT oid::regclass FROM pg_class WHERE relname LIKE %s", [f"%_{suffix}"]
        )
        db.execute(
            f"ALTER TABLE {table} {change}; DELETE FROM t WHERE id = (SELECT min(id) FROM t)"
        )
        check(db, "full")


@pytest.mark.parametrize(
    "drop",
    [
        "SELECT mdclean.dematerialize()",
        "SELECT mdclean.drop_md('m'); SELECT mdclean.drop_ruleset()",
        "DROP EXTENSION mdclean CASCADE",
    ],
)
def test_nothing_is_left_behind(db, drop):
    materialized(db, PARTITIONED)
    rows = db.rows("TABLE t")
    assert db.rows(LEFTOVERS)
    db.execute(drop)
    assert db.rows(LEFTOVERS) == [] and db.rows("TABLE t") == rows


@pytest.mark.parametrize("table", [PLAIN, PARTITIONED], ids=["plain", "partitioned"])
def test_it_survives_renames_and_a_restore(db, make_db, tmp_path, table):
    materialized(db, table)
    db.execute("""ALTER TABLE t RENAME v TO a; ALTER TABLE t RENAME id TO "Id";
                  CREATE PUBLICATION everything FOR ALL TABLES;
                  UPDATE t SET a = 'x' WHERE k = 9; SELECT mdclean.refresh();
                  DROP PUBLICATION everything; DELETE FROM t WHERE "Id" = 4""")
    copy = make_db(extensions=())
    subprocess.run(["pg_dump", "-Fc", "-f", tmp_path / "dump", db.name], check=True)
    subprocess.run(["pg_restore", "-e", "-j2", "-d", copy.name, tmp_path / "dump"], check=True)
    assert copy.rows("TABLE mdclean.status") == db.rows("TABLE mdclean.status")
    copy.execute("INSERT INTO t VALUES (400, 2, '2')")
    check(copy, "incremental")


def test_sources_of_one_query_agree_on_ties_when_only_one_group_is_current(db):
    materialized(db)
    add_twin_rule(db, "n", "t", "abs(l.id - r.id) <= 0", "note")
    db.execute("SELECT mdclean.refresh(); UPDATE t SET v = id::text WHERE k = 50")
    db.execute("SELECT mdclean.refresh(); DELETE FROM t WHERE id = 1")
    query = "SELECT a.id, b.note FROM t a JOIN t b ON a.v = b.v AND a.k = b.k AND a.k = 50"
    assert len(db.answers(query, "a int, b int")) == 9


def test_a_generated_column_and_a_key_that_is_cleaned(db):
    kind = "VIRTUAL" if db.conn.server_version >= 180000 else "STORED"
    db.execute(f"""
        CREATE TABLE t (n int, v text, source int, k int GENERATED ALWAYS AS (source / 3) {kind},
                        PRIMARY KEY (v, n));
        INSERT INTO t SELECT i, i % 7 / 3, i FROM generate_series(1, 300) i""")
    add_twin_rule(db, "m", "t", "l.k = r.k", "v")
    db.execute("SELECT mdclean.materialize(); UPDATE t SET source = 3 WHERE n IN (7, 8, 9)")
    check(db, "incremental")
    db.execute("SET default_transaction_isolation = 'repeatable read'")
    assert db.value("SELECT changes FROM mdclean.clean(ties => 'pick')") > 0
    assert status(db)[0] == "current" and db.value("SELECT stable FROM mdclean.summary()")
    assert_same_as_live(db, "t")


def test_a_setting_that_thins_index_scans(db):
    materialized(db, condition="l.k / 20 = r.k / 20")
    db.execute("SET gin_fuzzy_search_limit = 5; UPDATE t SET v = 'new' WHERE id < 35")
    check(db, "incremental")


@pytest.mark.parametrize("cast", ["colour", "colour[]", "paint"])
def test_a_renamed_enum_label(db, cast):
    value = {"colour": "{}", "colour[]": "{{{}}}", "paint": "({})"}[cast]
    db.execute(f"""
        CREATE TYPE colour AS ENUM ('red', 'green', 'blue'); CREATE TYPE paint AS (c colour);
        CREATE TABLE t (id int PRIMARY KEY, k int, v {cast});
        INSERT INTO t VALUES (1, 1, '{value.format("red")}'), (2, 1, '{value.format("green")}')""")
    db.add_md("m", "t", "l.k = r.k", "v")
    db.execute("SELECT mdclean.materialize()")
    db.execute("ALTER TYPE colour RENAME VALUE 'red' TO 'ruby'")
    db.execute("ALTER TYPE colour RENAME VALUE 'blue' TO 'red'")
    for state in ("invalid", "current"):
        assert status(db)[0] == state
        found = db.answers("SELECT v::text FROM t ORDER BY 1", "v text", "possible_answers")
        assert found == [(value.format("green"),), (value.format("ruby"),)]
        db.execute("SELECT mdclean.refresh()")


def test_a_replaced_function(db):
    define = "CREATE OR REPLACE FUNCTION f(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT {}'"
    db.execute(define.format("$1"))
    materialized(db, condition="f(l.k) = f(r.k)")
    db.execute(define.format("$1 / 2"))
    check(db, "full")


def test_set_expression(db):
    if db.conn.server_version < 170000:
        pytest.skip("SET EXPRESSION came with PostgreSQL 17")
    table = f"{PLAIN}; ALTER TABLE t ADD g int GENERATED ALWAYS AS (k) STORED"
    materialized(db, table, "l.g = r.g")
    db.execute("ALTER TABLE t ALTER g SET EXPRESSION AS (k / 2)")
    check(db, "full")


def restored(db, make_db, options=""):
    copy = make_db(extensions=())
    command = f"pg_dump {options} {db.name} | psql -Xq -v ON_ERROR_STOP=1 {copy.name}"
    subprocess.run(["bash", "-o", "pipefail", "-c", command], check=True)
    return copy


@pytest.mark.parametrize(("table", "left_out"), [(PLAIN, "t"), (PARTITIONED, "high")])
def test_a_dump_without_the_rows(db, make_db, table, left_out):
    materialized(db, table)
    check(restored(db, make_db, f"--exclude-table-data={left_out}"), "full")


@pytest.mark.parametrize("drop", ["DROP TABLE t CASCADE", "ALTER TABLE t DROP v CASCADE"])
def test_the_stored_copy_goes_with_a_restored_table(db, make_db, drop):
    copy = restored(materialized(db), make_db)
    copy.execute(drop)
    assert copy.rows(r"SELECT relname FROM pg_class WHERE relname LIKE 'stored\_%'") == []


def test_a_temporary_resolved_view_is_in_no_dump(people, make_db):
    people.execute("""
        CREATE TEMP TABLE wanted AS SELECT 3 AS id;
        SELECT mdclean.create_resolved_view('pg_temp.v',
            'SELECT phone FROM people JOIN wanted USING (id)')""")
    assert people.rows("TABLE v") == [("1",)]
    assert restored(people, make_db).value("SELECT classes FROM mdclean.summary()") == 2
    people.execute("DROP VIEW v; DROP TABLE wanted")


def test_a_publication_of_all_tables(people):
    people.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    people.execute("SELECT mdclean.materialize(), mdclean.clean()")
    assert people.warned("tables of the stored closure") and people.warned("mdclean's log")
    assert people.value("SELECT mdclean.prune_runs('0')") == 1


def test_clean_goes_on_when_the_closure_cannot_be_built_again(people):
    people.execute("SELECT mdclean.materialize()")
    people.add_md("stable", "people", "concat(l.id) = concat(r.id)", "phone")
    assert people.value("SELECT changes FROM mdclean.clean()") == 1
    assert people.error("SELECT mdclean.refresh()").sqlstate == "0A000"


def test_a_small_group_does_not_make_a_large_one_refresh_in_full(db):
    db.execute("CREATE TABLE small (id int PRIMARY KEY, k int, v int)")
    materialized(db)
    db.add_md("z", "small", "l.k = r.k", "v")
    db.execute("SELECT mdclean.refresh(); TRUNCATE small; SELECT mdclean.refresh()")
    db.execute("UPDATE t SET v = 'new' WHERE id = 5")
    check(db, "incremental")


def test_refresh_builds_anew_after_a_bulk_change_unless_somebody_is_there(db):
    db.execute("""
        CREATE TABLE t AS SELECT i AS id, i / 3 AS k, i % 2 AS v FROM generate_series(1, 21000) i;
        ALTER TABLE t ADD PRIMARY KEY (id);
        SELECT mdclean.add_md('m', 't', 'l.k = r.k', 'v'), mdclean.materialize()""")
    total = "SELECT sum(v) FROM mdclean.resolved_rows(NULL::t)"
    other = db.connect()
    for visitor, is_built in [
        ("SELECT", True),
        (total, False),
        ("DELETE FROM t WHERE id < 0", False),
    ]:
        db.execute("UPDATE t SET v = v + 1 WHERE id % 9 < 2")
        expected = db.value(total)
        other.execute(f"BEGIN; {visitor}")
        db.execute("SELECT mdclean.refresh()")
        other.execute("COMMIT")
        status = db.value("SELECT s::text FROM mdclean.status s")
        assert (db.value(total), "It was built" in status) == (expected, is_built)


def test_dematerialize_lets_a_reader_of_the_table_finish(db):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, k int, v int); INSERT INTO t VALUES (1, 1, 1);
        SELECT mdclean.add_md('m', 't', 'l.k = r.k', 'v'), mdclean.materialize()""")
    reader, dropper = db.connect(), db.connect()
    reader.execute("BEGIN; TABLE t")
    with ThreadPoolExecutor() as pool:
        dropped = pool.submit(dropper.execute, "SELECT mdclean.dematerialize()")
        wait_for(
            lambda: db.rows("SELECT FROM pg_locks WHERE relation = 't'::regclass AND NOT granted")
        )
        assert reader.rows("SELECT v FROM mdclean.resolved_rows(NULL::t)") == [(1,)]
        reader.execute("COMMIT")
        dropped.result()
    assert db.rows("TABLE mdclean.status") == []
