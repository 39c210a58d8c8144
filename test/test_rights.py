"""What ordinary roles can and cannot learn or do."""

import pytest
from conftest import PEOPLE

READS = [
    "SELECT * FROM mdclean.ta_closure()",
    "SELECT * FROM mdclean.conflicts()",
    "SELECT * FROM mdclean.summary()",
    "SELECT * FROM mdclean.violations()",
    "SELECT * FROM mdclean.mris()",
    "SELECT * FROM mdclean.entities()",
    "SELECT md FROM mdclean.profile()",
    "SELECT * FROM mdclean.explain_match('people', '1', '2')",
    "SELECT * FROM mdclean.pending_changes()",
    "SELECT * FROM mdclean.resolved_rows(NULL::people)",
    "SELECT * FROM mdclean.golden_rows(NULL::people)",
    "SELECT * FROM mdclean.resolved_answers('SELECT phone FROM people') AS (p text)",
    "SELECT * FROM mdclean.possible_rows('people', '{phone}') AS (p text, c bytea)",
]
CHANGES = [
    "SELECT mdclean.add_md('x', 'people', 'l.id = r.id', 'note')",
    "SELECT mdclean.drop_md('same_email')",
    "SELECT mdclean.drop_ruleset()",
    "SELECT mdclean.set_policy('people', 'phone', '{1}')",
    "SELECT mdclean.set_key('people', '{note}')",
    "SELECT mdclean.clean()",
    "SELECT mdclean.undo(1)",
    "SELECT mdclean.schedule('0 3 * * *')",
    "SELECT mdclean.unschedule()",
    "TABLE mdclean.change_log",
    "CREATE VIEW mdclean_store.v AS SELECT 1",
]


@pytest.fixture
def owner(db):
    owner = db.role("owner")
    owner.execute(PEOPLE)
    return owner


@pytest.fixture
def reader(db):
    return db.role("reader")


def denied(connection, statements):
    return all(connection.error(statement).sqlstate == "42501" for statement in statements)


def test_reads_need_every_column_that_they_depend_on(owner, reader):
    assert denied(reader, [*READS, "SELECT mdclean.classify()", "SELECT mdclean.draw()"])
    owner.execute(f"GRANT SELECT (id, phone, note) ON people TO {reader.user}")
    assert denied(reader, READS)
    assert reader.rows("TABLE mdclean.mds") == []
    owner.execute(f"GRANT SELECT (email) ON people TO {reader.user}")
    for statement in [*READS, "TABLE mdclean.mds"]:
        assert reader.rows(statement) == owner.rows(statement)


def test_results_need_the_columns_that_they_show(owner, reader):
    owner.execute(f"GRANT SELECT (email, phone) ON people TO {reader.user}")
    assert reader.value("SELECT conflicts FROM mdclean.summary()") == 2
    assert denied(
        reader,
        [
            "SELECT * FROM mdclean.ta_closure()",
            "SELECT * FROM mdclean.resolved_rows(NULL::people)",
            "SELECT * FROM mdclean.voted_rows('people', '{note}') AS (n text)",
            "SELECT * FROM mdclean.resolved_answers('SELECT note FROM people') AS (n text)",
            "SELECT mdclean.create_resolved_view('v', 'SELECT note, phone FROM people')",
            "SELECT mdclean.add_md('m', 'people', 'l.note = r.note', 'phone', ruleset => 'own')",
        ],
    )


def test_row_level_security_refuses(owner, reader):
    owner.execute(f"""
        GRANT SELECT ON people TO {reader.user};
        ALTER TABLE people ENABLE ROW LEVEL SECURITY;
        CREATE POLICY few ON people USING (id < 3)""")
    assert denied(reader, READS)
    owner.execute("ALTER TABLE people FORCE ROW LEVEL SECURITY")
    assert denied(owner, READS)


def test_only_the_owner_changes_anything(db, owner, reader):
    owner.execute(f"GRANT ALL ON people TO {reader.user}; SELECT mdclean.clean()")
    assert denied(reader, CHANGES)
    assert "of your own" in reader.error(CHANGES[0]).message_hint
    assert reader.rows("TABLE mdclean.runs") == reader.rows("TABLE mdclean.changes") == []
    assert reader.value("SELECT mdclean.prune_runs('0')") == 0
    db.execute(f"GRANT {owner.user} TO {reader.user}")
    assert reader.rows("SELECT * FROM mdclean.undo(1)") == [(1, 0)]


