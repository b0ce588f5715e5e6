"""The gaps between the highest and the lowest group, for a split and for random ones."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kcut.support import cost_model
from kcut.support.arrays import Array, offsets
from kcut.tables.measures import largest_difference
from kcut.tables.variables import Variable

_CURVE_CELLS = 1_000_000  # points × groups; a distribution is compared at no more points
_FEWEST_POINTS = 20
_CORRELATED_COLUMNS = 40
_CORRELATED_GROUPS = 200  # more groups are mostly too small to have correlations worth comparing
_CORRELATED_ROWS = 5  # in a group
_CONSTANT = 1e-9  # a column whose variance in a group is under this share has no correlations there
_RANDOM_SPLITS = (5, 100)
RANDOM_SECONDS = 0.5  # for them all, by the cost model, unless a time limit leaves less


class Gaps(NamedTuple):
    """An entry for each variable, NaN where it has none, and one for each pair of `correlated`."""

    means: Array  # in standard deviations, for a category's least even level
    medians: Array  # in standard deviations
    distributions: Array  # between the distribution functions, at their worst point
    correlations: Array


class _Sorted:
    """A column of numbers in ascending order."""

    def __init__(self, variable: Variable, k: int) -> None:
        self._k = k
        self._rows = np.argsort(variable.values, kind="stable")[: int((~variable.missing).sum())]
        self._values = variable.values[self._rows]
        self.scale = float(self._values.std())
        firsts = self._values.searchsorted(self._values)  # so that ties share a point
        points = min(len(firsts), max(_CURVE_CELLS // k, _FEWEST_POINTS))
        self._points = np.unique(firsts * points // len(firsts), return_inverse=True)[1]

    def medians(self, labels: Array) -> Array:
        groups = labels[self._rows].astype(np.min_scalar_type(self._k))  # which sorts quickly
        by_group = np.append(self._values[np.argsort(groups, kind="stable")], np.nan)
        counts = np.bincount(groups, minlength=self._k)[: self._k]
        starts = offsets(counts)[:-1]
        middles = by_group[starts + (counts - 1) // 2] / 2 + by_group[starts + counts // 2] / 2
        return np.where(counts > 0, middles, np.nan)

    def distribution_gap(self, labels: Array) -> float:
        points = int(self._points[-1]) + 1
        cells = labels[self._rows] * np.int64(points) + self._points
        counts = np.bincount(cells, minlength=(self._k + 1) * points).reshape(-1, points)
        curves = counts[: self._k].cumsum(axis=1)
        curves = curves[curves[:, -1] > 0]
        if not len(curves):
            return 0.0
        return float(np.ptp(curves / curves[:, -1:], axis=0).max())


class Comparison:
    """A split's gaps, beside those of random splits with the same sizes.

    If rows are kept together in `units`, a random split deals those out whole. There are as many
    random splits as `seconds` are reckoned to pay for. Rows with the label k are not compared.
    """

    def __init__(
        self, variables: Sequence[Variable], labels: Array, k: int, units: Array | None,
        seconds: float = RANDOM_SECONDS,
    ) -> None:  # fmt: skip
        self._variables = variables
        self._labels = labels
        self._k = k
        self._units = units
        self._seconds = seconds
        self._sorted = {
            place: _Sorted(variable, k)
            for place, variable in enumerate(variables)
            if variable.kind != "category"
        }
        numbers = [item for item in variables if item.kind != "category" or len(item.levels) == 2]
        smallest = np.bincount(labels, minlength=k)[:k].min()
        comparable = k <= _CORRELATED_GROUPS and smallest >= _CORRELATED_ROWS
        self.correlated = numbers[:_CORRELATED_COLUMNS] if comparable else []
        self.pairs = np.triu_indices(len(self.correlated), 1)

    def medians(self, place: int) -> Array:
        """Each group's median of a column of numbers."""
        return self._sorted[place].medians(self._labels)

    @cached_property
    def ours(self) -> Gaps:
        return self._gaps(self._labels)

    @cached_property
    def random(self) -> Gaps:
        """The gaps of some random splits, with a row for each."""
        rng = np.random.default_rng(0)
        units = np.arange(len(self._labels)) if self._units is None else self._units
        unit_labels = self._labels[np.unique(units, return_index=True)[1]]
        work = cost_model.comparing_groups(len(self._labels), len(self._variables), self._k)
        count = int(np.clip(self._seconds * cost_model.SECOND / work, *_RANDOM_SPLITS))
        found = [self._gaps(rng.permutation(unit_labels)[units]) for _ in range(count)]
        return Gaps(*map(np.array, zip(*found, strict=True)))

    def _gaps(self, labels: Array) -> Gaps:
        means = [largest_difference(variable, labels, self._k) for variable in self._variables]
        medians = np.full(len(means), np.nan)
        distributions = np.full(len(means), np.nan)
        for place, column in self._sorted.items():
            own = column.medians(labels)
            medians[place] = (np.fmax.reduce(own) - np.fmin.reduce(own)) / (column.scale or 1.0)
            distributions[place] = column.distribution_gap(labels)
        return Gaps(np.array(means), medians, distributions, self._correlation_gaps(labels))

    @cached_property
    def _scores(self) -> Array:
        """The correlated columns, standardised, with NaN for a gap."""
        scores = np.empty((len(self._labels), len(self.correlated)))
        for place, variable in enumerate(self.correlated):
            values = np.where(variable.missing, np.nan, variable.values)
            scores[:, place] = (values - np.nanmean(values)) / (np.nanstd(values) or 1.0)
        return scores

    def _correlation_gaps(self, labels: Array) -> Array:
        if len(self.correlated) < 2:
            return np.empty(0)
        order = np.argsort(labels.astype(np.uint8), kind="stable")
        sizes = np.bincount(labels)[: self._k]
        starts = offsets(sizes)[:-1]
        found = np.empty((len(sizes), len(self.pairs[0])))
        for size in np.unique(sizes):  # groups of one size are worked on at once
            groups = np.flatnonzero(sizes == size)
            rows = order[starts[groups, None] + np.arange(size)]
            found[groups] = _correlations(self._scores[rows])[:, *self.pairs]
        return np.asarray(np.fmax.reduce(found) - np.fmin.reduce(found))


def _correlations(scores: Array) -> Array:
    """Pearson's in each of some groups × rows × columns, over the rows that have both values."""
    present = 1.0 * ~np.isnan(scores)
    values = np.nan_to_num(scores)
    counts = np.maximum(present.mT @ present, 1)
    means = values.mT @ present / counts
    variances = np.square(values).mT @ present / counts - np.square(means)
    variances[variances < _CONSTANT] = np.nan
    covariances = values.mT @ values / counts - means * means.mT
    return np.asarray(covariances / np.sqrt(variances * variances.mT))
