"""ties => 'best', set_winner(), explain_value() and match => '*'."""

import math
import random
import subprocess

import pytest
import winners
from customers import entities, find, insert
from servers import Server
from test_accuracy import read

ROWS = "SELECT * FROM mdclean.resolved_rows(NULL::t, ties => %s) ORDER BY id"
ADDRESSES = """
    CREATE TABLE t (id int PRIMARY KEY, email text, street text, unit text, city text, seen int);
    INSERT INTO t VALUES (1, 'a', 'Elm', 'Flat 9', 'East', 1), (2, 'a', 'Elm', 'Flat 9', 'East', 2),
        (3, 'a', 'Oak', NULL, 'North', 3), (4, 'a', 'Fen', NULL, 'North', 4);
    SELECT mdclean.add_md('m', 't', 'l.email = r.email', 'street, unit, city');
    SELECT mdclean.set_winner('t', NULL, together => true)"""
ADDRESS = "SELECT street, unit, city FROM mdclean.golden_rows(NULL::t)"


@pytest.fixture(scope="module")
def shard():
    with Server() as server:
        yield server


def create_on_shard(db, server):
    server.connect().execute(f"CREATE DATABASE {db.name}")
    remote = server.connect(db.name)
    remote.execute("CREATE EXTENSION mdclean")
    db.execute(f"""
        CREATE EXTENSION postgres_fdw; CREATE EXTENSION dblink;
        CREATE TABLE t ({winners.COLUMNS}) PARTITION BY LIST (region);
        CREATE SERVER s FOREIGN DATA WRAPPER postgres_fdw
            OPTIONS (host '{server.home}', dbname '{db.name}');
        CREATE USER MAPPING FOR PUBLIC SERVER s OPTIONS (user 'postgres')""")
    for n in (0, 1):
        remote.execute(f"CREATE TABLE t{n} ({winners.COLUMNS}, PRIMARY KEY (id))")
        db.execute(f"CREATE FOREIGN TABLE t{n} PARTITION OF t FOR VALUES IN ({n}) SERVER s")


def add_rows(db, rows):
    values = ", ".join(["%s"] * len(rows))
    db.execute(f"INSERT INTO t VALUES {values}", [tuple(row.values()) for row in rows])


def check_answers(db, rows):
    addresses = winners.possible(rows, ("street", "unit"))
    phones = winners.possible(rows, ("phone",))
    query = "SELECT id, street, unit FROM t"
    assert set(db.answers(query, "i int, s text, u text", "possible_answers")) == {
        (number, *value) for number, values in addresses.items() for value in values
    }
    for name, options in (("street", addresses), ("phone", phones)):
        ends = {number: {value[0] for value in values} for number, values in options.items()}
        assert set(db.answers(f"SELECT id, {name} FROM t", "i int, v text")) == {
            (number, *values) for number, values in ends.items() if len(values) == 1
        }
    at = winners.NAMES.index("tags")
    assert sorted(db.answers("SELECT id, tags FROM t", "i int, v int[]")) == [
        (row[0], row[at]) for row in winners.resolved(rows, "null")
    ]

    # Each column is read by a source of its own, and the two must make one choice.
    query = "SELECT a.id FROM t a JOIN t b USING (id) WHERE a.street = 'elm' OR b.unit = '1'"
    assert {number for (number,) in db.answers(query, "i int")} == {
        number
        for number, values in addresses.items()
        if all(street == "elm" or unit == "1" for street, unit in values)
    }
    counted = [
        [len(ids) * (street == "elm" and unit == "1") for street, unit in addresses[ids[0]]]
        for ids in ([row["id"] for row in rows if winners.entity(row) == entity]
                    for entity in set(map(winners.entity, rows)))
    ]  # fmt: skip
    query = "SELECT count(*) FROM t WHERE street = 'elm' AND unit = '1'"
    assert db.answers(query, "low bigint, high bigint", "resolved_ranges") == [
        (sum(map(min, counted)), sum(map(max, counted)))
    ]


