"""From features to labels: construct, meet the constraints, improve, and prove if that is cheap."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from kcut.bounds.features import FeatureBound
from kcut.exact import features as exact
from kcut.exact.counting import check_counts
from kcut.exact.numbers.objectives import SumOfSquares
from kcut.exact.numbers.weakening import exhaust_numbers
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums
from kcut.problem.whole_columns import WholeColumn
from kcut.search.feasibility.find import Suggestion, make_feasible
from kcut.search.features.construction.constrained_greedy import constrained_greedy
from kcut.search.features.construction.differencing import affordable, largest_differencing
from kcut.search.features.construction.greedy import greedy_labels
from kcut.search.features.empty_parts import fill_empty_parts
from kcut.search.features.schedule import effort
from kcut.search.features.schedule.improve import Goal, improve
from kcut.search.features.schedule.proofs import Provers
from kcut.search.features.task import Task
from kcut.search.loads.evening import even_out
from kcut.support import cost_model, limits
from kcut.support.arrays import EPS, Array
from kcut.support.errors import InfeasibleError
from kcut.support.run import Run
from kcut.support.types import Method

if TYPE_CHECKING:
    from kcut.exact.branch_and_cut.tree import TreeProof

_MOST_EVENED_COLUMNS = 16  # exchanges of a few units seldom help in more
_MOST_REFINED_PARTS = 2_000  # after evening out more, moves on a few parts at a time add little
_TINY_EXPONENT = -400  # of 2; the squares of smaller values come near to underflow


@dataclass(frozen=True)
class Style:
    """How a caller wants the search to go, as in `Task`.

    With `keeps_start`, the initial labels have a merit that the imbalance does not show, so no
    construction replaces them. With `many_parts`, they are a packing that may be far from even.
    Without `proves`, only the labels matter, so only the cheapest proofs are tried.
    """

    varied: bool = False
    effort: float = 1.0
    keeps_start: bool = False
    many_parts: bool = False
    proves: bool = False


@dataclass(frozen=True)
class Solution:
    """One label per row, and what is known of them."""

    labels: Array
    beats_greedy: bool = False  # whether the paper's guarantees for Algorithm 1 carry over
    exhausted: bool = False
    excess: float = 0.0  # the most rows by which a stratum had to give way
    tree: "TreeProof | None" = None
    prices: Array | None = None


@dataclass(frozen=True)
class Found:
    """One label per unit, and what is known of them."""

    labels: Array
    linear: LinearConstraints  # those asked for, unless some had to give way
    beats_greedy: bool = False
    exhausted: bool = False
    tree: "TreeProof | None" = None
    prices: Array | None = None

    def solution(self, asked: LinearConstraints) -> Solution:
        labels = asked.row_labels(self.labels)
        if self.linear is asked:
            return Solution(
                labels, self.beats_greedy, self.exhausted, tree=self.tree, prices=self.prices
            )
        # Only one choice of widened ranges was searched, so nothing is proven.
        return Solution(labels, excess=asked.excess(self.labels))


def find_partition(
    features: Features, constraints: Constraints, bound: FeatureBound, method: Method,
    initial: Array | None, run: Run, style: Style,
) -> Solution:  # fmt: skip
    spec = constraints.spec
    if method == "greedy" and spec.free and not constraints.names:
        return Solution(*greedy_labels(features, spec.k, run))
    linear = LinearConstraints.of(constraints)
    check_counts(constraints, linear)
    units = linear.unit_features(features)
    task = Task(units, spec, linear, varied=style.varied, effort=style.effort)
    goal = _goal(bound, features, linear)
    start = None if initial is None else linear.unit_labels(initial)

    def ignoring_capacities() -> Array | None:
        labels = _labels_without_capacities(features, constraints, bound, run, style)
        return None if labels is None else linear.unit_labels(labels)

    if style.keeps_start and start is not None:
        found = kept_start(constraints, linear, start, run)
    else:
        exhaustive = method == "exact"
        found = first_labels(task, constraints, start, goal, run, ignoring_capacities, exhaustive)
    if method != "greedy":
        evens = style.many_parts and not features.sparse and features.r <= _MOST_EVENED_COLUMNS
        if evens:
            found = _evened(task, found, run)
        found = _prove_numbers(task, features, found, goal, method, run)
        if not found.exhausted and not (evens and task.k > _MOST_REFINED_PARTS):
            proves = style.proves and method != "search" and found.linear is linear
            provers = None
            if proves and not task.plain_numbers:
                provers = Provers(features, constraints, linear, method, run)
            step = bound.lattice.common_step()
            found = _refine(task, features, found, goal, step, method, run, provers)
        found = _filled(task, features, found)
    beats_greedy = found.beats_greedy and not constraints.names
    return replace(found, beats_greedy=beats_greedy).solution(linear)


def kept_start(
    constraints: Constraints, linear: LinearConstraints, start: Array, run: Run
) -> Found:
    """These labels, changed only if they break a constraint."""
    if not linear.admits(start):
        linear, start = make_feasible(constraints, linear, start, run)
    return Found(start, linear)


def default_work(task: Task) -> float:
    return cost_model.default_feature_work(task.features.n, task.features.data.size, task.k)


def first_labels(
    task: Task, constraints: Constraints, initial: Array | None, goal: Goal, run: Run,
    last_resort: Suggestion | None = None, exhaustive: bool = False,
) -> Found:  # fmt: skip
    """The best of the constructions and `initial`, made to meet the constraints."""
    if task.free and not task.varied:
        labels, finished = greedy_labels(task.features, task.k, run)
        candidates = [labels] if initial is None else [initial, labels]
        if task.plain_numbers and affordable(task.features.n, task.k) and not goal.attained(labels):
            differenced = largest_differencing(task.features.column(0), task.k, run.flag)
            if differenced is not None:
                candidates.append(differenced)
        return Found(task.best(candidates), task.linear, beats_greedy=finished)

    built = constrained_greedy(task, run)
    if initial is not None and task.linear.admits(initial):
        candidates = [initial, built] if task.linear.admits(built) else [initial]
        return Found(task.best(candidates), task.linear)
    linear, labels = make_feasible(constraints, task.linear, built, run, last_resort, exhaustive)
    if initial is not None and linear.admits(initial):
        labels = task.best([initial, labels])
    return Found(labels, linear)


def _goal(bound: FeatureBound, rows: Features, linear: LinearConstraints) -> Goal:
    def attained(labels: Array) -> bool:
        return bound.attained(PartSums.of(rows, linear.row_labels(labels), linear.k))

    return Goal(bound.imbalance, bound.within_reach, attained)


def _labels_without_capacities(
    features: Features, constraints: Constraints, bound: FeatureBound, run: Run, style: Style
) -> Array | None:
    """What the same call finds when it is not told of the caps, which may happen to meet them."""
    names = [item.name for item in constraints.placements if item.traits.capacity]
    if not names:
        return None
    rng = run.rng
    run.rng = np.random.default_rng(run.seed)
    try:
        with run.by_effort():
            fewer = constraints.without(*names)
            style = replace(style, proves=False)
            return find_partition(features, fewer, bound, "auto", None, run, style).labels
    except InfeasibleError:
        return None
    finally:
        run.rng = rng


def _evened(task: Task, found: Found, run: Run) -> Found:
    """Labels after the search that suits any number of parts."""
    features = task.features
    budget = math.inf if run.timed else cost_model.default_load_work(features.n, features.r)
    amounts = features.take(np.arange(features.n))
    no_ceiling = np.array(np.inf)
    fractions = task.spec.fractions
    labels = even_out(amounts, found.labels, fractions, no_ceiling, found.linear, budget, run)
    return replace(found, labels=labels)


def _prove_numbers(
    task: Task, rows: Features, found: Found, goal: Goal, method: Method, run: Run
) -> Found:
    """For a few dozen plain numbers, list the subsets that a better split could be made of."""
    suits = effort.TINY_UNITS < task.features.n <= limits.EXACT_ITEMS and task.plain_numbers
    if not suits or method == "search" or task.k == 1 or goal.attained(found.labels):
        return found
    values = rows.column(0)
    if values.min() < 0 < values.max() or np.count_nonzero(task.lengths) > limits.LISTED_NUMBERS:
        return found
    labels = improve(task, found.labels, goal, default_work(task) * effort.WARM_START, run)
    if goal.attained(labels):
        return replace(found, labels=labels)
    amounts = WholeColumn.of(np.abs(values)).joined(task.linear.unit_of).amounts
    work = effort.listing_work(task.units_per_part, method, run)
    labels, exhausted = exhaust_numbers(amounts, task.k, SumOfSquares, labels, work, run)
    return replace(found, labels=labels, exhausted=exhausted)


def _filled(task: Task, rows: Features, found: Found) -> Found:
    def imbalance(labels: Array) -> Fraction:
        return PartSums.of(rows, task.linear.row_labels(labels), task.k).exact_imbalance(task.spec)

    def no_worse(labels: Array) -> bool:
        return imbalance(labels) <= imbalance(found.labels)

    if found.linear is not task.linear:
        task = replace(task, linear=found.linear)
    return replace(found, labels=fill_empty_parts(task, found.labels, no_worse))


def _refine(
    task: Task, rows: Features, found: Found, goal: Goal, step: float, method: Method, run: Run,
    provers: Provers | None = None,
) -> Found:  # fmt: skip
    """Search from `found`, and prove the result if asked to or if that is cheap."""
    labels = found.labels
    if found.linear is not task.linear:
        task = replace(task, linear=found.linear)
    if task.k == 1 or goal.attained(labels):
        return found
    units = task.features.n
    if task.free and task.linear.unit_of is None:
        alone = _dominant_numbers(task)
        if len(alone) or task.k > units:
            return _refine_rest(task, alone, found, goal, step, method, run)
    budget = task.effort * default_work(task)
    cheap = units <= effort.CHEAP_UNITS
    instance = exact.Instance(rows, task.spec, task.linear, step)
    branches = exact.fits(task.features, task.k, rows.n) and (
        method == "exact" or (method == "auto" and cheap)
    )
    if branches:
        if units > effort.TINY_UNITS:
            labels = improve(
                task, labels, goal, budget * effort.WARM_START if cheap else budget, run
            )
        if goal.attained(labels):
            return replace(found, labels=labels)
        work = effort.proof_work(method, run)
        if provers:
            work = max(effort.PROOF_WORK, provers.work_before())
        labels, exhausted = exact.exhaust(instance, labels, work, goal.attained, run)
        if exhausted:
            return replace(found, labels=labels, exhausted=True)
    if provers:
        with run.share(effort.SEARCH_BEFORE_PROOF):
            labels = improve(task, labels, goal, budget, run)
        if goal.attained(labels):
            return replace(found, labels=labels)
        labels, exhausted, closed, tree, prices = provers.prove(labels)
        if branches and not closed and (run.timed or method == "exact"):
            work = effort.proof_work(method, run)
            labels, exhausted = exact.exhaust(instance, labels, work, goal.attained, run)
        found = replace(found, labels=labels, exhausted=exhausted, tree=tree, prices=prices)
        if closed or exhausted:
            return found
    if run.timed or not provers:
        labels = improve(task, labels, goal, math.inf if run.timed else budget, run)
    if method == "exact" and not (run.timed or run.stopped or goal.attained(labels)):
        raise effort.too_large_for_exact(units)
    return replace(found, labels=labels)


def _dominant_numbers(task: Task) -> Array:
    """Numbers above the mean part sum of those no larger. Some optimum has each of them alone."""
    if not task.plain_numbers:
        return np.empty(0, np.int64)
    sizes = np.abs(task.features.column(0))
    if sizes.max() * task.k < sizes.sum():
        return np.empty(0, np.int64)
    order = np.argsort(-sizes, kind="stable")
    count = min(task.k, len(sizes)) - 1
    rests = np.cumsum(sizes[order][::-1])[::-1][:count] * (1 + len(sizes) * EPS)
    above = sizes[order[:count]] * (task.k - np.arange(count)) > rests
    return order[: np.logical_and.accumulate(above).sum()]


def _refine_rest(
    task: Task, alone: Array, found: Found, goal: Goal, step: float, method: Method, run: Run
) -> Found:
    """Search without the dominant numbers, whose size would drown the rest, or unusable parts."""
    rest = np.delete(np.arange(task.features.n), alone)
    k = min(task.k - len(alone), len(rest))
    rows = task.features.take(rest)
    exponent = math.frexp(abs(rows).max())[1]
    if exponent < _TINY_EXPONENT:  # a power of two loses nothing, but one alone could overflow
        rows = rows * 2.0**-_TINY_EXPONENT * 2.0 ** (_TINY_EXPONENT - exponent)
    inner = Task.of(Features(rows), PartSpec(len(rest), k))

    def whole(inner_labels: Array) -> Array:
        labels = np.empty(task.features.n, np.int64)
        labels[alone] = np.arange(len(alone))
        labels[rest] = inner_labels + len(alone)
        return labels

    used, start = np.unique(found.labels[rest], return_inverse=True)
    if len(used) > k:
        start, _ = greedy_labels(inner.features, k, run)
    inner_goal = _goal(FeatureBound.of(inner.features, inner.spec), inner.features, inner.linear)
    inner_goal = inner_goal._replace(attained=lambda own: goal.attained(whole(own)))
    result = _refine(
        inner, inner.features, Found(start, inner.linear), inner_goal, step, method, run
    )
    labels = whole(result.labels)
    if not result.exhausted and len(used) > k:
        labels = task.best([labels, found.labels])
    return replace(found, labels=labels, exhausted=result.exhausted or k == 1)
