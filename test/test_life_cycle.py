"""What users have stored survives everything that an administrator does."""

import os
import subprocess

import pytest
from servers import Server
from world import WORLD, check_world

STORE = "SELECT relname FROM pg_class WHERE relnamespace = 'mdclean_store'::regnamespace"


@pytest.fixture
def world(db):
    """As an ordinary role."""
    owner = db.role("owner")
    owner.execute(WORLD)
    return owner


@pytest.mark.parametrize(
    "restore",
    [
        "pg_dump {source} | psql -Xq -v ON_ERROR_STOP=1 {target}",
        "pg_dump -Fc {source} | pg_restore --single-transaction -d {target}",
        "pg_dump -Fd -j2 -f {file} {source} && pg_restore --exit-on-error -j3 -d {target} {file}",
        "pg_dump -Fc -f {file} {source} && pg_restore -d {target} {file}"
        " && pg_restore --clean --if-exists --exit-on-error -d {target} {file}",
    ],
    ids=["plain", "custom", "parallel", "over itself"],
)
def test_dump_and_restore(world, make_db, tmp_path, restore):
    copy = make_db(extensions=())
    command = restore.format(source=world.name, target=copy.name, file=tmp_path / "dump")
    subprocess.run(["bash", "-o", "pipefail", "-c", command], check=True)
    check_world(copy.connect(world.user))


def test_a_dump_without_one_table_keeps_the_other_rule_sets(world, make_db):
    world.execute("CREATE TABLE other (k int, v int)")
    world.add_md("m", "other", "l.k = r.k", "v", ruleset="other")
    copy = make_db(extensions=())
    subprocess.run(f"pg_dump -T other {world.name} | psql -Xq {copy.name}", shell=True, check=True)
    check_world(copy)


def test_pg_upgrade():
    with Server(bindir=os.environ.get("MDCLEAN_OLD_BINDIR")) as old, Server() as new:
        db = old.connect()
        db.execute("CREATE EXTENSION mdclean; CREATE EXTENSION fuzzystrmatch")
        db.execute(WORLD)
        for server in (old, new):
            server.stop("fast")
        places = ["-s", new.home, "-b", old.bindir, "-d", old.data, "-D", new.data]
        new.run("pg_upgrade", "-NUpostgres", *places)
        new.start()
        check_world(new.connect())


def test_renames_and_moves(db, world):
    db.execute(f"CREATE SCHEMA a AUTHORIZATION {world.user}")
    world.execute("""
        ALTER TABLE t RENAME v TO "Value"; ALTER TABLE t RENAME id TO n;
            ALTER TABLE t RENAME k TO z;
        ALTER TABLE t RENAME at TO a; ALTER TABLE t RENAME TO u; ALTER TABLE u SET SCHEMA a;
        ALTER VIEW book SET SCHEMA a; ALTER VIEW a.book RENAME TO b""")
    db.execute(f"""ALTER SCHEMA a RENAME TO "A b"; ALTER EXTENSION fuzzystrmatch SET SCHEMA "A b";
                   ALTER ROLE {world.user} RENAME TO {world.user}_renamed""")
    world.execute("""ALTER TABLE "A b".u RENAME "Value" TO w""")
    check_world(world, '"A b".u', "w", '"A b".b')


def test_rewrites(db, world):
    db.execute("VACUUM FULL")
    world.execute("CREATE INDEX backwards ON t (id DESC); CLUSTER t USING backwards")
    world.execute("ALTER TABLE t ADD noise float8 DEFAULT random()")
    check_world(world)


def test_reassign_owned(db, world):
    heir = db.role("heir")
    db.execute(f"REASSIGN OWNED BY {world.user} TO {heir.user}")
    db.execute(f"DROP OWNED BY {world.user}; DROP ROLE {world.user}")
    check_world(heir)


@pytest.mark.parametrize(
    "drop",
    [
        "DROP TABLE t",
        *(f"ALTER TABLE t DROP {column}" for column in ("k", "v")),
        "DROP EXTENSION fuzzystrmatch",
    ],
)
def test_what_a_rule_uses_goes_only_with_the_rule(db, world, drop):
    assert db.error(drop).sqlstate == "2BP01"
    db.execute(f"{drop} CASCADE")
    assert db.rows("TABLE mdclean.mds") == []
    assert db.error("SELECT mdclean.summary()").sqlstate == "55000"
    assert db.value("SELECT state FROM mdclean.status") == "invalid"
    assert db.value("SELECT count(*) FROM mdclean.changes") == 30
    db.execute("DROP VIEW IF EXISTS book CASCADE; SELECT mdclean.drop_ruleset()")
    assert db.rows(STORE) == []


def test_a_policy_or_a_key_guards_its_columns(db, world):
    for column in ("id", "at", "k", "v"):
        assert db.error(f"ALTER TABLE t DROP {column}").sqlstate == "2BP01"
        assert db.error(f"ALTER TABLE t ALTER {column} TYPE varchar").sqlstate == "0A000"
    db.execute("ALTER TABLE t DROP at CASCADE")
    assert db.value("SELECT v FROM book WHERE id = 7") == "v7"
    assert db.rows("SELECT v FROM book WHERE id = 4") == []


def test_drop_owned_leaves_nothing(db, world):
    db.execute(f"DROP OWNED BY {world.user}")
    assert db.rows(STORE) == []
    db.execute("DROP EXTENSION mdclean")
