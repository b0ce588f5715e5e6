"""The best few labels of a graph so far."""

from bisect import bisect_left

from kcut.search.graphs.network import Network
from kcut.support.arrays import Array


class Elite:
    """Distinct labels, best first, and the weight that each leaves uncut.

    On a tie the newer come first, so that a search from the best can drift across a plateau.
    """

    def __init__(self, network: Network, first: Array, size: int) -> None:
        self.network = network
        self.members = [first]
        self.uncut = [network.uncut(first)]
        self._size = size

    @property
    def best(self) -> Array:
        return self.members[0]

    def keep(self, labels: Array) -> float:
        """Take these in if they are among the best. Returns the weight that they leave uncut."""
        uncut = self.network.uncut(labels)
        if not any((labels == known).all() for known in self.members):
            place = bisect_left(self.uncut, uncut)
            self.members.insert(place, labels)
            self.uncut.insert(place, uncut)
            del self.members[self._size :]
            del self.uncut[self._size :]
        return uncut
