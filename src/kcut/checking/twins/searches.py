"""The twins of the checker's two searches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel
from kcut_check.findings import Clock, Unfinished
from kcut_check.subsets import Listed, Searches, members, up_to

_PLAIN_UNITS = 16  # up to here the plain searches end sooner than a kernel is compiled
# A subset is three blocks of units. The costs of the first two together are tabled once.
_INNER_UNITS = 13
_MIDDLE_UNITS = 8
_CELLS = 2**17  # worked out at a time for the outer block, which keeps them in the cache
_COVERS = 20_000  # at a time, or ...
_STEPS = 20_000_000  # ... as many as this many steps find
_POOLS = 8  # times the list; each depth keeps a small share of those before it
_SAMPLE = 256  # of a pool, which shows its rarest unit well enough
_DONE, _NO_ROOM = -1, -2  # in place of a depth


class _Stack(NamedTuple):
    """By depth, which is the number of parts chosen."""

    pools: Array  # the subsets that still fit, for each depth in turn ...
    starts: Array  # ... from here
    places: Array  # the next place in the pool to try
    chosen: Array
    rests: Array
    spares: Array
    needed: Array  # the unit that the next part must hold, as a mask
    open_parts: Array


class CompiledSearches(Searches):
    def under(
        self, matrix: Array, linear: Array, rows: Array, sizes: range, ceiling: float
    ) -> Iterator[Array]:
        units = len(rows)
        if units <= _PLAIN_UNITS:
            yield from super().under(matrix, linear, rows, sizes, ceiling)
            return
        first = min(units // 3 + 1, _INNER_UNITS)
        second = first + min(units // 5 + 1, _MIDDLE_UNITS, units - first)
        (inner, inner_rows), (middle, middle_rows), (outer, outer_rows) = (
            up_to(rows, range(*ends), sizes[-1])
            for ends in ((0, first), (first, second), (second, units))
        )

        def own_costs(bits: Array) -> Array:
            return np.asarray(np.einsum("ij,ij->i", bits @ matrix + linear, bits))

        inner_bits = members(inner, units)
        middle_bits = members(middle, units)
        tabled = 2 * middle_bits @ matrix @ inner_bits.T + own_costs(inner_bits)
        tabled += own_costs(middle_bits)[:, None]
        found = np.empty(_CELLS, np.int64)
        for size in np.unique(outer_rows):
            firsts = inner_rows.searchsorted(sizes[0] - size - middle_rows)
            lasts = inner_rows.searchsorted(sizes[-1] - size - middle_rows, "right")
            if (firsts >= lasts).all():
                continue
            used = np.flatnonzero(firsts < lasts)[-1] + 1
            inner_columns = np.ascontiguousarray(inner_bits[: lasts[0], :first].T)
            alike = outer[outer_rows == size]
            for masks in np.array_split(alike, len(alike) * (lasts[0] + used) // _CELLS + 1):
                bits = members(masks, units)
                pulls = 2 * bits @ matrix
                rooms = ceiling - own_costs(bits)[:, None] - pulls @ middle_bits[:used].T
                tables = rooms, pulls[:, :first] @ inner_columns, tabled, firsts, lasts
                while (count := _scan(*tables, masks, middle, inner, found)) > len(found):
                    found = np.empty(count, np.int64)
                yield found[:count].copy()

    def covers(
        self, listed: Listed, open_parts: Array, units: int, budget: float, complete: bool,
        clock: Clock,
    ) -> Iterator[Array]:  # fmt: skip
        if units <= _PLAIN_UNITS:
            yield from super().covers(listed, open_parts, units, budget, complete, clock)
            return
        k = int(open_parts.sum())
        count = len(listed.masks)
        depths = min(k, 2 * units + 2)
        stack = _Stack(
            pools=np.empty(_POOLS * count + _STEPS, np.int32),
            starts=np.zeros(depths + 1, np.int64),
            places=np.zeros(depths, np.int64),
            chosen=np.zeros(depths, np.int64),
            rests=np.full(depths, 2**units - 1),
            spares=np.full(depths, budget, np.float64),
            needed=np.zeros(depths, np.int64),
            open_parts=open_parts.copy(),
        )
        stack.pools[:count] = np.arange(count)
        stack.starts[1] = count
        depth = 0
        while depth != _DONE:
            clock.tick()
            covers = np.full((_COVERS, depths), -1, np.int32)
            depth, found = _extend(listed, stack, k, complete, depth, covers)
            if depth == _NO_ROOM:
                raise Unfinished
            yield covers[:found]


@kernel
def _scan(
    rooms: Array, across: Array, tabled: Array, firsts: Array, lasts: Array, outer: Array,
    middle: Array, inner: Array, found: Array,
) -> int:  # fmt: skip
    """Count each (a, b, c) with ``across[a, c] + tabled[b, c] ≤ rooms[a, b]``, and list them."""
    count = 0
    for b in range(rooms.shape[1]):
        right = tabled[b, firsts[b] : lasts[b]]
        for a in range(len(rooms)):
            left = across[a, firsts[b] : lasts[b]]
            room = rooms[a, b]
            hits = 0
            for c in range(len(left)):  # this loop is vectorised, and mostly finds nothing
                hits += left[c] + right[c] <= room
            for c in range(len(left) if hits else 0):
                if left[c] + right[c] <= room:
                    if count < len(found):
                        found[count] = outer[a] | middle[b] | inner[firsts[b] + c]
                    count += 1
    return count


@helper
def _rarest(masks: Array, pool: Array, rest: int) -> int:
    rarest = 0
    fewest = len(pool) + 1
    while rest:
        unit = rest & -rest
        rest ^= unit
        holders = 0
        for place in range(0, len(pool), len(pool) // _SAMPLE + 1):
            holders += masks[pool[place]] & unit != 0
        if holders < fewest:
            fewest = holders
            rarest = unit
    return rarest


@kernel
def _extend(
    listed: Listed, stack: _Stack, k: int, complete: bool, depth: int, covers: Array
) -> tuple[int, int]:
    """Go on from this depth for a while. Returns the depth to resume at, and the covers found."""
    masks, costs, kinds = listed
    found = steps = 0
    while found < len(covers) and steps < _STEPS:
        steps += 1
        place = stack.places[depth]
        start = stack.starts[depth]
        end = stack.starts[depth + 1]
        left = k - depth
        spare = stack.spares[depth]
        if place == end or not (complete or costs[stack.pools[place]] * left <= spare):
            if depth == 0:
                return _DONE, found
            depth -= 1
            stack.open_parts[kinds[stack.chosen[depth]]] += 1
            continue
        if complete and place == start:
            stack.needed[depth] = _rarest(masks, stack.pools[start:end], stack.rests[depth])
        stack.places[depth] += 1
        choice = stack.pools[place]
        if ~masks[choice] & stack.needed[depth] or stack.open_parts[kinds[choice]] == 0:
            continue
        stack.chosen[depth] = choice
        if left == 2 or masks[choice] == stack.rests[depth]:
            for level in range(depth + 1):
                covers[found, level] = stack.chosen[level]
            found += 1
            continue
        others = stack.pools[start if complete else place : end]
        after = spare - costs[choice] - (left - 3) * costs[others[0]]
        dearest = after - costs[others[0]] if complete else after / 2
        if end + len(others) >= len(stack.pools):
            return _NO_ROOM, found
        top = end
        for other in others:
            if costs[other] > dearest:
                break
            steps += 1
            stack.pools[top] = other
            top += masks[other] & masks[choice] == 0
        stack.open_parts[kinds[choice]] -= 1
        stack.rests[depth + 1] = stack.rests[depth] ^ masks[choice]
        stack.spares[depth + 1] = spare - costs[choice]
        depth += 1
        stack.places[depth] = end
        stack.starts[depth + 1] = top
    return depth, found
