"""Rules that read what they match, on tables that are too large to search as a whole."""

import itertools
import random

import pytest
from cases import Case, Compare, Rule, Table
from generators import scaled
from oracle import resolve
from test_guarantees import guarantee, summary

SAME_PERSON = "l.email = r.email OR l.born = r.born AND levenshtein(l.name, r.name) <= 1"

# Each person has three rows, which agree but for one name and one phone.
PEOPLE = """
    CREATE TABLE t (id serial PRIMARY KEY, born int, name text, email text, phone text,
        street text);
    INSERT INTO t (born, name, email, phone, street)
    SELECT p, md5(p::text) || CASE copy WHEN 1 THEN 'x' ELSE '' END, 'e' || p,
           CASE copy WHEN 2 THEN 'old' ELSE 'p' END || p, 's' || p
    FROM generate_series(1001, 3000) p, generate_series(0, 2) copy"""


@pytest.fixture
def crowd(db):
    db.execute(PEOPLE)
    return db


def insert(db, rows):
    for row in rows:
        db.execute(
            "INSERT INTO t (born, name, email, phone, street) VALUES (%s, %s, %s, %s, %s)", row
        )


def same_person(db):
    db.add_md("same", "t", SAME_PERSON, "name, email, phone, street")


def email_phone_street(db):
    db.add_md("email", "t", "l.email = r.email", "phone")
    db.add_md("phone", "t", "l.phone = r.phone", "street")


def added(db, columns):
    """The resolved rows that a test has added to the crowd."""
    return db.rows(
        f"SELECT {columns} FROM mdclean.resolved_rows(NULL::t) WHERE id > 6000 ORDER BY id"
    )


def right_in_crowd(db):
    return db.value(
        "SELECT count(*) FROM mdclean.resolved_rows(NULL::t)"
        " WHERE id <= 6000 AND phone = 'p' || born AND street = 's' || born"
    )


def test_entities_and_their_ties_take_no_search(crowd):
    same_person(crowd)
    insert(crowd, [(1, "ann", "a", "1", "x"), (1, "anne", "b", "1", "x")])
    crowd.execute("SET mdclean.search_budget = 0")
    assert summary(crowd) == (4002, 4, "exact")
    assert right_in_crowd(crowd) == 6000
    assert added(crowd, "name, email, phone") == [(None, None, "1")] * 2
    assert crowd.rows("SELECT changes, minimal FROM mdclean.clean(ties => 'pick')") == [
        (4002, True)
    ]
    assert crowd.rows("SELECT * FROM mdclean.violations()") == []


def test_a_tie_is_broken_by_the_link_that_one_leader_would_make(crowd):
    same_person(crowd)
    insert(
        crowd, [(1, "ann", "a", "1", "x"), (2, "beth", "a", "1", "x"), (2, "anne", "b", "2", "y")]
    )
    assert summary(crowd) == (4001, 1, "exact")
    assert added(crowd, "name, email") == [("beth", "a"), ("beth", "a"), ("anne", "b")]


def test_a_winner_gives_way_where_its_link_costs_more(crowd):
    same_person(crowd)
    for n in range(20):
        ann, beth = f"ann{n:02}{n:02}", f"beth{n:02}{n:02}"
        own = (f"a{n}", f"1-{n}", f"x{n}")
        insert(crowd, [(2 * n, ann, *own)] * 2 + [(2 * n + 1, beth, *own)])
        insert(crowd, [(2 * n + 1, ann + "e", f"b{n}", f"2-{n}", f"y{n}")])
    assert summary(crowd) == (4040, 1, "exact")
    assert added(crowd, "left(name, 3)") == [("bet",), ("bet",), ("bet",), ("ann",)] * 20
    assert right_in_crowd(crowd) == 6000


def test_a_winner_merges_two_entities_where_that_is_cheapest(crowd):
    same_person(crowd)
    insert(crowd, [(1, "ann", "a", "1", "x")] * 4 + [(2, "beth", "a", "1", "x")])
    insert(crowd, [(2, "anne", "b", "1", "x")])
    assert summary(crowd) == (4003, 1, "exact")
    assert added(crowd, "name, email") == [("ann", "a")] * 6


