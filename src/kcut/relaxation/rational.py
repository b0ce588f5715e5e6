"""Theorem 1's matrix M in exact arithmetic.

A numerical M in the middle of the optimal face is moved onto the equations that the face obeys, and
then every condition is checked on fractions. Values are read as their shortest decimals.
"""

import math
from fractions import Fraction

import numpy as np
from scipy import linalg

from kcut.problem.graph import Graph
from kcut.problem.instance import Problem, weight_matrix
from kcut.relaxation.interior import Central
from kcut.support.arrays import Array

_MOST_STEPS = 3_000_000  # operations on fractions, which take a few seconds
_RATIOS = (1e3, 1.0, 1e-3)  # of a primal value to its dual, from which the dual is taken to be 0
_LARGEST_DENOMINATOR = 200  # the solver's digits could not tell larger ones apart
_GRID_BITS = 44  # a little finer than the solver is accurate
_decimals = np.frompyfunc(lambda value: Fraction(repr(float(value))), 1, 1)

Equation = dict[tuple[int, int], Fraction]


def exact_weights(problem: Problem) -> Array:
    if isinstance(problem, Graph):
        return np.asarray(_decimals(weight_matrix(problem)))
    rows = problem.take(np.arange(problem.n))
    if problem.sparse:
        rows = rows[:, np.unique(rows.indices)].toarray()
    values = _decimals(rows)
    unit = math.lcm(*(value.denominator for value in values.flat))
    whole = np.frompyfunc(int, 1, 1)(values * unit)
    weights = (whole @ whole.T) * Fraction(1, unit * unit)
    np.fill_diagonal(weights, Fraction(0))
    return np.asarray(weights)


def satisfies_theorem(matrix: Array, weights: Array, labels: Array, k: int) -> bool:
    """M equals W inside parts, is at most W across them, is balanced, and is semidefinite."""
    inside = labels[:, None] == labels
    off = ~np.eye(len(labels), dtype=bool)
    if (matrix != weights)[inside & off].any() or (matrix > weights)[~inside].any():
        return False
    sums = [matrix[:, labels == part].sum(axis=1) for part in range(min(k, len(labels) + 1))]
    return all((other == sums[0]).all() for other in sums) and is_semidefinite(matrix)


def is_semidefinite(matrix: Array) -> bool:
    """Bareiss's elimination on integers, with symmetric pivots."""
    unit = math.lcm(*(Fraction(value).denominator for value in matrix.flat))
    rest = np.frompyfunc(int, 1, 1)(matrix * unit)
    previous = 1
    while len(rest):
        at = int(rest.diagonal().argmax())
        pivot = rest[at, at]
        others = np.arange(len(rest)) != at
        if pivot <= 0:
            return not rest.any()
        column = rest[others, at]
        rest = (rest[np.ix_(others, others)] * pivot - np.outer(column, column)) // previous
        previous = pivot
    return True


def rationalise(central: Central, weights: Array, labels: Array, k: int) -> Array | None:
    """An exact M for these labels, or None. `labels` use the lowest parts."""
    n = len(labels)
    scale = float(np.abs(weights).max())
    inside = labels[:, None] == labels
    members = np.eye(min(k, n + 1), dtype=int)[labels]
    balance = (members[:, 1:] - members[:, :1]).T
    values, vectors = np.linalg.eigh(central.primal)
    duals = np.einsum("ij,ik,kj->j", vectors, central.dual / scale, vectors)
    prices = (weights.astype(float) - central.dual) / scale
    slacks = central.primal + 1 / (k - 1)
    # First take the optimum to be unique. If it is not, M must also vanish on the other optima.
    for ratio in None, *_RATIOS:
        null = balance
        tight = inside
        if ratio is not None:
            tight = inside | (slacks > ratio * prices)
            null = np.vstack([balance, _rational_basis(vectors[:, values > ratio * np.abs(duals)])])
        matrix = _projected(central.dual, weights, tight & ~np.eye(n, dtype=bool), null, scale)
        if matrix is not None and satisfies_theorem(matrix, weights, labels, k):
            return matrix
    return None


def _rational_basis(columns: Array) -> Array:
    """Rows that span nearly the same space, in echelon form with small denominators."""
    if columns.shape[1] == 0:
        return columns.T
    pivots = linalg.qr(columns.T, pivoting=True, mode="r")[1][: columns.shape[1]]
    echelon = np.linalg.solve(columns.T[:, pivots], columns.T)
    return np.asarray(
        np.frompyfunc(lambda value: Fraction(value).limit_denominator(_LARGEST_DENOMINATOR), 1, 1)(
            echelon
        )
    )


def _projected(
    guess: Array, weights: Array, tight: Array, null: Array, scale: float
) -> Array | None:
    """A matrix near `guess` that equals the weights where `tight` and sends `null` to zero."""
    grid = Fraction(2) ** (math.frexp(scale)[1] - _GRID_BITS)
    rounded = np.frompyfunc(lambda value: int(value) * grid, 1, 1)(np.rint(guess / float(grid)))
    matrix = np.where(tight, weights, rounded)
    solved: dict[tuple[int, int], tuple[Equation, Fraction]] = {}
    steps = 0
    for vector in null.tolist():
        support = [(j, Fraction(value)) for j, value in enumerate(vector) if value]
        for i in range(len(matrix)):
            equation = {(min(i, j), max(i, j)): value for j, value in support if not tight[i, j]}
            target = -sum((matrix[i, j] * value for j, value in support), Fraction(0))
            for cell, (earlier, right) in solved.items():
                if factor := equation.pop(cell, None):
                    for other, value in earlier.items():
                        equation[other] = equation.get(other, 0) - factor * value
                    target = target - factor * right
                    steps = steps + len(earlier)
            equation = {cell: value for cell, value in equation.items() if value}
            if steps > _MOST_STEPS or (target and not equation):
                return None
            if equation:
                cell = max(equation, key=lambda cell: (cell[0] == cell[1], abs(equation[cell])))
                lead = equation.pop(cell)
                solved[cell] = (
                    {other: value / lead for other, value in equation.items()},
                    target / lead,
                )
    changes: Equation = {}
    for cell, (equation, right) in reversed(solved.items()):
        changes[cell] = right - sum(
            value * changes[other] for other, value in equation.items() if other in changes
        )
        matrix[cell] = matrix[cell[::-1]] = matrix[cell] + changes[cell]
    return matrix
