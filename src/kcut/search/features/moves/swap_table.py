"""A sample of units laid out for swapping, and the two steps that every swap search shares.

Each part also gets a few blanks, which are zero rows: a swap with a blank is a plain move. Kernels
see only the sample's distances and gains, so they cost the same at any rank.
"""

import math
from typing import NamedTuple

import numpy as np

from kcut.problem.linear_constraints import KernelConstraints
from kcut.search.features.moves.inner_products import LANES, ROWS, inner_products, padded
from kcut.search.features.partition import Change, Partition
from kcut.search.trades import next_flow
from kcut.support import cost_model, simd
from kcut.support.arrays import TINY, Array, frozen, offsets
from kcut.support.jit import helper, kernel
from kcut.support.randomness import new_state

LARGEST_SAMPLE = 1024  # its distances take 4 MiB, which is about what a core's cache holds
BARRED = np.float32(1e30)  # above any real cost, yet a few of them add up without overflow
SAME = 1e-6  # rows this close are equal: swapping them changes nothing, and would trap a search
PLACE_BITS = 32  # two places are packed into one integer
PLACE_MASK = (1 << PLACE_BITS) - 1

_UNITS_PER_BLANK = 12  # plain moves matter less than swaps, and each blank takes a unit's place
_LARGEST_GAIN = 1e25  # keeps every cost well under `BARRED`
_LEAST_SPREAD = 1e-12  # of the largest entry, so that a blank's squared distance fits in float32


class SwapTable(NamedTuple):
    """Places are grouped by part. Units trade places, and the tables follow them."""

    distances: Array  # [place, place]: squared distance
    gains: Array  # [part, place]: weight × unit · deviation, up to a constant per part
    weights: Array
    edges: Array  # where each part's places begin
    items: Array  # which of the sample's entries stands at each place
    best_items: Array
    surcharges: Array  # added to the cost of moving the unit at a place
    release: Array  # the step at which it is no longer tabu
    leaving: Array  # scratch
    pair_costs: Array  # [part, part]: the best swap between two parts ...
    pair_places: Array  # ... and its two places, packed
    loads: Array
    random: Array


class SwapSample(NamedTuple):
    """A table, its constraints, and what turns its best arrangement into a change."""

    table: SwapTable
    linear: KernelConstraints
    units: Array  # the unit of each entry, or -1 for a blank
    parts: Array  # the part of each place
    set_up_work: float

    def change(self, work: float) -> Change:
        units = self.units[self.table.best_items]
        return Change(units[units >= 0], self.parts[units >= 0], work + self.set_up_work)


def width(partition: Partition) -> int:
    """The number of columns, as far as it bears on a table's cost and tuning."""
    return min(partition.task.features.r, cost_model.WIDEST_TABLE)


def sample(
    partition: Partition, parts: Array, size: float, reach: float, rng: np.random.Generator
) -> SwapSample | None:
    """About `size` units of these parts in a table, or None if none of them can move."""
    task = partition.task
    each = max(2, int(size / len(parts)))
    drawn = partition.samples(parts, each, reach, rng)
    blanks = _blanks(partition, parts, each)
    entries = np.concatenate(
        [np.r_[units, np.full(count, -1)] for units, count in zip(drawn, blanks, strict=True)]
    )
    places = len(entries)
    filled = np.flatnonzero(entries >= 0)
    units = entries[filled]
    if len(units) == 0:
        return None
    edges = offsets(blanks + [len(own) for own in drawn])
    distances, gains = _distances_and_gains(partition, units, parts, filled, places)

    demands = partition.demands(units)
    touched, local = np.unique(demands.resources, return_inverse=True)
    cells = np.ix_(touched, parts)
    linear = KernelConstraints(
        starts=frozen(offsets(np.bincount(filled[demands.places], minlength=places))),
        resources=frozen(local, np.int32),
        amounts=frozen(demands.amounts),
        low=frozen(task.linear.low[cells]),
        high=frozen(task.linear.high[cells]),
    )
    table = SwapTable(
        distances=distances,
        gains=gains,
        weights=(task.weights[parts] / task.weights[parts].max()).astype(np.float32),
        edges=edges,
        items=np.arange(places),
        best_items=np.arange(places),
        surcharges=np.zeros(distances.shape[1], np.float32),
        release=np.zeros(places, np.int64),
        leaving=np.zeros(distances.shape[1], np.float32),
        pair_costs=np.full(padded(len(parts) ** 2), BARRED),
        pair_places=np.zeros(len(parts) ** 2, np.int64),
        loads=np.ascontiguousarray(partition.loads[cells]),
        random=new_state(rng),
    )
    work = cost_model.swap_table(places, len(parts), width(partition), task.features.sparse)
    return SwapSample(table, linear, entries, np.repeat(parts, np.diff(edges)), work)


