"""A stable descending argsort of non-negative floats, several times faster than NumPy's."""

import numpy as np

from kcut.support.arrays import Array, frozen
from kcut.support.jit import kernel

_SHORT_RUN = 32  # up to here, insertion sort beats a call of NumPy
_WORTHWHILE = 20_000  # values; for fewer, loading the kernels costs more than they save


def descending(values: Array) -> Array:
    """Indices from the largest value to the smallest; equal values keep their order."""
    if len(values) < _WORTHWHILE:
        return np.argsort(-values, kind="stable")
    # Non-negative floats sort as their bit patterns do. Their leading bits are packed with the
    # index into one integer, which NumPy sorts with vector instructions. A few ties are left over.
    bits = frozen(values, np.float64).view(np.int64)
    top = int(bits.max())
    index_bits = len(bits).bit_length()
    shift = max((top - int(bits.min())).bit_length() + index_bits - 63, 0)
    order = np.empty(len(bits), np.int64)
    unsettled = np.empty(len(bits), np.int64)
    _pack(bits, top, shift, index_bits, order)
    order.sort()
    unsettled = unsettled[: _settle_ties(bits, index_bits, order, unsettled)]
    rows = order[unsettled]
    order[unsettled] = rows[np.argsort(-values[rows], kind="stable")]
    return order


@kernel
def _pack(bits: Array, top: int, shift: int, index_bits: int, packed: Array) -> None:
    """``packed[i]`` is the leading bits of ``top − bits[i]``, and then i. So large ones lead."""
    for i in range(len(bits)):
        packed[i] = (top - bits[i]) >> shift << index_bits | i


@kernel
def _settle_ties(bits: Array, index_bits: int, order: Array, unsettled: Array) -> int:
    """Unpack `order`, sort its short runs, and list the places of long runs still unsorted.

    A run is values with the same leading bits. Invariant: equal values stay in order of index.
    """
    count = start = 0
    while start < len(order):
        key = order[start] >> index_bits
        stop = start
        while stop < len(order) and order[stop] >> index_bits == key:
            order[stop] &= (1 << index_bits) - 1
            stop += 1
        for i in range(start + 1, stop):
            row = order[i]
            j = i
            if stop - start > _SHORT_RUN and bits[order[i - 1]] < bits[row]:
                for place in range(start, stop):
                    unsettled[count] = place
                    count += 1
                break
            while j > start and bits[order[j - 1]] < bits[row]:
                order[j] = order[j - 1]
                j -= 1
            order[j] = row
        start = stop
    return count
