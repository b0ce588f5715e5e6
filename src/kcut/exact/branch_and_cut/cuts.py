"""Cuts ``bᵀXb ≥ floor`` for integer vectors b, and finding those that some X breaks.

A cut is a row of nodes, counted from 1 and with their signs in b, padded with 0. Pairs, triangles
and cliques are all of this kind, as are the pentagonal and heptagonal cuts at k = 2.
"""

import math

import numpy as np

from kcut.support.arrays import Array, frozen
from kcut.support.jit import helper, loose_kernel
from kcut.support.randomness import below, new_state

_LONGEST = 11  # longer cuts cost more to hold than they add
_USUAL_LENGTH = 7
_MOST_GROWTH = 3  # nodes added to a cut in force, as the start of a search for a new one
_MOST_SWEEPS = 4
_KEY_FACTOR = np.uint64(0x9E3779B97F4A7C15)


def longest(k: int) -> int:
    """The width of the rows. A clique needs k + 1 nodes."""
    return min(max(_USUAL_LENGTH, k + 3), _LONGEST)


def floors(cuts: Array, k: int) -> Array:
    remainders = np.sign(cuts).sum(axis=1) % k
    return np.asarray(remainders * (k - remainders) / (k - 1))


def pair_cuts(firsts: Array, seconds: Array, k: int) -> Array:
    """The cuts that hold each pair's entry at or above its value when the pair is apart."""
    cuts = np.zeros((len(firsts), longest(k)), np.int32)
    cuts[:, 0] = np.maximum(firsts, seconds) + 1
    cuts[:, 1] = np.minimum(firsts, seconds) + 1
    return cuts


def renamed(cuts: Array, names: Array) -> Array:
    """The cuts with node i replaced by the signed node ``names[i]``, and put in standard form."""
    cuts = _by_size(np.sign(cuts) * np.r_[0, names].astype(np.int32)[np.abs(cuts)])
    for place in range(cuts.shape[1] - 1):
        cuts[cuts[:, place] == -cuts[:, place + 1], place : place + 2] = 0
    return standard(cuts)


def standard(cuts: Array) -> Array:
    """The highest node first and positive, so that equal cuts are equal rows."""
    cuts = _by_size(cuts)
    return np.asarray(cuts * np.sign(cuts[:, :1]))


def _by_size(cuts: Array) -> Array:
    return np.take_along_axis(cuts, np.argsort(-np.abs(cuts), axis=1, kind="stable"), axis=1)


def keys(cuts: Array) -> Array:
    """A hash of each row. A clash only loses a cut."""
    powers = np.cumprod(np.full(cuts.shape[1], _KEY_FACTOR))
    return np.asarray(cuts.astype(np.int64).view(np.uint64) @ powers)


def best_new(in_force: Array, found: Array, shortfalls: Array, most: int) -> Array:
    """The most broken cuts for their length, with no repeats and none that is in force."""
    merits = shortfalls / np.sqrt(np.count_nonzero(found, axis=1))
    found = standard(found[np.argsort(-merits, kind="stable")[: 2 * most]])
    firsts = np.unique(keys(np.vstack([in_force, found])), return_index=True)[1] - len(in_force)
    return np.asarray(found[np.sort(firsts[firsts >= 0])[:most]])


def broken_pairs(firsts: Array, seconds: Array, entries: Array, k: int) -> tuple[Array, Array]:
    """The cuts of those pairs whose entries of X are too low, and their shortfalls."""
    shortfalls = -2 / (k - 1) - 2 * entries
    broken = shortfalls > 0
    return pair_cuts(firsts[broken], seconds[broken], k), shortfalls[broken]


