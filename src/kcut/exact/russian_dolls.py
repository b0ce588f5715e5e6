"""Branch and bound on graphs, by Russian dolls.

The last node, the last two, and so on are solved in turn. Each optimum then bounds the weight that
the unplaced nodes must leave uncut among themselves in every larger problem.

Weights come as Python integers. Where floats add them exactly, nothing is rounded. Otherwise
floats only prune, with a margin, and what is left is compared in integers.
"""

import math
from typing import NamedTuple

import numpy as np

from kcut.problem.part_spec import SizeRange
from kcut.support import cost_model, simd
from kcut.support.arrays import EPS, EXACT_INTEGERS, Array
from kcut.support.jit import helper, kernel
from kcut.support.run import Run

_LANES = simd.DOUBLE_LANES
_SCALES_TRIED = 16  # large weights that are tried as a unit for the other large ones


class Outcome(NamedTuple):
    """Labels at least as good as those given, whether they are optimal, and the work left."""

    labels: Array
    exhausted: bool
    work: float


class _Stack(NamedTuple):
    """Indexed by the position of the node being placed."""

    pulls: Array  # [position, part, node]: the weight from placed nodes in the part
    uncut: Array
    used: Array  # parts opened so far
    labels: Array
    counts: Array
    ranked: Array  # scratch: the counts, largest first
    best: Array
    optima: Array  # of the nodes from each position on
    cursor: Array  # the position to resume at


class _Doll(NamedTuple):
    """The problem on the nodes from `first` on."""

    first: int
    low: Array
    high: Array
    sized: bool
    ignored_gain: float  # a branch that gains no more than this is pruned; negative for a margin
    pause: bool  # whether to hand each leaf to the caller, and leave `optima` to it


def exhaust(
    weights: Array, k: int, labels: Array, sizes: SizeRange | None, step: int, work: float, run: Run
) -> Outcome:
    """Solve a symmetric matrix of Python integers, whose cuts differ by multiples of `step`."""
    n = len(weights)
    k = min(k, n)
    weights, step = _smallest_equivalent(weights, step)
    mass = int(abs(weights).sum())
    exact = mass < EXACT_INTEGERS
    scale = 1 if exact else mass
    floats = np.array(weights / scale, np.float64)
    order = _tight_order(floats)
    weights = weights[np.ix_(order, order)]
    padded = np.zeros((n, n + _LANES))
    padded[:, :n] = floats[np.ix_(order, order)]
    stack = _empty_stack(n, k)

    free = np.zeros(k, np.int64), np.full(k, n)
    for first in range(n - 1, 0, -1):
        run.report("exact", 1 - first / n)
        pulls = np.bincount(stack.best[first + 1 :], padded[first, first + 1 : n], k)
        stack.best[first] = pulls.argmin()
        stack.optima[first] = stack.optima[first + 1] + pulls.min()
        _begin(stack, first)
        work -= _branch(padded, stack, _Doll(first, *free, False, 0.0, False), work, run.flag)
        if stack.cursor[0] >= first:
            return Outcome(labels, False, work)

    low, high = sizes or free
    parts = np.lexsort((-low, -high))[:k]  # any part that must not be empty is among these
    # Each doll's optimum is a sum of sums of n terms, and rests on the dolls inside it.
    margin = (n + 2) * (2 * n + 8) * EPS
    ignored_gain = step - 1.0 if exact else -margin
    whole = _Doll(0, low[parts], high[parts], sizes is not None, ignored_gain, True)
    least = _uncut(weights, labels[order])
    _begin(stack, 0)
    while stack.cursor[0] >= 0 and work > 0 and not run.stopped:
        stack.optima[0] = least / scale
        stack.best[0] = -1
        work -= _branch(padded, stack, whole, work, run.flag)
        if stack.best[0] < 0:
            continue
        work -= cost_model.exact_cut(n)
        if (uncut := _uncut(weights, stack.best)) < least:
            least = uncut
            by_size = np.argsort(-np.bincount(stack.best, minlength=k), kind="stable")
            labels = np.empty(n, np.int64)
            labels[order] = parts[np.argsort(by_size)][stack.best]
    return Outcome(labels, bool(stack.cursor[0] < 0), work)


def _uncut(weights: Array, labels: Array) -> int:
    return int(weights[labels[:, None] == labels].sum()) // 2


