"""How well the groups match, in a table and a few sentences."""

import math
from collections.abc import Sequence
from functools import cached_property
from html import escape
from itertools import compress, groupby
from typing import Any, NamedTuple

import numpy as np

from kcut.support.arrays import Array
from kcut.support.display import grid, listed, shortened
from kcut.tables.amounts import percent_gap, shown_percent
from kcut.tables.gaps import RANDOM_SECONDS, Comparison
from kcut.tables.measures import Measure, measures
from kcut.tables.variables import Variable

_SHOWN_GROUPS = 6
_SHOWN_LEVELS = 6
_COLUMN_LETTERS = 28
_LEVEL_LETTERS = 22
_GROUP_LETTERS = 16
_ROUNDING = 1e-9  # a split is worse than random only by more than this


class Largest(NamedTuple):
    """The largest gap of one kind, where it is, and the same for a typical random split."""

    title: str
    gap: float
    where: str
    at_random: float

    def __str__(self) -> str:
        where = f" ({self.where})" if self.gap else ""
        return f"{self.title}: {self.gap:.3f}{where}; at random, {self.at_random:.3f}"


class Summary:
    """Each column by group, and how far the groups are apart. It prints as a table.

    A gap is between the highest and the lowest group. "At random" is the median over random splits
    of the same sizes.

    Attributes
    ----------
    largest_difference : float
        The widest gap between two groups' means, in standard deviations, over all measures.
    largest_distribution_gap, largest_correlation_gap : float or None
        The widest gap between two groups' distribution functions of a column, and between their
        correlations of two columns. None if there are no such columns.
    at_random : dict
        Those three figures for a random split, by their names.
    warnings : tuple of str
        Where the split is worse than a random one, where clipping left means apart, and any of its
        lottery's.
    """

    def __init__(
        self, variables: Sequence[Variable], labels: Array, titles: list[str],
        units: Array | None = None, more_warnings: Sequence[str] = (),
        seconds: float = RANDOM_SECONDS, means: Sequence[str] = (), matched: bool = True,
    ) -> None:  # fmt: skip
        k = len(titles)
        self._variables = variables
        self._means = means
        self._matched = matched  # or else the groups are meant to differ
        self._groups = titles
        self._more_warnings = more_warnings
        self._labels = labels
        self._sizes = np.bincount(labels, minlength=k)[:k]
        self._comparison = Comparison(variables, labels, k, units, seconds)
        self._measures = [list(measures(variable, labels, k)) for variable in variables]
        names = list(dict.fromkeys(variable.name for variable in variables))
        self._titles = dict(zip(names, shortened(names, _COLUMN_LETTERS), strict=True))
        differences = (measure.difference for own in self._measures for measure in own)
        self.largest_difference = max(differences, default=0.0)

    @property
    def largest_distribution_gap(self) -> float | None:
        found = self._largest.get("largest_distribution_gap")
        return found.gap if found else None

    @property
    def largest_correlation_gap(self) -> float | None:
        found = self._largest.get("largest_correlation_gap")
        return found.gap if found else None

    @property
    def at_random(self) -> dict[str, float]:
        return {name: found.at_random for name, found in self._largest.items()}

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        said = list(self._more_warnings)
        if not self._matched:
            return tuple(said)
        for kind, words in (
            ("means", "means or shares"),
            ("medians", "medians"),
            ("distributions", "distributions"),
        ):
            worse = getattr(self._comparison.ours, kind) > self._typical(kind) + _ROUNDING
            names = list(dict.fromkeys(item.name for item in compress(self._variables, worse)))
            if names:
                said.append(f"The {words} of {listed(names)} are further apart than at random.")
        pair = self._largest.get("largest_correlation_gap")
        if pair and pair.gap > pair.at_random + _ROUNDING:
            said.append(
                f"The largest gap between correlations ({pair.where}) is more than at random."
            )
        return tuple(said)

    def records(self) -> list[dict[str, Any]]:
        """One dict per column or level, with its figures by group and its gaps."""
        records = []
        for place, own in enumerate(self._measures):
            for measure in own:
                record = {
                    "column": measure.column,
                    "level": measure.level,
                    "means": _plain(measure.means),
                    "spreads": _plain(measure.spreads),
                    "difference": measure.difference,
                }
                if measure.level is None:
                    record |= {
                        "medians": _plain(self._comparison.medians(place)),
                        "distribution_gap": float(self._comparison.ours.distributions[place]),
                        "distribution_gap_at_random": float(self._typical("distributions")[place]),
                    }
                    if (gap := self._percent_gap(place)) is not None:
                        record["percent_gap"] = gap
                records.append(record)
        return records

    def _percent_gap(self, place: int) -> float | None:
        variable = self._variables[place]
        wanted = variable.is_amount or (variable.name in self._means and variable.kind == "number")
        return percent_gap(variable.values, self._labels, len(self._sizes)) if wanted else None

    def _percent_rows(self, place: int, blanks: int) -> list[list[str]]:
        """At random, the gap is as many times as wide as it is in deviations."""
        if (gap := self._percent_gap(place)) is None:
            return []
        values = self._variables[place].values
        typical = 100 * self._typical("means")[place] * np.nanstd(values)
        typical /= abs(np.nanmean(values)) or np.inf
        return [
            [
                "  gap in means",
                *[""] * blanks,
                *(f"{shown_percent(own)}%" for own in (gap, typical)),
            ]
        ]

    def _typical(self, kind: str) -> Array:
        return self._typical_gaps[kind]

    @cached_property
    def _typical_gaps(self) -> dict[str, Array]:
        random = self._comparison.random._asdict()
        return {kind: np.median(gaps, axis=0) for kind, gaps in random.items()}

    @cached_property
    def _largest(self) -> dict[str, Largest]:
        comparison = self._comparison
        names = [self._titles[variable.name] for variable in self._variables]
        levels = [self._label(max(own, key=lambda m: m.difference)) for own in self._measures]
        paired = [self._titles[variable.name] for variable in comparison.correlated]
        pairs = [f"{paired[a]} with {paired[b]}" for a, b in zip(*comparison.pairs, strict=True)]
        found = {}
        for name, kind, title, places in (
            ("largest_difference", "means", "standardised difference", levels),
            ("largest_distribution_gap", "distributions", "gap between distributions", names),
            ("largest_correlation_gap", "correlations", "gap between correlations", pairs),
        ):
            ours = getattr(comparison.ours, kind)
            if not np.isnan(ours).all():
                at = int(np.nanargmax(ours))
                random = np.fmax.reduce(getattr(comparison.random, kind), axis=1, initial=0.0)
                typical = float(np.median(random))
                found[name] = Largest(f"Largest {title}", float(ours[at]), places[at], typical)
        return found

    def rows(self, most_groups: int = _SHOWN_GROUPS) -> list[list[str]]:
        """The table as it prints, under a row of titles.

        With more than `most_groups` groups, it has only each row's lowest and highest.
        """
        few = len(self._sizes) <= most_groups
        heads = ["lowest group", "highest group"]
        if few:
            heads = shortened(self._groups, _GROUP_LETTERS)

        def groups(values: Array) -> Any:
            return range(len(values)) if few else (np.nanargmin(values), np.nanargmax(values))

        rows = [
            ["", *heads, "std. diff.", "at random"],
            ["rows", *(f"{self._sizes[g]:,}" for g in groups(self._sizes)), "", ""],
        ]
        for _, alike in groupby(enumerate(self._variables), lambda item: item[1].name):
            column = [(place, m) for place, _ in alike for m in self._measures[place]]
            shown = column if len(column) <= _SHOWN_LEVELS + 1 else column[:_SHOWN_LEVELS]
            levels = shortened([measure.level or "" for _, measure in column], _LEVEL_LETTERS)
            for (place, measure), level in zip(shown, levels, strict=False):
                cells = [self._label(measure, level), *map(measure.show, groups(measure.means))]
                # A category has one figure at random, for its least even level.
                first = measure is self._measures[place][0]
                rows.append([
                    *cells,
                    f"{measure.difference:.3f}" if measure.scale else "",
                    f"{self._typical('means')[place]:.3f}" if measure.scale and first else "",
                ])  # fmt: skip
                if measure.level is None:
                    medians = self._comparison.medians(place)
                    values = [measure.show_value(medians[g]) for g in groups(medians)]
                    rows.append(["  median", *values, *self._gap_cells("medians", place)])
                    rows += self._percent_rows(place, len(heads))
            if rest := [measure for _, measure in column[len(shown) :]]:
                title = f"{self._titles[rest[0].column]}: {len(rest):,} more"
                worst = max(measure.difference for measure in rest)
                rows.append([title, *[""] * len(heads), f"{worst:.3f}", ""])
        return rows

    def _gap_cells(self, kind: str, place: int) -> list[str]:
        ours = getattr(self._comparison.ours, kind)
        return [f"{ours[place]:.3f}", f"{self._typical(kind)[place]:.3f}"]

    def _label(self, measure: Measure, level: str | None = None) -> str:
        if level is None:
            level = shortened([measure.level or ""], _LEVEL_LETTERS)[0]
        title = self._titles[measure.column]
        return f"{title}: {level}" if level else title

    def _verdicts(self) -> list[str]:
        return [*map(str, self._largest.values()), *(f"Warning: {text}" for text in self.warnings)]

    def __repr__(self) -> str:
        return "\n".join([grid(self.rows()), "", *self._verdicts()]).rstrip()

    def _repr_html_(self) -> str:
        head, *body = ([escape(cell) for cell in row] for row in self.rows(10))
        lines = [f"<tr>{''.join(f'<th>{cell}</th>' for cell in head)}</tr>"]
        lines += [
            f"<tr><th>{row[0]}</th>{''.join(f'<td>{cell}</td>' for cell in row[1:])}</tr>"
            for row in body
        ]
        return f"<table>{''.join(lines)}</table><p>{'<br>'.join(map(escape, self._verdicts()))}</p>"


def _plain(values: Array) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]
