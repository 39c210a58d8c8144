"""Runs the SQL of the manual. A text block right after a block of SQL is what psql must print."""

import os
import re
import subprocess

import pytest
from conftest import ROOT, needs_extension
from servers import Server

BLOCK = re.compile(r"```sql\n(.*?)```(?:\n```text\n(.*?)```)?", re.DOTALL)
MARK = "-- end of block --"

# The manual leaves out the empty result of a function that returns nothing.
VOID_RESULT = re.compile(r"^ .*\n-[-+]*\n[ |]*\n\(1 row\)\n\n", re.MULTILINE)

# The pages that need more than an empty database have tests of their own below.
SPECIAL = {"report.md", "shards.md", "nightly.md", "managed.md"}
PAGES = [
    str(path.relative_to(ROOT))
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    if path.name not in SPECIAL and "```sql" in path.read_text()
]


def printed(output):
    """As the manual shows it: with no empty results, and no spaces at the ends of lines."""
    trimmed = re.sub(r" +$", "", output, flags=re.MULTILINE)
    return VOID_RESULT.sub("", trimmed).strip("\n")


def run_page(page, command, directory=ROOT):
    blocks = BLOCK.findall((ROOT / page).read_text())
    output = subprocess.run(
        [*command, "-Xq", "-v", "ON_ERROR_STOP=1"],
        input="".join(f"{sql}\\echo '{MARK}'\n" for sql, _ in blocks),
        cwd=directory,
        env={**os.environ, "MDCLEAN_CRON": "on", "PGCLIENTENCODING": "UTF8"},
        stdout=subprocess.PIPE,
        encoding="utf-8",
        check=True,
    ).stdout
    *results, _ = map(printed, output.split(f"{MARK}\n"))
    assert any(results)
    for (sql, shown), result in zip(blocks, results, strict=True):
        assert result == shown.strip("\n"), sql


@pytest.mark.parametrize("page", PAGES)
def test_page(make_db, page):
    run_page(page, ["psql", make_db(extensions=()).name])


def test_report(make_db, tmp_path):
    """In another directory, since it writes a file."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    run_page("docs/report.md", ["psql", make_db(extensions=()).name], tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert page.startswith("<!DOCTYPE html>") and page.rstrip().endswith("</html>")


def test_nightly():
    """In a cluster of its own, since pg_cron serves one database."""
    needs_extension("pg_cron")
    run_page("docs/guides/nightly.md", ["scripts/with-cluster", "psql"])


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


def test_managed(make_db, tmp_path):
    """The source is a server that has not loaded mdclean."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    replica = make_db(extensions=())
    with Server("-c wal_level=logical") as source:
        variables = [
            f"-vsource=host={source.home} user=postgres dbname=postgres",
            f"-vreplica=host={os.environ['PGHOST']} dbname={replica.name}",
        ]
        try:
            run_page("docs/guides/managed.md", ["psql", *variables, replica.name], tmp_path)
        finally:
            replica.execute("DROP SUBSCRIPTION IF EXISTS shop")


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else []
            anchors = {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}
            assert not anchor or anchor in anchors, (page.name, path, anchor)
