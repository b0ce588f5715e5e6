"""A row's chance of a group is the group's share, and the draws are among the best splits."""

import itertools
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from differential.brute_force import Partitions
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import kcut
from kcut.objectives import lottery
from kcut.search.lottery import listing

CASES = Path(__file__).parent / "cases" / "trials"
RULES = (
    "stratify",
    "together",
    "clusters",
    "apart",
    "avoid",
    "partners",
    "caps",
    "previous",
    "slack",
)


def standard_errors(split, shares):
    shares = np.array(shares) / sum(shares)
    chances = (split.draws[:, :, None] == np.arange(len(shares))).mean(axis=0)
    return np.abs(chances - shares) / np.sqrt(shares * (1 - shares) / len(split.draws))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("strata", {"shares": [4, 1], "stratify": ["site", "sex"], "draws": 500}),
        ("together", {"shares": [2, 1], "together": "home", "draws": 1000}),
        ("cluster", {"shares": [2, 1], "clusters": "clinic", "draws": 100}),
    ],
)
def test_the_tables_whose_chances_were_uneven(name, options):
    split = kcut.split(CASES / f"{name}_chances.csv", **options)
    assert len(split.draws) == options["draws"]
    assert standard_errors(split, options["shares"]).max() < 2.5
    assert len(split.lottery.uneven) == 0


def random_lottery(rng, rules):
    """Where pairs must part, no share is over a half, which would forbid even chances."""
    n = 24 * int(rng.integers(2, 5))
    parting = {"apart", "avoid", "previous"} & set(rules)
    choices = [[3, 3, 2], [3, 2, 2, 1]] if parting else [[2, 1], [3, 1], [3, 2, 1], [5, 1]]
    shares = choices[rng.integers(len(choices))]
    homes = np.repeat(np.arange(n), rng.choice([1, 1, 2, 3], n))[:n]
    heads = np.unique(homes, return_index=True)[1]
    pairs = rng.permutation(heads)[:20].reshape(-1, 2).tolist()

    def marked(sets):
        return [next((str(own) for own in sets if row in own), None) for row in range(n)]

    def naming(sets):
        return [f"p{dict(sets)[row]}" if row in dict(sets) else None for row in range(n)]

    table = {
        "name": [f"p{row}" for row in range(n)],
        "x": rng.lognormal(0, 1, n),
        "sex": rng.choice(["f", "m"], n).tolist(),
        "site": rng.choice(["a", "b", "c"], n, p=[0.6, 0.3, 0.1]).tolist(),
        "home": [f"h{home}" for home in homes],
        "cost": rng.integers(1, 20, n),
        "apart": marked(pairs[:3]),
        "previous": marked(pairs[3:6]),
        "avoid": naming(pairs[6:8]),
        "partners": naming(pairs[8:9]),
    }
    every = {name: name for name in ("apart", "previous", "avoid", "partners")} | {
        "stratify": ["sex", "site"][: rng.integers(1, 3)],
        "together": "home",
        "clusters": "home",
        "caps": {
            "cost": (1.2 * table["cost"].sum() * np.array(shares) / sum(shares) + 20).tolist()
        },
        "slack": 1,
    }
    return table, {"shares": shares, "draws": 200} | {rule: every[rule] for rule in rules}


def forbidden(space, chances):
    """Whether HiGHS shows that no lottery on these splits gives each unit the parts' shares.

    It does if even the split that goes furthest in the direction of the shares falls short.
    """
    linear, units, k = space.task.linear, space.units, space.task.k
    shares = space.task.spec.fractions
    lacking = (shares - chances) * space.task.counts[:, None]
    assert space.most_pairs == 0
    high = np.where(space.paired[:, None], 1, linear.high)
    rules = [
        LinearConstraint(sparse.kron(sparse.eye(units), np.ones((1, k))), 1, 1),
        LinearConstraint(
            sparse.kron(linear.demands.T, np.eye(k)), linear.low.ravel(), high.ravel()
        ),
    ]
    for direction in lacking, 1.0 * (chances == 0):
        found = milp(-direction.ravel(), constraints=rules, integrality=1, bounds=(0, 1))
        if -found.mip_dual_bound < (direction * shares).sum() - 1e-6:
            return True
    return False


@pytest.mark.parametrize("seed", range(36))
def test_chances_are_even_under_any_rules_unless_they_forbid_it(seed, monkeypatch):
    watched = mock.Mock(wraps=lottery.make_draws)
    monkeypatch.setattr(lottery, "make_draws", watched)
    rng = np.random.default_rng(seed)
    rules = RULES[seed : seed + 1] or rng.choice(RULES, rng.integers(2, 6), replace=False).tolist()
    table, asked = random_lottery(rng, rules)
    split = kcut.split(table, columns=["x", "sex"], id="name", seed=seed, **asked)
    assert len(split.draws) == 200
    worst = standard_errors(split, asked["shares"]).max()
    assert any("chances stay uneven" in text for text in split.summary().warnings) or worst < 5
    if worst > 3:
        space = watched.call_args[0][0]
        first_rows = np.unique(
            space.task.linear.row_labels(np.arange(space.units)), return_index=True
        )[1]
        assert forbidden(space, split.lottery.chances[first_rows])
    else:
        assert len(split.lottery.uneven) == 0


