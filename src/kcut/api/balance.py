"""`kcut.balance`."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from kcut.problem.load_lists import as_loads, bad_load
from kcut.problem.part_spec import PartSpec
from kcut.search.batches.keys import fill_keys
from kcut.search.batches.placing import Parts, place
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError, whole_number
from kcut.support.types import Labels, Numbers, Sizes


def balance(
    loads: Numbers,
    k: int,
    *,
    sizes: Sizes | None = None,
    shares: Numbers | None = None,
    initial: ArrayLike | None = None,
    max_moves: int | None = None,
) -> Labels:
    """Labels with a low largest load, in microseconds, and the same on every processor.

    It stands in for a longest-first loop on a heap, and its largest load is never higher. For
    several columns, other rules or a proof, use `solve` with ``objective="largest"``.

    Parameters
    ----------
    loads : list or array of numbers
        None may be negative.
    k : int
        The number of parts.
    sizes : "equal" or list of int, optional
        Items per part. Equal sizes differ by at most one.
    shares : list of float, optional
        Each part's share of the total, such as its speed.
    initial : array_like of int, optional
        Where the items are now. Few of them then move.
    max_moves : int, optional
        With `initial`, the most items that may change their part.

    Returns
    -------
    ndarray
        Each item's part, from 0.

    Raises
    ------
    InputError
        For bad input; `InfeasibleError` if the sizes take more than `max_moves`.

    Examples
    --------
    >>> import kcut
    >>> kcut.balance([3, 3, 2, 2, 2], 2).tolist()
    [1, 1, 0, 0, 0]
    >>> kcut.balance([5, 4, 3, 2], 2, initial=[0, 0, 0, 1], max_moves=1).tolist()
    [1, 0, 0, 1]
    """
    if type(k) is not int or not 0 < k <= limits.PARTS:
        k = whole_number(k, "k", most=limits.PARTS)
    values = as_loads(loads, "loads")
    n = len(values)
    keys = np.empty(n, np.int64)
    step = fill_keys(values, k, keys)
    if step == 0:
        raise bad_load(values, "loads")
    if initial is not None:
        return _rebalanced(keys, step, PartSpec.parse(n, k, sizes, shares), initial, max_moves)
    if max_moves is not None:
        raise InputError("max_moves needs initial, the labels that the moves are counted from.")
    if shares is None and sizes is None:
        return place(keys, step, _like_parts(k, -1))
    if shares is None and isinstance(sizes, str) and sizes == "equal":
        return place(keys, step, _like_parts(k, n // k))
    return place(keys, step, Parts.of(PartSpec.parse(n, k, sizes, shares)))


@lru_cache(16)
def _like_parts(k: int, least: int) -> Parts:
    return Parts(np.full(k, least), np.ones(k))


def _rebalanced(
    keys: Array, step: int, spec: PartSpec, initial: ArrayLike, max_moves: int | None
) -> Array:
    # A first call without `initial` should not wait for these to load.
    from kcut.problem.conflicts import too_few_moves
    from kcut.problem.instance import as_labels
    from kcut.search.batches.few_moves.rebalancing import moves_to_mend, rebalance

    start = as_labels(initial, spec.n, spec.k, "initial")
    most = spec.n if max_moves is None else whole_number(max_moves, "max_moves", least=0)
    low, high = spec.size_range()
    if (needed := moves_to_mend(start, low, high)) > most:
        raise too_few_moves(most, needed, ("sizes",))
    if spec.n == 0:
        return start
    parts = Parts.of(spec)
    amounts = (keys >> spec.n.bit_length()) // step
    labels = rebalance(amounts, start, low, high, parts.slowness, most).labels
    if max_moves is None:
        return labels
    fresh = place(keys, step, parts)
    if (fresh != start).sum() > most:
        return labels
    return min(labels, fresh, key=lambda own: parts.largest_level(amounts, own))