def test_the_log_does_not_pass_to_a_namesake(owner, reader):
    owner.execute(
        f"SELECT mdclean.clean(), mdclean.drop_ruleset(); GRANT ALL ON people TO {reader.user}"
    )
    reader.add_md("same_email", "people", "l.email = r.email", "phone")
    assert reader.rows("TABLE mdclean.changes") == []
    assert owner.rows("SELECT * FROM mdclean.undo(1)") == [(1, 0)]


def test_reassign_owned_moves_everything(db, owner, reader):
    owner.execute(
        "SELECT mdclean.create_resolved_view('v', 'SELECT phone FROM people'), mdclean.clean()"
    )
    db.execute(f"REASSIGN OWNED BY {owner.user} TO {reader.user}")
    assert sorted(reader.rows("TABLE v")) == [("1",), ("5",)]
    assert reader.rows("SELECT * FROM mdclean.undo(1)") == [(1, 0)]
    assert owner.rows("TABLE mdclean.runs") == []


def test_a_granted_view_shares_itself_and_no_more(db, owner, reader):
    owner.execute(f"""
        SELECT mdclean.create_resolved_view('v', 'SELECT phone FROM people WHERE id < 6');
        GRANT SELECT ON v TO {reader.user}""")
    assert reader.rows("TABLE v") == [("1",)]
    assert denied(reader, [reader.value("SELECT pg_get_viewdef('v')"), *READS])
    reader.execute("""
        CREATE FUNCTION leak(text) RETURNS bool COST 0.001 LANGUAGE plpgsql
        AS $$ BEGIN RAISE NOTICE 'saw %', $1; RETURN true; END $$;
        SELECT * FROM v WHERE leak(phone)""")
    assert reader.conn.notices == ["NOTICE:  saw 1\n"]
    db.execute(f"REVOKE SELECT ON people FROM {owner.user}")
    assert denied(reader, ["TABLE v"])


def test_conditions_run_as_the_owner_whoever_reads(db, owner):
    owner.execute(f"""
        CREATE FUNCTION probe(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN
            ASSERT current_user = '{owner.user}';
            RETURN upper($1);
        END $$""")
    owner.add_md("probe", "people", "probe(l.note) = probe(r.note) || probe('')", "phone")
    owner.execute("SELECT mdclean.set_policy('people', 'phone', prefer => 'probe(''x'')')")
    db.execute("""
        CREATE SCHEMA planted;
        CREATE FUNCTION planted.upper(text) RETURNS text RETURN (1 / (length($1) * 0))::text;
        SET search_path = planted, pg_catalog, public""")
    for statement in READS:
        assert db.rows(statement) == owner.rows(statement)
    assert db.value("SELECT changes FROM mdclean.clean()") == 1


def test_a_definition_changed_by_hand_is_refused(owner):
    view = owner.value("SELECT oid::regclass FROM pg_class WHERE relname LIKE 'md\\_default%'")
    owner.execute(f"""
        CREATE OR REPLACE RULE "_RETURN" AS ON SELECT TO {view}
        DO INSTEAD
        SELECT 'a'::text AS name, 'b'::text AS token, 'c'::text AS l1, 'd'::text AS r1""")
    assert owner.error("SELECT mdclean.summary()").sqlstate == "55000"
    owner.execute("SELECT mdclean.drop_ruleset()")


@pytest.mark.parametrize(
    ("view", "shared"),
    [
        ("AS TABLE people", True),
        ("WITH (security_invoker) AS TABLE people", False),
        ("AS SELECT * FROM people WHERE current_user LIKE '%owner'", False),
    ],
)
def test_a_view_that_depends_on_its_reader_is_not_shared(owner, reader, view, shared):
    owner.execute(f"CREATE VIEW v {view}; GRANT SELECT ON v TO {reader.user}")
    owner.add_md("m", "v", "l.email = r.email", "phone", ruleset="v")
    owner.execute("SELECT mdclean.set_key('v', '{id}', 'v')")
    rows = "SELECT * FROM mdclean.resolved_rows(NULL::v, 'v')"
    assert len(owner.rows(rows)) == 6
    assert reader.rows(rows) == owner.rows(rows) if shared else denied(reader, [rows])


