"""`kcut.pack`."""

import math
from numbers import Integral
from typing import get_args

import numpy as np

from kcut.problem.conflicts import impossible
from kcut.problem.load_lists import LARGEST_LOAD, as_loads, bad_load
from kcut.search.patterns.histogram import pack_lengths
from kcut.support.arrays import Array
from kcut.support.errors import finite_number, one_of
from kcut.support.types import Labels, Numbers, Oversize

_CAP_BITS = 60  # of the cap as a whole number, so that the sum of two lengths still fits
_ALLOWANCE_BITS = 50  # 0.1 and 0.2 must fit under 0.3, although all three were rounded


def pack(lengths: Numbers, cap: float, *, oversize: Oversize = "error") -> Labels:
    """Labels for few parts under a cap, in about the time of a sort, and the same on any processor.

    It never takes more parts than first-fit decreasing. For still fewer, several caps or a proof,
    use `solve` with `caps`.

    Parameters
    ----------
    lengths : list or array of numbers
        None may be negative.
    cap : float
        The most that a part may total.
    oversize : {"error", "alone"}
        With ``"alone"``, each item over the cap gets a part of its own, after all the others.

    Returns
    -------
    ndarray
        Each item's part, from 0. No part is empty.

    Raises
    ------
    InputError
        For bad input; `InfeasibleError` if an item is over the cap.

    Examples
    --------
    >>> import kcut
    >>> kcut.pack([5, 4, 3, 3, 3], 9).tolist()
    [0, 0, 1, 1, 1]
    >>> kcut.pack([5, 12, 4], 9, oversize="alone").tolist()
    [0, 1, 0]
    """
    one_of(oversize, "oversize", get_args(Oversize))
    limit = finite_number(cap, "cap")
    values = as_loads(lengths, "lengths")
    if len(values) == 0:
        return np.empty(0, np.int64)
    if not 0 <= values.min() <= values.max() < LARGEST_LOAD:
        raise bad_load(values, "lengths")
    if values.dtype.kind == "i":
        limit = int(cap) if isinstance(cap, Integral) else math.floor(limit)
    if values.max().item() <= limit:
        return _packed(values, limit)
    over = values > limit
    if oversize == "error":
        place = int(over.argmax())
        raise impossible(
            ("cap",),
            f"The length {values[place]:.15g} at position {place} is over {cap:.15g}. With "
            "oversize='alone', it gets a part of its own.",
        )
    labels = np.full(len(values), -1)
    if not over.all():
        labels[~over] = _packed(values[~over], limit)
    labels[over] = labels.max() + 1 + np.arange(over.sum())
    return labels


def _packed(values: Array, cap: float) -> Array:
    """Lengths that are not whole are rounded up, onto a grid far finer than the allowance."""
    if cap < 2**_CAP_BITS:
        whole = values.astype(np.int64, copy=False)
        if whole is values or np.array_equal(whole, values):
            return pack_lengths(whole, math.floor(cap))
    exponent = _CAP_BITS - math.frexp(cap)[1]
    steps = int(math.ldexp(cap, exponent))
    amounts = np.ceil(np.ldexp(values, exponent)).astype(np.int64)
    return pack_lengths(amounts, steps + (steps >> _ALLOWANCE_BITS))
