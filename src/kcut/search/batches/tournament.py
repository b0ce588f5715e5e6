"""The part with the least of some whole number, kept in a binary tree with no branch to mispredict.

Node 1 is the root, and the second half of the array are the leaves. An entry is a part's number
times the count of leaves, plus the part, so the earlier part wins a tie.
"""

import numpy as np

from kcut.support.arrays import Array
from kcut.support.jit import helper

_ABSENT = 2**63 - 1


@helper
def clear(tree: Array) -> None:
    for node in range(len(tree)):
        tree[node] = _ABSENT


@helper
def enter(tree: Array, part: int, number: int) -> None:
    _replay(tree, part, number * (len(tree) >> 1) + part)


@helper
def withdraw(tree: Array, part: int) -> None:
    _replay(tree, part, _ABSENT)


@helper
def has_withdrawn(tree: Array, part: int) -> bool:
    return bool(tree[(len(tree) >> 1) + part] == _ABSENT)


@helper
def winner(tree: Array) -> int:
    part: int = tree[1] & ((len(tree) >> 1) - 1)
    return part


@helper
def _replay(tree: Array, part: int, entry: int) -> None:
    node = (len(tree) >> 1) + part
    tree[np.uint64(node)] = entry  # unsigned, so that Numba does not test for a negative index
    while node > 1:
        entry = min(entry, tree[np.uint64(node ^ 1)])
        node >>= 1
        tree[np.uint64(node)] = entry
