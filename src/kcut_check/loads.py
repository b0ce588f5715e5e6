"""The claims on loads: the least largest one, and the fewest parts under caps."""

import math
from fractions import Fraction

import numpy as np

from .case import Case, Finding
from .costs import Room
from .enumeration import Enumeration
from .findings import Clock, Unfinished, require
from .numbers import EPS, Array, as_written, common_factor, totals_by
from .packing import Items
from .parts import Parts
from .prices import parts_by_prices
from .rows import Rows
from .rules import Range, Rules, cap

_HALVINGS = 24  # in the search for a bound, where the claimed one is not confirmed


class _Loads:
    """A part's load is its total in a column, over its share of that column's total."""

    def __init__(self, rows: Rows, parts: Parts, clock: Clock) -> None:
        values = rows.dense(rows.used_columns)
        require(values.min(initial=0) >= 0, "the certificate is inconsistent: a load is negative.")
        self._parts = parts
        self._clock = clock
        self._columns = [as_written(column)[0] for column in values.T]
        self._items = [Items(amounts, parts.k) for amounts in self._columns]

    def largest(self, labels: Array) -> Fraction:
        parts = self._parts
        largest = Fraction(1)
        for amounts, items in zip(self._columns, self._items, strict=True):
            sums = totals_by(labels, amounts, parts.k).tolist()
            for speed, most in dict(sorted(zip(parts.speeds, sums, strict=True))).items():
                largest = max(largest, Fraction(most * parts.whole, speed * items.total))
        return largest

    def _ceilings(self, items: Items, load: Fraction) -> list[int]:
        """The most that keeps each part strictly under the load."""
        top, bottom = (load * items.total / self._parts.whole).as_integer_ratio()
        return [(top * speed - 1) // bottom for speed in self._parts.speeds]

    def none_under(self, load: Fraction) -> bool:
        """Whether counting shows that every partition has at least this largest load."""
        if load <= 1:
            return True
        for items in self._items:
            ceilings = self._ceilings(items, load)
            if items.overflow(ceilings, self._clock) or items.overflow_sized(ceilings, self._parts):
                return True
        return False

    def under(self, load: Fraction) -> list[Range]:
        rows = np.arange(self._parts.n)
        return [
            Range("load", rows, amounts, [0] * self._parts.k, self._ceilings(items, load))
            for amounts, items in zip(self._columns, self._items, strict=True)
        ]


def check_largest(case: Case) -> Finding:
    claimed = Fraction(case.claims["largest_bound"])
    loads = _Loads(case.rows, case.parts, case.clock)
    largest = loads.largest(case.labels)
    exhausted = case.claims["exhausted"]
    proven = Fraction(1)
    try:
        if (exhausted or largest <= claimed * (1 + 8 * Fraction(EPS))) and loads.none_under(
            largest
        ):
            proven = largest
        elif loads.none_under(claimed):
            proven = max(claimed, proven)
        if exhausted and (proven < largest or case.claims["enumeration"]):
            high = min(claimed, largest)
            for _ in range(_HALVINGS if proven < high else 0):
                middle = (proven + high) / 2
                proven, high = (middle, high) if loads.none_under(middle) else (proven, middle)
            proven = _least_largest(case, loads)
        unchecked = ""
    except Unfinished:
        unchecked = "an optimum from an exhausted search" if exhausted else "a larger bound"
    if unchecked:
        figures = f"a largest load of {float(largest)!r}, under the {float(claimed)!r}"
        case.require_unbeaten(claimed <= largest, figures)
    require(
        unchecked or claimed <= proven,
        f"it claims a largest load of at least {float(claimed)!r}, which is more than is proven.",
    )
    gap = largest - proven
    if gap == 0:
        return Finding(gap, "the labels meet the bound, so they are optimal.")
    words = f"the largest load is within {100 * float(gap):.4g}% of a share of the least."
    return Finding(gap, words, unchecked)


def _least_largest(case: Case, loads: _Loads) -> Fraction:
    best, clock = case.search_from()
    while True:
        largest = loads.largest(best)
        rules = Rules(case.stored_rules, case.parts)
        rules.ranges += (ceilings := loads.under(largest))
        if largest == 1 or (best := _any_labels(case, rules, ceilings, clock)) is None:
            return largest
        case.may_improve()


def _any_labels(case: Case, rules: Rules, caps: list[Range], clock: Clock) -> Array:
    if not caps:
        raise Unfinished
    return next(Enumeration(rules, Room(rules, caps), case.searches, clock).partitions(), None)


def check_fewest(case: Case) -> Finding:
    rows = case.rows
    claimed = case.claims["parts_bound"]
    used = len(np.unique(case.labels))
    caps = [_stored_cap(own, rows, case.parts.k) for own in case.claims["caps"]]
    require(
        all(own.holds(case.labels) for own in caps),
        "the labels put more into a part than the certificate's caps allow.",
    )
    needed = max((_parts_needed(own, used, case.clock) for own in caps), default=1)
    unfinished = False
    try:
        needed = max(needed, parts_by_prices(caps, case.claims["prices"] or [], case.clock))
    except Unfinished:
        unfinished = True
    require(
        case.claims["parts_exhausted"] or unfinished or claimed <= needed,
        f"it claims that {claimed:,} parts are needed, but only {needed:,} are proven to be.",
    )
    case.require_unbeaten(claimed <= used, f"{used:,} parts, under the {claimed:,}")
    try:
        while needed < claimed and case.claims["enumeration"] and case.parts.equal_shares:
            parts = Parts(rows.n, needed, case.claims["sizes"], None, case.claims["slack"])
            rules = Rules(case.stored_rules, parts)
            capped = [own for own in rules.ranges if own.name == "caps"]
            require(
                _any_labels(case, rules, capped, case.clock) is None,
                f"it claims that {claimed:,} parts are needed, but {needed:,} do.",
            )
            needed += 1
    except Unfinished:
        pass
    words = f"the labels keep the caps in {used:,} parts, "
    words += "the fewest possible." if used == needed else f"and at least {needed:,} are needed."
    unchecked = f"that {claimed:,} parts are needed" if needed < claimed else ""
    return Finding(Fraction(used - needed), words, unchecked)


def _stored_cap(stored: dict[str, Array], rows: Rows, k: int) -> Range:
    column = stored.get("column")
    fits = len(stored["values"]) == rows.n if column is None else 0 <= column < rows.r
    require(fits, "the certificate is inconsistent: a cap is on no column of the data.")
    values = stored["values"] if column is None else rows.dense(np.array([column]))[:, 0]
    return cap("caps", np.array(values, float), [stored["limit"]] * k)


def _parts_needed(own: Range, enough: int, clock: Clock) -> int:
    """By bisection. If some parts are shown to be too few, then so are any fewer."""
    shift = max(int(own.amounts.sum()).bit_length() - 51, 0)  # rounding down loses no packing
    amounts = (own.amounts >> shift).astype(np.int64)
    factor = common_factor(amounts) or 1
    items = Items(amounts // factor, enough)
    capacity = (own.high[0] >> shift) // factor
    too_few = math.ceil(Fraction(items.total, capacity or 1)) - 1 if items.total else 0
    while too_few + 1 < enough:
        middle = (too_few + enough) // 2
        too_few, enough = (
            (middle, enough) if items.overflow([capacity] * middle, clock) else (too_few, middle)
        )
    return too_few + 1
