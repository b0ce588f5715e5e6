"""Values that stand far apart from all the others, as typing errors and codes for a gap do."""

import numpy as np

from kcut.formats.columns import gaps
from kcut.formats.sheet import Sheet
from kcut.options.mentions import flag, say
from kcut.support.arrays import Array
from kcut.support.messages import joined
from kcut.tables.variables import Variable

_GAP = 2.0  # times the range of the other values; a long tail seldom ends in such a leap
_MOST_ROWS = 3  # at each end, or one in a hundred; more are a second population
_MOST_CODED = 0.25  # of the rows, if the values look like a code for a gap
_LEAST_OTHERS = 6  # distinct values: the range of fewer says little
_CLEAR_SKEW = 0.5  # with less, the tail is long only if the logarithms are more symmetric
_WIDE = 0.5  # of the mean: ages, heights and marks have a smaller deviation than that
_TAIL_REACH = 5.5  # deviations of the others' logarithms, which a few rows can well underrate
_SHOWN_ROWS = 3


def outlying(values: Array) -> Array:
    """-1 for an outlier below the other values, 1 for one above, and otherwise 0."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    sides = np.zeros(len(values), np.int8)
    most_rows = max(_MOST_ROWS, int(counts.sum()) // 100)
    most = min(most_rows, (len(distinct) - _LEAST_OTHERS) // 2)
    if most < 1:
        return sides
    for side in -1, 1:
        ascending = (side * distinct)[::side]
        # The range starts past the other end's candidates only if those are outliers themselves.
        start = _leap(-ascending[::-1][most:], most)
        count = _leap(ascending[start:], most)
        if count == 0:
            continue
        coded = all(gaps.CODE.fullmatch(f"{side * value:.15g}") for value in ascending[-count:])
        room = max(most_rows, _MOST_CODED * counts.sum()) if coded else most_rows
        beyond = side * values >= ascending[-count]
        if (
            side > 0
            and not coded
            and _is_long_tail(values[values < ascending[-count]], distinct[-1])
        ):
            continue
        if counts[::side][-count:].sum() <= room:
            sides[beyond] = side
    return sides


def _is_long_tail(others: Array, largest: float) -> bool:
    """Whether the others have a long tail, and among their logarithms the largest is usual."""
    positive = others[others > 0]
    if others.min() < 0 or len(np.unique(positive)) < _LEAST_OTHERS:
        return False
    logs = np.log(positive)
    wide = positive.std() > _WIDE * positive.mean()
    if not wide and _skew(positive) < min(abs(_skew(logs)), _CLEAR_SKEW):
        return False
    return bool(np.log(largest) - logs.mean() <= _TAIL_REACH * logs.std())


def _skew(values: Array) -> float:
    return float(np.mean(((values - values.mean()) / (values.std() or 1.0)) ** 3))


def _leap(ascending: Array, most: int) -> int:
    """How many of the last values lie beyond a gap that dwarfs the range below it."""
    below = ascending[-most - 1 : -1]
    leaps = ascending[-most:] - below > _GAP * (below - ascending[0])
    return most - int(leaps.argmax()) if leaps.any() else 0


def outlier_notes(sheet: Sheet, variable: Variable, robust: bool) -> list[str]:
    """A note that names the rows. `robust` says whether the matching withstands them."""
    if variable.kind == "category" or not (sides := outlying(variable.values)).any():
        return []
    noted = np.isin(variable.values, gaps.likely_codes(variable.values))  # when it was read
    rows = np.flatnonzero((sides != 0) & ~noted).tolist()
    if not rows:
        return []
    cells = [str(sheet.frame[row, variable.name]).strip() for row in rows[:_SHOWN_ROWS]]
    named = [f"{cell} on " + sheet.row_name(row) for cell, row in zip(cells, rows, strict=False)]
    more = f" and {len(rows) - len(named):,} more" if len(rows) > len(named) else ""
    effect: str = say("Such values bend the groups, which --match=distribution avoids.")
    if robust:
        effect = "Such values were kept from bending the groups."
    value = f"{variable.values[rows[0]]:.15g}"
    advice = "Check for a typing error."
    if variable.kind == "number" and gaps.CODE.fullmatch(value):
        code = f"{variable.name}={value}"
        advice = say("If {} stands for a gap, pass {}.", value, flag("missing", code))
    return [
        say(
            "Column {column!r} has {}{}, far from all its other values. {} {}",
            joined(", ", named),
            more,
            effect,
            advice,
            column=variable.name,
        )
    ]
