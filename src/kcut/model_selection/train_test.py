"""`balanced_train_test_split`."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from sklearn.utils import _safe_indexing, check_random_state, indexable

from kcut.model_selection.arguments import (
    Data,
    RandomState,
    check_length,
    fold_labels,
    fold_request,
    length,
    new_run,
)
from kcut.problem.part_spec import PartSpec, count_parts
from kcut.support.arrays import Array, apportion
from kcut.support.errors import InputError, whole_number
from kcut.support.types import RowValues
from kcut.tables.targets import NoTarget, Target, read_target

_TEST_SHARE = 0.25  # scikit-learn's default

Splittable = TypeVar("Splittable")


def balanced_train_test_split(
    *arrays: Splittable,
    test_size: float | None = None,
    train_size: float | None = None,
    shares: Sequence[float] | None = None,
    stratify: Data | None = None,
    groups: RowValues | None = None,
    covariates: Data | bool | None = None,
    random_state: RandomState = None,
    shuffle: bool = True,
    time_limit: float | None = None,
) -> list[Splittable]:
    """Split arrays into train and test parts, or more parts, that match.

    Parameters
    ----------
    *arrays
        Of one length. The last is the target, unless `stratify` gives it, or it holds such things
        as file names or images.
    test_size, train_size : float or int, optional
        A fraction or a number of rows. The test part is a quarter by default.
    shares : list of float, optional
        Proportions for any number of parts, such as ``(80, 10, 10)``, in place of those two.
    stratify : array_like, optional
        The target to match on, of any kind that `BalancedKFold` takes.
    groups : array_like, optional
        Rows of one group stay together. Sizes are then as near as the groups allow.
    covariates, random_state, time_limit
        As in `BalancedKFold`; True stands for the first array.
    shuffle : bool
        Whether to mix the order of the rows within each part.

    Returns
    -------
    list
        Each array's parts in turn, as from ``train_test_split``.

    Examples
    --------
    >>> y = [0] * 80 + [1] * 20
    >>> [sum(part) for part in balanced_train_test_split(y, shares=(80, 10, 10))]
    [16, 2, 2]
    """
    if not arrays:
        raise InputError("Give at least one array to split.")
    arrays = indexable(*arrays)
    state = check_random_state(random_state)
    n = length(arrays[0], "The first array")
    if shares is None:
        sizes = _sizes(n, train_size, test_size)
        kept = 2
    elif train_size is None and test_size is None:
        kept = count_parts(shares, "shares")
        sizes = apportion(n, PartSpec.parse(n, kept, shares=shares).fractions)
    else:
        raise InputError("Give shares, or train_size and test_size, not both.")
    if sizes.min() < 1:
        raise InputError(f"{n} rows give parts of sizes {sizes.tolist()}, and none may be empty.")
    run = new_run(state, time_limit)
    check_length(stratify, n, "stratify")
    target = _last_array_target(arrays[-1]) if stratify is None else _given_target(stratify)
    request = fold_request(arrays[0], target, groups, covariates, sizes * 1.0)
    # A small training part would be filled by the rare classes alone.
    labels = fold_labels(replace(request, trains=sizes[0] == sizes.max()), run)
    order = state.permutation(n) if shuffle else np.arange(n)
    return [
        _safe_indexing(array, order[labels[order] == part])
        for array in arrays
        for part in range(kept)
    ]


def _last_array_target(array: Any) -> Target:
    try:
        return read_target(array, "The last array")
    except NoTarget:
        return Target()


def _given_target(stratify: Any) -> Target:
    try:
        return read_target(stratify, "stratify")
    except NoTarget as reason:
        warnings.warn(f"{reason} The parts are not matched on it.", UserWarning, stacklevel=3)
        return Target()


def _sizes(n: int, train_size: Any, test_size: Any) -> Array:
    """Rows to train on, to test on and, if there are any, to leave out."""

    def rows(size: Any, name: str, rounding: Any) -> int | None:
        if size is None or isinstance(size, Integral):
            return None if size is None else whole_number(size, name)
        if not isinstance(size, Real) or not 0 < float(size) < 1:
            raise InputError(
                f"{name} must be a fraction between 0 and 1 or a number of rows, not {size!r}."
            )
        return int(rounding(round(float(size) * n, 6)))

    train = rows(train_size, "train_size", math.floor)
    test = rows(
        _TEST_SHARE if train is None and test_size is None else test_size, "test_size", math.ceil
    )
    train = n - (test or 0) if train is None else train
    test = n - train if test is None else test
    if train + test > n:
        raise InputError(
            f"train_size and test_size come to {train + test} rows, but there are {n}."
        )
    left_out = n - train - test
    return np.array([train, test, left_out] if left_out else [train, test])
