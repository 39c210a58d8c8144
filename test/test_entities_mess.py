"""The ways in which one value is written neither lose a link nor make one."""

import os
import random
import unicodedata

import pytest
from conftest import Database, administer
from customers import COMPARED, Customers, create, entities, find, groups, insert, link

FOLDED = {
    "  Zoë\u00a0 O'Neil-Ávila. ": "zoe oneil avila",
    "Zoe\u0308": "zoe",
    "d\u2019Arc": "darc",
    "ＡＢＣ１２ ﬁn": "abc12 fin",
    "İSTANBUL": "istanbul",
    "МОСКВА": "москва",
    "ΑΘΉΝΑ": "αθηνα",
    "北京，上海": "北京 上海",
    "a\tb\nc": "a b c",
    " - ?\u00a0": None,
    "": None,
    None: None,
}
DIGITS = {"+1 (555) 01-02": "15550102", "٠١٢ ３４ ๕": "012345", "none": None, "": None, None: None}
PEOPLE = 150
TWINS = 30
# Only these columns are compared, so that a value which is misread costs the link.
NAME_AND_DATE = "columns => '{first_name, last_name, born}'"


@pytest.fixture(scope="module")
def database():
    """One for all these tests, as making it takes longer than most of them."""
    name = f"test_{os.getpid()}_mess"
    administer(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C.UTF-8'")
    database = Database(name)
    database.execute("CREATE EXTENSION mdclean")
    yield database
    database.close()
    administer(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def db(database):
    yield database
    database.execute("""RESET ALL; SELECT mdclean.drop_ruleset(missing_ok => true);
                        DROP TABLE IF EXISTS customers, t""")


def test_fold_and_digits(db):
    for function, cases in (("fold", FOLDED), ("digits", DIGITS)):
        assert {t: db.value(f"SELECT mdclean.{function}(%s)", [t]) for t in cases} == cases
    assert db.value("SELECT mdclean.fold('ΟΔΟΣ') = mdclean.fold('οδός')")
    db.execute("CREATE TABLE t (v text); CREATE INDEX ON t (mdclean.fold(v), mdclean.digits(v))")
    assert db.error("SELECT mdclean.fold(repeat('a', 17000000))").sqlstate == "54000"


def test_folding_twice_changes_nothing(db):
    assert not db.rows("""
        SELECT to_hex(i) FROM generate_series(1, 55295) i, mdclean.fold('a' || chr(i) || 'b') once
        WHERE mdclean.fold(once) <> once LIMIT 9""")


def test_latin1_folds_as_utf8_does(db, make_db):
    latin1 = make_db("LATIN1")
    assert latin1.value("SELECT mdclean.fold('ÉLAN\u00a0Müller')") == "elan muller"
    # The micro sign folds to a Greek letter, which LATIN1 lacks.
    texts = [f"a{chr(i)}1" for i in range(1, 256) if chr(i) != "µ"]
    query = "SELECT mdclean.fold(t), mdclean.digits(t) FROM unnest(%s) t"
    assert latin1.rows(query, [texts]) == db.rows(query, [texts])
    assert latin1.value("SELECT mdclean.fold('5 µm')") == "5 µm"


def test_a_condition_on_folded_values_ignores_junk(db):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, name text, phone text);
        INSERT INTO t VALUES (1, 'RENÉ  Dahl', 'none'), (2, U&'Rene\\0301\\00A0Dahl ', '--'),
            (3, '?', '555 0100'), (4, '-', '(555)0100'), (5, '?', 'none')""")
    same = "mdclean.{0}(l.{1}) = mdclean.{0}(r.{1})".format
    find(db, "t", f"condition => '{same('fold', 'name')} OR {same('digits', 'phone')}'")
    assert groups(db) == [[1, 2], [3, 4]]


def originals():
    return Customers("mess", relatives=0).rows(PEOPLE, duplicates=0)


def check_twins(db, rows, mess, *arguments, table="customers"):
    """The table has the rows. Messy twins of some join them, first by learning and then by link."""
    twins = [{**row, **mess(row), "id": row["id"] + PEOPLE} for row in rows[: TWINS + 2]]
    insert(db, twins[:TWINS], table)
    find(db, table, *arguments)
    assert groups(db) == [[id, id + PEOPLE] for id in range(1, TWINS + 1)]
    insert(db, twins[TWINS:], table)
    link(db)
    assert groups(db) == [[id, id + PEOPLE] for id in range(1, TWINS + 3)]


def levels(db, column, table="customers"):
    """How the twins agree in the column."""
    return db.value(f"""
        SELECT array_agg(DISTINCT level) FROM generate_series(1, {TWINS}) i,
            mdclean.compare('{table}', i::text, (i + {PEOPLE})::text)
        WHERE column_name = '{column}'""")


def names(change):
    return lambda row: {column: change(row[column]) for column in ("first_name", "last_name")}


def accented(form):
    return lambda text: unicodedata.normalize(form, text.translate(str.maketrans("aeiou", "àéîöü")))


SPELLINGS = {
    "case": str.upper,
    "spaces": lambda text: f"\u00a0 {text}\u00a0\t",
    "composed": accented("NFC"),
    "decomposed": accented("NFD"),
    "punctuation": lambda text: f"{text[0]}'{text[1:]}.",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_are_equal(db, spelling):
    create(db, rows := originals())
    check_twins(db, rows, names(SPELLINGS[spelling]), NAME_AND_DATE)
    assert levels(db, "last_name") == ["equal"]


def test_accents_in_latin1(make_db):
    db = make_db("LATIN1")
    create(db, rows := originals())
    check_twins(db, rows, names(accented("NFC")), NAME_AND_DATE)
    assert levels(db, "last_name") == ["equal"]


def test_swapped_names(db):
    create(db, rows := originals())
    check_twins(
        db, rows, lambda r: {"first_name": r["last_name"], "last_name": r["first_name"]}, COMPARED
    )
    assert levels(db, "last_name") == ["in another column"]


@pytest.mark.parametrize(
    ("email", "phone", "born"),
    [(" ", "\u00a0", None), ("n/a", "000-000-0000", "1900-01-01"), ("UNKNOWN", "N/A", None)],
)
def test_blanks_and_placeholders_are_missing(db, email, phone, born):
    junk = {"email": email, "phone": phone, "born": born}
    rows = [{**row, **junk} if row["id"] > 100 else row for row in originals()]
    create(db, rows)
    check_twins(db, rows, lambda row: junk, COMPARED)
    assert [levels(db, column) for column in junk] == [["missing"]] * 3


@pytest.mark.parametrize("form", ["({}) {} {}", "{}{}{}", "+1 {}.{}.{}", "{}-{}-{} ext. 12"])
def test_phone_formats(db, form):
    create(db, rows := originals())
    columns = "columns => '{first_name, last_name, phone}'"
    check_twins(db, rows, lambda row: {"phone": form.format(*row["phone"].split("-"))}, columns)
    assert levels(db, "phone") == ["equal"]


def test_a_tag_leaves_a_mailbox_the_same(db):
    create(db, rows := originals())
    columns = "columns => '{first_name, last_name, email}'"
    check_twins(db, rows, lambda r: {"email": r["email"].replace("@", "+shop@").upper()}, columns)
    assert levels(db, "email") == ["equal"]


@pytest.mark.parametrize("form", ["%d %B %Y", "%b %d, %Y", "%Y%m%d", "%d/%m/%Y", "%m/%d/%y"])
def test_dates_as_text(db, form):
    create(db, rows := originals())
    db.execute("ALTER TABLE customers ALTER born TYPE text")
    check_twins(db, rows, lambda row: {"born": row["born"].strftime(form)}, NAME_AND_DATE)
    assert set(levels(db, "born")) <= {"equal", "day and month swapped"}


@pytest.mark.parametrize("type", ["date", "timestamp", "timestamptz"])
def test_typed_dates_follow_no_setting(db, type):
    create(db, rows := originals())
    db.execute(f"ALTER TABLE customers ALTER born TYPE {type}")
    check_twins(db, rows, lambda row: {}, NAME_AND_DATE)
    before = entities(db)
    db.execute("SET DateStyle = 'German'; SET TimeZone = 'Pacific/Honolulu'")
    assert entities(db) == before
    db.execute(
        "INSERT INTO customers SELECT 999, truth, first_name, last_name, born"
        " FROM customers WHERE id = 99"
    )
    link(db)
    assert entities(db) == {**before, 999: 99}
    born = "SELECT level FROM mdclean.compare('customers', '99', '999') WHERE column_name = 'born'"
    assert db.value(born) == "equal"


def check_column(db, declared, values, mess):
    """The rows have a name of their own, and a city that many share."""
    rows = [{"id": r["id"], "city": r["city"], **values(r)} for r in originals()]
    db.execute(f"CREATE TABLE t (id int PRIMARY KEY, city text, {declared})")
    insert(db, rows, "t")
    check_twins(db, rows, mess, table="t")


def letters(first, last):
    return [chr(code) for code in range(ord(first), ord(last) + 1)]


# The letters, the lengths of a text's words, what parts them, and another way to write it.
SCRIPTS = {
    "Cyrillic": (letters("а", "я"), (6, 8), " ", str.upper),
    "Greek": (letters("α", "ρ") + list("άέό"), (6, 8), " ", str.upper),
    "Chinese": (letters("一", "凿"), (8,), "", lambda text: f"{text[:3]} {text[3:-1]}"),
    "Japanese": (letters("ァ", "ン"), (5, 5), "", lambda t: unicodedata.normalize("NFD", t[:-1])),
    "Thai": (letters("ก", "ฮ"), (7, 7), "", lambda text: text[:4] + text[5:]),
}


@pytest.mark.parametrize("script", SCRIPTS)
def test_other_scripts(db, script):
    alphabet, lengths, space, rewrite = SCRIPTS[script]
    rng = random.Random(script)

    def text():
        return space.join("".join(rng.choices(alphabet, k=length)) for length in lengths)

    check_column(
        db,
        "name text, address text",
        lambda row: {"name": text(), "address": text()},
        lambda row: {column: rewrite(row[column]) for column in ("name", "address")},
    )


@pytest.mark.parametrize("declared", ["place point", "latitude float8, longitude float8"])
def test_coordinates(db, declared):
    """Branches of a few chains, which only their places tell apart."""

    def at(row, shift=0):
        north, east = 48 + row["id"] // 12 * 0.113 + shift, 9 + row["id"] % 12 * 0.171 + shift
        if "point" in declared:
            return {"place": f"({east},{north})"}
        return {"latitude": north, "longitude": east}

    chains = [row["last_name"] for row in originals()[:50]]
    check_column(
        db,
        f"name text, {declared}",
        lambda row: {"name": chains[row["id"] % 50], **at(row)},
        lambda row: at(row, 0.0003),
    )
    assert levels(db, declared.split()[0], "t") == ["within 100 m"]


@pytest.mark.parametrize("type", ["text[]", "int[]"])
def test_arrays_agree_in_any_order(db, type):
    rng = random.Random(type)

    def tags(row):
        return {"tags": f"{{7,{','.join(map(str, rng.sample(range(100, 9000), 5)))}}}"}

    def reordered(row):
        return {"tags": f"{{NULL,{','.join(row['tags'].strip('{}').split(',')[:0:-1])}}}"}

    check_column(db, f"tags {type}", tags, reordered)
