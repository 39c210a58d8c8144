"""What find_duplicates, link and the calls that explain them return, on small examples."""

import math
import re

import pytest
from conftest import ROOT
from customers import COLUMNS, COMPARED, Customers, create, entities, f1, find, groups, insert, link

EQUAL_K = "condition => 'l.k = r.k'"
NEAR_K = "condition => 'abs(l.k - r.k) <= 1'"
MEMBERS = "SELECT entity_id, size, confidence, (member).id FROM mdclean.duplicates(NULL::{})"


@pytest.fixture
def contacts(db):
    db.execute("""CREATE TABLE contacts (id int PRIMARY KEY, name text, born date, email text,
                                         phone text, updated date)""")
    with (ROOT / "examples/contacts.csv").open() as file:
        db.conn.cursor().copy_expert("COPY contacts FROM STDIN CSV HEADER", file)
    return db


@pytest.fixture
def customers(db):
    create(db, Customers("examples").rows(400))
    find(db, "customers", COMPARED)
    return db


def table(db, values, columns="k int, v text"):
    db.execute(f"CREATE TABLE t (id int PRIMARY KEY, {columns}); INSERT INTO t VALUES {values}")


def history(db):
    return sorted(db.rows("SELECT event, old_entity, new_entity FROM mdclean.entity_history"))


def look_up(db, json, table="contacts", more=""):
    candidate = f"jsonb_populate_record(NULL::{table}, %s)"
    return db.rows(f"SELECT * FROM mdclean.lookup({candidate}{more})", [json])


# What is linked


def test_the_example_needs_no_arguments(contacts):
    before = contacts.rows("SELECT xmin, xmax, * FROM contacts")
    assert find(contacts, "contacts") == link(contacts) == (9, 6, 3, 0)
    members = contacts.rows(MEMBERS.format("contacts"))
    assert [(entity, size, id) for entity, size, _, id in members] == [
        *(("1", 3, id) for id in (1, 2, 3)),
        *(("4", 2, id) for id in (4, 5)),
    ]
    assert all(0.5 < confidence <= 1 for _, _, confidence, _ in members)
    golden = dict(contacts.rows("SELECT id, phone FROM mdclean.golden_rows(NULL::contacts)"))
    assert (sorted(golden), golden[1], golden[4]) == ([1, 4, 6, 7, 8, 9], "555-0101", None)
    assert contacts.rows("SELECT name FROM mdclean.mds") == [("same_contacts",)]
    assert contacts.rows("SELECT xmin, xmax, * FROM contacts") == before


@pytest.mark.parametrize(
    "columns", ["email", "first_name, email", "last_name, born", "first_name, phone"]
)
def test_a_column_or_two_suffice_for_exact_copies(db, columns):
    rows = Customers("few columns", relatives=0).rows(500, duplicates=0)
    create(db, rows + [{**row, "id": row["id"] + 500} for row in rows[:100]])
    find(db, "customers", f"columns => '{{{columns}}}'")
    assert groups(db) == [[id, id + 500] for id in range(1, 101)]


def test_a_mailing_list_needs_no_arguments(db):
    rows = Customers("mailing list", relatives=0).rows(500, duplicates=0)
    create(db, rows + [{**row, "id": row["id"] + 500} for row in rows[:100]])
    db.execute("""CREATE TABLE t AS SELECT id, first_name || ' ' || last_name AS name, email
                  FROM customers""")
    find(db, "t", "key => '{id}'")
    assert groups(db) == [[id, id + 500] for id in range(1, 101)]


def test_a_condition_may_read_what_it_matches(db):
    table(db, "(1, 1, 'a'), (2, 1, 'b'), (3, 2, 'b'), (4, 3, 'c'), (5, NULL, NULL)")
    assert find(db, "t", "condition => 'l.k = r.k OR l.v = r.v'") == (5, 3, 2, 0)
    assert db.rows(MEMBERS.format("t")) == [("1", 3, 1, id) for id in (1, 2, 3)]
    assert db.rows("SELECT DISTINCT method FROM mdclean.classify()") == [("closure",)]
    golden = db.rows("SELECT * FROM mdclean.golden_rows(NULL::t) ORDER BY id")
    assert golden == [(1, 1, "b"), (4, 3, "c"), (5, None, None)]


