"""Meeting tight ranges by balancing: the units' demands become their features.

The search that evens out part sums is far stronger than a random walk. Here it evens out the room
that the parts have left, while it keeps the other constraints.
"""

import math

import numpy as np

from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.search.feasibility.repair import repair
from kcut.search.features.improve import Goal, improve
from kcut.search.features.task import Task
from kcut.support.arrays import Array
from kcut.support.run import Run

_MOST_COLUMNS = 96  # the search is at its best in few dimensions
_MOST_CELLS = 50_000_000  # units × columns, which are held dense


def balance(linear: LinearConstraints, labels: Array, steps: int, work: float, run: Run) -> Array:
    """Labels nearer to meeting the constraints. Caps are balanced if the rest can be met first."""
    for balanced in linear.capacity, ~linear.exclusive:
        columns = int(balanced.sum())
        if not 0 < columns <= _MOST_COLUMNS or columns * linear.units > _MOST_CELLS:
            continue
        kept = linear.keeping(~balanced)
        start = repair(kept, labels, steps, run.rng, run.flag)
        if kept.admits(start):
            goal = Goal(bound=0.0, within_reach=math.inf, attained=linear.admits)
            return improve(_task(linear, balanced, kept), start, goal, work, run, "constraints")
    return labels


def _task(linear: LinearConstraints, balanced: Array, kept: LinearConstraints) -> Task:
    """Each part aims at the middle of its range, or for a cap at the same room as the others."""
    amounts = linear.demands[:, np.flatnonzero(balanced)].toarray()
    is_cap = linear.capacity[balanced, None]
    totals = amounts.sum(axis=0)[:, None]
    high = np.minimum(linear.high[balanced], totals)
    aims = np.where(is_cap, high, (linear.low[balanced] + high) / 2)
    # A column counts by how little room it has, down to a share of one unit's amount.
    room = np.where(is_cap, high - totals / linear.k, high - aims).mean(axis=1)
    typical = totals[:, 0] / np.maximum(np.count_nonzero(amounts, axis=0), 1)
    scale = np.sqrt(np.maximum(room, 1 / 2) * np.maximum(typical, 1))
    rows = linear.units if linear.unit_of is None else len(linear.unit_of)
    offset = np.ascontiguousarray(-aims.T / scale)
    return Task(Features(amounts / scale), PartSpec(rows, linear.k), kept, offset)
