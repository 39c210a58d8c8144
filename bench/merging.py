"""A merge, against the plain statements that write the same rows from ready tables."""

import argparse

from entities import DROP, FIND
from server import Server, median
from table import heading, row

ORDERS_EACH = 3
GOLDEN = ("name", "email", "street", "city", "born", "phone")


def prepare(server: Server, rows: int) -> None:
    server.run(DROP)
    server.run(
        f"CREATE TABLE customers AS SELECT row_number() OVER () AS id, {', '.join(GOLDEN)}"
        " FROM people"
    )
    server.finish_loading("customers")
    server.run(
        "CREATE TABLE orders AS SELECT i AS id, 1 + abs(hashint4(i)::bigint) %% %s AS customer,"
        " i %% 1000 / 10.0 AS total FROM generate_series(1, %s) i;"
        " CREATE INDEX ON orders (customer);"
        " ALTER TABLE orders ADD FOREIGN KEY (customer) REFERENCES customers",
        rows,
        ORDERS_EACH * rows,
    )
    server.finish_loading("orders")
    server.run(FIND.format(table="customers"))
    server.run(
        "CREATE TABLE moves AS SELECT row_id::bigint AS old, into_row::bigint AS new"
        " FROM mdclean.pending_merges();"
        " CREATE TABLE golden AS"
        " SELECT g.* FROM mdclean.golden_rows(NULL::customers, ties => 'best') g"
        " JOIN customers c USING (id) WHERE g IS DISTINCT FROM c AND id IN (SELECT new FROM moves);"
        " ANALYZE moves, golden"
    )


def merging(server: Server, options: argparse.Namespace) -> None:
    """Each run is rolled back, and its dead rows are removed before the next."""

    def rolled_back(sql: str, first: str = "SELECT") -> float:
        server.run(f"BEGIN; {first}")
        seconds = server.seconds(sql)
        server.run("ROLLBACK")
        server.run("VACUUM")
        server.run("CHECKPOINT")
        return seconds

    prepare(server, options.rows)
    assignments = ", ".join(f"{column} = g.{column}" for column in GOLDEN)
    statements = (
        "UPDATE orders SET customer = new FROM moves WHERE customer = old;"
        " DELETE FROM customers USING moves WHERE id = old;"
        f" UPDATE customers c SET {assignments} FROM golden g WHERE c.id = g.id"
    )
    merge = "SELECT mdclean.merge_duplicates()"
    plain = median(lambda: rolled_back(statements))
    own = median(lambda: rolled_back(merge))
    undo = rolled_back("SELECT mdclean.undo(max(run_id)) FROM mdclean.runs", merge)
    [(removed,)] = server.run("SELECT count(*) FROM moves")
    heading("merge_duplicates", "Rows removed", "Plain statements", "Ratio", "Target", "undo")
    row(f"{own:.1f} s", f"{removed:,}", f"{plain:.1f} s", f"{own / plain:.1f}", 3, f"{undo:.1f} s")
    server.run(f"{DROP}; DROP TABLE orders, customers, moves, golden")
