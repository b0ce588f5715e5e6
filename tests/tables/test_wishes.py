import csv
import json
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import kcut
from kcut.steps.wishes import balance

CASES = Path(__file__).parent / "cases" / "wishes"
CLASS = {
    "stratify": "support",
    "avoid": "feuds",
    "one_of": "friends",
    "never_alone": ["sex", "school", "language"],
}
TEAMS = {
    "names": [f"proj{letter}" for letter in "ABCDEFGHIJKLM"],
    "prefer": [f"choice{rank}" for rank in range(1, 5)],
    "cover": "skills",
}
NAMES = ["Ada", "Ben", "Cai", "Dev", "Eli", "Fay"]


@pytest.fixture
def hasty(monkeypatch):
    """Most tests are not about the balance, which takes most of the time."""
    monkeypatch.setattr(balance, "_WORK_PER_UNIT", 1e5)


def case(name):
    return pd.read_csv(CASES / f"{name}.csv", keep_default_na=False)


def friendless(table, labels):
    group = dict(zip(table["name"], labels, strict=True))
    lists = {
        name: [friend for friend in cell.replace(" ", "").split(";") if friend in group]
        for name, cell in zip(table["name"], table["friends"], strict=True)
    }
    assert any(lists.values())
    return [name for name, own in lists.items() if own and group[name] not in map(group.get, own)]


def alone(table, labels):
    counts = (Counter(zip(table[name], labels, strict=True)) for name in CLASS["never_alone"])
    return sum(list(own.values()).count(1) for own in counts)


def met_again(rounds):
    pairs = combinations(range(rounds.shape[1]), 2)
    return [[a, b] for a, b in pairs if (rounds[:, a] == rounds[:, b]).sum() > 1]


def test_each_gets_one_friend_where_all_of_them_would_be_impossible():
    table = case("friends8")
    with pytest.raises(kcut.InfeasibleError):
        kcut.split(table, 2, partners="friends")
    split = kcut.split(table, 2, one_of="friends")
    assert friendless(table, split.labels) == split.unmet == []
    assert "All are met." in str(split)


def test_rare_values_come_in_pairs():
    table = case("alone")
    labels = kcut.split(table, 4, never_alone="sex").labels
    assert sorted(np.bincount(labels[table["sex"] == "F"], minlength=4)) == [0, 0, 2, 2]


def test_one_row_moves_and_is_named():
    split = kcut.split(case("moves8"), 2, stay="old")
    assert split.result.goals["moves"] == {"value": 1, "bound": 1}
    (row,) = split.moved
    before, after = split.table.loc[row, ["old", "group"]]
    assert f"{split.row_names[row]} moves from " in str(split)
    assert str(before) != str(after)


def test_six_first_choices():
    split = kcut.split(case("ranks6"), names=["x", "y"], prefer="wish")
    assert split.ranks.tolist() == [1] * 6
    assert "1st choice: 6 rows" in str(split)


@pytest.mark.parametrize("title", ["{}", "Rank the projects [{}]", "Your ranking - {}"])
def test_a_grid_has_a_column_for_each_group(title):
    ranks = {"Robots": ["2", "1st choice", "3", None], "Apps": [1, 2, 2, 1], "Maps": [3.0, 3, 1, 2]}
    table = {title.format(name): cells for name, cells in ranks.items()}
    asked = {"names": ["Apps", "Maps", "Robots"], "prefer": list(table)}
    split = kcut.split(table, **asked)
    assert split.table["group"] == ["Apps", "Robots", "Maps", "Apps"]
    assert any("read as ranks" in note for note in split.notes)
    with pytest.raises(kcut.InputError, match=r"'yes' at row 0.*Expected a rank"):
        kcut.split(table | {title.format("Apps"): ["yes"] * 4}, **asked)


def test_the_class_has_all_its_wishes_and_even_scores():
    table = case("class120")
    split = kcut.split(table, 5, **CLASS)
    assert friendless(table, split.labels) == []
    assert alone(table, split.labels) == 0
    for column in "reading", "maths":
        assert np.ptp(table[column].groupby(split.labels).mean()) <= 0.15 * table[column].std()
    assert kcut.verify(split.features, split.labels, split.result.certificate).valid


