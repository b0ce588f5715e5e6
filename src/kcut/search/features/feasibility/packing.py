"""First-fit and best-fit decreasing, for any number of resources."""

from typing import NamedTuple

import numpy as np

from kcut.problem.ledger import APART, CAP, SIZE, Accounts, Ledger
from kcut.support import simd
from kcut.support.arrays import Array, frozen
from kcut.support.jit import helper, kernel


class _Bins(NamedTuple):
    labels: Array  # each unit's part, or -1 until it is placed
    loads: Array
    prices: Array  # what one step of room in each account is worth
    parts: Array  # in the order in which they are tried


def pack(ledger: Ledger, best_fit: bool, flag: Array) -> Array | None:
    """Labels that keep under every ceiling if this rule can, or None if `flag` is raised.

    Floors are not looked at, and a unit that fits nowhere goes where it overflows least. Both are
    left for `repair`.
    """
    bulky = ledger.kinds == CAP if ledger.caps else ledger.kinds == SIZE
    prices = np.where(bulky, 1 / np.maximum(ledger.high.max(axis=1), 1), 0.0)
    bulk = np.where(ledger.fixed >= 0, np.inf, ledger.payments @ prices)
    rivals = ledger.payments @ np.where(ledger.kinds == APART, 1.0, 0.0)
    bins = _Bins(
        labels=ledger.fixed.astype(np.int64),
        loads=np.zeros(ledger.high.shape),
        prices=prices,
        parts=np.argsort(-np.einsum("a,ap->p", prices, ledger.high), kind="stable"),
    )
    finished = _pack(ledger.accounts, frozen(np.lexsort((-rivals, -bulk))), bins, best_fit, flag)
    return bins.labels if finished else None


@helper
def _fit(book: Accounts, bins: _Bins, unit: int, part: int) -> tuple[float, float]:
    """By how many times its own amounts a unit would overflow a part, and the room left after."""
    overflow = 0.0
    room = 0.0
    for entry in range(book.starts[unit], book.starts[unit + 1]):
        account = book.accounts[entry]
        spare = book.high[account, part] - bins.loads[account, part] - book.amounts[entry]
        overflow += max(-spare, 0.0) / book.amounts[entry]
        room += spare * bins.prices[account]
    return overflow, room


@kernel
def _pack(book: Accounts, order: Array, bins: _Bins, best_fit: bool, flag: Array) -> bool:
    """Put each unit in the first part with room, or in the one that it leaves the least room in.

    Invariant: `loads` holds what the units placed so far pay.
    """
    for unit in order:
        if simd.raised(flag):
            return False
        if bins.labels[unit] < 0:
            least_overflow = np.inf
            least_room = np.inf
            for part in bins.parts:
                overflow, room = _fit(book, bins, unit, part)
                if overflow < least_overflow or (overflow == least_overflow and room < least_room):
                    bins.labels[unit] = part
                    least_overflow = overflow
                    least_room = room
                if overflow == 0 and not best_fit:
                    break
        for entry in range(book.starts[unit], book.starts[unit + 1]):
            bins.loads[book.accounts[entry], bins.labels[unit]] += book.amounts[entry]
    return True
