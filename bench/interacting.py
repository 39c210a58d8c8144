"""Rules that read what they match, under the guarantee "exact"."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from server import Server, cold, median, median_ratio
from table import heading, row
from workloads import GROWTH_TARGET

TARGET = 25  # times the floor
MATCHED = "name, email, phone, street, city"
RULE_SETS = {
    "same e-mail, or birthday and name": [
        ("l.email = r.email OR l.born = r.born AND levenshtein(l.name, r.name) <= 2", MATCHED)
    ],
    "e-mail to phone, phone to street": [
        ("l.email = r.email", "phone"),
        ("l.phone = r.phone", "street"),
    ],
}


def declare(server: Server, table: str, rules: list[tuple[str, str]]) -> Callable[[], float]:
    """Returns what times a read of every matched column. The rule set is named after the table."""
    server.run("SELECT mdclean.drop_ruleset(%s, missing_ok => true)", table)
    for number, rule in enumerate(rules):
        server.run(
            "SELECT mdclean.add_md(%s, %s, %s, %s, ruleset => %s)",
            f"m{number}",
            table,
            *rule,
            table,
        )
    rows = f"mdclean.resolved_rows(NULL::{table}, '{table}')"
    return partial(cold, f"SELECT sum(num_nonnulls({MATCHED})) FROM {rows}")


def measure_interacting(server: Server, tenth: Path) -> None:
    server.load("tenth", tenth)
    floor = partial(server.seconds, "COPY tenth TO '/dev/null'")
    heading("Rules", "mdclean", "× floor", "Target", "Ten times the rows", "Target")
    for name, rules in RULE_SETS.items():
        small, large = (declare(server, table, rules) for table in ("tenth", "people"))
        times_floor, growth = median_ratio(small, floor), median_ratio(large, small)
        row(
            name,
            f"{median(small):.2f} s",
            f"{times_floor:.1f}",
            TARGET,
            f"{growth:.1f}×",
            GROWTH_TARGET,
        )
    server.run("SELECT mdclean.drop_ruleset('tenth'), mdclean.drop_ruleset('people')")
    server.run("DROP TABLE tenth")
