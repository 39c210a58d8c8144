# Writers racing a merge and its undo.  Row 2 is a duplicate of row 1, and has order 1.

setup
{
    CREATE TABLE c (id int PRIMARY KEY, k int, v text);
    CREATE TABLE o (n int PRIMARY KEY, c int REFERENCES c ON DELETE CASCADE);
    INSERT INTO c VALUES (1, 1, NULL), (2, 1, 'old');
    INSERT INTO o VALUES (1, 2);
    SELECT FROM mdclean.find_duplicates('c', condition => 'l.k = r.k');
}

teardown
{
    SELECT FROM mdclean.drop_ruleset();
    SELECT FROM mdclean.prune_runs('0');
    DROP TABLE IF EXISTS o, c, later;
}

session writer
step begin { BEGIN; }
step order { INSERT INTO o VALUES (2, 2); }
step update { UPDATE c SET v = 'new' WHERE id = 2; }
step edit_master { UPDATE c SET k = 5 WHERE id = 1; }
step delete { DELETE FROM c WHERE id = 1; }
step refer { CREATE TABLE later (c int REFERENCES c ON DELETE CASCADE); INSERT INTO later VALUES (2); }
step apart { SELECT FROM mdclean.decide('c', '1', '2', false); }
step commit { COMMIT; }
step later { TABLE later; }
step check
{
    SELECT (SELECT string_agg(c::text, ' ' ORDER BY id) FROM c) AS c,
           (SELECT string_agg(o::text, ' ' ORDER BY n) FROM o) AS o;
}

session merger
# A warning has the run's id, which depends on the specs before this one.
setup { SET client_min_messages = error; }
step start { BEGIN; }
step snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM c LIMIT 0; }
step merge { SELECT merged, repointed FROM mdclean.merge_duplicates(); }
step undo { SELECT u.* FROM mdclean.runs, mdclean.undo(run_id) u; }
step finish { COMMIT; }

# The merge waits for a writer, and then sees what it wrote.
permutation begin order merge commit check
permutation begin update merge commit check
permutation begin delete merge commit check
permutation begin refer merge commit later
permutation begin apart merge commit check

# A writer waits for the merge, and then finds the duplicate gone.  A reader does not wait.
permutation start merge check order finish check
permutation start merge update finish check
permutation start merge delete finish check

# A snapshot from before the write fails, and no action fires on the row that it cannot see.
permutation snapshot order merge finish check
permutation snapshot update merge finish check
permutation snapshot edit_master merge finish check

# The undo waits too, and brings back no duplicate of a deleted master.
permutation merge begin delete undo commit check
