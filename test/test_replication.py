"""A stored closure on a standby, on a logical subscriber, and after a crash."""

from conftest import wait_for
from servers import Server
from test_stored import PLAIN, check, materialized, rows_read
from twins import assert_same_as_live, status


def test_a_standby_reads_exactly_and_a_crash_loses_nothing():
    with Server() as primary:
        db = primary.connect()
        db.execute("CREATE EXTENSION mdclean")
        materialized(db)
        db.execute("INSERT INTO t SELECT i, i, 'u' FROM generate_series(1000, 9000) i")
        db.execute("SELECT mdclean.refresh(); ANALYZE")
        with Server(primary=primary) as standby:
            reader = standby.connect()
            db.execute("UPDATE t SET v = 'new' WHERE id IN (4, 5)")
            wait_for(lambda: status(reader)[0] == "pending")
            assert reader.value("SELECT v FROM book WHERE id = 3") == "new"
            assert rows_read(reader, "SELECT v FROM book WHERE id = 3") < 50
            assert_same_as_live(reader, "t")
            db.execute("SELECT mdclean.refresh()")
            wait_for(lambda: status(reader)[0] == "current")
            assert_same_as_live(reader, "t")

        db.execute("DELETE FROM t WHERE id = 4")
        db.execute("BEGIN; SELECT mdclean.refresh()")
        primary.stop()
        primary.start()
        check(primary.connect(), "incremental")


def test_changes_from_logical_replication_are_captured(db):
    materialized(db)
    with Server("-c wal_level=logical") as publisher:
        source = publisher.connect()
        source.execute(f"{PLAIN}; CREATE PUBLICATION p FOR TABLE t")
        source.execute("INSERT INTO t VALUES (400, 1, 'x'), (401, 1, 'x')")
        db.execute(
            f"CREATE SUBSCRIPTION s"
            f" CONNECTION 'host={publisher.home} user=postgres dbname=postgres' PUBLICATION p"
        )
        try:
            for change, rows, method in (
                ("SELECT", 302, "incremental"),
                ("UPDATE t SET k = 2; INSERT INTO t VALUES (402, 2, 'x')", 303, "incremental"),
                ("DELETE FROM t WHERE id = 400", 302, "incremental"),
                ("TRUNCATE t", 0, "full"),
            ):
                source.execute(change)
                wait_for(lambda rows=rows: db.value("SELECT count(*) FROM t") == rows)
                check(db, method)
        finally:
            db.execute("DROP SUBSCRIPTION s")
