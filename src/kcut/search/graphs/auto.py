"""Which searches to run on a graph, and for how long."""

import math
from bisect import bisect_right
from collections.abc import Callable

import numpy as np

from kcut.problem.graph import Graph
from kcut.problem.shape import Shape
from kcut.search.graphs import clusters, proof, replicas, single
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.network import Network
from kcut.search.graphs.reduce import Reduced, reduce
from kcut.support.arrays import Array
from kcut.support.exact import decimal_digits
from kcut.support.run import Run

_FEWEST_SWEEPS = 700  # with less, one long anneal beats a population of short ones
_ELITE = 4
_HALVABLE = 2.0**40  # integer weights up to this total stay exact when reductions halve them


def default_work(graph: Graph) -> float:
    """Nanoseconds of search without a time limit: under half a second, then linear in the graph."""
    return 3.5e8 * min(1.0, graph.n / 200) + 400 * graph.m + 8_000 * graph.n


class Search:
    """The best labels so far, on the graph's core."""

    def __init__(self, graph: Graph, shape: Shape, run: Run) -> None:
        self.run, self.step = run, 1.0 if graph._integral else 0.0
        self.sizes = None if shape.sizes is None else shape.size_range()
        self.whole = Network(graph.matrix(), shape.k if self.sizes else min(shape.k, graph.n))
        self._reduced = Reduced(self.whole, np.arange(graph.n), lambda labels: labels)
        self._elite = [self._fitted(self.whole, self.whole.greedy())]
        self._uncut = [self.whole.uncut(self._elite[0])]
        self._total = (
            float(self.whole.links.weights.sum()) / 2
        )  # a cut is this less the core's uncut

    @property
    def core(self) -> Network:
        return self._reduced.core

    @property
    def cut(self) -> float:
        """The best cut so far, up to rounding."""
        return self._total - self._uncut[0]

    def labels(self) -> Array:
        return self._reduced.expand(self._elite[0])

    def simplify(self) -> None:
        """Take what structure gives away: an unfrustrated graph, and nodes of low degree."""
        if self.sizes or self.run.stopped or self.whole.k == 1:
            return
        thin = self.whole.entries < 8 * self.whole.n  # annealing finds it in a denser graph
        if thin and (perfect := clusters.unfrustrated(self.whole)) is not None:
            self.offer(perfect)
        if not (self.step and np.abs(self.whole.links.weights).sum() > _HALVABLE):
            self._reduced = reduce(self.whole, self.run)
        if self.core is not self.whole:
            self._elite = [self._elite[0][self._reduced.kept]]
            self._uncut = [self.core.uncut(self._elite[0])]
            self._total -= self.whole.uncut(self.labels()) - self._uncut[0]

    def offer(self, labels: Array) -> None:
        """Keep labels of the whole graph if they are among the best."""
        self._keep(self._fitted(self.core, labels[self._reduced.kept]))

    def improve(self, work: float, done: Callable[[], bool], resume: bool = False) -> None:
        """Anneal in rounds for `work` nanoseconds, or until `done`."""
        core, run = self.core, self.run
        if core.entries == 0 or core.k == 1 or run.stopped:
            return
        if core.n * core.k > single.MOST_CELLS:
            if not self.sizes:
                self._keep(core.respond(self._elite[0], passes=20, flag=run.flag))
            return
        work = max(
            work - (12 + 8 * core.spill) * core.entries, work / 2
        )  # setting up and polishing
        sweep = replicas.sweep_work(core)
        longest = max(sweep * 20 * core.n, 2e7)
        rounds = max(math.ceil(work / longest), min(int(work / sweep / 8_000), 4), 1)
        # Without a time limit the batch must not depend on the threads, or the labels would.
        batch = run.threads if run.timed else 1 if rounds == 1 else 2
        rounds, began = rounds if run.timed else math.ceil(rounds / batch), run.seconds
        for turn in range(rounds):
            if run.stopped or done():
                break
            left = (
                work - (run.seconds - began) * 1e9
                if run.timed
                else work * (1 - turn / rounds) / batch
            )
            each = left / (rounds - turn)
            starts = [
                self._elite[0] if resume and turn == job == 0 else None for job in range(batch)
            ]
            jobs = [
                (core, each * 0.96, *job) for job in zip(run.rng.spawn(batch), starts, strict=True)
            ]
            run.report("search", turn / rounds, self.cut, 1 / rounds)
            for labels in run.map(lambda job: self._anneal(*job), jobs):
                self._keep(labels)
            self._recombine(each * 0.03)

    def components_within(self, most: int) -> bool:
        """Whether branch and bound would meet no more than `most` nodes at a time."""
        if self.sizes or self.core.entries > most * self.core.n:
            return self.core.n <= most
        components = clusters.connected_sets(self.core.n, *self.core.pairs[:2])
        return all(len(nodes) <= most for nodes in components)

    def prove(self, work: float) -> Array | None:
        """Optimal labels of the whole graph, or None if branch and bound does not finish."""
        digits = decimal_digits(self.whole.links.weights) or 0
        # At k = 2 the core has new weights, which are exact only if the graph's were whole.
        rounded = self.whole.k == 2 and not self.step and self.core is not self.whole
        network = self.whole if rounded else self.core
        start = self.labels() if rounded else self._elite[0]
        found = proof.prove(network, start, self.sizes, digits, rounded, work, self.run)
        labels = found.labels if rounded else self._reduced.expand(found.labels)
        self.offer(labels)
        return labels if found.exhausted else None

    def _anneal(
        self, network: Network, work: float, rng: np.random.Generator, start: Array | None
    ) -> Array:
        hot, cold = network.temperatures
        cooling = Cooling(hot if start is None else (hot + cold) / 2.5, cold, work, self.run)
        if self.sizes:
            return self._fitted(network, single.anneal(network, cooling, rng, start, self.sizes))
        if network.k <= replicas.MOST_PARTS and work > _FEWEST_SWEEPS * replicas.sweep_work(
            network
        ):
            population = replicas.anneal(network, cooling, rng, start)
            labels = network.crossed(population[0], population[1:])
        else:
            labels = single.anneal(network, cooling, rng, start, None)
        return network.respond(labels, passes=6, flag=self.run.flag)

    def _recombine(self, work: float) -> None:
        if (
            self.sizes
            or len(self._elite) < 2
            or self.run.stopped
            or work < 20 * self.core.spill * self.core.entries
        ):
            return
        parents = np.array(self._elite)
        self._keep(self.core.crossed(parents[0], parents[1:]))
        if self.core.k == 2:
            small, cluster = clusters.contract(self.core, parents)
            if small.entries:
                work = min(work, 3_000 * replicas.sweep_work(small))
                self._keep(parents[0] ^ self._anneal(small, work, self.run.rng, None)[cluster])

    def _fitted(self, network: Network, labels: Array) -> Array:
        return single.fit_sizes(network, labels, self.sizes) if self.sizes else labels

    def _keep(self, labels: Array) -> None:
        if not any((labels == known).all() for known in self._elite):
            uncut = self.core.uncut(labels)
            place = bisect_right(self._uncut, uncut)
            self._elite.insert(place, labels)
            self._uncut.insert(place, uncut)
            del self._elite[_ELITE:], self._uncut[_ELITE:]