def test_two_rules_that_decide_each_other_and_feed_a_third(crowd):
    crowd.add_md("email", "t", "l.email = r.email", "phone")
    crowd.add_md("phone", "t", "l.phone = r.phone", "email")
    crowd.add_md("name", "t", "l.phone = r.phone", "name")
    crowd.execute("SET mdclean.search_budget = 0")
    assert summary(crowd) == (4000, 1, "exact")


def hard_corner(db, seed=1):
    rng = random.Random(seed)
    insert(
        db,
        [
            (0, "", f"h{i // 2}", f"h{rng.randrange(12)}", f"h{rng.randrange(4)}")
            for i in range(120)
        ],
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_hard_corner_leaves_only_itself_unsettled(crowd, seed):
    email_phone_street(crowd)
    hard_corner(crowd, seed)
    error = crowd.error("SELECT mdclean.summary()")
    assert error.sqlstate == "54000" and "separate rule sets" in error.message_hint
    guarantee(crowd, "sound")
    assert summary(crowd) == (None, None, "sound")
    assert right_in_crowd(crowd) == 6000
    assert not crowd.warned("unsettled")


def test_sound_warns_when_much_is_unsettled(crowd):
    email_phone_street(crowd)
    crowd.execute("DELETE FROM t WHERE born > 1100")
    hard_corner(crowd)
    guarantee(crowd, "sound")
    assert right_in_crowd(crowd) == 300
    assert crowd.warned("of 840 cells unsettled")


def test_a_hopeless_search_ends_whatever_the_budget_has_left(db):
    """With the whole budget to spend on it, each row would be compared a million times."""
    db.execute("""
        CREATE TABLE t (id serial PRIMARY KEY, born int, name text, email text, phone text);
        CREATE SEQUENCE calls;
        CREATE FUNCTION tick() RETURNS bigint IMMUTABLE LANGUAGE plpgsql
            AS $$BEGIN RETURN nextval('calls'); END$$;
        CREATE FUNCTION alike(a text, b text) RETURNS boolean IMMUTABLE LANGUAGE plpgsql
            AS $$BEGIN RETURN public.tick() > 0 AND a = b; END$$;
        INSERT INTO t (born, name, email)
        SELECT i / 2, 'n' || i % 7, 'e' || i % 3 FROM generate_series(0, 39) i""")
    db.add_md("born", "t", "l.born = r.born", "name")
    db.add_md("name", "t", "alike(l.name, r.name)", "name, email")
    assert db.error("SELECT mdclean.summary()").sqlstate == "54000"
    assert db.value("SELECT last_value FROM calls") < 20_000


def test_a_fresh_value_leaves_the_instances_uncounted(crowd):
    """Rows 1 and 2 can take phone 1 and change a street, or any phone that links them to nobody."""
    email_phone_street(crowd)
    insert(crowd, [(0, "", "a", "1", "x"), (0, "", "a", None, "x"), (0, "", "b", "1", "y")])
    assert summary(crowd) == (2002, None, "exact")
    assert added(crowd, "phone, street") == [(None, "x"), (None, "x"), ("1", None)]
    phones = "SELECT id, phone FROM t WHERE id > 5999"
    assert sorted(crowd.answers(phones, "id int, phone text")) == [(6000, "p3000"), (6003, "1")]

    # One of the other phones might be the one that this query leaves out.
    others = "SELECT id FROM t WHERE id > 6000 AND phone <> 'old1001'"
    call = "SELECT * FROM mdclean.resolved_answers(%s) AS (id int)"
    assert crowd.error(call, [others]).sqlstate == "54000"
    error = crowd.error("SELECT mdclean.mris()")
    assert error.sqlstate == "54000" and "cannot list" in error.message_primary
    guarantee(crowd, "sound")
    assert crowd.rows(call, [others]) == [(6003,)]


# Rows 1 and 2 want street y. Alone they are stuck with x, which the first step must give to each
# for the sake of the other rows with its phone. The phone of row 7 makes their class differ again.
STUCK = [
    ("a", "1", "y"),
    ("a", "2", "y"),
    *[(f"b{i}", "1", "x") for i in range(2)],
    *[(f"c{i}", "2", "x") for i in range(2)],
    ("stranger", "9", "y"),
]


def test_a_value_from_elsewhere_can_beat_a_fresh_one(db):
    """So the gap is not local, even under two equalities."""
    rules = tuple(
        Rule("t", "t", (Compare(read, "=", read),), ((matched, matched),))
        for read, matched in [("email", "phone"), ("phone", "street")]
    )
    case = Case((Table("t", ("email", "phone", "street"), tuple(STUCK)),), rules, "text")
    assert resolve(case).mris == {frozenset({(("t", i, "phone"), "9") for i in (1, 2)})}
    db.execute(case.schema_sql() + case.rows_sql())
    assert summary(db) == (2, 1, "exact")
    assert db.rows("SELECT phone FROM mdclean.resolved_rows(NULL::t) WHERE id < 3") == [("9",)] * 2


def test_help_that_may_pay_is_never_ignored_unless_the_owner_says_so(crowd):
    email_phone_street(crowd)
    insert(crowd, [(0, "", *row) for row in STUCK])
    assert crowd.error("SELECT mdclean.summary()").sqlstate == "54000"
    guarantee(crowd, "sound")
    assert added(crowd, "phone")[:2] == [(None,)] * 2
    guarantee(crowd, "local")
    assert summary(crowd) == (None, None, "local")
    assert right_in_crowd(crowd) == 6000
    assert added(crowd, "street") == [(None,)] * 6 + [("y",)]
    for call in ("mris()", "clean(ties => 'pick')"):
        assert crowd.error(f"SELECT mdclean.{call}").sqlstate == "0A000"
    assert crowd.rows("SELECT changes, minimal FROM mdclean.clean()") == [(2000, False)]
    assert "'local'" in crowd.value("SELECT mdclean.export_rules()")


def test_a_stranger_who_helps_for_free_is_searched_with_the_class_it_helps(crowd):
    """Rows 1 and 2 are stuck with x, unless rows 4 and 5 take their phone and bring y."""
    email_phone_street(crowd)
    insert(crowd, [(0, "", "a", "1", "y"), (0, "", "a", "2", "x"), (0, "", "b", "1", "x")])
    assert added(crowd, "street") == [("x",)] * 3
    insert(crowd, [(0, "", "c", "3", "y"), (0, "", "c", None, "y"), (0, "", "d", "3", "z")])
    assert added(crowd, "street") == [(None,), (None,), ("x",), ("y",), ("y",), (None,)]
    assert right_in_crowd(crowd) == 6000


def test_merging_with_strangers_can_be_cheapest_under_a_rule_on_whole_rows(db):
    """Ann's winning name would link her with Anne, and either way out of that costs 7 or more.

    But two strangers can take their e-mails. The second step then renames Anne, and only then gives
    Ann her name. That adds 5 changes to the 3 that are forced, where the islands alone add 7.
    """
    payload = [f"p{i}" for i in range(6)]
    ann = [(1, "ann", "a", 1)] * 8 + [(2, "beth", "a", 1)]
    anne = [(2, "ann", "b", 2)]
    strangers = [(3, "cy", "c1", 1), (3, "cy", "c2", 1), (4, "di", "d1", 2), (4, "di", "d2", 2)]
    columns = ", ".join(f"{column} int" for column in payload)
    db.execute(
        f"CREATE TABLE t (id serial PRIMARY KEY, born int, name text, email text, {columns})"
    )
    for *row, value in ann + anne + strangers:
        db.execute(f"INSERT INTO t VALUES (DEFAULT{', %s' * 9})", [*row, *[value] * 6])
    condition = "l.email = r.email OR l.born = r.born AND l.name = r.name"
    db.add_md("same", "t", condition, ", ".join(["name", "email", *payload]))
    assert summary(db)[::2] == (8, "exact")
    db.execute("SET mdclean.search_budget = 2000")
    assert db.error("SELECT mdclean.summary()").sqlstate == "54000"


def test_a_link_is_lost_to_a_value_that_is_not_similar_to_itself(db):
    """The first step writes '--' into all the names, and the second changes one phone again."""
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, k int, j int, name text, phone text);
        INSERT INTO t VALUES (1, 1, 1, 'anna', '1'), (2, 2, 2, 'anna', '1'), (3, 2, 3, '--', '3'),
            (4, 2, 4, '--', '4'), (5, 2, 5, '--', '5'), (6, 6, 1, 'x', '6'), (7, 7, 1, 'y', '6')""")
    db.add_md("name", "t", "similarity(l.name, r.name) >= 0.8", "name, phone")
    db.add_md("k", "t", "l.k = r.k", "name")
    db.add_md("j", "t", "l.j = r.j", "phone")
    db.execute("SELECT mdclean.set_guards(false); SELECT mdclean.clean(ties => 'pick')")
    assert db.rows("SELECT * FROM mdclean.violations()") == []


@pytest.mark.parametrize("second", ["l.a = r.a", "l.a = r.a AND l.v = r.v", "abs(l.a - r.a) <= 1"])
def test_islands_agree_with_a_search_of_the_whole_table(db, second):
    """A rule that links nothing, but is not plain, keeps the islands from being cleared."""
    db.execute("CREATE TABLE t (id serial PRIMARY KEY, u int, v int, a int, b int)")
    for ruleset in ("default", "sound", "whole"):
        db.add_md("first", "t", "l.u = r.u", "a", ruleset=ruleset)
        db.add_md("second", "t", second, "b", ruleset=ruleset)
    db.add_md("never", "t", "l.id = r.id AND l.id < 0 AND l.a <> r.a", "b", ruleset="whole")
    db.execute("SELECT mdclean.set_guarantee('sound', 'sound')")
    rng = random.Random(second)
    results = (
        "SELECT (SELECT min_changes FROM mdclean.summary(%(set)s)),"
        " array_agg(r::text ORDER BY id) FROM mdclean.resolved_rows(NULL::t, %(set)s) r"
    )
    for _ in range(scaled(40)):
        db.execute("TRUNCATE t")
        ids = itertools.count(1)
        for island in range(rng.randint(2, 3)):
            for _ in range(rng.randint(2, 5)):
                u = -island if rng.random() < 0.45 else next(ids)
                a = rng.choice([10 * island, 10 * island, 10 * island + 2, None])
                b = rng.choice([1, 1, 2, 2, 3, None])
                db.execute(
                    "INSERT INTO t VALUES (DEFAULT, %s, %s, %s, %s)",
                    [u, int(rng.random() < 0.2), a, b],
                )
        whole = db.rows(results, {"set": "whole"})
        assert db.rows(results, {"set": "default"}) == whole, db.rows("TABLE t")
        for budget in (0, 30):
            db.execute(f"SET mdclean.search_budget = {budget}")
            sound = db.rows("SELECT a, b FROM mdclean.resolved_rows(NULL::t, 'sound') ORDER BY id")
            db.execute("RESET mdclean.search_budget")
            exact = db.rows("SELECT a, b FROM mdclean.resolved_rows(NULL::t, 'whole') ORDER BY id")
            for shown, right in zip(sum(sound, ()), sum(exact, ()), strict=True):
                assert shown in (None, right), db.rows("TABLE t")


def test_add_md_tells_when_rules_interact(crowd):
    crowd.add_md("email", "t", "l.email = r.email", "phone")
    assert crowd.conn.notices == []
    crowd.add_md("phone", "t", "l.phone = r.phone", "street")
    assert 'Rule "phone" compares t.phone, which rule "email" changes' in crowd.conn.notices[-1]
    crowd.add_md("same", "t", SAME_PERSON, "name, email", ruleset="people")
    assert "find_duplicates(condition =>" in crowd.conn.notices[-1]
    assert "find_duplicates" in crowd.value("SELECT detail FROM mdclean.classify('people')")
    crowd.add_md("street", "t", "l.street = r.street", "name")
    assert 'Rule "street" compares t.street, which rule "phone"' in crowd.conn.notices[-1]


def test_a_refusal_names_its_rule_set_and_a_likely_placeholder(crowd):
    crowd.execute("UPDATE t SET email = 'n/a' WHERE id % 30 = 0")
    crowd.add_md("same", "t", SAME_PERSON, "name, email, phone, street", ruleset="it's")
    insert(crowd, [(1020, "ann", "n/a", "1", "x")] * 9 + [(1021, "anne", "b", "2", "y")])
    crowd.execute("UPDATE t SET email = 'n/a' WHERE born = 1021 AND email <> 'b'")
    crowd.execute("SET mdclean.search_budget = 0")
    hint = crowd.error("SELECT mdclean.summary('it''s')").message_hint
    assert "set_guarantee('sound', 'it''s')" in hint and "placeholder" in hint
