"""Choosing a subset of vectors whose sum is near a target, by merging lists of short sums.

The vectors are cut into leaves, each listing all its signed sums. Two lists of N merge into the N
best of their N² pairwise sums, and so on up a binary tree. In d dimensions each level shortens the
sums by about N^(1/d), so the root has in effect tried far more subsets than any local search could.
This is Wagner's generalised birthday method, with distance in place of matching bits.
"""

from typing import NamedTuple

import numpy as np

from kcut.search.features.moves.inner_products import LANES, ROWS, inner_products, padded
from kcut.support import simd
from kcut.support.arrays import TINY, Array
from kcut.support.jit import helper, kernel

_FAR = 1e30  # the score of a list's padding, above any real one
_NEGLIGIBLE = 1e-15  # smaller entries would give subnormal products, which are slow
_ENTRY_BITS = 32  # the places of a pair's two entries are packed into one integer
_ENTRY_MASK = (1 << _ENTRY_BITS) - 1
# The root's best few are ranked again in float64. In the fewest dimensions, sums come too close
# for float32 to rank at all, so the whole list is.
_FINALISTS = 8
_FEWEST_DIMENSIONS = 3


class _Tree(NamedTuple):
    """The problem, with each vector halved so that a subset is a choice of signs."""

    halves: Array
    edges: Array  # where each leaf's vectors begin
    variance: Array  # [leaf, column]: of the vectors from that leaf on
    goal: Array
    finalists: int
    parents: Array  # [node, entry]: the two entries that it is the sum of, packed


class _Lists(NamedTuple):
    """A stack of lists that wait for their siblings. The last one is scratch."""

    sums: Array  # [list, entry, column]
    lengths: Array
    means: Array
    aim: Array  # of the merge in hand


class _Space(NamedTuple):
    """Work space for one merge, in float32."""

    left: Array
    tiles: Array
    halves: Array  # [side, entry]: half the squared norm
    scores: Array
    pairs: Array