def test_exact_copies_include_their_nulls(db):
    table(db, "(1, 1, 'a'), (2, 1, 'a'), (3, 1, NULL), (4, 1, NULL), (5, 1, 'A'), (6, NULL, 'a')")
    find(db, "t", "condition => 'l = r'")
    assert groups(db) == [[1, 2], [3, 4]]


def test_a_condition_links_beside_the_columns(contacts):
    condition = "condition => $$l.updated = '2021-06-30' AND r.updated = '2025-04-18'$$"
    find(contacts, "contacts", condition)
    assert groups(contacts) == [[7, 8]]
    find(contacts, "contacts", condition, "columns => '{name, born, email, phone}'")
    assert groups(contacts) == [[1, 2, 3], [4, 5], [7, 8]]
    assert (
        contacts.value("SELECT sum(weight) FROM mdclean.compare('contacts', '8', '7')") == math.inf
    )


@pytest.mark.parametrize("how", ["condition => 'l.name = r.name'", "columns => '{name, born}'"])
def test_within_keeps_tenants_apart_and_a_null_stands_alone(contacts, how):
    contacts.execute("""
        CREATE TABLE t AS SELECT 10 * n + id AS id, tenant, name, born FROM contacts,
            unnest('{a, a, b, b, NULL, NULL}'::text[]) WITH ORDINALITY u (tenant, n) WHERE id > 4;
        ALTER TABLE t ADD PRIMARY KEY (id)""")
    find(contacts, "t", how, "within => '{tenant}'")
    assert groups(contacts) == [[n + id, n + id + 10] for n in (10, 30) for id in range(5, 10)]
    for a, b in [("15", "35"), ("55", "65")]:
        total = contacts.value("SELECT sum(weight) FROM mdclean.compare('t', %s, %s)", [a, b])
        assert not total > -math.inf


@pytest.mark.parametrize("how", ["condition => 'l.name = r.name'", "columns => '{name, born}'"])
@pytest.mark.parametrize("late", [False, True])
def test_a_null_does_not_bridge_values_that_must_agree(contacts, how, late):
    bridge = "INSERT INTO contacts SELECT 10, name, born FROM contacts WHERE id = 9"
    contacts.execute("""
        DELETE FROM contacts WHERE id < 5; ALTER TABLE contacts ADD passport text;
        UPDATE contacts SET passport = 'P' || id;
        INSERT INTO contacts (id, name, born, passport)
            SELECT id + 10, name, born, 'P8' FROM contacts WHERE id > 7""")
    if not late:
        contacts.execute(bridge)
    find(contacts, "contacts", how, "must_agree => '{passport}'")
    if late:
        contacts.execute(bridge)
        link(contacts)
    # Two partners that are equally likely may leave a learned link in doubt.
    allowed = [[[9, 10]], [[10, 19]]] + [[]] * how.startswith("columns")
    assert groups(contacts) in [[[8, 18], *rest] for rest in allowed]


@pytest.mark.parametrize(
    "how", [[], ["condition => 'levenshtein(l.name, r.name) <= 2'"]], ids=["learned", "condition"]
)
def test_each_row_of_a_source_takes_its_closest_partner(db, how):
    db.execute("""
        CREATE TABLE a (id int PRIMARY KEY, name text, keeper text); CREATE TABLE b (LIKE a);
        INSERT INTO a VALUES (1, 'Pier 31', 'Ola'), (2, 'Pier 32', 'Max'), (3, 'Pier 33', 'Eve');
        INSERT INTO b VALUES (1, 'Pier 33'), (2, 'Pier 31'), (3, 'Pier 32');
        CREATE VIEW piers AS SELECT 'a' AS list, * FROM a UNION ALL SELECT 'b', * FROM b""")
    find(db, "piers", "source => 'list'", "key => '{list, id}'", *how)
    assert groups(db) == [["(a,1)", "(b,2)"], ["(a,2)", "(b,3)"], ["(a,3)", "(b,1)"]]
    keepers = "SELECT keeper FROM mdclean.resolved_rows(NULL::piers) WHERE list = 'b' ORDER BY id"
    assert db.rows(keepers) == [("Eve",), ("Ola",), ("Max",)]