@pytest.mark.parametrize("name", ["class121_clean", "class121_late"])
def test_late_arrivals_move_nine(name, hasty):
    table = case(name)
    split = kcut.split(table, 5, stay="old", **CLASS)
    assert friendless(table, split.labels) == []
    assert alone(table, split.labels) == 0
    assert split.result.goals["moves"] == {"value": 9, "bound": 9}
    old = table["old"].astype(str)
    assert ((old != "") & (old != split.table["group"].astype(str))).sum() == 9
    assert any("passed over" in note for note in split.notes) == (name == "class121_late")


@pytest.mark.parametrize(("more", "least"), [({}, 103), ({"common": "free"}, 109)])
def test_project_teams_get_the_least_ranks(more, least, hasty):
    split = kcut.split(case("teams60"), **TEAMS, **more)
    assert split.unmet == []
    assert split.result.goals["ranks"] == {"value": least, "bound": least}
    choices = split.table[TEAMS["prefer"]].to_numpy() == split.table[["group"]].to_numpy()
    assert np.where(choices.any(axis=1), choices.argmax(axis=1) + 1, 9).sum() == least


def test_teams_within_a_subject(hasty):
    split = kcut.split(case("within_subject"), group_size=4, common="subject")
    assert split.table.groupby("group")["subject"].nunique().tolist() == [1] * 12


def test_an_unmet_wish_is_named_and_never_blocks_the_answer():
    table = {
        "name": NAMES,
        "friends": ["Ben; Cai"] + [""] * 5,
        "feuds": ["", "Ada", "Ada"] + [""] * 3,
    }
    split = kcut.split(table, 2, one_of="friends", avoid="feuds")
    (unmet,) = split.unmet
    assert (unmet.wish, unmet.column, unmet.rows) == ("one_of", "friends", (0,))
    assert unmet.text.startswith("Ada has none of Ben, Cai. No split could help that")
    assert "1 is unmet, which is proven the fewest possible." in str(split)


@pytest.mark.parametrize(
    ("wish", "cells", "words"),
    [
        (
            "never_alone",
            ["Urdu"] + ["Welsh"] * 5,
            "Ada is the only one .* nobody else in the table",
        ),
        (
            "cover",
            ["code; art"] + ["art"] * 5,
            "nobody with c code.* only 1 such row, for 2 groups",
        ),
        ("common", list("aaabbc"), "has no c in common.* only 1 of 2 groups"),
    ],
)
def test_a_wish_that_nothing_could_meet_is_explained(wish, cells, words):
    (unmet,) = kcut.split({"name": NAMES, "c": cells}, 2, id="name", **{wish: "c"}).unmet
    assert pd.Series([unmet.text]).str.contains(words).all(), unmet.text


def test_max_moves_comes_before_the_wishes():
    table = {"name": NAMES, "old": list("aaabbb"), "friends": ["Dev", "", "", "", "", ""]}
    asked = {"stay": "old", "one_of": "friends"}
    assert len(kcut.split(table, 2, **asked).moved) == 2
    held = kcut.split(table, 2, max_moves=1, **asked)
    assert (len(held.moved), len(held.unmet)) == (0, 1)
    forced = kcut.split(table | {"old": list("aaaaab")}, 2, stay="old", max_moves=1)
    assert [own.wish for own in forced.unmet] == ["max_moves"]


def test_spare_moves_go_to_the_balance():
    table = {"x": [1, 2, 3, 4, 11, 12, 13, 14], "old": list("aaaabbbb")}
    imbalances = [
        kcut.split(table, 2, stay="old", max_moves=most).result.imbalance for most in (0, 2, 4)
    ]
    assert imbalances[0] > imbalances[1] > imbalances[2]


@pytest.mark.parametrize(("n", "size", "count"), [(15, 3, 7), (16, 4, 5), (25, 5, 6), (32, 4, 8)])
def test_no_pair_meets_twice(n, size, count, rng, hasty):
    split = kcut.split({"x": rng.random(n)}, group_size=size, rounds=count)
    assert met_again(split.rounds) == []
    assert list(split.table)[1:] == [f"group_{turn + 1}" for turn in range(count)]
    assert all((np.bincount(labels) == size).all() for labels in split.rounds)


def test_every_round_is_balanced_and_the_pairs_that_meet_again_are_listed(rng):
    table = pd.DataFrame({"name": [f"p{row}" for row in range(24)], "x": rng.random(24)})
    split = kcut.split(table, 3, rounds=3, id="name")
    assert split.repeats.tolist() == met_again(split.rounds) != []
    assert "p{} and p{} meet in rounds".format(*split.repeats[0]) in str(split)
    for labels in split.rounds:
        assert np.ptp(table["x"].groupby(labels).mean()) < 0.25 * table["x"].std()