def test_chances_that_the_rules_forbid_are_named_and_the_others_are_alike():
    table = {
        "name": [f"p{row}" for row in range(40)],
        "x": np.random.default_rng(0).random(40),
        "home": ["large"] * 11 + [None] * 29,
        "arm": [None] * 39 + [1],
    }
    split = kcut.split(table, sizes=[30, 10], together="home", fixed="arm", draws=200)
    joined, fixed = split.summary().warnings[:2]
    assert "stay uneven for p0 (0% for group 1, not 25%)" in joined
    assert "limit the groups of p39" in fixed
    assert set(split.lottery.uneven) >= {*range(11), 39}
    assert np.abs(split.lottery.chances[11:39, 1] - 9 / 28).max() < 0.06


def test_a_small_table_gives_up_draws_for_even_chances():
    table = {"x": range(15), "home": ["large"] * 3 + [None] * 12}
    split = kcut.split(table, sizes=[10, 5], together="home", draws=5_000)
    assert 100 < len(split.draws) < 66 + 792  # the splits with the home in each group
    assert standard_errors(split, [2, 1]).max() <= 1.5
    assert "a longer list would give some rows uneven chances" in split.notes[0]


def halves(features):
    """The imbalance of every split into two equal groups, in ascending order."""
    n = len(features)
    chosen = np.array([(0, *rest) for rest in itertools.combinations(range(1, n), n // 2 - 1)])
    signs = -np.ones((len(chosen), n))
    np.put_along_axis(signs, chosen, 1, axis=1)
    return np.sort(np.square(signs @ features).sum(axis=1)) / 2


def imbalances(split):
    return np.square((2.0 * split.draws - 1) @ split.features).sum(axis=1) / 2


def test_the_best_tenth_of_twelve_clinics():
    split = kcut.split(CASES / "clinics12.csv", 2, draws=1000)
    assert (len(split.draws), split.lottery.reach) == (462, 1)
    assert "reach past the best tenth" in split.summary().warnings[0]
    split = kcut.split(CASES / "clinics12.csv", 2, draws=1000, best=0.1)
    assert np.sort(imbalances(split)) == pytest.approx(halves(split.features)[:46])
    assert split.lottery.warnings == ()
    assert kcut.split(CASES / "clinics12.csv", 2, draws=1000, best=1).lottery.warnings == ()


def test_the_best_share_holds_where_it_is_estimated(rng, monkeypatch):
    monkeypatch.setattr(listing, "_MOST_UNITS", 0)
    table = rng.random((14, 2))
    split = kcut.split(table, 2, draws=500, best=0.05)
    assert 50 < len(split.draws) <= 1716 * 0.05
    assert imbalances(split).max() <= halves(split.features)[85] * (1 + 1e-9)
    assert "estimated from" in split.methods
    wider = kcut.split(table, 2, draws=500)
    true_reach = np.mean(halves(split.features) <= imbalances(wider).max())
    assert wider.lottery.reach == pytest.approx(true_reach, abs=0.08)
    assert "past the best tenth" in wider.lottery.warnings[0]
    assert "could not be told" in kcut.split(table, 2, draws=2, best=1e-5).lottery.warnings[0]


@pytest.mark.parametrize("listed", [True, False])
def test_every_split_that_keeps_the_rules_can_be_drawn(listed, monkeypatch):
    """No swap of two units leads from the home in one group to the home in the other."""
    if not listed:
        monkeypatch.setattr(listing, "_MOST_UNITS", 0)
    table = {"x": range(7), "home": ["a"] * 3 + [None] * 4, "foe": [None] * 5 + ["b"] * 2}
    split = kcut.split(table, sizes=[4, 3], together="home", apart="foe", slack=1, draws=99)
    every = Partitions(7, 2)
    allowed = every.allowed([4, 3], slack=1, together=[[0, 1, 2]], apart=[[5, 6]])
    assert sorted(map(every.index, split.draws)) == np.flatnonzero(allowed).tolist()


@pytest.mark.parametrize("best", [0, 1.5, "a", -1])
def test_best_must_be_a_share(best):
    with pytest.raises(kcut.InputError, match="best must be"):
        kcut.split({"x": range(8)}, 2, draws=5, best=best)
    with pytest.raises(kcut.InputError, match="needs draws"):
        kcut.split({"x": range(8)}, 2, best=0.1)
