"""Measures mdclean, as ratios within one run. docs/performance.md explains each figure."""

import argparse
import os
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import chart
import peers
import people
import psycopg2
from cancel import seconds_to_stop
from conditions import measure_conditions
from entities import measure_entities
from interacting import measure_interacting
from loose import measure_loose
from many_rules import rules
from merging import merging
from peers import Timing
from server import RESOLVE, Server, cold, median, median_ratio
from sharding import shards
from storage import refreshes, stored, views
from table import heading, row
from workloads import BYTES_TARGET, GROWTH_TARGET, PLAIN_SQL_TARGET, TRIGRAMS, WORKLOADS, Workload

ROOT = Path(__file__).resolve().parent.parent
CACHE = ROOT / "build/bench"
CENSUS = Path(os.environ.get("MDCLEAN_SHARED", ROOT.parent / "shared")) / "tools/people.py"
SUMMARY = "SELECT mdclean.summary()"


def people_file(rows: int) -> Path:
    """From census frequencies where that generator is at hand, and else from our own."""
    path = CACHE / f"{'census' if CENSUS.exists() else 'people'}-{rows}.csv"
    if not path.exists():
        unfinished = path.with_suffix(".part")
        if CENSUS.exists():
            with unfinished.open("w") as file:
                subprocess.run([sys.executable, CENSUS, str(rows)], stdout=file, check=True)
        else:
            people.write(unfinished, rows)
        unfinished.rename(path)
    return path


def versus(peer: Timing | None, own: float) -> str:
    if peer is None:
        return ""
    return f"{peer} ({'' if peer.finished else 'over '}{peer.seconds / own:.1f}×)"


def resolve(server: Server, table: str, condition: str, runs: int = 3) -> float:
    server.use_rule(table, condition)
    return median(lambda: cold(RESOLVE.format(table=table)), runs)


def chosen(options: argparse.Namespace) -> list[tuple[str, Workload]]:
    return [(name, WORKLOADS[name]) for name in options.workload or WORKLOADS]


def joins(server: Server, options: argparse.Namespace) -> None:
    floor = partial(server.seconds, "COPY people TO '/dev/null'")
    print(f"\nfloor: {median(floor):.2f} s")
    splink = peers.Splink(CACHE) if options.limit else None
    timings = {}
    heading("Workload", "mdclean", "× floor", "Target", "Plain SQL", "Splink")
    for name, workload in chosen(options):
        own = resolve(server, "people", workload.condition)
        times_floor = median_ratio(partial(cold, RESOLVE.format(table="people")), floor, runs=7)
        tools = timings[name] = {"mdclean": Timing(own)}

        # With no equality the peers compare all pairs, and a short try shows it.
        limit = options.limit if " = " in workload.condition else min(options.limit, 10)
        if splink and workload.splink:
            tools["Splink"] = splink.run(workload, limit)
        if splink and name != "jaro":
            tools["plain SQL"] = peers.plain_sql(workload, min(limit, 30))
        others = (versus(tools.get(tool), own) for tool in ("plain SQL", "Splink"))
        row(name, f"{own:.2f} s", f"{times_floor:.1f}", workload.target, *others)
    if splink:
        print(f"\nThe target for equal is also {PLAIN_SQL_TARGET}× faster than plain SQL.")
        print(
            f"\nBefore Splink starts: export {splink.export_seconds:.1f} s,"
            f" load {splink.load_seconds:.1f} s"
        )
        chart.draw(CACHE / "chart.svg", f"{options.rows:,} people; logarithmic scale", timings)


def gin(server: Server, options: argparse.Namespace) -> None:
    server.run("CREATE TABLE few AS SELECT * FROM people ORDER BY id LIMIT 50000")
    server.finish_loading("few")
    own = resolve(server, "few", TRIGRAMS)
    heading("Workload", "mdclean", "pg_trgm GIN self-join")
    row(
        "trigram, 50,000 rows",
        f"{own:.2f} s",
        versus(peers.gin_join("few", options.limit or 1), own),
    )


def peak_memory(sql: str, setting: str = "SELECT", warm_up: str = "SELECT mdclean.draw()") -> int:
    server = Server()
    server.run(f"{warm_up}; {setting}")
    before = peak = server.private_memory()
    thread = threading.Thread(target=server.run, args=[sql])
    thread.start()
    while thread.is_alive():
        peak = max(peak, server.private_memory())
        time.sleep(0.005)
    return peak - before


def memory(server: Server, options: argparse.Namespace) -> None:
    heading("Workload", "Peak", "Bytes a row beyond the distinct values", "Target")
    for name, workload in chosen(options):
        server.use_rule("people", workload.condition)
        distinct = " UNION ".join(
            f"SELECT {value} FROM people" for value in (*workload.compared, "phone")
        )
        [(values,)] = server.run(f"SELECT sum(octet_length(v) + 1) FROM ({distinct}) d (v)")
        peak = peak_memory(RESOLVE.format(table="people"), "SET max_parallel_workers = 0")
        row(name, f"{peak / 2**20:.0f} MB", f"{(peak - values) / options.rows:.0f}", BYTES_TARGET)


