"""How well the groups match, measure by measure."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import Any

import numpy as np

from kcut.support.arrays import Array
from kcut.support.display import grid, shortened
from kcut.tables.variables import Variable

_SHOWN_GROUPS = 6
_SHOWN_LEVELS = 6
_COLUMN_LETTERS = 28
_LEVEL_LETTERS = 22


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
            return f"{np.datetime64(int(mean), 's').astype('M8[D]')} ± {spread / 86_400:.3g} d"
        digits = 2 - math.floor(math.log10(self.scale or 1))
        return (
            f"{mean:.{max(digits, 0)}f} ± {spread:.{max(digits, 0)}f}"
            if -9 < digits < 7
            else f"{mean:.4g} ± {spread:.3g}"
        )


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


class Summary:
    """Each column's mean and spread by group. It prints as a table.

    Attributes
    ----------
    largest_difference : float
        The widest gap between two groups' means, in standard deviations, over all measures.
    """

    def __init__(self, variables: Sequence[Variable], labels: Array, k: int) -> None:
        self._sizes = np.bincount(labels, minlength=k)
        self._by_column = [
            [measure for variable in alike for measure in measures(variable, labels, k)]
            for _, alike in groupby(variables, lambda variable: variable.name)
        ]
        names = [column[0].column for column in self._by_column]
        self._titles = dict(zip(names, shortened(names, _COLUMN_LETTERS), strict=True))
        self._measures = [measure for column in self._by_column for measure in column]
        self._worst = max(self._measures, key=lambda measure: measure.difference, default=None)
        self.largest_difference = self._worst.difference if self._worst else 0.0

    def records(self) -> list[dict[str, Any]]:
        """One dict per column or level: its name, means, spreads and standardised difference."""

        def plain(values: Array) -> list[float | None]:
            return [None if math.isnan(value) else value for value in values.tolist()]

        return [
            {
                "column": m.column,
                "level": m.level,
                "means": plain(m.means),
                "spreads": plain(m.spreads),
                "difference": m.difference,
            }
            for m in self._measures
        ]

    def _rows(self, most_groups: int = _SHOWN_GROUPS) -> list[list[str]]:
        few = len(self._sizes) <= most_groups

        def groups(means: Array) -> Any:
            return range(len(means)) if few else (np.nanargmin(means), np.nanargmax(means))

        heads = (
            [f"group {g}" for g in range(len(self._sizes))]
            if few
            else ["lowest group", "highest group"]
        )
        rows = [
            ["", *heads, "std. diff."],
            ["rows", *(f"{self._sizes[g]:,}" for g in groups(self._sizes)), ""],
        ]
        for column in self._by_column:
            shown = column if len(column) <= _SHOWN_LEVELS + 1 else column[:_SHOWN_LEVELS]
            rows += [
                [label, *map(m.show, groups(m.means)), f"{m.difference:.3f}" if m.scale else ""]
                for m, label in zip(shown, self._labels(column), strict=False)
            ]
            if rest := column[len(shown) :]:
                title = f"{self._titles[rest[0].column]}: {len(rest):,} more"
                rows.append([title, *[""] * len(heads), f"{max(m.difference for m in rest):.3f}"])
        return rows

    def _labels(self, column: list[Measure]) -> list[str]:
        title = self._titles[column[0].column]
        levels = shortened([measure.level or "" for measure in column], _LEVEL_LETTERS)
        return [f"{title}: {level}" if level else title for level in levels]

    def _verdict(self) -> str:
        where = ""
        for column in self._by_column if self.largest_difference else ():
            for at, measure in enumerate(column):
                if measure is self._worst:
                    where = f" ({self._labels(column)[at]})"
        return f"Largest standardised difference: {self.largest_difference:.3f}{where}"

    def __repr__(self) -> str:
        return f"{grid(self._rows())}\n\n{self._verdict()}"

    def _repr_html_(self) -> str:
        head, *body = ([escape(cell) for cell in row] for row in self._rows(10))
        lines = [f"<tr>{''.join(f'<th>{cell}</th>' for cell in head)}</tr>"]
        lines += [
            f"<tr><th>{row[0]}</th>{''.join(f'<td>{cell}</td>' for cell in row[1:])}</tr>"
            for row in body
        ]
        return f"<table>{''.join(lines)}</table><p>{escape(self._verdict())}</p>"
