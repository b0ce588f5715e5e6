"""`kcut.Assigner`: rows placed as they arrive."""

from typing import Literal

import numpy as np

from kcut.problem.features import Features, checked_parts
from kcut.problem.sums import PartSums
from kcut.search.features.construction.greedy import Tiles
from kcut.support.arrays import Array
from kcut.support.display import counted
from kcut.support.errors import InputError
from kcut.support.files import PathLike, read_json
from kcut.support.outputs import write_json
from kcut.support.types import Counts, FeatureData, Floats, Labels

_FORMAT_VERSION = 1


class Assigner:
    """Gives each arriving row, for good, to the part whose sum it is least aligned with.

    In any order of arrival, the cut is at least ``1 − 1/k`` of the total weight.

    Parameters
    ----------
    k : int
    sizes : "equal", optional
        Keep the sizes within one at all times, and compare rows about their running mean. The
        guarantee on the cut is then given up.

    Attributes
    ----------
    sizes : ndarray
        Rows in each part so far.

    Examples
    --------
    >>> import kcut
    >>> machines = kcut.Assigner(2)
    >>> machines.assign_many([5, 3, 1]).tolist(), machines.assign(4)
    ([0, 1, 1], 1)
    """

    def __init__(self, k: int, *, sizes: Literal["equal"] | None = None) -> None:
        if sizes is not None and not (isinstance(sizes, str) and sizes == "equal"):
            raise InputError(f'sizes must be "equal" or None, not {sizes!r}.')
        self.k = checked_parts(k, 1)
        self._equal = sizes is not None
        self.sizes: Counts = np.zeros(self.k, np.int64)
        self._tiles: Tiles | None = None

    @property
    def sums(self) -> Floats:
        """The k × r part sums."""
        if self._tiles is None:
            return np.zeros((self.k, 0))
        return np.concatenate(self._tiles.sums.transpose(0, 2, 1))[: self.k]

    @property
    def imbalance(self) -> float:
        """The squared distance of the part sums from their mean."""
        sums = self.sums
        return PartSums(sums, np.zeros_like(sums), self.sizes).imbalance()

    def assign(self, row: FeatureData) -> int:
        """Place one row.

        Parameters
        ----------
        row : number or vector

        Returns
        -------
        int
            Its part.

        Examples
        --------
        >>> import kcut
        >>> kcut.Assigner(2).assign([1, 5])
        0
        """
        rows = Features(row if hasattr(row, "tocsr") else [row])
        if rows.n != 1:
            raise InputError(f"assign takes one row, not {rows.n}. Use assign_many.")
        return int(self._place(rows)[0])

    def assign_many(self, rows: FeatureData) -> Labels:
        """Place rows in the order given. If one is bad, none is placed.

        Parameters
        ----------
        rows : array_like or sparse matrix

        Returns
        -------
        ndarray of int
            Their parts.

        Examples
        --------
        >>> import kcut
        >>> kcut.Assigner(2).assign_many([5, 3, 1]).tolist()
        [0, 1, 1]
        """
        return self._place(Features(rows))

    def _place(self, rows: Features) -> Array:
        tiles = self._tiles = self._tiles or Tiles(rows.parts(self.k), rows.r)
        if rows.r != tiles.sums.shape[1]:
            raise InputError(
                f"This row has {counted(rows.r, 'value')}, and the earlier ones had "
                f"{tiles.sums.shape[1]}."
            )
        if self._equal:
            return np.array([self._place_evenly(tiles, rows, row) for row in range(rows.n)])
        labels = np.concatenate([tiles.place(block) for _, block in rows.blocks()])
        self.sizes = self.sizes + np.bincount(labels, minlength=self.k)
        return labels

    def _place_evenly(self, tiles: Tiles, rows: Features, index: int) -> int:
        sums = self.sums
        taken = rows.take(np.array([index]))
        row = (taken.toarray() if rows.sparse else taken)[0]
        centred = row - (sums.sum(axis=0) + row) / (self.sizes.sum() + 1)
        smallest = np.flatnonzero(self.sizes == self.sizes.min())
        part = int(smallest[(sums[smallest] * centred).sum(axis=1).argmin()])
        tiles.add(part, row)
        self.sizes = self.sizes + np.bincount([part], minlength=self.k)
        return part

    def save(self, path: PathLike) -> None:
        """Write the state as JSON, atomically. A resumed assigner makes the same choices.

        Parameters
        ----------
        path : path

        Examples
        --------
        See `load`.
        """
        state = {"equal": self._equal, "sizes": self.sizes.tolist(), "sums": self.sums.tolist()}
        write_json(path, {"format_version": _FORMAT_VERSION, "kind": "assigner", **state})

    @classmethod
    def load(cls, path: PathLike) -> "Assigner":
        """Resume from a saved state.

        Parameters
        ----------
        path : path

        Returns
        -------
        Assigner

        Examples
        --------
        >>> import kcut, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     kcut.Assigner(3).save(pathlib.Path(folder, "state.json"))
        ...     kcut.Assigner.load(pathlib.Path(folder, "state.json")).k
        3
        """
        state = read_json(path, "assigner", _FORMAT_VERSION)
        try:
            sizes = np.array(state["sizes"])
            sums = np.array(state["sums"], np.float64)
            sound = state["kind"] == "assigner" and isinstance(state["equal"], bool)
            sound &= sizes.dtype.kind == "i" and sizes.ndim == 1 and sizes.min() >= 0
            sound &= sums.ndim == 2 and len(sums) == len(sizes) and np.isfinite(sums).all()
        except (KeyError, TypeError, ValueError, OverflowError):
            sound = False
        if not sound:
            raise InputError(
                f"{path} is not a kcut assigner: its sizes or sums are missing or malformed."
            )
        assigner = cls(len(sizes), sizes="equal" if state["equal"] else None)
        assigner.sizes = sizes
        if sums.size:
            assigner._tiles = Tiles(*sums.shape)
            for part, total in enumerate(sums):
                assigner._tiles.add(part, total)
        return assigner

    def __repr__(self) -> str:
        return (
            f"Assigner({self.sizes.sum():,} rows in {self.k} parts, imbalance {self.imbalance:.6g})"
        )
