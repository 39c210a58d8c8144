"""Queries with bound parameters."""

import pytest

AWKWARD = ["a'; DROP TABLE people; --", "\\' OR true --", "$2", "%s \\n \n", "", "é"]


def ask(db, query, columns, values, function="resolved_answers", bound=()):
    call = f"SELECT * FROM mdclean.{function}(%s, 'default', {values}) AS ({columns})"
    return db.rows(call, [query, *bound])


@pytest.mark.parametrize(
    "query",
    [
        "SELECT phone FROM people WHERE id = $1",
        "SELECT email FROM people WHERE phone > $2 AND id > $1",
        "SELECT note FROM people WHERE phone = $2 OR id = $1",
        "SELECT note FROM people EXCEPT SELECT note FROM people WHERE phone = $2",
        "SELECT note FROM people ORDER BY note LIMIT $1 OFFSET $1",
        "SELECT phone FROM people ORDER BY phone DESC LIMIT $1",
        "WITH w AS (SELECT * FROM people WHERE id <> $1) SELECT note FROM w"
        " WHERE phone IN (SELECT phone FROM w WHERE phone >= $2)",
        "SELECT max(phone) FROM people GROUP BY id > $1",
    ],
)
def test_a_parameter_is_like_a_literal(people, query):
    literal = query.replace("$1", "3").replace("$2", "'2'")
    for function in ("resolved_answers", "possible_answers"):
        expected = sorted(people.answers(literal, "a text", function))
        assert expected and sorted(ask(people, query, "a text", "3, '2'", function)) == expected


def test_ranges(people):
    query = "SELECT sum(phone::int * $1) FROM people WHERE email = ANY ($2)"
    assert ask(people, query, "a int8, b int8", "-2, ARRAY['b']", "resolved_ranges") == [(-16, -12)]


def test_types(people):
    by_id = "SELECT phone FROM people WHERE id = $1"
    for values in ("'3'", "3::int8", "3, 'unused'", "VARIADIC ARRAY[3, 4]"):
        assert ask(people, by_id, "a text", values) == [("1",)]
    assert ask(people, by_id, "a text", "NULL") == []
    constant = "SELECT $1, phone FROM people WHERE id = 3 GROUP BY $1, phone ORDER BY $1"
    assert ask(people, constant, "a int, b text", "7") == [(7, "1")]
    assert people.rows(f"""
        SELECT i, a FROM generate_series(3, 6) i,
            mdclean.resolved_answers('{by_id}', 'default', i) AS (a text)""") == [
        (3, "1"),
        (6, "5"),
    ]
    for values, state in [
        ("'x'", "22P02"),
        ("'3'::text", "42883"),
        ("VARIADIC NULL::int[]", "22004"),
        ("VARIADIC '{}'::int[]", "42P02"),
    ]:
        call = f"SELECT * FROM mdclean.resolved_answers('{by_id}', 'default', {values}) AS (a text)"
        assert people.error(call).sqlstate == state
    for condition, values, state in [("id = $2", "1", "42P02"), ("$1 IS NULL", "(1, 2)", "0A000")]:
        error = people.error(f"""SELECT * FROM mdclean.resolved_answers(
            'SELECT phone FROM people WHERE {condition}', 'default', {values}) AS (a text)""")
        assert error.sqlstate == state and error.message_hint


@pytest.mark.parametrize("conforming", ["on", "off"])
def test_text_stays_text(people, conforming):
    people.execute(f"SET standard_conforming_strings = {conforming}")
    for text in AWKWARD:
        people.execute("UPDATE people SET note = %s WHERE id = 3", [text])
        query = "SELECT $1::text, phone FROM people WHERE note = $1"
        assert ask(people, query, "a text, b text", "%s", bound=[text]) == [(text, "1")]


def test_values_do_not_depend_on_settings(people):
    people.execute("""
        SET extra_float_digits = -10; SET datestyle = 'SQL, DMY'; SET array_nulls = off;
        SET intervalstyle = sql_standard""")
    query = """
        SELECT $1 = 1 / 3::float8, $2 = make_date(2020, 2, 1), ($3)[1] IS NULL,
            $4 = make_interval(days => -1, hours => 2), phone FROM people WHERE id = 3"""
    values = "1 / 3::float8, '01/02/2020', ARRAY[NULL::text], make_interval(days => -1, hours => 2)"
    columns = "a bool, b bool, c bool, d bool, e text"
    assert ask(people, query, columns, values) == [(True, True, True, True, "1")]