def test_master_chooses_the_row_that_stands_for_an_entity(db):
    table(db, "(1, 1, 'a', 5), (2, 1, 'a', 9), (3, 1, 'b', 7)", "k int, v text, rank int")
    find(db, "t", EQUAL_K, "master => 'rank DESC'")
    assert db.rows(MEMBERS.format("t"))[0] == ("2", 3, 1, 2)
    db.execute("INSERT INTO t VALUES (4, 1, 'a', 99), (5, 2, 'c', 1), (6, 2, 'c', 2)")
    link(db)
    golden = db.rows("SELECT * FROM mdclean.golden_rows(NULL::t) ORDER BY id")
    assert golden == [(2, 1, "a", 9), (6, 2, "c", 2)]


def test_match_limits_what_must_agree(db):
    table(db, "(1, 1, 'a', 'a'), (2, 1, NULL, NULL)", "k int, v text, w text")
    find(db, "t", EQUAL_K, "match => 'v'")
    assert db.rows("SELECT v, w FROM mdclean.resolved_rows(NULL::t) WHERE id = 2") == [("a", None)]


# Kinds of table


def test_a_view_needs_a_key(contacts):
    contacts.execute("CREATE VIEW v AS SELECT id AS n, name, born, email, phone FROM contacts")
    assert contacts.error("SELECT mdclean.find_duplicates('v')").sqlstate == "55000"
    find(contacts, "v", "key => '{n}'")
    contacts.execute("INSERT INTO contacts SELECT 10, name, born, email, phone FROM v WHERE n = 7")
    link(contacts)
    assert groups(contacts) == [[1, 2, 3], [4, 5], [7, 10]]


def test_rows_without_a_key_are_known_by_their_places(db):
    db.execute("CREATE TABLE t (k int, v text); INSERT INTO t VALUES (1, 'a'), (2, NULL)")
    db.execute("INSERT INTO t TABLE t")
    assert find(db, "t", "condition => 'l = r'") == (4, 2, 2, 0)
    assert "has no key" in db.conn.notices[-1]
    assert groups(db) == [["(0,1)", "(0,3)"], ["(0,2)", "(0,4)"]]
    db.execute("DELETE FROM t WHERE ctid = '(0,1)'")
    db.execute("VACUUM FULL t")
    # The rows move up, unless another test's snapshot keeps the deleted one in its place.
    copies = [db.value("SELECT array_agg(ctid::text ORDER BY ctid) FROM t WHERE k = 2")]
    assert groups(db) in ([], copies)
    assert link(db) == (3, 2, 1, 0)
    assert groups(db) == copies


@pytest.mark.parametrize("key", [", PRIMARY KEY (id)", ""], ids=["key", "no key"])
def test_entities_cross_partitions(contacts, key):
    contacts.execute(f"""
        CREATE TABLE t (LIKE contacts{key}) PARTITION BY HASH (id);
        CREATE TABLE t0 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE t1 (phone text, updated date, email text, born date, name text,
                         id int NOT NULL);
        ALTER TABLE t ATTACH PARTITION t1 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
        INSERT INTO t TABLE contacts""")
    assert find(contacts, "t", "columns => '{name, born, email, phone}'")[:3] == (9, 6, 3)
    contacts.execute("INSERT INTO t SELECT 10, name, born, email, phone FROM t WHERE id = 7")
    assert link(contacts)[:3] == (10, 6, 4)
    assert sorted(row[3] for row in contacts.rows(MEMBERS.format("t"))) == [1, 2, 3, 4, 5, 7, 10]


