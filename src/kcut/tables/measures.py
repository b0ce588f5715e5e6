"""One number, or one level's share, in each of k groups. A row with the label k is in none."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcut.support.arrays import Array
from kcut.tables.variables import Variable

_LEVELS = 50  # a category's commonest levels that are measured, however many groups there are
_LEVEL_CELLS = 100_000  # levels × groups, up to which more are


@dataclass(frozen=True)
class Measure:
    """A number, a level's share, or the count of gaps, in each group. Empty groups have NaN."""

    column: str
    level: str | None
    kind: str
    means: Array
    spreads: Array
    scale: float  # the standard deviation over all rows
    difference: float  # between the highest and the lowest group's mean, in those deviations

    def show(self, group: int) -> str:
        mean = self.means[group]
        spread = self.spreads[group]
        if math.isnan(mean):
            return "none"
        if self.kind == "gaps":
            return f"{mean:,.0f}"
        if self.level is not None:
            return f"{mean:.1%}"
        if self.kind == "date":
            return f"{self.show_value(mean)} ± {spread / 86_400:.3g} d"
        if self._decimals is None:
            return f"{mean:.4g} ± {spread:.3g}"
        return f"{self.show_value(mean)} ± {self.show_value(spread)}"

    def show_value(self, value: float) -> str:
        if math.isnan(value):
            return "none"
        if self.kind == "date":
            return str(np.datetime64(int(value), "s").astype("M8[D]"))
        return f"{value:.4g}" if self._decimals is None else f"{value:.{self._decimals}f}"

    @property
    def _decimals(self) -> int | None:
        """Enough for three digits of the deviation, or None if that takes an exponent."""
        digits = 2 - math.floor(math.log10(self.scale or 1))
        return max(digits, 0) if -9 < digits < 7 else None


class _Table(NamedTuple):
    """A row for each of a variable's measures, and a column for each group."""

    levels: list[str | None]
    means: Array
    scales: Array

    @property
    def differences(self) -> Array:
        ranges = np.fmax.reduce(self.means, axis=1) - np.fmin.reduce(self.means, axis=1)
        return np.asarray(ranges / np.where(self.scales > 0, self.scales, np.inf))


def measures(variable: Variable, labels: Array, k: int) -> Iterator[Measure]:
    table = _table(variable, labels, k)
    missing = variable.missing
    if variable.kind == "category":
        kind = "share"
        spreads = np.sqrt(table.means * (1 - table.means))
    else:
        kind = variable.kind
        groups = labels[~missing]
        squares = np.square(variable.values[~missing] - np.append(table.means, 0)[groups])
        spreads = np.sqrt(_group_means(squares, groups, k))[None]
    figures = table.levels, table.means, spreads, table.scales.tolist(), table.differences.tolist()
    for level, *own in zip(*figures, strict=True):
        yield Measure(variable.name, level, kind, *own)
    if missing.any():
        gaps = np.bincount(labels[missing], minlength=k)[:k] * 1.0
        yield Measure(variable.name, "(missing)", "gaps", gaps, 0 * gaps, 0.0, 0.0)


def largest_difference(variable: Variable, labels: Array, k: int) -> float:
    """Among the variable's measures."""
    return float(_table(variable, labels, k).differences.max(initial=0.0))


def _table(variable: Variable, labels: Array, k: int) -> _Table:
    present = ~variable.missing
    values = variable.values[present]
    groups = labels[present]
    if variable.kind != "category":
        centre = values.mean()
        means = _group_means(values - centre, groups, k) + centre
        return _Table([None], means[None], np.array([values.std()]))
    if variable.choice is None:
        shown = np.argsort(-np.bincount(values), kind="stable")[: max(_LEVELS, _LEVEL_CELLS // k)]
        levels: list[str | None] = [variable.levels[level] for level in shown.tolist()]
    else:
        shown = np.array([1])
        levels = [variable.choice]
    place = np.full(len(variable.levels), len(shown))
    place[shown] = np.arange(len(shown))
    cells = np.bincount(place[values] * (k + 1) + groups, minlength=(len(shown) + 1) * (k + 1))
    counts = cells.reshape(-1, k + 1)[:-1]
    overall = counts.sum(axis=1) / len(labels)
    sizes = np.bincount(labels, minlength=k)[:k]
    shares = counts[:, :k] / np.where(sizes, sizes, np.nan)
    return _Table(levels, shares, np.sqrt(overall * (1 - overall)))


def _group_means(values: Array, groups: Array, k: int) -> Array:
    counts = np.bincount(groups, minlength=k)
    return np.asarray(np.bincount(groups, values, k) / np.where(counts, counts, np.nan))[:k]
