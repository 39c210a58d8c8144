"""create_resolved_schema(): unchanged SQL over one cleaned instance."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import PEOPLE, wait_for

CREATE = "SELECT mdclean.create_resolved_schema('clean')"
GOLDEN = "SELECT mdclean.create_resolved_schema('clean', golden => true)"
COLUMNS = """
    SELECT attname, format_type(atttypid, atttypmod), attcollation FROM pg_attribute
    WHERE attrelid = %s::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum"""

# Customer 2 is a duplicate of 1, and 4 of 3. Each table refers to them in another way.
SHOP = """
    CREATE DOMAIN short AS varchar(8);
    CREATE TABLE customers (id int PRIMARY KEY, gone int, name text, mail short UNIQUE,
        price numeric(6, 2), sponsor int REFERENCES customers, extra json);
    ALTER TABLE customers DROP gone;
    CREATE TABLE orders (id int PRIMARY KEY, buyer int REFERENCES customers,
        "Paid By" bigint REFERENCES customers, total int);
    CREATE TABLE mails (mail short COLLATE "C" REFERENCES customers (mail), body text);
    CREATE TABLE visits (customer int REFERENCES customers, day int) PARTITION BY LIST (day);
    CREATE TABLE visits_1 PARTITION OF visits DEFAULT;
    CREATE TABLE calls (day int, customer int) PARTITION BY LIST (day);
    CREATE TABLE calls_1 (customer int REFERENCES customers, day int);
    ALTER TABLE calls ATTACH PARTITION calls_1 DEFAULT;
    CREATE TABLE carts (customer int REFERENCES customers, n int, PRIMARY KEY (customer, n));
    CREATE TABLE items (customer int, n int, FOREIGN KEY (customer, n) REFERENCES carts);
    INSERT INTO customers VALUES (1, 'ann', NULL, 1, NULL), (2, 'ann', 'a@x', 1, NULL),
        (3, 'bo', 'b@x', 2, 2), (4, 'bo', 'c@x', 3, NULL), (5, 'cy', 'd@x', 4, 4);
    INSERT INTO orders VALUES (1, 1, 2, 10), (2, 2, NULL, 20), (3, 4, 5, 40), (4, NULL, 4, 80);
    INSERT INTO mails VALUES ('a@x', 'a'), ('c@x', 'c'), ('d@x', 'd'), (NULL, 'none');
    INSERT INTO visits VALUES (2, 1), (5, 2); INSERT INTO calls VALUES (1, 4);
    INSERT INTO carts VALUES (1, 1), (2, 2); INSERT INTO items VALUES (1, 1), (2, 2), (2, NULL);
    SELECT mdclean.find_duplicates('customers', condition => 'l.name = r.name')"""
SHOP_TABLES = ["customers", "orders", "mails", "visits", "calls", "carts", "items"]


def contents(db, schema):
    return {t: sorted(db.rows(f"SELECT t::text FROM {schema}.{t} t")) for t in SHOP_TABLES}


def views(db):
    return db.rows("""
        SELECT c.relname, c.xmin::text, r.xmin::text
        FROM pg_class c JOIN pg_rewrite r ON ev_class = c.oid
        WHERE relnamespace = 'clean'::regnamespace ORDER BY 1""")


def rebuild(db, read):
    """The read must fail with a call, and is run again after that."""
    error = db.error(read)
    assert error.sqlstate == "55000"
    db.execute(error.message_hint.partition("run: ")[2])
    return db.rows(read)


@pytest.mark.parametrize("ties", ["best", "pick", "keep", "null", "omit"])
def test_the_path_leads_to_the_resolved_rows(people, ties):
    expected = people.rows("SELECT * FROM mdclean.resolved_rows(NULL::people, ties => %s)", [ties])
    people.execute(f"{CREATE}; SELECT mdclean.create_resolved_schema('clean', ties => %s)", [ties])
    people.execute("SET search_path = clean, public")
    assert people.rows("TABLE people") == expected != people.rows("TABLE public.people")
    assert "not certain answers" in people.conn.notices[-1]
    assert people.error("DELETE FROM people").sqlstate == "55000"


def test_golden_rows_are_what_a_merge_would_leave(db):
    db.execute(f"{SHOP}; {GOLDEN}")
    assert db.warned('"items" may match several rows')
    assert [name for name, *_ in views(db)] == sorted(SHOP_TABLES)
    for table in SHOP_TABLES:
        assert db.rows(COLUMNS, [f"clean.{table}"]) == db.rows(COLUMNS, [table])
    assert db.rows("""
        SELECT c.name, count(DISTINCT c.id), sum(total)
        FROM clean.customers c JOIN clean.orders ON buyer = c.id GROUP BY 1 ORDER BY 1""") == [
        ("ann", 1, 30),
        ("bo", 1, 40),
    ]
    shown = contents(db, "clean")
    assert db.rows("SELECT merged, skipped FROM mdclean.merge_duplicates()") == [(2, 0)]
    assert shown == contents(db, "public") == contents(db, "clean")


def test_golden_with_plain_rules_and_other_keys(db):
    db.execute("""
        CREATE TABLE c (tenant text, code text, k int, phone text, UNIQUE (tenant, code));
        CREATE TABLE o (code varchar(1), tenant text,
            FOREIGN KEY (code, tenant) REFERENCES c (code, tenant));
        INSERT INTO c VALUES ('t', 'long', 7, 'a'), ('t', 'b', 7, 'b'), ('u', 'b', 8, 'c');
        INSERT INTO o VALUES ('b', 't'), ('b', 'u');
        CREATE TABLE towns AS SELECT 1 AS zip, 'x' AS city FROM generate_series(1, 2);
        SELECT mdclean.add_md('m', 'c', 'l.k = r.k', 'phone'),
            mdclean.add_md('zip', 'towns', 'l.zip = r.zip', 'city'),
            mdclean.create_resolved_schema('clean', golden => true, mds => '{m}')""")
    assert sorted(db.rows("TABLE clean.o")) == [("b", "u"), ("long", "t")]
    assert db.value("SELECT count(*) FROM clean.c JOIN clean.o USING (tenant, code)") == 2
    assert db.value("SELECT count(*) FROM clean.towns") == 2
    db.add_md("codes", "c", "l.k = r.k", "code")
    assert db.error(GOLDEN).sqlstate == "0A000"


def test_partitions_batches_and_a_rule_on_a_view(db):
    db.execute(f"""
        CREATE TABLE c (id int, part int, k int, v text, PRIMARY KEY (id, part))
            PARTITION BY HASH (part);
        CREATE TABLE c0 PARTITION OF c FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE c1 PARTITION OF c FOR VALUES WITH (MODULUS 2, REMAINDER 1);
        INSERT INTO c SELECT i, i / 2 % 5, i / 2, md5(i::text) FROM generate_series(0, 29999) i;
        CREATE TABLE o AS SELECT id AS was, id, part FROM c;
        ALTER TABLE o ADD FOREIGN KEY (id, part) REFERENCES c;
        CREATE VIEW w AS SELECT * FROM c WHERE id < 4;
        SELECT mdclean.add_md('c', 'c', 'l.part = r.part AND l.k = r.k', 'v'),
            mdclean.add_md('w', 'w', 'l.k = r.k', 'v'), mdclean.set_key('w', '{{id}}');
        {GOLDEN}; ANALYZE; SET mdclean.work_mem = '1MB'""")
    assert db.value("SELECT count(*) FROM clean.o WHERE id = was - was % 2") == 30000
    assert db.rows("SELECT id FROM clean.w ORDER BY 1") == [(0,), (2,)]
    db.execute("CREATE UNIQUE INDEX ON c0 (id); CREATE TABLE p (id int REFERENCES c0 (id))")
    assert db.error(GOLDEN).sqlstate == db.error("TABLE clean.o").sqlstate == "0A000"


def test_a_chain_of_keys_through_two_tables_with_duplicates(db):
    db.execute(f"""
        CREATE TABLE a (id int PRIMARY KEY, k int, v int);
        CREATE TABLE b (id int PRIMARY KEY REFERENCES a, k int, v int);
        CREATE TABLE c (id int PRIMARY KEY REFERENCES b); CREATE TABLE d (id int REFERENCES c);
        INSERT INTO a VALUES (1, 1), (2, 1), (3, 3); INSERT INTO b VALUES (2, 1), (3, 1);
        INSERT INTO c VALUES (3); INSERT INTO d VALUES (3);
        SELECT mdclean.add_md(t, t::regclass, 'l.k = r.k', 'v') FROM unnest('{{a,b}}'::text[]) t;
        {GOLDEN}""")
    joined = "clean.a JOIN clean.b USING (id) JOIN clean.c USING (id) JOIN clean.d USING (id)"
    assert db.rows(f"SELECT id FROM {joined}") == [(1,)]


def test_calling_again_and_restoring(db, make_db):
    db.execute(f"{SHOP}; {GOLDEN}")
    copy = make_db(extensions=())
    command = f"pg_dump -Fc {db.name} | pg_restore --exit-on-error -d {copy.name}"
    subprocess.run(command, shell=True, check=True)
    copy.execute("SET search_path = clean, public; SET quote_all_identifiers = on")
    assert contents(copy, "clean") == contents(db, "clean")
    before = views(db)
    db.execute(GOLDEN)
    assert views(db) == before
    copy.execute(GOLDEN)
    assert contents(copy, "clean") == contents(db, "clean")
    db.execute(CREATE)
    assert [name for name, *_ in views(db)] == ["customers"]


def test_added_columns(db):
    owner, other = db.role("owner"), db.role("other")
    db.execute(f"GRANT CREATE ON DATABASE {db.name} TO PUBLIC")
    owner.execute(f"{PEOPLE}; GRANT SELECT ON people TO PUBLIC; {CREATE}")
    owner.execute("CREATE VIEW report AS TABLE clean.people")
    other.execute("SELECT mdclean.create_resolved_schema('theirs')")
    read = "SELECT * FROM {}.people WHERE id = 3"
    owner.execute("ALTER TABLE people ADD a int NOT NULL DEFAULT 7")
    db.execute("ALTER TABLE people ADD b text")
    row = [(3, "a", "1", "n3", 7, None)]
    assert other.rows(read.format("clean")) == rebuild(other, read.format("theirs")) == row

    owner.execute("ALTER TABLE people RENAME note TO remark; ALTER TABLE people ADD c int")
    assert owner.warned("could not add the column")
    assert owner.error(read.format("clean")).sqlstate == "55000"


def test_adding_a_column_does_not_deadlock_with_a_reader(people):
    """The reader arrives while ALTER TABLE waits for the table, and so comes after it."""
    people.execute(CREATE)
    holder, alterer, reader = people.connect(), people.connect(), people.connect()
    holder.execute("BEGIN; LOCK people IN ACCESS SHARE MODE")

    def waits(session):
        return lambda: people.value("SELECT pg_blocking_pids(%s)", [session.pid])

    with ThreadPoolExecutor() as pool:
        altered = pool.submit(alterer.execute, "ALTER TABLE people ADD a int DEFAULT 7")
        wait_for(waits(alterer))
        read = pool.submit(reader.rows, "SELECT DISTINCT a FROM clean.people")
        wait_for(waits(reader))
        holder.execute("COMMIT")
        altered.result()
        assert read.result() == [(7,)]


def test_changes_fail_with_the_call_that_rebuilds(people):
    people.execute(f"{GOLDEN}; CREATE VIEW report AS SELECT id FROM clean.people")
    read = "SELECT * FROM clean.people WHERE id = 1"
    assert people.rows(read) == [(1, "a", "1", "n1")]
    people.execute("CREATE TABLE o (p int REFERENCES people); INSERT INTO o VALUES (2)")
    assert rebuild(people, "SELECT count(*) FROM report") == [(3,)]
    people.execute("ALTER TABLE o ADD q int DEFAULT 3; DROP VIEW report")
    assert people.rows("TABLE clean.o") == [(1, 3)]
    people.execute("ALTER TABLE o ADD FOREIGN KEY (q) REFERENCES people")
    assert rebuild(people, "TABLE clean.o") == [(1, 1)]
    people.execute("ALTER TABLE people RENAME note TO remark; ALTER TABLE o RENAME TO p")
    rebuild(people, read)
    assert people.rows("SELECT remark FROM clean.people JOIN clean.p ON q = id") == [("n1",)]
    people.execute("CREATE TABLE t (k int, v int); ALTER SCHEMA clean RENAME TO other")
    people.add_md("t", "t", "l.k = r.k", "v")
    assert len(rebuild(people, "TABLE other.people")) == 3 and people.rows("TABLE other.t") == []


def test_a_reader_has_the_rights_that_it_has_on_the_tables(db):
    owner, reader = db.role("owner"), db.role("reader")
    db.execute(f"GRANT CREATE ON DATABASE {db.name} TO {owner.user}")
    owner.execute(f"""{SHOP}; CREATE SCHEMA hidden; ALTER TABLE mails SET SCHEMA hidden; {GOLDEN};
        ALTER TABLE orders ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON orders USING (id = 2)""")
    reader.execute("SET search_path = clean, public")
    assert reader.error("TABLE customers").sqlstate == "42501"
    owner.execute("GRANT SELECT ON customers, hidden.mails TO PUBLIC")
    assert reader.value("SELECT count(*) FROM customers") == 3
    for table in ("orders", "mails"):
        assert reader.error(f"TABLE {table}").sqlstate == "42501"
    owner.execute("GRANT SELECT ON orders TO PUBLIC")
    assert reader.rows("TABLE orders") == [(2, 1, None, 20)]
    assert reader.error(CREATE).sqlstate == "42501"


def test_bad_calls(people):
    people.execute("""
        CREATE SCHEMA taken CREATE VIEW people AS SELECT 1;
        CREATE SCHEMA s CREATE TABLE people (k int, v int);
        SELECT mdclean.add_md('a', 's.people', 'l.k = r.k', 'v', ruleset => 'two'),
            mdclean.add_md('b', 'people', 'l.email = r.email', 'note', ruleset => 'two'),
            mdclean.add_md('notes', 'people', 'l.id = r.id', 'note')""")
    for arguments, state in [
        ("NULL", "22004"),
        ("''", "42602"),
        ("repeat('x', 64)", "42602"),
        ("'pg_x'", "42939"),
        ("'public'", "42P07"),
        ("'taken'", "42P07"),
        ("'c', 'two'", "42P07"),
        ("'c', 'none'", "42704"),
        ("'c', ties => 'any'", "22023"),
        ("'c', golden => true", "22023"),
        ("'c', mds => '{notes}'", "22023"),
        ("'c', golden => true, mds => '{none}'", "42704"),
        ("'c', 'default', 'omit', true, '{notes}'", "22023"),
    ]:
        error = people.error(f"SELECT mdclean.create_resolved_schema({arguments})")
        assert error.sqlstate == state, arguments
    people.execute("SELECT mdclean.create_resolved_schema('A \"b\"')")
    assert people.value('SELECT count(*) FROM "A ""b""".people') == 6
