"""Minimising an augmented Lagrangian over ``X = VVᵀ`` with unit rows, by L-BFGS in one kernel.

X stands for a partition's matrix Z over k − 1. A constraint ``low ≤ x ≤ high`` with price λ and
penalty ρ adds ``(μ² − λ²)/2ρ``, where μ is its next price. Every step is in a fixed order, so the
result does not depend on the threads.
"""

import math
from typing import NamedTuple

import numpy as np

from kcut.support import simd
from kcut.support.arrays import TINY, Array
from kcut.support.jit import helper, kernel

LANES = simd.DOUBLE_LANES  # the number of columns is a multiple of this ...
BLOCK = 4  # ... and the number of rows of this, with rows of zeros at the end

_MEMORY = 5
_FIRST_LENGTH = 0.5
_FLAT = 1e-15  # a slope under this share of the value is rounding
_SUFFICIENT_DECREASE = 1e-4
_BACKTRACK = 0.3
_MOST_BACKTRACKS = 12

# The layers of the work space. Those from `_HISTORY` on hold the last moves and gradient changes.
VECTORS, _GRADIENT, _TRIAL, _TRIAL_GRADIENT, _DIRECTION, _HISTORY = range(6)
LAYERS = _HISTORY + 2 * _MEMORY
SUMS = 3  # rows of work space for sums of vectors, and for L-BFGS's own numbers


class Weights(NamedTuple):
    """A symmetric matrix with a zero diagonal: `dense`, or if that has no rows, in CSR form."""

    dense: Array
    starts: Array
    neighbours: Array
    values: Array


class Rules(NamedTuple):
    """The cuts, and then, if `counts` is not empty, each row sum of X and the sum of them all."""

    cuts: Array  # [cut, place]: nodes from 1 with their signs, padded with 0
    counts: Array  # the signed number of original nodes in each node
    low: Array
    high: Array
    penalties: Array
    prices: Array
    next_prices: Array
    levels: Array  # the value of each left side


