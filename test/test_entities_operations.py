"""Stored entities under rights, dumps, DDL, standbys, faults and concurrent work."""

import random
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import wait_for
from customers import COLUMNS, COMPARED, Customers, create, entities, f1, find, groups, insert, link
from generators import scaled
from servers import Server
from test_faults import LEAKS, reconnected, run_with_fault

STORE = """SELECT oid::regclass::text FROM pg_class
           WHERE relnamespace = 'mdclean_store'::regnamespace AND relkind = 'r'"""
FIND = f"SELECT * FROM mdclean.find_duplicates('customers', {COMPARED})"
ALL_COLUMNS = ", ".join(("id", "truth", *COLUMNS))
LINK = "SELECT * FROM mdclean.link()"
HISTORY = "SELECT event, old_entity, new_entity FROM mdclean.entity_history ORDER BY 1, 2, 3"
READS = [
    "SELECT * FROM mdclean.entities()",
    "SELECT * FROM mdclean.duplicates(NULL::customers)",
    "SELECT * FROM mdclean.golden_rows(NULL::customers)",
    "SELECT * FROM mdclean.model('customers')",
    "SELECT * FROM mdclean.compare('customers', '1', '2')",
    "SELECT * FROM mdclean.explain_match('customers', '1', '1000')",
    "SELECT * FROM mdclean.evaluate('customers', 'truth')",
    """SELECT * FROM mdclean.lookup(
           jsonb_populate_record(NULL::customers,
                                 '{"last_name": "Voss", "born": "1950-05-06"}'))""",
]


def add_copy(db, of, id, table="customers"):
    db.execute(f"""INSERT INTO {table} SELECT (jsonb_populate_record(c, '{{"id": {id}}}')).*
                   FROM {table} c WHERE id = {of}""")


def set_up(db):
    """Rows 1 and 1000 are one entity, and another has lost its master."""
    create(db, Customers("operations").rows(150))
    db.execute("UPDATE customers SET last_name = 'Voss', born = '1950-05-06' WHERE id = 1")
    add_copy(db, 1, 1000)
    db.execute(FIND)
    db.execute(f"DELETE FROM customers WHERE id = {groups(db)[-1][0]}; {LINK}")


@pytest.fixture
def owner(db):
    owner = db.role("owner")
    set_up(owner)
    return owner


def state(db):
    return [sorted(db.rows(read), key=str) for read in [*READS, HISTORY]]


def check_links_on(db, table="customers"):
    before = entities(db)
    add_copy(db, 1, 0, table)
    link(db)
    assert entities(db) == {**before, 0: 1}


def check_denied(db, statements):
    assert {s: db.error(s).sqlstate for s in statements} == dict.fromkeys(statements, "42501")


# Rights


def test_reads_need_the_key_and_every_compared_column(db, owner):
    reader = db.role("reader")
    check_denied(reader, READS)
    for lacking in ("id", "street"):
        owner.execute(f"""GRANT SELECT ({ALL_COLUMNS}) ON customers TO {reader.user};
                          REVOKE SELECT ({lacking}) ON customers FROM {reader.user}""")
        check_denied(reader, READS)
        assert reader.rows(HISTORY) == []
    owner.execute(f"GRANT SELECT (street) ON customers TO {reader.user}")
    assert state(reader) == state(owner)


def test_results_need_the_other_columns_that_they_show(db, owner):
    reader = db.role("reader")
    owner.execute(f"""ALTER TABLE customers ADD salary int;
                      GRANT SELECT ({ALL_COLUMNS}) ON customers TO {reader.user}""")
    assert entities(reader) == entities(owner)
    check_denied(
        reader,
        [
            "SELECT * FROM mdclean.duplicates(NULL::customers)",
            "SELECT * FROM mdclean.evaluate('customers', 'salary')",
            "SELECT mdclean.find_duplicates('customers', '{salary}', ruleset => 'own')",
            "SELECT mdclean.find_duplicates('customers', master => 'salary', ruleset => 'own')",
        ],
    )


def test_row_level_security_refuses(db, owner):
    reader = db.role("reader")
    owner.execute(f"""
        GRANT SELECT ON customers TO {reader.user}; ALTER TABLE customers ENABLE ROW LEVEL SECURITY;
        CREATE POLICY few ON customers USING (id < 3)""")
    check_denied(reader, [*READS, "SELECT mdclean.find_duplicates('customers', ruleset => 'own')"])
    assert reader.rows(HISTORY) == []
    owner.execute("ALTER TABLE customers FORCE ROW LEVEL SECURITY")
    check_denied(owner, [*READS, FIND, LINK])


def test_only_the_owner_links_and_the_store_is_closed(db, owner):
    other = db.role("other")
    owner.execute(f"GRANT ALL ON customers TO {other.user}")
    tables = [table for (table,) in db.rows(STORE)]
    assert tables
    check_denied(other, [FIND, LINK, *(f"TABLE {table}" for table in tables)])
    find(other, "customers", COMPARED, "ruleset => 'own'")
    assert groups(other, "own") == groups(owner)
    db.execute(f"GRANT {owner.user} TO {other.user}")
    check_links_on(other)