def broken_cuts(
    products: Array, k: int, in_force: Array, tries: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Candidates, with repeats, and by how much `products` falls short of each one's floor.

    Every pair is tried. With any `tries`, so is every triangle, and longer cuts come from that many
    local searches around the cuts in force.
    """
    n = len(products)
    room = n * (n - 1) // 2 + tries if tries else 0
    cuts = np.zeros((room, longest(k)), np.int32)
    shortfalls = np.zeros(room)
    products = frozen(products)
    count = _broken_triangles(products, k, cuts, shortfalls) if tries else 0
    repeats = (in_force[:, 1:] == in_force[:, :-1]) & (in_force[:, 1:] != 0)
    seeds = frozen(in_force[~repeats.any(axis=1)])
    if len(seeds) and n > cuts.shape[1] + 1:
        some = slice(count, count + tries)
        _grow(products, k, seeds, cuts[some], shortfalls[some], np.empty((2, n)), new_state(rng))
    firsts, seconds = np.nonzero(np.triu(products < -1 / (k - 1), 1) & (k > 2))
    pairs, pair_shortfalls = broken_pairs(firsts, seconds, products[firsts, seconds], k)
    broken = shortfalls > 0
    return np.vstack([cuts[broken], pairs]), np.r_[shortfalls[broken], pair_shortfalls]


@loose_kernel
def _broken_triangles(products: Array, k: int, cuts: Array, shortfalls: Array) -> int:
    """For each pair, the most broken triangle with a later node. Returns how many there are."""
    count = 0
    for i in range(len(products)):
        for j in range(i):
            pair = products[i, j]
            best = -1.0
            third = 0
            sign = 1
            for node in range(j):
                near = products[i, node]
                far = products[j, node]
                unlike = -pair - abs(near - far)
                alike = pair - (abs(near + far) if k == 2 else near + far)
                if min(alike, unlike) < best:
                    best = min(alike, unlike)
                    sign = 1 if alike < unlike else -1
                    third = -(node + 1) if near + sign * far > 0 else node + 1
            if third:
                cuts[count, 0] = i + 1
                cuts[count, 1] = sign * (j + 1)
                cuts[count, 2] = third
                shortfalls[count] = -2 * (best + 1)
                count += 1
    return count


@helper
def _shift(products: Array, pulls: Array, barred: Array, node: int, times: int) -> None:
    """Add a signed node to the cut, or with `times` of −1 take it out."""
    row = products[abs(node) - 1]
    sign = times if node > 0 else -times
    for other in range(len(pulls)):
        pulls[other] += sign * row[other]
    barred[abs(node) - 1] = len(pulls) if times > 0 else 0


@helper
def _floor(total: int, k: int) -> float:
    return total % k * (k - total % k) / (k - 1)


@loose_kernel
def _grow(
    products: Array, k: int, seeds: Array, cuts: Array, shortfalls: Array, space: Array,
    state: Array,
) -> None:  # fmt: skip
    """Fill each row with a random seed and a few more nodes, and put the best node in each place.

    Invariant: `pulls` is Xb, and `barred` is large for the nodes in the cut.
    """
    n = len(products)
    pulls = space[0]
    barred = space[1]
    for row in range(len(cuts)):
        cut = cuts[row]
        seed = seeds[below(state, len(seeds))]
        for node in range(n):
            pulls[node] = barred[node] = 0.0
        length = 0
        while length < len(cut) and seed[length] != 0:
            length += 1
        kept = length
        length += 2 if k == 2 else 1 + below(state, _MOST_GROWTH)
        if length > len(cut):
            length = kept
            kept = length - 2
        turn = below(state, length) if seed[kept] else 0  # which nodes of a full seed give way
        total = 0
        for place in range(length):
            if place < kept:
                node = seed[(place + turn) % length]
            else:
                node = 1 + below(state, n)
                while barred[node - 1]:
                    node = 1 + below(state, n)
                node = node if below(state, 2) else -node
            cut[place] = node
            total += 1 if node > 0 else -1
            _shift(products, pulls, barred, node, 1)
        unchanged = 0
        for step in range(_MOST_SWEEPS * length):
            place = length - 1 - step % length
            old = cut[place]
            _shift(products, pulls, barred, old, -1)
            total -= 1 if old > 0 else -1
            plus = _floor(total + 1, k)
            minus = _floor(total - 1, k)
            best = math.inf
            new = old
            for node in range(n):
                cost = min(2 * pulls[node] - plus, -2 * pulls[node] - minus) + 4 * barred[node]
                if cost < best:
                    best = cost
                    new = node + 1
            new = new if 4 * pulls[abs(new) - 1] < plus - minus else -new
            cut[place] = new
            total += 1 if new > 0 else -1
            _shift(products, pulls, barred, new, 1)
            unchanged = unchanged + 1 if new == old else 1
            if unchanged == length:
                break
        level = 0.0
        for place in range(length):
            level += pulls[abs(cut[place]) - 1] * (1 if cut[place] > 0 else -1)
        shortfalls[row] = _floor(total, k) - level
