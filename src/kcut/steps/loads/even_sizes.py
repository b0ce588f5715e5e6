"""The fewest parts under caps, if their sizes or their strata must also be even.

More parts do not always make that easier, so each number is proven too few by itself.
"""

from collections.abc import Callable

import numpy as np

from kcut.bounds.largest import first_passing
from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.feasibility.find import probe
from kcut.search.feasibility.repair import repair
from kcut.steps.loads.fewest import Packing
from kcut.support.arrays import Array
from kcut.support.run import Run

_MOST_PROOFS = 200  # numbers of parts that are ruled out one by one; each takes a pass or more
_MOST_MENDED = 8  # loads out of range after dealing, as where rivals met by chance
_MENDING_STEPS = 4 * _MOST_MENDED


def with_even_sizes(packing: Packing, in_parts: Callable[[int], Constraints], run: Run) -> Packing:
    """Starting from the packing without them. The last resort is a part for each row.

    Dealing is quick, and gives some answer however little time there is. Probes then improve on it.
    """
    rows = len(packing.labels)
    found = {rows: np.arange(rows)}
    needed = packing.needed
    order = _dealing_order(in_parts(1))

    def dealing_fails(k: int) -> bool:
        if k < rows and (labels := _dealt(in_parts(k), order, run)) is not None:
            found[k] = labels
        return k < min(found)

    def too_few(k: int) -> bool:
        nonlocal needed
        if k >= min(found):
            return False
        constraints = in_parts(k)
        start = packing.labels if k == packing.k else None
        decision = probe(constraints, run, start)
        if decision.impossible and k == needed:
            needed += 1
        if decision.labels is not None:
            found[k] = LinearConstraints.of(constraints).row_labels(decision.labels)
        return decision.labels is None

    first_passing(dealing_fails, packing.k - 1)
    k = needed
    while too_few(k):
        k += 1
        if k > needed or k > packing.needed + _MOST_PROOFS:
            first_passing(too_few, max(k, packing.k) - 1)
            break
    k = min(found)
    return Packing(found[k], k, needed, packing.prices)


def _dealing_order(one_part: Constraints) -> Array:
    """The units by stratum, and in each from the heaviest down."""
    linear = LinearConstraints.of(one_part)
    weights = linear.demands @ np.where(linear.capacity, 1 / np.maximum(linear.high[:, 0], 1), 0.0)
    strata = linear.demands @ (linear.adds_up_to_size * np.arange(linear.resources))
    return np.lexsort((-weights, strata))


def _dealt(constraints: Constraints, order: Array, run: Run) -> Array | None:
    """Labels for the rows from dealing the units in turn, if that meets the constraints."""
    linear = LinearConstraints.of(constraints)
    rounds, turns = np.divmod(np.arange(linear.units), linear.k)
    # Dealing back and forth evens out the loads, but could give a part two of a stratum in a row.
    if not linear.adds_up_to_size.any():
        turns = np.where(rounds % 2, linear.k - 1 - turns, turns)
    labels = np.empty(linear.units, np.int64)
    labels[order] = turns
    loads = linear.loads(labels)
    if ((loads < linear.low) | (loads > linear.high)).sum() <= _MOST_MENDED:
        labels = repair(linear, labels, _MENDING_STEPS, run.rng, run.interrupt_flag)
    return linear.row_labels(labels) if linear.admits(labels) else None
