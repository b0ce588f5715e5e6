"""Algorithm 1 of *Max-k-Cut via Node Features*.

Vector lanes hold parts, not columns, so each inner product is summed left to right exactly as a
plain loop would sum it. Labels therefore agree between machines, and between dense and sparse.
"""

from collections.abc import Callable

import numpy as np

from kcut.problem.features import Features, Rows
from kcut.search.features.construction import wide_greedy
from kcut.support import simd
from kcut.support.arrays import Array, frozen
from kcut.support.jit import kernel, simple_kernel
from kcut.support.ordering import descending
from kcut.support.run import Run
from kcut.support.types import FeatureData, Labels

_LANES = simd.DOUBLE_LANES
# Rows come in a random order, so they are prefetched: this many at a time, so that their page
# walks overlap, and this far ahead, which is about the latency of memory.
_BURST = 6
_AHEAD = 36
_PREFETCHED_COLUMNS = 64  # the hardware follows a longer row by itself
_SLICE_WORK = 1 << 26  # multiplications between looks at the clock


def greedy(features: FeatureData, k: int) -> Labels:
    """Place rows, longest first, in the part whose sum they are least aligned with.

    Equal norms keep input order, and equal affinities take the lowest part.

    Parameters
    ----------
    features : array_like or sparse matrix, shape (n, r) or (n,)
        One row per item, of any signs.
    k : int
        The most parts to use.

    Returns
    -------
    ndarray of int, shape (n,)
        Each row's part, in ``0..k-1``.

    Examples
    --------
    >>> import kcut
    >>> kcut.greedy([3, 3, 2, 2, 2], 2).tolist()
    [0, 1, 0, 1, 0]
    """
    matrix = Features(features)
    labels, _ = greedy_labels(matrix, matrix.parts(k), Run())
    return labels


