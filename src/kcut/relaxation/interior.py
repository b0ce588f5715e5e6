"""The relaxation by an interior-point method, for small instances that need many digits.

Its iterates approach the middle of the optimal faces, which is what a proof of exactness needs.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from kcut.bounds.dual import Witness
from kcut.support.arrays import Array
from kcut.support.run import Run

_STEPS = 60  # about twice what it takes to reach the gap
_GAP = 1e-11  # near the least that float64 lets the system be solved for
_REGULARISATION = 1e-14  # of the diagonal, so that the last systems still factorise
_LEAST_AIM = 0.02  # of the gap; aiming lower leaves the central path
_SHORTEST_STEP = 1e-3  # a shorter one means that rounding has taken over
_STEP_SHARE = 0.95  # of the way to the boundary


class Central(NamedTuple):
    """A nearly optimal X and M, both strictly feasible up to rounding."""

    primal: Array
    dual: Array
    witness: Witness


def central_path(weights: Array, k: int, run: Run) -> Central:
    """Follow the path by predictor and corrector steps in the HKM direction."""
    n = len(weights)
    scale = float(np.abs(weights).max()) or 1.0
    heads, tails = np.triu_indices(n if k > 2 else 0, 1)  # at k = 2 the floor is redundant
    rows = np.r_[np.arange(n), heads]
    columns = np.r_[np.arange(n), tails]
    floor = -1 / max(k - 1, 1)

    def spread(values: Array) -> Array:
        matrix = np.zeros((n, n))
        matrix[heads, tails] = matrix[tails, heads] = -values[n:] / 2
        matrix[np.diag_indices(n)] = values[:n]
        return matrix

    signs = np.r_[np.ones(n), -np.ones(len(heads))]
    primal = np.eye(n)
    prices = np.ones(len(rows))
    prices[:n] = np.abs(weights / scale).sum(axis=1) + 1 + (n / 2 if k > 2 else 0)
    for _ in range(_STEPS):
        dual = weights / scale + spread(prices)
        slack = primal[heads, tails] - floor
        mean = (np.vdot(primal, dual) + slack @ prices[n:]) / len(rows)
        if mean < _GAP or run.stopped or (slack <= 0).any():
            break
        try:
            roots = [linalg.inv(linalg.cholesky(matrix, lower=True)) for matrix in (primal, dual)]
            inverse = roots[1].T @ roots[1]
            system = _schur(primal, inverse, rows, columns) * np.outer(signs, signs)
            system[np.arange(n, len(rows)), np.arange(n, len(rows))] += slack / prices[n:]
            system[np.diag_indices(len(rows))] *= 1 + _REGULARISATION
            factor = linalg.cho_factor(system, overwrite_a=True, check_finite=False)
        except linalg.LinAlgError:
            break
        aim = 0.0
        second = np.zeros((n, n))
        second_slack = np.zeros(len(heads))
        for correcting in (False, True):
            target = aim * inverse - second
            target = (target + target.T) / 2
            slack_target = (aim - second_slack) / prices[n:]
            right = np.r_[target.diagonal() - 1, slack_target + floor - target[heads, tails]]
            price_step = linalg.cho_solve(factor, right, check_finite=False)
            dual_step = spread(price_step)
            step = target - primal - primal @ dual_step @ inverse
            step = (step + step.T) / 2
            step[np.diag_indices(n)] = 0
            sizes = (
                _longest(roots[0], step, slack, step[heads, tails]),
                _longest(roots[1], dual_step, prices[n:], price_step[n:]),
            )
            if not correcting:
                aim = float(mean) * max((1 - min(sizes)) ** 2, _LEAST_AIM)
                second = step @ dual_step @ inverse
                second_slack = step[heads, tails] * price_step[n:]
        if max(sizes) < _SHORTEST_STEP:
            break
        primal = primal + sizes[0] * step
        prices = prices + sizes[1] * price_step
    prices = prices * scale
    return Central(primal, weights + spread(prices), Witness(prices[:n], heads, tails, prices[n:]))


def _schur(primal: Array, inverse: Array, rows: Array, columns: Array) -> Array:
    if len(rows) == len(primal):
        return primal * inverse
    x_rows = primal[rows]
    x_columns = primal[columns]
    z_rows = inverse[rows]
    z_columns = inverse[columns]
    crossed = x_rows[:, columns] * z_columns[:, rows]
    straight = x_rows[:, rows] * z_columns[:, columns] + x_columns[:, columns] * z_rows[:, rows]
    return np.asarray((straight + crossed + crossed.T) / 4)


def _longest(inverse_root: Array, step: Array, values: Array, changes: Array) -> float:
    """A step length that keeps the matrix definite and the values positive."""
    least = linalg.eigvalsh(inverse_root @ step @ inverse_root.T, subset_by_index=[0, 0])[0]
    return _STEP_SHARE / max(-least, -(changes / values).min(initial=0), _STEP_SHARE)


def factor(matrix: Array) -> Array:
    """Rows whose inner products are the matrix, less its negative part; largest columns first."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1])
