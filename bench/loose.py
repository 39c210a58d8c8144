"""Loose thresholds and long texts, with no equality to split the rows into blocks."""

import random
import string
from collections.abc import Callable
from functools import partial
from pathlib import Path

from psycopg2.extras import execute_values
from server import RESOLVE, Server, cold, median
from table import heading, row
from workloads import JARO

TARGET = 15  # times the floor
NOTE_LENGTH = 500

# The name, by how much the rows are divided, and the condition.
LOOSE = [
    ("Jaro-Winkler of names ≥ 0.92", 10, JARO),
    (
        "trigrams of name and street ≥ 0.5",
        100,
        "similarity(l.name || ' ' || l.street, r.name || ' ' || r.street) >= 0.5",
    ),
    (f"edit distance ≤ 10 on {NOTE_LENGTH} characters", 100, "levenshtein(l.note, r.note) <= 10"),
]


def with_typos(text: str, rng: random.Random) -> str:
    """Up to six insertions, deletions and substitutions."""
    for _ in range(rng.randint(0, 6)):
        at, letter = rng.randrange(len(text)), rng.choice(string.ascii_lowercase)
        text = text[:at] + rng.choice([letter + text[at], "", letter]) + text[at + 1 :]
    return text


def add_notes(server: Server) -> None:
    """Each entity gets a text of words from the table, and each of its rows a mistyped copy."""
    rng = random.Random(0)
    people = server.run("SELECT id, entity, concat_ws(' ', name, street) FROM loose ORDER BY id")
    words = [word for _, _, text in people for word in text.split()]
    texts: dict[int, str] = {}
    notes = []
    for key, entity, _ in people:
        if entity not in texts:
            texts[entity] = " ".join(rng.choices(words, k=NOTE_LENGTH // 2))[:NOTE_LENGTH]
        notes.append((key, with_typos(texts[entity], rng)))
    server.run("ALTER TABLE loose ADD note text")
    with server.connection.cursor() as cursor:
        update = (
            "UPDATE loose SET note = n.note FROM (VALUES %s) n (id, note) WHERE loose.id = n.id"
        )
        execute_values(cursor, update, notes)
    server.run("VACUUM FULL ANALYZE loose")


def measure_loose(server: Server, people_divided_by: Callable[[int], Path]) -> None:
    heading("Loose threshold", "Rows", "mdclean", "× floor", "Target")
    for name, divisor, condition in LOOSE:
        server.load("loose", people_divided_by(divisor))
        if "note" in condition:
            add_notes(server)
        [(rows,)] = server.run("SELECT count(*) FROM loose")
        server.use_rule("loose", condition)
        floor = server.floor("loose")
        own = median(partial(cold, RESOLVE.format(table="loose")))
        row(name, f"{rows:,}", f"{own:.2f} s", f"{own / floor:.1f}", TARGET)
        server.run("SELECT mdclean.drop_ruleset(); DROP TABLE loose")
