"""The report's figures. They use no pyplot, so no window opens and no global state changes."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from kcut.support.arrays import Array
from kcut.support.display import shortened
from kcut.tables.gaps import Comparison
from kcut.tables.lettering import Lettering
from kcut.tables.measures import measures
from kcut.tables.variables import Variable

_OURS = "#0b6e8a"
_CHANCE = "#a9b0b7"
_MOST_COLUMNS = 40
_MOST_PANELS = 24
_MOST_GROUPS = 10
_MOST_LEVELS = 8
_NAME_LETTERS = 32
_LEVEL_LETTERS = 16


class _Shown(Figure):
    """A figure that a notebook displays even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(content := io.BytesIO(), format="png", dpi=110)
        return content.getvalue()


def _names(variables: Sequence[Variable]) -> list[str]:
    return [
        item.name if item.choice is None else f"{item.name}: {item.choice}" for item in variables
    ]


def love_plot(
    variables: Sequence[Variable], comparison: Comparison, for_browser: bool = False
) -> Figure:
    """Each variable's standardised difference, beside those of random splits."""
    ours = comparison.ours.means
    chance = comparison.random.means
    draws = len(chance)
    shown = np.sort(np.argsort(-ours, kind="stable")[:_MOST_COLUMNS])
    figure = _Shown((8, 1.5 + 0.3 * len(shown)), layout="constrained")
    axes = figure.subplots()
    places = np.arange(len(shown))
    if len(shown):
        low, middle, high = np.percentile(chance[:, shown], [5, 50, 95], axis=0)
        axes.hlines(places, low, high, color=_CHANCE, linewidth=5, alpha=0.5)
        axes.plot(
            middle, places, "o", color="#7b848c", label=f"{draws} random splits: median, 5% to 95%"
        )
        axes.plot(
            ours[shown], places, "o", color=_OURS, label="this split", clip_on=False, zorder=5
        )
        axes.axvline(0.1, color="#444", linestyle=":", linewidth=1, label="0.1, a usual limit")
        figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    names = _names([variables[i] for i in shown])
    lettering = Lettering(names, for_browser)
    ticks = shortened([lettering.legible(name) for name in names], _NAME_LETTERS)
    axes.set_yticks(places, ticks, parse_math=False, fontfamily=lettering.families)
    axes.set(
        xlim=(0, None),
        ylim=(max(len(shown), 1) - 0.5, -0.5),
        xlabel="Largest gap between two groups, in standard deviations",
    )
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def distributions(variables: Sequence[Variable], labels: Array, names: list[str]) -> Figure:
    """A panel per column: cumulative curves for numbers, and bars of shares for categories."""
    k = len(names)
    variables = variables[:_MOST_PANELS]
    groups = range(min(k, _MOST_GROUPS))
    rows = max(math.ceil(len(variables) / 3), 1)
    figure = Figure((10, 0.4 + 2.3 * rows), layout="constrained")
    titles = shortened(_names(variables), _NAME_LETTERS)
    for index, variable in enumerate(variables):
        axes = figure.add_subplot(rows, 3, index + 1)
        (_bars if variable.kind == "category" else _curves)(axes, variable, labels, k, groups)
        axes.set_title(titles[index], fontsize=10, parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
    keys = [Patch(color=colormaps["tab10"](group)) for group in groups]
    shown = shortened(names[: len(keys)], _LEVEL_LETTERS)
    legend = figure.legend(
        keys, shown, loc="outside upper center", ncols=_MOST_GROUPS, frameon=False, fontsize=8
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def _curves(axes: Any, variable: Variable, labels: Array, k: int, groups: range) -> None:
    for group in groups:
        values = np.sort(variable.values[(labels == group) & ~variable.missing])
        ranks = np.unique(np.linspace(0, len(values) - 1, min(len(values), 200)).astype(int))
        points = values[ranks].astype("M8[s]") if variable.kind == "date" else values[ranks]
        axes.step(
            points,
            (ranks + 1) / max(len(values), 1),
            where="post",
            color=colormaps["tab10"](group),
            linewidth=1,
        )
    axes.set_ylabel("share at or below", fontsize=8)
    if variable.kind == "date":
        axes.tick_params("x", labelrotation=30)


def _bars(axes: Any, variable: Variable, labels: Array, k: int, groups: range) -> None:
    levels = [m for m in measures(variable, labels, k) if m.kind == "share"][:_MOST_LEVELS]
    places = np.arange(len(levels))
    height = 0.8 / len(groups)
    for group in groups:
        shares = [level.means[group] for level in levels]
        axes.barh(
            places - 0.4 + (group + 0.5) * height, shares, height, color=colormaps["tab10"](group)
        )
    names = shortened([level.level for level in levels], _LEVEL_LETTERS)
    axes.set_yticks(places, names, parse_math=False)
    axes.set_xlabel("share of the group", fontsize=8)
    axes.invert_yaxis()
