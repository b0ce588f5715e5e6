"""The witness at a leaf of the tree, and how it is written in a certificate."""

from typing import NamedTuple

import numpy as np

from kcut.bounds.proofs import Refuted
from kcut.support import limits
from kcut.support.arrays import Array

_NONE = np.empty(0)
_LARGEST_NUMBER = 1e300  # so that sums of them stay finite


class Leaf(NamedTuple):
    """Multipliers for one subproblem. Those that it does not use are empty."""

    cuts: Array = _NONE  # each cut's nodes, counted from 1 and with their signs, and then a 0
    multipliers: Array = _NONE  # one for each cut
    diagonal: Array = _NONE  # one for each cluster, if the matrix is to be semidefinite
    size_multipliers: Array = _NONE  # one for each cluster's row sum, and one for the sum of all

    def stored(self) -> dict[str, str]:
        """Numbers go as text, which takes a fraction of a list's memory and reads back exactly."""
        fields = self._asdict().items()
        return {name: " ".join(map(repr, own.tolist())) for name, own in fields if len(own)}

    @staticmethod
    def read(stored: dict[str, str], n: int, clusters: int) -> "Leaf":
        if not stored.keys() <= set(Leaf._fields):
            raise Refuted("a leaf of the certificate's tree has an unknown key.")
        leaf = Leaf(**{name: read_numbers(text) for name, text in stored.items()})
        if (leaf.cuts % 1).any() or (np.abs(leaf.cuts) > n).any() or leaf.cuts[-1:].any():
            raise Refuted("the certificate has an invalid cut: it is no list of the data's nodes.")
        lengths = np.diff(np.flatnonzero(leaf.cuts == 0), prepend=-1) - 1
        if (lengths > limits.CUT_NODES).any() or np.square(lengths).sum() > limits.LEAF_ENTRIES:
            raise Refuted("a leaf of the certificate's tree is past the size limit for its cuts.")
        fits = (
            len(leaf.multipliers) == len(lengths)
            and len(leaf.diagonal) in (0, clusters)
            and len(leaf.size_multipliers) in (0, clusters + 1)
        )
        if not fits:
            raise Refuted("a leaf of the certificate's tree has the wrong number of multipliers.")
        return leaf._replace(cuts=leaf.cuts.astype(np.int64))


def read_numbers(text: str) -> Array:
    """The finite numbers in a text that has spaces between them."""
    try:
        numbers = np.array(text.split(), np.float64)
    except ValueError:
        numbers = np.array([np.nan])
    if not (np.abs(numbers) < _LARGEST_NUMBER).all():
        raise Refuted("the certificate's tree holds something that is not a finite number.")
    return numbers