def test_reassign_owned(db, owner):
    heir, before = db.role("heir"), state(owner)
    db.execute(f"REASSIGN OWNED BY {owner.user} TO {heir.user}; DROP OWNED BY {owner.user}")
    assert state(heir) == before
    check_links_on(heir)


# Dumps and DDL


def restored(owner, make_db, command, **more):
    copy = make_db(extensions=())
    command = command.format(source=owner.name, target=copy.name, **more)
    subprocess.run(["bash", "-o", "pipefail", "-c", command], check=True)
    return copy.connect(owner.user)


@pytest.mark.parametrize(
    "command",
    [
        "pg_dump {source} | psql -Xq -v ON_ERROR_STOP=1 {target}",
        "pg_dump -Fd -j2 -f {file} {source} && pg_restore --exit-on-error -j3 -d {target} {file}",
    ],
    ids=["plain", "parallel"],
)
def test_dump_and_restore(owner, make_db, tmp_path, command):
    owner.execute("SELECT mdclean.materialize()")
    copy = restored(owner, make_db, command, file=tmp_path / "dump")
    assert state(copy) == state(owner)
    check_links_on(copy)
    copy.execute(FIND)
    assert entities(copy)[0] == 1


def test_a_dump_of_the_schema_asks_to_learn_again(owner, make_db):
    copy = restored(owner, make_db, "pg_dump -s {source} | psql -Xq -v ON_ERROR_STOP=1 {target}")
    insert(copy, Customers("operations").rows(150))
    error = copy.error(LINK)
    assert error.sqlstate == "55000" and "find_duplicates" in error.message_hint
    copy.execute(FIND)
    assert f1(copy) > 0.95


def test_renames_and_rewrites(db, owner):
    before = entities(owner), owner.rows(HISTORY)
    db.execute(f"CREATE SCHEMA a AUTHORIZATION {owner.user}")
    owner.execute("""
        ALTER TABLE customers RENAME last_name TO "Family"; ALTER TABLE customers RENAME id TO n;
        ALTER TABLE customers RENAME TO clients; ALTER TABLE clients SET SCHEMA a""")
    db.execute('ALTER SCHEMA a RENAME TO "A b"')
    table = '"A b".clients'
    owner.execute(f"VACUUM FULL {table}")
    assert (entities(owner), owner.rows(HISTORY)) == before
    assert ("Family",) in owner.rows(f"SELECT column_name FROM mdclean.model('{table}')")
    owner.execute(f"ALTER TABLE {table} RENAME n TO id")
    check_links_on(owner, table)
    find(owner, table, COMPARED.replace("last_name", "Family"))
    assert entities(owner)[0] == 1
    assert owner.value("SELECT count(*) FROM mdclean.mds") == 1


def test_compared_columns_are_guarded(owner):
    assert owner.error("ALTER TABLE customers DROP street").sqlstate == "2BP01"
    assert owner.error("ALTER TABLE customers ALTER street TYPE varchar").sqlstate == "0A000"
    assert owner.error("DROP TABLE customers").sqlstate == "2BP01"


FIND_BY_K = "find_duplicates('t', condition => 'l.k = r.k', match => 'v')"
NO_KEY = "ALTER TABLE t DROP CONSTRAINT t_pkey"
KEY_CHANGES = {
    "more columns": ("", f"{NO_KEY}, ADD PRIMARY KEY (id, n)"),
    "added": (NO_KEY, "ALTER TABLE t ADD PRIMARY KEY (id)"),
}
GOLDEN_COUNT = "SELECT count(*) FROM mdclean.golden_rows(NULL::t)"


def keyed_table(db, before=""):
    db.execute(f"""
        CREATE TABLE t (id int PRIMARY KEY, n serial, k int, v text); {before};
        INSERT INTO t (id, k) VALUES (1, 1), (2, 1), (3, 2);
        SELECT mdclean.{FIND_BY_K}""")


def test_the_key_that_entities_are_stored_under_is_guarded(db):
    keyed_table(db)
    assert db.error("ALTER TABLE t ALTER id TYPE bigint").sqlstate == "0A000"
    assert db.error("ALTER TABLE t DROP id").sqlstate == "2BP01"
    assert db.value(GOLDEN_COUNT) == 2


@pytest.mark.parametrize("change", KEY_CHANGES)
def test_another_key_is_refused_until_the_duplicates_are_found_again(db, change):
    before, after = KEY_CHANGES[change]
    keyed_table(db, before)
    db.execute(after)
    assert db.error(GOLDEN_COUNT).sqlstate == "55000"
    assert db.error("SELECT mdclean.link()").sqlstate == "55000"
    assert db.rows(f"SELECT * FROM mdclean.{FIND_BY_K}") == [(3, 2, 1, 0)]
    assert db.value(GOLDEN_COUNT) == 2


