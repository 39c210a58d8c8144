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
        Workload("equal", "l.email = r.email", 2, ("email",)),
        Workload("blocked", f"l.born = r.born AND {NAMES}", 2.5, ("name",)),
        Workload("skewed", f"l.city = r.city AND {NAMES}", 3, ("city", "name")),
        Workload("jaro", f"l.city = r.city AND {JARO}", 6, ("city", "name")),
        Workload("edit", "levenshtein(l.email, r.email) <= 2", 8, ("email",)),
        Workload("trigram", TRIGRAMS, 12, ("name || ' ' || street",), splink=False),
    ]
}
