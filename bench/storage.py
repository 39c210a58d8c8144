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
PENDING_SHARE = 20
LOOK_UP = "\\set id random(1, {rows})\nSELECT id, name, phone FROM {source} WHERE id = :id"
READS = {
    "by key": "SELECT id, name, phone FROM {source} WHERE id = :id",
    "a join from five rows": "SELECT phone FROM calls JOIN {source} ON id = person + :id",
    "`IN (subquery)`": "SELECT phone FROM {source} WHERE id IN (SELECT person + :id FROM calls)",
    "`ORDER BY id LIMIT 20`": "SELECT id, phone FROM {source} WHERE id > :id ORDER BY id LIMIT 20",
    "by phone": "SELECT id FROM {source} WHERE phone = (SELECT phone FROM people WHERE id = :id)",
}
VIEWS = {
    "book": "SELECT mdclean.create_resolved_view('book', 'SELECT id, name, phone FROM people')",
    "best": "CREATE VIEW best AS SELECT * FROM mdclean.resolved_rows(NULL::people, ties => 'best')",
    "gold": "CREATE VIEW gold AS SELECT * FROM mdclean.golden_rows(NULL::people, ties => 'best')",
}
INSERT = """INSERT INTO people (id, name, email, born, phone)
    VALUES (nextval('new_ids'), 'Ada Quill', 'ada@example.org', '1980-01-01', '555-0100')"""


def rate(script: str, protocol: str = "simple") -> float:
    """Transactions a second, for one client."""
    report = subprocess.run(
        ["pgbench", "--no-vacuum", "--time=1", f"--protocol={protocol}", "--file=-"],
        input=f"{script};\n",
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return float(re.findall(r"tps = ([\d.]+)", report.stdout)[0])


def slowdown(rows: int, read: str, view: str, protocol: str = "simple") -> str:
    script = f"\\set id random(1, {rows})\n{read}"
    plain, resolved = (script.format(source=source) for source in ("people", view))
    return f"{rate(plain, protocol) / rate(resolved, protocol):.1f}×"


def change_phones(server: Server, share: int) -> None:
    server.run("UPDATE people SET phone = phone || '0' WHERE mod(hashint8(id), %s) = 0", share)


def restore(server: Server) -> None:
    server.run("SELECT mdclean.drop_ruleset(missing_ok => true)")
    server.run("TRUNCATE people; INSERT INTO people TABLE original")
    server.run("VACUUM ANALYZE people")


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
    heading("Workload", "materialize", "refresh", "Ratio", "Insert rate")
    for name in ("equal", "blocked"):
        server.use_rule("people", WORKLOADS[name].condition)
        plain = [insert_rate(server, rows) for _ in range(3)]
        whole = cold("SELECT mdclean.materialize()")
        refresh = median(partial(refresh_seconds, server, rows), 5)
        captured = [insert_rate(server, rows) for _ in range(3)]
        server.run("SELECT mdclean.dematerialize()")
        plain += [insert_rate(server, rows) for _ in range(3)]
        kept = statistics.median(captured) / statistics.median(plain)
        times = (f"{whole:.2f} s", f"{refresh * 1000:.0f} ms", f"1/{whole / refresh:.0f}")
        row(name, *times, f"{kept:.0%}")
    restore(server)
    server.run("DROP TABLE original")


def refreshes(server: Server, options: argparse.Namespace) -> None:
    """A refresh after many changes, against the materialize before them."""
    shares = (100, 20, 6, 1)
    server.run("CREATE TABLE original AS TABLE people")
    heading("Workload", *(f"1/{share} changed" for share in shares))
    for name in ("equal", "blocked"):
        ratios = []
        for share in shares:
            server.use_rule("people", WORKLOADS[name].condition)
            whole = cold("SELECT mdclean.materialize()")
            change_phones(server, share)
            ratios.append(f"{cold('SELECT mdclean.refresh()') / whole:.2f}×")
            restore(server)
        row(name, *ratios)
    server.run("DROP TABLE original")


def views(server: Server, options: argparse.Namespace) -> None:
    """Reads through views over a stored closure, against the same on the table."""
    [(rows,)] = server.run("SELECT max(id) FROM people")
    server.run("CREATE TABLE original AS TABLE people; CREATE INDEX phones ON people (phone)")
    server.run("CREATE TABLE calls AS SELECT i * 101 AS person FROM generate_series(1, 5) i")
    server.run("ANALYZE calls")
    server.use_rule("people", WORKLOADS["equal"].condition)
    server.run("; ".join([*VIEWS.values(), "SELECT mdclean.materialize()"]))
    by_key = READS["by key"]
    heading("Read", "Resolved view", "`resolved_rows`, best", "`golden_rows`, best")
    for name, read in READS.items():
        row(name, *(slowdown(rows, read, view) for view in VIEWS))
    row("by key, prepared", *(slowdown(rows, by_key, view, "prepared") for view in VIEWS))
    change_phones(server, PENDING_SHARE)
    [(pending,)] = server.run("SELECT pending_changes FROM mdclean.status")
    row(f"by key, {pending:,} changes pending", *(slowdown(rows, by_key, view) for view in VIEWS))
    server.run(f"DROP VIEW {', '.join(VIEWS)}; DROP TABLE calls; DROP INDEX phones")
    restore(server)
    server.run("DROP TABLE original")
