"""pending_merges, merge_duplicates, merges and their undo, on small cases."""

import subprocess

import pytest
from customers import COMPARED, Customers, create, find, groups, link

MERGE = "SELECT * FROM mdclean.merge_duplicates({})"
MERGES = "SELECT row_id, into_row FROM mdclean.merges ORDER BY 1"
PENDING = "SELECT row_id, into_row, repointed, problem FROM mdclean.pending_merges()"
FIND = "SELECT mdclean.find_duplicates('c', condition => 'l.k = r.k')"
SHOP = f"""
    CREATE TABLE c (id int PRIMARY KEY, k int, name text, email text UNIQUE);
    CREATE TABLE o (n int PRIMARY KEY, c int REFERENCES c ON DELETE CASCADE, item text);
    INSERT INTO c VALUES (1, 1, 'Ann', NULL), (2, 1, NULL, 'ann@x'), (3, 2, 'Bo', 'bo@x'),
        (4, 2, 'Bo', NULL), (5, 3, 'Cy', NULL);
    INSERT INTO o VALUES (1, 1, 'cup'), (2, 2, 'cup'), (3, 2, 'jug'), (4, 4, 'pot'), (5, 5, 'pan');
    {FIND}"""
ORDERS = "SELECT array_agg(c ORDER BY n) FROM o"
IDS = "SELECT array_agg(id ORDER BY id) FROM c"


@pytest.fixture
def shop(db):
    db.execute(SHOP)
    return db


def merge(db, arguments=""):
    """merged, repointed and skipped."""
    return db.rows(MERGE.format(arguments))[0][1:]


def undo(db, run=1):
    return db.rows("SELECT * FROM mdclean.undo(%s)", [run])[0]


def contents(db, *tables):
    return [db.rows(f"SELECT t::text FROM {t} t ORDER BY 1") for t in tables or ("c", "o")]


def trigger(db, event, table, body):
    db.execute(f"""
        CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {body}; END $$;
        CREATE TRIGGER f {event} ON {table} FOR EACH ROW EXECUTE FUNCTION f()""")


def test_one_row_is_left_with_its_children_and_the_unique_value(shop):
    before = contents(shop)
    assert shop.rows(PENDING) == [("2", "1", 2, None), ("4", "3", 1, None)]
    assert merge(shop) == (2, 3, 0)
    assert shop.rows("SELECT id, name, email FROM c ORDER BY id") == [
        (1, "Ann", "ann@x"),
        (3, "Bo", "bo@x"),
        (5, "Cy", None),
    ]
    assert (shop.value(ORDERS), shop.rows(MERGES)) == ([1, 1, 1, 3, 5], [("2", "1"), ("4", "3")])
    assert shop.rows(
        "SELECT row_id, column_name, new_value, votes, cells FROM mdclean.changes"
    ) == [("1", "email", "ann@x", 1, 2)]
    assert (shop.rows(PENDING), merge(shop), link(shop)) == ([], (0, 0, 0), (3, 3, 0, 0))
    assert undo(shop) == (6, 0)
    assert (contents(shop), shop.rows(MERGES), groups(shop)) == (before, [], [[1, 2], [3, 4]])
    assert undo(shop) == (0, 0)


def test_each_answer_to_a_repeated_child(shop):
    shop.execute("CREATE UNIQUE INDEX one_each ON o (c, lower(item)) WHERE item <> 'jug'")
    shop.execute("UPDATE o SET item = 'CUP' WHERE n = 2; INSERT INTO o VALUES (6, 1, 'jug')")
    before = contents(shop)
    assert [problem and "one_each" in problem for *_, problem in shop.rows(PENDING)] == [True, None]
    error = shop.error(MERGE.format("on_conflict => 'error'"))
    assert (error.sqlstate, "entity 1" in error.message_primary) == ("23505", True)
    assert merge(shop) == (1, 1, 1)
    assert shop.warned("Entity 1: two rows")
    assert merge(shop, "on_conflict => 'delete'") == (1, 1, 0)
    assert shop.rows("SELECT n FROM o WHERE c = 1 ORDER BY n") == [(1,), (3,), (6,)]
    for (run,) in shop.rows("SELECT run_id FROM mdclean.runs ORDER BY 1 DESC"):
        assert undo(shop, run)[1] == 0
    assert contents(shop) == before


