"""The gaps between the highest and the lowest group, for a split and for random ones."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kcut.support.arrays import Array, offsets
from kcut.tables.measures import measures
from kcut.tables.variables import Variable

_CURVE_CELLS = 1_000_000  # points × groups; a distribution is compared at no more points
_FEWEST_POINTS = 20
_CORRELATED_COLUMNS = 40
_CORRELATED_GROUPS = 200  # more groups are mostly too small to have correlations worth comparing
_CORRELATED_ROWS = 5  # in a group
_CONSTANT = 1e-9  # a column whose variance in a group is under this share has no correlations there
_RANDOM_SPLITS = (5, 100)
_RANDOM_WORK = 1e7  # rows × columns for them all, which takes about half a second
_COLUMN_WORK = 4_000  # the Python around one column, in rows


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
        counts = np.bincount(groups, minlength=self._k)
        starts = offsets(counts)[:-1]
        middles = by_group[starts + (counts - 1) // 2] / 2 + by_group[starts + counts // 2] / 2
        return np.where(counts > 0, middles, np.nan)

    def distribution_gap(self, labels: Array) -> float:
        points = int(self._points[-1]) + 1
        cells = labels[self._rows] * np.int64(points) + self._points
        curves = np.bincount(cells, minlength=self._k * points).reshape(-1, points).cumsum(axis=1)
        curves = curves[curves[:, -1] > 0]
        return float(np.ptp(curves / curves[:, -1:], axis=0).max())


class Comparison:
    """A split's gaps, beside those of random splits with the same sizes.

    If rows are kept together in `units`, a random split deals those out whole.
    """

    def __init__(
        self, variables: Sequence[Variable], labels: Array, k: int, units: Array | None
    ) -> None:
        self._variables = variables
        self._labels = labels
        self._k = k
        self._units = units
        self._sorted = {
            place: _Sorted(variable, k)
            for place, variable in enumerate(variables)
            if variable.kind != "category"
        }
        numbers = [item for item in variables if item.kind != "category" or len(item.levels) == 2]
        smallest = np.bincount(labels, minlength=k).min()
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
        levels = sum(min(len(variable.levels), 50) for variable in self._variables)
        work = (len(self._labels) + _COLUMN_WORK) * len(self._variables) + 500 * (levels + self._k)
        count = int(np.clip(_RANDOM_WORK / work, *_RANDOM_SPLITS))
        found = [self._gaps(rng.permutation(unit_labels)[units]) for _ in range(count)]
        return Gaps(*map(np.array, zip(*found, strict=True)))

    def _gaps(self, labels: Array) -> Gaps:
        means = [
            max(measure.difference for measure in measures(variable, labels, self._k))
            for variable in self._variables
        ]
        medians = np.full(len(means), np.nan)
        distributions = np.full(len(means), np.nan)
        for place, column in self._sorted.items():
            own = column.medians(labels)
            medians[place] = (np.nanmax(own) - np.nanmin(own)) / (column.scale or 1.0)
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
        groups = np.split(order, np.cumsum(np.bincount(labels))[:-1])
        found = np.array([_correlations(self._scores[rows])[self.pairs] for rows in groups])
        return np.asarray(np.fmax.reduce(found) - np.fmin.reduce(found))


def _correlations(scores: Array) -> Array:
    """Pearson's, each over the rows that have both values."""
    present = 1.0 * ~np.isnan(scores)
    values = np.nan_to_num(scores)
    counts = np.maximum(present.T @ present, 1)
    means = values.T @ present / counts
    variances = np.square(values).T @ present / counts - np.square(means)
    variances[variances < _CONSTANT] = np.nan
    return np.asarray(
        (values.T @ values / counts - means * means.T) / np.sqrt(variances * variances.T)
    )
