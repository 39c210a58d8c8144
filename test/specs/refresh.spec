# Writers racing refresh().  Rows 1 to 3 are a class that 'a' wins; two more votes turn it to 'b'.

setup
{
    CREATE TABLE t (id int PRIMARY KEY, k int, v text);
    INSERT INTO t VALUES (1, 1, 'a'), (2, 1, 'a'), (3, 1, 'b');
    INSERT INTO t SELECT i, i, 'other' FROM generate_series(10, 99) i;

    -- Lets a test stop a refresh after it has taken its snapshot.
    CREATE FUNCTION gate(k int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
    BEGIN
        IF current_setting('application_name') LIKE '%/refresher' THEN
            PERFORM pg_advisory_lock_shared(1), pg_advisory_unlock_shared(1);
        END IF;
        RETURN k;
    END $$;
    SELECT FROM mdclean.add_md('m', 't', 'gate(l.k) = gate(r.k)', 'v');
    SELECT FROM mdclean.materialize();
    SELECT FROM mdclean.create_resolved_view('book', 'SELECT id, v FROM t');
    INSERT INTO t VALUES (100, 100, 'other');
}

teardown
{
    DROP VIEW book;
    SELECT FROM mdclean.drop_ruleset();
    DROP TABLE t;
    DROP FUNCTION gate;
}

session writer
step begin { BEGIN; }
step vote { INSERT INTO t VALUES (4, 1, 'b'), (5, 1, 'b'); }
step commit { COMMIT; }
step close_gate { SELECT FROM pg_advisory_lock(1); }
step open_gate { SELECT FROM pg_advisory_unlock(1); }

session other
step leave { DELETE FROM t WHERE id = 3; }
step look_up { SELECT v FROM book WHERE id = 3; }
step again { SELECT FROM mdclean.refresh(); }
step check
{
    SELECT v, state, pending_changes, method
    FROM mdclean.resolved_rows(NULL::t), mdclean.status WHERE id = 1;
}

session refresher
step start { BEGIN; }
step snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM t LIMIT 0; }
step refresh { SELECT FROM mdclean.refresh(); }
step rebuild { SELECT FROM mdclean.materialize(); }
step read { SELECT v FROM mdclean.resolved_rows(NULL::t) WHERE id = 1; }
step finish { COMMIT; }

# A write that began before the refresh, and commits after it or in the middle of it.
permutation begin vote refresh check commit check again check
permutation close_gate begin vote refresh commit check open_gate check again check

# Writers wait neither for a refresh nor for each other.
permutation close_gate refresh begin vote leave commit open_gate check again check
permutation start refresh vote check finish check again check

# Refreshes take turns.
permutation start refresh vote again finish check

# An old snapshot keeps its own answer, and its refresh leaves what it cannot see.
permutation snapshot vote again read finish read
permutation snapshot vote refresh finish check again check
permutation snapshot vote again refresh finish check

# Building waits for a writer, and then sees the write.
permutation begin vote rebuild commit check

# A reader that knows the old tables waits for the new ones.
permutation again look_up start rebuild look_up finish look_up
