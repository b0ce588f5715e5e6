"""How many pairs must meet again in several rounds, by counting."""

import math

import numpy as np

from kcut.problem.meetings import Meetings
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array


def least_pairs(earlier: Meetings, rounds: int, spec: PartSpec, unit_rows: Array) -> int:
    """A pair counts once for each two rounds that it shares. `unit_rows` are always together."""
    sizes = _evenest(spec)
    between_two = sum(_repeats(size, spec.k) for size in sizes)
    joined = sum(math.comb(rows, 2) for rows in unit_rows[unit_rows > 1].tolist())
    meetings = rounds * max(sum(math.comb(size, 2) for size in sizes) - joined, 0)
    shared_out = _repeats(meetings, max(math.comb(spec.n, 2) - joined, 1))
    twos = math.comb(rounds, 2)
    among_new = max(twos * between_two, twos * joined + shared_out)
    return among_new + rounds * earlier.evenly_spread(spec.k)


def _repeats(things: int, places: int) -> int:
    """The fewest pairs of things that share a place."""
    each, extra = divmod(things, places)
    return places * math.comb(each, 2) + extra * each


def _evenest(spec: PartSpec) -> list[int]:
    """The allowed sizes that make any sum of a convex function of them least."""
    low, high = spec.size_range()
    under = 0
    over = spec.n
    while under < over:
        level = (under + over + 1) // 2
        if np.clip(level, low, high).sum() <= spec.n:
            under = level
        else:
            over = level - 1
    sizes = np.clip(under, low, high)
    growing = np.flatnonzero((sizes == under) & (sizes < high))
    sizes[growing[: spec.n - sizes.sum()]] += 1
    return [int(size) for size in sizes]
