"""The walk's kernels against the wishes' own plain counts, and the cheap bounds by brute force."""

import itertools

import numpy as np
import pytest
import scipy

from kcut.bounds.transport import transport
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.kept_wishes import KeptWishes
from kcut.problem.features import Features
from kcut.problem.groups import Groups
from kcut.problem.meetings import Meetings
from kcut.problem.part_spec import PartSpec, SizeRange
from kcut.problem.wishes import Measure, Wishes
from kcut.problem.wishes.common import Common
from kcut.problem.wishes.cover import Cover
from kcut.problem.wishes.never_alone import NeverAlone
from kcut.problem.wishes.one_of import OneOf
from kcut.search.wishes.planes import plane_schedule
from kcut.search.wishes.recipes import recipe_for
from kcut.search.wishes.state import BREACH, State
from kcut.search.wishes.task import WishTask
from kcut.search.wishes.walk import Walk
from kcut.support.run import new_flag

N = 36
K = 4


def random_wishes(rng, rounds):
    def holders():
        rows, values = np.nonzero(rng.random((N, 5)) < rng.uniform(0.1, 0.8, 5))
        return Groups(rows, values, range(5))

    named = (rng.random((N, N)) < 0.06) & ~np.eye(N, dtype=bool)
    kinds = [OneOf("c", scipy.sparse.csr_array(named * 1.0))]
    kinds += [kind("c", holders(), N) for kind in (NeverAlone, Cover, Common)]
    costs = {own: rng.integers(0, 4, (N, K)) for own in (Measure.MOVES, Measure.RANKS)}
    return Wishes(K, kinds, costs, Meetings([rng.integers(-1, 9, N)]), rounds)


@pytest.mark.parametrize("rounds", [1, 3])
@pytest.mark.parametrize("sought", [*Measure, "balance"])
def test_a_walk_keeps_true_totals_and_its_budgets(rng, sought, rounds):
    features = Features(rng.standard_normal((N, 3)))
    start = np.tile(np.arange(N) % K, (rounds, 1))
    rules = {"together": [[0, K, 2 * K]], "apart": [[1, 2, 3]], "fixed": {5: 5 % K}}
    constraints = Constraints.parse(features, PartSpec.parse(N, K, "equal"), rules)
    for _ in range(3):
        wishes = random_wishes(rng, rounds)
        budgets = wishes.budgets(set(Measure) - {sought}, start)
        kept = constraints.also(KeptWishes(wishes, budgets))
        task = WishTask.around(kept, wishes, start, features if sought == "balance" else sought)
        schedule = task.linear.unit_labels(start)
        walk = Walk(task, schedule, rng, strict=False)
        walk.anneal(recipe_for(task, rounds), 30_000, -np.inf, new_flag())
        labels = task.linear.row_labels(walk.best)
        assert task.keeps_rules(walk.best)
        assert walk.value == pytest.approx(task.value(walk.best), rel=1e-3)
        assert walk.value < task.value(schedule)
        assert all(wishes.value(own, labels) <= most for own, most in budgets.items())
        afresh = State.of(task.model, walk.best)
        for name in "labels", "loads", "lacking", "strays", "shared", "totals":
            assert np.array_equal(getattr(walk.state, name), getattr(afresh, name)), name
        totals = [wishes.value(own, labels) for own in Measure]
        assert afresh.totals[:, :BREACH].max(axis=0).tolist() == totals


@pytest.mark.parametrize("k", [2, 3, 4, 5, 7, 8, 9, 16, 25, 27])
def test_a_plane_has_every_pair_once(k):
    schedule = plane_schedule(k * k, k, k + 1)
    meetings = (schedule[:, :, None] == schedule[:, None, :]).sum(axis=0)
    assert (meetings[np.triu_indices(k * k, 1)] == 1).all()


def test_the_transport_bound_is_the_least_cost_under_sizes(rng):
    every = np.array(list(itertools.product(range(3), repeat=7)))
    counts = (every[:, :, None] == np.arange(3)).sum(axis=1)
    for _ in range(100):
        costs = rng.integers(0, rng.choice([2, 9]), (7, 3))
        sizes = rng.multinomial(7, [1 / 3] * 3)
        allowed = SizeRange(
            (sizes - rng.integers(2, size=3)).clip(0), sizes + rng.integers(2, size=3)
        )
        fits = ((allowed.low <= counts) & (counts <= allowed.high)).all(axis=1)
        totals = costs[np.arange(7), every].sum(axis=1)
        bound, labels = transport(costs, allowed, np.inf)
        own = labels @ 3 ** np.arange(7)[::-1]
        assert fits[own]
        assert bound == totals[own] == totals[fits].min()
        assert transport(costs, allowed, 0).bound <= bound
