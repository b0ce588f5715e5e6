"""A lower bound on the number of parts that some caps need."""

import math
from typing import Any

import numpy as np

from kcut.bounds.largest import first_passing
from kcut.bounds.packing import Items
from kcut.problem.constraints.caps import Caps
from kcut.problem.features import Features
from kcut.support.arrays import Array


def parts_bound(caps: Caps) -> int:
    """For caps with one limit for all parts, that no row passes alone."""
    return max(parts_needed(cap.amounts, cap.limits[0]) for cap in caps.whole_caps())


def stored_caps(caps: Caps, features: Features) -> list[dict[str, Any]]:
    """The caps as a certificate holds them. A column of the data goes by its place."""
    stored = []
    for cap in caps.caps:
        limit = cap.limits[:1].tolist()[0]
        if limit == math.inf:
            continue
        row = int(cap.values.argmax())
        cells = features.take(np.array([row]))
        cells = (cells.toarray() if features.sparse else cells)[0]
        for place in np.flatnonzero(cells == cap.values[row]).tolist():
            if np.array_equal(features.column(place), cap.values):
                stored.append({"limit": limit, "column": place})
                break
        else:
            stored.append({"limit": limit, "values": cap.values.tolist()})
    return stored


def parts_needed(amounts: Array, limit: float) -> int:
    """For whole amounts, of which none is over the limit."""
    amounts = amounts.astype(np.int64)
    divisor = int(np.gcd.reduce(amounts))
    if divisor == 0:
        return 1
    items = Items(amounts // divisor, len(amounts))
    capacity = int(limit) // divisor

    def too_few(parts: int) -> bool:
        return parts < len(amounts) and items.exceed_equal_parts(capacity, parts)

    return first_passing(too_few, (items.total - 1) // capacity)
