"""Trying every way to put listed subsets together. The last part takes what is left."""

from typing import NamedTuple

import numpy as np

from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel

PAUSED, FINISHED, OUT_OF_ROOM = range(3)
DEPTH, FOUND, STEPS = range(3)  # the places in the cursor
_STEPS_AT_A_TIME = 20_000_000


class Candidates(NamedTuple):
    """Subsets by rising cost, each for one kind of part."""

    masks: Array
    costs: Array
    kinds: Array


class Stack(NamedTuple):
    """By depth, which is the number of parts chosen."""

    pool: Array  # the candidates that still fit, for each depth in turn ...
    starts: Array  # ... from here
    places: Array  # the next place in the pool to try
    chosen: Array
    uncovered: Array
    spent: Array
    needed: Array  # the unit that the next part must hold, as a mask
    open_parts: Array  # by kind
    cursor: Array

    @staticmethod
    def of(candidates: int, units: int, open_parts: Array, room: int) -> "Stack":
        depths = 2 * units + 2
        stack = Stack(
            pool=np.empty(room, np.int32),
            starts=np.zeros(depths + 1, np.int64),
            places=np.zeros(depths, np.int64),
            chosen=np.zeros(depths, np.int64),
            uncovered=np.full(depths, 2**units - 1),
            spent=np.zeros(depths),
            needed=np.zeros(depths, np.int64),
            open_parts=open_parts.copy(),
            cursor=np.zeros(3, np.int64),
        )
        stack.pool[:candidates] = np.arange(candidates)
        stack.starts[1] = candidates
        return stack


class Covers(NamedTuple):
    """Partitions but for their last part."""

    chosen: Array  # [cover, depth]: candidates, ended by -1
    rest: Array  # the units that are left
    spent: Array


@kernel
def next_covers(
    candidates: Candidates, stack: Stack, k: int, budget: float, by_cost: bool, covers: Covers
) -> int:
    """Go on until `covers` is full, or for a while. No cover within the budget is passed over.

    With `by_cost`, the parts are chosen from the cheapest up, so the dearest needs no listing.
    Otherwise the next part is the one that holds the unit with the fewest candidates.
    """
    masks, costs, kinds = candidates
    depth = stack.cursor[DEPTH]
    found = steps = 0
    status = PAUSED
    while found < len(covers.rest) and steps < _STEPS_AT_A_TIME:
        steps += 1
        place = stack.places[depth]
        end = stack.starts[depth + 1]
        left = k - depth
        spare = budget - stack.spent[depth]
        if place == end or (by_cost and costs[stack.pool[place]] * left > spare):
            if depth == 0:
                status = FINISHED
                break
            depth -= 1
            stack.open_parts[kinds[stack.chosen[depth]]] += 1
            continue
        if not by_cost and place == stack.starts[depth]:
            stack.needed[depth] = _rarest(masks, stack.pool[place:end], stack.uncovered[depth])
            steps += 8 * (end - place)
        stack.places[depth] += 1
        choice = stack.pool[place]
        mask = masks[choice]
        if mask & stack.needed[depth] != stack.needed[depth] or not stack.open_parts[kinds[choice]]:
            continue
        stack.chosen[depth] = choice
        uncovered = stack.uncovered[depth] & ~mask
        spent = stack.spent[depth] + costs[choice]
        if left == 2 or uncovered == 0:
            for level in range(depth + 1):
                covers.chosen[found, level] = stack.chosen[level]
            covers.chosen[found, depth + 1] = -1
            covers.rest[found] = uncovered
            covers.spent[found] = spent
            found += 1
            continue
        first = place if by_cost else stack.starts[depth]
        cheapest = costs[stack.pool[first]]
        if by_cost:
            dearest = (budget - spent - (left - 3) * cheapest) / 2
        else:
            dearest = budget - spent - (left - 2) * cheapest
        if 2 * end - first > len(stack.pool):
            status = OUT_OF_ROOM
            break
        top = end
        for other in stack.pool[first:end]:
            if costs[other] > dearest:
                break
            steps += 1
            stack.pool[top] = other
            top += masks[other] & mask == 0
        stack.open_parts[kinds[choice]] -= 1
        depth += 1
        stack.places[depth] = end
        stack.starts[depth + 1] = top
        stack.uncovered[depth] = uncovered
        stack.spent[depth] = spent
    stack.cursor[DEPTH] = depth
    stack.cursor[FOUND] = found
    stack.cursor[STEPS] = steps
    return status


@helper
def _rarest(masks: Array, pool: Array, uncovered: int) -> int:
    """The uncovered unit that the fewest of these candidates hold."""
    rarest = 0
    fewest = len(pool) + 1
    while uncovered:
        unit = uncovered & -uncovered
        uncovered ^= unit
        count = 0
        for candidate in pool:
            count += masks[candidate] & unit != 0
        if count < fewest:
            fewest = count
            rarest = unit
    return rarest
