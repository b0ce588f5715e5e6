"""The cheapest way to put rows into parts of given sizes, which bounds it under any other rule."""

from typing import NamedTuple

import numpy as np
import scipy

from kcut.problem.part_spec import SizeRange
from kcut.support.arrays import Array

_MOST_ARCS = 60_000  # HiGHS takes about two seconds for so many


class Transport(NamedTuple):
    bound: int
    labels: Array | None = None


def transport(costs: Array, sizes: SizeRange, seconds: float) -> Transport:
    """`costs` is a [row, part] table of whole numbers.

    Rows with the same costs are one *source*. It has an arc to each part that costs it less than
    its worst, and one to a hub that leads to any part. HiGHS only suggests the parts' prices.
    """
    n, k = costs.shape
    lines = np.ascontiguousarray(costs).view(f"V{k * costs.itemsize}").ravel()
    _, firsts, source_of, supplies = np.unique(lines, True, True, True)
    table = costs[firsts].astype(np.int64)
    worst = table.max(axis=1)
    tails, heads = np.nonzero(table < worst[:, None])
    unpriced = Transport(_bound(table, supplies, np.zeros(k, np.int64), sizes))
    if len(tails) > _MOST_ARCS or seconds <= 0:
        return unpriced
    count = len(table)
    hub = count + k  # the nodes are the sources, the parts, the hub and a sink
    parts = count + np.arange(k)
    starts = np.concatenate([tails, np.arange(count), np.full(k, hub), parts])
    ends = np.concatenate([parts[heads], np.full(count, hub), parts, np.full(k, hub + 1)])
    arcs = np.arange(len(starts))
    entries = (np.repeat([1, -1], len(arcs)), (np.append(starts, ends), np.append(arcs, arcs)))
    limits = np.tile([0, n], (len(arcs), 1))
    limits[-k:] = np.column_stack(sizes)
    solved = scipy.optimize.linprog(
        np.concatenate([table[tails, heads], worst, np.zeros(2 * k)]),
        A_eq=scipy.sparse.csr_array(entries)[:-1],
        b_eq=np.append(supplies, np.zeros(k + 1)),
        bounds=limits,
        method="highs-ds",
        options={"time_limit": seconds},
    )
    if solved.status != 0:
        return unpriced
    prices = np.rint(solved.eqlin.marginals[parts]).astype(np.int64)
    direct, to_hub, from_hub, _ = np.split(
        np.rint(solved.x).astype(np.int64), np.cumsum([len(tails), count, k])
    )
    sources = np.append(tails.repeat(direct), np.arange(count).repeat(to_hub))
    targets = np.append(heads.repeat(direct), np.arange(k).repeat(from_hub))
    labels = np.empty(n, np.int64)
    labels[np.argsort(source_of, kind="stable")] = targets[np.argsort(sources, kind="stable")]
    return Transport(max(_bound(table, supplies, prices, sizes), unpriced.bound), labels)


def _bound(table: Array, supplies: Array, prices: Array, sizes: SizeRange) -> int:
    """At any prices, the rows pay at least their cheapest, and the parts take in at most this."""
    taken = np.maximum(prices * sizes.low, prices * sizes.high)
    return int(supplies @ (table + prices).min(axis=1) - taken.sum())