def test_odd_names_and_a_key_of_two_columns(contacts):
    odd = '"A.b"."it\'s ""t"""'
    contacts.execute(f"""
        CREATE SCHEMA "A.b";
        CREATE TABLE {odd} AS SELECT 'x, "y"' AS "select", id AS l, name AS "Full Name", born,
            email AS "e-mail; --", phone AS r FROM contacts;
        ALTER TABLE {odd} ADD PRIMARY KEY ("select", l)""")
    assert find(contacts, odd, """master => '"select", l DESC'""")[:3] == link(contacts)[:3]
    id = '("x, ""y""",{})'.format
    assert groups(contacts) == [[id(1), id(2), id(3)], [id(4), id(5)]]
    assert entities(contacts)[id(1)] == id(3)
    compared = contacts.rows("SELECT * FROM mdclean.compare(%s, %s, %s)", [odd, id(4), id(5)])
    assert ("Full Name", "Bo Marsh", "Bo Marsch") in [row[:3] for row in compared]
    assert look_up(contacts, '{"Full Name": "Di Wren", "born": "1969-01-25"}', odd)[0][0] == id(7)


def test_one_link_serves_all_tables_of_a_rule_set(contacts):
    table(contacts, "(1, 1, 'a'), (2, 1, 'b')")
    assert find(contacts, "contacts") == (9, 6, 3, 0)
    assert find(contacts, "t", EQUAL_K) == (2, 1, 1, 0)
    contacts.execute("INSERT INTO t VALUES (3, 1, 'b')")
    assert link(contacts) == (12, 7, 5, 0)


# Ids and changes


def test_a_lesser_key_does_not_take_over_an_id(db):
    table(db, "(5, 1, 'a'), (6, 1, 'a'), (7, 2, 'b')")
    find(db, "t", EQUAL_K)
    db.execute("INSERT INTO t VALUES (1, 1, NULL), (2, 2, NULL)")
    assert entities(db) == {1: 1, 2: 2, 5: 5, 6: 5, 7: 7}
    for again in (link, lambda db: find(db, "t", EQUAL_K)):
        assert again(db) == (5, 2, 3, 0)
        assert entities(db) == {1: 5, 2: 7, 5: 5, 6: 5, 7: 7}
        assert db.rows("SELECT id FROM mdclean.golden_rows(NULL::t) ORDER BY 1") == [(5,), (7,)]
    assert history(db) == []


@pytest.mark.parametrize("again", [link, lambda db: find(db, "t", NEAR_K)], ids=["link", "find"])
def test_history_follows_joins_splits_and_replacements(db, again):
    table(db, "(1, 10), (2, 10), (3, 12), (4, 12), (5, 12)")
    find(db, "t", NEAR_K)
    events = []
    for change, expected, event in [
        ("INSERT INTO t VALUES (6, 11)", dict.fromkeys(range(1, 7), 3), ("joined", "1", "3")),
        ("DELETE FROM t WHERE id = 6", {1: 1, 2: 1, 3: 3, 4: 3, 5: 3}, ("split", "3", "1")),
        ("DELETE FROM t WHERE id = 3", {1: 1, 2: 1, 4: 4, 5: 4}, ("replaced", "3", "4")),
    ]:
        db.execute(change)
        again(db)
        events.append(event)
        assert (entities(db), history(db)) == (expected, sorted(events))
    where = "SELECT DISTINCT ruleset, relation::text, at <= now() FROM mdclean.entity_history"
    assert db.rows(where) == [("default", "t", True)]


def test_the_master_keeps_the_id_even_with_the_smaller_part(db):
    table(db, "(1, 1), (2, 1), (3, 1)")
    find(db, "t", EQUAL_K)
    db.execute("UPDATE t SET k = 9 WHERE id = 1")
    assert entities(db) == {1: 1, 2: 2, 3: 2}
    link(db)
    assert (entities(db), history(db)) == ({1: 1, 2: 2, 3: 2}, [("split", "1", "2")])