def check_reads(db, rows):
    for ties in ("null", "keep", "pick", "best"):
        assert db.rows(ROWS, [ties]) == winners.resolved(rows, ties), ties
    check_answers(db, rows)
    choices = [len(leaders) for _, _, leaders, _ in winners.decisions(rows) if leaders]
    assert db.value("SELECT log10_mris FROM mdclean.summary()") == pytest.approx(
        sum(map(math.log10, choices))
    )


@pytest.mark.parametrize("route", ["live", "stored", "shards", "written by shards"])
def test_every_route_agrees_with_the_reference(db, shard, route):
    dice = random.Random(route)
    count = 240
    rows = [winners.random_row(dice, number, count // 8) for number in range(count)]
    if "shards" in route:
        create_on_shard(db, shard)
    else:
        db.execute(f"CREATE TABLE t ({winners.COLUMNS}, PRIMARY KEY (id))")
    add_rows(db, dice.sample(rows, count))
    # An equality that does not show the partition key leaves the solving to the coordinator.
    region = "l.region + 0" if route == "written by shards" else "l.region"
    db.execute(winners.DECLARATIONS.replace("l.region", region))
    db.execute("SELECT mdclean.set_guards(false)")
    if "shards" in route:
        assert db.value("SELECT solved_on_shards FROM mdclean.distribute()") == (route == "shards")
    if route == "stored":
        db.execute("SELECT mdclean.materialize()")
        check_reads(db, rows)
        rows += [winners.random_row(dice, count + number, count // 8) for number in range(5)]
        add_rows(db, rows[count:])
        check_reads(db, rows)
        db.execute("SELECT mdclean.refresh()")
    check_reads(db, rows)

    table = "SELECT * FROM t ORDER BY id"
    before = db.rows(table)
    for ties in ("keep", "best"):
        pending = db.value("SELECT count(*) FROM mdclean.pending_changes(ties => %s)", [ties])
        [(run, changes)] = db.rows("SELECT run_id, changes FROM mdclean.clean(ties => %s)", [ties])
        assert db.rows(table) == winners.resolved(rows, ties)
        assert changes == pending > 0
        assert db.value("SELECT count(*) FROM mdclean.pending_changes(ties => %s)", [ties]) == 0
        if ties == "best":
            assert db.rows("SELECT * FROM mdclean.violations()") == []
        assert db.rows("SELECT * FROM mdclean.undo(%s)", [run]) == [(changes, 0)]
        assert db.rows(table) == before


def test_batches_give_the_same_rows(db):
    db.execute("""
        CREATE TABLE t AS SELECT i id, i / 3 k, md5(i::text) a, i % 2 b, repeat(md5(i::text), 9) c
            FROM generate_series(1, 12000) i;
        SELECT mdclean.add_md('m', 't', 'l.k = r.k', 'a, b, c'),
            mdclean.set_winner('t', '{a,b}', together => true),
            mdclean.set_winner('t', '{c}', combine => $$string_agg(value, '')$$)""")
    digest = "SELECT sum(hashtext(a || b || c)) FROM mdclean.resolved_rows(NULL::t, ties => 'best')"
    whole = db.value(digest)

    # The rows take 5 MB, and their combinations nearly as much again.
    for megabytes in (4, 9):
        db.execute(f"SET mdclean.work_mem = '{megabytes}MB'")
        assert db.value(digest) == whole


def test_best_on_febrl(db, shared_data):
    rows = read(shared_data / "febrl/dataset3.csv")
    labels = {number: row.pop("rec_id").split("-") for number, row in enumerate(rows)}
    names = list(rows[0])
    truth = {
        labels[n][1]: list(row.values()) for n, row in enumerate(rows) if labels[n][2] == "org"
    }
    db.execute(f"CREATE TABLE t (id int PRIMARY KEY, {', '.join(f'{n} text' for n in names)})")
    insert(db, [{"id": number, **row} for number, row in enumerate(rows)], "t")
    find(db, "t")
    entity = entities(db)
    members: dict = {}
    for number, row in enumerate(rows):
        members.setdefault(entity[number], []).append(row)
    right = {}
    for ties in ("null", "pick", "best"):
        golden = db.rows("SELECT * FROM mdclean.golden_rows(NULL::t, ties => %s)", [ties])
        golden = [row for row in golden if len(members[entity[row[0]]]) > 1]
        right[ties] = sum(a == b for n, *row in golden for a, b in zip(row, truth[labels[n][1]]))
        print(ties, f"{right[ties]} of {len(golden) * len(names)}")
    assert right["null"] < right["pick"] < right["best"] - 50
    for number, *row in golden:
        for name, value in zip(names, row):
            assert value is not None or not any(m[name] for m in members[entity[number]])


@pytest.mark.parametrize(
    "type_name, values, best",
    [
        ("numeric", "1.5, 900, 2.25, -7, 3", "2.25"),
        ("float8", "'-Infinity', 'NaN', 5, 6, 1e308, -1e308", "5"),
        ("date", "'1900-01-01', '1985-03-14', '1985-03-15', 'infinity'", "1985-03-14"),
        ("timestamp", "'2001-01-01', '2002-01-01', '2009-01-01'", "2002-01-01 00:00:00"),
        ("text", "'Bäck', 'Böck', 'Böcker', 'Böch', ''", "Böck"),
        (
            "uuid",
            f"'{'2' * 32}', '{'0' * 32}', '{'1' * 32}'",
            "00000000-0000-0000-0000-" + "0" * 12,
        ),
    ],
)
def test_what_is_nearest(db, type_name, values, best):
    db.execute(f"""CREATE TABLE t AS SELECT 1 k, unnest(ARRAY[{values}]::{type_name}[]) v;
                   SELECT mdclean.add_md('m', 't', 'l.k = r.k', 'v')""")
    assert db.value("SELECT v::text FROM mdclean.golden_rows(NULL::t, ties => 'best')") == best


def test_best_in_a_huge_tie_and_a_wide_table(db):
    spare = ", ".join(f"NULL::int c{i}" for i in range(210))
    golden = "SELECT v FROM mdclean.golden_rows(NULL::t, ties => 'best') ORDER BY k"
    db.execute(f"""
        CREATE TABLE t AS SELECT 1 k, md5(i::text) v, {spare} FROM generate_series(1, 3000) i;
        INSERT INTO t (k, v, c209) VALUES (2, 'a', NULL), (2, 'b', 1);
        SELECT mdclean.add_md('m', 't', 'l.k = r.k', 'v')""")
    first = db.rows(golden)
    db.execute("CREATE INDEX by_v ON t (v); CLUSTER t USING by_v")
    assert db.rows(golden) == first and first[1] == ("b",)


def test_an_address_comes_from_one_row(db):
    db.execute(ADDRESSES)
    assert db.rows(ADDRESS) == [("Elm", "Flat 9", "East")]
    db.execute("SELECT mdclean.set_policy('t', 'city', prefer => 'seen DESC', by_vote => false)")
    db.execute("SELECT mdclean.create_resolved_view('v', 'SELECT street, unit, city FROM t')")
    assert db.rows(ADDRESS) == db.rows("TABLE v") == [("Fen", None, "North")]


def test_tied_columns_make_one_choice_in_the_listed_instances(db):
    db.execute(ADDRESSES + "; UPDATE t SET street = 'Oak' WHERE id = 4")
    db.execute("INSERT INTO t VALUES (-1, 'b', 'x', '1', 'y'), (0, 'b', 'x', NULL, 'y')")
    listing = """SELECT array_agg(DISTINCT new_value) FROM mdclean.mris() WHERE row_id > '0'
                 GROUP BY mri ORDER BY 1"""
    expected = [(["East", "Elm", "Flat 9"],)] * 2 + [(["North", "Oak", None],)] * 2
    assert db.rows(listing) == expected
    db.execute("SELECT mdclean.materialize()")
    assert db.rows(listing) == expected


def test_guards_hold_and_write_an_address_whole(db):
    db.execute(ADDRESSES + "; SELECT mdclean.clean()")
    db.execute("UPDATE t SET street = 'Ash' WHERE id = 3; UPDATE t SET city = 'West' WHERE id = 1")
    db.execute("INSERT INTO t VALUES (5, 'a', 'Elm', 'Flat 9', 'East')")
    held = db.rows("SELECT column_name, reason, class_id FROM mdclean.held_changes() ORDER BY 1")
    assert [row[:2] for row in held] == [("city", "edited"), ("street", "edited")]
    assert db.value("SELECT changes FROM mdclean.clean()") == 0
    assert db.value("SELECT changes FROM mdclean.clean_held(ARRAY[%s])", [held[0][2]]) == 2


def test_one_blank_part_may_win_but_not_all(db):
    db.execute(ADDRESSES + "; UPDATE t SET unit = CASE WHEN id < 3 THEN '' ELSE 'B' END")
    assert db.rows("SELECT reason FROM mdclean.held_changes()") == []
    db.execute("UPDATE t SET street = NULL, city = ' ' WHERE id < 3")
    assert db.rows("SELECT reason FROM mdclean.held_changes()") == [("blank",)] * 6


def test_a_bridge_is_found_among_pools(db):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, a int, b int, v text);
        INSERT INTO t SELECT i, 1, NULL, 'x' || repeat(' ', i) FROM generate_series(1, 20) i;
        INSERT INTO t SELECT i, NULL, 2, 'y' || repeat(' ', i) FROM generate_series(21, 32) i;
        INSERT INTO t VALUES (33, 1, 2, 'x');
        SELECT mdclean.add_md('m', 't', 'l.a = r.a OR l.b = r.b', 'v'),
            mdclean.set_winner('t', '{v}', compare_as => 'trim(value)')""")
    assert db.rows("SELECT DISTINCT reason FROM mdclean.held_changes()") == [("bridged",)]
    db.execute("UPDATE t SET v = replace(v, 'y', 'x')")
    assert db.value("SELECT changes FROM mdclean.clean()") == 32


def test_equal_values_in_two_pools_are_no_tie(db):
    db.execute("""CREATE TABLE t AS SELECT 1 k, unnest('{1.0,1.00}'::numeric[]) v;
                  SELECT mdclean.add_md('m', 't', 'l.k = r.k', 'v'),
                      mdclean.set_winner('t', NULL, compare_as => 'value::text')""")
    assert db.answers("SELECT v FROM t", "v numeric") == [(1,)]


def test_combining(db):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, k int, total int, notes varchar(5), attrs jsonb);
        INSERT INTO t VALUES (1, 1, 5, 'b', '{"x": 1, "y": 1}'), (2, 1, 5, 'a', '{"y": 2}'),
            (3, 1, NULL, NULL, 'null'), (4, 2, 7, 'c', NULL);
        SELECT mdclean.add_md('m', 't', 'l.k = r.k', '*'),
            mdclean.set_policy('t', 'attrs', prefer => 'id'),
            mdclean.set_winner('t', '{total}', combine => 'sum(value)'),
            mdclean.set_winner('t', '{notes}', combine => $$string_agg(value, ';')$$),
            mdclean.set_winner('t', '{attrs}', combine => 'mdclean.jsonb_union(value)')""")
    golden = "SELECT total, notes, attrs FROM mdclean.golden_rows(NULL::t) ORDER BY k"
    assert db.rows(golden) == [(10, "a;b", {"x": 1, "y": 1}), (7, "c", None)]
    db.execute("SELECT mdclean.set_winner('t', '{notes}', combine => 'max(value)')")
    error = db.error("SELECT mdclean.clean()")
    assert (error.sqlstate, "t.total" in error.message_primary) == ("0A000", True)

    db.execute("SELECT mdclean.set_winner('t', '{total}', combine => 'nullif(max(value), 5)')")
    assert db.value("SELECT changes FROM mdclean.clean()") == 4
    assert db.rows("SELECT total FROM t ORDER BY id") == [(5,), (5,), (None,), (7,)]
    db.execute("SELECT mdclean.set_winner('t', '{notes}', combine => 'repeat(max(value), 6)')")
    error = db.error(golden)
    assert (error.sqlstate, "t.notes" in error.context) == ("22001", True)


def test_the_unions(db):
    def union(kind, values):
        name = "jsonb" if kind == "jsonb" else "array"
        rows = ", ".join(f"({value}::{kind})" for value in values)
        return f"SELECT mdclean.{name}_union(v)::text FROM (VALUES {rows}) t (v)"

    assert db.value(union("text[]", ["'{b,NULL,a}'", "NULL", "'{{c},{a}}'"])) == "{a,b,c}"
    assert db.value(union("int[]", ["'{}'"])) == "{}"
    assert db.value(union("int[]", ["NULL"])) is db.value(union("jsonb", ["'null'"])) is None
    assert db.value(union("jsonb", ["'[2, {\"a\": [1]}]'", "'[1, 2]'"])) == '[1, 2, {"a": [1]}]'
    assert db.error(union("jsonb", ["'[]'", "'{}'"])).sqlstate == "22023"
    assert db.error(union("point[]", ["ARRAY['(1,1)']"])).sqlstate == "42883"


def test_columns_of_two_tables(db):
    db.execute("""
        CREATE TABLE a (id int PRIMARY KEY, k int, phone text);
        CREATE TABLE b (id int PRIMARY KEY, k int, tel varchar(9));
        INSERT INTO a VALUES (1, 1, '1-2'), (2, 1, '3');  INSERT INTO b VALUES (7, 1, '12');
        SELECT mdclean.add_md('m', 'a', 'l.k = r.k', 'l.phone = r.tel', 'b'),
            mdclean.set_winner('a', NULL, compare_as => 'mdclean.digits(value)')""")
    explain = "SELECT value, rows FROM mdclean.explain_value('a', '2', 'phone') WHERE won"
    assert db.error(explain).sqlstate == "55000"
    db.execute("SELECT mdclean.set_winner('b', NULL, compare_as => 'mdclean.digits(value)')")
    assert db.rows(explain) == [("1-2", ["1", "b.tel 7"])]
    assert db.error("SELECT mdclean.set_winner('a', NULL, together => true)").sqlstate == "0A000"
    for table in "ab":
        db.execute("SELECT mdclean.set_winner(%s, NULL, combine => 'max(value)')", [table])
    assert db.rows("SELECT tel FROM mdclean.resolved_rows(NULL::b)") == [("3",)]


def test_explain_value(people):
    def explain(row, column="phone"):
        return people.rows("SELECT * FROM mdclean.explain_value('people', %s, %s)", [row, column])

    assert explain("03") == [
        ("1", 2, ["1", "2"], True, "It has the most votes."),
        ("2", 1, ["3"], False, "It has fewer votes."),
    ]
    people.execute("UPDATE people SET note = NULL WHERE id = 4")
    assert explain("4") == [
        ("3", 1, ["4"], False, "It is tied; 'pick' takes it."),
        ("4", 1, ["5"], False, "It is tied; 'best' takes it."),
    ]
    assert explain("6") == [("5", 1, ["6"], True, "The cell is matched with no other.")]
    assert explain("1", "note") == [("n1", 1, ["1"], True, "No rule matches the column.")]
    assert people.error("SELECT mdclean.explain_value('people', '9', 'phone')").sqlstate == "P0002"
    people.execute("SELECT mdclean.set_policy('people', 'phone', prefer => 'id DESC')")
    assert [row[3:] for row in explain("4")] == [
        (True, "It is level on votes, and its row is preferred."),
        (False, "It is level on votes, and another row is preferred."),
    ]
    people.execute("SELECT mdclean.set_winner('people', NULL, combine => 'max(value)')")
    assert [row[:4] for row in explain("1")] == [
        ("2", 3, ["1", "2", "3"], True),
        ("1", 2, ["1", "2"], False),
        ("2", 1, ["3"], False),
    ]
    people.execute("ALTER TABLE people DROP CONSTRAINT people_pkey")
    assert explain("(0,6)")[0][:3] == ("5", 1, ["(0,6)"])


def test_rules_that_need_the_search_refuse(people):
    compare = "SELECT mdclean.set_winner('people', '{phone}', compare_as => 'trim(value)')"
    second = "SELECT mdclean.add_md('n', 'people', 'l.phone = r.phone', 'note')"
    people.execute(compare)
    refusals = [people.error(second)]
    people.execute("SELECT mdclean.set_winner('people', NULL);" + second)
    for call in (
        compare,
        "SELECT mdclean.clean(ties => 'best')",
        "SELECT mdclean.resolved_rows(NULL::people, ties => 'best')",
    ):
        refusals.append(people.error(call))
    assert {(e.sqlstate, "find_duplicates" in e.message_hint) for e in refusals} == {
        ("0A000", True)
    }
    explain = "SELECT value FROM mdclean.explain_value('people', '3', 'phone') WHERE won"
    assert people.rows(explain) == [("1",)]


def test_bad_declarations(db):
    db.execute(ADDRESSES)
    for arguments, sqlstate in [
        ("'{}', true", "22023"),
        ("'{seen}', true", "22023"),
        ("'{street}', compare_as => 'lower(value)'", "55000"),
        ("NULL, true, combine => 'max(value)'", "22023"),
        ("NULL, compare_as => 'lower(city)'", "42703"),
        ("NULL, compare_as => '1'", "22023"),
        ("NULL, compare_as => 'max(value)'", "0A000"),
        ("NULL, compare_as => 'value || random()'", "0A000"),
        ("NULL, compare_as => '(SELECT value)'", "0A000"),
        ("NULL, compare_as => 'value::json'", "42804"),
        ("NULL, compare_as => 'value FROM t'", "42601"),
        ("NULL, combine => 'lower(value)'", "22023"),
        ("NULL, combine => 'max(value) || value'", "42803"),
        ("NULL, combine => 'max(value) OVER ()'", "0A000"),
    ]:
        error = db.error(f"SELECT mdclean.set_winner('t', {arguments})")
        assert error.sqlstate == sqlstate, arguments


def test_declaring_again_changing_and_taking_back(db):
    state = "SELECT state FROM mdclean.status"
    db.execute(ADDRESSES + "; SELECT mdclean.materialize()")
    current = db.value(state)
    db.execute("SELECT mdclean.set_winner('t', '{street,unit,city}', true)")
    assert db.value(state) == current
    db.execute("SELECT mdclean.set_winner('t', NULL)")
    assert db.value(state) != current and db.rows("TABLE mdclean.winners") == []
    assert db.rows(ADDRESS) == [("Elm", "Flat 9", None)]

    db.execute("""CREATE FUNCTION f(text) RETURNS bool IMMUTABLE RETURN $1 > 'F';
                  SELECT mdclean.set_winner('t', '{street}', compare_as => 'f(value)');
                  SELECT mdclean.refresh()""")
    street = "SELECT DISTINCT street FROM mdclean.resolved_rows(NULL::t)"
    assert db.value(street) is None
    db.execute("DROP FUNCTION f CASCADE")
    assert db.value(street) == "Elm"
    db.execute("SELECT mdclean.set_winner('t', '{street}', compare_as => 'to_tsvector(value)')")
    assert "IMMUTABLE" in db.error("SELECT mdclean.refresh()").message_primary
    db.execute("SELECT mdclean.drop_ruleset(); DROP TABLE t")


def test_a_dropped_rule_cannot_split_an_address(db):
    db.execute(ADDRESSES + "; SELECT mdclean.drop_md('m')")
    error = db.error("SELECT mdclean.add_md('m', 't', 'l.email = r.email', 'street, city')")
    assert (error.sqlstate, "t.unit" in error.message_detail) == ("0A000", True)


def test_renames_and_a_dump(db, make_db):
    db.execute(f"CREATE TABLE t (gone int, {winners.COLUMNS}); ALTER TABLE t DROP gone")
    dice = random.Random(1)
    rows = [winners.random_row(dice, number, 5) for number in range(40)]
    add_rows(db, rows)
    db.execute(winners.DECLARATIONS + "; SELECT mdclean.materialize()")
    db.execute('ALTER TABLE t RENAME note TO value; ALTER TABLE t RENAME phone TO "o\'dd"')
    copy = make_db(extensions=())
    command = f"pg_dump {db.name} | psql -Xq -v ON_ERROR_STOP=1 {copy.name}"
    subprocess.run(["bash", "-o", "pipefail", "-c", command], check=True)
    assert copy.rows(ROWS, ["null"]) == winners.resolved(rows, "null")
    assert copy.rows("SELECT columns, together, compare_as, combine FROM mdclean.winners") == [
        (["o'dd"], False, "mdclean.digits(VALUE)", None),
        (["street", "unit"], True, None, None),
        (["tags"], False, None, "mdclean.array_union(VALUE)"),
    ]


def test_rights(db):
    owner, reader = db.role("owner"), db.role("reader")
    owner.execute(ADDRESSES)
    explain = "SELECT value FROM mdclean.explain_value('t', '1', 'city') WHERE won"
    assert reader.rows("TABLE mdclean.winners") == []
    assert reader.error(explain).sqlstate == "42501"
    owner.execute(f"GRANT SELECT (id, email, street, unit, city) ON t TO {reader.user}")
    assert len(reader.rows("TABLE mdclean.winners")) == 1 and reader.value(explain) == "East"
    assert reader.value("SELECT count(*) FROM mdclean.pending_changes(ties => 'pick')") == 6
    for call in ("pending_changes(ties => 'best')", "set_winner('t', NULL)"):
        assert reader.error(f"SELECT mdclean.{call}").sqlstate == "42501"
    for argument in (
        "compare_as => 'CASE WHEN {} THEN value END'",
        "combine => 'max(value) FILTER (WHERE {})'",
    ):
        as_owner = argument.format(f"current_user = ''{owner.user}''")
        owner.execute(f"SELECT mdclean.set_winner('t', NULL, {as_owner})")
        assert reader.rows(explain.replace("'city'", "'unit'").replace("'1'", "'3'")) == [
            ("Flat 9",)
        ]


def test_with_found_duplicates(db):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, given text, family text, unit text NOT NULL);
        INSERT INTO t VALUES (1, 'Wil', 'Orr', ''), (2, 'Orr', 'Wil', 'B'), (3, 'Wil', 'Orr', '');
        SELECT mdclean.find_duplicates('t', match => '*',
            condition => 'l.given = r.family AND l.family = r.given');
        SELECT mdclean.set_winner('t', NULL, together => true)""")
    assert db.rows("SELECT * FROM mdclean.golden_rows(NULL::t)") == [(1, "Wil", "Orr", "")]
    assert db.value("SELECT changes FROM mdclean.clean(ties => 'best')") == 3


def test_match_all_other_columns(db):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, email text, login text UNIQUE, name text, doc json,
            size int GENERATED ALWAYS AS (length(name)) STORED, note text);
        CREATE TABLE u (id int, email text, note text);  CREATE TABLE w (email text)""")
    db.add_md("one", "t", "l.email = r.email", "*")
    db.add_md("two", "t", "l.email = r.email", "*", "u")
    assert db.rows("SELECT match FROM mdclean.mds ORDER BY name") == [("name, note",), ("note",)]
    assert db.error("SELECT mdclean.add_md('m', 'w', 'l.email = r.email', '*')").sqlstate == "22023"
