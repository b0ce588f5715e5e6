"""The witness at a leaf of the tree, and how it is written in a certificate."""

from typing import NamedTuple

import numpy as np

from kcut.support.arrays import Array

_NONE = np.empty(0)


class Leaf(NamedTuple):
    """Multipliers for one subproblem. Those that it does not use are empty."""

    cuts: Array = _NONE  # each cut's nodes, counted from 1 and with their signs, and then a 0
    multipliers: Array = _NONE  # one for each cut
    diagonal: Array = _NONE  # one for each cluster, if the matrix is to be semidefinite
    size_multipliers: Array = _NONE  # one for each cluster's row sum, and one for the sum of all
    vectors: Array = _NONE  # long cuts, each with a whole number for every node
    vector_multipliers: Array = _NONE

    def stored(self) -> dict[str, str]:
        """Numbers go as text, which takes a fraction of a list's memory and reads back exactly."""
        fields = self._asdict().items()
        return {name: " ".join(map(repr, own.tolist())) for name, own in fields if len(own)}
