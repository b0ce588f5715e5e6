"""How fair a list of draws is."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kcut.formats.notes import counted
from kcut.problem.linear_constraints import LinearConstraints
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.display import listed
from kcut.support.jit import kernel
from kcut.support.types import Counts, Floats

_SHOWN_PAIRS = 3
_SHOWN_GROUPS = 4
_NEVER = 1
_ALWAYS = 2


@dataclass(frozen=True, eq=False)
class Lottery:
    """What the draws of a split mean for its rows.

    Attributes
    ----------
    chances : ndarray
        For each row and group, the share of the draws that put the row there.
    always, never : ndarray or None
        The pairs of rows that share a group in every draw, or in none, where no rule says so.
        None for more than 5,000 rows.
    """

    chances: Floats
    always: Counts | None
    never: Counts | None


def lottery_of(draws: Array, linear: LinearConstraints) -> Lottery:
    count, n = draws.shape
    times = np.zeros((n, linear.k))
    for labels in draws:
        times[np.arange(n), labels] += 1
    if n > limits.PAIRED_ROWS:
        return Lottery(times / count, None, None)
    marks = np.zeros((n, n), np.uint8)
    _mark_pairs(np.ascontiguousarray(draws.T, np.int32), marks)
    units = linear.row_labels(np.arange(linear.units))
    fixed = linear.fixed[units] >= 0
    marks[(units[:, None] == units) | (fixed[:, None] & fixed)] = 0
    if linear.exclusive.any():
        sets = linear.demands[:, np.flatnonzero(linear.exclusive)][units]
        marks[(sets @ sets.T).nonzero()] = 0
    return Lottery(times / count, np.argwhere(marks == _ALWAYS), np.argwhere(marks == _NEVER))


@kernel
def _mark_pairs(groups: Array, marks: Array) -> None:
    """Mark each pair i < j whose `groups` agree in every draw, or differ in every draw."""
    for i in range(len(groups)):
        for j in range(i + 1, len(groups)):
            first = groups[i, 0] == groups[j, 0]
            draw = 1
            while draw < groups.shape[1] and (groups[i, draw] == groups[j, draw]) == first:
                draw += 1
            if draw == groups.shape[1]:
                marks[i, j] = _ALWAYS if first else _NEVER


def lottery_facts(
    lottery: Lottery, count: int, groups: list[str], row_name: Callable[[int], str]
) -> list[str]:
    """A few sentences on the chances and the pairs."""
    said = [f"One of {counted(count, 'distinct split')}, picked at random."]
    # A row with one group in every draw would hide the range of the others.
    certain = lottery.chances.max(axis=1) == 1
    if not certain.all():
        chances = lottery.chances[~certain]
        ranges = [
            f"{_span(own)} for {group}"
            for group, own in zip(groups[:_SHOWN_GROUPS], chances.T, strict=False)
        ]
        if len(groups) > _SHOWN_GROUPS:
            ranges = [f"{_span(chances)} for each group"]
        said.append(f"A row's chance is {', '.join(ranges)}.")
    if certain.any():
        rows = listed([row_name(row) for row in np.flatnonzero(certain)[:_SHOWN_PAIRS].tolist()])
        many = counted(int(certain.sum()), "row")
        said.append(f"Every draw gives the same group to {many}, such as {rows}.")
    if lottery.always is None or lottery.never is None:
        return [*said, f"Pairs are not examined past {limits.PAIRED_ROWS:,} rows."]
    if len(lottery.always) + len(lottery.never) == 0:
        return [*said, "No pair is always or never together, unless a rule says so."]
    for word, pairs in ("Always", lottery.always), ("Never", lottery.never):
        shown = [f"{row_name(a)} and {row_name(b)}" for a, b in pairs[:_SHOWN_PAIRS].tolist()]
        more = f"; and {len(pairs) - len(shown):,} more pairs" if len(pairs) > len(shown) else ""
        if shown:
            said.append(f"{word} together: {'; '.join(shown)}{more}.")
    return said


def _span(chances: Array) -> str:
    return " to ".join(dict.fromkeys([f"{chances.min():.0%}", f"{chances.max():.0%}"]))
