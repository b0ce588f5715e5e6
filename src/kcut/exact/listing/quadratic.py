"""The cut and the imbalance as costs of parts, with every subset of a fitting size tried.

With x a part's indicator, p its share and z = x − p, a part costs ``zᵀCz / (k·p)``.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise

import numpy as np

from kcut.bounds.forms import FeatureForm, Form
from kcut.exact.listing.costs import Batch, Costs, TooLarge, members, subsets_up_to
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.support import cost_model, simd
from kcut.support.arrays import EPS, TINY, Array, is_sparse
from kcut.support.exact import exact_sum, round_up
from kcut.support.jit import kernel

# A subset is three blocks of units. The costs of the last two together are tabled once.
_INNER_UNITS = 13
_MIDDLE_UNITS = 8
_CELLS = 2**17  # worked out at a time for the first block, which keeps them in the cache
_SUBSETS = 2**23  # tried at a time, all of which may have to be held
_MOST_OUTER = 2**25
_DEAREST = 1e6  # times the sum of the matrix; far past any useful price, and far from overflow

Block = tuple[Array, Array]


class Imbalance(Costs):
    """What the objectives of a form share: the exact loss, and the rows as floats up to 1."""

    def __init__(self, form: Form, spec: PartSpec, linear: LinearConstraints) -> None:
        self._form = form
        self._spec = spec
        self._linear = linear
        self._scale = Fraction(1)

    def loss(self, labels: Array) -> Fraction:
        form = self._form
        labels = self._linear.row_labels(labels)
        if isinstance(form, FeatureForm):
            return form.imbalance(labels, self._spec)
        return form.product_at(form.cut(labels)) / form.k

    def budget(self, loss: Fraction) -> float:
        step = 2 * self._form.step if self._spec.shares is None else 0
        return round_up((loss - step) / self._scale)

    def _points(self, form: FeatureForm) -> Array:
        """Each unit's sum. Where all parts are of one size and share, an offset changes nothing."""
        amounts = form.amounts
        sizes = self._spec.known_sizes
        if sizes is not None and self._spec.shares is None and sizes.min() == sizes.max():
            amounts = amounts - amounts.min(axis=0)
        sums = np.zeros((self._linear.units, amounts.shape[1]), object)
        np.add.at(sums, self._linear.row_labels(np.arange(len(sums))), amounts)
        largest = np.abs(sums).max(initial=1)
        self._scale = (largest * form.unit) ** 2
        return np.array(sums / largest, np.float64)

    def _share(self, part: int) -> tuple[float, float]:
        """The part's share of the total, and how much its squared deviation counts."""
        share = float(self._spec.fractions[part])
        return share, 1 / (self._spec.k * share)