@pytest.mark.parametrize("action", ["CASCADE", "SET NULL", "NO ACTION"])
def test_a_child_that_others_refer_to_is_not_dropped(shop, action):
    shop.execute(f"""
        ALTER TABLE o ADD UNIQUE (c, item);
        CREATE TABLE line (o int REFERENCES o ON DELETE {action}); INSERT INTO line VALUES (2)""")
    assert merge(shop, "on_conflict => 'delete'") == (1, 1, 1)
    assert (shop.value(IDS), shop.rows("TABLE line")) == ([1, 2, 3, 5], [(2,)])


OBSTACLES = {
    "check": "ALTER TABLE o ADD CHECK (c <> 1 OR item <> 'jug')",
    "golden": "ALTER TABLE c ADD CHECK (name <> 'Ann' OR email IS NULL)",
    "deferred": """ALTER TABLE o ADD EXCLUDE (c WITH =, item WITH =) INITIALLY DEFERRED""",
}


@pytest.mark.parametrize("obstacle", OBSTACLES)
def test_any_constraint_skips_just_its_entity(shop, obstacle):
    shop.execute(OBSTACLES[obstacle])
    assert shop.error(MERGE.format("on_conflict => 'error'")).sqlstate.startswith("23")
    assert merge(shop) == (1, 1, 1)
    assert (shop.value(IDS), shop.value(ORDERS)) == ([1, 2, 3, 5], [1, 2, 2, 3, 5])


def test_deferred_constraints_stay_deferred_and_are_not_blamed(shop):
    shop.execute("CREATE TABLE d (c int REFERENCES c INITIALLY DEFERRED); INSERT INTO d VALUES (2)")
    shop.execute("BEGIN; INSERT INTO d VALUES (8)")
    assert merge(shop) == (2, 4, 0)
    shop.execute("INSERT INTO d VALUES (9); INSERT INTO c VALUES (8), (9); COMMIT")


@pytest.mark.parametrize(
    ("event", "table", "body"),
    [
        ("BEFORE UPDATE", "o", "RETURN CASE WHEN OLD.n <> 3 THEN NEW END"),
        ("BEFORE UPDATE", "o", "RETURN CASE WHEN OLD.n = 3 THEN OLD ELSE NEW END"),
        ("BEFORE DELETE", "c", "RETURN CASE WHEN OLD.id <> 2 THEN OLD END"),
        ("AFTER DELETE", "c", "IF OLD.id = 2 THEN RAISE 'no'; END IF; RETURN NULL"),
    ],
)
def test_a_trigger_that_objects_loses_no_child(shop, event, table, body):
    trigger(shop, event, table, body)
    assert (merge(shop), shop.value(ORDERS)) == ((1, 1, 1), [1, 2, 2, 3, 5])


def test_triggers_run_under_the_callers_path_and_their_writes_stay(shop):
    shop.execute("ALTER TABLE c ADD moved int DEFAULT 0")
    shop.execute(FIND)
    trigger(
        shop, "AFTER UPDATE", "o", "UPDATE c SET moved = moved + 1 WHERE id = NEW.c; RETURN NEW"
    )
    merge(shop)
    assert shop.rows("SELECT moved, email FROM c WHERE id = 1") == [(2, "ann@x")]


@pytest.mark.parametrize("on_update", ["NO ACTION", "CASCADE"])
@pytest.mark.parametrize("required", ["", "NOT NULL"])
def test_a_referenced_value_moves_to_a_master_that_has_none(shop, on_update, required):
    shop.execute(f"""
        CREATE TABLE mail (email text {required} REFERENCES c (email)
            ON DELETE CASCADE ON UPDATE {on_update});
        INSERT INTO mail VALUES ('ann@x')""")
    is_stuck = on_update == "CASCADE" and required != ""
    assert (shop.rows(PENDING)[0][3] is not None, merge(shop)[2]) == (is_stuck, is_stuck)
    assert shop.rows("SELECT id FROM mail JOIN c USING (email)") == [(2 if is_stuck else 1,)]
    assert undo(shop)[1] == 0
    assert shop.rows("SELECT id FROM mail JOIN c USING (email)") == [(2,)]


def test_children_are_not_left_with_a_null(shop):
    shop.execute("CREATE TABLE mail (email text REFERENCES c (email))")
    shop.execute("INSERT INTO mail VALUES ('ann@x')")
    find(shop, "c", "condition => 'l.k = r.k'", "match => 'name'")
    assert (merge(shop)[2], shop.rows("TABLE mail")) == (1, [("ann@x",)])
    assert shop.warned("the master would have a null")


