"""Goals that come before the balance are kept ahead of it, and "optimal" waits for them."""

from pathlib import Path

import numpy as np
import pytest
from differential.brute_force import Partitions

import kcut
from kcut.problem import meetings
from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.meetings import Meetings
from kcut.problem.part_spec import PartSpec
from kcut.tables.encoding import matching

CASES = Path(__file__).parent / "cases"
SAVED = Path(__file__).parent.parent / "saved"


def test_unequal_groups_have_the_fewest_pairs_meet_again():
    split = kcut.split(CASES / "previous_unequal.csv", sizes=[3, 3, 1], previous="round1")
    assert "in 1 pair, the fewest possible" in split.constraints[0]
    assert split.result.to_dict()["goals"] == {"previous": {"value": 1, "bound": 1}}
    assert dict(split.facts())["Optimal"].endswith("meet again, or as many and a lower imbalance")
    assert kcut.verify(split.features, split.labels, split.result.certificate).optimal


def test_one_round_is_proven_at_a_size_that_no_search_could_prove(rng):
    table = {"x": rng.random(300), "before": rng.integers(40, size=300).astype(str)}
    split = kcut.split(table, sizes=[200, 70, 30], previous="before")
    assert "the fewest possible" in split.constraints[0]
    assert split.summary().largest_difference < 0.01


def test_the_ranges_hold_just_the_splits_with_the_fewest_pairs(rng):
    complete_seen = 0
    for _ in range(150):
        n, k = 7, int(rng.integers(2, 4))
        sizes = (1 + rng.multinomial(n - k, np.ones(k) / k)).tolist()
        spec = PartSpec.parse(n, k, sizes, slack=int(rng.integers(2)))
        earlier = Meetings([rng.integers(-1, 2, n) for _ in range(rng.integers(1, 3))])
        every = Partitions(n, k)
        splits = every.labels[every.allowed(sizes, slack=spec.slack)]
        pairs = sum(
            (
                (splits[:, :, None] == splits[:, None])
                & np.triu((own[:, None] == own) & (own >= 0), 1)
            ).sum(axis=(1, 2))
            for own in earlier.rounds
        )
        for place in pairs.argmin(), rng.integers(len(pairs)):
            assert earlier.pairs(splits[place], k) == pairs[place] >= earlier.evenly_spread(k)
            ranges, complete = earlier.ranges(splits[place], spec)
            kept = np.array([ranges.holds(labels) for labels in splits])
            assert kept[place]
            assert (pairs[kept] == pairs[place]).all()
            assert not complete or (kept == (pairs == pairs.min())).all()
            assert complete or len(earlier.rounds) > 1 or pairs[place] > pairs.min()
            assert LinearConstraints.of(Constraints(spec, (ranges,))).admits(splits[place])
            complete_seen += complete
    assert complete_seen > 100


def test_goals_stay_ahead_when_the_balance_outweighs_their_columns(monkeypatch):
    monkeypatch.setattr(matching, "_PRIORITY_ROWS", 1e-9)
    table = {"x": [1, 4, 2, 3, 5, 8, 6, 7], "before": list("aabbccdd")}
    split = kcut.split(table, 4, moments=1, previous="before")
    assert "No two rows" in split.constraints[0]
    table = {"x": [1, 9, 4, 5, 20, 21], "site": list("aabbcc"), "sex": list("fmfmfm")}
    split = kcut.split(table, 2, columns="x", stratify=["site", "sex"])
    assert split.labels.reshape(3, 2).sum(axis=1).tolist() == [1, 1, 1]
    assert split.labels[::2].sum() in (1, 2)


def test_optimal_is_withheld_while_fewer_pairs_may_meet(rng, tmp_path):
    """With nothing to match, any split has the least imbalance."""
    table = {f"r{turn}": (rng.permutation(90) % 9).astype(str) for turn in range(5)}
    split = kcut.split(table, shares=[3, 3, 2, 2], previous=list(table))
    assert "the fewest found" in split.constraints[0]
    assert split.result.imbalance == 0
    assert (split.result.optimal, split.result.stop_reason) == (False, "effort")
    assert dict(split.facts())["Optimal"] == "not proven; fewer pairs may meet again"
    split.report(tmp_path / "report.html")
    assert "not proven optimal, since fewer pairs" in (tmp_path / "report.html").read_text()


def test_optimal_is_withheld_where_a_stratum_gave_way():
    asked = {"together": [[0, 1, 2, 3]], "stratify": list("aaaabbbb")}
    for problem, more in (
        ([1] * 8, {}),
        ([1] * 8, {"objective": "largest"}),
        (kcut.Graph.from_edges([(node, node + 4) for node in range(4)], range(8)), {}),
    ):
        result = kcut.solve(problem, 2, **asked, **more)
        assert not result.optimal
        assert dict(result.facts())["Optimal"] == "not proven; the strata may be spread more evenly"


def test_optimal_says_what_it_is_about():
    for result, claim in (
        (kcut.solve([1, 1], 2), "a lower imbalance"),
        (kcut.solve([1, 1], 2, objective="largest"), "a lower largest load"),
        (kcut.solve([1, 1], caps={0: 1}), "fewer parts, or as many and a lower imbalance"),
        (kcut.solve(kcut.Graph.from_edges([(0, 1)]), 2), "a larger cut"),
        (kcut.qubo([[1]], maximise=True), "a higher value"),
    ):
        assert dict(result.facts())["Optimal"].endswith(claim)


def test_very_many_earlier_groups_are_bundled(rng, monkeypatch):
    monkeypatch.setattr(meetings, "_MOST_CELLS", 0)
    table = {"x": rng.random(600), "before": (rng.permutation(600) // 3).astype(str)}
    split = kcut.split(table, group_size=3, previous="before", moments=1)
    assert split.features.shape[1] < 30
    assert "No two rows" in split.constraints[0]
    assert len(set(zip(table["before"], split.labels, strict=True))) == 600


def test_a_saved_certificate_with_counts_holds():
    claim = kcut.Certificate.load(SAVED / "counts-2.json")
    features = np.load(SAVED / "counts-2-features.npy")
    assert kcut.verify(features, claim.enumeration["labels"], claim).optimal
    assert "break a constraint" in kcut.verify(features, [0, 1, 2, 1, 0, 1, 0], claim).reason
    with pytest.raises(kcut.InputError, match="two lists of 3 counts"):
        Constraints.parse(None, PartSpec(7, 3), {"counts": [[[0], [1], [1]]]})
