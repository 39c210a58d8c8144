# Writers and readers racing link() and find_duplicates().  Rows 1 and 2 are an entity; 3 is new.

setup
{
    CREATE TABLE t (id int PRIMARY KEY, k int, v text);
    INSERT INTO t VALUES (1, 1, 'a'), (2, 1, 'a');
    SELECT FROM mdclean.find_duplicates('t', condition => 'l.k = r.k');
    INSERT INTO t VALUES (3, 1, 'b');
}

teardown
{
    SELECT FROM mdclean.drop_ruleset();
    DROP TABLE t;
}

session writer
step begin { BEGIN; }
step add { INSERT INTO t VALUES (4, 1, 'b'); }
step move { UPDATE t SET k = 2 WHERE id = 3; }
step commit { COMMIT; }

session other
step again { SELECT duplicates FROM mdclean.link(); }
step relearn { SELECT duplicates FROM mdclean.find_duplicates('t', condition => 'l.k = r.k'); }
step clean { SELECT changes FROM mdclean.clean(); }
step check { SELECT string_agg(entity_id, ' ' ORDER BY row_id) AS ids FROM mdclean.entities(); }

session linker
step start { BEGIN; }
step snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM t LIMIT 0; }
step link { SELECT duplicates FROM mdclean.link(); }
step find { SELECT duplicates FROM mdclean.find_duplicates('t', condition => 'l.k = r.k'); }
step read { SELECT string_agg(entity_id, ' ' ORDER BY row_id) AS ids FROM mdclean.entities(); }
step finish { COMMIT; }
step abort { ROLLBACK; }

# Neither call waits for a writer, and a row that changes under it stands alone.
permutation begin add move link check commit check again check
permutation begin add move find check commit check again check

# A link holds up neither writers nor readers.
permutation start link add move check finish check again check

# Learning holds up readers, and no writer.
permutation start find add check finish
permutation start find check abort

# Those that write entities take turns, and the second sees what the first did.
permutation start link add again finish check
permutation start link again abort check
permutation start link add relearn finish check
permutation start find add again finish check
permutation start link clean finish check

# An old snapshot keeps its entities, and cannot link over newer ones.
permutation snapshot again read finish read
permutation snapshot add link finish check again check
permutation snapshot again link abort check
permutation snapshot again find abort check

# The tables of find_duplicates() follow no snapshot, like the rule that goes with them.
permutation snapshot relearn read abort
