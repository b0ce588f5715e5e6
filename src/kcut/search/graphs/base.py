"""What the schedule asks of a search for a cut, with constraints or without."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

from kcut.problem.graph import Graph
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.graphs import coarsening
from kcut.search.graphs.elite import Elite
from kcut.search.graphs.network import Network
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

_BATCH = 2  # searches at once. Without a time limit this must not depend on the threads.


class GraphSearch(ABC):
    """Labels are kept for the nodes of `core`, and are offered and given for the whole graph."""

    _elite: Elite
    gave_way = False  # whether a stratum's ranges in `linear` had to be widened

    def __init__(self, graph: Graph, linear: LinearConstraints, k: int, run: Run) -> None:
        self.linear = linear
        self._graph = graph
        self._run = run
        self._units = Network(graph._symmetric(), k)
        if linear.unit_of is not None:
            self._units = coarsening.merged(self._units, linear.unit_of)
        self._total = float(self._units.links.weights.sum()) / 2  # a cut is this less an uncut

    @property
    def core(self) -> Network:
        return self._elite.network

    @property
    def cut(self) -> float:
        """The best cut so far, up to rounding."""
        return self._total - self._elite.uncut[0]

    def labels(self) -> Array:
        """The best labels so far."""
        return self._for_nodes(self._elite.best)

    def runners_up(self) -> list[Array]:
        return [self._for_nodes(own) for own in self._elite.members[1:]]

    def _for_nodes(self, labels: Array) -> Array:
        """Labels for the whole graph, from those of the core."""
        return self.linear.row_labels(labels)

    @abstractmethod
    def offer(self, labels: Array) -> None:
        """Keep these, or labels near them that meet the constraints, if they are among the best."""

    def admits(self, labels: Array) -> bool:
        """Whether these labels for the units keep every rule."""
        return self.linear.admits(labels)

    def simplify(self) -> None:  # noqa: B027
        """Take what the graph's structure gives away."""

    @abstractmethod
    def improve(self, work: float, done: Callable[[], bool], resume: bool = False) -> None:
        """Search for `work`, or until `done`. With `resume`, first reheat the best."""

    @abstractmethod
    def components_within(self, most: int) -> bool:
        """Whether branch and bound would meet no more than `most` nodes at a time."""

    @abstractmethod
    def prove(self, work: float) -> Array | None:
        """Optimal labels, or None if Russian dolls do not finish. They know only the sizes."""

    def _left(self, work: float, used: float, began: float) -> float:
        """What is left of some work: by the clock since `began`, or after this share was `used`."""
        if self._run.timed:
            return max(work - (self._run.seconds - began) * cost_model.SECOND, 0.0)
        return work * (1 - used)

    def _in_all(self, work: float) -> float:
        """The work that all the threads do together."""
        return work * self._run.threads if self._run.timed else work

    def _rounds(
        self, work: float, searches: int, done: Callable[[], bool]
    ) -> Iterator[tuple[int, float]]:
        """For each round, how many searches to run at once, and the work for each.

        There are about `searches` in all. Under a time limit, each thread has the whole `work`.
        """
        run = self._run
        batch = run.threads if run.timed else min(searches, _BATCH)
        rounds = math.ceil(searches / batch)
        began = run.seconds
        for turn in range(rounds):
            if run.stopped or done():
                return
            left = self._left(work, turn / rounds, began) / (1 if run.timed else batch)
            run.report("search", turn / rounds, self.cut, 1 / rounds)
            yield batch, left / (rounds - turn)
