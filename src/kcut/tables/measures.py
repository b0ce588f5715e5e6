"""One number, or one level's share, in each group."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kcut.support.arrays import Array
from kcut.tables.variables import Variable


@dataclass(frozen=True)
class Measure:
    """A number, a level's share, or the count of gaps, in each group. Empty groups have NaN."""

    column: str
    level: str | None
    kind: str
    means: Array
    spreads: Array
    scale: float  # the standard deviation over all rows

    @property
    def difference(self) -> float:
        """The gap between the highest and lowest group mean, in standard deviations."""
        means = self.means[~np.isnan(self.means)]
        return float(np.ptp(means)) / self.scale if self.scale else 0.0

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


def measures(variable: Variable, labels: Array, k: int) -> Iterator[Measure]:
    sizes = np.bincount(labels, minlength=k)
    missing = variable.missing

    def share(level: str, counts: Array) -> Measure:
        overall = counts.sum() / len(labels)
        shares = counts / np.where(sizes, sizes, np.nan)
        spreads = np.sqrt(shares * (1 - shares))
        return Measure(
            variable.name, level, "share", shares, spreads, math.sqrt(overall * (1 - overall))
        )

    values = variable.values[~missing]
    groups = labels[~missing]
    if variable.choice is not None:
        yield share(variable.choice, np.bincount(groups[values == 1], minlength=k))
    elif variable.kind == "category":
        common = np.argsort(-np.bincount(values), kind="stable")[: max(50, 100_000 // k)]
        place = np.full(len(variable.levels), len(common))
        place[common] = np.arange(len(common))
        counts = np.bincount(place[values] * k + groups, minlength=(len(common) + 1) * k).reshape(
            -1, k
        )
        yield from (share(variable.levels[level], counts[i]) for i, level in enumerate(common))
    else:
        present = np.bincount(groups, minlength=k)
        divisor = np.where(present, present, np.nan)
        centre = values.mean()
        means = np.bincount(groups, values - centre, k) / divisor
        spreads = np.sqrt(
            np.bincount(groups, np.square(values - centre - means[groups]), k) / divisor
        )
        yield Measure(
            variable.name, None, variable.kind, means + centre, spreads, float(values.std())
        )
    if missing.any():
        gaps = np.bincount(labels[missing], minlength=k) * 1.0
        yield Measure(variable.name, "(missing)", "gaps", gaps, 0 * gaps, 0.0)