@pytest.mark.parametrize(("key", "rest"), [(1, [2, 3]), (3, [1, 2])], ids=["master", "member"])
def test_a_reused_key_inherits_nothing(db, key, rest):
    table(db, "(1, 1, 'a'), (2, 1, 'a'), (3, 1, 'a')")
    find(db, "t", EQUAL_K)
    db.execute(f"DELETE FROM t WHERE id = {key}; INSERT INTO t VALUES ({key}, 7, 'new')")
    for _ in ("before the link", "after it"):
        assert groups(db) == [rest]
        assert [row[3] for row in db.rows(MEMBERS.format("t"))] == rest
        assert db.rows("SELECT * FROM mdclean.pending_changes()") == []
        assert db.value("SELECT count(*) FROM mdclean.golden_rows(NULL::t)") == 2
        link(db)


def test_a_change_to_another_column_keeps_the_entity(contacts):
    find(contacts, "contacts")
    contacts.execute("UPDATE contacts SET updated = '2026-01-01'")
    assert groups(contacts) == [[1, 2, 3], [4, 5]]
    contacts.execute("TRUNCATE contacts")
    assert (entities(contacts), link(contacts)) == ({}, (0, 0, 0, 0))


# Cleaning


def test_clean_and_undo_leave_rows_in_their_entities(customers):
    before = entities(customers), sorted(customers.rows("SELECT c::text FROM customers c"))
    [(run, changes)] = customers.rows("SELECT run_id, changes FROM mdclean.clean(ties => 'pick')")
    assert changes > 50
    assert entities(customers) == before[0]
    link(customers)
    assert entities(customers) == before[0]
    assert customers.rows(f"SELECT * FROM mdclean.undo({run})") == [(changes, 0)]
    assert (
        entities(customers),
        sorted(customers.rows("SELECT c::text FROM customers c")),
    ) == before
    assert history(customers) == []


def test_undo_does_not_put_an_edited_row_back_into_its_entity(db):
    table(db, "(1, 1, 'a'), (2, 1, 'a'), (3, 1, 'b')")
    find(db, "t", EQUAL_K)
    run = db.value("SELECT run_id FROM mdclean.clean()")
    db.execute(f"UPDATE t SET k = 2 WHERE id = 3; SELECT mdclean.undo({run})")
    assert groups(db) == [[1, 2]]


def test_clean_links_first(db):
    table(db, "(1, 1, 'a'), (2, 1, 'a'), (3, 1, 'b')")
    find(db, "t", EQUAL_K)
    db.execute("INSERT INTO t VALUES (4, 1, NULL); UPDATE t SET k = 2 WHERE id = 3")
    assert db.value("SELECT changes FROM mdclean.clean()") == 1
    assert db.value("SELECT string_agg(v, '' ORDER BY id) FROM t") == "aaba"


def test_a_unique_column_is_held_back(db):
    table(db, "(1, 1, 'a', 'ann'), (2, 1, NULL, NULL)", "k int, v text, login text UNIQUE")
    find(db, "t", EQUAL_K)
    assert db.rows("SELECT reason, column_name FROM mdclean.held_changes()") == [
        ("unique", "login")
    ]
    assert db.value("SELECT changes FROM mdclean.clean()") == 1
    assert db.rows("SELECT v, login FROM t WHERE id = 2") == [("a", None)]


@pytest.mark.parametrize("type", ["text", "varchar(9)", "char(3)"])
def test_blanks_neither_vote_nor_link(db, type):
    table(db, "(1, 1, ''), (2, 1, ''), (3, 1, '  '), (4, 1, 'abc'), (5, 2, '')", f"k int, v {type}")
    find(db, "t", "condition => 'l.k = r.k OR l.v = r.v'")
    assert groups(db) == [[1, 2, 3, 4]]
    assert db.rows("SELECT DISTINCT v FROM mdclean.resolved_rows(NULL::t) WHERE id < 5") == [
        ("abc",)
    ]