def greedy_labels(features: Features, k: int, run: Run) -> tuple[Array, bool]:
    """The greedy's labels, and whether it finished. Out of time, it deals the rest in turn."""
    k = min(k, features.n)  # an empty part is always the lowest one, so no more are ever used
    place = _placer(features, k)
    if features.r == 1:
        order = descending(np.abs(features.column(0)))
        step = features.block_rows
    else:
        order = descending(features.squared_norms)
        step = max(1, min(features.view_rows, _SLICE_WORK // (k * features.row_entries)))
    labels = np.empty(features.n, np.min_scalar_type(k))  # small, since they are scattered
    finished = True
    for start in range(0, features.n, step):
        if start and run.overdue:
            labels[order[start:]] = np.arange(features.n - start) % k
            finished = False
            break
        rows = order[start : start + step]
        _scatter(place(rows), rows, labels)
        run.report("greedy", start / features.n)
    order[:] = labels  # its memory is already mapped
    return order, finished


@simple_kernel
def _scatter(parts: Array, rows: Array, labels: Array) -> None:
    """``labels[rows] = parts``, with the scattered writes prefetched."""
    for turn in range(len(rows)):
        simd.prefetch(labels, rows[min(turn + _AHEAD, len(rows) - 1)])
        labels[rows[turn]] = parts[turn]


def _placer(features: Features, k: int) -> Callable[[Array], Array]:
    """The function that takes the next rows' numbers and returns their parts."""
    if features.r == 1:
        values = features.column(0)
        tournament = _Tournament(k, signed=bool(values.min() < 0))
        return lambda rows: tournament.place(values[rows])
    if wide_greedy.suits(features):
        return wide_greedy.WideSums(features, k).place
    tiles = Tiles(k, features.r)
    if features.in_place:
        whole = Rows.of(features.data)
        return lambda rows: tiles.place(whole, rows)
    return lambda rows: tiles.place(Rows.of(features.take(rows)))


class Tiles:
    """Part sums laid out as [tile of 8 parts, column, lane], and the rule that fills them."""

    def __init__(self, k: int, r: int) -> None:
        count = -(-k // _LANES)
        self.k = k
        self.sums = simd.aligned_zeros((count, r, _LANES), np.float64)
        # Added to each affinity: infinite for the lanes that are no part.
        self.barred = np.where(np.arange(count * _LANES) < k, 0.0, np.inf)

    def add(self, part: int, row: Array) -> None:
        self.sums[part // _LANES, :, part % _LANES] += row

    def place(self, rows: Rows, order: Array | None = None) -> Array:
        """Place all the rows, or those in `order`."""
        order = frozen(np.arange(rows.height) if order is None else order)
        labels = np.empty(len(order), np.int64)
        _place_rows(*rows, order, self.sums, self.barred, labels)
        return labels


@kernel
def _place_rows(
    values: Array, starts: Array | None, columns: Array | None, height: int, width: int,
    order: Array, sums: Array, barred: Array, labels: Array,
) -> None:  # fmt: skip
    """Put each row f in the part with the least affinity ``f·s``; the lowest part on a tie.

    Invariant: `sums` holds the rows placed so far, each part's added up in the order of placing.
    """
    tiles = sums.shape[0]
    zero = simd.splat(sums, 0.0)
    for turn in range(len(order)):
        if starts is None and turn % _BURST == 0:
            for ahead in order[turn + _AHEAD : turn + _AHEAD + _BURST]:
                for j in range(0, min(width, _PREFETCHED_COLUMNS) + _LANES - 1, _LANES):
                    simd.prefetch(values, ahead * width + min(j, width - 1))
        i = order[turn]
        row = values[i * width :][:width] if starts is None else values[starts[i] : starts[i + 1]]
        best = simd.splat(sums, np.inf)
        where = zero  # per lane: the least affinity, and its tile
        for tile in range(0, tiles, 2):
            twin = min(tile + 1, tiles - 1)  # two tiles at a time hide the additions' latency
            first = simd.load(barred, tile * _LANES)
            second = simd.load(barred, twin * _LANES) if twin > tile else simd.splat(sums, np.inf)
            for j in range(len(row)):
                column = j if starts is None or columns is None else columns[starts[i] + j]
                value = simd.splat(sums, row[j])
                product = simd.multiply(value, simd.load(sums, (tile * width + column) * _LANES))
                first = simd.add(first, product)
                if twin > tile:
                    twins = simd.load(sums, (twin * width + column) * _LANES)
                    second = simd.add(second, simd.multiply(value, twins))
            for affinities, index in (first, tile), (second, twin):
                where = simd.select(simd.less(affinities, best), simd.splat(sums, index), where)
                best = simd.minimum(affinities, best)
        ties = simd.equal(best, simd.splat(sums, simd.least(best)))
        part = 0
        if tiles > 1:
            earliest = simd.least(simd.select(ties, where, simd.splat(sums, np.inf)))
            ties &= simd.equal(where, simd.splat(sums, earliest))
            part = int(earliest) * _LANES
        part += simd.first_lane(ties)
        labels[turn] = part
        # A whole-vector update: a scalar store would stall the next row's vector load.
        chosen = 1 << (part % _LANES)
        base = part // _LANES * width
        for j in range(len(row)):
            column = j if starts is None or columns is None else columns[starts[i] + j]
            at = (base + column) * _LANES
            change = simd.select(chosen, simd.splat(sums, row[j]), zero)
            simd.store(sums, at, simd.add(simd.load(sums, at), change))


class _Tournament:
    """Rank 1: the least affinity is the smallest sum for a positive value, else the largest."""

    def __init__(self, k: int, signed: bool) -> None:
        leaves = 1 << (k - 1).bit_length()
        # Tree 0 holds the sums and tree 1 their negatives; each node keeps its least leaf.
        self.keys = np.zeros((2 if signed else 1, 2 * leaves))
        self.winners = np.zeros(self.keys.shape, np.int64)
        level = np.arange(leaves)
        width = leaves
        while width:
            self.winners[:, width : 2 * width] = level
            self.keys[:, width : 2 * width] = np.where(level < k, 0.0, np.inf)
            level = level[::2]
            width = width // 2

    def place(self, values: Array) -> Array:
        labels = np.empty(len(values), np.int64)
        _place_numbers(frozen(values), self.keys, self.winners, labels)
        return labels


@simple_kernel
def _place_numbers(values: Array, keys: Array, winners: Array, labels: Array) -> None:
    """Add each positive value to the smallest sum, and each negative one to the largest.

    Invariant: each node of a tree holds the least key under it, and the lowest leaf that has it.
    """
    leaves = keys.shape[1] // 2
    for i in range(len(values)):
        part = 0 if values[i] == 0 else winners[1 if values[i] < 0 else 0, 1]
        labels[i] = part
        for tree in range(keys.shape[0]):
            node = leaves + part
            winner = part
            key = keys[tree, node] + (-values[i] if tree else values[i])
            keys[tree, node] = key
            while node > 1:
                rival_key = keys[tree, node ^ 1]
                rival = winners[tree, node ^ 1]
                beaten = (rival_key < key) | ((rival_key == key) & (rival < winner))
                winner = rival if beaten else winner
                key = min(key, rival_key)
                node >>= 1
                keys[tree, node] = key
                winners[tree, node] = winner
