"""`objective="dispersion"`: the closest two rows in any group, and then the balance."""

import itertools
import json

import numpy as np
import pytest
from differential.brute_force import Partitions
from scipy.spatial.distance import pdist
from sklearn.datasets import load_wine

import kcut
from kcut.objectives import dispersion


def dispersions(points, splits):
    """Of each of the splits, on the standardised columns."""
    first, second = np.triu_indices(len(points), 1)
    distances = pdist(points / points.std(axis=0))
    splits = np.atleast_2d(splits)
    return np.where(splits[:, first] == splits[:, second], distances, np.inf).min(axis=1)


def random_case(rng):
    """A table, the keywords for `split`, and the splits that those allow."""
    n, k = int(rng.integers(6, 9)), int(rng.integers(2, 4))
    points = rng.normal(size=(n, int(rng.integers(1, 4))))
    if rng.random() < 0.5:  # many distances are equal, and some rows too
        points = rng.integers(4, size=points.shape) / 10
        points[:2] = [[0], [0.3]]
    table = {f"x{index}": column for index, column in enumerate(points.T)}
    sizes = (1 + rng.multinomial(n - k, np.ones(k) / k)).tolist()
    keywords = {"sizes": sizes, "columns": list(table), "types": dict.fromkeys(table, "number")}
    every = Partitions(n, k)
    splits = every.labels[every.allowed(sizes)]
    for rule in "together", "apart", "fixed", "caps":
        if rng.random() < 0.3:
            first, second = rng.choice(n, 2, replace=False)
            marked = np.isin(np.arange(n), [first, second])
            table[rule] = np.where(marked, "a", None).tolist()
            keywords[rule] = rule
            kept = (splits[:, first] == splits[:, second]) == (rule == "together")
            if rule == "fixed":
                table[rule] = np.where(marked, "0", None).tolist()
                kept = (splits[:, marked] == 0).all(axis=1)
            if rule == "caps":
                table[rule] = marked * 2.0
                keywords[rule] = {rule: 3}
            splits = splits[kept]
    return table, points, keywords, splits


def test_it_equals_brute_force_with_the_balance_second(rng):
    for _ in range(120):
        table, points, keywords, splits = random_case(rng)
        if not len(splits):
            with pytest.raises(kcut.InfeasibleError):
                kcut.split(table, objective="dispersion", **keywords)
            continue
        split = kcut.split(table, objective="dispersion", **keywords)
        values = dispersions(points, splits)
        best = pytest.approx(values.max(), abs=1e-8)
        assert (splits == split.labels).all(axis=1).any()
        assert dispersions(points, split.labels)[0] == best
        assert split.result.goals["dispersion"] == {"value": best, "bound": best}
        every = Partitions(len(points), len(keywords["sizes"]))
        imbalances, _ = every.imbalances(split.features, keywords["sizes"])
        tied = [every.index(labels) for labels in splits[values > values.max() - 1e-8]]
        assert split.result.optimal
        assert imbalances[every.index(split.labels)] == imbalances[tied].min()
        assert kcut.verify(split.features, split.labels, split.result.certificate).valid


def test_the_fewest_meetings_come_first_and_the_bound_holds(rng):
    every = Partitions(8, 2)
    splits = every.labels[every.allowed([4, 4])]
    for _ in range(15):
        points = rng.normal(size=(8, 2))
        rounds = rng.integers(3, size=(2, 8))
        table = dict(zip("xyab", [*points.T, *rounds], strict=True))
        split = kcut.split(table, 2, previous=["a", "b"], objective="dispersion")
        met = sum(
            (splits[:, first] == splits[:, second]) * (rounds[:, first] == rounds[:, second]).sum()
            for first, second in itertools.combinations(range(8), 2)
        )
        best = dispersions(points, splits[met == met.min()]).max()
        goals = split.result.goals
        assert goals["previous"]["value"] == met.min()
        assert goals["dispersion"]["value"] - 1e-8 <= best <= goals["dispersion"]["bound"] + 1e-8