def test_a_golden_value_may_refer_to_a_duplicate_while_others_fail(db):
    db.execute(f"""
        CREATE TABLE c (id int PRIMARY KEY, k int, boss int REFERENCES c, CHECK (boss <> id));
        INSERT INTO c VALUES (1, 1, NULL), (2, 1, NULL), (3, 2, 4), (4, 2, NULL), (5, 3, NULL),
            (6, 3, 2);
        {FIND}""")
    before = contents(db, "c")
    assert merge(db)[::2] == (2, 1)
    assert db.rows("SELECT id, boss FROM c ORDER BY id") == [(1, None), (3, 4), (4, None), (5, 1)]
    assert (undo(db)[1], contents(db, "c")) == (0, before)


def test_a_file_that_was_loaded_twice(db):
    db.execute("CREATE TABLE t (a text, b text); INSERT INTO t VALUES ('x', 'y'), ('x', NULL)")
    db.execute("INSERT INTO t TABLE t; SELECT mdclean.find_duplicates('t', condition => 'l = r')")
    assert (merge(db), contents(db, "t")) == ((2, 0, 0), [[("(x,)",), ("(x,y)",)]])
    assert (undo(db), db.value("SELECT count(*) FROM t")) == ((2, 0), 4)


def test_rows_with_no_key_get_golden_values(db):
    db.execute("CREATE TABLE c (k int, v text); INSERT INTO c VALUES (1, NULL), (1, 'v')")
    db.execute(FIND)
    assert (merge(db), db.rows("TABLE c")) == ((1, 0, 0), [(1, "v")])
    assert (undo(db), contents(db, "c")) == ((2, 0), [[("(1,)",), ("(1,v)",)]])


def test_winners_decide_the_golden_row(db):
    db.execute(f"""
        CREATE TABLE c (id int PRIMARY KEY, k int, street text, flat text, spent int);
        INSERT INTO c VALUES (1, 1, 'Elm', '9', 5), (2, 1, 'Oak', NULL, 7), (3, 1, 'Oak', NULL, 7);
        {FIND}; SELECT mdclean.set_winner('c', '{{street, flat}}', together => true);
        SELECT mdclean.set_winner('c', '{{spent}}', combine => 'sum(value)')""")
    merge(db)
    assert db.rows("TABLE c") == [(1, 1, "Oak", None, 19)]


def test_only_sure_entities_merge(db):
    create(db, Customers("merge").rows(600), "c")
    find(db, "c", COMPARED)
    sure = "SELECT count(*) FROM mdclean.duplicates(NULL::c) WHERE (member).id::text <> entity_id"
    every, surely = db.value(sure), db.value(sure + " AND confidence >= 0.9999")
    assert 0 < surely < every
    assert (
        db.error(MERGE.format(f"min_confidence => 0, max_rows => {every - 1}")).sqlstate == "54000"
    )
    assert merge(db, f"min_confidence => 0.9999, max_rows => {surely}") == (surely, 0, 0)
    assert db.value(sure) == every - surely


def test_children_that_have_entities_merge_in_the_same_run(shop):
    find(shop, "o", "condition => 'l.c = r.c AND l.item = r.item'")
    before = contents(shop)
    assert merge(shop) == (3, 3, 0)
    assert (undo(shop)[1], contents(shop)) == (0, before)


def test_refusals(shop):
    for arguments in ("min_confidence => 2", "on_conflict => 'x'", "max_rows => -1"):
        assert shop.error(MERGE.format(arguments)).sqlstate == "22023"
    shop.add_md("m", "c", "l.k = r.k", "name", ruleset="plain")
    shop.execute("CREATE VIEW v AS TABLE c; CREATE TABLE heir () INHERITS (o)")
    find(shop, "v", "condition => 'l.k = r.k'", "key => '{id}'", "ruleset => 'view'")
    find(shop, "o", "condition => 'l.c = r.c'", "ruleset => 'parent'")
    for ruleset in ("'plain'", "'view'", "'parent'"):
        assert shop.error(MERGE.format(ruleset)).sqlstate == "0A000"
        assert shop.error(f"SELECT mdclean.pending_merges({ruleset})").sqlstate == "0A000"
    shop.execute("INSERT INTO heir VALUES (9, 2, 'is bound by no key')")
    assert (merge(shop), shop.value("SELECT c FROM heir")) == ((2, 3, 0), 2)