def test_a_declared_placeholder_links_nothing(contacts):
    condition = "condition => 'l.email = r.email'"
    find(contacts, "contacts", condition)
    assert groups(contacts) == [[2, 3], [6, 7, 8, 9]]
    contacts.execute("SELECT mdclean.set_policy('contacts', 'email', missing => '{n/a}')")
    find(contacts, "contacts", condition)
    assert groups(contacts) == [[2, 3]]


# Seeing why


def test_lookup_ranks_entities_for_a_row_that_is_not_stored(contacts):
    find(contacts, "contacts")
    ada = '{"name": "A. Quill", "email": "aq@example.org", "phone": "555-0101"}'
    contacts.execute("SET default_transaction_read_only = on")
    [(entity, row, probability)] = look_up(contacts, ada, more=", max_rows => 1")
    assert entity == "1" and row in ("2", "3") and 0.9 < probability <= 1
    assert look_up(contacts, ada, more=", max_rows => 0") == look_up(contacts, "{}") == []
    stranger = '{"name": "Zygmunt Oxbow", "born": "1951-06-17", "phone": "808-7766"}'
    assert all(row[2] < 0.1 for row in look_up(contacts, stranger))


def test_lookup_finds_each_stored_row_in_its_entity(customers):
    found = entities(customers)
    answers = customers.rows("""
        SELECT id, array_agg(entity_id::int ORDER BY n), array_agg(probability ORDER BY n)
        FROM customers c, mdclean.lookup(c) WITH ORDINALITY l (entity_id, row_id, probability, n)
        WHERE id <= 100 GROUP BY id""")
    assert len(answers) == 100
    for id, ranked, probabilities in answers:
        assert ranked[0] == found[id] and len(set(ranked)) == len(ranked) <= 5
        assert probabilities == sorted(probabilities, reverse=True) and probabilities[-1] >= 0.001


def test_lookup_keeps_to_the_condition_and_the_constraints(db):
    table(db, "(1, 1, 'a', 'x'), (2, 1, 'a', 'x'), (3, 1, 'b', 'x')", "k int, tenant text, v text")
    find(db, "t", EQUAL_K, "within => '{tenant}'", "must_agree => '{v}'")
    assert look_up(db, '{"k": 1, "tenant": "b"}', "t") == [("3", "3", 1)]
    for other in ('{"k": 2, "tenant": "a"}', '{"k": 1}', '{"k": 1, "tenant": "a", "v": "y"}'):
        assert look_up(db, other, "t") == []


def test_the_weights_of_a_pair_add_up_to_its_verdict(customers):
    def score(a, b):
        return customers.value(
            f"SELECT sum(weight) FROM mdclean.compare('customers', '{a}', '{b}')"
        )

    pairs = [rows for rows in groups(customers) if len(rows) == 2][:25]
    assert len(pairs) == 25
    for (a, b), (stranger, _) in zip(pairs, pairs[1:]):
        assert score(a, b) == pytest.approx(score(b, a))
        assert score(a, b) > 1 > 0 > score(a, stranger)
        probability = customers.value(f"""SELECT probability FROM customers c, mdclean.lookup(c)
                                          WHERE id = {a} AND row_id IN ('{a}', '{b}')""")
        assert probability >= 1 / (1 + math.exp(-score(a, b))) - 0.01


def test_compare_shows_each_column(contacts):
    find(contacts, "contacts")
    lines = contacts.rows("SELECT * FROM mdclean.compare('contacts', '4', '5')")
    shown = {line[0]: line[1:] for line in lines if line[0]}
    assert list(shown) == ["name", "born", "email", "phone"]
    assert shown["email"] == ("bo@example.com", None, "missing", 0)
    assert shown["born"][:3] == ("1990-11-02", "1990-11-02", "equal") and shown["born"][3] > 0
    assert sum(line[4] for line in lines) > 1.5


