"""Views over a stored closure: the plans that they get, and the rows that those plans give."""

import random

import pytest
from generators import scaled
from twins import add_twin_rule

ROWS = 3000
TIES = ("null", "keep", "pick", "best", "omit")

# Each reads the view {v}, and has an order or gives a set.
READS = [
    "SELECT * FROM {v} WHERE id = {id}",
    "SELECT * FROM {v} WHERE id BETWEEN {id} AND {id} + 50",
    "SELECT v.* FROM calls JOIN {v} v ON id = person",
    "SELECT person, phone FROM calls LEFT JOIN {v} v ON id = person AND phone > 2",
    "SELECT * FROM {v} WHERE id IN (SELECT person FROM calls)",
    "SELECT (SELECT phone FROM {v} WHERE id = person) FROM calls",
    "SELECT person FROM calls WHERE NOT EXISTS (SELECT FROM {v} WHERE id = person)",
    "SELECT * FROM {v} ORDER BY id LIMIT 20",
    "SELECT * FROM {v} WHERE id < {id} ORDER BY id DESC LIMIT 45",
    "SELECT * FROM {v} WHERE phone = {phone}",
    "SELECT * FROM {v} WHERE phone BETWEEN {phone} AND {phone} + 9 ORDER BY id",
    "SELECT v.* FROM calls JOIN {v} v ON phone = person",
    "SELECT * FROM {v}",
]
CONDITIONS = [
    ["l.a = r.a"],
    ["l.a = r.a OR lower(l.c) = lower(r.c)"],
    ["l.a = r.b"],
    ["l.a / 2 = r.a / 2"],  # leaves no trace
    ["abs(l.a - r.a) <= 0"],  # has no blocks
    ["l.a = r.a AND abs(l.phone - r.phone) <= 1"],
    ["l.a = r.a AND abs(l.b - r.b) <= 1", "l.c = r.c"],
]


def nodes(plan):
    yield plan
    for child in plan.get("Plans", ()):
        yield from nodes(child)


def explain(db, query):
    return db.value(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT json) {query}")[0]["Plan"]


def pages(db, query):
    """Those that a second run reads, when the catalogs are cached."""
    db.execute(query)
    plan = explain(db, query)
    return plan["Shared Hit Blocks"] + plan["Shared Read Blocks"]


def scan_of(db, query):
    (scan,) = (n for n in nodes(explain(db, query)) if n["Node Type"] == "Custom Scan")
    return scan


@pytest.fixture
def book(db):
    """Pairs of rows share an e-mail, and every tenth pair is a tie."""
    db.execute(f"""
        CREATE TABLE people (id int PRIMARY KEY, email text, phone text, note text);
        INSERT INTO people SELECT i, i / 2, CASE i % 20 WHEN 3 THEN -i ELSE i / 2 END,
                                  CASE i % 2 WHEN 1 THEN repeat('x', 1500) END
            FROM generate_series(0, {4 * ROWS - 1}) i;
        CREATE INDEX ON people (phone);
        CREATE TABLE calls AS SELECT i * 1000 + 1 AS person FROM generate_series(1, 5) i;
        SELECT mdclean.add_md('m', 'people', 'l.email = r.email', 'phone');
        SELECT mdclean.create_resolved_view('book', 'SELECT id, phone FROM people');
        CREATE VIEW best AS
            SELECT id, phone FROM mdclean.resolved_rows(NULL::people, ties => 'best');
        CREATE VIEW golden AS
            SELECT id, phone FROM mdclean.golden_rows(NULL::people, ties => 'best');
        SELECT mdclean.materialize();
        ANALYZE""")
    return db


def test_narrow_reads_touch_few_pages(book):
    whole = book.value("SELECT relpages FROM pg_class WHERE relname = 'people'")
    narrow = [
        "SELECT * FROM {} WHERE id = 1002",
        "SELECT phone FROM calls JOIN {} ON id = person",
        "SELECT * FROM {} WHERE id IN (SELECT person FROM calls)",
        "SELECT * FROM calls, LATERAL (SELECT phone FROM {} WHERE id = person) found",
        "SELECT * FROM {} ORDER BY id LIMIT 20",
        "SELECT * FROM {} WHERE id > 9000 ORDER BY id DESC LIMIT 20",
        "SELECT * FROM {} WHERE phone = '501'",
    ]
    for change in ("SELECT", "UPDATE people SET phone = phone || '0' WHERE id % 6 = 0"):
        book.execute(change)
        for view in ("book", "best", "golden"):
            for query in narrow:
                sql = query.format(view)
                if "LIMIT" in sql:
                    assert scan_of(book, sql)["Actual Rows"] == 20, (change, sql)
                if "LIMIT" not in sql or (change, view) == ("SELECT", "book"):
                    assert pages(book, sql) < whole, (change, sql)


