"""Conditions as people write them, on a tenth of the people and on all. See docs/conditions.md."""

from pathlib import Path

from server import RESOLVE, Server
from table import heading, row

TARGET = 8  # times the floor, on the smaller table
GROWTH_TARGET = 14

EDITS = "levenshtein(l.email, r.email)"
LONGER = "greatest(length(l.email), length(r.email))"
CONDITIONS = {
    "IS NOT DISTINCT FROM": "l.email IS NOT DISTINCT FROM r.email",
    "IS TRUE": "(l.email = r.email) IS TRUE",
    "coalesce": "coalesce(l.email = r.email, false)",
    "points": "(l.name = r.name)::int + (l.born = r.born)::int + (l.street = r.street)::int >= 2",
    "points with weights": (
        "10 * (l.email = r.email)::int + 7 * (l.name = r.name)::int"
        " + 5 * (l.born = r.born)::int >= 12"
    ),
    "points by CASE": (
        "CASE WHEN l.name = r.name THEN 2 ELSE 0 END + CASE WHEN l.born = r.born THEN 1 ELSE 0 END"
        " + CASE WHEN l.street = r.street THEN 1 ELSE 0 END >= 3"
    ),
    "weighted score": (
        "l.born = r.born AND 0.6 * mdclean.jaro_winkler(l.name, r.name)"
        " + 0.4 * similarity(l.street, r.street) >= 0.85"
    ),
    "ratio of edits": f"{EDITS}::float / {LONGER} <= 0.1",
    "edits up to a CASE": f"{EDITS} <= CASE WHEN length(l.email) > 20 THEN 2 ELSE 1 END",
    "exactly one edit": f"{EDITS} = 1",
    "edits with costs": "levenshtein(l.email, r.email, 1, 1, 2) <= 2",
    "trigrams by <->": "l.name <-> r.name <= 0.2",
    "1 - similarity": "1 - similarity(l.name, r.name) <= 0.2",
    "&&": "l.tags && r.tags",
    "= ANY": "l.email = ANY (r.tags)",
    "starts_with": "starts_with(l.name, r.name)",
    "LIKE": "l.name LIKE r.name || '%'",
    "relative numbers": "abs(l.x - r.x) <= 0.01 * l.x",
    "point <->": "point(l.lon, l.lat) <-> point(r.lon, r.lat) <= 0.0005",
    "<@>": "point(l.lon, l.lat) <@> point(r.lon, r.lat) <= 0.03",
    "earth_distance": "earth_distance(ll_to_earth(l.lat, l.lon), ll_to_earth(r.lat, r.lon)) < 50",
}

# The columns that people lacks, each added only for the conditions that read it, since a wider
# table has a higher floor. Rows with one street are at one place, in ten degrees by ten.
HASHED = "(hashtextextended(street, {}) & 16777215)::float8 / 16777216"
EXTRAS = {
    "r.tags": "ARRAY[email, phone] AS tags",
    "r.x": f"exp(14 * {HASHED.format(0)}) AS x",
    "r.lat": f"40 + 10 * {HASHED.format(1)} AS lat, 10 * {HASHED.format(2)} AS lon",
}


def make_tables(server: Server, extra: str) -> None:
    server.run("SELECT mdclean.drop_ruleset(missing_ok => true); DROP TABLE IF EXISTS small, large")
    for table, source in (("small", "tenth"), ("large", "people")):
        server.run(f"CREATE TABLE {table} AS SELECT *{extra and ', ' + extra} FROM {source}")
        server.finish_loading(table)


def least_cpu_seconds(sql: str) -> float:
    """Each run has a new connection and no workers, so that one process does all the work."""
    times = []
    for _ in range(3):
        server = Server()
        server.run("SET max_parallel_workers = 0")
        before = server.cpu_seconds()
        server.run(sql)
        times.append(server.cpu_seconds() - before)
        server.connection.close()
    return min(times)


def measure_conditions(server: Server, tenth: Path) -> None:
    def seconds(table: str, condition: str) -> float:
        server.use_rule(table, condition)
        return least_cpu_seconds(RESOLVE.format(table=table))

    server.run("CREATE EXTENSION IF NOT EXISTS earthdistance CASCADE")
    server.load("tenth", tenth)
    heading("Condition", "mdclean", "× floor", "Target", "Ten times the rows", "Target")
    loaded = None
    for name, condition in CONDITIONS.items():
        extra = next((sql for column, sql in EXTRAS.items() if column in condition), "")
        if extra != loaded:
            make_tables(server, loaded := extra)
        floor = least_cpu_seconds("COPY small TO '/dev/null'")
        small = seconds("small", condition)
        growth = seconds("large", condition) / small
        row(name, f"{small:.2f} s", f"{small / floor:.1f}", TARGET, f"{growth:.1f}×", GROWTH_TARGET)
    server.run("SELECT mdclean.drop_ruleset(); DROP TABLE tenth, small, large")
