"""An extension that has been updated is the same as a fresh one."""

import json
import re
import subprocess
import zipfile
from pathlib import Path

import pytest
from conftest import ROOT
from world import WORLD, check_world

VERSION = re.findall(r"default_version = '(.*)'", (ROOT / "mdclean.control").read_text())[0]
RELEASES = sorted((ROOT / "test/releases").glob("mdclean--*.sql"))
MEMBERS = """
    SELECT pg_describe_object(classid, objid, 0), obj_description(objid, classid::regclass::text),
        CASE classid
        WHEN 'pg_proc'::regclass THEN (
            SELECT concat(proacl, CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END,
                (SELECT (aggtransfn, aggfinalfn, aggtransspace)::text
                 FROM pg_aggregate WHERE aggfnoid = objid))
            FROM pg_proc WHERE oid = objid)
        WHEN 'pg_class'::regclass THEN (
            SELECT concat(pg_get_viewdef(oid), relacl, reloptions, oid = ANY (extconfig),
                ARRAY(SELECT concat_ws(' ', attname, atttypid::regtype, attnotnull,
                                       pg_get_expr(adbin, adrelid))
                      FROM pg_attribute
                      LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
                      WHERE attrelid = objid AND attnum > 0 AND NOT attisdropped ORDER BY attnum),
                ARRAY(SELECT pg_get_indexdef(indexrelid) FROM pg_index
                      WHERE indrelid = objid ORDER BY 1))
            FROM pg_class WHERE oid = objid)
        WHEN 'pg_type'::regclass THEN (
            SELECT (typinput, typoutput, typlen, typalign)::text FROM pg_type WHERE oid = objid)
        WHEN 'pg_event_trigger'::regclass THEN (
            SELECT (evtevent, evtfoid::regproc, evtenabled, evttags)::text
            FROM pg_event_trigger WHERE oid = objid)
        WHEN 'pg_namespace'::regclass THEN (SELECT nspacl::text FROM pg_namespace WHERE oid = objid)
        END
    FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
    WHERE deptype = 'e' AND extname = 'mdclean' ORDER BY 1"""


def install_script(db, name, text):
    """Into the throwaway cluster's own copy of the server."""
    share = Path(db.value("SELECT setting FROM pg_config WHERE name = 'SHAREDIR'"))
    (share / "extension" / name).write_text(text)
    (share / "extension" / name).chmod(0o644)


def updated_from(make_db, version, script):
    db = make_db(extensions=("fuzzystrmatch",))
    install_script(db, f"mdclean--{version}.sql", script)
    db.execute(f"CREATE EXTENSION mdclean VERSION '{version}'")
    db.execute(WORLD)
    db.execute("ALTER EXTENSION mdclean UPDATE")
    return db


@pytest.mark.parametrize("release", RELEASES, ids=[path.stem for path in RELEASES])
def test_each_release_updates(db, make_db, release):
    updated = updated_from(make_db, release.stem.split("--")[1], release.read_text())
    assert updated.rows(MEMBERS) == db.rows(MEMBERS)
    check_world(updated)


@pytest.mark.parametrize("slip", ["", "STABLE", "GRANT SELECT ON shard_snapshot TO PUBLIC;"])
def test_the_comparison_passes_a_right_update_and_no_other(db, make_db, slip):
    """The older version is this one without its last topic."""
    *older, last = (path.read_text() for path in sorted((ROOT / "src/sql").glob("*.sql")))
    version = f"0.0.{len(slip)}"
    install_script(db, f"mdclean--{version}--{VERSION}.sql", last.replace(slip, "", 1))
    updated = updated_from(make_db, version, "".join(older))
    assert (updated.rows(MEMBERS) == db.rows(MEMBERS)) == (slip == "")
    check_world(updated)


def test_the_archive_has_valid_metadata():
    """By version 1.0.0 of PGXN's specification."""
    meta = json.loads((ROOT / "META.json").read_text())
    required = {"name", "abstract", "version", "maintainer", "license", "provides", "meta-spec"}
    assert required <= set(meta) <= required | {"release_status", "prereqs", "tags"}
    provided = meta["provides"]["mdclean"]
    assert meta["version"] == provided["version"] == f"{VERSION}.0"
    archive = subprocess.check_output([ROOT / "scripts/package", "dist"], text=True).strip()
    names = zipfile.ZipFile(archive).namelist()
    for name in ("META.json", "Makefile", "LICENSE", provided["file"], provided["docfile"]):
        assert f"mdclean-{meta['version']}/{name}" in names
    assert not [name for name in names if name.endswith((".o", ".so", ".pyc"))]
