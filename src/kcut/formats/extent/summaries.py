"""Rows that sum up the others: totals, means, and a gradebook's maximum points.

A label alone is weak evidence, since Max is a name and Total a company. So the numbers are checked.
"""

import re

import numpy as np

from kcut.formats.extent.body import Body
from kcut.formats.extent.shapes import is_gap
from kcut.support.arrays import Array

_CERTAIN = (
    r"grand totals?|sub-?totals?|zwischensumme|gesamtsumme|(points|marks) possible|out of|"
    r"possible points|full marks|"
    r"(max\.?|maximum|maximale?) (points?|marks?|score|punkte|punktzahl)|"
    r"(class|overall|column) (average|mean|total)|standard deviation"
)
_LIKELY = (
    r"totals?|sum|summe|gesamt|insgesamt|totale|totaal|totalt|suma|soma|somme|razem|celkem|toplam|"
    r"итого|всего|合计|总计|合計|합계|平均|average|avg|mean|median|mittelwert|durchschnitt|moyenne|"
    r"promedio|gemiddelde|maximum|minimum|std\.? ?(dev)?|stdev"
)
_POSSIBLE = r"max|min|sd|sem?|n|count|all|overall|media|variance"
_WORDS = f"{_CERTAIN}|{_LIKELY}|{_POSSIBLE}"
_LABEL = (
    rf"(?i)^\s*(({_WORDS})\W*|({_CERTAIN}|{_LIKELY})[\s:(].{{0,40}}|.{{1,40}} (sub)?total:?\s*)$"
)
_LABEL_COLUMNS = 3  # a label stands at the left
_MOST_CANDIDATES = 2_000
_CHECKED_COLUMNS = 8
_LEAST_ROWS = 3  # fewer add up by chance too often
_LEAST_ROWS_UNLABELLED = 6
_SMALL_TABLE = 10_000  # rows, up to which a last row is checked even if it looks like the others
_SUM_TOLERANCE = 1e-3  # the terms shown may be rounded
_STALE_TOLERANCE = 0.5  # of the sum: a total that was typed in stays as it is when rows change
_STALE_HEIGHT = 2  # times the largest term, which no row of data is likely to be as well


def find_labelled(body: Body, edges: bool) -> None:
    """In a list of `edges`, a full row is an edge, whatever its nodes are called."""
    labelled = _labelled_rows(body)
    if edges:
        labelled = {at: j for at, j in labelled.items() if body.filled[at] < body.usual_filled}
    data = np.ones(body.n, bool)
    data[[*body.reasons, *labelled]] = False
    if not data.any():
        return
    inside = np.flatnonzero(data & (body.filled > 1))
    for at, column in labelled.items():
        at_an_end = len(inside) > 0 and not inside[0] < at < inside[-1]
        beside_another = at - 1 in labelled or at + 1 in labelled
        if _is_summary(body, at, column, data, at_an_end, beside_another):
            body.reasons[at] = "a summary of other rows"
        elif re.fullmatch(rf"(?i)({_LIKELY})\W*", body.row(at)[column]):
            body.doubts[at] = "a label like a summary's"


