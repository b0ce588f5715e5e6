"""Loads as whole numbers, each packed with its place so that one sort orders them.

A *key* is a load's amount, followed by bits that fall as its place rises. No two keys are equal,
so every sorting method gives one order, in which the earlier of two equal loads is the larger key.
"""

from kcut.problem.load_lists import LARGEST_LOAD
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel

_EXACT_BITS = 52  # float64 adds whole numbers of this size exactly
_KEY_BITS = 62
_LARGEST_SCALE = 1e300


@helper
def bit_length(number: int) -> int:
    bits = 0
    while number >> bits:
        bits += 1
    return bits


@helper
def place_of(key: int, place_bits: int) -> int:
    return ~key & ((1 << place_bits) - 1)


@kernel
def fill_keys(loads: Array, k: int, keys: Array) -> int:
    """Returns a step that divides all the amounts, or 0 if a load is negative or not finite.

    The loads are multiplied by the greatest power of two that leaves room for a place beside an
    amount, and for a part beside the total. Whole numbers of ordinary size lose nothing by that.
    """
    total = 0.0
    largest = 0.0
    valid = True
    for place in range(len(loads)):
        load = float(loads[place])
        total += load
        largest = max(largest, load)
        valid &= (load >= 0) & (load < LARGEST_LOAD)
    if not valid:
        return 0
    place_bits = bit_length(len(loads))
    total_room = float(1 << min(_EXACT_BITS, _KEY_BITS - bit_length(k)))
    fullness = max(total / total_room, largest / float(1 << (_KEY_BITS - place_bits)))
    scale = 1.0
    while fullness * scale >= 1:
        scale /= 2
    while 0 < fullness * scale < 0.5 and scale < _LARGEST_SCALE:
        scale *= 2
    all_bits = 0
    for place in range(len(loads)):
        amount = int(float(loads[place]) * scale)
        all_bits |= amount
        keys[place] = amount << place_bits | place_of(place, place_bits)
    return max(all_bits & -all_bits, 1)