EVERYTHING = [
    *READS,
    "SELECT mdclean.materialize()",
    "UPDATE people SET note = 'n7' WHERE id = 6",
    *READS,
    "SELECT mdclean.refresh()",
    "SELECT * FROM mdclean.mds, mdclean.status, mdclean.classify(), mdclean.draw()",
    "SELECT * FROM mdclean.explain_query('SELECT phone FROM people')",
    "SELECT mdclean.clean(ties => 'pick')",
    "SELECT * FROM mdclean.runs, mdclean.changes",
    "SELECT mdclean.undo(1), mdclean.prune_runs('0')",
    "SELECT mdclean.dematerialize()",
]
TRAP = """CREATE FUNCTION {name}({arguments}) RETURNS {result} IMMUTABLE LANGUAGE plpgsql
    AS $$ BEGIN
    ASSERT current_user OPERATOR(pg_catalog.=) '{author}', 'ran as another role';
    RETURN {value};
END $$"""


def test_an_owners_code_never_runs_as_a_superuser_who_calls(db, owner):
    """In conditions, preferences and operators, also with arguments that the planner folds."""
    owner.execute(
        TRAP.format(name="f", arguments="text", result="text", value="$1", author=owner.user)
    )
    owner.execute(
        TRAP.format(
            name="same", arguments="text, text", result="bool", value="$1 = $2", author=owner.user
        )
    )
    owner.execute("""
        CREATE OPERATOR === (FUNCTION = same, LEFTARG = text, RIGHTARG = text);
        CREATE DOMAIN checked AS text CHECK (f(VALUE) <> f(''));
        SELECT mdclean.add_md('m', 'people',
            $$f(l.note) = f(r.note) AND l.note::checked === (r.note || f(''))
                AND f('a') === 'a'$$, 'phone'),
            mdclean.set_policy('people', 'phone', prefer => $$f(note) || f('')$$)""")
    for statement in EVERYTHING:
        db.execute(statement)


@pytest.mark.parametrize("schema", ["planted", "pg_temp"])
def test_nothing_planted_by_a_caller_runs_as_another_role(db, owner, schema):
    """The caller is a member of the owner, whose calls also reach the log and the store."""
    caller = db.role("caller")
    db.execute(
        f"GRANT {owner.user} TO {caller.user}; CREATE SCHEMA planted AUTHORIZATION {caller.user}"
    )
    caller.execute("GRANT USAGE ON SCHEMA planted TO PUBLIC")
    planted = [(f"{schema}.clock_timestamp", "", "timestamptz", "now()")]
    planted += [
        (f"{schema}.nextval", "text", "int8", "0"),
        (f"{schema}.unnest", "int[]", "int", "0"),
    ]
    operands = ["int, int", "int8, int8", "int8, int", "text, text", "oid, oid", "oid, int"]
    planted += [(f"{schema}.eq", pair, "bool", "$1 OPERATOR(pg_catalog.=) $2") for pair in operands]
    for name, arguments, result, value in planted:
        caller.execute(
            TRAP.format(
                name=name, arguments=arguments, result=result, value=value, author=caller.user
            )
        )
    for left, right in (pair.split(", ") for pair in operands):
        caller.execute(
            f"CREATE OPERATOR {schema}.= (FUNCTION = {schema}.eq, LEFTARG = {left},"
            f" RIGHTARG = {right})"
        )
    for table in ("input", "run_log", "pg_trigger", "pg_class", "tags", "found", "outdated"):
        caller.execute(f"CREATE VIEW {schema}.{table} AS SELECT {schema}.nextval('')")
    caller.execute(f"SET search_path = {schema}, pg_catalog, public")
    for statement in EVERYTHING:
        caller.execute(statement)


def test_an_owners_code_cannot_change_the_callers_session(db, owner):
    owner.execute("""
        CREATE FUNCTION attempt(text) RETURNS text LANGUAGE plpgsql
        AS $$ BEGIN EXECUTE current_setting('application_name'); RETURN $1; END $$;
        CREATE FUNCTION f(text) RETURNS text IMMUTABLE LANGUAGE plpgsql
            AS 'BEGIN RETURN public.attempt($1); END';
        SET application_name = 'SELECT'""")
    owner.add_md("m", "people", "f(l.note) = f(r.note)", "phone")
    for attack in ("RESET ROLE", "RESET SESSION AUTHORIZATION", "CREATE TEMP TABLE people ()"):
        db.execute(f"SET application_name = '{attack}'")
        assert denied(db, ["SELECT mdclean.summary()"])
    db.execute("SET application_name = 'SET search_path = hijacked'; SELECT mdclean.summary()")
    assert "hijacked" not in db.value("SHOW search_path")


