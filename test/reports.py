"""Seeded random reports over two small tables that are full of ties, and the MRIs of those."""

import itertools
import random

SCHEMA = """
    CREATE TABLE a (id int PRIMARY KEY, k int, g int, x int);
    CREATE TABLE b (id int PRIMARY KEY, k int, g int, x int);
    CREATE TABLE f (id int, k int, g int, x int);
    CREATE TABLE in_mri (mri int, name text, id int, k int, g int, x int);
    INSERT INTO f VALUES (1, 1, 1, 2), (2, 2, 2, NULL), (3, 3, 0, -1);
    SELECT mdclean.add_md('a', 'a', 'l.k = r.k', 'g, x');
    SELECT mdclean.add_md('b', 'b', 'l.k = r.k', 'g, x')"""
MOST_MRIS = 100


def random_rows(rng):
    """Blocks of one to three rows."""
    keys = [k for k in range(1, rng.randint(3, 6)) for _ in range(rng.choice([1, 1, 2, 2, 2, 3]))]
    return [
        (i, k, rng.choice([0, 1, 1, 2, None]), rng.choice([-2, 0, 1, 1, 3, 5, None]))
        for i, k in enumerate(keys, 1)
    ]


def mris_of(rows):
    leaders = {}
    for k, column in itertools.product({row[1] for row in rows}, (2, 3)):
        values = [row[column] for row in rows if row[1] == k and row[column] is not None]
        most = max(map(values.count, values), default=0)
        leaders[k, column] = sorted({v for v in values if values.count(v) == most}) or [None]
    for chosen in itertools.product(*leaders.values()):
        value = dict(zip(leaders, chosen))
        yield [(i, k, value[k, 2], value[k, 3]) for i, k, _, _ in rows]


def load_tables(db, seed):
    """Fills a, b and in_mri."""
    rng = random.Random(seed)
    while True:
        tables = {"a": random_rows(rng), "b": random_rows(rng)}
        mris = list(itertools.product(*map(mris_of, tables.values())))
        if 8 <= len(mris) <= MOST_MRIS:
            break
    tables["in_mri"] = [
        (number, name, *row)
        for number, mri in enumerate(mris)
        for name, rows in zip("ab", mri)
        for row in rows
    ]
    for name, rows in tables.items():
        db.execute(
            f"DELETE FROM {name}; INSERT INTO {name} VALUES {', '.join(['%s'] * len(rows))}", rows
        )


def rows_by_mri(db, query):
    """The query's rows in each MRI, by PostgreSQL alone."""
    tables = ", ".join(
        f"{name} AS (SELECT id, k, g, x FROM in_mri WHERE mri = m.mri AND name = '{name}')"
        for name in "ab"
    )
    by_mri = [set() for _ in range(db.value("SELECT count(DISTINCT mri) FROM in_mri"))]
    for number, *row in db.rows(
        "SELECT m.mri, q.* FROM (SELECT DISTINCT mri FROM in_mri) m,"
        f" LATERAL (WITH {tables} SELECT * FROM ({query}) q OFFSET 0) q"
    ):
        by_mri[number].add(tuple(row))
    return by_mri