def test_the_model_says_why_columns_are_unused(db):
    create(db, Customers("model").rows(500), more=", serial_no serial, rare text")
    db.execute("""
        ALTER TABLE customers DROP truth, ADD created_at timestamptz, ADD surname_again text;
        UPDATE customers SET created_at = '2024-01-01'::date + id * interval '71 min',
            surname_again = last_name, rare = CASE id WHEN 1 THEN 'x' END""")
    find(db, "customers")
    model = db.rows("SELECT * FROM mdclean.model('customers') WHERE column_name IS NOT NULL")
    weights = {(column, level): weight for column, level, weight, _ in model if level}
    assert {column for column, _ in weights} == set(COLUMNS)
    assert all(weights[column, "equal"] > 0 > weights[column, "different"] for column in COLUMNS)
    explained = {column for column, level, _, note in model if note and not level}
    assert explained >= {"serial_no", "rare", "created_at", "surname_again"}


def test_evaluate_counts_pairs(db):
    table(db, "(1, 1, 'a'), (2, 1, 'a'), (3, 1, 'b'), (4, 2, 'b'), (5, 1, NULL), (6, 1, NULL)")
    find(db, "t", EQUAL_K)
    evaluate = "SELECT * FROM mdclean.evaluate('t', %s)"
    assert db.rows(evaluate, ["v"]) == [pytest.approx((1 / 3, 1 / 2, 2 / 5))]
    assert db.rows(evaluate, ["id"]) == [(0, 1, 0)]
    db.execute("UPDATE t SET v = NULL")
    assert db.rows(evaluate, ["v"]) == [(1, 1, 1)]


def test_explain_match_gives_the_chain(contacts):
    chain = "SELECT step, md, left_row, right_row, evidence FROM mdclean.explain_match(%s, %s, %s)"
    find(contacts, "contacts")
    [(*step, evidence)] = contacts.rows(chain, ["contacts", "4", "5"])
    assert step == [1, "same_contacts", "4", "5"] and "born" in evidence
    assert contacts.rows(chain, ["contacts", "4", "6"]) == []
    table(contacts, "(1, 10), (2, 12), (3, 11)")
    find(contacts, "t", NEAR_K)
    assert [row[2:4] for row in contacts.rows(chain, ["t", "1", "2"])] == [("1", "3"), ("3", "2")]


def test_progress_is_told_on_request(contacts):
    find(contacts, "contacts")
    assert contacts.conn.notices == []
    contacts.execute("SET mdclean.progress_notices = on")
    find(contacts, "contacts")
    phases = {re.search(r"mdclean: (\w+)", notice)[1] for notice in contacts.conn.notices}
    assert phases >= {"reading", "pairing", "comparing", "learning", "clustering", "writing"}
    assert contacts.rows("SELECT FROM mdclean.progress WHERE pid = pg_backend_pid()") == []


# Messages


def test_an_empty_table_teaches_nothing(contacts):
    contacts.execute("CREATE TABLE t (LIKE contacts INCLUDING ALL)")
    assert find(contacts, "t") == (0, 0, 0, 0)
    assert contacts.warned("too few rows")
    contacts.execute("INSERT INTO t TABLE contacts")
    assert link(contacts) == (9, 9, 0, 0)
    assert contacts.warned("nothing has been learned")
    assert look_up(contacts, '{"name": "Di Wren"}', "t") == []
    assert find(contacts, "t") == (9, 6, 3, 0)


def test_a_table_with_no_useful_column_says_so(db):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, n serial, v text)")
    db.execute("INSERT INTO t SELECT generate_series(1, 50)")
    assert find(db, "t") == (50, 50, 0, 0)
    assert db.warned("no column to learn from")


def test_link_says_when_the_table_has_outgrown_its_model(db):
    source = Customers("growth")
    create(db, source.rows(100))
    find(db, "customers", COMPARED)
    insert(db, source.rows(900))
    link(db)
    assert "learned from 100" in db.conn.notices[-1]


