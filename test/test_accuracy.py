"""How well find_duplicates does with no help, on public data and on people who are all distinct."""

import csv
from collections import Counter, defaultdict
from math import comb

import pytest
from customers import Customers, create, entities, find, groups, insert


def read(path, encoding="utf-8"):
    with path.open(encoding=encoding, newline="") as file:
        return [
            {name.strip(): value.strip() or None for name, value in row.items()}
            for row in csv.DictReader(file)
        ]


def febrl(data):
    rows = read(data / "febrl/dataset3.csv")
    return [{"truth": row.pop("rec_id").split("-")[1], **row} for row in rows]


def dblp_acm(data):
    folder = data / "dblp_acm"
    partner = {r["idDBLP"]: r["idACM"] for r in read(folder / "DBLP-ACM_perfectMapping.csv")}
    return [
        {**row, "src": name, "truth": partner.get(row["id"], row["id"])}
        for name in ("DBLP2", "ACM")
        for row in read(folder / f"{name}.csv", "latin-1" if name == "DBLP2" else "utf-8")
    ]


def labelled(path):
    return lambda data: read(data / path)


# How to read each, the arguments, the least F1, and whether most duplicates must be sure.
DATA = {
    "historical": (labelled("historical/historical.csv"), [], 0.95, True),
    "febrl": (febrl, [], 0.999, True),
    "dblp_acm": (dblp_acm, ["source => 'src'"], 0.99, False),
    "abt_buy": (labelled("abt_buy/abt_buy.csv"), ["source => 'src'"], 0.87, False),
    "chicago": (labelled("chicago/sites.csv"), [], 0.87, False),
    "cddb": (labelled("cddb/cddb.csv"), [], 0.85, False),
}


def load_without_truth(db, rows):
    """Numbers the rows anew, and returns the truth by those numbers."""
    truth = {}
    for number, row in enumerate(rows, 1):
        row["id"] = number
        truth[number] = row.pop("truth")
    columns = ", ".join(f'"{name}" text' for name in rows[0] if name != "id")
    db.execute(f"CREATE TABLE t (id int PRIMARY KEY, {columns})")
    insert(db, rows, "t")
    return truth


def pairs(labels):
    return sum(comb(count, 2) for count in Counter(labels).values())


@pytest.mark.parametrize("name", DATA)
def test_public_data(db, shared_data, name, record_property):
    reader, arguments, least_f1, mostly_sure = DATA[name]
    truth = load_without_truth(db, reader(shared_data))
    find(db, "t", *arguments)
    found = entities(db)
    right = pairs((found[row], truth[row]) for row in truth)
    f1 = 2 * right / (pairs(found.values()) + pairs(truth.values()))
    record_property("f1", f1)
    assert f1 >= least_f1

    sure = defaultdict(list)
    for entity, row in db.rows(
        "SELECT entity_id, (member).id FROM mdclean.duplicates(NULL::t) WHERE confidence >= 0.99"
    ):
        sure[entity].append(truth[row])
    assert sum(len(set(labels)) == 1 for labels in sure.values()) >= 0.98 * len(sure)
    if mostly_sure:
        sure_duplicates = sum(len(labels) - len(set(labels)) for labels in sure.values())
        assert sure_duplicates > (len(truth) - len(set(truth.values()))) / 2


@pytest.mark.parametrize("relatives", [0, 0.4])
def test_distinct_people_stay_apart(db, relatives):
    create(db, Customers("distinct", relatives).rows(20_000, duplicates=0))
    db.execute("ALTER TABLE customers DROP truth")
    find(db, "customers")
    assert sum(comb(len(rows), 2) for rows in groups(db)) <= 2
