"""The lists of each group's members, which people hand out."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.display import group_titles


class Roster(NamedTuple):
    title: str
    members: list[str]  # in the table's order


def rosters(
    schedule: Array, names: Sequence[object] | None, row_name: Callable[[int], str]
) -> list[list[Roster]]:
    """For each round, the groups that have rows. There are none for a very long table."""
    if schedule.size > limits.LISTED_ROWS:
        return []
    called = [str(row_name(row)) for row in range(schedule.shape[1])]
    found = []
    for turn, labels in enumerate(schedule.astype(np.int64), 1):
        order = np.argsort(labels, kind="stable")
        parts, firsts = np.unique(labels[order], return_index=True)
        titles = group_titles([part if names is None else names[part] for part in parts.tolist()])
        if len(schedule) > 1:
            titles = [f"Round {turn}: {title}" for title in titles]
        members = ([called[row] for row in rows] for rows in np.split(order, firsts[1:]))
        found.append(list(map(Roster, titles, members)))
    return found
