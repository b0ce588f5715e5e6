"""Means that come first, and long tails."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import kcut
from kcut.tables.outliers import outlying

CASES = Path(__file__).parent / "cases" / "studies"
MEAN = {"revenue": "mean"}


def means(split, column="revenue"):
    return split.table.groupby("group")[column].mean().to_numpy()


def test_a_whale_is_offset_by_the_rest_of_its_group(cli):
    table = pd.read_csv(CASES / "whale40.csv")
    assert sorted(means(kcut.split(table, 2, match=MEAN))) == pytest.approx([20.8, 20.85])
    output = cli("split", CASES / "whale40.csv", "-k", 2)[1]
    assert "% apart, since its largest values were clipped" in output
    assert "use --match revenue=mean" in output
    output = cli("split", CASES / "whale40.csv", "-k", 2, "--match", "revenue=mean")[1]
    assert "0.240%" in output
    assert "clipped" not in output


def test_the_mean_comes_first_and_the_rest_is_still_matched():
    split = kcut.split(pd.read_csv(CASES / "ab2000.csv"), 2, match=MEAN)
    percent = 100 * np.ptp(means(split)) / split.table["revenue"].mean()
    records = split.summary().records()
    assert records[0]["percent_gap"] == pytest.approx(percent)
    assert percent <= 0.01
    assert split.summary().largest_difference < 0.005
    assert "its mean first" in split.methods
    assert kcut.verify(split.features, split.labels, split.result.certificate).valid


@pytest.mark.parametrize("asked", [{"shares": [3, 1]}, {"k": 3, "stratify": "site"}])
def test_means_with_gaps_and_unequal_groups(asked, rng):
    revenue = np.where(rng.random(302) < 0.1, np.nan, rng.lognormal(2, 1, 302))
    table = pd.DataFrame({"revenue": revenue, "site": rng.choice(list("abc"), 302)})
    assert np.ptp(means(kcut.split(table, match=MEAN, **asked))) < 0.001 * np.nanmean(revenue)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"match": {"x": "median"}}, "only a column's 'mean'"),
        ({"match": {"site": "mean"}}, "'site' is a category"),
        ({"match": {"x": "mean"}, "ignore": "x"}, "'x' is ignored"),
        ({"match": {"y": "mean"}}, "'y'"),
    ],
)
def test_bad_means(asked, words):
    with pytest.raises(kcut.InputError, match=words):
        kcut.split({"x": [1, 2, 4, 8, 9, 3], "site": list("abcabc")}, 2, **asked)


@pytest.mark.parametrize("spread", [0.5, 1, 2])
def test_a_long_tail_is_no_typing_error(spread, rng):
    assert sum(outlying(rng.lognormal(0, spread, 24)).any() for _ in range(300)) <= 3


def test_a_slipped_point_or_a_code_is_still_an_outlier(rng):
    assert outlying(np.append(rng.normal(25, 3, 23), 251))[-1] == 1
    assert outlying(np.append(rng.lognormal(3, 1, 23), 9_999))[-1] == 1
