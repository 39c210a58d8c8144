"""Runs the project in examples/dbt. It needs dbt, so only `make test-dbt` names this file."""

import os
import shutil
import subprocess

from conftest import ROOT

DBT = os.environ.get("DBT", ROOT / "build/dbt/bin/dbt")


def test_the_rules_survive_every_kind_of_run(db, tmp_path):
    builder = db.role("builder")
    db.execute(f"GRANT CREATE ON DATABASE {db.name} TO {builder.user}")
    project = shutil.copytree(ROOT / "examples/dbt", tmp_path / "project")
    environment = {**os.environ, "PGDATABASE": db.name, "PGUSER": builder.user}

    def dbt(*arguments):
        subprocess.run([DBT, *arguments], cwd=project, env=environment, check=True)

    def check(customers):
        for table in ("shop.golden_customers", "shop_clean.customers"):
            assert builder.rows(f"SELECT id, phone FROM {table} ORDER BY id") == customers
        products = builder.rows("SELECT id, title FROM shop_clean.products ORDER BY id")
        assert products == [(1, "Kettle"), (4, "Toaster")]
        rules = builder.rows("SELECT name, left_table::text FROM mdclean.mds")
        assert rules == [("same_barcode", "shop.products"), ("same_customers", "shop.customers")]

    dbt("seed")
    dbt("run")
    check([(1, "555-01"), (4, "555-20")])
    builder.execute("SELECT mdclean.decide('shop.customers', '1', '3', false, 'shop')")
    for arguments in (["run"], ["run", "--full-refresh"], ["run", "--select", "products"]):
        dbt(*arguments)
        check([(1, "555-01"), (3, "555-99"), (4, "555-20")])
