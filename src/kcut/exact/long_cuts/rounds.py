"""Rounds of solving the relaxation and adding the cuts that it breaks."""

import numpy as np

from kcut.bounds.forms import FeatureForm
from kcut.exact.branch_and_cut.lagrangian import (
    Lagrangian,
    NotSemidefinite,
    SizeLimits,
    with_diagonal,
)
from kcut.exact.branch_and_cut.leaf import Leaf
from kcut.exact.branch_and_cut.node import CAUTION, shortened
from kcut.exact.branch_and_cut.subproblem import Subproblem
from kcut.exact.branch_and_cut.tree import TreeProof
from kcut.exact.long_cuts import sieve
from kcut.exact.long_cuts.interior import Iterate, Program, iterates
from kcut.problem.part_spec import PartSpec
from kcut.support import cost_model
from kcut.support.arrays import EPS, Array
from kcut.support.run import Run

_SIZE_ROOM = 0.02  # on the sum of Z, without which equal sizes would leave no interior
_NEW_CUTS = (150, 500)  # in a round: the fewest that are worth it, and the most
_LEAST_SHORTFALL = 0.02
_LEAST_PAYMENT = 3e-6  # of the value; a cut that pays less is dropped
_LEAST_GAIN = 0.002  # of the value, for a round to be followed by another
_RIDGE = 0.1  # of a row's share of the value, in the matrix that cuts are weighed by
_DIGITS = 6
_CUSHION = 64  # times the worst error of a factorisation, so that it succeeds on any machine


def long_cut_bound(form: FeatureForm, spec: PartSpec, work: float, run: Run) -> TreeProof | None:
    """A tree of one leaf, or None if the rows count nothing or the work is too little."""
    n = form.n
    k = form.k
    counted = sieve.counted_sets(form.rows)
    cuts = counted[sieve.floors(counted, k) > 0]
    began = run.seconds
    left = work - cost_model.long_cut_round(n, len(cuts))
    if len(cuts) == 0 or left < 0:
        return None
    best: tuple[Iterate, Array] | None = None
    while (point := _solved(form, spec, cuts, run)) is not None:
        before = best[0].value if best else 0.0
        best = (point, cuts) if point.value > before else best
        if run.stopped or point.value <= before * (1 + _LEAST_GAIN):
            break
        if run.timed:
            left = work - (run.seconds - began) * cost_model.SECOND
        cuts = cuts[_paying(cuts, point.prices[n + 1 :], point.value, k)]
        count = _affordable(n, len(cuts), left)
        if count == 0:
            break
        cuts = sieve.distinct(np.vstack([cuts, _new_cuts(form, point, counted, cuts)[:count]]))
        left -= cost_model.long_cut_round(n, len(cuts))
    return best and _certified(form, spec, *best)


def _solved(form: FeatureForm, spec: PartSpec, cuts: Array, run: Run) -> Iterate | None:
    n = form.n
    total = SizeLimits.of(spec).total_high + _SIZE_ROOM
    program = Program(
        weights=form.matrix,
        rows=np.vstack([np.eye(n), np.ones(n), cuts]),
        signs=np.r_[np.ones(n), -1, np.ones(len(cuts))],
        floors=np.r_[np.full(n, form.k - 1.0), -total, sieve.floors(cuts, form.k)],
    )
    point = None
    for point in iterates(program):  # noqa: B007
        if run.stopped:
            break
    return point


def _paying(cuts: Array, prices: Array, value: float, k: int) -> Array:
    """Which cuts add enough to the value to be kept."""
    return np.asarray(prices * sieve.floors(cuts, k) > _LEAST_PAYMENT * value / k)


def _affordable(n: int, kept: int, work: float) -> int:
    """How many new cuts to try. If the work allows, it keeps as much again for a later round."""
    counts = np.arange(*_NEW_CUTS)
    costs = cost_model.long_cut_round(n, kept + counts)
    fitting = counts[costs <= max(work / 2, min(work, 2 * costs[0]))]
    return int(fitting.max(initial=0))


def _new_cuts(form: FeatureForm, point: Iterate, counted: Array, cuts: Array) -> Array:
    """The broken ones, first those that could bear the highest price."""
    found = sieve.sieved(point.matrix, sieve.distinct(np.vstack([cuts, counted])), form.k)
    shortfalls = sieve.shortfalls(found, point.matrix, form.k)
    broken = shortfalls > _LEAST_SHORTFALL
    found = found[broken]
    ridge = _RIDGE * point.value / form.k / form.n * np.eye(form.n)
    bulks = np.einsum("ij,ji->i", found, np.linalg.solve(form.matrix + ridge, found.T))
    return np.asarray(found[np.argsort(-shortfalls[broken] / bulks, kind="stable")])


def _certified(form: FeatureForm, spec: PartSpec, point: Iterate, cuts: Array) -> TreeProof | None:
    n = form.n
    prices = shortened(point.prices[n + 1 :], _DIGITS)
    paying = _paying(cuts, prices, point.value, form.k)
    leaf = Leaf(
        size_multipliers=np.r_[np.zeros(n), -point.prices[n]],
        vectors=cuts[paying].astype(np.int64).ravel(),
        vector_multipliers=prices[paying],
    )
    lagrangian = Lagrangian(form, spec, Subproblem.whole(n, form.k), leaf)
    diagonal = lagrangian.rest.diagonal() - point.prices[:n]
    matrix = with_diagonal(lagrangian.rest, diagonal)
    cushion = _CUSHION * (n + len(cuts)) * EPS * (abs(matrix).sum() + abs(form.matrix).sum())
    leaf = leaf._replace(diagonal=diagonal - np.linalg.eigvalsh(matrix)[0] + cushion)
    try:
        least = lagrangian.least(leaf.diagonal, CAUTION)
    except NotSemidefinite:
        return None
    return TreeProof(form.cut_bound(least), {"trees": [[leaf.stored()]]})
