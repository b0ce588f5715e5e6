"""Population annealing, with one replica of the whole graph in each vector lane.

A sweep of all the replicas costs little more than a sweep of one. Between temperatures the worst
replicas are replaced by copies of the best.
"""

import math
from itertools import pairwise

import numpy as np

from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.network import Links, Network
from kcut.support import cost_model, simd
from kcut.support.arrays import TINY, Array, frozen
from kcut.support.jit import kernel, loose_kernel
from kcut.support.randomness import NOISE_TABLE, below, new_state

_MOST_PARTS = 6  # a sweep offers each node one other part, which is too few among more
_FEWEST_SWEEPS = 700  # with less, one long anneal beats a population of short ones
_STAGE_SWEEPS = 25  # at least, since resampling costs several sweeps
_SELECTION = 0.35  # the spread of the log weights with which replicas are drawn
_QUENCH_SWEEPS = 2  # for each part, at temperature 0, so that most nodes are offered every part
_CACHED_NODES = 25_000  # with more, the replicas are far out of a core's cache, and are fetched ...
_LINKS_AHEAD = 32  # ... this many links before they are read
_NODE_ENTRIES = 4  # a node costs a sweep about as much as this many of its links

# Weights are scaled so that no node's total, with its rounding errors, overflows int16.
_LARGEST_TOTAL = 30_000
_LARGEST_ERROR = 2_000
_LARGEST_BLUR = 0.1  # of the cold temperature: the typical rounding error in a node's pull
_DOUBLES = simd.DOUBLE_LANES


def sweep_work(network: Network) -> float:
    return cost_model.population_sweep(network.n, network.entries, network.k)


def suits(network: Network, work: float) -> bool:
    return network.k <= _MOST_PARTS and work > _FEWEST_SWEEPS * sweep_work(network)


def anneal(
    network: Network, cooling: Cooling, rng: np.random.Generator, start: Array | None,
    selects: bool = True, threads: int = 1,
) -> Array:  # fmt: skip
    """The final replicas as rows, best first. Unless it `selects`, they are independent.

    Several threads each sweep their own range of the nodes, and read the others' as they change.
    The result then depends on their timing.
    """
    links, scale = _in_lanes(network, cooling)
    dtype = links.weights.dtype
    lanes = simd.VECTOR_BYTES // dtype.itemsize
    labels = simd.aligned_zeros((network.n, lanes), dtype)
    if start is None:
        labels[:] = rng.integers(network.k, size=labels.shape, dtype=np.int8)
    else:
        labels[:] = start[:, None]
    totals = network.totals(links.weights.astype(np.float64)).astype(dtype)
    noise = rng.standard_exponential(NOISE_TABLE + lanes, np.float32)
    effort = network.links.starts + _NODE_ENTRIES * np.arange(network.n + 1)
    ends = effort.searchsorted(np.linspace(0, effort[-1], threads + 1)).tolist()
    ranges = [(first, last, _own_state(rng)) for first, last in pairwise(ends)]
    flag = cooling.run.flag

    def sweep(allowances: Array, sweeps: int) -> None:
        def own(job: tuple[int, int, Array]) -> None:
            first, last, random = job
            _sweep(links, totals, labels, network.k, allowances, sweeps, first, last, random, flag)

        cooling.run.map(own, ranges)

    for temperature, sweeps in cooling.stages(sweep_work(network) / threads, least=_STAGE_SWEEPS):
        allowances = noise * (temperature * scale)
        if dtype == np.int16:
            allowances = np.minimum(allowances + 1, np.iinfo(np.int16).max).astype(dtype)
        sweep(allowances, sweeps)
        if selects:
            _copy_lanes(labels, _resample(_uncut(network, labels), rng), np.empty(lanes, dtype))
    sweep(np.zeros(NOISE_TABLE + lanes, dtype), _QUENCH_SWEEPS * network.k)
    return labels.T[np.argsort(_uncut(network, labels), kind="stable")].astype(np.int32)


def _own_state(rng: np.random.Generator) -> Array:
    """A random state on its own cache line, since each thread writes its state at every node."""
    state = simd.aligned_zeros((simd.DOUBLE_LANES,), np.uint64)
    state[:1] = new_state(rng)
    return state


def _resample(uncut: Array, rng: np.random.Generator) -> Array:
    """Each lane's parent, by systematic resampling."""
    lanes = len(uncut)
    weights = np.exp(_SELECTION * (uncut.min() - uncut) / (uncut.std() + TINY))
    places = np.cumsum(weights) * (lanes / weights.sum())
    return np.asarray(np.minimum(places.searchsorted(np.arange(lanes) + rng.random()), lanes - 1))


