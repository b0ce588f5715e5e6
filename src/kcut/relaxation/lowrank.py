"""The Frieze–Jerrum relaxation in low rank: X = VVᵀ, with unit rows.

It minimises ``Σ w_ij X_ij`` by L-BFGS on the spheres. The constraints ``X_ij ≥ −1/(k−1)`` enter by
an augmented Lagrangian, and only pairs near that floor are listed. Nothing here is trusted: the
multipliers become a bound only through `kcut.bounds.dual`.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
import scipy

from kcut.bounds.dual import Witness
from kcut.support import cost_model, simd
from kcut.support.arrays import TINY, Array, frozen
from kcut.support.jit import loose_kernel
from kcut.support.run import Run

_LANES = simd.DOUBLE_LANES
_DENSE_SHARE = 0.12  # of the pairs; with more edges, a dense product is quicker than a list
_NEAR = 0.08  # of the floor; pairs this near to it are listed, since they may pass it in a round
# An optimum has rank under √(2n), and in practice about this times √n.
_TWO_PART_RANK = 0.8
_RANK = 1.3
_NUDGE = 0.02  # the size of added columns: enough to leave a saddle point, and no more
_LEAST_STIFFNESS = 1e-4  # so that the pairs of a node with no weight are still held
_WITNESS_STEPS = 8  # estimating the least eigenvalue costs about this many steps

# L-BFGS, with a diagonal preconditioner and Armijo's line search.
_MEMORY = 6
_ACTIVE_CURVATURE = 1 / 8  # the share of a pair's penalty that acts along any one direction
_LEAST_CURVATURE = 1e-6
_FIRST_LENGTH = 0.5
_FLAT = 1e-15  # a slope under this share of the value is rounding
_SUFFICIENT_DECREASE = 1e-4
_BACKTRACK = 0.3
_MOST_BACKTRACKS = 12


class _Step(NamedTuple):
    move: Array
    gradient_change: Array
    product: float


class LowRank:
    """One relaxation in progress. `weights` is a symmetric array with a zero diagonal."""

    def __init__(
        self, weights: Array, k: int, rng: np.random.Generator, vectors: Array | None = None
    ) -> None:
        self.k = k
        self.n = len(weights)
        self.rng = rng
        self.floor = -1 / (k - 1)
        self.scale = max(float(weights.max()), -float(weights.min())) or 1.0
        self._dense = bool(np.count_nonzero(weights) > _DENSE_SHARE * self.n**2)
        self._weights = weights / self.scale
        self._edges = (
            np.empty(0, np.int64) if self._dense else np.flatnonzero(np.triu(weights != 0, 1))
        )
        # A pair's penalty grows with the weights at its ends, so skewed inputs stay well scaled.
        self._stiffness = np.maximum(np.abs(self._weights).max(axis=1), _LEAST_STIFFNESS)
        self._masses = np.linalg.norm(self._weights, axis=1)
        self.penalty = 1.0 if k > 2 else 0.0
        self.work = cost_model.relaxation_set_up(self.n)
        self._keys = np.empty(0, np.int64)
        self._prices = np.empty(0)
        self.vectors = np.empty((self.n, 0)) if vectors is None else vectors
        if vectors is None:
            self.widen(math.sqrt(self.n) * (_TWO_PART_RANK if k == 2 else _RANK) + k, 1.0)
        self._list_pairs()

    def widen(self, columns: float, size: float = _NUDGE) -> None:
        """Add random columns, which lets the factor leave a saddle point."""
        total = min(self.vectors.shape[1] + math.ceil(columns), self.n + 1)
        extra = -(-total // _LANES) * _LANES - self.vectors.shape[1]
        noise = self.rng.standard_normal((self.n, max(extra, 0))) * size
        self.vectors = _unit_rows(np.hstack([self.vectors, noise]))

    def advance(self, steps: int, run: Run) -> None:
        """Minimise for up to `steps` steps, and then update the multipliers."""
        self._minimise(steps, run)
        self._prices = self._evaluate(self.vectors)[2]
        self._list_pairs()

    def witness(self) -> tuple[Witness, float]:
        """The current multipliers, and an estimate of how far M is from semidefinite."""
        paying = self._prices > 0
        heads = self._heads[paying]
        tails = self._tails[paying]
        prices = self._prices[paying]
        listed = self._listed - self._prices
        upper = scipy.sparse.csr_array((listed, (self._heads, self._tails)), (self.n, self.n))

        def off_diagonal(block: Array) -> Array:
            return np.asarray(
                upper @ block + upper.T @ block + (self._weights @ block if self._dense else 0)
            )

        image = off_diagonal(self.vectors)
        diagonal = -np.einsum("ij,ij->i", image, self.vectors)
        residual = image + diagonal[:, None] * self.vectors
        basis = np.linalg.qr(np.hstack([self.vectors, residual]))[0]
        least = np.linalg.eigvalsh(basis.T @ (off_diagonal(basis) + diagonal[:, None] * basis))[0]
        self.work += _WITNESS_STEPS * self._step_work
        witness = Witness(diagonal * self.scale, heads, tails, 2 * self.scale * prices)
        return witness, -float(least) * self.scale

    def _list_pairs(self) -> None:
        """List the edges, the priced pairs and those near the floor; measure the violation."""
        keys = self._edges
        self.violation = 0.0
        if self.k > 2:
            products = self.vectors @ self.vectors.T
            self.violation = max(self.floor - float(products.min()), 0.0)
            chosen = products < self.floor * (1 - _NEAR)
            chosen.flat[self._edges] = chosen.flat[self._keys[self._prices > 0]] = True
            keys = np.flatnonzero(np.triu(chosen, 1))
            self.work += cost_model.listing_pairs(self.n, self.vectors.shape[1])
        prices = np.zeros(len(keys))
        paying = self._prices > 0
        prices[keys.searchsorted(self._keys[paying])] = self._prices[paying]
        self._keys = keys
        self._prices = prices
        self._heads, self._tails = np.divmod(keys, self.n)
        self._listed = np.zeros(len(keys)) if self._dense else self._weights.flat[keys]
        self._pair_stiffness = self._stiffness[self._heads] * self._stiffness[self._tails]
        self._step_work = cost_model.relaxation_step(
            self.n, len(keys), self.vectors.shape[1], self._dense
        )

    def _evaluate(self, vectors: Array) -> tuple[float, Array, Array]:
        """The augmented Lagrangian, its gradient on the spheres, and the next multipliers."""
        gradient = self._weights @ vectors if self._dense else np.zeros_like(vectors)
        value = float(np.vdot(gradient, vectors)) / 2 if self._dense else 0.0
        prices = np.empty(len(self._keys))
        pairs = self._heads, self._tails, self._listed, self._prices, self._pair_stiffness
        value += _pairs(*pairs, self.penalty, self.floor, frozen(vectors), gradient, prices)
        self.work += self._step_work
        return value, gradient, prices

    def _minimise(self, steps: int, run: Run) -> None:
        vectors = self.vectors
        history = deque[_Step](maxlen=_MEMORY)
        value, gradient, prices = self._evaluate(vectors)
        active = np.where(prices > 0, self._pair_stiffness * self.penalty * _ACTIVE_CURVATURE, 0.0)
        curvature = self._masses + sum(np.bincount(e, active, self.n) for e in self._ends)
        damping = 1 / (curvature[:, None] + _LEAST_CURVATURE)
        length = _FIRST_LENGTH
        for _ in range(steps):
            direction = -gradient
            shares = []
            for move, change, product in reversed(history):
                shares.append(np.vdot(move, direction) / product)
                direction -= shares[-1] * change
            direction *= length * damping
            for (move, change, product), share in zip(history, reversed(shares), strict=True):
                direction += (share - np.vdot(change, direction) / product) * move
            slope = float(np.vdot(direction, gradient))
            size = 1.0
            if not slope < -_FLAT * (abs(value) + 1) or run.stopped:
                break
            for _ in range(_MOST_BACKTRACKS):
                trial = _unit_rows(vectors + size * direction)
                found, next_gradient, _ = self._evaluate(trial)
                if found <= value + _SUFFICIENT_DECREASE * size * slope:
                    break
                size *= _BACKTRACK
            else:
                break
            move = trial - vectors
            change = next_gradient - gradient
            if (product := float(np.vdot(move, change))) > TINY:
                history.append(_Step(move, change, product))
                length = product / float(np.vdot(change, damping * change))
            vectors = trial
            value = found
            gradient = next_gradient
        self.vectors = vectors

    @property
    def _ends(self) -> tuple[Array, Array]:
        return self._heads, self._tails

    def objective(self) -> float:
        """``Σ w_ij X_ij`` over pairs, with no regard to the floor."""
        penalty = self.penalty
        self.penalty = 0.0
        value = self._evaluate(self.vectors)[0]
        self.penalty = penalty
        return value * self.scale


def _unit_rows(rows: Array) -> Array:
    rows *= 1 / np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    return rows


@loose_kernel
def _pairs(
    heads: Array, tails: Array, weights: Array, prices: Array, stiffness: Array, penalty: float,
    floor: float, vectors: Array, gradient: Array, next_prices: Array,
) -> float:  # fmt: skip
    """Add the listed pairs to the gradient, project it, and return their part of the value.

    A pair with entry x and price λ adds ``w·x + (μ² − λ²)/(2ρ)``, where ``μ = max(λ − ρ(x − floor),
    0)`` is its next price and ρ its penalty. Each gradient ends orthogonal to its vector.
    """
    value = 0.0
    width = vectors.shape[1]
    for pair in range(len(heads)):
        i = heads[pair] * width
        j = tails[pair] * width
        products = simd.splat(vectors, 0.0)
        for c in range(0, width, _LANES):
            left = simd.load(vectors, i + c)
            right = simd.load(vectors, j + c)
            products = simd.multiply_add(left, right, products)
        entry = simd.total(products)
        value += weights[pair] * entry
        price = 0.0
        if penalty > 0:
            price = max(prices[pair] - penalty * stiffness[pair] * (entry - floor), 0.0)
            value += (
                (price - prices[pair]) * (price + prices[pair]) / (2 * penalty * stiffness[pair])
            )
        next_prices[pair] = price
        if weights[pair] != price:
            pull = simd.splat(vectors, weights[pair] - price)
            for c in range(0, width, _LANES):
                for own, other in ((i + c, j + c), (j + c, i + c)):
                    moved = simd.multiply_add(
                        pull, simd.load(vectors, other), simd.load(gradient, own)
                    )
                    simd.store(gradient, own, moved)
    for node in range(len(vectors)):
        along = 0.0
        for c in range(width):
            along += gradient[node, c] * vectors[node, c]
        for c in range(width):
            gradient[node, c] -= along * vectors[node, c]
    return value
