"""What scikit-learn's callers pass, checked and turned into folds."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kcut.problem.groups import factorise
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.run import Run
from kcut.support.types import FeatureData, Labels
from kcut.tables.folds import FoldRequest, assign_folds
from kcut.tables.targets import NoTarget, Target, read_target

RandomState = int | np.random.RandomState | None
Data = FeatureData | Sequence[object]
Fold = tuple[Labels, Labels]

_CALLER = 3  # frames from a warning here to the code that asked for folds


def length(array: Any, name: str) -> int:
    try:
        return int(array.shape[0]) if hasattr(array, "shape") else len(array)
    except (TypeError, IndexError):
        raise TypeError(f"{name} must be a collection of rows, not {array!r}.") from None


def check_length(array: Any, n: int, name: str) -> None:
    if array is not None and (own := length(array, name)) != n:
        raise InputError(
            f"Found input variables with inconsistent numbers of samples: {name} has {own:,} "
            f"rows, but X has {n:,}."
        )


def new_run(state: np.random.RandomState, time_limit: float | None) -> Run:
    return Run(time_limit, int(state.randint(2**31 - 1)))


def warn_of_ignored_groups(splitter: object, groups: object, instead: str) -> None:
    if groups is not None:
        warnings.warn(
            f"The groups parameter is ignored by {type(splitter).__name__}. To keep each group in "
            f"one fold, use {instead}.",
            UserWarning,
            stacklevel=_CALLER,
        )


def require_groups(groups: object) -> None:
    if groups is None:
        raise InputError("The 'groups' parameter should not be None: give one group per row.")


def target_of_folds(y: Any, n: int, k: int) -> Target:
    """Masks and the like are passed as y because an estimator needs them, so they are no error."""
    check_length(y, n, "y")
    try:
        target = read_target(y, "y")
    except NoTarget as reason:
        warnings.warn(f"{reason} The folds are not matched on it.", UserWarning, stacklevel=_CALLER)
        return Target()
    if target.classes is not None and target.order is None:
        fewest = np.bincount(target.classes).min()
        if fewest < k:
            warnings.warn(
                f"The least populated class in y has only {fewest} members, which is less than "
                f"n_splits={k}.",
                UserWarning,
                stacklevel=_CALLER,
            )
    return target


def fold_request(X: Any, target: Target, groups: Any, covariates: Any, aims: Array) -> FoldRequest:
    n = length(X, "X")
    k = len(aims)
    if k > n:
        raise InputError(f"Cannot make {k} parts of {n} rows.")
    if isinstance(covariates, bool | np.bool_):
        covariates = X if covariates else None
    check_length(covariates, n, "covariates")
    if groups is None:
        return FoldRequest(target, aims, covariates)
    check_length(groups, n, "groups")
    if getattr(groups, "shape", None) == (n, 1):
        groups = np.asarray(groups)[:, 0]
    group_of, names = factorise(groups, n, "groups")
    if group_of.min() < 0:
        raise InputError(f"groups is missing at row {group_of.argmin()}. Give every row a group.")
    if k > len(names):
        raise InputError(f"Cannot make {k} parts of {len(names)} groups.")
    return FoldRequest(target, aims, covariates, group_of)


def fold_labels(request: FoldRequest, run: Run) -> Array:
    labels = run.supervise(lambda: assign_folds(request, run))
    if run.interrupted:  # folds cut short would pass for the seed's own
        raise KeyboardInterrupt
    return labels


def as_folds(labels: Array, k: int) -> Iterator[Fold]:
    for fold in range(k):
        yield np.flatnonzero(labels != fold), np.flatnonzero(labels == fold)
