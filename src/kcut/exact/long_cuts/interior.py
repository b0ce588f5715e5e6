"""Minimising ``⟨C, Z⟩`` where each constraint is on some ``aᵀZa``, by an interior-point method."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from kcut.support.arrays import Array

_MOST_STEPS = 40  # about twice what it takes to reach the gap
_GAP = 3e-3  # of the value; new cuts gain far more than a closer solution would
_REGULARISATION = 1e-9  # of the diagonal, since cuts can depend on one another
_LEAST_AIM = 0.02  # of the gap; aiming lower leaves the central path
_STEP_SHARE = 0.93  # of the way to the boundary
# The first prices take this share of the mean diagonal entry, and leave this much to spare.
_FIRST_PRICE = 0.1
_FIRST_ROOM = 0.3


class Program(NamedTuple):
    """``signs[i]·aᵀZa ≥ floors[i]`` for each row a. The first n are the diagonal, and equations."""

    weights: Array
    rows: Array
    signs: Array
    floors: Array

    def spread(self, prices: Array) -> Array:
        return np.asarray((self.rows.T * (self.signs * prices)) @ self.rows)


class Iterate(NamedTuple):
    """`value` is a bound, since the weights less the spread of the prices are semidefinite."""

    matrix: Array
    slacks: Array
    prices: Array
    value: float


def iterates(program: Program) -> Iterator[Iterate]:
    """Predictor and corrector steps in the HKM direction, until the gap closes or rounding wins."""
    n = len(program.weights)
    lengths = np.square(program.rows[n:]).sum(axis=1)
    level = np.trace(program.weights) / n
    prices = np.r_[np.zeros(n), _FIRST_PRICE * level / lengths]
    least = linalg.eigvalsh(program.weights - program.spread(prices), subset_by_index=[0, 0])[0]
    prices[:n] = least - _FIRST_ROOM * level
    diagonal = program.floors[0]
    point = Iterate(diagonal * np.eye(n), diagonal * lengths, prices, program.floors @ prices)
    for _ in range(_MOST_STEPS):
        try:
            newton = _Newton(program, point)
            yield point
            if newton.gap < _GAP * abs(point.value):
                return
            point = newton.next_point()
        except linalg.LinAlgError:
            return


class _Newton:
    """The linear system at one point."""

    def __init__(self, program: Program, point: Iterate) -> None:
        self._program = program
        self._point = point
        self._n = len(point.matrix)
        self._dual = program.weights - program.spread(point.prices)
        self._roots = [_inverse_root(own) for own in (point.matrix, self._dual)]
        self._inverse = self._roots[1].T @ self._roots[1]
        self.gap = np.vdot(point.matrix, self._dual) + point.slacks @ point.prices[self._n :]

    def next_point(self) -> Iterate:
        _, rows, signs, floors = self._program
        matrix, slacks, prices, _ = self._point
        n = self._n
        system = rows @ self._inverse @ rows.T
        self._barrier = signs * system.diagonal()
        system *= (rows * signs[:, None]) @ matrix @ (rows.T * signs)
        system.flat[:: len(system) + 1] *= 1 + _REGULARISATION
        system.flat[:: len(system) + 1] += np.r_[np.zeros(n), slacks / prices[n:]]
        self._factor = linalg.cho_factor(system.T, overwrite_a=True, check_finite=False)

        (move, shift, change, turn), primal, dual = self._direction(0.0, 0 * matrix, 0 * slacks)
        left = np.vdot(matrix + primal * move, self._dual + dual * turn)
        left += (slacks + primal * shift) @ (prices + dual * change)[n:]
        aim = self.gap / len(rows) * max((left / self.gap) ** 2, _LEAST_AIM)
        bend = move @ turn @ self._inverse
        (move, shift, change, _), primal, dual = self._direction(aim, bend, shift * change[n:])
        prices = prices + dual * change
        return Iterate(
            matrix + primal * move, slacks + primal * shift, prices, float(floors @ prices)
        )

    def _direction(
        self, aim: float, bend: Array, slack_bend: Array
    ) -> tuple[tuple[Array, ...], float, float]:
        """The changes to Z, the slacks, the prices and the dual matrix, and both steps' lengths."""
        _, rows, signs, floors = self._program
        matrix, slacks, prices, _ = self._point
        n = self._n
        wanted = floors - aim * self._barrier + signs * np.einsum("ij,ij->i", rows @ bend, rows)
        wanted[n:] += (aim - slack_bend) / prices[n:]
        change = linalg.cho_solve(self._factor, wanted, check_finite=False)
        turn = -self._program.spread(change)
        move = aim * self._inverse - matrix - matrix @ turn @ self._inverse - bend
        move = (move + move.T) / 2
        shift = (aim - slack_bend - slacks * change[n:]) / prices[n:] - slacks
        primal = _length(self._roots[0], move, shift / slacks)
        dual = _length(self._roots[1], turn, change[n:] / prices[n:])
        return (move, shift, change, turn), primal, dual


def _inverse_root(matrix: Array) -> Array:
    lower = linalg.cholesky(matrix, lower=True, check_finite=False)
    return np.asarray(linalg.lapack.dtrtri(lower, lower=True)[0])


def _length(inverse_root: Array, move: Array, rates: Array) -> float:
    """How far a matrix may move and stay definite, and numbers that change at these rates."""
    scaled = inverse_root @ move @ inverse_root.T
    if not math.isfinite(scaled.sum()):
        raise linalg.LinAlgError
    fall = -min(linalg.eigvalsh(scaled, subset_by_index=[0, 0])[0], rates.min())
    return float(_STEP_SHARE / max(fall, _STEP_SHARE))
