"""Rows that are over a cap by themselves, restated so that each just fills a part."""

from dataclasses import replace

import numpy as np

from kcut.problem.constraints import Constraints
from kcut.problem.constraints.caps import Caps
from kcut.problem.whole_caps import Cap
from kcut.support.arrays import Array
from kcut.support.messages import joined, keyword, row_at

_NAMED_ROWS = 5
_CLEAR = 1e-9  # of a limit; a smaller value might slip into its allowance for rounding


def with_oversize_alone(constraints: Constraints) -> tuple[Constraints, tuple[str, ...]]:
    """The new constraints, and a note that names those rows."""
    caps = next((item for item in constraints.placements if isinstance(item, Caps)), None)
    if caps is None:
        return constraints, (keyword("oversize") + " does nothing, since there is no cap.",)
    over = np.any([cap.values > cap.limits.max() for cap in caps.caps], axis=0)
    if not over.any():
        return constraints, ()
    filled = _filling(caps, over)
    placements = tuple(filled if item is caps else item for item in constraints.placements)
    return replace(constraints, placements=placements), (_note(np.flatnonzero(over).tolist()),)


def _filling(caps: Caps, over: Array) -> Caps:
    """Where that could still leave room for another row, one more cap keeps all others out."""
    filled = []
    is_kept_out = np.zeros(len(over), bool)
    for cap in caps.caps:
        least = float(cap.limits.min())
        filled.append(cap._replace(values=np.where(over & (least < np.inf), least, cap.values)))
        if cap.limits.max() == least < np.inf:
            is_kept_out |= filled[-1].values > least * _CLEAR
    if not is_kept_out.all():
        n = float(len(over))
        filled.append(Cap(np.where(over, n, 1.0), np.full(len(caps.caps[0].limits), n), "rows"))
    return Caps(tuple(filled))


def _note(rows: list[int]) -> str:
    named = joined(", ", [row_at(row, f"row {row}") for row in rows[:_NAMED_ROWS]])
    if len(rows) == 1:
        return "One row is over a cap by itself, and has a part of its own: " + named + "."
    more = ", ..." if len(rows) > _NAMED_ROWS else "."
    return f"{len(rows):,} rows are over a cap, and each has a part of its own: " + named + more
