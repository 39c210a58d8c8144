"""Runs the SQL of the manual. Comment lines in a block are the output that it must give."""

import os
import re
import subprocess

import pytest
from conftest import ROOT, needs_extension
from servers import Server


def run_page(page, command, directory=ROOT):
    script = "".join(re.findall(r"```sql\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
    output = subprocess.run(
        [*command, "-XAtq", "-v", "ON_ERROR_STOP=1"],
        input=script,
        cwd=directory,
        env={**os.environ, "MDCLEAN_CRON": "on"},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    ).stdout
    expected = re.findall(r"^-- (.*)", script, re.MULTILINE)
    assert expected and [line for line in output.splitlines() if line] == expected


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/entities.md",
        "docs/review.md",
        "docs/merging.md",
        "docs/winners.md",
        "docs/cleaning.md",
        "docs/queries.md",
        "docs/guarantees.md",
        "docs/storage.md",
        "docs/recipes.md",
        "docs/conditions.md",
        "docs/operations.md",
        "docs/applications.md",
    ],
)
def test_page(make_db, page):
    run_page(page, ["psql", make_db(extensions=()).name])


def test_report(make_db, tmp_path):
    """In another directory, since it writes a file."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    run_page("docs/report.md", ["psql", make_db(extensions=()).name], tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert page.startswith("<!DOCTYPE html>") and page.rstrip().endswith("</html>")


def test_tutorial():
    """In a cluster of its own, since pg_cron serves one database."""
    needs_extension("pg_cron")
    run_page("docs/tutorial.md", ["scripts/with-cluster", "psql"])


def test_each_example_gets_its_method(db):
    run_page("docs/queries.md", ["psql", db.name])
    page = (ROOT / "docs/queries.md").read_text()
    examples = re.findall(r"^\| `(\w+)` \|.*\| `(SELECT .*)` \|$", page, re.MULTILINE)
    assert len(examples) == 6
    assert [db.method(query) for _, query in examples] == [method for method, _ in examples]


def test_shards(make_db):
    database = make_db(extensions=()).name
    with Server() as north, Server() as south:
        variables = [f"-vdatabase={database}"]
        for name, server in (("north", north), ("south", south)):
            server.connect().execute(f"CREATE DATABASE {database}")
            server.connect(database).execute(f"""
                CREATE EXTENSION mdclean;
                CREATE TABLE people_{name} (id int, city text, email text, phone text)""")
            variables.append(f"-v{name}={server.home}")
        run_page("docs/shards.md", ["psql", *variables, database])
