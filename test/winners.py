"""A slow and obvious reference for ties => 'best' and set_winner(), on the table of COLUMNS."""

import functools
import itertools
from collections import Counter
from fractions import Fraction

COLUMNS = """id int NOT NULL, region int, k int, street text, unit text, name varchar(9), age int,
             phone text, tags int[], note text"""
NAMES = [column.split()[0] for column in COLUMNS.split(",")]
DECLARATIONS = """
    SELECT mdclean.add_md('m', 't', 'l.region = r.region AND l.k = r.k',
            'street, unit, name, age, phone, tags'),
        mdclean.set_key('t', '{id}'), mdclean.set_policy('t', 'unit', '{-}'),
        mdclean.set_winner('t', '{street,unit}', together => true),
        mdclean.set_winner('t', '{phone}', compare_as => 'mdclean.digits(value)'),
        mdclean.set_winner('t', '{tags}', combine => 'mdclean.array_union(value)')"""
VALUES = {
    "street": [None, "elm", "elms", "oak"],
    "unit": [None, "-", "1", "22"],
    "name": [None, "berg", "burg", "berk", "borgo", "lind"],
    "age": [None, 1, 2, 4, 9],
    "phone": [None, "n/a", "1-2", "12", "(12)", "3 4", "34", "5"],
    "tags": [None, [], [2, 1], [3], [1, 1]],
    "note": [None, "x"],
}


def random_row(random, number, keys):
    row = {"id": number, "region": random.randrange(2), "k": random.randrange(keys)}
    return row | {name: random.choice(values) for name, values in VALUES.items()}


@functools.cache
def edits(a, b):
    """No two of VALUES are nearer by swapping letters."""
    if not a or not b:
        return len(a) + len(b)
    return min(edits(a[1:], b) + 1, edits(a, b[1:]) + 1, edits(a[1:], b[1:]) + (a[0] != b[0]))


def distance(a, b, among):
    if a == b or a is None or b is None:
        return int(a != b)
    among = [value for value in among if value is not None]
    if isinstance(a, str):
        return Fraction(min(edits(a, b), 4), 4)
    return Fraction(abs(a - b), max(among) - min(among))


def is_missing(name, value):
    return value is None or (name, value) == ("unit", "-")


def ballot(row, names):
    if names == ("phone",):
        return ("".join(filter(str.isdigit, row["phone"] or "")) or None,)
    return tuple(None if is_missing(name, row[name]) else row[name] for name in names)


def least_first(values):
    return [(value is None, value) for value in values]


def vote(rows, names):
    """The leaders, the least first, and the best of them. Each is a tuple of values."""
    pools: dict = {}
    for row in rows:
        if any(part is not None for part in ballot(row, names)):
            pools.setdefault(ballot(row, names), []).append(row)
    behind = {}
    for pool in pools.values():
        spellings = Counter(tuple(row[name] for name in names) for row in pool)
        behind[min((-n, least_first(s), s) for s, n in spellings.items())[2]] = pool
    most = max(map(len, behind.values()), default=0)
    leaders = sorted((c for c in behind if len(behind[c]) == most), key=least_first)

    def badness(leader):
        far = sum(
            len(pool) * distance(leader[i], other[i], [c[i] for c in behind])
            for other, pool in behind.items()
            for i in range(len(names))
        )
        return far, min(sum(is_missing(*cell) for cell in row.items()) for row in behind[leader])

    return leaders, min(leaders, key=badness, default=None)


def decisions(rows):
    """For each class: its rows' ids, its columns, its leaders and the best of those."""
    for _, members in itertools.groupby(sorted(rows, key=entity), key=entity):
        group = list(members)
        if len(group) == 1:
            continue
        ids = [row["id"] for row in group]
        for names in (("street", "unit"), ("name",), ("age",), ("phone",)):
            yield ids, names, *vote(group, names)
        arrays = [row["tags"] for row in group if row["tags"] is not None]
        union = (sorted({tag for array in arrays for tag in array}),)
        yield ids, ("tags",), [union] if arrays else [], union


def entity(row):
    return row["region"], row["k"]


def resolved(rows, ties):
    result = {row["id"]: dict(row) for row in rows}
    for ids, names, leaders, best in decisions(rows):
        if not leaders or (len(leaders) > 1 and ties == "keep"):
            continue
        winner = best if ties == "best" else leaders[0]
        if len(leaders) > 1 and ties == "null":
            winner = [None] * len(names)
        for number in ids:
            result[number].update(zip(names, winner))
    return [tuple(row.values()) for _, row in sorted(result.items())]


def possible(rows, names):
    """By id, the values that these columns, which have one vote, can end with."""
    result = {row["id"]: {tuple(row[name] for name in names)} for row in rows}
    for ids, own, leaders, _ in decisions(rows):
        if own == names and leaders:
            result.update({number: set(leaders) for number in ids})
    return result