def nearest_subset(vectors: Array, target: Array, leaves: int, keep: int, flag: Array) -> Array:
    """Which vectors to add up. `leaves` is a power of two from 2 up; lists hold `keep`."""
    count, width = vectors.shape
    edges = np.arange(leaves + 1) * count // leaves
    room = padded(max(keep, 1 << int(np.diff(edges).max())))
    depth = leaves.bit_length() + 1
    variance = np.zeros((count + 1, width))
    variance[:-1] = np.cumsum(np.square(vectors)[::-1], axis=0)[::-1]
    tree = _Tree(
        halves=vectors / 2,
        edges=edges,
        variance=variance[edges],
        goal=target - vectors.sum(axis=0) / 2,
        finalists=keep if width <= _FEWEST_DIMENSIONS else min(keep, _FINALISTS),
        parents=np.empty((leaves, keep), np.int64),
    )
    lists = _Lists(
        sums=np.empty((depth, room, width)),
        lengths=np.zeros(depth, np.int64),
        means=np.zeros((depth, width)),
        aim=np.empty(width),
    )
    space = _Space(
        left=np.zeros((room, width), np.float32),
        tiles=simd.aligned_zeros((room // LANES, width, LANES), np.float32),
        halves=np.zeros((2, room), np.float32),
        scores=np.empty(2 * keep + ROWS * LANES, np.float32),
        pairs=np.empty(2 * keep + ROWS * LANES, np.int64),
    )
    if not _merge_tree(tree, lists, space, flag):
        return np.zeros(count, bool)
    root = lists.sums[0, : lists.lengths[0]]
    picks = np.array([np.square(root - tree.goal).sum(axis=1).argmin()])
    while len(picks) < leaves:
        pairs = tree.parents[len(picks) + np.arange(len(picks)), picks]
        picks = np.column_stack([pairs >> _ENTRY_BITS, pairs & _ENTRY_MASK]).ravel()
    leaf = np.repeat(np.arange(leaves), np.diff(edges))
    return np.asarray((picks[leaf] >> (np.arange(count) - edges[leaf])) & 1, bool)


@helper
def _keep_best(scores: Array, pairs: Array, count: int, keep: int) -> None:
    """Quickselect: put the `keep` lowest scores first, with the highest of them last."""
    low = 0
    high = count - 1
    while low < high:
        pivot = scores[(low + high) // 2]
        i = low
        j = high
        while i <= j:
            while scores[i] < pivot:
                i += 1
            while scores[j] > pivot:
                j -= 1
            if i <= j:
                scores[i], scores[j] = scores[j], scores[i]
                pairs[i], pairs[j] = pairs[j], pairs[i]
                i += 1
                j -= 1
        if keep - 1 <= j:
            high = j
        elif keep - 1 >= i:
            low = i
        else:
            break


@helper
def _best_pairs(space: _Space, rows: int, tiles: int, keep: int, flag: Array) -> int:
    """List the `keep` pairs with the least ``‖x + y‖²/2 = ‖x‖²/2 + ‖y‖²/2 + x·y``.

    Invariant: no pair that was dropped scores under `bar`. Returns how many are listed.
    """
    count = 0
    bar = np.float32(_FAR / 2)
    for row in range(0, rows, ROWS):
        if simd.raised(flag):
            return 0
        halves = space.halves[0, row:]
        for tile in range(tiles):
            start = simd.load(space.halves[1], tile * LANES)
            a, b, c, d, e, f, g, h = inner_products(space.left, row, space.tiles, tile, start)
            a = simd.add(a, simd.splat(a, halves[0]))
            b = simd.add(b, simd.splat(a, halves[1]))
            c = simd.add(c, simd.splat(a, halves[2]))
            d = simd.add(d, simd.splat(a, halves[3]))
            e = simd.add(e, simd.splat(a, halves[4]))
            f = simd.add(f, simd.splat(a, halves[5]))
            g = simd.add(g, simd.splat(a, halves[6]))
            h = simd.add(h, simd.splat(a, halves[7]))
            lower = simd.minimum(simd.minimum(a, b), simd.minimum(c, d))
            upper = simd.minimum(simd.minimum(e, f), simd.minimum(g, h))
            if not simd.less(simd.minimum(lower, upper), simd.splat(a, bar)):
                continue
            pair = row << _ENTRY_BITS | tile * LANES
            for scores in (a, b, c, d, e, f, g, h):
                mask = simd.less(scores, simd.splat(a, bar))
                while mask:
                    lane = simd.first_lane(mask)
                    mask &= mask - 1
                    space.scores[count] = simd.lane(scores, lane)
                    space.pairs[count] = pair + lane
                    count += 1
                pair += 1 << _ENTRY_BITS
            if count >= 2 * keep:
                _keep_best(space.scores, space.pairs, count, keep)
                count = keep
                bar = space.scores[keep - 1]
    if count > keep:
        _keep_best(space.scores, space.pairs, count, keep)
    return min(count, keep)


@helper
def _list_leaf(tree: _Tree, lists: _Lists, top: int, leaf: int) -> None:
    """List every signed sum of a leaf. Bit i of an entry's place is the sign of vector i."""
    sums = lists.sums[top]
    width = len(tree.goal)
    for j in range(width):
        sums[0, j] = lists.means[top, j] = 0.0
    length = 1
    for item in range(tree.edges[leaf], tree.edges[leaf + 1]):
        for entry in range(length):
            for j in range(width):
                sums[length + entry, j] = sums[entry, j] + tree.halves[item, j]
                sums[entry, j] -= tree.halves[item, j]
        length *= 2
    lists.lengths[top] = length


@helper
def _take_aim(tree: _Tree, lists: _Lists, top: int, first_leaf: int, end_leaf: int) -> None:
    """Aim at these leaves' share, by variance, of what the earlier lists have left to do.

    Those miss their own aims in columns of whole numbers, and the misses must not pile up.
    """
    for j in range(len(tree.goal)):
        lists.aim[j] = tree.goal[j]
        for earlier in range(top):
            lists.aim[j] -= lists.means[earlier, j]
        ahead = tree.variance[first_leaf, j]
        if ahead > 0:
            lists.aim[j] *= 1 - tree.variance[end_leaf, j] / ahead


@helper
def _centre_siblings(lists: _Lists, space: _Space, top: int) -> None:
    """Copy two lists to float32, shifted so that a pair which meets the aim adds up to 0."""
    width = len(lists.aim)
    scale = TINY
    for side in range(2):
        for entry in range(lists.lengths[top + side]):
            for j in range(width):
                origin = lists.aim[j] - lists.means[top, j] if side else lists.means[top, j]
                scale = max(scale, abs(lists.sums[top + side, entry, j] - origin))
    for side in range(2):
        for entry in range((lists.lengths[top + side] + LANES - 1) // LANES * LANES):
            real = entry < lists.lengths[top + side]
            square = 0.0
            for j in range(width):
                origin = lists.aim[j] - lists.means[top, j] if side else lists.means[top, j]
                value = (lists.sums[top + side, entry, j] - origin) / scale if real else 0.0
                value = value if abs(value) > _NEGLIGIBLE else 0.0
                square += value * value
                if side:
                    space.tiles[entry // LANES, j, entry % LANES] = value
                else:
                    space.left[entry, j] = value
            space.halves[side, entry] = square / 2 if real else _FAR


@helper
def _add_pairs(lists: _Lists, pairs: Array, top: int, count: int) -> None:
    """Replace two sibling lists by the sums of their chosen pairs."""
    width = len(lists.aim)
    for entry in range(count):
        left = lists.sums[top, pairs[entry] >> _ENTRY_BITS]
        right = lists.sums[top + 1, pairs[entry] & _ENTRY_MASK]
        for j in range(width):
            lists.sums[-1, entry, j] = left[j] + right[j]
    for j in range(width):
        lists.means[top, j] = 0.0
    for entry in range(count):
        for j in range(width):
            lists.sums[top, entry, j] = lists.sums[-1, entry, j]
            lists.means[top, j] += lists.sums[-1, entry, j] * (1 / count)
    lists.lengths[top] = count


@kernel
def _merge_tree(tree: _Tree, lists: _Lists, space: _Space, flag: Array) -> bool:
    """Build the leaves left to right on a stack, merging siblings as soon as both are there.

    Node i has the children 2i and 2i + 1. Invariant: the stack holds one list for each 1 bit in
    the number of leaves built. False if `flag` was raised.
    """
    leaves = len(tree.edges) - 1
    top = -1
    for leaf in range(leaves):
        top += 1
        _list_leaf(tree, lists, top, leaf)
        node = leaves + leaf
        span = 1
        while node & 1 and node > 1:
            node >>= 1
            span *= 2
            top -= 1
            _take_aim(tree, lists, top, leaf + 1 - span, leaf + 1)
            _centre_siblings(lists, space, top)
            tiles = (lists.lengths[top + 1] + LANES - 1) // LANES
            keep = tree.finalists if node == 1 else tree.parents.shape[1]
            count = _best_pairs(space, lists.lengths[top], tiles, keep, flag)
            if count == 0:
                return False
            for entry in range(count):
                tree.parents[node, entry] = space.pairs[entry]
            _add_pairs(lists, space.pairs, top, count)
    return True
