# Writers racing undo(), which would put 'b' back into row 3.

setup
{
    CREATE TABLE t (id int PRIMARY KEY, k int, v text);
    INSERT INTO t VALUES (1, 1, 'a'), (2, 1, 'a'), (3, 1, 'b');
    SELECT FROM mdclean.add_md('m', 't', 'l.k = r.k', 'v');
    SELECT FROM mdclean.clean();
}

teardown
{
    SELECT FROM mdclean.prune_runs('0'), mdclean.drop_ruleset();
    DROP TABLE t;
}

session writer
step begin { BEGIN; }
step update { UPDATE t SET v = 'edited' WHERE id = 3; }
step insert { INSERT INTO t VALUES (4, 1, 'b'), (5, 1, 'b'); }
step delete { DELETE FROM t WHERE id = 3; }
step read { SELECT string_agg(v, ' ' ORDER BY id) AS unblocked FROM t; }
step commit { COMMIT; }
step show { SELECT string_agg(v, ' ' ORDER BY id) AS final FROM t; }

session cleaner
step start { BEGIN; }
step snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM t LIMIT 0; }
step undo { SELECT u.* FROM mdclean.runs, mdclean.undo(run_id) u; }
step finish { COMMIT; }

# READ COMMITTED: it waits for a writer, and then sees the write.
permutation begin update undo commit show
permutation begin insert undo commit show
permutation begin delete undo commit show

# Writers wait for it, and readers do not.
permutation start undo read update finish show
permutation start undo read insert finish show
permutation start undo read delete finish show

# REPEATABLE READ: a row changed since the snapshot is a serialization failure; a new row stays.
permutation snapshot update undo finish show
permutation snapshot insert undo finish show
permutation snapshot delete undo finish show
