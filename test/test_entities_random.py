"""Stored entities after seeded random writes, against fresh runs, plain joins and plain rules."""

from collections import defaultdict

import pytest
from customers import COLUMNS, COMPARED, Customers, create, entities, f1, find, insert, link
from generators import scaled

MORE = ", tenant int, passport int, list int"
CONSTRAINTS = {
    "none": [],
    "within": ["within => '{tenant}'"],
    "must_agree": ["must_agree => '{passport}'"],
    "source": ["source => 'list'"],
}
# Each finds the entities that break it, among the rows of `linked`.
BROKEN = {
    "none": "false",
    "within": "count(DISTINCT tenant) > 1 OR count(tenant) < count(*)",
    "must_agree": "count(DISTINCT passport) > 1",
    "source": "count(DISTINCT list) < count(list)",
}
CONDITIONS = [
    "l.email = r.email",
    "l.phone = r.phone OR l.born = r.born AND levenshtein(l.last_name, r.last_name) <= 2",
    "mdclean.fold(l.street) = mdclean.fold(r.street) AND l.id < r.id OR l.email = r.email",
    "l.city = r.city AND abs(l.born - r.born) <= 400",
]


class Scenario:
    """A few rows have the wrong tenant, passport or list, so that constraints cut true pairs."""

    def __init__(self, db, seed, size):
        self.db = db
        self.source = Customers(seed)
        self.random = self.source.random
        self.copies = defaultdict(int)
        create(db, self.rows(size), more=MORE)

    def rows(self, count):
        rows = self.source.rows(count)
        for row in rows:
            person = row["truth"]
            self.copies[person] += 1
            for column, usual in (
                ("tenant", person % 3),
                ("passport", person if self.random.random() < 0.6 else None),
                ("list", self.copies[person]),
            ):
                row[column] = self.random.choices((usual, None, 1), (96, 2, 2))[0]
        return rows

    def write(self, count):
        """So many writes of each kind. Returns the keys of the rows written."""
        ids = [id for (id,) in self.db.rows("SELECT id FROM customers ORDER BY id")]
        chosen = self.random.sample(ids, 4 * count)
        deleted, reused, edited, moved = (chosen[i::4] for i in range(4))
        self.db.execute("DELETE FROM customers WHERE id = ANY (%s)", [deleted + reused])
        new = self.rows(2 * count)
        for row, id in zip(new, reused):
            row["id"] = id
        insert(self.db, new)
        column = self.random.choice([column for column in COLUMNS if column != "born"])
        for ids, change in (
            (edited, f"{column} = {self.random.choice(('NULL', f'substr({column}, 2)'))}"),
            (moved, "tenant = 1, passport = -id, list = 1"),
        ):
            self.db.execute(f"UPDATE customers SET {change} WHERE id = ANY (%s)", [ids])
        return {*chosen, *(row["id"] for row in new)}


def members(found):
    """The rows of each entity, by its id."""
    rows = defaultdict(set)
    for row, entity in found.items():
        rows[entity].add(row)
    return rows


def check_ids(before, after, written):
    """An entity with no written row stays whole, and keeps its id unless a written row joins it."""
    now = members(after)
    assert all(entity in rows for entity, rows in now.items())
    unsettled = written | {
        row for rows in members(before).values() if rows & written for row in rows
    }
    for entity, rows in members(before).items():
        if not rows & unsettled:
            present = now[after[entity]]
            assert rows <= present
            assert present & unsettled or (after[entity], present) == (entity, rows)
            if not (present - rows) & before.keys():
                assert after[entity] == entity


def broken_entities(db, constraint):
    return db.rows(f"""
        WITH linked AS (SELECT entity_id, (member).* FROM mdclean.duplicates(NULL::customers))
        SELECT entity_id FROM linked GROUP BY 1 HAVING {BROKEN[constraint]}""")


@pytest.mark.parametrize("seed", range(scaled(1)))
@pytest.mark.parametrize("constraint", CONSTRAINTS)
def test_link_keeps_up_with_a_fresh_run(db, constraint, seed):
    scenario = Scenario(db, f"link {constraint} {seed}", 2000)
    arguments = [COMPARED, *CONSTRAINTS[constraint]]
    find(db, "customers", *arguments)
    # Up to a sixtieth of the rows are linked among their neighbours, and more by a run over all.
    for count in (1, 2, 2, 60, 2):
        before = entities(db)
        written = scenario.write(count)
        assert broken_entities(db, constraint) == []
        counts = link(db)
        after = entities(db)
        assert counts[:3] == (len(after), len(members(after)), len(after) - len(members(after)))
        assert broken_entities(db, constraint) == []
        check_ids(before, after, written)
    assert (link(db), entities(db)) == (counts, after)
    find(db, "customers", *arguments, "ruleset => 'fresh'")
    assert f1(db) >= f1(db, ruleset="fresh") - 0.005


