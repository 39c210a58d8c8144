"""Seeded dirty person records, with the skew of a real customer table.

Names and places are made of syllables and drawn by Zipf's law. A person has one to seven rows,
some with typing errors, missing values or another phone.
"""

import csv
import random
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from itertools import accumulate, islice
from pathlib import Path
from string import ascii_lowercase

COLUMNS = (
    "id bigint, entity bigint, name text, email text, street text, city text, born date, phone text"
)
ONSETS = [
    "b",
    "br",
    "c",
    "ch",
    "d",
    "f",
    "g",
    "gr",
    "h",
    "j",
    "k",
    "l",
    "m",
    "n",
    "p",
    "r",
    "s",
    "sh",
    "st",
    "t",
    "th",
    "v",
    "w",
    "z",
]
ENDINGS = [
    "a",
    "e",
    "i",
    "o",
    "u",
    "an",
    "ar",
    "el",
    "en",
    "er",
    "in",
    "is",
    "ol",
    "on",
    "or",
    "ey",
]
ROADS = ["street", "street", "street", "road", "road", "avenue", "place", "crescent", "lane"]
HOSTS = ["example.com", "example.org", "example.net", "inbox.example", "letters.example"]


def vocabulary(rng: random.Random, size: int, flatness: int) -> Callable[[], str]:
    """Draws words; the nth commonest has a weight of 1 / (n + flatness)."""
    words = [
        "".join(rng.choice(ONSETS) + rng.choice(ENDINGS) for _ in range(rng.choice([2, 2, 2, 3])))
        for _ in range(size)
    ]
    totals = list(accumulate(1 / (n + flatness) for n in range(size)))
    return lambda: rng.choices(words, cum_weights=totals)[0]


def mistyped(rng: random.Random, text: str, chance: float) -> str:
    letters = list(text)
    while rng.random() < chance and len(letters) > 3:
        at, key = rng.randrange(len(letters) - 1), rng.choice(ascii_lowercase)
        a, b = letters[at : at + 2]
        letters[at : at + 2] = rng.choice([[key, b], [key, a, b], [b], [b, a]])
    return "".join(letters)


def records(rng: random.Random) -> Iterator[tuple[object, ...]]:
    given, family = vocabulary(rng, 5000, 10), vocabulary(rng, 80000, 20)
    road, town = vocabulary(rng, 12000, 30), vocabulary(rng, 4000, 60)
    for entity in range(1, 2**62):
        name, city = f"{given()} {family()}", town()
        email = f"{name.replace(' ', '.')}{rng.randrange(10_000)}@{rng.choice(HOSTS)}"
        street = f"{rng.randint(1, 399)} {road()} {rng.choice(ROADS)}"
        born = date(1940, 1, 1) + timedelta(days=rng.randrange(24_000))
        own, *others = (rng.randrange(10**9, 10**10) for _ in range(8))
        for other in others[: rng.choices([1, 2, 3, 4, 7], [4, 2, 2, 1, 1])[0]]:
            yield (
                entity,
                mistyped(rng, name, 0.2),
                mistyped(rng, email, 0.1) if rng.random() < 0.9 else None,
                mistyped(rng, street, 0.2),
                mistyped(rng, city, 0.05),
                born,
                rng.choices([own, other, None], [15, 3, 2])[0],
            )


def write(path: Path, count: int) -> None:
    rng = random.Random(1)
    rows = list(islice(records(rng), count))
    rng.shuffle(rows)
    with path.open("w", newline="") as file:
        out = csv.writer(file)
        out.writerow(column.split()[0] for column in COLUMNS.split(", "))
        out.writerows((number, *row) for number, row in enumerate(rows, 1))
