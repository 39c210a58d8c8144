"""The same jobs in plain SQL and in Splink. Each result is checked against mdclean's."""

import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psycopg2.errors
from server import Server
from workloads import TRIGRAMS, Workload

HERE = Path(__file__).parent
RESOLVED = "mdclean.resolved_rows(NULL::people)"
EQUAL_IN_SQL = """(
    WITH votes AS (
        SELECT email, phone, count(*) AS n FROM people
        WHERE email IS NOT NULL AND phone IS NOT NULL GROUP BY email, phone),
    winners AS (
        SELECT email, CASE WHEN n > coalesce(lead(n) OVER w, 0) THEN phone END AS phone,
               row_number() OVER w AS place
        FROM votes WINDOW w AS (PARTITION BY email ORDER BY n DESC))
    SELECT id, CASE WHEN p.email IS NULL THEN p.phone ELSE w.phone END AS phone
    FROM people p LEFT JOIN winners w ON w.email = p.email AND place = 1) resolved"""


class Timing(NamedTuple):
    seconds: float
    finished: bool = True

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s" if self.finished else f"over {self.seconds:.0f} s"


def require_agreement(peer: str, agrees: bool) -> None:
    if not agrees:
        sys.exit(f"{peer} and mdclean disagree")


def count_linked_rows(pairs: list[tuple[int, ...]]) -> tuple[int, int]:
    """The number of classes that the pairs make, and of rows in them."""
    parent: dict[int, int] = {}

    def root(row: int) -> int:
        while parent.setdefault(row, row) != row:
            parent[row] = row = parent[parent[row]]
        return row

    for a, b in pairs:
        parent[root(a)] = root(b)
    return sum(row == above for row, above in parent.items()), len(parent)


def pairs_in_sql(table: str, condition: str, limit: int, setup: str = "") -> Timing:
    """Only finds the pairs, with no closure and no vote, so it flatters SQL."""
    server = Server()
    server.run(f"SET statement_timeout = '{limit}s'; SET work_mem = '256MB'; {setup}")
    try:
        seconds = server.seconds(
            f"CREATE UNLOGGED TABLE pairs AS SELECT l.id AS a, r.id AS b FROM {table} l, {table} r"
            f" WHERE l.id < r.id AND {condition}"
        )
    except psycopg2.errors.QueryCanceled:
        return Timing(limit, finished=False)
    own = server.run("SELECT count(DISTINCT class_id), count(*) FROM mdclean.ta_closure()")[0]
    require_agreement("SQL", count_linked_rows(server.run("TABLE pairs")) == own)
    server.run("DROP TABLE pairs")
    return Timing(seconds)


def plain_sql(workload: Workload, limit: int) -> Timing:
    if workload.name != "equal":
        return pairs_in_sql(
            "people",
            workload.condition.replace(
                "levenshtein(l.name, r.name)", "levenshtein_less_equal(l.name, r.name, 2)"
            ),
            limit,
        )
    server = Server()
    require_agreement("SQL", server.digest(EQUAL_IN_SQL) == server.digest(RESOLVED))
    timings = []
    for memory in ("4MB", "256MB"):
        server.run(f"SET work_mem = '{memory}'")
        timings.append(server.seconds(f"SELECT count(phone) FROM {EQUAL_IN_SQL}"))
    return Timing(min(timings))


def gin_join(table: str, limit: int) -> Timing:
    server = Server()
    server.run(f"CREATE INDEX ON {table} USING gin ((name || ' ' || street) gin_trgm_ops)")
    server.run(f"ANALYZE {table}")
    indexed = "(l.name || ' ' || l.street) % (r.name || ' ' || r.street)"
    threshold = "SET pg_trgm.similarity_threshold = 0.75"
    return pairs_in_sql(table, f"{indexed} AND {TRIGRAMS}", limit, threshold)


class Splink:
    """Splink in a throwaway environment, with the table exported once."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.python = directory / "splink/bin/python"
        self.load_seconds = 0.0
        if not self.python.exists():
            subprocess.run([sys.executable, "-m", "venv", directory / "splink"], check=True)
        requirements = HERE / "requirements.txt"
        subprocess.run([self.python, "-m", "pip", "install", "-qr", requirements], check=True)
        start = time.perf_counter()
        with (directory / "export.csv").open("wb") as file:
            Server().connection.cursor().copy_expert("COPY people TO STDOUT CSV HEADER", file)
        self.export_seconds = time.perf_counter() - start

    def run(self, workload: Workload, limit: int) -> Timing:
        source, result = self.directory / "export.csv", self.directory / "splink.csv"
        command = [
            str(part)
            for part in (self.python, HERE / "splink_job.py", source, workload.condition, result)
        ]
        try:
            output = subprocess.run(command, timeout=limit + 5, stdout=subprocess.PIPE, check=True)
        except subprocess.TimeoutExpired:
            return Timing(limit, finished=False)
        self.load_seconds, seconds = map(float, output.stdout.split()[-2:])
        server = Server()
        server.run("CREATE TEMP TABLE theirs (id bigint, phone text)")
        with result.open() as file:
            server.connection.cursor().copy_expert("COPY theirs FROM STDIN CSV", file)
        require_agreement("Splink", server.digest("theirs") == server.digest(RESOLVED))
        return Timing(seconds)