def cleaning(server: Server, options: argparse.Namespace) -> None:
    server.use_rule("people", WORKLOADS["equal"].condition)
    server.run(
        "CREATE TABLE ready AS SELECT row_id::bigint AS id, new_value "
        "FROM mdclean.pending_changes(); ANALYZE ready"
    )

    def rolled_back(sql: str) -> float:
        server.run("BEGIN")
        seconds = server.seconds(sql)
        server.run("ROLLBACK")
        server.run("VACUUM people")
        return seconds

    closure = median(lambda: cold(SUMMARY))
    update = median(
        lambda: rolled_back("UPDATE people p SET phone = new_value FROM ready r WHERE p.id = r.id")
    )
    clean = median(lambda: rolled_back("SELECT mdclean.clean()"))
    heading("clean()", "Closure", "Plain UPDATE", "(clean − closure) / UPDATE", "Target")
    row(*(f"{t:.2f} s" for t in (clean, closure, update)), f"{(clean - closure) / update:.1f}", 2)


def guards(server: Server, options: argparse.Namespace) -> None:
    """clean_held() is the same run with no guard: with them off, clean() still judges, to warn."""

    def measure(label: str, table: str) -> None:
        server.run("CREATE TABLE chosen AS SELECT class_id FROM mdclean.conflicts() WHERE NOT tied")
        server.run(
            "DELETE FROM chosen WHERE class_id IN (SELECT class_id FROM mdclean.held_changes())"
        )

        def rolled_back(sql: str) -> float:
            server.run("BEGIN")
            seconds = server.seconds(sql)
            server.run("ROLLBACK")
            server.run(f"VACUUM {table}")
            return seconds

        guarded = median(lambda: rolled_back("SELECT mdclean.clean()"))
        bare = median(lambda: rolled_back("SELECT mdclean.clean_held(ARRAY(TABLE chosen))"))
        server.run("DROP TABLE chosen")
        row(label, f"{guarded:.2f} s", f"{bare:.2f} s", f"{guarded / bare:.2f}", 1.2)

    heading("Guards", "clean()", "Without them", "Ratio", "Target")
    server.run("SET mdclean.large_class = 0")  # that warning is no guard, and clean_held() has none
    server.run("CREATE TABLE guarded (LIKE people INCLUDING ALL); INSERT INTO guarded TABLE people")
    server.use_rule("guarded", WORKLOADS["equal"].condition)
    measure("people, the first run", "guarded")
    server.run("SELECT mdclean.clean()")
    server.run("UPDATE guarded SET phone = 'edited' WHERE id % 100 = 0")
    measure("people, after that run and 1% of edits", "guarded")

    server.run(
        "CREATE TABLE places AS SELECT i AS id, i % 30000 AS zip, i / 7 % 6 * 50 + i % 50 AS area,"
        " CASE WHEN hashint4(i) % 20 = 0 THEN 'typo' ELSE 'state ' || i % 50 END AS phone"
        f" FROM generate_series(1, {options.rows}) i; ALTER TABLE places ADD PRIMARY KEY (id)"
    )
    server.use_rule("places", "l.zip = r.zip OR l.area = r.area")
    measure("50 large classes, each built by two equalities", "places")
    server.run("SELECT mdclean.prune_runs('0'), mdclean.drop_ruleset(); DROP TABLE guarded, places")
    server.run("RESET mdclean.large_class")


QUERIES = [
    (
        "join on phone",
        "resolved_answers",
        "SELECT a.id, b.id FROM people a JOIN people b ON a.phone = b.phone AND a.id < b.id",
        "a bigint, b bigint",
    ),
    (
        "GROUP BY range",
        "resolved_ranges",
        "SELECT left(phone, 3), count(*), max(born) FROM people GROUP BY 1",
        "prefix text, a bigint, b bigint, c date, d date",
    ),
]


def queries(server: Server, options: argparse.Namespace) -> None:
    server.use_rule("people", WORKLOADS["equal"].condition)
    closure = resolve(server, "people", WORKLOADS["equal"].condition)

    def seconds(rows: str) -> float:
        return median(lambda: cold(f"SELECT count(q) FROM {rows}"))

    heading("Query", "Resolved", "Closure", "Dirty", "(resolved − closure) / dirty", "Target")
    for name, function, query, columns in QUERIES:
        own = seconds(f"mdclean.{function}($${query}$$) AS q ({columns})")
        dirty = seconds(f"({query}) q")
        row(
            name,
            *(f"{t:.2f} s" for t in (own, closure, dirty)),
            f"{(own - closure) / dirty:.1f}",
            3,
        )


CHAIN = [
    ("l.email = r.email", "name"),
    ("l.born = r.born AND levenshtein(l.name, r.name) <= 2", "phone"),
    ("l.phone = r.phone", "street"),
]


