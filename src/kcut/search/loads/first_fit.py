"""First-fit decreasing, with a tree over the parts so that a million units take a moment.

Each node of the tree holds, column by column, the most room of any part below it. With one column,
that leads straight to the first part with room. With several it only rules parts out.
"""

from typing import NamedTuple

import numpy as np

from kcut.support import cost_model, simd
from kcut.support.arrays import Array, Sparse, frozen
from kcut.support.jit import helper, kernel

_MOST_WORK = 1e9  # about; past it, a unit looks only so far before it takes the newest part
_LEAST_PATIENCE = 64  # nodes, which reach any leaf of a tree with one column


class Rivals(NamedTuple):
    """The sets kept apart that each unit is in, and the units of each set, both in CSR form."""

    set_starts: Array
    sets: Array
    member_starts: Array
    members: Array

    @staticmethod
    def of(memberships: Sparse) -> "Rivals":
        by_set = memberships.tocsc()
        arrays = (memberships.indptr, memberships.indices, by_set.indptr, by_set.indices)
        return Rivals(*(frozen(array, np.int64) for array in arrays))

    @staticmethod
    def none(units: int) -> "Rivals":
        arrays = (np.zeros(units + 1), np.zeros(0), np.zeros(1), np.zeros(0))
        return Rivals(*(frozen(array, np.int64) for array in arrays))


class _Tree(NamedTuple):
    rooms: Array  # [node, column]. Node 1 is the root, and the second half are the parts.
    barred: Array  # for each part, the last unit that had a rival in it
    labels: Array


def first_fit(
    amounts: Array, order: Array, ceilings: Array, rivals: Rivals, flag: Array
) -> Array | None:
    """Each unit, in this order, goes to the first part with room. None if one fits nowhere.

    `amounts` are [unit, column] and `ceilings` [part, column], in whole numbers.
    """
    units, columns = amounts.shape
    leaves = 1 << (len(ceilings) - 1).bit_length()
    rooms = np.full((2 * leaves, columns), -1.0)
    rooms[leaves : leaves + len(ceilings)] = ceilings
    width = leaves
    while width := width // 2:
        children = rooms[2 * width : 4 * width]
        rooms[width : 2 * width] = np.maximum(children[::2], children[1::2])
    tree = _Tree(rooms, np.full(leaves, -1), np.full(units, -1))
    patience = max(int(_MOST_WORK / (cost_model.FIT_NODE * columns * units)), _LEAST_PATIENCE)
    fitted = _fill(frozen(amounts), frozen(order, np.int64), rivals, tree, patience, flag)
    return tree.labels if fitted else None


@helper
def _has_room(tree: _Tree, node: int, amounts: Array, unit: int) -> bool:
    fits = True
    for column in range(amounts.shape[1]):
        fits &= amounts[unit, column] <= tree.rooms[node, column]
    leaves = len(tree.barred)
    return fits and (node < leaves or tree.barred[node - leaves] != unit)


@helper
def _first_part(tree: _Tree, amounts: Array, unit: int, patience: int, newest: int) -> int:
    """The first part with room, by a depth-first walk, or -1."""
    leaves = len(tree.barred)
    node = 1
    for _ in range(patience):
        if _has_room(tree, node, amounts, unit):
            if node >= leaves:
                return node - leaves
            node *= 2
            continue
        while node & 1:
            node >>= 1
        if node == 0:
            return -1
        node += 1
    for part in range(newest, min(newest + 2, leaves)):
        if _has_room(tree, leaves + part, amounts, unit):
            return part
    return -1


@kernel
def _fill(
    amounts: Array, order: Array, rivals: Rivals, tree: _Tree, patience: int, flag: Array
) -> bool:
    """Once `flag` is raised, the remaining units are placed with the least patience.

    Invariant: each inner node holds the greater of its children's rooms, in each column.
    """
    newest = 0
    for unit in order:
        for entry in range(rivals.set_starts[unit], rivals.set_starts[unit + 1]):
            own = rivals.sets[entry]
            for place in range(rivals.member_starts[own], rivals.member_starts[own + 1]):
                if tree.labels[rivals.members[place]] >= 0:
                    tree.barred[tree.labels[rivals.members[place]]] = unit
        nodes = _LEAST_PATIENCE if simd.raised(flag) else patience
        part = _first_part(tree, amounts, unit, nodes, newest)
        if part < 0:
            return False
        tree.labels[unit] = part
        newest = max(newest, part)
        for column in range(amounts.shape[1]):
            node = len(tree.barred) + part
            tree.rooms[node, column] -= amounts[unit, column]
            while node > 1:
                most = max(tree.rooms[node, column], tree.rooms[node ^ 1, column])
                node >>= 1
                if tree.rooms[node, column] == most:
                    break
                tree.rooms[node, column] = most
    return True
