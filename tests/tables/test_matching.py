"""Groups judged as their users judge them: by medians, histograms and correlations."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import ks_2samp

import kcut
from kcut.tables.outliers import outlying

CASES = Path(__file__).parent / "cases"


def grouped(name, k, **options):
    split = kcut.split(CASES / name, k, **options)
    return split, pd.read_csv(CASES / name).assign(group=split.labels)


def distribution_gap(values, labels):
    groups = [values[labels == group] for group in np.unique(labels)]
    return max(ks_2samp(a, b, method="asymp").statistic for a in groups for b in groups)


def energy(rows, labels):
    rows = (rows - rows.mean(axis=0)) / rows.std(axis=0)
    members = np.eye(labels.max() + 1)[labels]
    contrasts = members / members.sum(axis=0) - 1 / len(rows)
    return -(contrasts * (cdist(rows, rows) @ contrasts)).sum(axis=0).mean()


def test_a_skewed_column_matches_in_distribution():
    split, table = grouped("skewed.csv", 4)
    assert distribution_gap(table["revenue"].to_numpy(), split.labels) <= 0.12
    assert not [text for text in split.summary().warnings if "clipped" not in text]
    assert kcut.verify(split.features, split.labels, split.result.certificate).valid


def test_a_split_that_is_worse_than_random_says_so():
    split, _ = grouped("skewed.csv", 4, moments=2)
    assert "Warning: The distributions of revenue are further apart" in str(split)


def test_moments_are_the_powers_of_the_scores(rng):
    values = rng.integers(0, 1000, 50) * 1.0
    scores = (values - values.mean()) / values.std()
    squares = (scores**2 - 1) / (scores**2).std() / 2
    for options in {"moments": 2}, {"match": "moments"}:
        features = kcut.split({"x": values}, 2, slack=1, time_limit=0, **options).features
        assert features == pytest.approx(np.column_stack([scores, squares]))


def test_an_outlier_is_named_and_bends_no_group():
    split, table = grouped("outlier.csv", 4)
    others = table[table["weight_g"] < 100]
    assert np.ptp(others.groupby("group")["weight_g"].mean()) < 0.1 * others["weight_g"].std()
    assert "251.0 on line 13" in split.notes[0]


def test_a_code_for_a_gap_is_suspected():
    split, table = grouped("sentinel.csv", 3)
    others = table[table["score"] > -999]
    assert np.ptp(others.groupby("group")["score"].mean()) < 0.1 * others["score"].std()
    assert "missing=['-999']" in split.notes[0]


def test_what_counts_as_an_outlier(rng):
    usual = rng.normal(170, 9, 200).round()
    assert outlying(np.r_[1.75, 1750, np.nan, usual])[:3].tolist() == [-1, 1, 0]
    assert outlying(np.r_[[-999] * 40, usual]).sum() == -40
    assert not outlying(np.r_[[1000] * 40, usual]).any()  # a second population
    assert not outlying(np.r_[[0] * 50, 1, 2, 90.0]).any()
    assert not any(outlying(rng.standard_exponential(100)).any() for _ in range(50))


def test_a_few_codes_have_their_counts_matched():
    _, table = grouped("coded_site.csv", 4)
    assert (pd.crosstab(table["site"], table["group"]) == 3).all(axis=None)


def test_each_stratifying_column_is_even_and_shown():
    strata = ["site", "sex", "stage"]
    split, table = grouped("many_strata.csv", 3, columns="age", stratify=strata)
    for columns in [strata, *([name] for name in strata)]:
        counts = pd.crosstab([table[name] for name in columns], table["group"])
        assert np.ptp(counts.to_numpy(), axis=1).max() <= 1
    assert {record["column"] for record in split.summary().records()} == {*strata, "age"}


def test_the_summary_agrees_with_plain_references(rng):
    table = pd.DataFrame(rng.lognormal(0, 1, (150, 3)) @ rng.random((3, 3)), columns=list("abc"))
    table = table.round(1).mask(rng.random((150, 3)) < 0.1)
    split = kcut.split(table, sizes=[70, 50, 30])
    summary = split.summary()
    groups = table.groupby(split.labels)
    for record in (own for own in summary.records() if own["level"] is None):
        column = table[record["column"]]
        assert record["medians"] == pytest.approx(groups[column.name].median().tolist())
        gap = distribution_gap(column.dropna().to_numpy(), split.labels[column.notna()])
        assert record["distribution_gap"] == pytest.approx(gap)
        assert gap < record["distribution_gap_at_random"] / 2
    correlations = np.ptp([group.corr().to_numpy() for _, group in groups], axis=0).max()
    assert summary.largest_correlation_gap == pytest.approx(correlations)
    assert correlations < summary.at_random["largest_correlation_gap"] / 2


def test_a_number_matches_within_each_level(rng):
    table = pd.DataFrame({"sex": rng.choice(["f", "m"], 120), "height": rng.normal(170, 8, 120)})
    means = kcut.split(table, 3).table.groupby(["sex", "group"])["height"].mean().unstack()
    assert np.ptp(means.to_numpy(), axis=1).max() < 0.5


def test_the_energy_map_measures_the_energy_distance(rng):
    rows = rng.lognormal(0, 1, (60, 4))
    split = kcut.split(rows, 3, match="energy")
    assert split.result.imbalance == pytest.approx(energy(rows, split.labels) * 3 * 20**2)
    assert energy(rows, split.labels) < energy(rows, kcut.split(rows, 3, moments=2).labels)


def test_a_large_table_starts_with_near_rows_apart(rng):
    rows = rng.random((5_000, 2))
    labels = kcut.split(rows, 2).labels
    nearest = np.argpartition(cdist(rows[:500], rows), 1, axis=1)[:, 1]
    assert np.mean(labels[nearest] == labels[:500]) < 0.4
    assert np.bincount(labels).tolist() == [2_500, 2_500]


def test_a_table_with_nothing_to_match_gets_random_groups():
    splits = [kcut.split(CASES / "names_only.csv", 3, seed=seed) for seed in range(3)]
    assert splits[0].result.sizes.tolist() == [4, 4, 4]
    assert "the groups are random" in splits[0].notes[-1]
    assert len({(s.labels[:, None] == s.labels).tobytes() for s in splits}) == 3
