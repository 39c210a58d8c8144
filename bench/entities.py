"""Finding duplicates with no rules: learning, linking a few changes, and looking a row up."""

import argparse
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path

from peers import HERE, Splink, Timing
from server import Server, cold, median
from storage import CHANGED_ROWS, LOOK_UP, rate
from table import heading, row

FIND = """SELECT mdclean.find_duplicates('{table}',
    columns => '{{name, email, street, city, born, phone}}')"""
DROP = "SELECT mdclean.drop_ruleset(missing_ok => true)"
MOST_HELD_OUT = 2000
LOOKUP = """\\set n random(1, {count})
SELECT l.* FROM held_out h, mdclean.lookup(h.person) l WHERE h.n = :n"""

# Over pairs, as mdclean.evaluate() counts. Twice the right pairs, over the found and the true ones.
SPLINK_F1 = """
    WITH counts AS (
        SELECT grouping(entity, cluster) = 0 AS is_right, count(*) * (count(*) - 1) / 2 AS pairs
        FROM people JOIN theirs USING (id) WHERE entity IS NOT NULL
        GROUP BY GROUPING SETS ((entity, cluster), (entity), (cluster)))
    SELECT 2 * sum(pairs) FILTER (WHERE is_right)::float8
        / nullif(sum(pairs) FILTER (WHERE NOT is_right), 0)
    FROM counts"""


def find_seconds(server: Server, table: str) -> float:
    """From nothing, so that there are no former ids to keep."""
    server.run(DROP)
    return cold(FIND.format(table=table))


def figure(value: float | None) -> str:
    return "" if value is None else f"{value:.4f}"


def run_splink(server: Server, splink: Splink, limit: int) -> tuple[Timing, float | None]:
    """Its time, and its F1 if it finished."""
    source, result = splink.directory / "export.csv", splink.directory / "splink_entities.csv"
    command = [splink.python, HERE / "splink_entities.py", source, result]
    try:
        output = subprocess.run(command, timeout=limit + 5, stdout=subprocess.PIPE, check=True)
    except subprocess.TimeoutExpired:
        return Timing(limit, finished=False), None
    server.run("CREATE TEMP TABLE theirs (id bigint, cluster text)")
    with result.open() as file:
        server.connection.cursor().copy_expert("COPY theirs FROM STDIN CSV", file)
    [(f1,)] = server.run(SPLINK_F1)
    server.run("DROP TABLE theirs")
    return Timing(float(output.stdout.split()[-1])), f1


def hold_out(server: Server) -> int:
    """Takes one row out of some entities of two or more, and returns how many it took."""
    server.run(
        "CREATE TABLE held_out AS WITH chosen AS ("
        "  SELECT (array_agg(id ORDER BY hashint8(id)))[1] AS id FROM people"
        "  WHERE entity IS NOT NULL GROUP BY entity HAVING count(*) > 1"
        "  ORDER BY hashint8(entity) LIMIT least(%s, (SELECT count(*) / 100 + 1 FROM people)))"
        " SELECT row_number() OVER () AS n, p AS person FROM people p JOIN chosen USING (id)",
        MOST_HELD_OUT,
    )
    server.run("ALTER TABLE held_out ADD PRIMARY KEY (n); ANALYZE held_out")
    server.run("DELETE FROM people WHERE id IN (SELECT (person).id FROM held_out)")
    server.run("SELECT mdclean.link()")
    server.run("VACUUM ANALYZE")
    return int(server.run("SELECT count(*) FROM held_out")[0][0])


def look_up(server: Server, last_id: int) -> None:
    """The time of lookup() includes fetching its argument by key."""
    count = hold_out(server)
    if count == 0:
        return
    [(first,)] = server.run(
        "SELECT avg(((person).entity IS NOT DISTINCT FROM p.entity)::int) FROM held_out"
        " LEFT JOIN LATERAL mdclean.lookup(person, max_rows => 1) l ON true"
        " LEFT JOIN people p ON p.id = l.row_id::bigint"
    )
    by_key = median(lambda: 1000 / rate(LOOK_UP.format(rows=last_id, source="people")))
    own = median(lambda: 1000 / rate(LOOKUP.format(count=count)))
    heading("lookup", "By key", "Ratio", "Target", "Held out", "True entity first", "Target")
    times = (f"{own:.2f} ms", f"{by_key:.3f} ms", f"{own / by_key:.0f}")
    row(*times, 50, f"{count:,} rows", f"{first:.1%}", "98%")


def link_seconds(server: Server) -> float:
    """Each changed row becomes a duplicate of another, with a phone of its own."""
    server.run(
        "WITH chosen AS (SELECT array_agg(id) AS ids FROM"
        "  (SELECT id FROM people ORDER BY random() LIMIT 2 * %s) s)"
        " UPDATE people p SET name = o.name, email = o.email, street = o.street, city = o.city,"
        "  born = o.born, phone = '555-' || floor(1e6 + random() * 9e6)"
        " FROM chosen, generate_series(1, %s) i, people o"
        " WHERE p.id = ids[2 * i] AND o.id = ids[2 * i - 1]",
        CHANGED_ROWS,
        CHANGED_ROWS,
    )
    return cold("SELECT mdclean.link()")


def measure_entities(
    server: Server,
    options: argparse.Namespace,
    tenth: Path,
    splink: Splink | None,
    peak_memory: Callable[[str], int],
) -> None:
    """tenth has a tenth as many people. Memory has its own run, since watching it takes time."""
    server.load("tenth", tenth)
    small = median(partial(find_seconds, server, "tenth"))
    server.run(f"{DROP}; DROP TABLE tenth")
    peak = peak_memory(FIND.format(table="people"))
    floor = server.floor("people")
    own = median(partial(find_seconds, server, "people"))
    [(f1,)] = server.run("SELECT f1 FROM mdclean.evaluate('people', 'entity')")
    print(f"\nfloor: {floor:.2f} s")
    heading("find_duplicates", "× floor", "Target", "Peak", "F1", "× a tenth of the rows", "Target")
    times = (f"{own:.2f} s", f"{own / floor:.1f}")
    row(*times, 40, f"{peak / 2**20:.0f} MB", figure(f1), f"{own / small:.1f}", 15)

    if splink:
        theirs, their_f1 = run_splink(server, splink, options.limit)
        ratio = f"{'' if theirs.finished else 'over '}{theirs.seconds / own:.1f}"
        heading("Splink", "F1", "× find_duplicates", "Target")
        row(theirs, figure(their_f1), ratio, 2)

    server.run("CREATE TABLE original AS TABLE people")
    look_up(server, server.run("SELECT max(id) FROM people")[0][0])
    link = median(partial(link_seconds, server), 5)
    heading(f"link after {CHANGED_ROWS} changed rows", "× floor", "Target")
    row(f"{link:.2f} s", f"{link / floor:.1f}", 3)

    server.run(f"{DROP}; DROP TABLE held_out")
    server.run("TRUNCATE people; INSERT INTO people TABLE original; DROP TABLE original")
    server.run("VACUUM ANALYZE people")
