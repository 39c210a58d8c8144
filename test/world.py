"""One of everything that users store, and a check that it all still works."""

WORLD = """
    CREATE TABLE t (gone int, id int NOT NULL, k text, v text, at int);
    ALTER TABLE t DROP gone;
    INSERT INTO t SELECT i, 'key' || i / 2, 'v' || i, i FROM generate_series(0, 59) i;
    INSERT INTO t VALUES (100, '-', 'x', 1), (101, '-', 'y', 2);
    SELECT mdclean.add_md('m', 't', 'l.k = r.k AND levenshtein(l.k, r.k) <= 0', 'v'),
           mdclean.set_key('t', '{id}'), mdclean.set_guarantee('sound'),
           mdclean.set_policy('t', 'k', missing => '{-}'),
           mdclean.set_policy('t', 'v', prefer => 'at DESC');
    SELECT mdclean.create_resolved_view('book', 'SELECT id, v FROM t');
    SELECT mdclean.materialize();
    SELECT mdclean.clean();
    CREATE MATERIALIZED VIEW copied AS TABLE book;
    UPDATE t SET v = 'late', at = 99 WHERE id = 4"""


def check_world(db, table="t", column="v", book="book"):
    """It uses the world up."""
    assert db.rows("SELECT state, pending_changes FROM mdclean.status") == [("pending", 1)]
    assert db.rows("SELECT left_table, match FROM mdclean.mds") == [(table, column)]
    answers = dict(db.rows(f"TABLE {book}"))
    assert [answers[i] for i in (0, 5, 100, 101)] == ["v1", "late", "x", "y"]
    assert db.value("SELECT count(*) FROM copied") == 62
    logged = "SELECT relation, column_name, old_value, new_value FROM mdclean.changes"
    assert db.rows(f"{logged} WHERE row_id = '0'") == [(table, column, "v0", "v1")]

    db.execute(f"INSERT INTO {table} VALUES (200, 'key4', 'new', 99); SELECT mdclean.refresh()")
    assert db.rows("SELECT state, method FROM mdclean.status") == [("current", "incremental")]
    assert db.rows("SELECT * FROM mdclean.undo(1)") == [(29, 1)]
    assert db.rows("SELECT run_id, changes FROM mdclean.clean()") == [(2, 31)]
