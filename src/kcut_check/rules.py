"""The constraints that a certificate stores, as ranges for each part's total of some amounts."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .certificate import Test, either, is_number, is_numbers, is_whole, list_of, optional
from .findings import require
from .numbers import EPS, Array, as_whole, decimal_places, totals_by
from .parts import Parts

_MOST_CELLS = 25_000_000  # ranges × parts
_MOST_ALLOWANCE = 1e-13


class Range(NamedTuple):
    """In part l, the whole amounts of these rows add up to between ``low[l]`` and ``high[l]``."""

    name: str
    rows: Array
    amounts: Array
    low: list[int]
    high: list[int]

    def holds(self, labels: Array) -> bool:
        totals = totals_by(labels[self.rows], self.amounts, len(self.low)).tolist()
        return all(a <= own <= b for a, own, b in zip(self.low, totals, self.high, strict=True))


def cap(name: str, values: Array, limits: list[float]) -> Range:
    """Whole numbers are held to a limit exactly. For others it may itself be a rounded sum."""
    require(
        values.min() >= 0 and min(limits) >= 0 and values.max() < 1e290,
        "the certificate is inconsistent: a cap or a capped value is out of range.",
    )
    places = decimal_places(values)
    amounts, unit = as_whole(values, places)
    allowance = Fraction((len(values) + 2) * EPS / 2)

    def most(limit: Fraction) -> int:
        if places is None:
            limit *= 1 + min(allowance, Fraction(_MOST_ALLOWANCE))
        elif places:
            limit = min(limit * (1 + allowance), round(limit, places))
        return limit // unit

    highest = {limit: most(Fraction(limit)) for limit in set(limits)}
    high = [highest[limit] for limit in limits]
    return Range(name, np.arange(len(values)), amounts, [0] * len(high), high)


class Rules:
    """`unit_of` numbers the *units*, which are rows or sets kept together, by their lowest rows."""

    def __init__(self, stored: dict[str, Any], parts: Parts) -> None:
        self.parts = parts
        self.ranges: list[Range] = []
        self._joined: list[tuple[str, list[int]]] = []
        tests = self._tests()
        for name, given in stored.items():
            fits = name in tests and tests[name](given)
            require(fits, f"the certificate's constraint {name!r} is malformed or unknown.")
            for own in self._ranges(name, given):
                self.ranges.append(own)
                cells = len(self.ranges) * parts.k
                require(cells <= _MOST_CELLS, "the constraints are past the size limit.")
        self.ranges.append(_counted("sizes", range(parts.n), parts.low, parts.high))
        lowest = _lowest_rows(parts.n, [rows for _, rows in self._joined])
        self.unit_of = np.unique(lowest, return_inverse=True)[1]
        self.units = int(self.unit_of.max()) + 1

    def broken(self, labels: Array) -> str | None:
        torn = (name for name, rows in self._joined if len(set(labels[rows])) > 1)
        return next(torn, None) or next(
            (own.name for own in self.ranges if not own.holds(labels)), None
        )

    def _tests(self) -> dict[str, Test]:
        n, k = self.parts.n, self.parts.k

        def within(low: int, end: int) -> Test:
            return lambda value: is_whole(value) and low <= value < end

        def fields(*tests: Test) -> Test:
            shaped = list_of(lambda _: True, len(tests))
            return lambda own: shaped(own) and all(test(own[at]) for at, test in enumerate(tests))

        rows = list_of(within(0, n))
        counts = list_of(is_whole, k)
        limits = either(is_number, list_of(is_number, k))
        caps = list_of(fields(lambda own: is_numbers(own) and len(own) == n, limits))
        return {
            **dict.fromkeys(("together", "partners", "apart", "avoid"), list_of(rows)),
            **dict.fromkeys(("caps", "group_size", "tolerance"), caps),
            "stratify": list_of(is_whole, n),
            "clusters": list_of(optional(is_whole), n),
            "fixed": list_of(within(-1, k), n),
            "allowed": list_of(optional(list_of(within(0, k))), n),
            "counts": list_of(fields(rows, counts, counts)),
        }

    def _ranges(self, name: str, given: Any) -> Iterator[Range]:
        k = self.parts.k
        if name in ("together", "partners"):
            self._joined += [(name, rows) for rows in given]
        elif name in ("apart", "avoid"):
            yield from (_counted(name, rows, [0] * k, [1] * k) for rows in given)
        elif name == "counts":
            yield from (_counted(name, *own) for own in given)
        elif name in ("caps", "group_size", "tolerance"):
            for values, limits in given:
                each = limits if type(limits) is list else [limits] * k
                yield cap(name, np.array(values, float), each)
        elif name == "stratify":
            for rows in _rows_by(given).values():
                yield self._shared_out(name, rows, self.parts.slack)
        elif name == "clusters":
            clusters = _rows_by(given)
            alone = clusters.pop(None, [])
            self._joined += [(name, rows) for rows in clusters.values()]
            yield self._shared_out(name, alone + [rows[0] for rows in clusters.values()], 0)
        else:
            choices = [[own] if is_whole(own) else own for own in given]
            for open_, rows in _rows_by(
                [None if own is None else tuple(own) for own in choices]
            ).items():
                if open_ not in (None, (-1,)):
                    high = [len(rows) * (part in open_) for part in range(k)]
                    yield _counted(name, rows, [0] * k, high)

    def _shared_out(self, name: str, rows: list[int], slack: int) -> Range:
        whole = sum(self.parts.quotas)
        shares = [Fraction(len(rows) * quota, whole) for quota in self.parts.quotas]
        low = [math.floor(share) - slack for share in shares]
        return _counted(name, rows, low, [math.ceil(share) + slack for share in shares])


def _counted(name: str, rows: Any, low: Any, high: Any) -> Range:
    rows = np.unique(np.array(rows, int))
    return Range(name, rows, np.ones(len(rows), int), list(map(int, low)), list(map(int, high)))


def _lowest_rows(n: int, joined: list[list[int]]) -> list[int]:
    """For each row, the lowest that the sets join it to."""
    lower = list(range(n))

    def lowest(row: int) -> int:
        while lower[row] != row:
            lower[row] = lower[lower[row]]
            row = lower[row]
        return row

    for rows in joined:
        ends = list(map(lowest, rows))
        least = min(ends, default=0)
        for end in ends:
            lower[end] = least
    return list(map(lowest, range(n)))


def _rows_by(values: list[Any]) -> dict[Any, list[int]]:
    rows: dict[Any, list[int]] = {}
    for row, value in enumerate(values):
        rows.setdefault(value, []).append(row)
    return rows
