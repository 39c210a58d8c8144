"""Rules that read what they match, under the guarantee "exact"."""

from functools import partial
from pathlib import Path

from server import Server, cold, median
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


def seconds(server: Server, table: str, rules: list[tuple[str, str]]) -> float:
    """The time to read every matched column."""
    server.run("SELECT mdclean.drop_ruleset(missing_ok => true)")
    for number, (condition, match) in enumerate(rules):
        server.run("SELECT mdclean.add_md(%s, %s, %s, %s)", f"m{number}", table, condition, match)
    read = f"SELECT sum(num_nonnulls({MATCHED})) FROM mdclean.resolved_rows(NULL::{table})"
    return median(partial(cold, read))


def measure_interacting(server: Server, tenth: Path) -> None:
    server.load("tenth", tenth)
    heading("Rules", "mdclean", "× floor", "Target", "Ten times the rows", "Target")
    for name, rules in RULE_SETS.items():
        floor, small = server.floor("tenth"), seconds(server, "tenth", rules)
        growth = seconds(server, "people", rules) / small
        row(name, f"{small:.2f} s", f"{small / floor:.1f}", TARGET, f"{growth:.1f}×", GROWTH_TARGET)
    server.run("SELECT mdclean.drop_ruleset(); DROP TABLE tenth")
