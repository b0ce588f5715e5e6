"""Two passes over the rows, for all that the bounds on columns need. Blocks add up in any order."""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .numbers import EPS, LONGEST_DECIMAL, POWERS, Array, slices_of
from .parts import checked_labels
from .rows import Block

_NEAR = 36 * EPS  # of a column's largest value: how far one may be from a point of its lattice
_MOST_DIVISIONS = 1_000_000  # under 2**20, so that a product with half a float is exact
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Totals:
    """The first pass. Column j adds up to ``sums[j, l]·2**exponent`` in part l."""

    sums: Array
    exponent: int
    sizes: Array
    hashes: int
    filled: Array  # for each column, how many values are not 0, and of those ...
    low: Array
    high: Array
    smallest: Array  # ... the least size
    mass: Array
    whole: Array  # whether it holds only whole numbers, of up to 2**53

    settled = False  # every block must be read

    def __add__(self, other: "Totals") -> "Totals":
        exponent = min(self.exponent, other.exponent)
        return Totals(
            (self.sums << self.exponent - exponent) + (other.sums << other.exponent - exponent),
            exponent,
            self.sizes + other.sizes,
            self.hashes + other.hashes,
            self.filled + other.filled,
            np.minimum(self.low, other.low),
            np.maximum(self.high, other.high),
            np.minimum(self.smallest, other.smallest),
            self.mass + other.mass,
            self.whole & other.whole,
        )

    def digest(self) -> str:
        text = f"features {self.sizes.sum()} {len(self.mass)} {self.hashes % 2**64}"
        return hashlib.sha256(text.encode()).hexdigest()[:32]


def first_pass(block: Block, labels: Array, k: int) -> Totals:
    rows, columns, values, first, height, width = block
    labels = checked_labels(labels, height, k)
    sizes = np.abs(values)
    smallest = _each_column(np.minimum, block, sizes, np.inf)
    exponent = min(int(np.frexp(sizes.min(initial=1))[1]) - 53, 0)  # every value is a multiple
    cells = columns * k + labels[rows]
    sums = np.zeros(width * k, object)
    for whole, own in slices_of(values):
        added = np.bincount(cells, whole, width * k).astype(np.int64)
        used = np.flatnonzero(added)
        sums[used] += added[used].astype(object) << max(own - exponent, 0) >> max(exponent - own, 0)
    salts = _mix(np.arange(first + 1, first + height + 1, dtype=np.uint64))
    hashes = _mix(values.view(np.uint64) ^ (salts[rows] + columns.astype(np.uint64) * _GOLDEN))
    return Totals(
        sums.reshape(width, k),
        exponent,
        np.bincount(labels, minlength=k),
        int(hashes.sum()),
        np.bincount(columns, minlength=width),
        _each_column(np.minimum, block, values, np.inf),
        _each_column(np.maximum, block, values, -np.inf),
        smallest,
        np.bincount(columns, sizes, width),
        np.bincount(columns, (values != np.rint(values)) | (sizes > 2**53), width) == 0,
    )


def _mix(bits: Array) -> Array:
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)


def _each_column(combine: np.ufunc, block: Block, values: Array, start: float) -> Array:
    found = np.full(block.width, start, values.dtype)
    combine.at(found, block.columns, values)
    return found


class Ranges(NamedTuple):
    """What the second pass is told of each column, with its zeros counted in."""

    low: Array
    high: Array
    whole: Array
    origins: list[Array]  # to look for lattices from
    kept: Array  # how many of its highest values, and of its lowest, to keep

    @property
    def largest(self) -> Array:
        return np.maximum(-self.low, self.high)

    @property
    def places(self) -> Array:
        """The most decimal places that a short decimal of this size can have."""
        return (self.largest[:, None] * POWERS[1:] <= LONGEST_DECIMAL).sum(axis=1) * ~self.whole


@dataclass(frozen=True)
class Lattices:
    """The second pass. `divisions` and `misses` have a row for each of `Ranges.origins`."""

    decimal: Array
    factor: Array  # of a decimal column's distances from `low`, counted in its last place
    divisions: Array  # of the greatest height, into steps that all heights are near to; or 0
    misses: Array  # the total distance of the values from those steps
    ends: tuple[Array, Array]  # the columns and values that were kept, in rising order
    ranges: Ranges

    @property
    def settled(self) -> bool:
        """Whether no further block could change any of this."""
        unknown = np.where(
            self.ranges.whole, self.factor != 1, self.decimal | self.divisions.any(0)
        )
        return not (unknown.any() or self.ranges.kept.any())

    def __add__(self, other: "Lattices") -> "Lattices":
        divisions = np.lcm(self.divisions, other.divisions)
        columns, values = map(np.concatenate, zip(self.ends, other.ends, strict=True))
        return Lattices(
            self.decimal & other.decimal,
            np.gcd(self.factor, other.factor),
            np.where(divisions <= _MOST_DIVISIONS, divisions, 0),
            self.misses + other.misses,
            _ends(columns, values, self.ranges.kept),
            self.ranges,
        )


