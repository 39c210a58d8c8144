"""review, decide and decisions."""

import random

import pytest
from customers import COMPARED, Customers, create, entities, find, groups, insert, link

DECISIONS = "SELECT row_a, row_b, same FROM mdclean.decisions ORDER BY decided_at"
BY_K = "condition => 'l.k = r.k AND l.a = r.a AND l.b = r.b OR l.k = r.k'"


def decide(db, a, b, same, table="t"):
    db.execute("SELECT mdclean.decide(%s, %s::text, %s::text, %s)", [table, a, b, same])


def refusal(db, a, b, same, table="t"):
    return db.error("SELECT mdclean.decide(%s, %s::text, %s::text, %s)", [table, a, b, same])


@pytest.fixture
def small(db):
    """The entities are 1 to 3, 4 and 5, and 6."""
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, k int, a text, b text, tax int);
        INSERT INTO t SELECT id, k, 'a' || id, 'b' || id
        FROM (VALUES (1, 1), (2, 1), (3, 1), (4, 2), (5, 2), (6, 3)) v (id, k)""")
    find(db, "t", BY_K, "must_agree => '{tax}'")
    return db


@pytest.fixture
def learned(db):
    create(db, Customers("review").rows(600), "t")
    find(db, "t", COMPARED)
    return db


def test_rows_that_differ_are_not_joined_through_a_third(small):
    decide(small, 1, 2, False)
    assert groups(small) in ([[1, 3], [4, 5]], [[2, 3], [4, 5]])
    small.execute("INSERT INTO t VALUES (7, 1, 'a2', 'b2')")
    link(small)
    find(small, "t", BY_K)
    assert entities(small)[1] != entities(small)[2] == entities(small)[7]
    decide(small, 2, 1, None)
    assert (groups(small), small.rows(DECISIONS)) == ([[1, 2, 3, 7], [4, 5]], [])


def test_rows_that_are_the_same_bring_their_entities(small):
    decide(small, "03", 5, True)
    assert groups(small) == [[1, 2, 3, 4, 5]]
    assert small.rows(DECISIONS) == [("3", "5", True)]
    assert small.rows("SELECT event, old_entity, new_entity FROM mdclean.entity_history") == [
        ("joined", "4", "1")
    ]
    assert small.rows("SELECT DISTINCT confidence FROM mdclean.duplicates(NULL::t)") == [(1,)]
    chain = small.rows("SELECT * FROM mdclean.explain_match('t', '1', '5')")
    assert "decided to be the same" in chain[-1][-1]
    compared = small.rows("SELECT level, weight FROM mdclean.compare('t', '5', '3')")
    assert ("decided to be the same", float("inf")) in compared
    decide(small, 5, 3, False)
    assert (groups(small), small.rows(DECISIONS)) == ([[1, 2, 3], [4, 5]], [("5", "3", False)])


def test_a_contradiction_names_the_decisions(small):
    decide(small, 1, 4, True)
    decide(small, 4, 6, True)
    decide(small, 5, 6, False)
    error = refusal(small, 1, 6, False)
    assert error.sqlstate == "23000"
    assert "4 and 6 are the same, and that 1 and 4 are the same" in error.message_primary
    assert "5 and 6 are different" in refusal(small, 5, 1, True).message_primary
    assert len(small.rows(DECISIONS)) == 3


def test_constraints_come_before_decisions(small):
    small.execute("UPDATE t SET tax = id WHERE id IN (1, 6)")
    decide(small, 1, 4, True)
    assert "t.tax keeps rows 1 and 6 apart" in refusal(small, 4, 6, True).message_detail
    small.execute("UPDATE t SET tax = 4 WHERE id = 4")
    link(small)
    assert small.warned("a constraint keeps apart 1 pair")
    assert groups(small) == [[1, 2, 3], [4, 5]]
    small.execute("UPDATE t SET tax = NULL WHERE id = 4")
    link(small)
    assert groups(small) == [[1, 2, 3, 4, 5]]


def test_bad_calls(small):
    assert refusal(small, 1, 1, True).sqlstate == "22023"
    assert refusal(small, 1, 99, True).sqlstate == refusal(small, "x", 1, True).sqlstate == "P0002"
    assert refusal(small, None, 1, True).sqlstate == "22004"
    assert small.error("SELECT mdclean.review('t', max_pairs => -1)").sqlstate == "22023"
    small.execute("CREATE TABLE heap AS TABLE t")
    assert refusal(small, 1, 2, True, "heap").sqlstate == "55000"
    find(small, "heap", BY_K)
    assert "has no key" in refusal(small, "(0,1)", "(0,2)", False, "heap").message_primary


def test_only_the_owner_decides_and_only_readers_see_it(small):
    other = small.role("other")
    decide(small, 1, 2, False)
    assert other.rows(DECISIONS) == []
    assert other.error("SELECT mdclean.review('t')").sqlstate == "42501"
    small.execute(f"GRANT SELECT ON t TO {other.user}")
    assert other.rows(DECISIONS) == [("1", "2", False)]
    assert refusal(other, 1, 2, None).sqlstate == "42501"


REPLACEMENTS = {
    "inserted": "INSERT INTO t VALUES (2, 1, 'a2', 'new')",
    "after a link": "SELECT mdclean.link(); INSERT INTO t VALUES (2, 1, 'a2', 'b2')",
    "and updated": "INSERT INTO t VALUES (2, 9, 'x', 'y'); UPDATE t SET a = 'z' WHERE id = 2",
}


@pytest.mark.parametrize("next_call", ["link()", f"find_duplicates('t', {BY_K})"])
@pytest.mark.parametrize("replacement", REPLACEMENTS)
def test_a_decision_does_not_pass_to_a_new_row_with_the_key(small, replacement, next_call):
    decide(small, 2, 6, True)
    small.execute(f"DELETE FROM t WHERE id = 2; {REPLACEMENTS[replacement]}")
    small.execute(f"SELECT mdclean.{next_call}")
    assert small.rows(DECISIONS) == []
    assert entities(small)[2] != entities(small)[6]


def test_a_decision_outlasts_updates_and_cleaning(small):
    decide(small, 2, 6, True)
    for change in ("a = 'x'", "b = 'y'", "k = 7"):
        small.execute(f"UPDATE t SET {change} WHERE id = 2")
        small.execute("VACUUM FULL t")
        link(small)
    assert groups(small) == [[1, 3], [2, 6], [4, 5]]
    small.execute("SELECT mdclean.clean(ties => 'pick'); UPDATE t SET a = 'z' WHERE id IN (2, 6)")
    find(small, "t", "condition => 'l.tax = r.tax'")
    assert groups(small) == [[2, 6]]


def test_decisions_are_not_read_under_another_key(small):
    decide(small, 2, 6, True)
    error = small.error(f"SELECT mdclean.find_duplicates('t', {BY_K}, key => '{{a}}')")
    assert (error.sqlstate, small.rows(DECISIONS)) == ("55000", [("2", "6", True)])


def test_a_stored_closure_follows_a_decision(small):
    small.execute("UPDATE t SET tax = 8 WHERE id = 1")
    find(small, "t", BY_K, "match => 'tax'")
    small.execute("SELECT mdclean.materialize()")
    decide(small, 1, 6, True)
    assert small.value("SELECT tax FROM mdclean.resolved_rows(NULL::t) WHERE id = 6") == 8


def test_review_has_one_pair_for_each_two_entities_and_runs_out(db):
    rows = Customers("doubts", relatives=0.5).rows(1500)
    create(db, [{**row, "email": None, "phone": None, "born": None} for row in rows], "t")
    to_review = find(db, "t", COMPARED)[3]
    pairs = db.rows("SELECT * FROM mdclean.review('t', max_pairs => NULL)")
    found = entities(db)
    between = [frozenset((found[int(a)], found[int(b)])) for a, b, *_ in pairs]
    assert len(set(between)) == len(pairs) == to_review > 20
    assert [len(ids) == 1 for ids in between] == [linked for *_, linked, _ in pairs]
    assert all(0 < probability <= 1 and reason for _, _, probability, _, reason in pairs)
    assert db.rows("SELECT * FROM mdclean.review('t')") == pairs[:20]

    db.execute("UPDATE t SET city = 'elsewhere' WHERE id = %s", [pairs[0][0]])
    assert pairs[0] not in db.rows("SELECT * FROM mdclean.review('t')")
    truth = {str(row["id"]): row["truth"] for row in rows}
    asked = set()
    for _ in range(60):
        [(a, b)] = db.rows("SELECT row_a, row_b FROM mdclean.review('t', max_pairs => 1)")
        assert (a, b) not in asked
        asked.add((a, b))
        decide(db, a, b, truth[a] == truth[b])


def test_confirming_a_link_makes_its_entity_sure(learned):
    least = "SELECT entity_id, min((member).id), max((member).id), confidence"
    least += " FROM mdclean.duplicates(NULL::t) WHERE size = 2 GROUP BY 1, 4 ORDER BY 4 LIMIT 1"
    [(entity, a, b, before)] = learned.rows(least)
    decide(learned, a, b, True)
    after = "SELECT DISTINCT confidence FROM mdclean.duplicates(NULL::t) WHERE entity_id = %s"
    assert before < learned.value(after, [entity]) == 1


@pytest.mark.parametrize("arguments", [COMPARED, "condition => 'l.born = r.born'"])
def test_random_decisions_hold_through_changes(db, arguments):
    chance = random.Random(arguments)
    customers = Customers("random decisions")
    create(db, customers.rows(400, duplicates=0.6), "t")
    find(db, "t", arguments)
    decided = {}
    for step in range(60):
        near = chance.choice(groups(db))
        a, b = chance.sample(near if step % 3 else list(entities(db)), 2)
        same = chance.choice((True, False, False))
        others = {pair: v for pair, v in decided.items() if pair != frozenset((a, b))}
        if is_consistent({**others, frozenset((a, b)): same}):
            decide(db, a, b, same)
            decided[frozenset((a, b))] = same
        else:
            assert refusal(db, a, b, same).sqlstate == "23000"
        if step % 6 == 0:
            gone = chance.choice(near)
            insert(db, customers.rows(3, duplicates=1), "t")
            db.execute("UPDATE t SET street = street || 'x' WHERE id = %s", [a])
            db.execute("DELETE FROM t WHERE id = %s", [gone])
            decided = {pair: v for pair, v in decided.items() if gone not in pair}
            find(db, "t", arguments) if step % 18 == 0 else link(db)
        found = entities(db)
        assert {pair: len({found[row] for row in pair}) == 1 for pair in decided} == decided
    assert {frozenset((int(a), int(b))): v for a, b, v in db.rows(DECISIONS)} == decided


def is_consistent(decided):
    sets = {row: {row} for pair in decided for row in pair}
    for a, b in (pair for pair, same in decided.items() if same):
        for row in (united := sets[a] | sets[b]):
            sets[row] = united
    return all(same or b not in sets[a] for (a, b), same in decided.items())
