"""The benchmark's connection to its throwaway cluster."""

import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psycopg2
from people import COLUMNS

RESOLVE = "SELECT count(phone) FROM mdclean.resolved_rows(NULL::{table})"


class Server:
    def __init__(self, database: str | None = None) -> None:
        self.connection = psycopg2.connect(dbname=database, client_encoding="UTF8")
        self.connection.autocommit = True

    def run(self, sql: str, *arguments: object) -> list[tuple[Any, ...]]:
        with self.connection.cursor() as cursor:
            cursor.execute(sql, arguments or None)
            return cursor.fetchall() if cursor.description else []

    def seconds(self, sql: str, *arguments: object) -> float:
        start = time.perf_counter()
        self.run(sql, *arguments)
        return time.perf_counter() - start

    def load(self, table: str, path: Path) -> None:
        """The file is UTF-8 CSV, with a header that names the columns. An empty field is NULL."""
        self.run(f"CREATE TABLE {table} ({COLUMNS})")
        with (
            path.open(encoding="utf-8-sig", newline="") as file,
            self.connection.cursor() as cursor,
        ):
            names = ", ".join(column.split()[0] for column in COLUMNS.split(","))
            options = f"FORMAT csv, HEADER MATCH, FORCE_NULL ({names})"
            cursor.copy_expert(f"COPY {table} FROM STDIN ({options})", file)
        self.finish_loading(table)

    def finish_loading(self, table: str) -> None:
        self.run(f"ALTER TABLE {table} ADD PRIMARY KEY (id)")
        self.run(f"VACUUM ANALYZE {table}")
        self.run("CHECKPOINT")

    def use_rule(self, table: str, condition: str) -> None:
        self.run("SELECT mdclean.drop_ruleset(missing_ok => true)")
        self.run("SELECT mdclean.add_md('rule', %s, %s, 'phone')", table, condition)

    def floor(self, table: str) -> float:
        return median(lambda: self.seconds(f"COPY {table} TO '/dev/null'"))

    def digest(self, table: str) -> tuple[Any, ...]:
        """Tells one set of (id, phone) from another."""
        return self.run(f"SELECT count(phone), sum(hashtext(id || phone)) FROM {table}")[0]

    def cpu_seconds(self) -> float:
        """What the backend has used so far."""
        scheduled = Path(f"/proc/{self.connection.get_backend_pid()}/schedstat").read_text()
        return int(scheduled.split()[0]) / 1e9

    def private_memory(self) -> int:
        """The bytes that the backend holds now, less shared buffers. It may be called meanwhile."""
        status = Path(f"/proc/{self.connection.get_backend_pid()}/status").read_text()
        return 1024 * int(re.findall(r"RssAnon:\s*(\d+)", status)[0])


def median(measure: Callable[[], float], runs: int = 3) -> float:
    return statistics.median(measure() for _ in range(runs))


def median_ratio(measure: Callable[[], float], base: Callable[[], float], runs: int = 5) -> float:
    """The two take turns, so that a slow spell of the machine falls on both."""
    return median(lambda: measure() / base(), runs)


def cold(sql: str) -> float:
    """The time of a statement in a new connection, which has cached nothing."""
    server = Server()
    try:
        return server.seconds(sql)
    finally:
        server.connection.close()