def test_a_stratum_that_gives_way_leaves_the_bound_true(rng):
    every = Partitions(8, 2)
    together = ["a", "a", "a", None, None, None, None, None]
    strata = list("sssttuuu")
    splits = every.labels[every.allowed([4, 4]) & (np.ptp(every.labels[:, :3], axis=1) == 0)]
    for _ in range(10):
        points = rng.normal(size=(8, 2))
        table = {"x": points[:, 0], "y": points[:, 1], "cage": together, "site": strata}
        split = kcut.split(
            table, 2, columns=["x", "y"], together="cage", stratify="site", objective="dispersion"
        )
        assert dispersions(points, splits).max() <= split.result.goals["dispersion"]["bound"] + 1e-8


@pytest.mark.parametrize("k", [2, 5])
def test_a_real_table_is_proven(k):
    wine = load_wine(as_frame=True).data
    split = kcut.split(wine, k, objective="dispersion")
    value = pytest.approx(dispersions(wine.to_numpy(), split.labels)[0])
    assert split.result.goals["dispersion"] == {"value": value, "bound": value}
    assert split.summary().largest_difference < 0.2


def test_many_small_groups_beat_the_best_of_many_shuffles(rng):
    points = rng.normal(size=(120, 2))
    split = kcut.split(points, 30, objective="dispersion")
    shuffles = rng.permuted(np.tile(np.arange(120) % 30, (300, 1)), axis=1)
    goal = split.result.goals["dispersion"]
    assert goal["value"] == pytest.approx(dispersions(points, split.labels)[0])
    assert 2 * dispersions(points, shuffles).max() < goal["value"] <= goal["bound"]


def test_every_draw_of_a_lottery_has_the_best_dispersion(rng):
    points = rng.normal(size=(30, 2))
    split = kcut.split(points, 2, objective="dispersion", draws=50)
    bound = split.result.goals["dispersion"]["bound"]
    assert dispersions(points, split.draws) == pytest.approx(bound)


def test_a_short_list_of_pairs_gives_no_false_proof(rng, monkeypatch):
    every = Partitions(8, 3)
    splits = every.labels[every.allowed([3, 3, 2])]
    for cells in [0, 3, 6, 12] * 5:
        monkeypatch.setattr(dispersion, "_MOST_CELLS", cells)
        points = rng.normal(size=(8, 2))
        result = kcut.split(points, sizes=[3, 3, 2], objective="dispersion").result
        best = dispersions(points, splits).max()
        assert result.goals["dispersion"]["bound"] >= best - 1e-8
        assert not result.optimal or result.goals["dispersion"]["value"] == pytest.approx(best)


def test_equal_rows_that_must_meet_are_a_note():
    split = kcut.split({"x": [1.0, 1, 1, 2, 3, 5]}, 2, objective="dispersion")
    assert split.result.goals["dispersion"] == {"value": 0, "bound": 0}
    assert "equal rows share a group in every split" in repr(split)


def test_bad_requests_are_refused():
    with pytest.raises(kcut.InputError, match="objective must be one of balance, dispersion"):
        kcut.split({"x": [1.0, 2, 4]}, 2, objective="dispersal")
    with pytest.raises(kcut.InputError, match="use fewer groups"):
        kcut.split({"x": [1.0, 2, 4]}, 3, objective="dispersion")
    with pytest.raises(kcut.InputError, match="up to 20,000 rows"):
        kcut.split({"x": np.arange(20_001) ** 0.5}, 2, objective="dispersion")


def test_the_command_takes_it(cli, tmp_path):
    path = tmp_path / "items.csv"
    path.write_text("length\n1.0\n1.1\n5.0\n5.1\n")
    content = json.loads(cli("split items.csv -k 2 --objective dispersion --json")[1])
    assert content["optimal"]
    assert content["labels"][:2] == content["labels"][2:]
    assert content["goals"]["dispersion"]["value"] == pytest.approx(4 / np.std([1, 1.1, 5, 5.1]))
