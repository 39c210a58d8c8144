"""classify() on the paper's linear pairs, with = for each similarity unless a test says so."""

import itertools
import random

import pytest

TABLES = """
    CREATE TABLE r (id serial PRIMARY KEY, a int, b int, c int, e int, f int, g int, h int, i int,
                    m int, y int);
    CREATE TABLE s (id serial PRIMARY KEY, b int, d int, e int, f int, g int, h int, i int, j int,
                    n int, x int)"""
PAIRS = {
    "ahardset": ("ae", "bf", "bf", "cg"),
    "ahardset, filtered": ("ae", "bf", "ae bf", "cg"),
    "accidental": ("ae bf", "cg", "ag cg ce", "hi"),
    "easyfilter": ("ab cb ef", "gh", "gh ab ef", "ij"),
    "equivset": ("ab", "cd ed", "ef gf", "hi"),
    "bound": ("ab", "cd ce fg hg", "fe ie ae fb", "mn"),
    "colouring": ("ab", "gh", "ax yb gh", "ij"),
}


def declare(db, pair, similar="l.{} = r.{}"):
    """A pair is the condition and the matches of each rule, as pairs of columns of r and s."""
    db.execute(TABLES)
    for name, (condition, matches) in zip(("m1", "m2"), (pair[:2], pair[2:])):
        db.add_md(
            name,
            "r",
            " AND ".join(similar.format(*columns) for columns in condition.split()),
            ", ".join("l.{} = r.{}".format(*columns) for columns in matches.split()),
            "s",
        )


def verdict(db):
    [(name, *rest)] = db.rows("SELECT class, complexity, method, detail FROM mdclean.classify()")
    assert name == "linear-pair"
    return rest


@pytest.mark.parametrize(
    ("name", "with_equality", "with_a_window"),
    [
        ("ahardset", "hard", "hard"),
        ("ahardset, filtered", "easy", "easy"),
        ("accidental", "easy", "unknown"),
        ("easyfilter", "easy", "unknown"),
        ("equivset", "hard", "hard"),
        ("bound", "easy", "unknown"),
    ],
)
def test_the_papers_verdicts(make_db, name, with_equality, with_a_window):
    for similar, expected in [
        ("l.{} = r.{}", with_equality),
        ("abs(l.{} - r.{}) <= 1", with_a_window),
    ]:
        db = make_db()
        declare(db, PAIRS[name], similar)
        assert verdict(db)[:2] == [expected, "closure" if "filtered" in name else "search"]


@pytest.mark.parametrize("name", ["ahardset", "equivset", "colouring"])
def test_the_change_that_it_names_makes_the_pair_easy(db, name):
    declare(db, PAIRS[name])
    added = verdict(db)[2].split("Adding ")[1].split(" to ")[0]
    [(condition, match)] = db.rows("SELECT condition, match FROM mdclean.mds WHERE name = 'm2'")
    db.execute("SELECT mdclean.drop_md('m2')")
    db.add_md("m2", "r", f"{condition} AND {added}", match, "s")
    assert verdict(db)[0] == "easy"


@pytest.mark.parametrize(
    ("second", "matches", "expected"),
    [
        ("l.zip = r.zip", "city", "hard"),
        ("l.zip = r.zip", "city, state", "unknown"),  # both rules match state
        ("l.zip = r.zip OR l.id = r.provider", "city", "unknown"),
        ("l.open = r.open", "city", "unknown"),  # two values cannot encode a hard problem
        ("l.zip = r.zip AND l.provider / 10 = r.provider / 10", "city", "unknown"),
    ],
)
def test_one_table(db, second, matches, expected):
    db.execute("CREATE TABLE t (id int, provider int, zip int, city text, state text, open bool)")
    db.add_md("m1", "t", "l.provider = r.provider", "zip, state, open")
    db.add_md("m2", "t", second, matches)
    assert verdict(db)[:2] == [expected, "search"]
    db.execute("SELECT mdclean.set_guarantee('approximate')")
    assert verdict(db)[:2] == [expected, "chase"]


@pytest.mark.parametrize("seed", range(6))
def test_a_pair_that_thm_filter_calls_easy_colours_graphs(db, seed):
    """Each vertex is a class tied among three colours; an edge between like colours costs one."""
    declare(db, PAIRS["colouring"])
    assert verdict(db)[0] == "unknown"
    edges = random.Random(seed).sample(list(itertools.combinations(range(5), 2)), 7 + seed % 3)
    db.execute(
        "INSERT INTO r (a, g) SELECT vertex, colour"
        " FROM generate_series(0, 4) vertex, generate_series(1, 3) colour, generate_series(1, 4);"
        "INSERT INTO s (b) SELECT generate_series(0, 4)"
    )
    for u, v in edges:
        db.execute(f"INSERT INTO r (a, y, i) VALUES ({u}, {v}, 0)")
        db.execute(f"INSERT INTO s (b, x, j) VALUES ({v}, {u}, 1)")
    clashes = min(
        sum(colours[u] == colours[v] for u, v in edges)
        for colours in itertools.product(range(3), repeat=5)
    )
    unavoidable = 5 * (8 + 1) + 2 * len(edges)
    assert db.value("SELECT min_changes FROM mdclean.summary()") == unavoidable + clashes