class Reports:
    """Every relation here has the integer columns k, g and x, and a result that SQL defines."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.aliases = (f"t{i}" for i in itertools.count())

    def pick(self, *options):
        """One of the options, which is called if it is a function."""
        option = self.random.choice(options)
        return option() if callable(option) else option

    def column(self, *aliases):
        return f"{self.pick(*aliases)}.{self.pick(*'kgxx')}"

    def compare(self):
        return self.pick("=", "=", "<", ">=", "<>")

    def source(self, depth):
        if depth <= 0 or self.random.random() < 0.5:
            return self.pick(*"aaabbf")
        return f"({self.relation(depth - 1)})"

    def subquery(self, output, outer, depth):
        t = next(self.aliases)
        where = self.pick(
            "true",
            f"{self.column(t)} = {self.column(*outer)}",
            f"{self.column(t)} = {self.column(*outer)}"
            f" AND {self.column(t)} <> {self.column(*outer)}",
            lambda: self.condition([t, *outer], depth - 1),
        )
        output = output.format(self.column(t))
        return f"SELECT {output} FROM {self.source(depth)} {t} WHERE {where}"

    def scalar(self, aliases, depth):
        return self.pick(
            lambda: self.subquery(self.pick("max({})", "count({})", "sum({})"), aliases, depth),
            lambda: self.subquery("{}", aliases, depth) + " ORDER BY 1 DESC LIMIT 1",
        )

    def condition(self, aliases, depth):
        column = self.column(*aliases)
        plain = f"{column} {self.compare()} {self.pick('1', '0', self.column(*aliases))}"
        if depth < 0:
            return plain
        return self.pick(
            plain,
            plain,
            lambda: f"{self.pick('', 'NOT ')}EXISTS ({self.subquery('', aliases, depth)})",
            lambda: (
                f"{column} {self.pick('IN', 'NOT IN', '> ALL', '< ANY')}"
                f" ({self.subquery('{}', aliases, depth)})"
            ),
            lambda: f"{column} {self.compare()} ({self.scalar(aliases, depth)})",
            lambda: f"{column} > ({self.subquery('avg({})', aliases, depth)})",
            lambda: f"({plain} OR ({self.condition(aliases, depth - 1)}) IS NOT FALSE)",
        )

    def rows(self, depth):
        """A FROM and a WHERE, and the aliases in them."""
        aliases = [next(self.aliases)]
        text = f"{self.source(depth)} {aliases[0]}"
        for _ in range(self.pick(0, 0, 0, 1, 1, 2 if depth == 0 else 1)):
            t = next(self.aliases)
            on = f"{self.column(t)} = {self.column(*aliases)}"
            aliases.append(t)
            on += self.pick("", "", f" AND {self.condition(aliases, -1)}")
            kind = self.pick("", "LEFT", "LEFT", "RIGHT", "FULL")
            text += f" {kind} JOIN {self.source(depth)} {t} ON {on}"
        return f"FROM {text} WHERE {self.pick('true', self.condition(aliases, depth - 1))}", aliases

    def aggregate(self, aliases):
        def call(name):
            only = self.pick("", "", "", f" FILTER (WHERE {self.condition(aliases, -1)})")
            return name.format(self.column(*aliases)) + only

        def total():
            return call(self.pick("sum({})", "sum({})", "count({})", "count(*)"))

        def one():
            return self.pick(total, call(self.pick("min({})", "max({})", "count(DISTINCT {})")))

        return self.pick(
            one,
            one,
            f"round({call('avg({})')} * 60)",
            f"coalesce({one()}, {self.pick('0', '2', '-9')})",
            f"7 - {one()} * 2",
            f"{one()} / 2",
            f"greatest({one()}, 2)",
            f"{total()} - 2 * {total()}",
            f"coalesce({total()}, 0) + {total()}",
            f"100.0 * {total()} / nullif({total()}, 0)",
            f"{one()} * {one()}",
            f"abs({one()} - 2)",
            f"length({call('string_agg({}::text, $$,$$)')})",
        )

    def limit(self):
        return self.pick("LIMIT 1", "LIMIT 2", "LIMIT 3 OFFSET 1", "OFFSET 2")

    def grouped(self, depth):
        """With the columns k and x, or with no groups x alone."""
        rows, aliases = self.rows(depth)
        value = f"({self.aggregate(aliases)})::int AS x"
        having = self.pick("", "", f" HAVING {self.aggregate(aliases)} {self.compare()} 1")
        if self.random.random() < 0.3:
            return f"SELECT {value} {rows}{having}"
        top = self.pick("", "", f" ORDER BY 2 {self.pick('ASC', 'DESC')}, 1 {self.limit()}")
        return f"SELECT {self.column(*aliases)} AS k, {value} {rows} GROUP BY 1{having}{top}"

    def window(self, aliases):
        every = ", ".join(f"{t}.{c}" for t in aliases for c in "kgx")
        part = self.pick("", f"PARTITION BY {self.column(*aliases)}")
        column = self.column(*aliases)
        return self.pick(
            f"rank() OVER ({part} ORDER BY {column})",
            f"row_number() OVER ({part} ORDER BY {column} DESC, {every})",
            f"sum({self.column(*aliases)}) OVER ({part} ORDER BY {column})",
            f"dense_rank() OVER ({part} ORDER BY {column}) + count(*) OVER ()",
        )

    def relation(self, depth):
        rows, aliases = self.rows(depth)
        keys = f"{self.column(*aliases)} AS k, {self.column(*aliases)} AS g"
        outputs = f"{keys}, {self.column(*aliases)} AS x"
        operation = self.pick("UNION", "UNION ALL", "EXCEPT", "EXCEPT", "INTERSECT", "EXCEPT ALL")
        return self.pick(
            f"SELECT {outputs} {rows}",
            f"SELECT DISTINCT {outputs} {rows}",
            f"SELECT DISTINCT ON (1) {outputs} {rows} ORDER BY 1, 3 DESC, 2",
            f"SELECT * FROM (SELECT {outputs} {rows} ORDER BY 3, 2, 1 {self.limit()}) top",
            f"SELECT * FROM (SELECT {outputs} {rows} ORDER BY 3 FETCH FIRST 2 ROWS WITH TIES) top",
            f"SELECT {keys}, ({self.aggregate(aliases)})::int AS x {rows} GROUP BY 1, 2",
            f"SELECT {keys}, ({self.window(aliases)})::int AS x {rows}",
            f"SELECT {keys}, rank() OVER (ORDER BY count(*))::int AS x {rows} GROUP BY 1, 2",
            f"SELECT k, {self.pick('g', '1')} AS g, x / 2 AS x FROM (SELECT {keys},"
            f" ({self.aggregate(aliases)})::int AS x {rows} GROUP BY 1, 2) totals"
            f" WHERE {self.condition(['totals'], -1)}",
            lambda: f"SELECT {keys}, ({self.scalar(aliases, depth - 1)})::int AS x {rows}",
            lambda: f"SELECT {keys}, ({self.condition(aliases, 0)})::int AS x {rows}",
            lambda: f"SELECT {outputs} {rows} {operation} ({self.relation(depth - 1)})",
        )
