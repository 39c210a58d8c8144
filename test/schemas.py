"""Seeded schemas with every kind of foreign key, and a slow, obvious merge of their rows."""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass

ACTIONS = ("NO ACTION", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT")
FIND = "SELECT mdclean.find_duplicates('c', condition => 'l.k = r.k')"


@dataclass
class Reference:
    table: str
    columns: tuple[str, ...]
    referenced: tuple[str, ...]


def read(db, table):
    return db.value(f"SELECT coalesce(jsonb_agg(t), '[]') FROM {table} t")


def values(row, columns):
    return tuple(row[column] for column in columns)


class Schema:
    """Table c, whose rows with one k are the same, and random tables that refer to it."""

    def __init__(self, db, seed):
        self.db = db
        self.random = random.Random(seed)
        self.tables = ["c"]
        self.references = []
        self.unique = {}
        db.execute(f'SELECT setseed({self.random.random()}); CREATE SCHEMA "other one"')
        self.make_parent()
        kinds = (self.plain, self.keyless, self.two_keys, self.composite, self.partitioned)
        for kind in (*kinds, self.by_code, self.unique_child, self.one_to_one, self.lines):
            if self.random.random() < 0.5:
                kind()

    def refer(self, table, columns, referenced, parent="c"):
        pick = self.random.choice
        self.db.execute(f"""
            ALTER TABLE {table} ADD FOREIGN KEY ({columns}) REFERENCES {parent} ({referenced})
            ON DELETE {pick(ACTIONS)} ON UPDATE {pick(("NO ACTION", *ACTIONS))}
            {pick(("", "", "DEFERRABLE", "DEFERRABLE INITIALLY DEFERRED"))}""")
        if parent == "c":
            names = (tuple(listed.split(", ")) for listed in (columns, referenced))
            self.references.append(Reference(table, *names))

    def make_parent(self):
        self.is_partitioned = self.random.random() < 0.3
        self.db.execute(f"""
            CREATE TABLE c (
                id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, gone int, k int, region text,
                code varchar(8), name text, boss int, amount float8, doc json,
                shout text GENERATED ALWAYS AS (upper(name)) STORED, UNIQUE (region, id))
            {"PARTITION BY HASH (id)" if self.is_partitioned else ""};
            ALTER TABLE c DROP gone""")
        if self.is_partitioned:
            self.partition("c")
        else:
            self.db.execute("ALTER TABLE c ADD UNIQUE (code)")
        self.db.execute(r"""
            INSERT INTO c (k, region, code, name, boss, amount, doc)
            SELECT random() * 14, 'r' || (random() * 2)::int,
                CASE WHEN random() < 0.6 THEN 'x' || i END,
                (ARRAY['Ann', 'Anne', 'a "b", \c', NULL])[1 + random() * 3],
                CASE WHEN random() < 0.5 THEN 1 + random() * 29 END, random(), '{"a":  1}'
            FROM generate_series(1, 30) i""")
        if self.random.random() < 0.6:
            self.refer("c", "boss", "id")

    def partition(self, table):
        for i in range(2):
            self.db.execute(f"""CREATE TABLE {table}{i} PARTITION OF {table}
                                FOR VALUES WITH (MODULUS 2, REMAINDER {i})""")

    def child(self, table, definition, select, options=""):
        """The SELECT is over some random rows of c, and their numbers n."""
        self.tables.append(table)
        self.db.execute(f"CREATE TABLE {table} ({definition}) {options}")
        if options:
            self.partition(table)
        self.db.execute(f"""
            INSERT INTO {table} OVERRIDING SYSTEM VALUE SELECT {select} FROM (
                SELECT *, row_number() OVER () AS n FROM c, generate_series(1, 2)
                WHERE random() < 0.35) c
            ON CONFLICT DO NOTHING""")

    def plain(self):
        table = '"other one"."or""ders"'
        self.child(table, "n int PRIMARY KEY, customer bigint NOT NULL", "n, id")
        self.refer(table, "customer", "id")

    def keyless(self):
        self.child("visits", "customer int, doc json", "id, '[]'")
        self.refer("visits", "customer", "id")

    def two_keys(self):
        self.child("calls", "n int PRIMARY KEY, a int, b int", "n, id, nullif(n % 30, 0)")
        self.refer("calls", "a", "id")
        self.refer("calls", "b", "id")

    def composite(self):
        self.child("deals", "n int PRIMARY KEY, customer int, area text", "n, id, region")
        self.refer("deals", "area, customer", "region, id")

    def partitioned(self):
        self.child("events", "customer int, n int", "id, n", "PARTITION BY HASH (customer)")
        self.refer("events", "customer", "id")

    def by_code(self):
        if not self.is_partitioned:
            self.child("mails", "n int PRIMARY KEY, code text", "n, code")
            self.refer("mails", "code", "code")

    def unique_child(self):
        definition = """n int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, customer int, tag int,
                        UNIQUE (tag, customer)"""
        self.child("tags", definition, "n, id, nullif((random() * 5)::int, 0)")
        self.refer("tags", "customer", "id")
        self.unique["tags"] = ("tag", "customer")

    def one_to_one(self):
        self.child("cards", "customer int PRIMARY KEY, n int", "id, n")
        self.db.execute("DELETE FROM cards WHERE random() < 0.5")
        self.refer("cards", "customer", "id")
        self.unique["cards"] = ("customer",)

    def lines(self):
        self.child("bills", "customer int, n int, PRIMARY KEY (customer, n)", "id, n")
        self.refer("bills", "customer", "id")
        self.tables.append("lines")
        self.db.execute("CREATE TABLE lines AS SELECT *, generate_series(1, 2) AS i FROM bills")
        self.refer("lines", "customer, n", "customer, n", "bills")
        self.references.append(Reference("lines", ("customer",), ("id",)))

    def contents(self):
        return {table: read(self.db, table) for table in self.tables}

    def printed(self):
        """Every row exactly, in an order that does not depend on its place."""
        return {t: self.db.rows(f"SELECT t::text FROM {t} t ORDER BY 1") for t in self.tables}

    def merged(self, drops_repeats):
        """The tables after a merge, and for each removed row the one that it went into."""
        tables = self.contents()
        golden = read(self.db, "mdclean.golden_rows(NULL::c, ties => 'best')")
        members = defaultdict(list)
        for row in sorted(tables["c"], key=lambda row: row["id"]):
            members[row["k"]].append(row["id"])
        into = {id: ids[0] for ids in members.values() for id in ids[1:]}
        for table, columns in self.unique.items():
            for row in repeats(tables[table], columns, into):
                if drops_repeats:
                    tables[table].remove(row)
                elif row["customer"] in into:
                    into = {id: to for id, to in into.items() if to != into[row["customer"]]}
        final = {row["id"]: row for row in golden if row["id"] in into.values()}
        before = tables["c"]
        tables["c"] = [dict(final.get(row["id"], row)) for row in before if row["id"] not in into]
        for key in self.references:
            moves = {
                values(row, key.referenced): values(master, key.referenced)
                for row in before
                if (master := final.get(into.get(row["id"], row["id"])))
                and None not in values(row, key.referenced)
            }
            for row in tables[key.table]:
                now = values(row, key.columns)
                row.update(zip(key.columns, moves.get(now, now), strict=True))
        return tables, into


def repeats(rows, columns, into):
    """The rows that a master's own, or an earlier one, would be equal to."""
    seen = Counter()
    first = "n" if "tag" in columns else "customer"
    for row in sorted(rows, key=lambda row: (row["customer"] in into, row[first])):
        entry = values({**row, "customer": into.get(row["customer"], row["customer"])}, columns)
        seen[entry] += None not in entry
        if seen[entry] > 1:
            yield row
