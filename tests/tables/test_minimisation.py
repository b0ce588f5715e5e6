"""Patients who arrive one at a time."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import kcut

CASES = Path(__file__).parent / "cases" / "studies"
ARMS = ["a", "b", "c"]


def patients(rng, n):
    return pd.DataFrame(
        {
            "sex": rng.choice(["F", "M"], n),
            "site": rng.choice(["north", "south", "west"], n),
            "age": np.where(rng.random(n) < 0.05, np.nan, rng.normal(60, 10, n).round(1)),
        }
    )


def test_the_better_arm_comes_four_times_in_five():
    table = pd.read_csv(CASES / "arrival21.csv")
    earlier, newcomer = table[:-1], table.iloc[-1]
    alike = sum(earlier[name] == newcomer[name] for name in ("site", "sex", "stage"))
    better = alike.groupby(earlier["arm"]).sum().idxmin()

    def arm(chance, seed):
        split = kcut.split(table, 2, fixed="arm", chance=chance, seed=seed)
        assert split.table["group"][:-1].tolist() == earlier["arm"].tolist()
        return split.table["group"].iloc[-1]

    assert {arm(1, seed) for seed in range(5)} == {better}
    assert 0.68 <= np.mean([arm(0.8, seed) == better for seed in range(80)]) <= 0.92


def test_a_grown_table_keeps_its_earlier_rows_whether_or_not_they_were_written_in(rng):
    table = patients(rng, 40)
    asked = {"names": ARMS, "chance": 0.7, "seed": 5}
    whole = kcut.split(table, **asked).table["group"].tolist()
    for n in range(1, 40):
        assert kcut.split(table[:n], **asked).table["group"].tolist() == whole[:n]
        written = table[:n].assign(arm=[*whole[: n - 1], None])
        assert kcut.split(written, fixed="arm", **asked).table["group"].tolist() == whole[:n]


def test_each_newcomer_has_a_toss_of_their_own():
    """With no column, the best group is the smaller."""
    labels = kcut.split({"same": [1] * 2_000}, 2, chance=0.8).labels
    leads = np.append(0, np.cumsum(2 * labels - 1))
    evened = np.abs(leads[1:]) < np.abs(leads[:-1])
    assert evened[leads[:-1] != 0].mean() == pytest.approx(0.8, abs=0.04)


def test_margins_and_means_are_even_for_unequal_shares(rng):
    table = patients(rng, 400)
    split = kcut.split(table, shares=[2, 1, 1], chance=0.8, stratify=["sex", "site"])
    for column in "sex", "site":
        counts = pd.crosstab(table[column], split.labels).to_numpy()
        assert np.abs(counts - counts.sum(axis=1, keepdims=True) * [0.5, 0.25, 0.25]).max() <= 3
    assert np.ptp(table["age"].groupby(split.labels).mean()) < 1
    assert not split.constraints  # the strata are only aimed at
    assert all(words in split.methods for words in ("Pocock and Simon", "0.8", "sex × site"))
    assert kcut.verify(split.features, split.labels, split.result.certificate).valid


def test_the_rules_are_kept(rng):
    table = patients(rng, 60).assign(
        home=np.arange(60) // 2, allowed=["a;b", None, None] * 20, twin=[1, None, 1] + [None] * 57
    )
    asked = {"together": "home", "allowed": "allowed", "apart": "twin"}
    labels = kcut.split(table, names=ARMS, chance=0.6, **asked).labels
    assert (labels[::2] == labels[1::2]).all()
    assert labels[::3].max() < 2
    assert labels[0] != labels[2]


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"chance": 80}, "up to 1"),
        ({"chance": 0.3}, "at least 1/2"),
        ({"chance": 0.8, "draws": 10}, "one at a time, so it does not go with draws="),
        ({"chance": 0.8, "sizes": [2, 2]}, "does not go with sizes="),
    ],
)
def test_bad_chances(asked, words):
    with pytest.raises(kcut.InputError, match=words):
        kcut.split({"x": [1, 2, 4, 8]}, 2, **asked)
