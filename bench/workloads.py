"""The workloads: one rule each, which matches phone."""

from typing import NamedTuple


class Workload(NamedTuple):
    name: str
    condition: str
    target: float  # times the floor
    compared: tuple[str, ...]  # the expressions whose distinct values it holds
    splink: bool = True  # whether DuckDB has the similarity


NAMES = "levenshtein(l.name, r.name) <= 2"
TRIGRAMS = "similarity(l.name || ' ' || l.street, r.name || ' ' || r.street) >= 0.75"
JARO = "mdclean.jaro_winkler(l.name, r.name) >= 0.92"
WORKLOADS = {
    workload.name: workload
    for workload in [
        Workload("equal", "l.email = r.email", 1.3, ("email",)),
        Workload("blocked", f"l.born = r.born AND {NAMES}", 1.8, ("name",)),
        Workload("skewed", f"l.city = r.city AND {NAMES}", 1.8, ("city", "name")),
        Workload("jaro", f"l.city = r.city AND {JARO}", 2.2, ("city", "name")),
        Workload("edit", "levenshtein(l.email, r.email) <= 2", 2.4, ("email",)),
        Workload("trigram", TRIGRAMS, 4, ("name || ' ' || street",), splink=False),
    ]
}
BYTES_TARGET = 150  # a row, beyond the distinct values
GROWTH_TARGET = 14  # for ten times the rows
PLAIN_SQL_TARGET = 3  # times faster, for equal