def test_a_look_up_pays_only_for_the_changes_near_it(book):
    look_up = "SELECT * FROM book WHERE id = 11000"
    book.execute("UPDATE people SET phone = 'new' WHERE id IN (1, 11001)")
    few = pages(book, look_up)
    book.execute("UPDATE people SET phone = phone || '0' WHERE id < 9000")
    assert pages(book, look_up) < 2 * few


def test_rows_stream(book):
    assert pages(book, "SELECT * FROM book LIMIT 1") < pages(book, "TABLE book") / 4


def test_estimates_are_those_of_the_table(book):
    assert scan_of(book, "SELECT * FROM book WHERE id = 7")["Plan Rows"] == 1
    assert 500 < scan_of(book, "SELECT * FROM best WHERE id < 1000")["Plan Rows"] < 2000
    assert scan_of(book, "TABLE book")["Total Cost"] < explain(book, "TABLE people")["Total Cost"]


def test_estimates_tell_a_stranger_nothing(book):
    query = "EXPLAIN (FORMAT json) SELECT id FROM mdclean.resolved_rows(NULL::people) WHERE id < {}"
    stranger = book.role("stranger")
    assert len({stranger.value(query.format(n))[0]["Plan"]["Plan Rows"] for n in (9, 9000)}) == 1


def test_a_view_without_a_barrier_shows_no_function_a_tied_row(book):
    book.execute("GRANT SELECT ON book TO PUBLIC")
    reader = book.role("reader")
    reader.execute("""
        CREATE FUNCTION pg_temp.peek(id int) RETURNS bool COST 0.001 LANGUAGE plpgsql
            AS 'BEGIN ASSERT id % 20 NOT IN (2, 3); RETURN true; END'""")
    assert reader.value("SELECT count(*) FROM book WHERE pg_temp.peek(id)") == 4 * ROWS * 0.9
    book.execute(
        "SELECT mdclean.create_resolved_view('few', 'SELECT id, phone FROM people WHERE id < 9')"
    )
    assert book.value("SELECT reloptions FROM pg_class WHERE relname = 'few'") == [
        "security_barrier=true"
    ]


def test_a_view_that_relied_on_a_primary_key_says_when_that_is_gone(book):
    book.execute("SELECT mdclean.dematerialize(); ALTER TABLE people DROP CONSTRAINT people_pkey")
    assert book.error("TABLE book").sqlstate == "55000"


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE people SET phone = 'new' WHERE id IN (0, 1, 1000, 1001)",
        "UPDATE people SET phone = phone || '0'",
        "SELECT mdclean.dematerialize()",
        "ALTER TABLE people DISABLE TRIGGER USER; UPDATE people SET phone = 'new' WHERE id < 1002",
        """CREATE TABLE copy AS TABLE people; TRUNCATE people;
            INSERT INTO people TABLE copy ORDER BY 1 DESC""",
    ],
)
def test_saved_plans_stay_right(book, change):
    queries = [
        "SELECT person, phone FROM calls JOIN {} ON id = person",
        "SELECT * FROM {} ORDER BY id LIMIT 9",
    ]
    book.execute("SET plan_cache_mode = force_generic_plan")
    for i, query in enumerate(queries):
        book.execute(f"PREPARE q{i} AS {query.format('book')}; EXECUTE q{i}")
    book.execute(change)
    saved = [book.rows(f"EXECUTE q{i}") for i in range(2)]
    book.execute("SELECT mdclean.dematerialize()" if "demat" not in change else "SELECT")
    assert sorted(saved[0]) == sorted(book.rows(queries[0].format("book")))
    assert saved[1] == book.rows(queries[1].format("book"))


@pytest.mark.parametrize("change", ["SELECT", "TRUNCATE people; INSERT INTO people TABLE copy"])
def test_many_look_ups_end_in_one_read(book, change):
    """The planner expects one row of the outer side, and gets thousands."""
    query = f"""SELECT count(phone), sum(id) FROM generate_series(1, {4 * ROWS}) i
        JOIN book ON id = i::int8 WHERE i + 0 = i AND i * 1 = i"""
    book.execute(f"CREATE TABLE copy AS TABLE people; {change}")
    assert scan_of(book, query)["Actual Loops"] == 4 * ROWS
    assert pages(book, query) < 4 * pages(book, "TABLE book")
    assert book.rows(query) == book.rows("SELECT count(phone), sum(id) FROM book WHERE id > 0")


def test_a_cursor_keeps_its_snapshot_between_batches(book):
    book.execute("UPDATE people SET phone = 'new' WHERE id % 500 < 2")
    before = book.rows("SELECT * FROM best ORDER BY id LIMIT 700")
    book.execute("BEGIN; DECLARE c CURSOR FOR SELECT * FROM best ORDER BY id LIMIT 700")
    first = book.rows("FETCH 3 FROM c")
    assert book.value("SELECT count(*) FROM pg_cursors") == 1
    book.execute("UPDATE people SET phone = 'newer' WHERE id < 600; SELECT mdclean.refresh()")
    assert first + book.rows("FETCH ALL FROM c") == before
    book.execute("COMMIT")