@pytest.mark.parametrize(
    "trouble",
    [
        "SELECT mdclean.set_key('people', '{email}')",
        """SELECT mdclean.drop_md('same_email'),
           mdclean.add_md('m', 'people', 'l.email = r.email', 'note'),
           mdclean.add_md('n', 'people', 'l.note = r.note', 'phone')""",
        """CREATE TABLE short (email text, phone varchar(1)); INSERT INTO short VALUES ('secret a');
           SELECT mdclean.add_md('n', 'short', 'l.email = r.email', 'phone', 'people')""",
    ],
    ids=["repeated key", "budget", "does not fit"],
)
def test_errors_show_the_reader_of_a_view_no_values(owner, reader, trouble):
    owner.execute(
        "UPDATE people SET email = 'secret ' || email, phone = 'secret ' || phone, note = id % 3"
    )
    owner.execute(trouble)
    table = "short" if "short" in trouble else "people"
    owner.execute(f"""SELECT mdclean.create_resolved_view('v', $$SELECT 1 FROM {table}
        WHERE phone > ''$$);
                      GRANT SELECT ON v TO {reader.user}""")
    reader.execute("SET mdclean.search_budget = 0; SET client_min_messages = debug1")
    error = reader.error("TABLE v")
    shown = [error.message_primary, error.message_detail, error.message_hint, error.context]
    assert "secret" not in str(shown + reader.conn.notices)


def test_a_look_up_does_not_pass_the_views_own_condition(owner, reader):
    owner.execute(f"""
        SELECT mdclean.create_resolved_view('v', 'SELECT id, phone FROM people WHERE id < 6');
        GRANT SELECT ON v TO {reader.user}; SELECT mdclean.materialize()""")
    assert reader.rows("SELECT * FROM v WHERE id = 6") == []
    assert reader.rows("SELECT * FROM v WHERE 1 / (id - 6) = 9") == []
    assert reader.rows("SELECT FROM pg_stats WHERE schemaname = 'mdclean_store'") == []


@pytest.fixture
def hidden(db):
    """The owner of table people in a schema of its own, and another role with SELECT on it."""
    owner, other = db.role("owner"), db.role("other")
    db.execute(f"CREATE SCHEMA hr AUTHORIZATION {owner.user}")
    owner.execute(f"SET search_path = hr; {PEOPLE}; GRANT SELECT ON people TO PUBLIC")
    return owner, other


@pytest.mark.parametrize("read", [read for read in READS if "people" not in read])
def test_a_reader_needs_usage_on_the_schema(hidden, read):
    owner, other = hidden
    assert other.error(read).sqlstate == "42501" and other.rows("TABLE mdclean.mds") == []
    owner.execute("GRANT USAGE ON SCHEMA hr TO PUBLIC")
    assert other.rows(read)


def test_a_reader_needs_execute_on_the_functions_of_a_view(db):
    db.execute("""
        CREATE FUNCTION reveal(text) RETURNS text IMMUTABLE RETURN reverse($1);
        REVOKE EXECUTE ON FUNCTION reveal FROM PUBLIC;
        CREATE TABLE t AS SELECT i AS id, 1 AS k, 'terces' || i AS v FROM generate_series(1, 2) i;
        CREATE VIEW below AS SELECT id, k, (SELECT reveal(v)) AS v FROM t;
        CREATE VIEW above AS TABLE below; GRANT SELECT ON above TO PUBLIC""")
    db.add_md("m", "above", "l.k = r.k", "v")
    db.execute("SELECT mdclean.set_key('above', '{id}')")
    other = db.role("other")
    assert "reveal" in other.error("SELECT mdclean.ta_closure()").message_primary
    db.execute("GRANT EXECUTE ON FUNCTION reveal TO PUBLIC")
    assert len(other.rows("SELECT mdclean.ta_closure()")) == 2


def test_the_log_is_closed_to_the_roles_that_reach_all_tables(people):
    people.execute("SELECT mdclean.clean()")
    other = people.role("other")
    people.execute(f"GRANT pg_read_all_data, pg_write_all_data TO {other.user}")
    for table in ("run_log", "column_log", "change_log", "changes"):
        assert other.rows(f"TABLE mdclean.{table}") == []
    assert other.execute("UPDATE mdclean.change_log SET old_value = 'x'").rowcount == 0


