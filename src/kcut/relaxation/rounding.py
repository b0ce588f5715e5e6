"""From the relaxation's vectors to a partition."""

import numpy as np

from kcut.bounds.proofs import Proof
from kcut.problem.instance import Problem, weight_matrix
from kcut.relaxation.lowrank import LowRank
from kcut.relaxation.sdp import check_size, relax
from kcut.support import limits, simd
from kcut.support.arrays import Array
from kcut.support.run import Run
from kcut.support.types import Method

_RELAXATION_SHARE = 0.9  # of a time limit, since drawing is quick ...
_FIXED_POINT_RELAXATION_SHARE = 0.5  # ... and the iteration solves more relaxations of its own

_MOST_DRAWS = 200  # the best of more is hardly better
_FEWEST_DRAWS = 10
_DRAW_CELLS = 2e9  # pairs of nodes compared over all the draws, which takes a few seconds
_DIRECTIONS_PER_NODE = 64  # with more parts than this, nodes share one only by rare chance

_ITERATIONS = 60
_SETTLED = 0.02  # X counts as a partition once every entry is this near to one of its two values
_SHAKE = 1e-3  # moves the vectors off a fixed point that is no partition
_STIFFENING = 8  # the optimum is near a vertex, where most pairs are at the floor
_ROUNDS = 12  # of the low-rank solver in one iteration ...
_STEPS = 20  # ... and of steps in one round
_VIOLATION = 2e-3  # well under `_SETTLED`


def solve_by_rounding(problem: Problem, k: int, method: Method, run: Run) -> tuple[Array, Proof]:
    """Labels from the relaxation, and its bound."""
    iterated = method == "fixed-point"
    if iterated:
        check_size(problem.n, limits.FIXED_POINT_NODES, "The fixed-point iteration")
    with run.share(_FIXED_POINT_RELAXATION_SHARE if iterated else _RELAXATION_SHARE):
        proof, vectors = relax(problem, k, run)
    rounding = fixed_point if iterated else frieze_jerrum
    return rounding(weight_matrix(problem), vectors, k, run), proof


def frieze_jerrum(weights: Array, vectors: Array, k: int, run: Run) -> Array:
    """The best of several draws of k Gaussian vectors; a node joins the one it is nearest."""
    best = np.zeros(len(weights), np.int64)
    least = np.inf
    for draw in range(min(_MOST_DRAWS, _FEWEST_DRAWS + int(_DRAW_CELLS / weights.size))):
        if draw and run.overdue:
            break
        directions = run.rng.standard_normal(
            (vectors.shape[1], min(k, _DIRECTIONS_PER_NODE * len(weights)))
        )
        labels = (vectors @ directions).argmax(axis=1)
        uncut = np.vdot(weights, labels[:, None] == labels)
        if uncut < least:
            best = labels
            least = uncut
    return best


def fixed_point(weights: Array, vectors: Array, k: int, run: Run) -> Array:
    """Felzenszwalb, Klivans and Paul's iteration ``X ← argmax ⟨X + A, Y⟩``.

    Every entry of A is ``(1 − k/2)/(k − 1)``, so X + A is positive where X is nearer to 1 than to
    the floor. A fixed point that is no partition is shaken; if that fails too, it is rounded.
    """
    if k == 1:
        return np.zeros(len(weights), np.int64)
    shift = (1 - k / 2) / (k - 1)
    vectors = np.pad(vectors, [(0, 0), (0, -vectors.shape[1] % simd.DOUBLE_LANES)])
    for iteration in range(_ITERATIONS):
        pulls = vectors @ vectors.T + shift
        if np.abs(pulls).min() > (1 + shift) * (1 - _SETTLED):
            labels = np.unique((pulls > 0).argmax(axis=1), return_inverse=True)[1]
            if labels.max() < k:
                return labels
        if run.stopped:
            break
        run.report("fixed point", iteration / _ITERATIONS)
        np.fill_diagonal(pulls, 0)
        start = vectors + _SHAKE * run.rng.standard_normal(vectors.shape)
        solver = LowRank(-pulls, k, run.rng, start / np.linalg.norm(start, axis=1, keepdims=True))
        solver.penalty *= _STIFFENING
        for attempt in range(_ROUNDS):
            solver.advance(_STEPS, run)
            if attempt and solver.violation < _VIOLATION:
                break
        vectors = solver.vectors
    return frieze_jerrum(weights, vectors, k, run)