def test_a_table_that_is_made_again_keeps_its_ids(owner):
    check_links_on(owner)
    before = entities(owner)
    owner.execute("""
        CREATE TABLE spare (LIKE customers INCLUDING ALL); INSERT INTO spare TABLE customers;
        DROP TABLE customers CASCADE; ALTER TABLE spare RENAME TO customers""")
    assert owner.error(LINK).sqlstate == "55000"
    owner.execute(FIND)
    assert entities(owner) == before


@pytest.mark.parametrize("first", ["SELECT", "DROP TABLE customers CASCADE"])
@pytest.mark.parametrize("drop", ["drop_md('same_customers')", "drop_ruleset()"])
def test_dropping_leaves_nothing_in_the_store(db, owner, first, drop):
    owner.execute(f"{FIND}; {first}; SELECT mdclean.{drop}")
    assert db.rows(STORE) == db.rows(HISTORY) == []


def test_learning_again_does_not_grow_the_store(db, owner):
    tables, before = len(db.rows(STORE)), state(owner)
    owner.execute(f"BEGIN; DELETE FROM customers WHERE id < 99; {FIND}; {FIND}; ROLLBACK")
    assert state(owner) == before
    owner.execute(f"{FIND}; {FIND}")
    assert len(db.rows(STORE)) == tables


# Servers


def test_a_standby_reads_and_a_crash_loses_nothing():
    with Server() as primary:
        db = primary.connect()
        db.execute("CREATE EXTENSION mdclean")
        set_up(db)
        with Server(primary=primary) as standby:
            reader = standby.connect()
            for change in (FIND, f"DELETE FROM customers WHERE id BETWEEN 3 AND 30; {LINK}"):
                assert state(reader) == state(db)
                db.execute(change)
                lsn = db.value("SELECT pg_current_wal_lsn()")
                wait_for(lambda at=lsn: reader.value("SELECT pg_last_wal_replay_lsn() >= %s", [at]))
            assert state(reader) == (before := state(db))
            assert reader.error(LINK).sqlstate == reader.error(FIND).sqlstate == "25006"
        primary.stop()
        primary.start()
        assert state(primary.connect()) == before
        check_links_on(primary.connect())


@pytest.mark.parametrize(
    ("fault", "expected"), [("cancel", "57014"), ("timeout", "57014"), ("kill", "lost")]
)
def test_a_fault_leaves_the_old_entities_or_the_new(fault, expected):
    source, rng = Customers(fault), random.Random(fault)
    struck = 0
    with Server("-c autovacuum=off") as server:
        db = server.connect()
        db.execute("CREATE EXTENSION mdclean")
        create(db, source.rows(1000))
        db.execute(FIND)
        tables = len(db.rows(STORE))
        for sql, count in [(FIND, 50), (LINK, 8), (LINK, 100)] * scaled(1):
            insert(db, source.rows(count))
            before = entities(db)
            start = time.monotonic()
            db.execute(f"BEGIN; {sql}")
            seconds = time.monotonic() - start
            after = entities(db)
            db.execute("ROLLBACK")

            outcome = run_with_fault(server, db, sql, fault, 0.8 * rng.random(), seconds)
            assert outcome in (expected, None)
            struck += outcome is not None
            if fault == "kill":
                db = reconnected(server)
                db.execute("RESET mdclean.work_mem")
            assert not db.warned("")
            assert db.rows(LEAKS) == []
            assert (entities(db), len(db.rows(STORE))) == (before if outcome else after, tables)
            db.execute(sql)
            assert entities(db) == after
    assert struck


# Concurrency; test/specs/link.spec has the exact interleavings.


def test_links_beside_writers_and_each_other(db):
    source = Customers("concurrent")
    create(db, source.rows(1000))
    db.execute(FIND)
    batches = [source.rows(4) for _ in range(scaled(25))]

    def write(db):
        for number, batch in enumerate(batches, 1):
            insert(db, batch)
            db.execute(f"""DELETE FROM customers WHERE id = {number};
                           UPDATE customers SET phone = NULL WHERE id = {1000 - number}""")
            time.sleep(0.02)

    def repeat(db, sql):
        while not writing.done():
            db.execute(sql)

    with ThreadPoolExecutor(4) as pool:
        writing = pool.submit(write, db.connect())
        calls = (LINK, LINK, "SELECT count(*) FROM mdclean.duplicates(NULL::customers)")
        for work in [writing, *(pool.submit(repeat, db.connect(), sql) for sql in calls)]:
            work.result()
    assert link(db)[0] == db.value("SELECT count(*) FROM customers")
    find(db, "customers", COMPARED, "ruleset => 'fresh'")
    assert f1(db) >= f1(db, ruleset="fresh") - 0.005
