"""Which searches to run on features, in what order, and for how long."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kcut.bounds.features import FeatureBound
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.ledger import Ledger
from kcut.problem.shape import Shape
from kcut.problem.sums import PartSums
from kcut.search.features import exact
from kcut.search.features.deal import deal
from kcut.search.features.differencing import difference
from kcut.search.features.feasibility.find import Suggestion, make_feasible
from kcut.search.features.greedy import greedy_labels
from kcut.search.features.improve import Goal, improve
from kcut.search.features.task import Task
from kcut.support import limits
from kcut.support.arrays import EPS, Array
from kcut.support.errors import InputError
from kcut.support.run import Run

_DIFFERENCING_WORK = 1e9  # n × k
_PROOF_WORK = 2.5e8
_CHEAP_UNITS = 32
_TINY_EXPONENT = -400


@dataclass(frozen=True)
class Found:
    """One label per unit, and what is known of them."""

    labels: Array
    ledger: Ledger
    beats_greedy: bool = False
    exhausted: bool = False


def default_work(task: Task) -> float:
    """Nanoseconds of search without a time limit: about half a second, then linear in the input."""
    units = task.features.n
    return (
        2.2e8 * min(1.0, units / 100)
        + 4e8 * min(1.0, units / 2_000)
        + 30 * task.features.data.size
        + 2e4 * min(units, 20 * task.k)
    )


def first_labels(
    task: Task,
    constraints: Constraints,
    initial: Array | None,
    goal: Goal,
    run: Run,
    last_resort: Suggestion | None = None,
    exhaustive: bool = False,
) -> Found:
    """The best of the constructions and `initial`, made to meet the constraints."""
    if task.varied or not (task.shape.free and task.ledger.unconstrained and task.offset is None):
        if initial is not None and task.ledger.admits(initial):
            dealt = deal(task, run)
            candidates = [initial, dealt] if task.ledger.admits(dealt) else [initial]
            return Found(task.best(candidates), task.ledger)
        ledger, labels = make_feasible(
            constraints, task.ledger, deal(task, run), run, last_resort, exhaustive
        )
        if initial is not None and ledger.admits(initial):
            labels = task.best([initial, labels])
        return Found(labels, ledger)
    labels, finished = greedy_labels(task.features, task.k, run)
    candidates = [labels] if initial is None else [initial, labels]
    n = task.features.n
    if (
        task.plain_numbers
        and task.k < n <= _DIFFERENCING_WORK / task.k
        and not goal.attained(labels)
    ):
        differenced = difference(task.features.column(0), task.k, run.flag)
        candidates += [] if differenced is None else [differenced]
    return Found(task.best(candidates), task.ledger, finished)


def refine(
    task: Task, rows: Features, found: Found, goal: Goal, step: float, method: str, run: Run
) -> Found:
    """Search from `found`, and prove the result by branch and bound if asked to or if cheap."""
    labels = found.labels
    if found.ledger is not task.ledger:
        task = replace(task, ledger=found.ledger)
    if task.k == 1 or goal.attained(labels):
        return found
    if task.shape.free and task.ledger.unconstrained and task.ledger.unit_of is None:
        alone = _dominant_numbers(task)
        if len(alone) or task.k > task.features.n:
            return _refine_rest(task, alone, found, goal, step, method, run)
    budget, units = task.effort * default_work(task), task.features.n
    provable = exact.fits(task, rows.n) and (
        method == "exact" or (method == "auto" and units <= _CHEAP_UNITS)
    )
    if provable:
        if units > 12:
            labels = improve(task, labels, goal, budget / (1 if units > _CHEAP_UNITS else 8), run)
        if goal.attained(labels):
            return replace(found, labels=labels)
        work = (
            math.inf if method == "exact" else max(_PROOF_WORK, run.left * 5e8 if run.timed else 0)
        )
        labels, exhausted = exact.exhaust(task, rows, labels, step, work, goal.attained, run)
        if exhausted:
            return replace(found, labels=labels, exhausted=True)
    labels = improve(task, labels, goal, math.inf if run.timed else budget, run)
    if method == "exact" and not (run.timed or run.stopped or goal.attained(labels)):
        raise InputError(
            f"The bound does not close this problem, and branch and bound is limited to "
            f"{limits.EXACT_ITEMS} rows or sets kept together, not {units:,}. Use method 'auto', "
            "or give a time limit to get the best found with a valid bound."
        )
    return replace(found, labels=labels)


def free_task(features: Features, k: int) -> Task:
    shape = Shape(features.n, k)
    return Task(features, shape, Ledger.of(Constraints(shape)))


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
    task: Task, alone: Array, found: Found, goal: Goal, step: float, method: str, run: Run
) -> Found:
    """Search without the dominant numbers, whose size would drown the rest, or unusable parts."""
    rest = np.delete(np.arange(task.features.n), alone)
    k = min(task.k - len(alone), len(rest))
    rows = task.features.take(rest)
    exponent = math.frexp(abs(rows).max())[1]
    if exponent < _TINY_EXPONENT:  # their squares would underflow; a power of two loses nothing
        rows = rows * 2.0**-_TINY_EXPONENT * 2.0 ** (_TINY_EXPONENT - exponent)
    inner = free_task(Features(rows), k)

    def whole(part: Array) -> Array:
        labels = np.empty(task.features.n, np.int64)
        labels[alone], labels[rest] = np.arange(len(alone)), part + len(alone)
        return labels

    used, start = np.unique(found.labels[rest], return_inverse=True)
    if len(used) > k:
        start = greedy_labels(inner.features, k, run)[0]
    own = goal_of(FeatureBound.of(inner.features, inner.shape), inner.features, inner.ledger)
    inner_goal = own._replace(attained=lambda part: goal.attained(whole(part)))
    result = refine(
        inner, inner.features, Found(start, inner.ledger), inner_goal, step, method, run
    )
    labels = whole(result.labels)
    if not result.exhausted and len(used) > k:
        labels = task.best([labels, found.labels])
    return replace(found, labels=labels, exhausted=result.exhausted or k == 1)


def goal_of(bound: FeatureBound, rows: Features, ledger: Ledger) -> Goal:
    def attained(labels: Array) -> bool:
        return bound.attained(PartSums.of(rows, ledger.row_labels(labels), ledger.k))

    return Goal(bound.imbalance, bound.within_reach, attained)