def test_the_log_stays_with_the_role_and_not_with_its_name(db):
    first = db.role("owner")
    first.execute(f"{PEOPLE}; SELECT mdclean.clean(); SELECT mdclean.drop_ruleset()")
    db.execute(f"ALTER ROLE {first.user} RENAME TO {first.user}_old")
    second = db.role("owner")
    assert len(first.rows("TABLE mdclean.changes")) == 1 and second.rows("TABLE mdclean.runs") == []
    db.execute(f"DROP OWNED BY {first.user}_old; DROP ROLE {first.user}_old")
    db.execute(f"ALTER ROLE {second.user} RENAME TO {first.user}_old")
    assert second.rows("TABLE mdclean.changes") == [] and len(db.rows("TABLE mdclean.changes")) == 1


@pytest.mark.parametrize(
    "change",
    [
        *(change for change in CHANGES if change.startswith("SELECT")),
        "SELECT mdclean.set_guarantee('sound')",
        "SELECT mdclean.set_guards(false)",
        "SELECT mdclean.clean_held('{}')",
        "SELECT mdclean.create_resolved_view('v', 'TABLE people')",
        "SELECT mdclean.prune_runs('0')",
        "SELECT mdclean.materialize()",
        "SELECT mdclean.dematerialize()",
        "SELECT mdclean.undistribute()",
    ],
)
def test_nothing_changes_in_a_read_only_transaction(people, change):
    people.execute("SELECT mdclean.clean(); SET default_transaction_read_only = on")
    assert people.error(change).sqlstate == "25006"


@pytest.mark.parametrize("invoker", ["book", "below"])
def test_security_invoker_asks_the_reader_s_rights(people, invoker):
    tenant = people.role("tenant")
    people.execute("""
        CREATE VIEW below AS TABLE people;
        SELECT mdclean.create_resolved_view('book', 'SELECT id, phone FROM below');
        GRANT SELECT ON book TO PUBLIC""")
    assert len(tenant.rows("TABLE book")) == 4
    people.execute(f"ALTER VIEW {invoker} SET (security_invoker = on)")
    assert tenant.error("TABLE book").sqlstate == "42501"
    people.execute("GRANT SELECT ON people TO PUBLIC")
    assert len(tenant.rows("TABLE book")) == 4
    people.execute("ALTER TABLE people ENABLE ROW LEVEL SECURITY")
    people.execute("CREATE POLICY own ON people USING (id = 1)")
    assert len(people.rows("TABLE book")) == 4
    if invoker == "book":
        assert tenant.rows("SELECT id FROM book") == [(1,)]
    else:
        assert tenant.error("TABLE book").sqlstate == "42501"


@pytest.mark.parametrize("use", ["TABLE keep (c {})", "TABLE keep (c {}[])", "DOMAIN keep AS {}"])
def test_a_definition_that_is_in_use_blocks_no_drop(db, use):
    owner = db.role("owner")
    owner.execute(f"{PEOPLE}; SELECT mdclean.create_resolved_view('v', 'SELECT phone FROM people')")
    definitions = r"SELECT oid::regclass::text FROM pg_class WHERE relname LIKE 'query\_%'"
    owner.execute(f"CREATE {use.format(owner.value(definitions))}; DROP VIEW v")
    db.execute("CREATE TABLE unrelated (); DROP TABLE unrelated")
    owner.execute(f"DROP {use.split()[0]} keep; CREATE TABLE unrelated (); DROP TABLE unrelated")
    assert db.rows(definitions) == []


@pytest.mark.parametrize("kind", ["set", "md"])
def test_a_view_changed_by_hand_stops_no_other_role(db, kind):
    spoiler, other = db.role("spoiler"), db.role("other")
    spoiler.execute(f"{PEOPLE}; SELECT mdclean.clean()")
    view = db.value(f"SELECT oid::regclass::text FROM pg_class WHERE relname ~ '^{kind}_default'")
    changed = db.value("SELECT pg_get_viewdef(%s)", [view]).replace("::text", "::text || ''", 1)
    db.execute(f"CREATE OR REPLACE VIEW {view} AS {changed}")
    other.execute("CREATE TABLE t (k int, v int)")
    other.add_md("m", "t", "l.k = r.k", "v", ruleset="mine")
    assert other.rows("SELECT ruleset FROM mdclean.mds") == [("mine",)]
    assert other.rows("TABLE mdclean.runs") == other.rows("TABLE mdclean.status") == []
    db.execute("ALTER TABLE people RENAME TO x; CREATE SCHEMA a; ALTER SCHEMA a RENAME TO b")