def work_space(vectors: Array) -> tuple[Array, Array]:
    """The layers, with these vectors in theirs, and the rows for sums."""
    n, width = vectors.shape
    layers = simd.aligned_zeros((LAYERS, -(-n // BLOCK) * BLOCK, width), np.float64)
    layers[VECTORS, :n] = vectors
    return layers, simd.aligned_zeros((SUMS, max(width, 2 * _MEMORY)), np.float64)


@helper
def _dot(left: Array, at: int, right: Array, right_at: int, size: int) -> float:
    total = simd.splat(left, 0.0)
    for c in range(0, size, LANES):
        total = simd.multiply_add(simd.load(left, at + c), simd.load(right, right_at + c), total)
    return simd.total(total)  # type: ignore[no-any-return]


@helper
def _mix(
    target: Array, at: int, kept: float, source: Array, source_at: int, added: float, size: int
) -> None:
    """``target = kept·target + added·source``, on stretches of both."""
    keep = simd.splat(target, kept)
    add = simd.splat(target, added)
    for c in range(0, size, LANES):
        own = simd.multiply(keep, simd.load(target, at + c))
        simd.store(target, at + c, simd.multiply_add(add, simd.load(source, source_at + c), own))


@helper
def _add(target: Array, at: int, source: Array, source_at: int, added: float, size: int) -> None:
    add = simd.splat(target, added)
    for c in range(0, size, LANES):
        own = simd.load(target, at + c)
        simd.store(target, at + c, simd.multiply_add(add, simd.load(source, source_at + c), own))


@helper
def _price(rules: Rules, rule: int, level: float) -> float:
    """Set the rule's next price, and return its term of the value."""
    price = rules.prices[rule]
    penalty = rules.penalties[rule]
    following = max(price + penalty * (rules.low[rule] - level), 0.0)
    following += min(price + penalty * (rules.high[rule] - level), 0.0)
    rules.next_prices[rule] = following
    rules.levels[rule] = level
    return (following - price) * (following + price) / (2 * penalty)  # type: ignore[no-any-return]


@helper
def _multiply(weights: Weights, n: int, layers: Array, source: int, target: int) -> None:
    """The weights times the vectors at `source`, written at `target`."""
    width = layers.shape[2]
    dense = weights.dense
    zero = simd.splat(layers, 0.0)
    for i in range(0, len(dense), BLOCK):
        for c in range(0, width, LANES):
            first = second = third = fourth = zero
            for j in range(n):
                vector = simd.load(layers, source + j * width + c)
                first = simd.multiply_add(simd.splat(layers, dense[i, j]), vector, first)
                second = simd.multiply_add(simd.splat(layers, dense[i + 1, j]), vector, second)
                third = simd.multiply_add(simd.splat(layers, dense[i + 2, j]), vector, third)
                fourth = simd.multiply_add(simd.splat(layers, dense[i + 3, j]), vector, fourth)
            simd.store(layers, target + i * width + c, first)
            simd.store(layers, target + (i + 1) * width + c, second)
            simd.store(layers, target + (i + 2) * width + c, third)
            simd.store(layers, target + (i + 3) * width + c, fourth)
    for i in range(len(weights.starts) - 1):
        for c in range(0, width, LANES):
            total = zero
            for entry in range(weights.starts[i], weights.starts[i + 1]):
                vector = simd.load(layers, source + weights.neighbours[entry] * width + c)
                total = simd.multiply_add(simd.splat(layers, weights.values[entry]), vector, total)
            simd.store(layers, target + i * width + c, total)


@helper
def _evaluate(
    weights: Weights, rules: Rules, n: int, layers: Array, source: int, target: int, sums: Array
) -> float:
    """The value at the vectors at `source`. Half its gradient on the spheres goes to `target`."""
    width = layers.shape[2]
    _multiply(weights, n, layers, source, target)
    value = _dot(layers, source, layers, target, n * width)
    cuts = rules.cuts
    for cut in range(len(cuts)):
        length = 0
        while length < cuts.shape[1] and cuts[cut, length] != 0:
            length += 1
        squares = simd.splat(layers, 0.0)
        for c in range(0, width, LANES):
            total = simd.splat(layers, 0.0)
            for place in range(length):
                node = cuts[cut, place]
                vector = simd.load(layers, source + (abs(node) - 1) * width + c)
                total = simd.multiply_add(simd.splat(layers, (node >> 31) | 1), vector, total)
            simd.store(sums, c, total)
            squares = simd.multiply_add(total, total, squares)
        value += _price(rules, cut, simd.total(squares))
        price = rules.next_prices[cut]
        if price != 0:
            for place in range(length):
                node = cuts[cut, place]
                at = target + (abs(node) - 1) * width
                _add(layers, at, sums, 0, -price * ((node >> 31) | 1), width)
    if len(rules.counts):
        pull = sums.shape[1]  # the second row: what each node is pulled by, for each of its count
        _mix(sums, 0, 0.0, sums, 0, 0.0, width)
        for i in range(n):
            _add(sums, 0, layers, source + i * width, rules.counts[i], width)
        last = len(cuts) + n
        value += _price(rules, last, _dot(sums, 0, sums, 0, width))
        _mix(sums, pull, 0.0, sums, 0, rules.next_prices[last], width)
        for i in range(n):
            value += _price(rules, len(cuts) + i, _dot(sums, 0, layers, source + i * width, width))
            half = rules.next_prices[len(cuts) + i] / 2
            _add(sums, pull, layers, source + i * width, half, width)
            _add(layers, target + i * width, sums, 0, -half, width)
        for i in range(n):
            _add(layers, target + i * width, sums, pull, -rules.counts[i], width)
    for at in range(0, n * width, width):
        along = _dot(layers, source + at, layers, target + at, width)
        _add(layers, target + at, layers, source + at, -along, width)
    return value


@kernel
def minimise(
    weights: Weights, rules: Rules, damping: Array, layers: Array, sums: Array, steps: int,
    flag: Array,
) -> tuple[float, int]:  # fmt: skip
    """Take up to `steps` steps. Returns the value, and how often it was worked out.

    `damping` is a diagonal preconditioner. On return, the next prices and the levels belong to
    the vectors. Invariant: the layers `_TRIAL` and `VECTORS` differ only during a line search.
    """
    n = len(damping)
    width = layers.shape[2]
    size = n * width
    layer = layers.shape[1] * width
    gradient = _GRADIENT * layer
    trial = _TRIAL * layer
    found_gradient = _TRIAL_GRADIENT * layer
    direction = _DIRECTION * layer
    numbers = sums[SUMS - 1]  # each remembered step's product, and then its share
    _mix(layers, direction, 0.0, layers, 0, 0.0, size)
    value = math.inf
    length = _FIRST_LENGTH
    reach = 1.0
    slope = 0.0
    remembered = 0
    backtracks = 0
    evaluations = 0
    while True:
        for at in range(0, size, width):
            _mix(layers, trial + at, 0.0, layers, at, 1.0, width)
            _add(layers, trial + at, layers, direction + at, reach, width)
            norm = math.sqrt(_dot(layers, trial + at, layers, trial + at, width))
            _mix(layers, trial + at, 1 / norm, layers, at, 0.0, width)
        found = _evaluate(weights, rules, n, layers, trial, found_gradient, sums)
        evaluations += 1
        if reach == 0:
            break
        if not found <= value + _SUFFICIENT_DECREASE * reach * slope:
            backtracks += 1
            reach = reach * _BACKTRACK if backtracks < _MOST_BACKTRACKS else 0.0
            continue
        if evaluations > 1:
            move = (_HISTORY + 2 * (remembered % _MEMORY)) * layer
            change = move + layer
            for at, new, old in ((move, trial, 0), (change, found_gradient, gradient)):
                _mix(layers, at, 0.0, layers, new, 1.0, size)
                _add(layers, at, layers, old, -1.0, size)
            product = _dot(layers, move, layers, change, size)
            damped = 0.0
            for i in range(n):
                at = change + i * width
                damped += damping[i] * _dot(layers, at, layers, at, width)
            numbers[remembered % _MEMORY] = product
            remembered = remembered + 1 if product > TINY else 0
            length = product / damped if product > TINY else length
        _mix(layers, 0, 0.0, layers, trial, 1.0, size)
        _mix(layers, gradient, 0.0, layers, found_gradient, 1.0, size)
        value = found
        if evaluations > steps or simd.raised(flag):
            break
        _mix(layers, direction, 0.0, layers, gradient, -1.0, size)
        oldest = max(remembered - _MEMORY, 0)
        for step in range(remembered - 1, oldest - 1, -1):
            move = (_HISTORY + 2 * (step % _MEMORY)) * layer
            share = _dot(layers, move, layers, direction, size) / numbers[step % _MEMORY]
            numbers[_MEMORY + step % _MEMORY] = share
            _add(layers, direction, layers, move + layer, -share, size)
        for i in range(n):
            _mix(layers, direction + i * width, length * damping[i], layers, 0, 0.0, width)
        for step in range(oldest, remembered):
            move = (_HISTORY + 2 * (step % _MEMORY)) * layer
            share = _dot(layers, move + layer, layers, direction, size) / numbers[step % _MEMORY]
            _add(layers, direction, layers, move, numbers[_MEMORY + step % _MEMORY] - share, size)
        slope = 2 * _dot(layers, direction, layers, gradient, size)
        if not slope < -_FLAT * (abs(value) + 1):
            break
        reach = 1.0
        backtracks = 0
    return found, evaluations