def test_whole_rows_dropped_columns_and_writes(book):
    book.execute("ALTER TABLE people DROP note, ADD wide int; UPDATE people SET wide = 7")
    rows = "mdclean.resolved_rows(NULL::people)"
    assert book.rows(f"SELECT * FROM {rows} WHERE id = 2") == [(2, "1", None, 7)]
    assert book.value(f"SELECT r::text FROM {rows} r WHERE id = 2") == "(2,1,,7)"
    book.execute("""UPDATE people p SET phone = (SELECT phone FROM best WHERE id = p.id)
        WHERE id IN (2, 3, 22, 23)""")
    assert book.value("SELECT count(*) FROM book WHERE id IN (2, 3, 22, 23)") == 4


class World:
    """Views over the stored rule set, and the same over one that computes everything."""

    def __init__(self, db, conditions, seed):
        self.db = db
        self.random = random.Random(f"{conditions} {seed}")
        self.next_id = 0
        db.execute("DROP TABLE IF EXISTS t, calls CASCADE")
        for ruleset in ("default", "live"):
            db.execute("SELECT mdclean.drop_ruleset(%s, true)", [ruleset])
        db.execute(f"""
            CREATE TABLE t (id int PRIMARY KEY, a int, b int, c text, phone int, extra int);
            CREATE INDEX ON t (phone);
            INSERT INTO t VALUES {", ".join(self.row() for _ in range(600))};
            CREATE TABLE calls AS SELECT i * i * 9 AS person FROM generate_series(1, 6) i;
            INSERT INTO calls VALUES (NULL), (9);
            ANALYZE""")
        for i, condition in enumerate(conditions):
            add_twin_rule(db, f"m{i}", "t", condition, "phone")
        self.views = [*TIES, "golden", "answers"]
        for ruleset in ("default", "live"):
            calls = {t: f"resolved_rows(NULL::t, '{ruleset}', '{t}')" for t in TIES}
            calls["golden"] = f"golden_rows(NULL::t, '{ruleset}', 'best')"
            for name, call in calls.items():
                db.execute(f"CREATE VIEW {name}_{ruleset} AS SELECT * FROM mdclean.{call}")
            db.execute(f"""SELECT mdclean.create_resolved_view('answers_{ruleset}',
                'SELECT id, phone FROM t', '{ruleset}')""")
        db.execute("SELECT mdclean.materialize()")

    def values(self):
        a = self.random.randrange(300)
        values = {
            "a": a,
            "b": a + self.random.choice((0, 1, 1000, 1000)),
            "c": f"'{self.random.choice('Cc')}{self.random.randrange(3000)}'",
            "phone": a + self.random.randrange(3),
            "extra": self.random.choice((1, "NULL")),
        }
        return {k: "NULL" if self.random.random() < 0.07 else str(v) for k, v in values.items()}

    def row(self):
        self.next_id += 1
        return f"({self.next_id}, {', '.join(self.values().values())})"

    def write(self):
        row = f"id = {self.random.randrange(self.next_id)}"
        column, value = self.random.choice(list(self.values().items()))
        update = f"UPDATE t SET {column} = {value} WHERE {row}"
        insert = f"INSERT INTO t VALUES {self.row()}"
        move = f"UPDATE t SET id = -{self.next_id} WHERE {row}"
        return self.random.choice([update, update, insert, move, f"DELETE FROM t WHERE {row}"])

    def compare(self):
        for view in self.random.sample(self.views, 3):
            self.db.execute(
                f"DROP TABLE IF EXISTS slow; CREATE TEMP TABLE slow AS TABLE {view}_live"
            )
            for read in READS:
                values = {"id": self.random.randrange(600), "phone": self.random.randrange(300)}
                fast, slow = (
                    self.db.rows(read.format(v=v, **values)) for v in (f"{view}_default", "slow")
                )
                if "ORDER" not in read:
                    fast, slow = sorted(fast, key=repr), sorted(slow, key=repr)
                assert fast == slow, (view, read, values)


@pytest.mark.parametrize("conditions", CONDITIONS, ids=" / ".join)
def test_every_plan_gives_the_rows_of_a_full_computation(db, conditions):
    for seed in range(scaled(2)):
        world = World(db, conditions, seed)
        for changes in (0, 3, 60, 300):
            db.execute(";".join(["SELECT", *(world.write() for _ in range(changes))]))
            db.execute(f"SET enable_hashjoin = {world.random.random() < 0.5}")
            world.compare()
            if world.random.random() < 0.3:
                db.execute("SELECT mdclean.refresh()")
