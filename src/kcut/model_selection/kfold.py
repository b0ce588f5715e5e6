"""`BalancedKFold` and `BalancedGroupKFold`."""

from collections.abc import Iterator
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.model_selection import BaseCrossValidator
from sklearn.utils import check_random_state

from kcut.model_selection.arguments import (
    Data,
    Fold,
    RandomState,
    as_folds,
    fold_labels,
    fold_request,
    length,
    new_run,
    require_groups,
    target_of_folds,
    warn_of_ignored_groups,
)
from kcut.support.errors import whole_number
from kcut.support.types import RowValues


class _BalancedFolds(BaseCrossValidator):  # type: ignore[misc]  # scikit-learn ships no types
    def __init__(
        self, n_splits: int = 5, *, shuffle: bool = False, random_state: RandomState = None,
        covariates: Data | bool | None = None, time_limit: float | None = None,
    ) -> None:  # fmt: skip
        self.n_splits = whole_number(n_splits, "n_splits", least=2)
        self.shuffle = shuffle
        self.random_state = random_state
        self._given_a_state = random_state is not None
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
        # Stacking gives a fresh generator to any splitter that has none, which asks no shuffling.
        asked = self._given_a_state or isinstance(self.random_state, Integral)
        seeded = self.shuffle or (asked and self.random_state is not None)
        run = new_run(check_random_state(self.random_state if seeded else 0), self.time_limit)
        n = length(X, "X")
        k = self.n_splits
        request = fold_request(
            X, target_of_folds(y, n, k), groups, self.covariates, np.full(k, n / k)
        )
        yield from as_folds(fold_labels(request, run), k)


class BalancedKFold(_BalancedFolds):
    """Folds of equal size that match on the target.

    The target may be classes, a dense or sparse matrix of labels or counts, or numbers.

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
            Ignored, with a warning.

        Returns
        -------
        iterator of (ndarray, ndarray)
            The rows to train on and to test on, for each fold.

        Examples
        --------
        See `BalancedKFold`.
        """
        warn_of_ignored_groups(self, groups, "BalancedGroupKFold")
        return self._folds(X, y, None)


class BalancedGroupKFold(_BalancedFolds):
    """Folds that keep groups whole, are as near in size as that allows, and match on the target.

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
        require_groups(groups)
        return self._folds(X, y, groups)
