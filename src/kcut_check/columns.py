"""The least imbalance that each column allows, and whether the labels reach it.

All numbers are integers or fractions, in the unit of the part sums.
"""

import heapq
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .numbers import EPS, Array
from .parts import Parts

FINE = 2**64  # roots are counted in these fractions of the unit, and bounds in their squares
_EPS = Fraction(EPS)
_NEAR = _EPS * Fraction(1001, 1000)  # of Σ|x|; the thousandth is for the rounding of a miss itself
_STEPS_PER_MISS = 8  # a lattice counts only if no sum can be mistaken for its neighbour


class Lattice(NamedTuple):
    """The values' distances from some origin miss whole steps by at most `miss` in all."""

    step: Fraction | int
    miss: int = 0
    written: bool = False  # whether decimals as written miss nothing

    def steps(self, height: int) -> int:
        top, bottom = self.step.as_integer_ratio()
        return (2 * height * bottom + top) // (2 * top)


class Reading(NamedTuple):
    """A value is ``origin + sign·height``. `tallest` is empty unless no height is negative."""

    origin: int
    sign: int
    tallest: list[int]  # falling
    lattice: Lattice | None


class Column(NamedTuple):
    sums: Array
    total: int
    readings: list[Reading]
    whole: bool
    mass: int  # Σ|x|
    smallest: int  # the least |x| but 0
    two_signs: bool


def usable(lattice: Lattice) -> Lattice | None:
    return lattice if lattice.step >= max(lattice.miss * _STEPS_PER_MISS, 1) else None


def least_imbalance(column: Column, parts: Parts) -> int:
    """Times ``FINE**2``, and rounded down."""
    best = 0
    for origin, sign, tallest, lattice in column.readings:
        height = sign * (column.total - parts.n * origin)
        drift = _drift(origin, parts)
        if tallest:  # the unit itself is a step that nothing misses
            best = max(best, _less(_filled(tallest, height, parts.k), drift))
        if lattice is None:
            continue
        step, miss, _ = lattice
        steps = lattice.steps(height)
        if parts.equal_shares:
            least = _filled(list(map(lattice.steps, tallest)), steps, parts.k) * step**2
            best = max(best, _less(least, drift + miss * FINE))
        if drift or not parts.equal_shares:
            least = _rounded(Fraction(sign * origin) / step, steps, parts) * step**2
            heaviest = Fraction(parts.whole, parts.k * min(speed for speed, _ in parts.kinds))
            best = max(best, _less(least, _root_up(heaviest * miss**2)))
    return best


def _drift(origin: int, parts: Parts) -> int:
    """The root of the imbalance that unequal sizes make of the origin alone."""
    if origin == 0:
        return 0
    squares = sum(size**2 * count for (_, size), count in parts.kinds.items())
    return _root_up(origin**2 * (squares - Fraction(parts.n**2, parts.k)))


def _root_up(square: Fraction) -> int:
    return math.isqrt(math.ceil(square * FINE**2)) + 1 if square else 0


def _less(imbalance: Fraction, error: int) -> int:
    """An error in the part sums moves the root of the imbalance by no more than its own size."""
    scaled = imbalance.numerator * FINE**2 // imbalance.denominator
    return max(math.isqrt(scaled) - error, 0) ** 2 if error else scaled


def _filled(tallest: list[int], total: int, k: int) -> Fraction:
    """The least imbalance of whole heights, by water-filling or by Chandra and Wong's bound."""
    squares = _poured(tallest[: k - 1], total, k)
    if len(tallest) > k:
        loads = [0] * k
        for height in tallest:
            heapq.heapreplace(loads, loads[0] + height)
        squares = max(squares, -(-24 * _poured(sorted(loads)[:0:-1], total, k) // 25))
    return Fraction(k * squares - total**2, k)


def _poured(floors: list[int], total: int, k: int) -> int:
    """The least sum of k whole squares, if the first parts have at least these falling floors."""
    squares = 0
    for floor in floors:
        if floor * k <= total:
            break
        squares += floor**2
        total -= floor
        k -= 1
    level, spare = divmod(total, k)
    return squares + spare * (level + 1) ** 2 + (k - spare) * level**2


def _rounded(origin: Fraction, steps: int, parts: Parts) -> Fraction:
    """The least imbalance if each part holds its size times the origin, and some whole steps."""
    total = parts.n * origin + steps
    misses = []
    for (speed, size), count in parts.kinds.items():
        miss = size * origin - total * speed / parts.whole
        misses.append((miss - round(miss), Fraction(parts.whole, parts.k * speed), count))
    least = sum((count * weight * miss**2 for miss, weight, count in misses), Fraction(0))
    # The misses must add up to 0, so the parts that lose least by it take a step the other way.
    excess = int(sum((count * miss for miss, _, count in misses), Fraction(0)))
    side = 1 if excess > 0 else -1
    rises = sorted(
        (weight * (1 - 2 * side * miss), weight, count) for miss, weight, count in misses
    )
    left = abs(excess)
    while left:
        rise, weight, count = rises[0]
        heapq.heapreplace(rises, (rise + 2 * weight, weight, count))
        least += rise * min(count, left)
        left -= min(count, left)
    return least


def is_best(column: Column, parts: Parts) -> bool:
    """Whether no allowed partition balances the column better, within its values' rounding."""
    return any(_is_best_by(reading, column, parts) for reading in column.readings)


def _is_best_by(reading: Reading, column: Column, parts: Parts) -> bool:
    origin, sign, tallest, lattice = reading
    if lattice and not (lattice.written or _counts_as_exact(lattice, origin, column, parts.n)):
        lattice = None

    def reach(part_mass: Fraction) -> Fraction:
        """How far apart two sums may be, with no way to bring them closer."""
        if lattice:
            return lattice.step + lattice.miss + (not column.whole) * _EPS * lattice.step
        rounding = min(_EPS * part_mass, Fraction(column.smallest, 2))
        return Fraction(0) if column.whole else rounding

    apart = reach(Fraction(column.mass * min(speed for speed, _ in parts.kinds), parts.whole))
    sums = column.sums
    if parts.equal_shares:
        even = sums.max() - sums.min() <= apart
    else:
        speeds = np.array(parts.speeds, object)
        even = ((sums - apart / 2) / speeds).max() <= ((sums + apart / 2) / speeds).min()
    if even or not tallest or _drift(origin, parts):
        return bool(even)
    heights = sorted(sign * (sums - origin * parts.n // parts.k), reverse=True)
    apart = reach(heights[-1] + Fraction(abs(origin) * parts.n, parts.k))
    rounding = apart - (lattice.step if lattice else 0)
    for height, value in zip(heights, [*tallest, 0], strict=False):
        if height - heights[-1] <= apart:
            return True
        if abs(height - value) > rounding:
            break
    return False


def _counts_as_exact(lattice: Lattice, origin: int, column: Column, n: int) -> bool:
    """Whether the values miss the steps only by what scaling and centring them can do."""
    if origin and column.two_signs:
        return lattice.miss <= Fraction(min(max(n, 16), 256), 8) * _EPS * column.mass
    miss = lattice.miss - 1  # it was rounded up to a whole unit
    return miss <= _NEAR * column.mass and 2 * lattice.miss < column.smallest