def components(db, condition):
    component = {id: {id} for (id,) in db.rows("SELECT id FROM customers")}
    for a, b in db.rows(f"SELECT l.id, r.id FROM customers l, customers r WHERE {condition}"):
        joined = component[a] | component[b]
        component.update(dict.fromkeys(joined, joined))
    return {frozenset(rows) for rows in component.values()}


@pytest.mark.parametrize("seed", range(scaled(4)))
def test_a_condition_alone_gives_the_components_of_its_join(db, seed):
    scenario = Scenario(db, f"condition {seed}", 300)
    condition = CONDITIONS[seed % len(CONDITIONS)]
    within = scenario.random.random() < 0.5
    find(db, "customers", f"condition => '{condition}'", *CONSTRAINTS["within"] * within)
    joined = f"({condition})" + " AND l.tenant = r.tenant" * within
    for count in (1, 20, 2):
        before = entities(db)
        written = scenario.write(count)
        link(db)
        after = entities(db)
        assert set(map(frozenset, members(after).values())) == components(db, joined)
        check_ids(before, after, written)


@pytest.mark.parametrize("seed", range(scaled(2)))
@pytest.mark.parametrize("constraint", ["must_agree", "source"])
def test_constraints_only_split_what_a_condition_joins(db, constraint, seed):
    scenario = Scenario(db, f"split {constraint} {seed}", 300)
    condition = scenario.random.choice(CONDITIONS)
    find(db, "customers", f"condition => '{condition}'", *CONSTRAINTS[constraint])
    for count in (1, 20):
        scenario.write(count)
        link(db)
        assert broken_entities(db, constraint) == []
        whole = components(db, condition)
        assert all(any(rows <= c for c in whole) for rows in members(entities(db)).values())


MATCH = ", ".join(COLUMNS)
SHOWN = f"{MATCH}, passport"
QUERIES = [
    "SELECT last_name, city FROM {0} WHERE born < '1970-01-01'",
    "SELECT a.id::text, b.first_name FROM {0} a JOIN {0} b ON b.id = a.id + 1",
]


def engine_results(db, table, ruleset):
    """Golden rows are known by their entity, as the twin's are its least rows and not masters."""
    rows = f"NULL::{table}, '{ruleset}'"
    queries = [
        *(
            f"SELECT id, {SHOWN} FROM mdclean.resolved_rows({rows}, '{ties}')"
            for ties in ("null", "keep", "pick", "omit")
        ),
        f"""SELECT (SELECT entity FROM twin WHERE twin.id = g.id), {MATCH}
            FROM mdclean.golden_rows({rows}, mds => '{{same_customers}}') g""",
        f"SELECT cells, candidates, votes, winner, tied FROM mdclean.conflicts('{ruleset}')",
        f"SELECT * FROM mdclean.summary('{ruleset}')",
        *(
            f"SELECT * FROM mdclean.resolved_answers($${query.format(table)}$$, '{ruleset}')"
            " AS (a text, b text)"
            for query in QUERIES
        ),
    ]
    return [sorted(db.rows(query), key=str) for query in queries]


def check_against_twin(db):
    db.execute("""
        TRUNCATE twin;
        INSERT INTO twin SELECT c.*, entity_id FROM customers c
            JOIN mdclean.entities(mds => '{same_customers}') ON row_id = id::text""")
    assert engine_results(db, "customers", "default") == engine_results(db, "twin", "twin")


@pytest.mark.parametrize("seed", range(scaled(1)))
@pytest.mark.parametrize("stored", [False, True], ids=["live", "stored"])
@pytest.mark.parametrize("reader", [False, True], ids=["alone", "with a rule that reads it"])
def test_the_engine_sees_entities_as_a_column(db, reader, stored, seed):
    scenario = Scenario(db, f"engine {reader} {stored} {seed}", 300)
    find(db, "customers", COMPARED, f"match => '{MATCH}'")
    db.execute("CREATE TABLE twin (LIKE customers INCLUDING ALL, entity text)")
    db.add_md("same_customers", "twin", "l.entity = r.entity", MATCH, ruleset="twin")
    if reader:
        for table, ruleset in (("customers", "default"), ("twin", "twin")):
            db.add_md("reader", table, "l.email = r.email", "passport", ruleset=ruleset)
            db.execute("SELECT mdclean.set_guarantee('approximate', %s)", [ruleset])
    if stored:
        db.execute("SELECT mdclean.materialize()")
    check_against_twin(db)
    for count in (1, 15):
        scenario.write(count)
        check_against_twin(db)
        if stored:
            db.execute("SELECT mdclean.refresh()")
            check_against_twin(db)
        link(db)
        check_against_twin(db)
    db.execute("SELECT mdclean.clean()")
    check_against_twin(db)
