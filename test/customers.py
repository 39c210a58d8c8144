"""Seeded customers, with relatives who share a home and copies that have slips, gaps and moves."""

from __future__ import annotations

import csv
import io
import random
from datetime import date, timedelta
from itertools import accumulate

COLUMNS = ("first_name", "last_name", "born", "email", "phone", "street", "city")
# The true person is a column too, so calls must name the others.
COMPARED = f"columns => '{{{', '.join(COLUMNS)}}}'"


class Customers:
    """Rows are dictionaries, in which `truth` numbers the people."""

    def __init__(self, seed, relatives=0.25):
        self.random = random.Random(seed)
        self.relatives = relatives
        self.people = []
        self.families = []
        self.last_id = 0
        sizes = {"first": 600, "last": 5000, "street": 1500, "city": 120}
        self.words = {
            kind: ([self.word() for _ in range(n)], list(accumulate(1 / (i + 9) for i in range(n))))
            for kind, n in sizes.items()
        }

    def word(self):
        pick = self.random.choice
        syllables = (pick("bdfghklmnprstvwz") + pick("aeiou") for _ in range(pick((2, 3, 3))))
        return ("".join(syllables) + pick(("", "n", "r", "s", "ld", "ck"))).title()

    def draw(self, kind):
        """Some words are far commoner than others."""
        words, weights = self.words[kind]
        return self.random.choices(words, cum_weights=weights)[0]

    def home(self):
        number = self.random.randrange
        return {
            "phone": f"{number(200, 999)}-{number(200, 999)}-{number(10000):04}",
            "street": f"{number(1, 300)} {self.draw('street')} {('Road', 'Lane')[number(2)]}",
            "city": self.draw("city"),
        }

    def person(self):
        """A new one, who shares neither a first name nor a birthday with a relative."""
        if not self.families or self.random.random() >= self.relatives:
            self.families.append([])
        family = self.families[-1]
        person = dict(family[0]) if family else {"last_name": self.draw("last"), **self.home()}
        while True:
            first = self.draw("first")
            born = date(1940, 1, 1) + timedelta(self.random.randrange(24000))
            if all(first != other["first_name"] and born != other["born"] for other in family):
                break
        person.update(truth=len(self.people), first_name=first, born=born)
        mailbox = f"{first}.{person['last_name']}{self.random.randrange(1000)}".lower()
        person["email"] = f"{mailbox}@example.{self.random.choice(('com', 'org', 'net'))}"
        family.append(person)
        self.people.append(person)
        return person

    def slip(self, text):
        at = self.random.randrange(1, len(text))
        return text[:at] + self.random.choice(("", "e", "t", text[at] * 2)) + text[at + 1 :]

    def copy(self, person):
        row = {**person, **(self.home() if self.random.random() < 0.12 else {})}
        for column in COLUMNS:
            chance = self.random.random()
            if chance < 0.08:
                row[column] = None
            elif chance < 0.2 and column != "born":
                row[column] = self.slip(row[column])
        return row

    def rows(self, count, duplicates=0.3):
        """So many more rows, shuffled and numbered. A copy may be of a person from before."""
        rows = [
            self.copy(self.random.choice(self.people))
            if self.people and self.random.random() < duplicates
            else self.person()
            for _ in range(count)
        ]
        self.random.shuffle(rows)
        self.last_id += count
        return [{**row, "id": i} for i, row in enumerate(rows, self.last_id - count + 1)]


def insert(db, rows, table="customers"):
    names = list(rows[0])
    text = io.StringIO()
    csv.DictWriter(text, names).writerows(rows)
    text.seek(0)
    columns = ", ".join(f'"{name}"' for name in names)
    db.conn.cursor().copy_expert(f"COPY {table} ({columns}) FROM STDIN CSV", text)


def create(db, rows, table="customers", more=""):
    """more declares further columns, after a comma."""
    columns = ", ".join(f"{c} {'date' if c == 'born' else 'text'}" for c in COLUMNS)
    db.execute(f"CREATE TABLE {table} (id int PRIMARY KEY, truth int, {columns}{more})")
    insert(db, rows, table)
    db.execute(f"ANALYZE {table}")


def find(db, table, *arguments):
    """rows, entities, duplicates and to_review."""
    listed = "".join(f", {argument}" for argument in arguments)
    return db.rows(f"SELECT * FROM mdclean.find_duplicates($t${table}$t${listed})")[0]


def link(db, ruleset="default"):
    return db.rows("SELECT * FROM mdclean.link(%s)", [ruleset])[0]


def entities(db, ruleset="default"):
    """Each row's entity. Ids that are numbers come as such."""
    found = db.rows("SELECT row_id, entity_id FROM mdclean.entities(%s)", [ruleset])
    return dict([int(id) if id.isdigit() else id for id in pair] for pair in found)


def groups(db, ruleset="default"):
    """The rows of each entity of two or more, sorted."""
    members = {}
    for row, entity in sorted(entities(db, ruleset).items()):
        members.setdefault(entity, []).append(row)
    return [rows for rows in members.values() if len(rows) > 1]


def f1(db, table="customers", ruleset="default"):
    return db.value("SELECT f1 FROM mdclean.evaluate(%s, 'truth', %s)", [table, ruleset])