def chase(server: Server, options: argparse.Namespace) -> None:
    """The closure gets the same conditions, and copies of the columns to match."""
    copies = ", ".join(f"{column} AS {column}_copy" for _, column in CHAIN)
    server.run(f"CREATE TABLE wide AS SELECT *, {copies} FROM people")
    server.finish_loading("wide")

    def seconds(suffix: str, *statements: str) -> list[float]:
        server.run("SELECT mdclean.drop_ruleset(missing_ok => true)")
        for condition, column in CHAIN:
            server.run(
                "SELECT mdclean.add_md(%s, 'wide', %s, %s)", column, condition, column + suffix
            )
        server.run("SELECT mdclean.set_guarantee('approximate')")
        return [median(partial(cold, statement)) for statement in statements]

    rows = "SELECT count(r) FROM mdclean.resolved_rows(NULL::wide) r"
    closure = seconds("_copy", rows, SUMMARY)
    own = seconds("", rows, SUMMARY)
    heading("Three interacting rules", "Chase", "Closure", "Ratio", "Target")
    for name, a, b, target in zip(("resolved_rows", "summary, with bounds"), own, closure, (3, "")):
        row(name, f"{a:.2f} s", f"{b:.2f} s", f"{a / b:.1f}", target)


def entities(server: Server, options: argparse.Namespace) -> None:
    splink = peers.Splink(CACHE) if options.limit else None
    tenth = people_file(max(options.rows // 10, 1))
    peak = partial(peak_memory, warm_up="LOAD 'mdclean'")  # draw() needs a rule set
    measure_entities(server, options, tenth, splink, peak)


def conditions(server: Server, options: argparse.Namespace) -> None:
    measure_conditions(server, people_file(max(options.rows // 10, 1)))


def interacting(server: Server, options: argparse.Namespace) -> None:
    measure_interacting(server, people_file(max(options.rows // 10, 1)))


def loose(server: Server, options: argparse.Namespace) -> None:
    measure_loose(server, lambda share: people_file(max(options.rows // share, 1)))


def growth(server: Server, options: argparse.Namespace) -> None:
    server.load("large", people_file(10 * options.rows))
    heading("Workload", "Ten times the rows", "Growth", "Target", "With 256 MB", "Its peak")
    for name, workload in chosen(options):
        small = resolve(server, "people", workload.condition, runs=1)
        large = resolve(server, "large", workload.condition, runs=1)
        capped: tuple[str, ...] = ("", "")
        if name in ("equal", "blocked"):
            cap, resolved = "SET mdclean.work_mem = '256MB'", "mdclean.resolved_rows(NULL::large)"
            start = time.perf_counter()
            peak = peak_memory(RESOLVE.format(table="large"), cap)
            capped = (f"{time.perf_counter() - start:.1f} s", f"{peak / 2**20:.0f} MB")
            limited = Server()
            limited.run(cap)
            peers.require_agreement(
                "capped mdclean", limited.digest(resolved) == server.digest(resolved)
            )
        row(name, f"{large:.1f} s", f"{large / small:.1f}×", GROWTH_TARGET, *capped)


def cancel(server: Server, options: argparse.Namespace) -> None:
    heading("Workload", "Longest wait after a cancel")
    for name, workload in chosen(options):
        server.use_rule("people", workload.condition)
        whole = cold(SUMMARY)
        waits = (seconds_to_stop(SUMMARY, whole * share) for share in (0.5, 0.7, 0.85))
        row(name, f"{max(waits):.2f} s")


PARTS = {
    part.__name__: part
    for part in (
        joins,
        gin,
        conditions,
        loose,
        memory,
        cancel,
        cleaning,
        guards,
        queries,
        chase,
        interacting,
        rules,
        stored,
        refreshes,
        views,
        entities,
        merging,
        shards,
        growth,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default all but growth"
    )
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument(
        "--csv", type=Path, help=f"people of your own, with the columns {people.COLUMNS}"
    )
    parser.add_argument(
        "--limit", type=int, default=240, help="seconds for a peer; 0 leaves them out"
    )
    parser.add_argument("--workload", action="append", choices=WORKLOADS, help="by default all")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")

    CACHE.mkdir(parents=True, exist_ok=True)
    server = Server()
    for extension in ("mdclean", "fuzzystrmatch", "pg_trgm"):
        server.run(f"CREATE EXTENSION {extension}")
    try:
        server.load("people", options.csv or people_file(options.rows))
    except (OSError, UnicodeError, psycopg2.Error) as error:
        sys.exit(f"could not load the people, which must be UTF-8 CSV with ISO dates: {error}")
    [(options.rows,)] = server.run("SELECT count(*) FROM people")
    print(
        f"{options.rows:,} rows, {os.cpu_count()} cores, {server.run('SHOW server_version')[0][0]}"
    )
    for name in options.parts or [name for name in PARTS if name != "growth"]:
        PARTS[name](server, options)


if __name__ == "__main__":
    main()
