"""The classic rules for the largest load, where no constraint holds."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from kcut.problem.features import Features
from kcut.problem.loads import Loads
from kcut.search.features.construction.differencing import affordable, largest_differencing
from kcut.search.features.construction.greedy import greedy_labels
from kcut.search.loads.first_fit import Rivals, first_fit
from kcut.support import simd
from kcut.support.arrays import Array, frozen
from kcut.support.jit import kernel
from kcut.support.ordering import descending
from kcut.support.run import Run

_MOST_WEIGHINGS = 2e9  # units × parts × columns; past it, each unit weighs only some of the parts
_HURRIED_PARTS = 8  # that a unit weighs at the least, as when the time is up
_BISECTIONS = 12  # in Multifit; its authors use 7, and the usual libraries 10


def longest_first(loads: Loads, run: Run) -> Array:
    """Graham's rule: each unit, the largest first, goes where it would finish soonest."""
    amounts = loads.matrix
    spec = loads.spec
    if amounts.shape[1] == 1 and spec.shares is None:
        return greedy_labels(Features(amounts), spec.k, run)[0]
    portions = amounts / amounts.sum(axis=0)
    fastest = np.argsort(-spec.fractions, kind="stable")[: len(amounts)]
    weighed = min(max(int(_MOST_WEIGHINGS / amounts.size), _HURRIED_PARTS), len(fastest))
    places = np.empty(len(amounts), np.int64)
    _place_soonest(
        frozen(portions),
        frozen(descending(portions.max(axis=1))),
        1 / spec.fractions[fastest],
        np.zeros((len(fastest), amounts.shape[1])),
        places,
        weighed,
        run.flag,
    )
    return np.asarray(fastest[places])


def other_rules(loads: Loads, run: Run) -> Iterator[Array]:
    """For one column: Karmarkar and Karp's labels, and those of each step of Multifit."""
    units, columns = loads.matrix.shape
    if columns > 1 or run.stopped:
        return
    if loads.spec.shares is None and affordable(units, loads.spec.k):
        labels = largest_differencing(loads.matrix[:, 0], loads.spec.k, run.flag)
        if labels is not None:
            yield labels
    yield from _multifit(loads, run)


def _multifit(loads: Loads, run: Run) -> Iterator[Array]:
    """Coffman, Garey and Johnson's bisection on the ceiling of first-fit decreasing.

    A higher ceiling can fail where a lower one fits, so the bisection starts from their ends.
    """
    amounts = loads.matrix
    speeds, speed_of = loads.speeds
    slowest_first = np.argsort(speed_of, kind="stable")
    order = descending(amounts[:, 0])
    alone = Fraction(int(amounts.max()) * loads.total_speed, int(amounts.sum()) * speeds[-1])
    low = max(Fraction(1), alone)
    high = max(Fraction(2), alone)
    for _ in range(_BISECTIONS):
        if run.stopped or np.array_equal(loads.ceiling_matrix(low), loads.ceiling_matrix(high)):
            return
        middle = (low + high) / 2
        ceilings = loads.ceiling_matrix(middle)[slowest_first]
        places = first_fit(amounts, order, ceilings, Rivals.none(len(amounts)), run.flag)
        if places is None:
            low = middle
        else:
            high = middle
            yield slowest_first[places]


@kernel
def _place_soonest(
    portions: Array, order: Array, slowness: Array, loads: Array, places: Array, weighed: int,
    flag: Array,
) -> None:  # fmt: skip
    """Each unit weighs the next `weighed` parts in turn, by their largest load with it added.

    Invariant: `loads` holds the portions of the units that are placed.
    """
    part = 0
    for unit in order:
        soonest = np.inf
        for _ in range(min(weighed, _HURRIED_PARTS) if simd.raised(flag) else weighed):
            largest = 0.0
            for column in range(portions.shape[1]):
                largest = max(largest, loads[part, column] + portions[unit, column])
            if largest * slowness[part] < soonest:
                soonest = largest * slowness[part]
                places[unit] = part
            part = part + 1 if part + 1 < len(slowness) else 0
        for column in range(portions.shape[1]):
            loads[places[unit], column] += portions[unit, column]