def test_children_out_of_sight_refuse_the_merge(db):
    owner, other = db.role("owner"), db.role("other")
    owner.execute(f"{SHOP}; GRANT SELECT, REFERENCES ON c, o TO {other.user}")
    assert other.rows(PENDING) == owner.rows(PENDING)
    assert other.error(MERGE.format("")).sqlstate == "42501"
    other.execute("CREATE TABLE h (c int REFERENCES c ON DELETE CASCADE); INSERT INTO h VALUES (2)")
    for step in (
        "SELECT",
        f"GRANT ALL ON h TO {owner.user}; ALTER TABLE h ENABLE ROW LEVEL SECURITY",
    ):
        other.execute(step)
        assert owner.error(MERGE.format("")).sqlstate == owner.error(PENDING).sqlstate == "42501"
    other.execute("ALTER TABLE h DISABLE ROW LEVEL SECURITY")
    assert (merge(owner), other.rows("TABLE h")) == ((2, 4, 0), [(1,)])
    assert (len(owner.rows(MERGES)), other.rows(MERGES)) == (2, [])
    for sql in ("SELECT mdclean.undo(1)", "TABLE mdclean.row_log", "TABLE mdclean.merge_log"):
        assert other.error(sql).sqlstate == "42501"


def test_undo_leaves_what_was_edited_since(shop):
    merge(shop)
    shop.execute("UPDATE o SET c = 5 WHERE n = 2; DELETE FROM o WHERE n = 4")
    shop.execute("UPDATE c SET email = 'new' WHERE id = 1; UPDATE o SET item = 'urn' WHERE n = 3")
    assert undo(shop) == (3, 3)
    assert shop.warned("3 changes of run 1 were not undone")
    assert shop.value(ORDERS) == [1, 5, 2, 5]
    assert shop.rows("SELECT email FROM c WHERE k = 1 ORDER BY id") == [("new",), ("ann@x",)]


@pytest.mark.parametrize(
    ("edit", "remedy"),
    [
        ("INSERT INTO c VALUES (2, 9, 'Stranger')", "DELETE FROM c WHERE id = 2"),
        (
            "UPDATE c SET email = NULL WHERE id = 1; UPDATE c SET email = 'ann@x' WHERE id = 5",
            "UPDATE c SET email = NULL WHERE id = 5",
        ),
    ],
    ids=["key", "unique value"],
)
def test_an_entity_that_cannot_come_back_stays_whole_until_it_can(shop, edit, remedy):
    merge(shop)
    shop.execute(edit)
    assert undo(shop) == (2, 4)
    assert shop.warned("Entity 1: ")
    assert (shop.value(ORDERS), shop.rows(MERGES)) == ([1, 1, 1, 4, 5], [("2", "1")])
    shop.execute(remedy)
    undo(shop)
    assert (shop.value(ORDERS), shop.rows(MERGES)) == ([1, 2, 2, 4, 5], [])


def test_undo_puts_no_null_into_a_later_child(shop):
    shop.execute("CREATE TABLE mail (email text REFERENCES c (email) ON UPDATE CASCADE)")
    merge(shop)
    shop.execute("INSERT INTO mail VALUES ('ann@x')")
    assert (undo(shop), shop.rows("TABLE mail")) == ((2, 4), [("ann@x",)])


def test_rows_and_decisions_follow_later_merges_and_their_undo(shop):
    shop.execute("SELECT mdclean.decide('c', '4', '5', false), mdclean.decide('c', '3', '4', true)")
    decisions = "SELECT row_a, row_b, same FROM mdclean.decisions ORDER BY 3, 1"
    decided, before = shop.rows(decisions), contents(shop)
    merge(shop)
    assert shop.rows(decisions) == [("3", "5", False), ("3", "4", True)]
    shop.execute("UPDATE c SET k = 1 WHERE id IN (3, 5)")
    shop.execute("SELECT mdclean.link(), mdclean.decide('c', '1', '3', true)")
    assert merge(shop)[0] == 1
    assert (shop.value(IDS), shop.rows(MERGES)) == ([1, 5], [("2", "1"), ("3", "1"), ("4", "1")])
    assert shop.rows(decisions)[0] == ("1", "5", False)
    shop.execute("INSERT INTO c VALUES (4, 7); SELECT mdclean.link(); DELETE FROM c WHERE id = 4")
    assert undo(shop, 2)[1] == 0
    shop.execute("UPDATE c SET k = id / 2 + 1 WHERE id IN (3, 5)")
    shop.execute("SELECT mdclean.decide('c', '1', '3', NULL)")
    assert undo(shop, 1)[1] == 0
    assert (shop.rows(decisions), contents(shop)) == (decided, before)


