"""Getting under some ceilings greedily: each part that is over sheds the most for each move."""

from typing import NamedTuple

import numpy as np

from kcut.search.batches.few_moves.start import Moved, Start, go_home, move
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel

_MOST_PARTNERS = 32  # parts with room that are weighed for one step


class Unmoved(NamedTuple):
    """For each part, a ring of the items that have not moved. Part l's begins and ends at n + l."""

    smaller: Array
    larger: Array

    @staticmethod
    def blank(n: int, k: int) -> "Unmoved":
        return Unmoved(np.empty(n + k, np.int64), np.empty(n + k, np.int64))


class _Step(NamedTuple):
    """`given` goes to the `partner`, and `taken`, unless it is -1, comes back."""

    gain: float  # how much of the excess goes, for each move
    shift: int  # the load that passes to the partner
    partner: int
    given: int
    taken: int


@kernel
def shed(
    start: Start, ceilings: Array, order: Array, most_moves: int, moved: Moved, unmoved: Unmoved
) -> bool:
    """Whether `moved` now keeps the ceilings and the sizes. The parts shed in this `order`."""
    k = len(ceilings)
    go_home(start, moved)
    _link(start, unmoved)
    left = most_moves - _mend_sizes(start, ceilings, moved, unmoved)
    turn = 0
    for part in order:
        while moved.loads[part] > ceilings[part]:
            best = _Step(0.0, 0, -1, -1, -1)
            weighed = 0
            for _ in range(k):
                turn = turn + 1 if turn + 1 < k else 0
                if moved.loads[turn] < ceilings[turn]:
                    best = _best_with(start, ceilings, moved, unmoved, part, turn, left, best)
                    weighed += 1
                if weighed >= _MOST_PARTNERS and best.partner >= 0:
                    break
            if best.partner < 0:
                return False
            _take(start, moved, unmoved, best.given, best.partner)
            left -= 1
            if best.taken >= 0:
                _take(start, moved, unmoved, best.taken, part)
                left -= 1
    return left >= 0


@helper
def _link(start: Start, unmoved: Unmoved) -> None:
    n = len(start.amounts)
    for part in range(len(start.low)):
        last = n + part
        for item in range(start.starts[part], start.starts[part + 1]):
            unmoved.smaller[last] = item
            unmoved.larger[item] = last
            last = item
        unmoved.smaller[last] = n + part
        unmoved.larger[n + part] = last


@helper
def _take(start: Start, moved: Moved, unmoved: Unmoved, item: int, part: int) -> None:
    move(start, moved, item, part)
    unmoved.smaller[unmoved.larger[item]] = unmoved.smaller[item]
    unmoved.larger[unmoved.smaller[item]] = unmoved.larger[item]


@helper
def _mend_sizes(start: Start, ceilings: Array, moved: Moved, unmoved: Unmoved) -> int:
    """Move the fewest items that bring the sizes into range, and return how many that was."""
    n = len(start.amounts)
    for moves in range(n):
        giver = taker = 0
        for part in range(len(ceilings)):
            if moved.sizes[part] - start.low[part] > moved.sizes[giver] - start.low[giver]:
                giver = part
            if moved.sizes[part] - start.low[part] < moved.sizes[taker] - start.low[taker]:
                taker = part
        if moved.sizes[giver] <= start.high[giver] and moved.sizes[taker] >= start.low[taker]:
            return moves
        room = (ceilings[taker] - moved.loads[taker]) // max(
            start.low[taker] - moved.sizes[taker], 1
        )
        item = unmoved.smaller[n + giver]
        while start.amounts[item] > room and unmoved.smaller[item] < n:
            item = unmoved.smaller[item]
        _take(start, moved, unmoved, item, taker)
    return n


@helper
def _best_with(
    start: Start, ceilings: Array, moved: Moved, unmoved: Unmoved, part: int, partner: int,
    left: int, best: _Step,
) -> _Step:  # fmt: skip
    """The better of `best` and the steps with this partner, which must stay under its ceiling."""
    n = len(start.amounts)
    excess = moved.loads[part] - ceilings[part]
    room = ceilings[partner] - moved.loads[partner]
    aim = min(excess, room)
    may_move = moved.sizes[part] > start.low[part] and moved.sizes[partner] < start.high[partner]
    for moves in range(1 if may_move else 2, min(left, 2) + 1):
        given = unmoved.smaller[n + part]
        taken = unmoved.smaller[n + partner] if moves == 2 else -1
        smallest = unmoved.larger[n + partner]
        if moves == 2 and max(given, taken) < n:
            widest = start.amounts[given] - start.amounts[smallest]
            taken = smallest if widest <= aim else taken  # the scan would end there
        while max(given, taken) < n and aim / moves >= best.gain:
            shift = start.amounts[given] - (start.amounts[taken] if moves == 2 else 0)
            step = _Step(min(shift, excess) / moves, shift, partner, given, taken)
            if 0 < shift <= room and _beats(step, best, room, ceilings, moved):
                best = step
            if shift > aim:
                given = unmoved.smaller[given]
            elif moves == 2:
                taken = unmoved.smaller[taken]
            else:
                break
    return best


@helper
def _beats(step: _Step, best: _Step, room: int, ceilings: Array, moved: Moved) -> bool:
    """On a tie, the step that uses less room wins, and then the partner that has less."""
    if step.gain != best.gain:
        return step.gain > best.gain
    if step.shift != best.shift:
        return step.shift < best.shift
    return bool(room < ceilings[best.partner] - moved.loads[best.partner])