def _blanks(partition: Partition, parts: Array, each: int) -> Array:
    linear = partition.task.linear
    most = 1 + each // _UNITS_PER_BLANK
    if linear.size_resource is None:
        return np.full(len(parts), most)
    room = linear.high[linear.size_resource, parts] - partition.loads[linear.size_resource, parts]
    if linear.unit_of is not None:  # a swap of unequal units can make room
        room += 1
    return np.asarray(np.minimum(room, most), np.int64)


def _distances_and_gains(
    partition: Partition, units: Array, parts: Array, filled: Array, places: int
) -> tuple[Array, Array]:
    """The two tables, scaled to suit float32. `filled` has each unit's place."""
    rows, deviations, _ = partition.window(units, parts)
    weights = partition.task.weights[parts]
    pulls = deviations * (weights / weights.max())[:, None]
    size = padded(places)
    # Rows are an odd number of vectors long, or walking down a column would thrash the cache.
    vectors = (size // LANES + 1) | 1
    distances = simd.aligned_zeros((size, vectors * LANES), np.float32)
    gains = np.zeros((len(parts), distances.shape[1]))
    if partition.task.features.sparse:
        products = np.zeros((places, places))
        products[np.ix_(filled, filled)] = (rows @ rows.T).toarray()
        lengths = products.diagonal().copy()
        scale = max(lengths.max(), TINY)
        distances[:places, :places] = (lengths + lengths[:, None] - 2 * products) / scale
        gains[:, filled] = (rows @ pulls.T).T / scale
    else:
        points = np.zeros((size, rows.shape[1]))
        points[filled] = rows
        points -= rows.mean(axis=0)
        spread = math.sqrt(np.square(points[filled]).mean() * rows.shape[1])
        spread = max(spread, _LEAST_SPREAD * np.abs(points).max(), math.sqrt(TINY))
        points /= spread
        gains[:, :size] = np.einsum("pj,ij->pi", pulls, points) / spread
        left = points.astype(np.float32)
        tiles = np.ascontiguousarray(left.reshape(-1, LANES, left.shape[1]).transpose(0, 2, 1))
        _squared_distances(-2 * left, tiles, np.einsum("ij,ij->i", left, left), distances)
    return distances, np.clip(gains, -_LARGEST_GAIN, _LARGEST_GAIN).astype(np.float32)


@kernel
def _squared_distances(doubled: Array, tiles: Array, lengths: Array, out: Array) -> None:
    """``out[u, v] = ‖u‖² + ‖v‖² − 2 u·v``. `doubled` holds −2u, and is padded to whole vectors."""
    for row in range(0, len(doubled), ROWS):
        for tile in range(len(tiles)):
            at = row
            for sums in inner_products(doubled, row, tiles, tile, simd.load(lengths, tile * LANES)):
                total = simd.add(sums, simd.splat(out, lengths[at]))
                simd.store(out, at * out.shape[1] + tile * LANES, total)
                at += 1


@helper
def may_trade(
    linear: KernelConstraints, loads: Array, first: int, second: int, a: int, b: int
) -> bool:
    """Whether sample entries `first`, in part a, and `second`, in part b, may trade places."""
    i = linear.starts[first]
    j = linear.starts[second]
    while i < linear.starts[first + 1] or j < linear.starts[second + 1]:
        resource, flow, i, j = next_flow(linear, first, second, i, j)
        if not (
            linear.low[resource, a] <= loads[resource, a] - flow <= linear.high[resource, a]
            and linear.low[resource, b] <= loads[resource, b] + flow <= linear.high[resource, b]
        ):
            return False
    return True


@helper
def scan_pair(table: SwapTable, linear: KernelConstraints, a: int, b: int) -> float:
    """Record the best allowed swap between parts a < b, and return the work done.

    Swapping u in a with v in b changes half the imbalance by ``leaving(u) + coming(v)`` plus the
    mean of the two weights times ``‖u − v‖²``. A first pass finds each v's least cost with no
    regard to the constraints, and only the promising ones are then looked at one by one.
    """
    gains = table.gains
    stride = table.distances.shape[1]
    first = table.edges[a]
    last = table.edges[a + 1]
    end = table.edges[b + 1]
    for u in range(first, last, LANES):
        change = simd.subtract(simd.load(gains[b], u), simd.load(gains[a], u))
        simd.store(table.leaving, u, simd.add(change, simd.load(table.surcharges, u)))
    leaving = table.leaving[first:last]
    factor = simd.splat(gains, (table.weights[a] + table.weights[b]) * np.float32(0.5))
    best = BARRED / np.float32(2)
    places = 0
    work = cost_model.SCAN_PAIR
    for v in range(table.edges[b], end, LANES):
        lowest = simd.splat(gains, BARRED)
        for u in range(len(leaving)):
            distances = simd.load(table.distances, (first + u) * stride + v)
            costs = simd.multiply_add(factor, distances, simd.splat(gains, leaving[u]))
            lowest = simd.minimum(costs, lowest)
        coming = simd.subtract(simd.load(gains[a], v), simd.load(gains[b], v))
        coming = simd.add(coming, simd.load(table.surcharges, v))
        inside = (1 << min(end - v, LANES)) - 1
        lowest = simd.select(inside, simd.add(lowest, coming), simd.splat(gains, BARRED))
        work += cost_model.SCAN_VECTOR + cost_model.SCAN_VECTOR_UNIT * len(leaving)
        for _ in range(LANES):
            floor = simd.least(lowest)
            if floor >= best:
                break
            lane = simd.first_lane(simd.equal(lowest, simd.splat(gains, floor)))
            lowest = simd.select(1 << lane, simd.splat(gains, BARRED), lowest)
            place = v + lane
            extra = simd.splat(gains, simd.lane(coming, lane))
            work += cost_model.SCAN_LANE + cost_model.SCAN_LANE_UNIT * len(leaving)
            for u in range(first, last, LANES):
                distances = simd.load(table.distances, place * stride + u)
                costs = simd.multiply_add(factor, distances, simd.load(table.leaving, u))
                costs = simd.add(costs, extra)
                inside = (1 << min(last - u, LANES)) - 1
                mask = simd.less(costs, simd.splat(gains, best)) & inside
                while mask:
                    lane = simd.first_lane(mask)
                    mask &= mask - 1
                    work += cost_model.SCAN_CANDIDATE
                    if (
                        simd.lane(costs, lane) < best
                        and simd.lane(distances, lane) > SAME
                        and may_trade(
                            linear, table.loads, table.items[u + lane], table.items[place], a, b
                        )
                    ):
                        best = simd.lane(costs, lane)
                        places = (u + lane) << PLACE_BITS | place
    pair = a * len(table.weights) + b
    table.pair_costs[pair] = best if places else BARRED
    table.pair_places[pair] = places
    return work


@helper
def swap(table: SwapTable, linear: KernelConstraints, u: int, v: int, a: int, b: int) -> None:
    """Exchange the units at place u, in part a, and place v, in part b.

    Part a's deviation moves by v − u, so each x's gain there moves by ``(‖x − u‖² − ‖x − v‖²)/2``
    times the weight, up to a constant. Invariant: every table is indexed by the new places.
    """
    distances = table.distances
    gains = table.gains
    items = table.items
    for item, sign in ((items[u], 1.0), (items[v], -1.0)):
        for entry in range(linear.starts[item], linear.starts[item + 1]):
            table.loads[linear.resources[entry], a] -= sign * linear.amounts[entry]
            table.loads[linear.resources[entry], b] += sign * linear.amounts[entry]
    for place in range(0, len(items), LANES):
        from_u = simd.load(distances[u], place)
        from_v = simd.load(distances[v], place)
        shift = simd.subtract(from_u, from_v)
        for part, weight in ((a, table.weights[a] / 2), (b, -table.weights[b] / 2)):
            before = simd.load(gains[part], place)
            simd.store(
                gains[part], place, simd.multiply_add(simd.splat(gains, weight), shift, before)
            )
        simd.store(distances[u], place, from_v)
        simd.store(distances[v], place, from_u)
    for place in range(len(items)):
        distances[place, u], distances[place, v] = distances[place, v], distances[place, u]
    for part in range(len(gains)):
        gains[part, u], gains[part, v] = gains[part, v], gains[part, u]
    items[u], items[v] = items[v], items[u]
