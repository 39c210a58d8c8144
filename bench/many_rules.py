"""Many rules on one table: how the time to declare them and to read grows with their number."""

import argparse
import time
from collections.abc import Callable
from functools import partial

from server import Server, cold, median
from table import heading, row

FEW, MANY = 100, 1000
READ = "SELECT count(r) FROM mdclean.resolved_rows(NULL::ruled) r"

# For rule i, its condition and what it matches.
SHAPES: dict[str, Callable[[int], tuple[str, str]]] = {
    "one group, one column": lambda i: (f"l.a = r.a AND l.b = {i} AND r.b = {i}", "c0"),
    "one group, a column each": lambda i: ("l.a = r.a", f"c0, c{i + 1}"),
    "a group each": lambda i: ("l.a = r.a", f"c{i}"),
}


def declare(shape: Callable[[int], tuple[str, str]], count: int, together: bool) -> float:
    """The seconds to add so many rules to an empty set, in a new connection."""
    server = Server()
    server.run("SET client_min_messages = error; SELECT mdclean.drop_ruleset(missing_ok => true)")
    start = time.perf_counter()
    server.run("BEGIN" if together else "SELECT")
    for i in range(count):
        server.run("SELECT mdclean.add_md(%s, 'ruled', %s, %s)", f"rule {i}", *shape(i))
    server.run("COMMIT" if together else "SELECT")
    seconds = time.perf_counter() - start
    server.connection.close()
    return seconds


def rules(server: Server, options: argparse.Namespace) -> None:
    heading("Rules", "Call", f"{FEW} rules", f"{MANY:,} rules", "Growth", "Target")
    for name, shape in SHAPES.items():
        width = MANY + 1 if shape(0)[1] != shape(1)[1] else 1
        columns = ", ".join(f"i % 3 AS c{column}" for column in range(width))
        server.run(
            f"CREATE TABLE ruled AS SELECT i AS id, i / 4 AS a, i % 7 AS b, {columns}"
            " FROM generate_series(1, 100) i"
        )
        server.finish_loading("ruled")
        timings = [
            (
                median(partial(declare, shape, count, True)),
                median(partial(declare, shape, count, False)),
                median(partial(cold, READ)),
            )
            for count in (FEW, MANY)
        ]
        calls = ("add_md, in one transaction", "add_md, each in its own", "resolved_rows")
        for call, few, many in zip(calls, *timings):
            row(name, call, f"{few:.2f} s", f"{many:.2f} s", f"{many / few:.1f}", 15)
        server.run("SELECT mdclean.drop_ruleset(); DROP TABLE ruled")
