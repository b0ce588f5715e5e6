"""Folds and splits for scikit-learn that match on the target, and on covariates if asked."""

import math
from collections.abc import Iterator, Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
import scipy

from kcut.api.randomised import solve_at_random
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.groups import factorise
from kcut.problem.part_spec import PartSpec, count_parts
from kcut.support.arrays import Array, apportion, is_sparse
from kcut.support.errors import InputError, whole_number
from kcut.support.run import Run
from kcut.support.types import FeatureData, Labels, RowValues
from kcut.tables.targets import balance

try:
    from sklearn.model_selection import BaseCrossValidator
    from sklearn.utils import _safe_indexing, check_random_state, indexable
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "kcut.model_selection needs scikit-learn: install kcut with its 'sklearn' extra.",
        name="sklearn",
    ) from error

__all__ = ["BalancedGroupKFold", "BalancedKFold", "balanced_train_test_split"]

_COUNTING_EFFORT = 4.0  # counts have a bound that the search often meets, if it tries for longer
_TEST_SHARE = 0.25  # scikit-learn's default

RandomState = int | np.random.RandomState | None
Data = FeatureData | Sequence[object]
Fold = tuple[Labels, Labels]
Splittable = TypeVar("Splittable")


class _BalancedFolds(BaseCrossValidator):  # type: ignore[misc]  # scikit-learn ships no types
    def __init__(
        self, n_splits: int = 5, *, shuffle: bool = False, random_state: RandomState = None,
        covariates: Data | bool | None = None, time_limit: float | None = None,
    ) -> None:  # fmt: skip
        self.n_splits = whole_number(n_splits, "n_splits", least=2)
        self.shuffle = shuffle
        self.random_state = random_state
        self.covariates = covariates
        self.time_limit = time_limit

    def get_n_splits(self, X: object = None, y: object = None, groups: object = None) -> int:
        """The number of folds.

        Parameters
        ----------
        X, y, groups
            Ignored.

        Returns
        -------
        int

        Examples
        --------
        >>> BalancedKFold(3).get_n_splits()
        3
        """
        return self.n_splits

    def _folds(self, X: Any, y: Any, groups: Any) -> Iterator[Fold]:
        seeded = self.shuffle or self.random_state is not None
        run = _run(check_random_state(self.random_state if seeded else 0), self.time_limit)
        labels = _labels(X, y, groups, self.covariates, self.n_splits, None, run)
        for fold in range(self.n_splits):
            yield np.flatnonzero(labels != fold), np.flatnonzero(labels == fold)


class BalancedKFold(_BalancedFolds):
    """Folds of equal size that match on the target.

    The target may be classes, a dense or sparse 0/1 matrix of labels, or one or more numbers.

    Parameters
    ----------
    n_splits : int
    shuffle : bool
        Draw new folds on each call, unless `random_state` is an int.
    random_state : int or RandomState, optional
        Giving one implies `shuffle`.
    covariates : True, array_like or table, optional
        Also match on these columns; True stands for X.
    time_limit : float, optional
        Seconds to search. With one, the folds depend on the machine's speed.

    Examples
    --------
    >>> y = [0, 0, 0, 0, 1, 1]
    >>> [sum(y[i] for i in test) for _, test in BalancedKFold(2).split(y, y)]
    [1, 1]
    """

    def split(
        self, X: Data, y: Data | None = None, groups: RowValues | None = None
    ) -> Iterator[Fold]:
        """Make the folds.

        Parameters
        ----------
        X : array_like or table
        y : array_like, optional
            The target to match on.
        groups : array_like, optional
            Ignored.

        Returns
        -------
        iterator of (ndarray, ndarray)
            The rows to train on and to test on, for each fold.

        Examples
        --------
        See `BalancedKFold`.
        """
        return self._folds(X, y, None)


class BalancedGroupKFold(_BalancedFolds):
    """Folds that match on the target and never divide a group.

    Parameters
    ----------
    n_splits, shuffle, random_state, covariates, time_limit
        As in `BalancedKFold`.

    Examples
    --------
    >>> y, groups = [0, 1, 0, 0, 1, 1], ["a", "a", "b", "c", "c", "d"]
    >>> sorted(len(test) for _, test in BalancedGroupKFold(3).split(y, y, groups))
    [2, 2, 2]
    """

    __metadata_request__split = {"groups": True}  # noqa: RUF012

    def split(
        self, X: Data, y: Data | None = None, groups: RowValues | None = None
    ) -> Iterator[Fold]:
        """Make the folds.

        Parameters
        ----------
        X : array_like or table
        y : array_like, optional
            The target to match on.
        groups : array_like
            A group for each row.

        Returns
        -------
        iterator of (ndarray, ndarray)
            The rows to train on and to test on, for each fold.

        Examples
        --------
        See `BalancedGroupKFold`.
        """
        if groups is None:
            raise InputError("The 'groups' parameter should not be None: give one group per row.")
        return self._folds(X, y, groups)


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
        Of one length. The last is the target, unless `stratify` gives it.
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
    n = _length(arrays[0])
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
    target = arrays[-1] if stratify is None else stratify
    labels = _labels(
        arrays[0], target, groups, covariates, len(sizes), sizes, _run(state, time_limit)
    )
    order = state.permutation(n) if shuffle else np.arange(n)
    return [
        _safe_indexing(array, order[labels[order] == part])
        for array in arrays
        for part in range(kept)
    ]


def _length(array: Any) -> int:
    return array.shape[0] if hasattr(array, "shape") else len(array)


def _run(state: Any, time_limit: float | None) -> Run:
    return Run(time_limit, int(state.randint(2**31 - 1)))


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


def _labels(
    X: Any, y: Any, groups: Any, covariates: Any, k: int, sizes: Array | None, run: Run
) -> Array:
    n = _length(X)
    if k > n:
        raise InputError(f"Cannot make {k} parts of {n} rows.")
    rows, strata = balance(
        n, y, X if covariates is True else None if covariates is False else covariates
    )
    if groups is None:
        features = Features(rows)
        spec = PartSpec.parse(n, k, "equal" if sizes is None else sizes, sizes)
        return _solve(features, Constraints.parse(features, spec, {"stratify": strata}), run)
    group_of, names = factorise(groups, n, "groups")
    if group_of.min() < 0:
        raise InputError(f"groups is missing at row {group_of.argmin()}. Give every row a group.")
    if k > len(names):
        raise InputError(f"Cannot make {k} parts of {len(names)} groups.")
    totals = scipy.sparse.csr_array((np.ones(n), (group_of, np.arange(n)))) @ rows
    counts = np.bincount(group_of)
    if strata is None:  # classes add up to the size, and other targets do not
        totals = (scipy.sparse.hstack if is_sparse(totals) else np.hstack)(
            [totals, counts[:, None]]
        )
    labels = _solve(Features(totals), Constraints(PartSpec.parse(len(names), k, shares=sizes)), run)
    for empty in np.setdiff1d(np.arange(k), labels):
        spare = np.flatnonzero(np.bincount(labels)[labels] > 1)
        labels[spare[counts[spare].argmin()]] = empty
    return labels[group_of]


def _solve(features: Features, constraints: Constraints, run: Run) -> Array:
    effort = _COUNTING_EFFORT if features.data.dtype == np.uint8 else 1.0
    labels = run.supervise(lambda: solve_at_random(features, constraints, run, effort)).labels
    if run.interrupted:  # folds cut short would pass for the seed's own
        raise KeyboardInterrupt
    return labels
