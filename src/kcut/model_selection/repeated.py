"""`RepeatedBalancedKFold` and `RepeatedBalancedGroupKFold`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy
from sklearn.metrics import adjusted_rand_score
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
from kcut.support.arrays import Array
from kcut.support.errors import whole_number
from kcut.support.types import RowValues
from kcut.tables.folds import FoldRequest
from kcut.tables.targets import one_hot

_MOST_ALIKE = 0.2  # the adjusted Rand index of two repeats: 0 by chance, and 1 if they are the same
# How much the earlier folds count in each further try. The last is enough to outweigh a target.
_SHUNNING = (0.1, 0.3, 1.0)
_SWAP_TRIES = 500  # folds come again only with a few dozen groups, which have about so many swaps


class _RepeatedFolds(BaseCrossValidator):  # type: ignore[misc]  # scikit-learn ships no types
    def __init__(
        self, n_splits: int = 5, *, n_repeats: int = 10, random_state: RandomState = None,
        covariates: Data | bool | None = None, time_limit: float | None = None,
    ) -> None:  # fmt: skip
        self.n_splits = whole_number(n_splits, "n_splits", least=2)
        self.n_repeats = whole_number(n_repeats, "n_repeats")
        self.random_state = random_state
        self.covariates = covariates
        self.time_limit = time_limit

    def get_n_splits(self, X: object = None, y: object = None, groups: object = None) -> int:
        """The number of folds in all the repeats.

        Parameters
        ----------
        X, y, groups
            Ignored.

        Returns
        -------
        int

        Examples
        --------
        >>> RepeatedBalancedKFold(5, n_repeats=3).get_n_splits()
        15
        """
        return self.n_splits * self.n_repeats

    def _folds(self, X: Any, y: Any, groups: Any) -> Iterator[Fold]:
        state = check_random_state(self.random_state)
        n = length(X, "X")
        k = self.n_splits
        request = fold_request(
            X, target_of_folds(y, n, k), groups, self.covariates, np.full(k, n / k)
        )
        earlier: list[Array] = []
        for _ in range(self.n_repeats):
            labels = self._repeat(request, earlier, state)
            if request.group_of is not None:
                labels = _unlike(labels, earlier, request.group_of, state)
            earlier.append(labels)
            yield from as_folds(labels, k)

    def _repeat(self, request: FoldRequest, earlier: list[Array], state: Any) -> Array:
        """Spreading each earlier fold over the new ones makes the fewest pairs meet again."""
        units = np.arange(request.n)  # a row of each
        if request.group_of is not None:
            units = np.unique(request.group_of, return_index=True)[1]
        best = fold_labels(request, new_run(state, self.time_limit))
        likeness = _likeness(best, earlier, units)
        for weight in _SHUNNING if request.k < len(units) else ():
            if likeness <= _MOST_ALIKE:
                break
            shunned = weight * scipy.sparse.hstack(list(map(one_hot, earlier)), format="csr")
            labels = fold_labels(replace(request, shunned=shunned), new_run(state, self.time_limit))
            if (own := _likeness(labels, earlier, units)) < likeness:
                best = labels
                likeness = own
        return best


class RepeatedBalancedKFold(_RepeatedFolds):
    """`BalancedKFold` several times over, with repeats that differ.

    Where the best folds would come again, as with few rows, a little balance is given up so that
    other rows meet.

    Parameters
    ----------
    n_splits, n_repeats : int
    random_state : int or RandomState, optional
        Without an int, each call draws new folds.
    covariates : True, array_like or table, optional
        As in `BalancedKFold`.
    time_limit : float, optional
        Seconds for each search. A repeat takes one, or up to four if it is like an earlier one.

    Examples
    --------
    >>> y = [0, 1] * 10
    >>> folds = RepeatedBalancedKFold(2, n_repeats=3, random_state=0).split(y, y)
    >>> len({tuple(test) for _, test in folds})
    6
    """

    def split(
        self, X: Data, y: Data | None = None, groups: RowValues | None = None
    ) -> Iterator[Fold]:
        """Make the folds, one repeat after another.

        Parameters
        ----------
        X, y, groups
            As in `BalancedKFold.split`.

        Returns
        -------
        iterator of (ndarray, ndarray)
            The rows to train on and to test on, for each fold.

        Examples
        --------
        See `RepeatedBalancedKFold`.
        """
        warn_of_ignored_groups(self, groups, "RepeatedBalancedGroupKFold")
        return self._folds(X, y, None)


class RepeatedBalancedGroupKFold(_RepeatedFolds):
    """`BalancedGroupKFold` several times over, with repeats that differ.

    Where the best folds would come again, as with few groups, a little balance is given up. Two
    repeats are the same only if the groups can hardly be divided in more ways.

    Parameters
    ----------
    n_splits, n_repeats, random_state, covariates, time_limit
        As in `RepeatedBalancedKFold`.

    Examples
    --------
    >>> y, groups = [0, 1] * 6, [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    >>> folds = RepeatedBalancedGroupKFold(2, n_repeats=3, random_state=0).split(y, y, groups)
    >>> len({tuple(test) for _, test in folds})
    6
    """

    __metadata_request__split = {"groups": True}  # noqa: RUF012

    def split(
        self, X: Data, y: Data | None = None, groups: RowValues | None = None
    ) -> Iterator[Fold]:
        """Make the folds, one repeat after another.

        Parameters
        ----------
        X, y, groups
            As in `BalancedGroupKFold.split`.

        Returns
        -------
        iterator of (ndarray, ndarray)
            The rows to train on and to test on, for each fold.

        Examples
        --------
        See `RepeatedBalancedGroupKFold`.
        """
        require_groups(groups)
        return self._folds(X, y, groups)


def _likeness(labels: Array, earlier: list[Array], units: Array) -> float:
    scores = (adjusted_rand_score(labels[units], other[units]) for other in earlier)
    return float(max(scores, default=0.0))


def _unlike(labels: Array, earlier: list[Array], group_of: Array, state: Any) -> Array:
    """These folds, or if they came before, the new ones that swaps of groups keep most even.

    The sizes come first in a search, so where one split alone has the best, no search leaves it.
    """
    _, firsts, sizes = np.unique(group_of, return_index=True, return_counts=True)
    seen = {_renumbered(own[firsts]) for own in earlier}
    if _renumbered(labels[firsts]) not in seen:
        return labels
    best = labels
    least = np.inf
    for _ in range(_SWAP_TRIES):
        folds = earlier[state.randint(len(earlier))][firsts]
        pair = state.randint(len(folds), size=2)
        folds[pair] = folds[pair[::-1]]
        unevenness = np.bincount(folds, sizes).var()
        if unevenness < least and _renumbered(folds) not in seen:
            best = folds[group_of]
            least = unevenness
    return best


def _renumbered(folds: Array) -> bytes:
    """The same for all numberings of the same folds."""
    _, firsts, places = np.unique(folds, return_index=True, return_inverse=True)
    return bytes(firsts[places].tobytes())