def _labelled_rows(body: Body) -> dict[int, int]:
    """Each row with a label such as "Total", and the label's column."""
    found: dict[int, int] = {}
    if body.cells.width == 1:
        return found
    for column in range(min(body.cells.width, _LABEL_COLUMNS)):
        rows = body.cells[:, column].str.contains(_LABEL).arg_true()
        if len(rows) <= min(_MOST_CANDIDATES, body.n // 2 + 1):  # more are a category's levels
            found = dict.fromkeys(rows, column) | found
    return {at: found[at] for at in sorted(found) if at not in body.reasons}


def _is_summary(
    body: Body, at: int, column: int, data: Array, at_an_end: bool, beside_another: bool
) -> bool:
    row = body.row(at)
    label = row[column]
    if re.fullmatch(rf"(?i)({_CERTAIN})\W*", label):
        return True
    named = any(not is_gap(row[j]) for j in body.worded if j != column)
    unlike = body.is_unlike_its_column(at, column)
    agreeing = _agreeing_columns(body, at, data, _statistics_for(label))
    if re.fullmatch(rf"(?i)({_POSSIBLE})\W*", label):
        if named or not at_an_end:
            return False
        return unlike or agreeing > 2 or (agreeing > 0 and beside_another)
    if agreeing:
        return at_an_end or not named or "total" in label.lower()
    if named:
        return False
    if _agreeing_columns(body, at, data, ("stale sum",)):
        return True
    bare = bool(re.fullmatch(rf"(?i)({_LIKELY})\W*", label))
    apart = unlike or beside_another or body.after_gap(at) or body.lacks_what_others_have(at)
    return at_an_end and bare and apart


def _statistics_for(label: str) -> tuple[str, ...]:
    text = label.lower()
    if text.startswith(("max", "min")):
        return (text[:3],)
    if re.match(r"s(td|d|e)|var", text):
        return ("deviation",)
    if re.match(r"n\b|count", text):
        return ("count",)
    return ("sum", "mean", "median") if text.startswith("med") else ("sum", "mean")


def _agreeing_columns(body: Body, at: int, data: Array, statistics: tuple[str, ...]) -> int:
    """In how many columns a row holds such a statistic, or 0 if not in half of those it fills."""
    stops = np.flatnonzero(~data[:at])
    section = np.arange(stops[-1] + 1 if len(stops) else 0, at)
    filled = [j for j in body.measured if not is_gap(body.row(at)[j])][:_CHECKED_COLUMNS]
    columns = [values for j in filled if not np.isnan((values := body.numbers(j))[at])]
    agreeing = sum(
        _is_statistic(values[at], values[data], statistics)
        or _is_statistic(values[at], values[section], statistics)
        for values in columns
    )
    return agreeing if 2 * agreeing >= len(columns) else 0


def _is_statistic(value: float, others: Array, statistics: tuple[str, ...]) -> bool:
    others = others[~np.isnan(others)]
    if len(others) < 2 or not others.any():
        return False
    decimals = len(f"{value:.6f}".rstrip("0").partition(".")[2])
    rounding = 0.5001 * 10.0**-decimals
    whole = not (others % 1).any()
    towering = value >= _STALE_HEIGHT * others.max() > 0
    expected = {
        "stale sum": (others.sum(), _STALE_TOLERANCE * others.sum() if towering else -1),
        "sum": (others.sum(), 0 if whole else _SUM_TOLERANCE * abs(value)),
        "mean": (others.mean(), rounding),
        "median": (np.median(others), rounding),
        "max": (others.max(), 0),
        "min": (others.min(), 0),
        "deviation": (others.std(ddof=1), rounding),
        "count": (len(others), 0),
    }
    return any(abs(value - expected[name][0]) <= expected[name][1] for name in statistics)


def find_unlabelled(body: Body) -> None:
    """Last rows that hold the sums or the means, and lack the name that all others have."""
    data = np.ones(body.n, bool)
    data[list(body.reasons)] = False
    rows = np.flatnonzero(data)
    if len(rows) <= _LEAST_ROWS:
        return
    nameless = []
    for at in rows[:-3:-1].tolist():
        if not body.lacks_what_others_have(at):
            break
        nameless.append(at)
    others = data.copy()
    others[nameless or rows[-1]] = False
    if others.sum() < _LEAST_ROWS:
        return
    for at in nameless:
        wordless = bool(body.worded) and not any(body.row(at)[j] for j in body.worded)
        sums = ("sum", "stale sum") if wordless else ("sum",)
        if _agreeing_columns(body, at, others, sums) or (
            _agreeing_columns(body, at, others, ("mean",)) > 1
        ):
            body.reasons[at] = "a summary of other rows"
    if not nameless and _LEAST_ROWS_UNLABELLED <= len(rows) <= _SMALL_TABLE:
        last = int(rows[-1])
        if _agreeing_columns(body, last, others, ("sum",)):
            body.doubts[last] = "the total of the rows above"
