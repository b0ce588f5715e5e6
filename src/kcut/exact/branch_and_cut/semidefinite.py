"""Bounding a node by the semidefinite relaxation, with cuts and sizes."""

import numpy as np

from kcut.bounds.forms import FeatureForm, Form
from kcut.exact.branch_and_cut.certifying import certified, certifying_work
from kcut.exact.branch_and_cut.node import Bounded, Bounder, Order, lowest_nodes
from kcut.exact.branch_and_cut.relaxed import Relaxed
from kcut.exact.branch_and_cut.subproblem import Subproblem
from kcut.problem.part_spec import PartSpec
from kcut.support import cost_model, limits
from kcut.support.arrays import TINY, Array, is_sparse
from kcut.support.run import Run

_STEPS = 25  # between changes of the cuts; more are wasted on prices that are still rough
_FIRST_STEPS = 100  # from random vectors, and in every round if there are no cuts to change
_POLISHES = 3  # each twice as long as the last, before a node that looks closed is given up on
_MOST_FAILURES = 2
_MOST_ROUNDS = 60
_MOST_ROOT_ROUNDS = 400

# A node is split once its bound, at its present pace, would not close it in this many rounds.
_FORECAST = 6
_ROOT_FORECAST = 30
_LOOKBACK = 2
_LEAST_GAIN = 0.02  # of the gap; a node that will not be split stops when less is forecast
_PRECISION = 1e-6  # of the value; a smaller gap is quicker closed by branching
_NEARLY_SURE = 0.05  # the largest doubt, p(1 − p), at which the relaxation counts as a partition

# Rows' inner products have a few huge eigenvalues, in directions that the optimum avoids anyway.
# Capping them at this many times the optimum's level speeds the solver up, and is undone in leaves.
_HIGHEST_EIGENVALUE = 4.0
_LEAST_LEVEL = 1e-9  # of the mean squared length, which keeps the inverse well defined


class SemidefiniteBounder(Bounder):
    def __init__(self, form: Form, spec: PartSpec, labels: Array, run: Run) -> None:
        self._form = form
        self._spec = spec
        self._run = run
        self._spared = _top_of_spectrum(form, labels) if isinstance(form, FeatureForm) else None

    def bound(self, order: Order) -> Bounded:
        flag = self._run.flag
        relaxed = Relaxed(
            self._form, self._spec, order.problem, order.start, order.rng, self._spared
        )
        goal = relaxed.value_at(order.best + self._form.step)
        root = order.problem.clusters == self._form.n and not order.problem.apart
        steps = _STEPS if relaxed.takes_cuts else _FIRST_STEPS
        estimates: list[float] = []
        failures = 0
        for _ in range(_MOST_ROOT_ROUNDS if root else _MOST_ROUNDS):
            relaxed.advance(steps if estimates or order.start else _FIRST_STEPS, flag)
            for turn in range(_POLISHES):
                if relaxed.estimate > goal:
                    relaxed.advance(steps << turn, flag, update=False)
                if relaxed.estimate > goal:
                    found, escapes = certified(relaxed)
                    if found.bound <= order.best:
                        return found
                    relaxed.refit(escapes)
            failures += relaxed.estimate > goal
            estimates.append(relaxed.estimate)
            next_round = relaxed.renewal_work + (1 + 2 * root) * steps * relaxed.step_work
            closing = next_round + certifying_work(relaxed)
            left = min(order.work - relaxed.work, self._run.left * cost_model.SECOND)
            if self._run.stopped or left < closing or failures == _MOST_FAILURES:
                break
            if _stalled(estimates, goal, _ROOT_FORECAST if root else _FORECAST, order.branches):
                break
            relaxed.renew_cuts()
        if root or failures:
            relaxed.advance(2 * steps, flag, update=False)
        found = certified(relaxed)[0]
        found.state = relaxed.warm_start()
        if self._form.n <= limits.BRANCHED_NODES:
            found.pair = _branching_pair(relaxed)
        found.guess = _rounded(relaxed.vectors, order.problem, order.rng)
        return found


def _stalled(estimates: list[float], goal: float, forecast: int, branches: bool) -> bool:
    gap = goal - estimates[-1]
    if abs(gap) <= _PRECISION * abs(goal):
        return True
    if len(estimates) <= _LOOKBACK:
        return False
    pace = (estimates[-1] - estimates[-1 - _LOOKBACK]) / _LOOKBACK
    return forecast * pace < gap * (1 if branches else _LEAST_GAIN)


def _top_of_spectrum(form: FeatureForm, labels: Array) -> Array:
    """A semidefinite part of the inner products, which the solver may leave out.

    Each row is measured by what the others leave unexplained of it, so outliers keep their weight.
    """
    level = float(form.product_at(form.cut(labels))) / (form.k - 1) / form.n
    level = max(level, _LEAST_LEVEL * float(form.matrix.diagonal().mean()), TINY)
    roots = np.linalg.inv(form.matrix / level + np.eye(form.n)).diagonal() ** -0.5
    values, axes = np.linalg.eigh(form.matrix / level / np.outer(roots, roots))
    factor = roots[:, None] * axes * np.sqrt(np.maximum(values - _HIGHEST_EIGENVALUE, 0))
    return np.asarray(level * (factor @ factor.T))


def _branching_pair(relaxed: Relaxed) -> tuple[int, int]:
    """An undecided pair, of nodes that many others go with, so that both sides change much.

    If the relaxation is a partition, pairs that it leaves discontent or together settle it soonest.
    """
    problem = relaxed.problem
    products = relaxed.vectors @ relaxed.vectors.T
    together = ((products * (problem.k - 1) + 1) / problem.k).clip(0, 1)
    weights = relaxed.weights.toarray() if is_sparse(relaxed.weights) else relaxed.weights
    discontent = np.where(weights > 0, together, 1 - together) * (weights != 0)
    doubts = together * (1 - together) + _PRECISION
    if doubts.max() < _NEARLY_SURE:
        doubts += discontent + together / 2
    followers = np.square(products).sum(axis=1)
    scores = np.triu(doubts * np.outer(followers, followers), 1)
    for pair in problem.apart_clusters:
        scores[pair] = -1
    first, second = lowest_nodes(problem)[list(np.unravel_index(scores.argmax(), scores.shape))]
    return int(first), int(second)


def _rounded(vectors: Array, problem: Subproblem, rng: np.random.Generator) -> Array:
    """Each node goes to the nearest of k anchors, each the furthest from those before it."""
    nearness = vectors @ vectors[rng.integers(len(vectors))]
    labels = np.zeros(len(vectors), np.int64)
    for part in range(1, min(problem.k, len(vectors))):
        own = vectors @ vectors[nearness.argmin()]
        labels[own > nearness + _PRECISION] = part
        nearness = np.maximum(nearness, own)
    return np.asarray(labels[problem.cluster_of] ^ (problem.signs < 0))