def test_every_draw_of_a_lottery_keeps_the_wishes(hasty):
    table = case("class120")
    split = kcut.split(table, 5, draws=20, **CLASS)
    assert len(np.unique(split.draws, axis=0)) >= 20
    for labels in split.draws:
        assert friendless(table, labels) == []
        assert alone(table, labels) == 0


def test_the_dispersion_and_the_strata_come_after_the_wishes(rng, hasty):
    table = {
        "name": [f"p{row}" for row in range(30)],
        "friends": [f"p{(row + 1) % 30};p{(row + 7) % 30}" for row in range(30)],
        "x": rng.random(30),
        "a": rng.choice(["u", "v"], 30),
        "b": rng.choice(["u", "v"], 30),
    }
    plain = kcut.split(table, 3, one_of="friends", stratify=["a", "b"], columns="x")
    spread = kcut.split(
        table, 3, one_of="friends", stratify=["a", "b"], columns="x", objective="dispersion"
    )
    assert friendless(table, spread.labels) == []

    def closest(labels):
        return min(np.diff(np.sort(table["x"][labels == part])).min() for part in range(3))

    assert closest(spread.labels) >= closest(plain.labels)


def test_the_labels_do_not_depend_on_the_threads(hasty):
    table = case("class121_clean")
    one, two = (kcut.split(table, 5, stay="old", threads=own, **CLASS).labels for own in (1, 2))
    assert one.tolist() == two.tolist()


def test_no_time_still_gives_groups_that_keep_the_rules():
    split = kcut.split(case("class121_clean"), 5, stay="old", time_limit=0.001, **CLASS)
    assert np.ptp(split.result.sizes) == 1
    assert len(split.unmet) == split.result.goals["unmet"]["value"]


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"max_moves": 1}, "max_moves= needs stay="),
        ({"stay": "c", "max_moves": -1}, "at least 0"),
        ({"rounds": 0}, "positive integer"),
        ({"rounds": 101}, "past the limit"),
        ({"stay": ["c", "name"]}, "takes one column"),
        ({"prefer": "name", "names": ["a", "b"]}, "Ada"),
    ],
)
def test_bad_wishes(asked, words):
    with pytest.raises(kcut.InputError, match=words):
        kcut.split({"name": NAMES, "c": list("aaabbb")}, 2, **asked)


def test_too_large_a_table_is_refused():
    with pytest.raises(kcut.InputError, match="Wishes are limited to"):
        kcut.split({"c": np.arange(50_000) % 7}, 500, never_alone="c")


def test_the_workbook_the_report_and_json_list_the_groups(cli):
    line = "-k 2 --one-of friends --rounds 2 -o out.xlsx --report out.html --json"
    status, output, _ = cli("split", CASES / "friends8.csv", *line.split())
    assert status == 0
    record = json.loads(output)
    rounds = np.array(record["rounds"])
    assert record["repeats"] == met_again(rounds)
    names = case("friends8")["name"]
    table, lists = openpyxl.load_workbook("out.xlsx").worksheets[:2]
    assert [row[-2:] for row in table.values] == [("group_1", "group_2"), *map(tuple, rounds.T)]
    for part, column in enumerate(zip(*lists.values, strict=True)):
        first, second = (names[labels == part] for labels in rounds)
        titles = [f"Round {turn}: group {part}" for turn in (1, 2)]
        assert column == (titles[0], *first, None, titles[1], *second)
    report = Path("out.html").read_text(encoding="utf-8")
    assert report.count('class="roster"') == 4
    assert "break-before: page" in report


def test_a_name_stays_text_in_the_lists(cli):
    names = ["=1+1", "<b>Ben</b>", "Cai", "Dev"]
    with open("in.csv", "w", newline="") as file:
        csv.writer(file).writerows([("name", "friends"), *zip(names, names[::-1], strict=True)])
    assert cli("split in.csv -k 2 --id name --one-of friends -o o.xlsx --report o.html")[0] == 0
    cells = [cell for row in openpyxl.load_workbook("o.xlsx")["lists"] for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]
    assert "<b>Ben" not in Path("o.html").read_text(encoding="utf-8")
