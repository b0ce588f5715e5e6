"""The fewest parts under caps, if their sizes or their strata must also be even.

More parts do not always make that easier, so each number is proven too few by itself.
"""

from collections.abc import Callable

import numpy as np

from kcut.bounds.largest import first_passing
from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.feasibility.find import probe
from kcut.search.loads.fewest import Packing
from kcut.support.run import Run

_MOST_PROOFS = 200  # numbers of parts that are ruled out one by one; each takes a pass or more


def with_even_sizes(packing: Packing, in_parts: Callable[[int], Constraints], run: Run) -> Packing:
    """Starting from the packing without them. The last resort is a part for each row."""
    rows = len(packing.labels)
    found = {}
    needed = packing.needed

    def too_few(k: int) -> bool:
        nonlocal needed
        if k >= rows:
            return False
        constraints = in_parts(k)
        start = packing.labels if k == packing.k else None
        decision = probe(constraints, run, start)
        if decision.impossible and k == needed:
            needed += 1
        if decision.labels is not None:
            found[k] = LinearConstraints.of(constraints).row_labels(decision.labels)
        return decision.labels is None

    k = needed
    while too_few(k):
        k += 1
        if k > needed or k > packing.needed + _MOST_PROOFS:
            k = min(first_passing(too_few, max(k, packing.k) - 1), rows)
            break
    return Packing(found.get(k, np.arange(rows)), k, needed)
