"""Meeting other ranges while rows stay apart, by exchanging whole Kempe chains.

In two parts, a Kempe chain is a set of units linked by having to be apart. Moving one of them
breaks a link, but exchanging the parts of them all breaks none.
"""

import numpy as np
import scipy

from kcut.problem.linear_constraints import LinearConstraints
from kcut.support.arrays import Array
from kcut.support.run import Run

_MOST_CELLS = 5_000_000  # units × other resources
_PAIRS_PER_PART = 4  # tried in one call, since a partner drawn at random may not help
_MOST_PAIRS = 200  # each costs a pass over all the units
_EXCHANGES = 200  # for one pair of parts; each takes the chain that helps most


def exchange_chains(linear: LinearConstraints, labels: Array, run: Run) -> Array:
    """Labels nearer to the other ranges, which keep the sets apart as these labels do."""
    others = np.flatnonzero(~linear.exclusive)
    if not 0 < len(others) * linear.units <= _MOST_CELLS:
        return labels
    amounts = linear.demands[:, others].toarray()
    typical = amounts.sum(axis=0) / np.maximum(np.count_nonzero(amounts, axis=0), 1)
    prices = 1 / np.where(linear.capacity[others], np.maximum(typical, 1), 1)
    labels = labels.copy()
    for _ in range(min(_PAIRS_PER_PART * linear.k, _MOST_PAIRS)):
        loads = linear.loads(labels)[others]
        low = linear.low[others] - loads
        high = linear.high[others] - loads
        broken = np.flatnonzero(((low > 0) | (high < 0)).any(axis=0))
        if len(broken) == 0 or run.stopped:
            break
        first = run.rng.choice(broken)
        second = (first + run.rng.integers(1, linear.k)) % linear.k
        units = np.flatnonzero((labels == first) | (labels == second))
        chain_of = _chains(linear, units)
        flows = np.zeros((len(units), len(others)))  # into the first part, if a chain is exchanged
        np.add.at(flows, chain_of, np.where(labels[units, None] == first, -1, 1) * amounts[units])
        flows[chain_of[linear.fixed[units] >= 0]] = 0
        ranges = low[:, first], high[:, first], -high[:, second], -low[:, second]
        chosen = _choose(flows * prices, *(limit * prices for limit in ranges))
        exchanged = units[chosen[chain_of]]
        labels[exchanged] = first + second - labels[exchanged]
    return labels


def _chains(linear: LinearConstraints, units: Array) -> Array:
    """A number under ``len(units)`` for each unit, shared by the units of one chain."""
    from scipy.sparse.csgraph import connected_components

    members = linear.demands[units][:, np.flatnonzero(linear.exclusive)]
    links = scipy.sparse.block_array([[None, members], [members.T, None]])
    component = connected_components(links, directed=False)[1][: len(units)]
    return np.unique(component, return_inverse=True)[1]


def _choose(flows: Array, low: Array, high: Array, other_low: Array, other_high: Array) -> Array:
    """Which flows to add up, greedily, so that the sum lies in both of two ranges."""

    def miss(sums: Array) -> Array:
        first = np.square(sums - np.clip(sums, low, high))
        second = np.square(sums - np.clip(sums, other_low, other_high))
        return np.asarray((first + second).sum(axis=-1))

    chosen = np.zeros(len(flows), bool)
    total = np.zeros(flows.shape[1])
    for _ in range(_EXCHANGES):
        misses = miss(total + flows)
        best = int(misses.argmin())
        if misses[best] >= miss(total):
            break
        total += flows[best]
        flows[best] = -flows[best]
        chosen[best] = not chosen[best]
    return chosen
