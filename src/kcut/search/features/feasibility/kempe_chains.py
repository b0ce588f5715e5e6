"""Meeting other ranges while rows stay apart, by exchanging whole Kempe chains.

In two parts, a Kempe chain is a set of units linked by having to be apart. Moving one of them
breaks a link, but exchanging the parts of them all breaks none.
"""

import numpy as np
import scipy

from kcut.problem.ledger import APART, CAP, Ledger
from kcut.support.arrays import Array
from kcut.support.run import Run

_MOST_CELLS = 5_000_000  # units × other accounts
_PAIRS_PER_PART = 4
_MOST_PAIRS = 200
_EXCHANGES = 200  # for one pair of parts; each takes the chain that helps most


def exchange_chains(ledger: Ledger, labels: Array, run: Run) -> Array:
    """Labels nearer to the other ranges, which keep the sets apart as these labels do."""
    others = np.flatnonzero(ledger.kinds != APART)
    if not 0 < len(others) * ledger.units <= _MOST_CELLS:
        return labels
    amounts = ledger.payments[:, others].toarray()
    typical = amounts.sum(axis=0) / np.maximum(np.count_nonzero(amounts, axis=0), 1)
    prices = 1 / np.where(ledger.kinds[others] == CAP, np.maximum(typical, 1), 1)
    labels = labels.copy()
    for _ in range(min(_PAIRS_PER_PART * ledger.k, _MOST_PAIRS)):
        loads = ledger.loads(labels)[others]
        low = ledger.low[others] - loads
        high = ledger.high[others] - loads
        broken = np.flatnonzero(((low > 0) | (high < 0)).any(axis=0))
        if len(broken) == 0 or run.stopped:
            break
        first = run.rng.choice(broken)
        second = (first + run.rng.integers(1, ledger.k)) % ledger.k
        units = np.flatnonzero((labels == first) | (labels == second))
        chain_of = _chains(ledger, units)
        flows = np.zeros((len(units), len(others)))  # into the first part, if a chain is exchanged
        np.add.at(flows, chain_of, np.where(labels[units, None] == first, -1, 1) * amounts[units])
        flows[chain_of[ledger.fixed[units] >= 0]] = 0
        ranges = low[:, first], high[:, first], -high[:, second], -low[:, second]
        chosen = _choose(flows * prices, *(limit * prices for limit in ranges))
        exchanged = units[chosen[chain_of]]
        labels[exchanged] = first + second - labels[exchanged]
    return labels


def _chains(ledger: Ledger, units: Array) -> Array:
    """A number under ``len(units)`` for each unit, shared by the units of one chain."""
    from scipy.sparse.csgraph import connected_components

    members = ledger.payments[units][:, np.flatnonzero(ledger.kinds == APART)]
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
