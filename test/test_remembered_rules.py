"""add_md() remembers the other rules. It must judge as a new connection does, which reads them."""

import random

import psycopg2
import pytest
from generators import scaled

TABLE = """
    CREATE TABLE t (id int PRIMARY KEY, a text, b text, c text, d text,
                    x text COLLATE "C", y text COLLATE "POSIX",
                    g text GENERATED ALWAYS AS (upper(b)) STORED)"""
ADD = "SELECT mdclean.add_md(%s, 't', %s, %s)"


def outcome(connection, sql, params=None):
    """The statement's error, or None. The transaction goes on in either case."""
    connection.execute("SAVEPOINT tried")
    try:
        connection.execute(sql, params)
    except psycopg2.Error as error:
        connection.execute("ROLLBACK TO tried")
        return error.diag.message_primary
    return None


def verdict(connection, rule):
    """What add_md() says to a rule, which is not kept."""
    del connection.conn.notices[:]
    connection.execute("BEGIN")
    error = outcome(connection, ADD, rule)
    connection.execute("ROLLBACK")
    return error, list(connection.conn.notices)


def random_rule(rng):
    """Chains of matches can join x with y, which fails; so does reading a, which is combined."""
    reads = rng.sample(["id", "id", "a", "b", "c", "g"], rng.randint(1, 2))
    left, right = rng.choice("abcdx"), rng.choice("abcdy")
    match = rng.choice([left, f"l.{left} = r.{right}"])
    return f"m{rng.randrange(8)}", " AND ".join(f"l.{c} = r.{c}" for c in reads), match


def random_change(rng):
    name = f"m{rng.randrange(8)}"
    return rng.choice(
        [(ADD, random_rule(rng))] * 8
        + [("SELECT mdclean.drop_md(%s, missing_ok => true)", [name])] * 3
        + [
            ("SELECT mdclean.set_winner('t', '{d}', compare_as => 'lower(d)')", None),
            ("SELECT mdclean.set_winner('t', '{a}', combine => 'max(a)')", None),
            ("SELECT mdclean.drop_ruleset(missing_ok => true)", None),
            ("ALTER TABLE t DROP c CASCADE; ALTER TABLE t ADD c text", None),
        ]
    )


@pytest.mark.parametrize("seed", range(scaled(2)))
def test_verdicts_after_random_changes(db, seed):
    rng = random.Random(seed)
    db.execute(TABLE)
    other = db.connect()
    refusals = 0
    for _ in range(60):
        changer = rng.choice([db, db, other])
        changer.execute("BEGIN")
        for _ in range(rng.randint(1, 3)):
            outcome(changer, *random_change(rng))
        changer.execute(rng.choice(["COMMIT", "COMMIT", "ROLLBACK"]))
        rule = ("probe", *random_rule(rng)[1:])
        fresh = db.connect()
        expected = verdict(fresh, rule)
        fresh.close()
        assert verdict(db, rule) == expected
        refusals += expected[0] is not None
    assert 0 < refusals < 60


@pytest.mark.parametrize("ending", ["ROLLBACK", "ROLLBACK TO before; COMMIT"])
def test_rollback_restores_a_rule_and_takes_one_back(db, ending):
    db.execute(TABLE)
    db.add_md("first", "t", "l.id = r.id", "l.x = r.a")
    db.execute("BEGIN; SAVEPOINT before; SELECT mdclean.drop_md('first')")
    db.add_md("second", "t", "l.id = r.id", "l.y = r.a")
    db.execute(ending)
    assert "collations" in verdict(db, ("third", "l.id = r.id", "l.y = r.a"))[0]
    assert verdict(db, ("third", "l.id = r.id", "l.x = r.a"))[0] is None


def test_another_role_gains_nothing(db):
    db.execute(TABLE)
    stranger = db.role("stranger").user
    db.add_md("first", "t", "l.id = r.id", "a")
    db.execute(f"SET ROLE {stranger}")
    assert "belongs to role" in db.error(ADD, ["second", "l.id = r.id", "b"]).message_primary
    db.execute("RESET ROLE")
    [(view,)] = db.rows("SELECT oid::regclass FROM pg_class WHERE relname ~ '^md_default'")
    db.execute(f"ALTER VIEW {view} OWNER TO {stranger}")
    assert "by hand" in db.error(ADD, ["second", "l.id = r.id", "b"]).message_primary
