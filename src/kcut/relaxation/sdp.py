"""Certified values of the Frieze–Jerrum relaxation and of the eigenvalue bound."""

import math
from typing import NamedTuple

import numpy as np

from kcut.bounds.dual import Dual, Witness
from kcut.bounds.proofs import Proof, dual_matrix, sparse_eigenvalue
from kcut.problem.graph import Graph
from kcut.problem.instance import Problem
from kcut.relaxation.interior import central_path, factor
from kcut.relaxation.lowrank import LowRank
from kcut.support import cost_model, limits
from kcut.support.arrays import EPS, Array
from kcut.support.errors import InputError
from kcut.support.run import Run

_INTERIOR_NODES = 36  # its system has a row for each pair, and is slow past about 650 of them
_FULL_WORK = 3e11  # five minutes, for a caller that sets no limit
_MOST_ROUNDS = 400

# The relative gap at which the low-rank solver stops. Each further digit costs more than the last.
_SMALL_NODES = 150
_SMALL_TOLERANCE = 2e-6
_TWO_PART_TOLERANCE = 2e-5
_TOLERANCE = 8e-5
_LEAST_VALUE = 1e-3  # of the total weight; the gap is relative to this where the value is near 0

# Early multipliers are rough, so it does not pay to minimise far with them.
_FIRST_STEPS = 15
_MORE_STEPS = 5
_MOST_STEPS = 120

# The penalty grows while the floor's violation is the larger error, and shrinks while it is not.
_PENALTY_GROWTH = 1.6
_PENALTY_DECAY = 1.3
_PENALTIES = (0.3, 1e4)
_TOO_INFEASIBLE = 2
_TOO_UNSETTLED = 3

_CERTIFY_WITHIN = 0.8  # of the tolerance, since certifying adds a little
_SHIFT_SAFETY = 1.1  # the estimate of the least eigenvalue comes from a subspace, so it is low
_LAST_SHIFT_SAFETY = 1.2  # more so when the solver was cut short
_SHIFT_SHARE = 1 / 8  # of the tolerance, which is given up to make one factorisation enough
_EXACT_EIGENVALUE_NODES = 400  # up to here, computing the least eigenvalue is cheaper than a guess
_FULL_RANK = 0.01  # with a least singular value above this, the factor may need more columns
_MORE_COLUMNS = 8

_LANCZOS_NODES = 500  # past this, Lanczos's method is quicker than a dense eigenvalue
_LANCZOS_VECTORS = 40
_LANCZOS_TOLERANCE = 1e-8


class Relaxed(NamedTuple):
    """A proven bound, and the unit vectors that the solver ended on."""

    proof: Proof
    vectors: Array


class _Candidate(NamedTuple):
    """A witness that is not yet certified."""

    estimate: float  # of its bound once it is
    witness: Witness
    diagonal_shift: float  # that it is thought to need


def check_size(n: int, most: int = limits.SDP_NODES, what: str = "The SDP") -> None:
    if n > most:
        raise InputError(
            f"{what} is limited to {most:,} nodes or rows, not {n:,}. Use method 'auto', or for a "
            "bound 'eigenvalue' on a graph and 'features' on features."
        )


def relax(problem: Problem, k: int, run: Run, work: float = _FULL_WORK) -> Relaxed:
    """Solve until the certified gap is small, `work` is spent, or the run stops."""
    check_size(problem.n)
    dual = Dual(problem, k)
    if k == 1 or dual.mass == 0:
        witness = dual.repaired(Witness.plain(np.abs(dual.weights).sum(axis=1)), 0.0)
        return Relaxed(dual_matrix(witness, dual.value(witness)), np.ones((problem.n, 1)))
    if problem.n <= _INTERIOR_NODES and work == _FULL_WORK:
        central = central_path(dual.weights, k, run)
        witness = dual.repaired(central.witness)
        vectors = factor(central.primal)
    else:
        witness, vectors = _low_rank(dual, run, work)
    obvious = _obvious(problem)
    if dual.value(obvious) < dual.value(witness):
        witness = min(witness, dual.repaired(obvious, 0.0), key=dual.value)
    return Relaxed(dual_matrix(witness, dual.value(witness)), vectors)


def _obvious(problem: Problem) -> Witness:
    """The rows' own Gram matrix, or for a graph the Laplacian of its negative edges."""
    if not isinstance(problem, Graph):
        return Witness.plain(problem.squared_norms)
    heads, tails, weights = problem.edges()
    positive = weights > 0
    negative = np.maximum(-weights, 0)
    diagonal = np.bincount(heads, negative, problem.n) + np.bincount(tails, negative, problem.n)
    return Witness(diagonal, heads[positive], tails[positive], 2 * weights[positive])


def _tolerance(n: int, k: int) -> float:
    if n <= _SMALL_NODES:
        return _SMALL_TOLERANCE
    return _TWO_PART_TOLERANCE if k == 2 else _TOLERANCE


