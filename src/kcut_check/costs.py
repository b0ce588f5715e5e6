"""Each objective as a cost for each part, in floats that are never above the true costs."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from .findings import Unfinished
from .graph import Graph
from .numbers import EPS, UNDERFLOW, Array, exact_sum, round_up, totals_by
from .rows import Points
from .rules import Range, Rules
from .subsets import Searches, in_window, members

_MOST_UNITS = 62  # the bits of a mask
_MOST_SUBSETS = 2e12  # to try for one kind of part
_DEAREST = 1e6  # times the sum of the matrix: far past any useful price, and far from overflow


def _check_units(rules: Rules) -> None:
    if rules.units > _MOST_UNITS:
        raise Unfinished


def coarse(own: Range, rules: Rules) -> tuple[Array, Array, Array]:
    """The units' amounts and the range as floats that add exactly, which loses no partition."""
    amounts = totals_by(rules.unit_of[own.rows], own.amounts.astype(object), rules.units)
    total = int(amounts.sum())
    shift = max(total.bit_length() - 52, 0)  # only amounts with no floor can be this large
    low, high = ([min(max(end, -1), total + 1) >> shift for end in ends] for ends in own[3:])
    return (amounts >> shift).astype(float), np.array(low, float), np.array(high, float)


class Room:
    """For the question whether the rules can be met: the room that a part wastes in one cap."""

    never_negative = True

    def __init__(self, rules: Rules, caps: list[Range]) -> None:
        _check_units(rules)
        options = [coarse(own, rules) for own in caps]
        self._amounts, _, self._high = min(
            options, key=lambda own: own[2].sum() / (own[0].sum() + 1)
        )
        self.budget = math.fsum([*self._high, -self._amounts.sum()])

    def of(self, masks: Array, part: int) -> Array:
        return self._high[part] - members(masks, len(self._amounts)) @ self._amounts

    def subsets(self, part: int, ceiling: float) -> Iterator[Array]:
        return in_window(self._amounts, self._high[part] - math.ceil(ceiling), self._high[part])


class Imbalance:
    """For partitions under this loss. A part x of share p costs ``zᵀCz/(k·p)``, for z = x − p."""

    def __init__(
        self, form: Graph | Points, rules: Rules, loss: Fraction, prices: Array, searches: Searches
    ) -> None:
        _check_units(rules)
        parts = self._parts = rules.parts
        units = rules.units
        self._searches = searches
        self._rows = np.bincount(rules.unit_of).astype(float)
        self._numbers = None  # one column, whose squares would lose the small differences
        if isinstance(form, Points):
            amounts = form.amounts
            if parts.equal_shares and len(parts.kinds) == 1 and parts.sizes:
                amounts = amounts - amounts.min(axis=0)  # which then changes no imbalance
            sums = totals_by(rules.unit_of, amounts, units)
            largest = np.abs(sums).max(initial=1)
            points = (sums / largest).astype(float)
            scale = (largest * form.unit) ** 2
            self._matrix = points @ points.T
            mass = np.square(np.abs(points).sum(axis=0)).sum()
            terms = points.shape[1]
            self._numbers = points[:, 0] if terms == 1 else None
        else:
            heads, tails, weights = form.entries()
            cells = rules.unit_of[heads] * units + rules.unit_of[tails]
            self._matrix = np.bincount(cells, weights, units**2).reshape(units, units)
            scale, mass, terms = Fraction(1), 2 * form.mass, np.bincount(cells, minlength=1).max()
        self.never_negative = self._numbers is not None
        if prices is None or self.never_negative:
            prices = np.zeros(units)
        self._prices = np.array(prices, float)
        if len(prices) != units or np.abs(prices).max() > _DEAREST * mass:
            raise Unfinished
        self._margin = 4 * (terms + 2 * units + 16) * EPS * (mass + np.abs(prices).sum() * parts.k)
        self._margin += UNDERFLOW
        # Of two parts that only their labels tell apart, each costs half of the loss.
        mirrored = parts.k == 2 and parts.equal_shares and not self._prices.any()
        self._halved = mirrored and all(
            len({*own.low}) == len({*own.high}) == 1 for own in rules.ranges
        )
        gain = 2 * form.step(parts.k) if parts.equal_shares else 0
        self.budget = round_up((loss - gain) / scale - exact_sum(self._prices))

    def _share(self, part: int) -> tuple[float, float]:
        share = self._parts.speeds[part] / self._parts.whole
        return share, 1 / (self._parts.k * share)

    def _blur(self, numbers: Array) -> float:
        return float((len(numbers) + 16) * EPS * np.abs(numbers).sum() + UNDERFLOW)

    def of(self, masks: Array, part: int) -> Array:
        share, weight = self._share(part)
        bits = members(masks, len(self._rows))
        if self._numbers is not None:
            miss = np.abs(bits @ self._numbers - share * self._numbers.sum())
            return weight * np.maximum(miss - 2 * self._blur(self._numbers), 0) ** 2
        squares = (((bits - share) @ self._matrix) * (bits - share)).sum(axis=1)
        return weight * (squares - self._margin) - bits @ self._prices

    def subsets(self, part: int, ceiling: float) -> Iterator[Array]:
        share, weight = self._share(part)
        if self._numbers is not None:
            reach = math.sqrt(max(ceiling, 0) / weight) * (1 + 8 * EPS) + 4 * self._blur(
                self._numbers
            )
            aim = share * self._numbers.sum()
            return in_window(self._numbers, aim - reach, aim + reach)
        matrix = self._matrix
        linear = -2 * share * matrix.sum(axis=1) - self._prices / weight
        ceiling = ceiling / weight - share**2 * matrix.sum() + 3 * self._margin
        sizes = range(self._parts.low[part], min(self._parts.high[part], self._parts.n) + 1)
        some = slice(len(linear) - self._halved)
        ways = np.zeros(self._parts.n + 1)  # how many subsets hold each number of rows
        ways[0] = 1
        for rows in self._rows[some].astype(int):
            ways[rows:] = ways[rows:] + ways[:-rows]
        if ways[sizes].sum() > _MOST_SUBSETS:
            raise Unfinished
        return self._searches.under(
            matrix[some, some], linear[some], self._rows[some], sizes, ceiling
        )