def _in_lanes(network: Network, cooling: Cooling) -> tuple[Links, float]:
    """Weights as int16, which doubles the lanes, unless rounding them would blur the cold end.

    Each node's own copy of its weights is divided by its warmth.
    """
    weights = network.links.weights / np.repeat(network.warmth, np.diff(network.links.starts))
    scale = 2.0 ** math.floor(math.log2(_LARGEST_TOTAL / network.totals(np.abs(weights)).max()))
    rounded = np.rint(weights * scale)
    errors = rounded - weights * scale
    blur = math.sqrt(np.square(errors).sum() / network.n)
    cold = cooling.cold * scale
    fits = network.totals(np.abs(errors)).max() < _LARGEST_ERROR
    if blur < _LARGEST_BLUR * cold and cold > 1 and fits:
        return network.links._replace(weights=frozen(rounded, np.int16)), scale
    return network.links._replace(weights=frozen(weights * scale, np.float32)), scale


def _uncut(network: Network, labels: Array) -> Array:
    uncut = np.zeros(labels.shape[1])
    _add_uncut(*network.edges, labels, uncut)
    return uncut


@loose_kernel
def _add_uncut(heads: Array, tails: Array, weights: Array, labels: Array, uncut: Array) -> None:
    """Per lane, ``Σ w_ij`` over the edges whose ends share a part, in up to four vectors."""
    first = second = third = fourth = simd.splat(uncut, 0.0)
    for edge in range(len(heads)):
        same = simd.equal(simd.load(labels[heads[edge]], 0), simd.load(labels[tails[edge]], 0))
        weight = simd.splat(uncut, weights[edge])
        first = simd.select(same, simd.add(first, weight), first)
        second = simd.select(same >> _DOUBLES, simd.add(second, weight), second)
        third = simd.select(same >> 2 * _DOUBLES, simd.add(third, weight), third)
        fourth = simd.select(same >> 3 * _DOUBLES, simd.add(fourth, weight), fourth)
    simd.store(uncut, 0, first)
    simd.store(uncut, _DOUBLES, second)
    if len(uncut) > 2 * _DOUBLES:
        simd.store(uncut, 2 * _DOUBLES, third)
        simd.store(uncut, 3 * _DOUBLES, fourth)


@kernel
def _copy_lanes(labels: Array, parents: Array, row: Array) -> None:
    """``labels[:] = labels[:, parents]``, in place."""
    for node in range(len(labels)):
        simd.store(row, 0, simd.load(labels[node], 0))
        for lane in range(len(parents)):
            labels[node, lane] = row[np.uint64(parents[lane])]


@kernel
def _sweep(
    links: Links, totals: Array, labels: Array, k: int, allowances: Array, sweeps: int,
    first_node: int, last_node: int, random: Array, flag: Array,
) -> None:  # fmt: skip
    """Offer each node one other part, and move it in lanes where the rise is under an allowance.

    The rise is the weight into the new part less the weight into its own. An allowance is the
    temperature times an exponential draw, as in the Metropolis rule. Lanes never mix.
    """
    lanes = labels.shape[1]
    zero = simd.splat(labels, 0)
    parts = simd.splat(labels, k)
    ahead = np.uint64(_LINKS_AHEAD)
    for _ in range(sweeps):
        if simd.raised(flag):
            return
        for node in range(max(first_node, 0), last_node):
            own = simd.load(labels, node * lanes)
            draw = below(random, NOISE_TABLE * (k - 1))  # both the offer and the allowances
            first = np.uint64(links.starts[node])
            last = np.uint64(links.starts[node + 1])
            if len(labels) > _CACHED_NODES and last + ahead < len(links.neighbours):
                for entry in range(first + ahead, last + ahead):
                    simd.prefetch(labels, links.neighbours[entry] * lanes)
            if k == 2:  # labels are 0 or 1, so one product gives the weight into part 1
                other = simd.subtract(simd.splat(labels, 1), own)
                pull = zero
                for entry in range(first, last):
                    near = simd.load(labels, links.neighbours[entry] * lanes)
                    pull = simd.multiply_add(simd.splat(labels, links.weights[entry]), near, pull)
                rise = simd.subtract(simd.add(pull, pull), simd.splat(labels, totals[node]))
                rise = simd.multiply(rise, simd.subtract(other, own))
            else:
                other = simd.add(own, simd.splat(labels, 1 + draw // NOISE_TABLE))
                other = simd.select(simd.less(other, parts), other, simd.subtract(other, parts))
                here = there = zero
                for entry in range(first, last):
                    near = simd.load(labels, links.neighbours[entry] * lanes)
                    weight = simd.splat(labels, links.weights[entry])
                    here = simd.select(simd.equal(near, own), simd.add(here, weight), here)
                    there = simd.select(simd.equal(near, other), simd.add(there, weight), there)
                rise = simd.subtract(there, here)
            taken = simd.less(rise, simd.load(allowances, draw & (NOISE_TABLE - 1)))
            simd.store(labels, node * lanes, simd.select(taken, other, own))
