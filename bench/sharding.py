"""What shards save the coordinator. They are other databases here, with processes of their own."""

import argparse
import os
import time

from people import COLUMNS
from server import Server
from table import heading, row
from workloads import WORKLOADS

SHARDS = 2
CALLS = ("summary", "clean")


def set_up(server: Server) -> None:
    server.run(f"""
        CREATE EXTENSION postgres_fdw; CREATE EXTENSION dblink;
        CREATE TABLE spread ({COLUMNS}) PARTITION BY HASH (city);
        CREATE TABLE single AS TABLE people""")
    server.finish_loading("single")
    for i in range(SHARDS):
        bounds = f"FOR VALUES WITH (MODULUS {SHARDS}, REMAINDER {i})"
        server.run(f"CREATE DATABASE shard{i}")
        Server(f"shard{i}").run(f"""
            CREATE EXTENSION mdclean; CREATE EXTENSION fuzzystrmatch;
            CREATE TABLE part{i} ({COLUMNS})""")
        server.run(f"""
            CREATE SERVER shard{i} FOREIGN DATA WRAPPER postgres_fdw
            OPTIONS (host '{os.environ["PGHOST"]}', dbname 'shard{i}', batch_size '1000');
            CREATE USER MAPPING FOR CURRENT_USER SERVER shard{i};
            CREATE FOREIGN TABLE part{i} PARTITION OF spread {bounds} SERVER shard{i}""")
    server.run("INSERT INTO spread TABLE people")
    for i in range(SHARDS):
        Server(f"shard{i}").finish_loading(f"part{i}")


def measure(call: str) -> tuple[float, float, object]:
    """The backend's processor time, the time that passed, and the result."""
    server = Server()
    server.run("SET max_parallel_workers = 0")
    cpu, start = server.cpu_seconds(), time.perf_counter()
    result = server.run(f"SELECT * FROM mdclean.{call}()")[0][1:4]
    return server.cpu_seconds() - cpu, time.perf_counter() - start, result


def shards(server: Server, options: argparse.Namespace) -> None:
    set_up(server)
    server.use_rule("single", WORKLOADS["skewed"].condition)
    alone = [measure(call) for call in CALLS]
    server.use_rule("spread", WORKLOADS["skewed"].condition)
    server.run("SELECT mdclean.set_key('spread', '{id}'), mdclean.distribute()")
    spread = [measure(call) for call in CALLS]
    heading(
        "Call", "One server's CPU", "µs a row", "Coordinator's CPU", "Share", "Target", "Elapsed"
    )
    for call, (whole, _, expected), (cpu, elapsed, result) in zip(CALLS, alone, spread):
        if result != expected:
            raise SystemExit(f"{call} on shards gave {result}, and on one server {expected}")
        per_row = f"{whole / options.rows * 1e6:.1f}"
        row(
            call,
            f"{whole:.2f} s",
            per_row,
            f"{cpu:.3f} s",
            f"{cpu / whole:.1%}",
            "10%",
            f"{elapsed:.2f} s",
        )
    print(f"\nThe log takes {log_bytes_per_change():.0f} bytes for each change.")


def log_bytes_per_change() -> float:
    size = "SELECT pg_total_relation_size('mdclean.change_log') / count(*) FROM mdclean.change_log"
    return float(Server("shard0").run(size)[0][0])