def second_pass(
    block: Block, labels: Array, k: int, ranges: Ranges, repeats: Array = 1
) -> Lattices:
    """Each entry stands for `repeats` values, which is how a column's zeros are passed."""
    columns, values = block.columns, block.values
    powers = POWERS[ranges.places]
    written = np.rint(values * powers[columns])
    decimal = np.bincount(columns, written / powers[columns] != values, block.width) == 0
    decimal &= ranges.largest <= 2**53
    factor = np.zeros(block.width, np.int64)
    if decimal.any():
        own = decimal[columns]
        lowest = np.rint(ranges.low * powers)[columns[own]].astype(np.int64)
        np.gcd.at(factor, columns[own], written[own].astype(np.int64) - lowest)
    with np.errstate(all="ignore"):  # a column with no lattice has 0 divisions
        found = [_lattice(block, origin, ranges, repeats) for origin in ranges.origins]
    divisions, misses = map(np.array, zip(*found, strict=True))
    kept = (ranges.kept[columns] > 0) & (values != 0)
    ends = _ends(columns[kept], values[kept], ranges.kept)
    return Lattices(decimal, factor, divisions, misses, ends, ranges)


def _ends(columns: Array, values: Array, kept: Array) -> tuple[Array, Array]:
    order = np.lexsort((values, columns))
    columns = columns[order]
    places = np.arange(len(columns))
    below = places - columns.searchsorted(columns)
    above = columns.searchsorted(columns, "right") - 1 - places
    near_an_end = np.minimum(below, above) < kept[columns]
    return columns[near_an_end], values[order][near_an_end]


def _lattice(block: Block, origin: Array, ranges: Ranges, repeats: Array) -> tuple[Array, Array]:
    """A guess at each column's divisions, and by how much it misses. Only the miss is trusted."""
    span = np.maximum(ranges.high - origin, origin - ranges.low)
    tolerance = _NEAR * ranges.largest / span
    most = np.minimum(np.nan_to_num(np.sqrt(1 / (3 * tolerance))), _MOST_DIVISIONS)
    divisions = np.where((most >= 1) & ~ranges.whole, 1.0, 0.0)
    columns, values = block.columns, block.values
    repeats = np.broadcast_to(repeats, len(values))
    while True:
        alive = divisions[columns] > 0
        columns, values, repeats = columns[alive], values[alive], repeats[alive]
        places = np.abs(values - origin[columns]) * (divisions / span)[columns]
        off = np.abs(places - np.rint(places)) > (tolerance * divisions)[columns]
        if not off.any():
            break
        example = np.zeros(block.width)
        example[columns[off]] = places[off] % 1
        divisions *= _denominators(example, tolerance * divisions, most // divisions)
    # This is ``height·divisions − steps·span``. Both products are exact in their halves.
    heights = values - origin[columns]
    back = heights - values
    lost = (values - (heights - back)) - (origin[columns] + back)
    steps = np.rint(heights * (divisions / span)[columns])
    high, low = _halves(heights, divisions[columns]) - _halves(span[columns], steps)
    misses = np.abs(high + low + lost * divisions[columns]) * repeats
    return divisions.astype(np.int64), np.bincount(columns, misses, block.width) / divisions


def _halves(values: Array, factors: Array) -> Array:
    """The first 26 bits of each value and the rest (Veltkamp), each times a small whole number."""
    spread = (2.0**27 + 1) * values
    first = spread - (spread - values)
    return np.array([first, values - first]) * factors


def _denominators(fractions: Array, tolerance: Array, most: Array) -> Array:
    """That of the first convergent which fits each fraction, or 0 if it is over `most`."""
    found = np.zeros(len(fractions))
    earlier, current, rest = np.zeros(len(found)), np.ones(len(found)), fractions
    while (open_ := (found == 0) & (current <= most)).any():
        miss = np.abs(fractions * current - np.rint(fractions * current))
        fits = (miss <= tolerance * current) & ((current > 1) | (fractions == 0))
        found[open_ & fits] = current[open_ & fits]
        earlier, current, rest = current, np.floor(1 / rest) * current + earlier, 1 / rest % 1
    return found
