# Writers racing clean().

setup
{
    CREATE TABLE t (id int PRIMARY KEY, k int, v text);
    INSERT INTO t VALUES (1, 1, 'a'), (2, 1, 'a'), (3, 1, 'b');
    SELECT FROM mdclean.add_md('m', 't', 'l.k = r.k', 'v');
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
step revote { UPDATE t SET v = 'b' WHERE id = 2; }
step read { SELECT string_agg(v, ' ' ORDER BY id) AS unblocked FROM t; }
step commit { COMMIT; }
step show { SELECT string_agg(v, ' ' ORDER BY id) AS final FROM t; }

session cleaner
step start { BEGIN; }
step snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM t LIMIT 0; }
step clean { SELECT changes FROM mdclean.clean(); }
step impatient { SET LOCAL lock_timeout = '10ms'; SELECT changes FROM mdclean.clean(); }
step finish { COMMIT; }

# READ COMMITTED: it waits for a writer, and then sees the write.
permutation begin update clean commit show
permutation begin insert clean commit show
permutation begin delete clean commit show

# Writers wait for it, and readers do not.
permutation start clean read update finish show
permutation start clean read insert finish show
permutation start clean read delete finish show

# REPEATABLE READ: a row changed since the snapshot is a serialization failure; a new row stays.
permutation snapshot update clean finish show
permutation snapshot insert clean finish show
permutation snapshot delete clean finish show
permutation snapshot revote clean finish show

# lock_timeout applies.
permutation begin update start impatient(*) finish commit show