class Quadratic(Imbalance):
    """Any `prices` may be taken off for the units, since every partition pays each one once.

    Good ones make the parts of good partitions cost alike, so that far fewer subsets are listed.
    """

    never_negative = False

    def __init__(
        self, form: Form, spec: PartSpec, linear: LinearConstraints, alike: bool,
        prices: Array | None = None,
    ) -> None:  # fmt: skip
        """`alike` says that nothing tells the parts apart."""
        super().__init__(form, spec, linear)
        if isinstance(form, FeatureForm):
            points = self._points(form)
            self._matrix = points @ points.T
            mass = float(np.square(np.abs(points).sum(axis=0)).sum())
            terms = points.shape[1]
        else:
            matrix = form.matrix
            mass = float(abs(matrix).sum())
            terms = 0
            if linear.unit_of is not None:
                matrix = linear.members @ (linear.members @ matrix).T
                terms = 2 * form.n
            self._matrix = matrix.toarray() if is_sparse(matrix) else matrix
        self._prices = np.zeros(linear.units) if prices is None else prices
        if self._prices.shape != (linear.units,) or np.abs(self._prices).max() > _DEAREST * mass:
            raise TooLarge
        mass += spec.k * float(np.abs(self._prices).sum())
        self._margin = 4 * (terms + 2 * linear.units + 4 * spec.k + 16) * EPS * mass + TINY
        self._rows = np.bincount(linear.row_labels(np.arange(linear.units)))
        # Of two parts that are alike, each costs half of the loss. So one of them will do.
        self._listed = linear.units - (alike and spec.k == 2 and prices is None)

    def budget(self, loss: Fraction) -> float:
        return round_up(Fraction(super().budget(loss)) - exact_sum(self._prices))

    def of(self, masks: Array, part: int) -> Array:
        share, weight = self._share(part)
        bits = members(masks, len(self._rows))
        costs = np.einsum("ij,ij->i", (bits - share) @ self._matrix, bits - share)
        return np.asarray(weight * (costs - self._margin) - bits @ self._prices)

    def listing_work(self, part: int) -> float:
        low, high = (int(ends[part]) for ends in self._spec.size_range())
        ways = np.zeros(self._spec.n + 1)  # how many subsets hold each number of rows
        ways[0] = 1
        for rows in self._rows[: self._listed].tolist():
            ways[rows:] = ways[rows:] + ways[:-rows]
        return cost_model.LISTED_SUBSET * float(ways[low : high + 1].sum())

    def _blocks(self, most_rows: int) -> tuple[list[int], Block, Block, Block]:
        """Where the blocks of units begin and end, and each one's subsets with their sizes."""
        units = len(self._rows)
        inner_units = min(units // 3 + 1, _INNER_UNITS)
        edges = [0, inner_units, inner_units + min(units // 5 + 1, _MIDDLE_UNITS), units]
        ends = np.minimum(edges, self._listed).tolist()
        inner, middle, outer = (
            subsets_up_to(self._rows, range(first, last), most_rows, _MOST_OUTER)
            for first, last in pairwise(ends)
        )
        return ends, inner, middle, outer

    def subsets(self, part: int, ceiling: Callable[[], float]) -> Iterator[Batch]:
        share, weight = self._share(part)
        low, high = (int(ends[part]) for ends in self._spec.size_range())
        units = len(self._rows)
        matrix = self._matrix
        pulls = -2 * share * matrix.sum(axis=1) - self._prices / weight

        def own_costs(bits: Array) -> Array:
            return np.asarray(np.einsum("ij,ij->i", bits @ matrix + pulls, bits))

        ends, (inner, inner_rows), (middle, middle_rows), (outer, outer_rows) = self._blocks(high)
        inner_bits = members(inner, units)
        middle_bits = members(middle, units)
        lower = own_costs(middle_bits)[:, None] + own_costs(inner_bits)
        lower += 2 * middle_bits @ matrix @ inner_bits.T + share**2 * matrix.sum()
        lower = np.pad(lower, ((0, 0), (0, simd.DOUBLE_LANES)), constant_values=np.inf)
        inner_bits = np.pad(inner_bits[:, : ends[1]].T, ((0, 0), (0, simd.DOUBLE_LANES)))
        middle_bits = middle_bits[:, : ends[2]].T
        places = np.empty((0, 3), np.int32)
        costs = np.empty(0)
        start = int(outer_rows.searchsorted(low - inner_rows[-1] - middle_rows[-1]))
        while start < len(outer):
            rows = outer_rows[start]
            fitting = middle_rows[middle_rows <= high - rows]
            firsts = inner_rows.searchsorted(low - rows - fitting)
            lasts = inner_rows.searchsorted(high - rows - fitting, "right")
            width = int(lasts[0]) + simd.DOUBLE_LANES
            each = int((lasts - firsts).sum())
            taken = max(min(_CELLS // (width + len(fitting)), _SUBSETS // max(each, 1)), 1)
            end = min(start + taken, int(outer_rows.searchsorted(rows, "right")))
            bits = members(outer[start:end], units)
            fields = 2 * bits @ matrix
            upper = fields[:, : ends[2]] @ middle_bits[:, : len(fitting)]
            upper += np.einsum("ij,ij->i", fields / 2 + pulls, bits)[:, None]
            across = fields[:, : ends[1]] @ inner_bits[:, :width]
            tried = len(bits) * each
            if tried > len(costs):
                places = np.empty((tried, 3), np.int32)
                costs = np.empty(tried)
            bar = ceiling() / weight + self._margin
            count = _scan(upper, across, lower, firsts, lasts, bar, places, costs)
            a, b, c = places[:count].T
            masks = outer[start + a] | middle[b] | inner[c]
            work = cost_model.listing_batch(len(bits), across.size + upper.size, tried)
            yield Batch(masks, weight * (costs[:count] - self._margin), work)
            start = end


@kernel
def _scan(
    upper: Array, across: Array, lower: Array, firsts: Array, lasts: Array, bar: float,
    places: Array, costs: Array,
) -> int:  # fmt: skip
    """List each (a, b, c) with ``upper[a, b] + across[a, c] + lower[b, c] ≤ bar``, and count them.

    c runs from `firsts` to `lasts`. The least of a run is found first, since most hold nothing.
    """
    count = 0
    for b in range(len(firsts)):
        for a in range(len(upper)):
            least = simd.splat(lower, np.inf)
            for c in range(firsts[b], lasts[b], simd.DOUBLE_LANES):
                left = simd.load(across, a * across.shape[1] + c)
                least = simd.minimum(
                    least, simd.add(left, simd.load(lower, b * lower.shape[1] + c))
                )
            if upper[a, b] + simd.least(least) > bar:
                continue
            for c in range(firsts[b], lasts[b]):
                cost = upper[a, b] + (across[a, c] + lower[b, c])
                if cost <= bar:
                    places[count, 0] = a
                    places[count, 1] = b
                    places[count, 2] = c
                    costs[count] = cost
                    count += 1
    return count
