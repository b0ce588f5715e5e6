"""The labels to move from, and what both searches share."""

from typing import NamedTuple

import numpy as np

from kcut.support.arrays import Array, offsets
from kcut.support.jit import helper


class Start(NamedTuple):
    """The items are in the order of their first parts, and in each from the largest down."""

    amounts: Array  # whole numbers
    homes: Array  # each item's first part
    starts: Array  # where each part's items begin, and the last one's end
    low: Array  # the fewest items that a part may end with ...
    high: Array  # ... and the most

    @staticmethod
    def of(amounts: Array, homes: Array, low: Array, high: Array) -> "Start":
        starts = offsets(np.bincount(homes, minlength=len(low)))
        return Start(amounts, homes, starts, low, high)


class Moved(NamedTuple):
    """An item moves at most once."""

    labels: Array
    loads: Array
    sizes: Array

    @staticmethod
    def blank(n: int, k: int) -> "Moved":
        return Moved(np.empty(n, np.int64), np.empty(k, np.int64), np.empty(k, np.int64))


@helper
def go_home(start: Start, moved: Moved) -> None:
    for part in range(len(moved.loads)):
        moved.loads[part] = 0
        moved.sizes[part] = start.starts[part + 1] - start.starts[part]
        for item in range(start.starts[part], start.starts[part + 1]):
            moved.labels[item] = part
            moved.loads[part] += start.amounts[item]


@helper
def move(start: Start, moved: Moved, item: int, part: int) -> None:
    moved.loads[moved.labels[item]] -= start.amounts[item]
    moved.sizes[moved.labels[item]] -= 1
    moved.labels[item] = part
    moved.loads[part] += start.amounts[item]
    moved.sizes[part] += 1
