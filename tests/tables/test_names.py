"""Lists of names as people write them, and the people who show that rules conflict."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import kcut

CASES = Path(__file__).parent / "cases" / "wishes"
FIRST = ["Zoë", "Ben", "Ben", "José", "Mary Ann", "Li"]
LAST = ["García", "Khan", "O'Brien", "Núñez", "Lee", "Wei"]
FULL = [f"{first} {last}" for first, last in zip(FIRST, LAST, strict=True)]
FRIENDS_AND_FEUDS = {"partners": "Friends", "avoid": "Feuds"}


def last_names(cell, **asked):
    """The rows that end up with the last, which names this."""
    table = {"First": FIRST, "Last": LAST, "likes": [""] * 5 + [cell]}
    split = kcut.split(table, 3, partners="likes", id=["First", "Last"], **asked)
    return np.flatnonzero(split.labels == split.labels[5]).tolist(), split.notes


@pytest.mark.parametrize(
    ("cell", "row"),
    [
        ("zoe garcia", 0),
        ("  BEN   KHAN ", 1),
        ("Ben O’Brien", 2),
        ("Jose\u0301 Nunez", 3),
        ("Lee, Mary Ann", 4),
        ("Khan Ben", 1),
    ],
)
def test_a_name_is_found_however_it_is_written(cell, row):
    for seed in range(3):
        assert last_names(cell, seed=seed)[0] == [row, 5]


def test_a_first_name_alone_is_a_guess_or_a_question():
    rows, notes = last_names("José")
    assert rows == [3, 5]
    assert any("taken to mean 'José Núñez'" in note for note in notes)
    with pytest.raises(kcut.InputError, match=r"row 1 and row 2\. Which is meant\?"):
        last_names("Ben")


@pytest.mark.parametrize("rule", ["partners", "avoid", "one_of"])
def test_an_unknown_name_is_a_note_that_offers_the_nearest(rule):
    table = {"name": FULL, "c": ["Ben Kahn", "Ben Khan", "", "", "", "Zoë García"]}
    notes = "\n".join(kcut.split(table, 2, **{rule: "c"}, id="name").notes)
    assert "'Ben Kahn' at row 0" in notes
    assert "Did you mean 'Ben Khan'?" in notes
    assert "own name" in notes


def test_a_leaver_is_a_note():
    split = kcut.split(CASES / "leaver.csv", 2, avoid="feuds")
    assert any("passed over" in note for note in split.notes)


def test_a_list_in_several_columns_is_one_list():
    table = {"name": FULL, "a": [FULL[1], *[""] * 5], "b": [FULL[2], *[""] * 5]}
    split = kcut.split(table, 3, one_of=["a", "b"], id="name")
    assert split.unmet == []
    assert split.labels[0] in split.labels[1:3]


@pytest.mark.parametrize("flags", ["--id First,Last", ""])
def test_names_that_span_two_columns(cli, flags):
    line = f"-k 3 --partners Friends --avoid Feuds --time-limit 0.1 {flags}"
    status, output, _ = cli("split", CASES / "twocol.xlsx", *line.split())
    assert status == 0
    assert "First, Last (used for id)" in output


@pytest.mark.parametrize(
    ("name", "asked", "count", "words"),
    [
        ("direct", {"k": 3}, 2, "Jack Khan and Ines Brown must be together; .* must be apart"),
        ("five", {"k": 4}, 5, "Nora Patel. By the rules, no two .* only 4 groups"),
        ("bigchain", {"k": 3}, 31, "must all be together; no group holds more than 30 rows"),
        ("fixedconf", {"k": 2, "fixed": "Class"}, 2, "Sofia Smith must be in Oak"),
    ],
)  # fmt: skip
def test_a_conflict_names_its_people(name, asked, count, words):
    with pytest.raises(kcut.InfeasibleError, match=words) as raised:
        kcut.split(CASES / f"{name}.xlsx", **asked, **FRIENDS_AND_FEUDS)
    assert len(raised.value.rows) == count


def test_a_large_family_is_cut_to_one_more_than_the_groups():
    with pytest.raises(kcut.InfeasibleError) as raised:
        kcut.split({"family": ["a"] * 20 + [None] * 20}, 12, apart="family")
    assert len(raised.value.rows) == 13


def can_be_placed(rows, k, most, table, rules):
    """By brute force, with no other rows in the table."""
    labels = np.array(list(itertools.product(range(k), repeat=len(rows))))
    column = dict(zip(rows, labels.T, strict=True))
    allowed = np.ones(len(labels), bool)
    if "sizes" in rules:
        allowed &= np.all([(labels == part).sum(axis=1) <= most for part in range(k)], axis=0)
    for row in rows:
        if "fixed" in rules and table["fixed"][row]:
            allowed &= column[row] == "abc".index(table["fixed"][row])
        for rule in {"partners", "avoid"} & set(rules):
            for other in {int(name[1:]) for name in table[rule][row].split(";") if name} & {*rows}:
                allowed &= (column[row] == column[other]) == (rule == "partners")
    return allowed.any()


def test_the_people_that_are_named_are_a_smallest_set_that_shows_it(rng):
    counts = []
    for _ in range(80):
        k = int(rng.integers(2, 4))
        n = 10 if k == 2 else 9
        table = {"name": [f"p{row}" for row in range(n)]}
        for rule in "partners", "avoid":
            chance = rng.uniform(0.02, 0.11)
            named = (rng.random((n, n)) < chance) & ~np.eye(n, dtype=bool)
            table[rule] = [";".join(f"p{other}" for other in own.nonzero()[0]) for own in named]
        table["fixed"] = ["abc"[rng.integers(k)] * (rng.random() < 0.1) for _ in range(n)]
        asked = {rule: rule for rule in ("partners", "avoid", "fixed")}
        try:
            kcut.split(table, names=list("abc"[:k]), id="name", **asked)
        except kcut.InfeasibleError as error:
            if "enough to show it" not in str(error):
                assert "sizes" in error.constraints  # a floor, which no few rows can show
                continue
            known = (k, -(-n // k), table, error.constraints)
            assert not can_be_placed(error.rows, *known)
            fewer = itertools.combinations(range(n), len(error.rows) - 1)
            assert all(can_be_placed(rows, *known) for rows in fewer)
            counts.append(len(error.rows))
    assert {2, 3, 4} < set(counts)
