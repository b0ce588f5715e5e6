"""Groups of like rows, and matched sets from a pool.

Neither is the imbalance of the whole split. The certificate is about that, so it proves neither.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcut.engine.plan import run_plan
from kcut.objectives.base import Outcome, Reached
from kcut.objectives.imbalance import Imbalance, random_numbering
from kcut.objectives.lottery import Draw
from kcut.problem.conflicts import none_found
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.wishes import Wishes
from kcut.problem.wishes.openings import rules_of
from kcut.search.feasibility.repair import repair
from kcut.search.features.task import Task
from kcut.search.lottery.space import Space
from kcut.search.wishes.sampler import WishSampler
from kcut.search.wishes.spreads import AmongSets, Between, spread_of
from kcut.search.wishes.task import WishTask
from kcut.steps import spreads
from kcut.steps.features.incumbent import Solution
from kcut.steps.features.plan import any_labels
from kcut.support import limits
from kcut.support.arrays import Array, is_sparse
from kcut.support.errors import InputError
from kcut.support.exact import exact_sum
from kcut.support.run import Run

_REPAIR_STEPS = 20_000  # and two for each unit, as in the search for any labels that keep the rules


class _Words(NamedTuple):
    name: str  # in `Result.goals`
    title: str
    measure: str


_ALIKE = _Words("alike", "Squares", "sum of squares within groups")
_REST = _Words("rest", "Imbalance", "imbalance among the sets")


class _Spread(Imbalance):
    _words: _Words
    _best: spreads.Spreading

    def outcomes(self, labels: Array) -> list[Outcome]:
        *before, whole = super().outcomes(labels)
        best = self._best
        name, title, measure = self._words
        value = max(best.value + best.offset, 0.0)
        bound = value if best.settled else best.bound + best.offset
        own = replace(
            whole,
            proven=best.settled,
            doubt=f"the least {measure} is at most {value - bound:.4g} lower",
            better=f"a lower {measure}",
            lines=[(title, f"{value:.7g} (lower bound {bound:.7g})")],
            figures={**whole.figures, "guarantees": ()},
            reached=Reached(name, value, bound),
        )
        return [*before, own]


class LikeRows(_Spread):
    """The least sum of squares within the parts, whose sizes are held as they first are."""

    _words = _ALIKE

    def _find(self, start: Array | None, run: Run) -> Solution:
        constraints = self._constraints
        spec = constraints.spec
        points = _points(self._features, spec.k)
        labels = any_labels(constraints, run) if start is None else start
        sizes = np.bincount(labels, minlength=spec.k)
        kept = constraints.kept_wishes
        task = WishTask.around(constraints, kept.wishes if kept else Wishes(spec.k), labels, None)
        spread = spread_of(Between, points, spec, task.linear, sizes)
        near = spreads.neighbours(points, sizes)
        task = replace(task, linear=spread.linear, sought=spread, near=near)
        # Which parts are the larger ones matters only if something tells the parts apart.
        any_order = not spec.equal or np.ptp(sizes) == 0 or not constraints.part_classes().any()
        complete = spec.known_sizes is not None and any_order and not constraints.narrowed
        self._best = best = spreads.Clustering(constraints, task, points, labels, run, complete)
        run_plan(spreads.LIKE_ROWS, best)
        labels = random_numbering(best.part_classes(), run)[best.labels]
        return Solution(labels, excess=best.asked.excess(best.schedule[0]))


class MatchedSets(_Spread):
    """The least imbalance among all parts but the last, which no rule binds but `fixed`."""

    _words = _REST

    def _find(self, start: Array | None, run: Run) -> Solution:
        self._best = best = _any_sets(self._features, self._constraints, run)
        run_plan(spreads.SETS, best)
        return Solution(random_numbering(best.part_classes(), run)[best.labels])


class DrawnSets(_Spread, Draw):
    """Many choices of well-matched sets, and one picked."""

    _words = _REST

    def _find(self, start: Array | None, run: Run) -> Solution:
        self._best = best = _any_sets(self._features, self._constraints, run)
        task = best.task
        assert isinstance(task.sought, Task)
        classes = best.part_classes()
        unpaired = np.zeros(task.linear.resources, bool)
        space = Space(task.sought, best.schedule[0], classes, unpaired, task)
        picked = self._pick(space, WishSampler(task, best.schedule, classes, run), run)
        best.value = task.value(picked[None])
        return Solution(task.linear.row_labels(picked))


def _points(features: Features, k: int) -> Array:
    for count, things in (features.r, "encoded columns"), (k, "groups"):
        if features.n * count > limits.SPREAD_CELLS:
            raise InputError(
                f"For {features.n:,} rows, this kind of split is limited to "
                f"{limits.SPREAD_CELLS // features.n:,} {things}, and this one needs {count:,}. "
                "Split the table in pieces."
            )
    data = features.data
    return np.asarray(data.toarray() if is_sparse(data) else data, np.float64)


def _any_sets(features: Features, constraints: Constraints, run: Run) -> spreads.Choosing:
    spec = constraints.spec
    assert spec.sizes is not None
    points = _points(features, spec.k)
    linear = _with_free_rest(rules_of(constraints))
    labels = _first_sets(linear, spec.sizes, run)
    if not linear.admits(labels):
        raise none_found(constraints.names)
    spread = spread_of(AmongSets, points, spec, linear, spec.sizes)
    task = WishTask(spread.linear, Wishes(spec.k), {}, spread)
    best = spreads.Choosing(constraints, task, points, linear.row_labels(labels), run, True)
    best.gave_way = False  # the rules that the rest breaks were not asked of it
    return best


def _with_free_rest(linear: LinearConstraints) -> LinearConstraints:
    rules = ~linear.is_part_size
    low = linear.low.copy()
    high = linear.high.copy()
    low[rules, -1] = 0
    high[rules, -1] = linear.demands.sum(axis=0)[rules]
    caps = dict(linear.caps)
    for resource, exact in linear.exact_caps.items():
        ceilings = np.array([*exact.limits[:-1], exact_sum(exact.values)], object)
        caps[resource] = caps[resource]._replace(exact=exact._replace(limits=ceilings))
    return replace(linear, low=low, high=high, caps=caps)


def _first_sets(linear: LinearConstraints, sizes: Array, run: Run) -> Array:
    """Labels for the units, at random and then mended. They may still break the rules."""
    rows = run.rng.permutation(np.arange(linear.k).repeat(sizes))
    labels = np.where(linear.fixed < 0, linear.unit_labels(rows), linear.fixed)
    return repair(linear, labels, _REPAIR_STEPS + 2 * linear.units, run.rng, run.interrupt_flag)
