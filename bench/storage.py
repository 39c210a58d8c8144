"""The stored closure: refreshes, look-ups, and what the capture costs a writer."""

import argparse
import re
import statistics
import subprocess
from functools import partial

from server import Server, cold, median
from table import heading, row
from workloads import WORKLOADS

CHANGED_ROWS = 100
LOOK_UP = "\\set id random(1, {rows})\nSELECT id, name, phone FROM {source} WHERE id = :id"
INSERT = """INSERT INTO people (id, name, email, born, phone)
    VALUES (nextval('new_ids'), 'Ada Quill', 'ada@example.org', '1980-01-01', '555-0100')"""


def rate(script: str, protocol: str = "simple") -> float:
    """Transactions a second, for one client."""
    report = subprocess.run(
        ["pgbench", "--no-vacuum", "--time=2", f"--protocol={protocol}", "--file=-"],
        input=f"{script};\n",
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return float(re.findall(r"tps = ([\d.]+)", report.stdout)[0])


def slowdown(rows: int, protocol: str) -> float:
    table, view = (LOOK_UP.format(rows=rows, source=source) for source in ("people", "book"))
    return median(lambda: rate(table, protocol) / rate(view, protocol), 5)


def refresh_seconds(server: Server, rows: int) -> float:
    """Each changed row moves into the block of another, and gets a new phone."""
    server.run(
        "UPDATE people p SET email = o.email, born = o.born, name = o.name, phone = random()"
        " FROM (SELECT ceil(random() * %s)::int8 AS id FROM generate_series(1, %s)) chosen,"
        " people o WHERE p.id = chosen.id AND o.id = chosen.id %% %s + 1",
        rows,
        CHANGED_ROWS,
        rows,
    )
    return cold("SELECT mdclean.refresh()")


def insert_rate(server: Server, rows: int) -> float:
    inserted = rate(INSERT)
    server.run("DELETE FROM people WHERE id > %s", rows)
    server.run("VACUUM people")
    return inserted


def stored(server: Server, options: argparse.Namespace) -> None:
    [(rows,)] = server.run("SELECT max(id) FROM people")
    server.run(f"CREATE TABLE original AS TABLE people; CREATE SEQUENCE new_ids START {rows + 1}")
    heading(
        "Workload", "materialize", "refresh", "Ratio", "Look-up", "Prepared look-up", "Insert rate"
    )
    for name in ("equal", "blocked"):
        server.use_rule("people", WORKLOADS[name].condition)
        server.run(
            "SELECT mdclean.create_resolved_view('book', 'SELECT id, name, phone FROM people')"
        )
        plain = [insert_rate(server, rows) for _ in range(3)]
        whole = cold("SELECT mdclean.materialize()")
        refresh = median(partial(refresh_seconds, server, rows), 5)
        look_ups = [f"{slowdown(rows, protocol):.1f}×" for protocol in ("simple", "prepared")]
        captured = [insert_rate(server, rows) for _ in range(3)]
        server.run("DROP VIEW book; SELECT mdclean.dematerialize()")
        plain += [insert_rate(server, rows) for _ in range(3)]
        kept = statistics.median(captured) / statistics.median(plain)
        times = (f"{whole:.2f} s", f"{refresh * 1000:.0f} ms", f"1/{whole / refresh:.0f}")
        row(name, *times, *look_ups, f"{kept:.0%}")
    server.run("TRUNCATE people; INSERT INTO people TABLE original; DROP TABLE original")
    server.run("VACUUM ANALYZE people")