def test_a_dump_keeps_merges_and_decisions_whatever_the_settings(shop, make_db):
    shop.execute("""
        ALTER TABLE c ADD born date DEFAULT '2001-02-03', ADD f float8 DEFAULT 0.1::float8 + 0.2;
        SELECT mdclean.decide('c', '2', '5', false)""")
    before = contents(shop)
    shop.execute("SET DateStyle = 'SQL, DMY'; SET extra_float_digits = -5; SET search_path = ''")
    merge(shop)
    shop.execute("RESET ALL; ALTER TABLE c RENAME TO clients")
    copy = make_db(extensions=())
    command = f"pg_dump {shop.name} | psql -Xq -v ON_ERROR_STOP=1 {copy.name}"
    subprocess.run(["bash", "-o", "pipefail", "-c", command], check=True)
    assert copy.rows(MERGES) == shop.rows(MERGES)
    copy.execute("ALTER TABLE o RENAME TO orders")
    assert copy.error("SELECT mdclean.undo(1)").sqlstate == "42P01"
    copy.execute("ALTER TABLE orders RENAME TO o")
    assert (undo(copy)[1], contents(copy, "clients", "o")) == (0, before)
    assert copy.rows("SELECT row_a, row_b FROM mdclean.decisions") == [("2", "5")]


def test_undo_outlasts_the_rule_set_and_pruning_removes_all(shop):
    before = contents(shop)
    merge(shop)
    shop.execute("SELECT mdclean.drop_ruleset()")
    assert (undo(shop), contents(shop)) == ((6, 0), before)
    assert shop.value("SELECT mdclean.prune_runs('0')") == 1
    for table in ("merge_log", "step_log", "row_log"):
        assert shop.rows(f"TABLE mdclean.{table}") == []


def balances(db):
    db.execute(f"""
        CREATE TABLE c (id int PRIMARY KEY, k int, balance int);
        INSERT INTO c VALUES (1, 1, 10), (2, 1, 20);
        {FIND}; SELECT mdclean.set_winner('c', '{{balance}}', combine => 'sum(value)')""")
    merge(db)
    return lambda: db.value("SELECT array_agg(balance ORDER BY id) FROM c")


def test_a_master_that_has_taken_more_rows_waits_for_the_later_undo(db):
    now = balances(db)
    db.execute("INSERT INTO c VALUES (3, 1, 100)")
    merge(db)
    assert (undo(db, 1)[0], now()) == (0, [130])
    assert db.warned("run 2 has merged more rows into it")
    undo(db, 2)
    undo(db, 1)
    assert now() == [10, 20, 100]


def test_an_edited_sum_is_not_counted_twice(db):
    now = balances(db)
    db.execute("UPDATE c SET balance = 35")
    assert (undo(db)[0], now()) == (0, [35])
    assert db.warned("c.balance, which combines")


def test_grandchildren_follow_a_part_of_a_composite_key(db):
    db.execute(f"""
        CREATE TABLE c (id int PRIMARY KEY, k int, tenant int NOT NULL, UNIQUE (tenant, id));
        CREATE TABLE o (tenant int NOT NULL, c int, n int, PRIMARY KEY (c, n),
                        FOREIGN KEY (tenant, c) REFERENCES c (tenant, id));
        CREATE TABLE line (c int, n int, FOREIGN KEY (c, n) REFERENCES o);
        INSERT INTO c VALUES (1, 1, 7), (2, 1, 7);
        INSERT INTO o VALUES (7, 2, 1); INSERT INTO line VALUES (2, 1); {FIND}""")
    assert merge(db) == (1, 2, 0)
    assert db.value("SELECT c FROM line") == 1
    undo(db)
    assert db.value("SELECT c FROM line") == 2


def test_a_generated_reference_skips_its_entity(shop):
    shop.execute("""
        CREATE TABLE g (a int, c int GENERATED ALWAYS AS (a) STORED REFERENCES c);
        INSERT INTO g VALUES (2)""")
    assert shop.rows(PENDING)[0][3] == "g.c refers to a duplicate, and is generated"
    assert merge(shop) == (1, 1, 1)


def test_a_rewrite_rule_is_named(shop):
    shop.execute("CREATE RULE r AS ON UPDATE TO o DO ALSO NOTIFY x")
    assert '"o", which has a rewrite rule' in shop.error(MERGE.format("")).message_primary