def _low_rank(dual: Dual, run: Run, work: float) -> tuple[Witness, Array]:
    n = dual.n
    share = 1 - 1 / dual.k  # of the weight that a random partition cuts
    solver = LowRank(dual.weights, dual.k, run.rng)
    tolerance = _tolerance(n, dual.k)
    certified: list[Witness] = []
    best = _Candidate(math.inf, Witness.plain(np.zeros(n)), 0.0)
    lower = -math.inf
    steps = _FIRST_STEPS
    for _ in range(_MOST_ROUNDS):
        solver.advance(steps, run)
        witness, shift = solver.witness()
        objective = share * solver.objective()
        # Blending X with the identity lifts every entry above the floor.
        infeasible = -objective * solver.violation / (solver.violation - solver.floor)
        lower = max(lower, share * dual.total - objective - infeasible)
        unsettled = share * n * shift / 2
        allowed = tolerance * max(lower, _LEAST_VALUE * dual.mass)
        if (estimate := dual.value(witness) + unsettled) < best.estimate:
            best = _Candidate(estimate, witness, shift)
        gap = max(min((best.estimate - lower) / dual.mass, 1), tolerance)
        run.report("relaxation", math.log(gap, tolerance))
        too_late = run.left < cost_model.certifying(n) / cost_model.SECOND
        if run.stopped or solver.work >= work or too_late:
            break
        if best.estimate - lower <= _CERTIFY_WITHIN * allowed:
            guess = _SHIFT_SAFETY * best.diagonal_shift + _SHIFT_SHARE * allowed / n
            certified.append(dual.repaired(best.witness, guess))
            solver.work += cost_model.certifying(n)
            if min(map(dual.value, certified)) - lower <= allowed:
                return min(certified, key=dual.value), solver.vectors
            best = best._replace(estimate=math.inf)
            if np.linalg.svd(solver.vectors, compute_uv=False)[-1] > _FULL_RANK:
                solver.widen(_MORE_COLUMNS)
        _adjust_penalty(solver, infeasible, unsettled)
        steps = min(steps + _MORE_STEPS, _MOST_STEPS)
    guess = _LAST_SHIFT_SAFETY * best.diagonal_shift + _SHIFT_SHARE * allowed / n
    certified.append(dual.repaired(best.witness, None if n <= _EXACT_EIGENVALUE_NODES else guess))
    return min(certified, key=dual.value), solver.vectors


def _adjust_penalty(solver: LowRank, infeasible: float, unsettled: float) -> None:
    if solver.k == 2:  # the floor is -1, which no entry can pass
        return
    least, most = _PENALTIES
    if infeasible > _TOO_INFEASIBLE * unsettled:
        solver.penalty = min(solver.penalty * _PENALTY_GROWTH, most)
    elif unsettled > _TOO_UNSETTLED * infeasible:
        solver.penalty = max(solver.penalty / _PENALTY_DECAY, least)


def feasible_value(dual: Dual, vectors: Array) -> float:
    """A value that the relaxation certainly reaches, from any vectors.

    They are shrunk until no entry of X is under the floor; the identity tops up the diagonal.
    """
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    vectors = vectors / np.maximum(lengths, 1e-100)  # a shorter one's length may have underflowed
    products = vectors @ vectors.T
    margin = 4 * (vectors.shape[1] + 8) * EPS * dual.k
    products *= (1 - margin) / max(1.0, -float(products.min()) * (dual.k - 1))
    value = (1 - 1 / dual.k) * (dual.total - math.fsum((dual.weights * products).sum(axis=1)) / 2)
    return float(value - (margin + 2 * dual.n * EPS) * dual.mass - dual.weight_error)


def eigenvalue(problem: Problem, k: int) -> Proof:
    """Van Dam and Sotirov's bound: the witness ``M = λ_max·I − L``."""
    if problem.n > limits.DENSE_NODES and isinstance(problem, Graph):
        return sparse_eigenvalue(problem, k)
    check_size(problem.n, limits.DENSE_NODES, "The eigenvalue bound on features")
    dual = Dual(problem, k)
    degrees = dual.weights.sum(axis=1)
    guess = None
    if problem.n > _LANCZOS_NODES and dual.mass:
        from scipy.sparse.linalg import LinearOperator, eigsh

        weights = problem._symmetric() if isinstance(problem, Graph) else dual.weights
        shift = 2 * float(np.abs(dual.weights).sum(axis=1).max())  # keeps the top away from zero
        laplacian = LinearOperator(
            weights.shape, lambda x: (degrees + shift) * x - weights @ x, dtype=float
        )
        (top,) = eigsh(
            laplacian,
            1,
            which="LA",
            v0=np.random.default_rng(0).standard_normal(problem.n),
            tol=_LANCZOS_TOLERANCE,
            ncv=_LANCZOS_VECTORS,
            return_eigenvectors=False,
        )
        degrees = degrees - (top - shift)
        guess = _LANCZOS_TOLERANCE * shift
    witness = dual.repaired(Witness.plain(-degrees), guess)
    return dual_matrix(witness, dual.value(witness), "eigenvalue")
