"""A bound on the number of parts from prices: their total, over the most that one part can hold."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from .findings import Clock, Unfinished, require
from .numbers import Array
from .rules import Range

_MOST_PRICE = 2**31
_MOST_CELLS = 10**7  # in one line of the table
_MOST_KINDS = 10_000
_DEEPEST = 200  # rows in a part, in the search

Kind = tuple[int, ...]  # a row's amount under each cap


def parts_by_prices(caps: list[Range], stored: list[list[int]], clock: Clock) -> int:
    """Each row has the price of the listed row with the same amounts, or else none."""
    if not stored:
        return 1
    n = len(caps[0].amounts) if caps else 0
    require(
        all(0 <= row < n and 0 < price < _MOST_PRICE for row, price in stored),
        "the certificate is inconsistent: a price or its row is out of range.",
    )
    if len(stored) > _MOST_KINDS:
        raise Unfinished
    prices = {tuple(int(own.amounts[row]) for own in caps): price for row, price in stored}
    counts = Counter(zip(*(own.amounts.tolist() for own in caps), strict=True))
    limits = tuple(own.high[0] for own in caps)
    total = sum(price * counts[kind] for kind, price in prices.items())
    step = math.gcd(*(kind[0] for kind in prices)) or 1
    if len(caps) == 1 and limits[0] // step < _MOST_CELLS:
        return -(-total // _by_table(prices, counts, limits[0], step, clock))
    return -(-total // _by_search(prices, counts, limits, clock))


def _by_table(
    prices: dict[Kind, int], counts: Counter[Kind], limit: int, step: int, clock: Clock
) -> int:
    """``best[room]`` is the most that fits. A kind comes in lots of 1, 2, 4 and so on."""
    best = np.zeros(limit // step + 1, np.int64)
    for kind, price in prices.items():
        clock.tick()
        left = counts[kind]
        lot = 1
        while left and (size := kind[0] // step * lot) < len(best):
            best[size:] = np.maximum(best[size:], best[: len(best) - size] + price * lot)
            left -= lot
            lot = min(2 * lot, left)
    return int(best[-1])


def _by_search(prices: dict[Kind, int], counts: Counter[Kind], limits: Kind, clock: Clock) -> int:
    """Depth first, by falling price for weight. A weight adds up the portions of all the caps."""
    factors = [(max(limits) << 20) // max(limit, 1) for limit in limits]

    def weight(amounts: Kind) -> int:
        return sum(own * factor for own, factor in zip(amounts, factors, strict=True))

    free = sum(price * counts[kind] for kind, price in prices.items() if not weight(kind))
    kinds = sorted(filter(weight, prices), key=lambda kind: -Fraction(prices[kind], weight(kind)))
    worths = [prices[kind] for kind in kinds]
    weights = [weight(kind) for kind in kinds]
    left = [counts[kind] for kind in kinds]
    whole = np.int64 if max(limits) < 2**62 else object
    amounts = np.array(kinds, whole).reshape(len(kinds), len(limits))
    best = 0

    def extend(fitting: Array, rooms: Array, weight_room: int, price: int, depth: int) -> None:
        nonlocal best
        best = max(best, price)
        clock.tick()
        if depth > _DEEPEST:
            raise Unfinished
        for place, kind in enumerate(fitting.tolist()):
            if price + worths[kind] * weight_room // weights[kind] <= best:
                return
            left[kind] -= 1
            rest = rooms - amounts[kind]
            later = fitting[place if left[kind] else place + 1 :]
            later = later[(amounts[later] <= rest).all(axis=1)]
            extend(later, rest, weight_room - weights[kind], price + worths[kind], depth + 1)
            left[kind] += 1

    extend(np.arange(len(kinds)), np.array(limits, whole), weight(limits), 0, 0)
    return free + best