def _smallest_equivalent(weights: Array, step: int) -> tuple[Array, int]:
    """Smaller integers that rank all cuts in the same order, and the step of their cuts.

    If ``w = q·G + s`` and Σ|s| < G, cuts are ranked by Σq and then by Σs. Any G above Σ|s| ranks
    them alike. That shrinks must-link edges, and weights with a large common offset.
    """
    divisor = math.gcd(*weights.ravel()) or 1
    weights = weights // divisor
    step = step // math.gcd(step, divisor)
    while abs(weights).sum() >= EXACT_INTEGERS:
        for unit in sorted(set(abs(weights).ravel()) - {0}, reverse=True)[:_SCALES_TRIED]:
            multiples = (weights + unit // 2) // unit
            rest = weights - multiples * unit
            smaller = int(abs(rest).sum()) // 2 + 1
            if 2 * smaller < unit:
                weights = multiples * smaller + rest
                step = 1
                break
        else:
            break
    return weights, step


def _tight_order(weights: Array) -> Array:
    """Each next node is the one most tied to those before it, so that bounds bite early."""
    sizes = np.abs(weights)
    ties = 1e-3 * sizes.sum(axis=1)  # the heaviest node comes first, and wins ties
    order = []
    for _ in range(len(weights)):
        node = int(ties.argmax())
        order.append(node)
        ties += sizes[node]
        ties[node] = -math.inf
    return np.array(order)


def _empty_stack(n: int, k: int) -> _Stack:
    return _Stack(
        pulls=np.zeros((n + 1, k, n + _LANES)),
        uncut=np.zeros(n + 1),
        used=np.zeros(n + 1, np.int64),
        labels=np.zeros(n, np.int64),
        counts=np.zeros(k, np.int64),
        ranked=np.zeros(k, np.int64),
        best=np.zeros(n, np.int64),
        optima=np.zeros(n + 1),
        cursor=np.zeros(1, np.int64),
    )


def _begin(stack: _Stack, first: int) -> None:
    stack.cursor[0] = first
    stack.labels[first] = -1


@helper
def _can_fit(stack: _Stack, low: Array, high: Array, unplaced: int) -> bool:
    """Whether the largest part can take the largest size, and so on down."""
    for part in range(len(low)):
        at = part
        while at and stack.ranked[at - 1] < stack.counts[part]:
            stack.ranked[at] = stack.ranked[at - 1]
            at -= 1
        stack.ranked[at] = stack.counts[part]
    for part in range(len(low)):
        if stack.ranked[part] > high[part]:
            return False
        unplaced -= max(low[part] - stack.ranked[part], 0)
    return unplaced >= 0


@kernel
def _branch(weights: Array, stack: _Stack, doll: _Doll, budget: float, flag: Array) -> float:
    """Resume the search for labels that leave less than ``optima[first]`` uncut. Returns the work.

    A branch leaves uncut at least what it has already, plus each unplaced node's least pull, plus
    the optimum of the unplaced nodes alone. Invariant: every branch before the cursor's has been
    searched or pruned, so the search is over when the cursor is under `first`.
    """
    n, width = weights.shape
    k = len(doll.low)
    pulls = stack.pulls
    labels = stack.labels
    zero = simd.splat(pulls, 0.0)
    at = stack.cursor[0]
    work = 0.0
    while at >= doll.first and work < budget and not simd.raised(flag):
        if labels[at] >= 0:
            stack.counts[labels[at]] -= 1
        labels[at] += 1
        part = labels[at]
        if part > stack.used[at] or part == k:  # unopened parts are alike: one is enough
            at -= 1
            continue
        stack.counts[part] += 1
        work += cost_model.DOLL_NODE + k * (1 + (n - at) / cost_model.DOLL_PULLS)
        if doll.sized and not _can_fit(stack, doll.low, doll.high, n - at - 1):
            continue
        uncut = stack.uncut[at] + pulls[at, part, at]
        forced = zero
        for node in range(at + 1, n, _LANES):
            least = simd.splat(pulls, np.inf)
            for other in range(k):
                cell = (at * k + other) * width + node
                added = simd.load(weights, at * width + node) if other == part else zero
                pull = simd.add(simd.load(pulls, cell), added)
                simd.store(pulls, cell + k * width, pull)
                least = simd.minimum(least, pull)
            forced = simd.add(forced, least)
        floor = uncut + simd.total(forced) + stack.optima[at + 1]
        if floor >= stack.optima[doll.first] - doll.ignored_gain:
            continue
        if at == n - 1:
            for node in range(doll.first, n):
                stack.best[node] = labels[node]
            if doll.pause:
                break
            stack.optima[doll.first] = uncut
            continue
        stack.uncut[at + 1] = uncut
        stack.used[at + 1] = max(stack.used[at], part + 1)
        at += 1
        labels[at] = -1
    stack.cursor[0] = at
    return work