BAD_ARGUMENTS = {
    "columns => '{}'": "22023",
    "columns => '{nope}'": "42703",
    "columns => '{name, NULL}'": "22004",
    "within => '{nope}'": "42703",
    "within => '{doc}'": "0A000",
    "must_agree => '{nope}'": "42703",
    "must_agree => '{doc}'": "0A000",
    "source => 'nope'": "42703",
    "key => '{nope}'": "42703",
    "match => 'nope'": "42703",
    "match => 'id'": "0A000",
    "master => 'nope'": "42703",
    "master => 'count(*)'": "0A000",
    "master => 'id; SELECT 1'": "42601",
    "condition => 'l.name ='": "42601",
    "condition => 'l.name'": "42804",
    "condition => 'l.nope = r.nope'": "42703",
    "condition => 'l.id = (SELECT 1)'": "0A000",
    "ruleset => NULL": "22004",
}
BAD_CALLS = {
    "find_duplicates(NULL)": "22004",
    "find_duplicates('contacts_pkey')": "42809",
    "link('nope')": "42704",
    "link('plain')": "55000",
    "model('contacts', 'plain')": "55000",
    "duplicates(NULL::contacts, 'plain')": "55000",
    "lookup(c, max_rows => -1) FROM contacts c": "22023",
    "compare('contacts', '1', '99')": "P0002",
    "compare('contacts', '1', NULL)": "22004",
    "evaluate('contacts', 'nope')": "42703",
}


def test_bad_arguments_change_nothing(contacts):
    find(contacts, "contacts")
    contacts.execute("ALTER TABLE contacts ADD doc json")
    contacts.add_md("m", "contacts", "l.email = r.email", "phone", ruleset="plain")
    calls = {f"find_duplicates('contacts', {a})": state for a, state in BAD_ARGUMENTS.items()}
    calls.update(BAD_CALLS)
    assert {call: contacts.error(f"SELECT mdclean.{call}").sqlstate for call in calls} == calls
    assert groups(contacts) == [[1, 2, 3], [4, 5]]


def test_at_most_32_columns_are_learned_from(db):
    names = [f"c{i}" for i in range(40)]
    values = ", ".join(f"md5(i / 2 || '{name}') AS {name}" for name in names)
    db.execute(f"CREATE TABLE t AS SELECT i AS id, {values} FROM generate_series(0, 59) i")
    call = "SELECT duplicates FROM mdclean.find_duplicates('t', %s::name[], key => '{id}')"
    assert db.error(call, [names[:33]]).sqlstate == "54011"
    assert db.value(call, [names[:32]]) == db.value(call, [None]) == 30


# How the work is done


def everything(db, table):
    return [
        sorted(db.rows(query), key=str)
        for query in (MEMBERS.format(table), f"SELECT * FROM mdclean.model('{table}')")
    ]


def test_neither_the_order_of_rows_nor_workers_matter(db):
    create(db, Customers("order").rows(1000))
    db.execute("""
        CREATE TABLE shuffled (LIKE customers INCLUDING ALL);
        INSERT INTO shuffled SELECT * FROM customers ORDER BY md5(id::text);
        CREATE TABLE shared (LIKE customers INCLUDING ALL); INSERT INTO shared TABLE customers;
        SET max_parallel_workers_per_gather = 0""")
    counts = find(db, "customers", COMPARED)
    assert find(db, "shuffled", COMPARED) == counts
    db.execute("SET max_parallel_workers_per_gather = 2; SET mdclean.min_parallel_values = 0")
    assert find(db, "shared", COMPARED) == counts
    assert everything(db, "shuffled") == everything(db, "shared") == everything(db, "customers")


def test_in_little_memory_only_work_with_within_goes_on(db):
    rows = Customers("memory").rows(6000)
    create(db, [{**row, "tenant": row["truth"] % 20} for row in rows], more=", tenant int")
    db.execute("SET mdclean.work_mem = '12MB'")
    error = db.error(f"SELECT mdclean.find_duplicates('customers', {COMPARED})")
    assert error.sqlstate == "53200" and "within" in error.message_hint
    assert int(re.search(r"needs \D+(\d+) MB", error.message_primary)[1]) > 12
    assert find(db, "customers", COMPARED, "within => '{tenant}'")[0] == 6000
    assert f1(db) > 0.98
    db.execute("UPDATE customers SET email = NULL WHERE id % 9 = 0")
    link(db)
    assert f1(db) > 0.98
