"""Matched sets from a pool, and groups of like rows."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy

import kcut
from kcut.search.clusters import pairs
from kcut.search.clusters.assignment import assign
from kcut.support.run import new_flag

CASES = Path(__file__).parent / "cases" / "studies"
WORDS = {"names": ["high", "low"], "rest": "unused", "allowed": "band"}


def case(name):
    return pd.read_csv(CASES / f"{name}.csv")


def totals_apart(split):
    series = split.table.drop(columns="group").select_dtypes("number").to_numpy()
    ratios = series[split.labels == 1].sum(axis=0) / series[split.labels == 0].sum(axis=0)
    return np.sqrt(np.mean(np.square(ratios - 1)))


def test_sets_are_not_pulled_towards_the_rest(cli):
    line = "--names high,low --sizes 2,2 --rest unused --allowed band -o out.csv --report r.html"
    status, output, _ = cli("split", CASES / "words16.csv", *line.split())
    assert status == 0
    assert output.split()[:3] == ["high", "low", "std."]
    means = pd.read_csv("out.csv").groupby("group")["length"].mean()
    assert means["high"] == means["low"] != means["unused"]
    assert "imbalance among the sets is 0" in Path("r.html").read_text(encoding="utf-8")


def test_forty_frequent_and_forty_rare_words():
    split = kcut.split(case("words2000"), sizes=[40, 40], ignore="zipf", **WORDS)
    assert split.result.sizes.tolist() == [40, 40, 1_920]
    table = split.table
    assert all(
        group in band or group == "unused" for group, band in table[["group", "band"]].values
    )
    numbers = table[["length", "aoa", "concrete", "old20"]]
    means = numbers.groupby(table["group"]).mean()
    gaps = (means.loc["high"] - means.loc["low"]).abs() / numbers.std(ddof=0)
    assert split.summary().largest_difference == pytest.approx(gaps.max())
    assert gaps.max() <= 0.01
    assert 0.2 < split.summary().at_random["largest_difference"] < 0.6


def test_controls_track_the_test_regions():
    asked = {"rest": "unused", "moments": 1}
    given = kcut.split(
        case("geo_test_fixed"), names=["test", "control"], sizes=[6, 6], fixed="arm", **asked
    )
    assert totals_apart(given) <= 0.03
    assert totals_apart(kcut.split(case("geo50"), sizes=[8, 8], **asked)) <= 0.015


def test_a_row_per_day_is_matched_once_it_is_pivoted():
    wide = case("geo_long").pivot(index="location", columns="date", values="Y").reset_index()
    assert totals_apart(kcut.split(wide, 2, moments=1)) <= 0.011


@pytest.mark.parametrize("columns", [2, 3, 6])
def test_five_controls_out_of_forty_are_the_best(columns, rng):
    rows = rng.standard_normal((45, columns))
    rows /= rows.std(axis=0)
    table = pd.DataFrame(rows).assign(arm=["test"] * 5 + [None] * 40)
    asked = {"names": ["test", "control"], "rest": "unused", "fixed": "arm", "moments": 1}
    labels = kcut.split(table, sizes=[5, 5], **asked).labels
    choices = np.array(list(itertools.combinations(range(5, 45), 5)))
    aim = rows[:5].sum(axis=0)
    least = np.linalg.norm(sum(rows[own] for own in choices.T) - aim, axis=1).min()
    assert np.linalg.norm(rows[labels == 1].sum(axis=0) - aim) == pytest.approx(least)


def test_no_cap_binds_the_rest(rng):
    table = {"x": rng.random(30), "cost": rng.uniform(1, 3, 30)}
    split = kcut.split(table, sizes=[4, 4], rest="others", caps={"cost": 7.1})
    assert np.bincount(split.labels, table["cost"])[:2].max() <= 7.1


def test_a_lottery_draws_well_matched_sets(rng):
    x = rng.standard_normal(60)
    split = kcut.split({"x": x}, sizes=[10, 10], rest="others", draws=50)
    assert len(split.draws) >= 50
    assert all(np.bincount(labels).tolist() == [10, 10, 40] for labels in split.draws)
    gaps = [abs(x[labels == 0].mean() - x[labels == 1].mean()) for labels in split.draws]
    assert np.mean(gaps) < 0.1  # at random, it is 0.35


def test_like_rows_pair_up():
    split = kcut.split(case("pairs6"), group_size=2, objective="alike")
    assert sorted(split.result.parts()) == [[0, 1], [2, 3], [4, 5]]
    assert split.summary().warnings == ()


def test_pairs_across_two_sets_are_proven_best():
    table = case("words80")
    numbers = table.select_dtypes("number")
    asked = {"stratify": "cond", "columns": list(numbers)}
    split = kcut.split(table, group_size=2, objective="alike", **asked)
    scores = ((numbers - numbers.mean()) / numbers.std(ddof=0)).to_numpy()
    first, second = np.transpose(split.result.parts())
    assert (table["cond"].to_numpy()[first] != table["cond"].to_numpy()[second]).all()
    distances = np.square(scores[first] - scores[second]).sum(axis=1)
    assert distances.mean() == pytest.approx(5.131, abs=5e-4)
    assert split.result.optimal


@pytest.mark.parametrize(("k", "size"), [(4, 600), (30, 4), (250, 3)])
def test_planted_clusters_are_found(k, size, rng):
    truth = rng.permutation(np.arange(k).repeat(size))
    points = rng.standard_normal((k, 4))[truth] + 1e-3 * rng.standard_normal((k * size, 4))
    labels = kcut.split(points, k, objective="alike").labels
    assert len(set(zip(truth, labels, strict=True))) == k


def test_like_rows_come_after_the_wishes():
    table = {"name": list("abcd"), "x": [1, 2, 9, 10], "likes": ["c", "", "", ""]}
    split = kcut.split(table, 2, objective="alike", one_of="likes", id="name")
    assert sorted(split.result.parts()) == [[0, 2], [1, 3]]


def test_the_assignment_is_the_cheapest(rng):
    for _ in range(100):
        sizes = rng.integers(1, 8, rng.integers(2, 7))
        costs = rng.integers(0, rng.choice([3, 100]), (sizes.sum(), len(sizes))) * 1.0
        labels = assign(costs, sizes, 5 * rng.standard_normal(len(sizes)), new_flag())
        places = costs.repeat(sizes, axis=1)
        assert np.bincount(labels).tolist() == sizes.tolist()
        least = places[scipy.optimize.linear_sum_assignment(places)].sum()
        assert costs[np.arange(len(labels)), labels].sum() == least


def test_pairs_within_one_set_are_the_best_and_their_bound_holds(rng):
    orders = np.array([own for own in itertools.permutations(range(8)) if own[0] == 0])
    for _ in range(40):
        points = rng.integers(0, 6, (8, 2)) * 1.0
        least = np.square(points[orders[:, ::2]] - points[orders[:, 1::2]]).sum(axis=(1, 2)).min()
        labels, bound = pairs.within(points, rng, np.inf)
        paired = points[np.argsort(labels)]
        assert bound <= np.square(paired[::2] - paired[1::2]).sum() == least


def test_odd_clusters_give_up_their_nearest_rows(rng):
    line = np.sort(rng.random((6, 41)) + 100 * np.arange(6)[:, None], axis=None)
    labels = pairs.within(line[:, None], rng, np.inf).labels
    paired = line[np.argsort(labels)]
    least = np.square(line[::2] - line[1::2]).sum()
    assert np.square(paired[::2] - paired[1::2]).sum() == pytest.approx(least, rel=1e-3)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"k": 2, "rest": "r"}, "needs sizes="),
        ({"sizes": [3], "rest": "r"}, "two or more"),
        ({"sizes": [3, 3], "rest": "r"}, "leaves none"),
        ({"sizes": [1, 1], "names": ["a", "r"], "rest": "r"}, "different"),
        ({"sizes": [1, 1], "rest": "r", "slack": 1}, "does not go with slack="),
        ({"k": 2, "objective": "alike", "draws": 5}, "does not go with draws="),
    ],
)
def test_bad_requests(asked, words):
    with pytest.raises(kcut.InputError, match=words):
        kcut.split({"x": [1, 2, 4, 8, 9, 3]}, **asked)
