"""Mending labels that break the ledger, by a random walk on the broken accounts."""

from typing import NamedTuple

import numpy as np

from kcut.problem.ledger import CAP, STRATUM, Accounts, Ledger
from kcut.support import simd
from kcut.support.arrays import Array, frozen
from kcut.support.jit import helper, kernel
from kcut.support.randomness import below, new_state

_SAMPLES = 24
_NOISE = 30  # one step in this many is taken even if it makes things worse


class _Walk(NamedTuple):
    labels: Array
    fixed: Array
    loads: Array
    prices: Array  # of one unit of excess in each account
    curves: Array  # 1 where excess counts squared, so that what cannot be avoided is spread out
    payer_starts: Array
    payers: Array
    suspects: Array  # cells that may be out of range
    listed: Array
    state: Array


def repair(
    ledger: Ledger, labels: Array, steps: int, rng: np.random.Generator, flag: Array,
    soft_strata: bool = False,
) -> Array:  # fmt: skip
    """Labels that are nearer to meeting the ledger. With `soft_strata`, strata give way."""
    labels = np.where(ledger.fixed >= 0, ledger.fixed, labels).astype(np.int64)
    loads = ledger.loads(labels)
    listed = ((loads < ledger.low) | (loads > ledger.high)).ravel()
    if not listed.any():
        return labels
    payers = ledger.payments.tocsc()
    typical = payers.sum(axis=0) / np.maximum(np.diff(payers.indptr), 1)
    prices = 1 / np.where((ledger.kinds == CAP) & (typical > 0), typical, 1.0)
    soft = (ledger.kinds == STRATUM) & soft_strata
    prices[soft] = 1e-7
    suspects = np.zeros(loads.size, np.int64)
    suspects[: listed.sum()] = np.flatnonzero(listed)
    walk = _Walk(
        labels, frozen(ledger.fixed), loads, prices, 1.0 * soft, frozen(payers.indptr, np.int64),
        frozen(payers.indices, np.int64), suspects, listed, new_state(rng),
    )  # fmt: skip
    _mend(ledger.accounts, walk, int(listed.sum()), steps, not soft_strata, flag)
    return labels


@helper
def _shift(book: Accounts, walk: _Walk, unit: int, part: int) -> float:
    """Move a unit, and return the change in priced excess."""
    change, source = 0.0, walk.labels[unit]
    for entry in range(book.starts[unit], book.starts[unit + 1]):
        account = book.accounts[entry]
        for side, amount in ((source, -book.amounts[entry]), (part, book.amounts[entry])):
            low, high = book.low[account, side], book.high[account, side]
            load = walk.loads[account, side]
            before = max(low - load, load - high, 0.0)
            after = max(low - (load + amount), load + amount - high, 0.0)
            change += (
                walk.prices[account]
                * (after - before)
                * (1 + walk.curves[account] * (after + before))
            )
            walk.loads[account, side] += amount
    walk.labels[unit] = part
    return change


@kernel
def _mend(book: Accounts, walk: _Walk, count: int, steps: int, noisy: bool, flag: Array) -> None:
    labels, state, k = walk.labels, walk.state, walk.loads.shape[1]
    while count and steps and not (steps % 64 == 0 and simd.raised(flag)):
        at = below(state, count)
        account, part = divmod(walk.suspects[at], k)
        over = walk.loads[account, part] > book.high[account, part]
        if not over and walk.loads[account, part] >= book.low[account, part]:
            count -= 1
            walk.listed[walk.suspects[at]], walk.suspects[at] = False, walk.suspects[count]
            continue
        steps -= 1
        payers = walk.payers[walk.payer_starts[account] : walk.payer_starts[account + 1]]
        best, move, samples = np.inf, (-1, -1, -1), 0
        for _ in range(_SAMPLES * (k + 2) if len(payers) else 0):
            unit = int(payers[below(state, len(payers))])
            if (labels[unit] == part) != over or walk.fixed[unit] >= 0:
                continue
            source, target, partner = labels[unit], below(state, k) if over else part, -1
            if samples % 3:  # two samples in three are swaps
                for _ in range(4 * k):
                    partner = below(state, len(labels))
                    if labels[partner] != source and (over or labels[partner] == part):
                        break
                target = labels[partner]
            samples += 1
            if target == source or (partner >= 0 and walk.fixed[partner] >= 0):
                continue
            change = 0.0
            for mover, place in ((unit, target), (partner, source)):
                change += _shift(book, walk, mover, place) if mover >= 0 else 0.0
            for mover, place in ((partner, target), (unit, source)):
                if mover >= 0:
                    _shift(book, walk, mover, place)
            if change < best:
                best, move = change, (unit, target, partner)
            if samples >= _SAMPLES:
                break
        unit, target, partner = move
        if unit < 0 or (best > 1e-12 and not (noisy and below(state, _NOISE) == 0)):
            continue
        source = labels[unit]
        for mover, place in ((unit, target), (partner, source)):
            if mover < 0:
                continue
            _shift(book, walk, mover, place)
            for entry in range(book.starts[mover], book.starts[mover + 1]):
                for cell in (book.accounts[entry] * k + source, book.accounts[entry] * k + target):
                    if not walk.listed[cell]:
                        walk.listed[cell], walk.suspects[count] = True, cell
                        count += 1
