"""A constraint that is written by the guide, or against it, leads to no false proof."""

import numpy as np
import pytest
from differential.brute_force import Partitions

import kcut
from kcut.api.solve import solve_within
from kcut.objectives.choice import Aim
from kcut.problem.constraints import KINDS
from kcut.problem.constraints.base import Constraint, Resources, Traits, single_column
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.support.run import Run

ROWS = [3, 3, 2, 2, 2, 1]


@pytest.fixture
def solve(monkeypatch):
    def with_rule(demands, low, high, k, **answers):
        class Ranged(Constraint):
            name = "ranged"
            traits = Traits(**answers)

            @classmethod
            def parse(cls, given, problem, spec):
                return cls()

            def resources(self, spec):
                ranges = (np.full((1, spec.k), float(limit)) for limit in (low, high))
                return Resources(single_column(np.array(demands, float)), *ranges)

        monkeypatch.setitem(KINDS, "ranged", Ranged)
        placements = {"ranged": True, "caps": None if k else [(0, 8)]}
        spec = PartSpec(len(ROWS), k or 1)
        return solve_within(
            Run(), Features(ROWS), spec, "auto", None, placements, Aim(fewest=not k)
        )

    return with_rule


@pytest.mark.parametrize(
    ("demands", "low", "high", "answers", "fault"),
    [
        ([2, 2, -2, -2, 0, 0], 0, 1, {}, "negative"),
        ([1, 1, 0, 0, 0, 0], 1, np.inf, {}, "infinite"),
        ([0.5, 0.5, 0, 0, 0, 0], 0, 1, {}, "not whole"),
        ([1, 1, 1, 1, 0, 0], 0, 2, {"exclusive": True}, "other than 1"),
        ([1, 1, 1, 1, 0, 0], 1, 3, {"capacity": True}, "has a floor"),
        ([3, 3, 0, 0, 0, 0], 3, 3, {"is_part_size": True}, "count once"),
    ],
)
def test_a_rule_that_is_stated_wrongly_is_refused(solve, demands, low, high, answers, fault):
    with pytest.raises(TypeError, match=f"ranged is stated wrongly: .*{fault}"):
        solve(demands, low, high, 2, **answers)


def test_the_fewest_parts_take_only_rules_that_the_packer_knows(solve):
    with pytest.raises(kcut.InputError, match="ranged needs k"):
        solve([1, 1, 1, 1, 0, 0], 0, 1, None)
    assert len(solve([1, 1, 1, 1, 0, 0], 0, 1, None, exclusive=True).sizes) == 4


def test_any_range_agrees_with_brute_force(solve, rng):
    for _ in range(150):
        k = int(rng.integers(2, 4))
        demands = rng.integers(rng.choice([2, 4]), size=len(ROWS))
        low = int(rng.integers(3))
        high = low + int(rng.integers(4))
        every = Partitions(len(ROWS), k)
        loads = (every.labels[:, None] == np.arange(k)[:, None]) @ demands
        kept = ((low <= loads) & (loads <= high)).all(axis=1)
        counts_rows = bool(rng.integers(2))
        if not kept.any():
            with pytest.raises(kcut.InfeasibleError, match="Impossible"):
                solve(demands, low, high, k, counts_rows=counts_rows)
            continue
        result = solve(demands, low, high, k, counts_rows=counts_rows)
        imbalances, _ = every.imbalances(np.array(ROWS)[:, None])
        assert result.optimal
        assert kept[every.index(result.labels)]
        assert imbalances[every.index(result.labels)] == imbalances[kept].min()
