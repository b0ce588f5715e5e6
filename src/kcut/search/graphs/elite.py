"""The best few labels of a graph so far, and the annealing and recombination that improve them."""

import math
from bisect import bisect_right
from collections.abc import Callable

import numpy as np

from kcut.exact import graphs as exact
from kcut.problem.graph import Graph
from kcut.problem.part_spec import PartSpec
from kcut.search.graphs import clusters, population_annealing, simulated_annealing
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.network import Network
from kcut.search.graphs.reductions import Reduced, reduce
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.components import connected_sets
from kcut.support.exact import decimal_digits
from kcut.support.run import Run

_SIZE = 4  # more parents agree on too little to contract
_HALVABLE = 2.0**40  # whole weights up to this total stay exact when reductions halve them
_THIN = 8  # links for each node; in a denser graph, annealing finds an unfrustrated cut by itself

# One anneal gains little past this many sweeps for each node, and restarts then do better.
_MOST_SWEEPS_PER_NODE = 20
_SHORTEST_ROUND = 2e7  # a shorter one would be mostly Python
_PARENT_SWEEPS = 8_000  # with this many for each, several anneals and a recombination beat one
_BATCH = 2  # anneals at once. Without a time limit this must not depend on the threads.
_ANNEALING_SHARE = 0.96  # of a round
_RECOMBINATION_SHARE = 0.03
_MOST_CLUSTER_SWEEPS = 3_000  # the graph of clusters is small, and soon solved
_REHEATING = 2.5  # a resumed anneal starts at the sum of the two temperatures over this
_POLISH_PASSES = 6  # of best responses after an anneal, which leaves few nodes to move
_DESCENT_PASSES = 20  # the same where the graph is too large to anneal


class Elite:
    """Labels are kept on the graph's core, best first."""

    def __init__(self, graph: Graph, spec: PartSpec, run: Run) -> None:
        self._run = run
        self._integral = graph._integral
        self._sizes = None if spec.sizes is None else spec.size_range()
        self._whole = Network(graph._symmetric(), spec.k if self._sizes else min(spec.k, graph.n))
        self._reduced = Reduced(self._whole, np.arange(graph.n), lambda labels: labels)
        self._members = [self._fitted(self._whole, self._whole.greedy())]
        self._uncut = [self._whole.uncut(self._members[0])]
        self._total = float(self._whole.links.weights.sum()) / 2  # a cut is this less an uncut

    @property
    def core(self) -> Network:
        return self._reduced.core

    @property
    def cut(self) -> float:
        """The best cut so far, up to rounding."""
        return self._total - self._uncut[0]

    def labels(self) -> Array:
        """The best labels so far, on the whole graph."""
        return self._reduced.expand(self._members[0])

    def simplify(self) -> None:
        """Take what structure gives away: an unfrustrated graph, and nodes of low degree."""
        whole = self._whole
        if self._sizes or self._run.stopped or whole.k == 1:
            return
        thin = whole.entries < _THIN * whole.n
        if thin and (perfect := clusters.unfrustrated(whole)) is not None:
            self.offer(perfect)
        if not (self._integral and np.abs(whole.links.weights).sum() > _HALVABLE):
            self._reduced = reduce(whole, self._run)
        if self.core is not whole:
            self._members = [self._members[0][self._reduced.kept]]
            self._uncut = [self.core.uncut(self._members[0])]
            self._total -= whole.uncut(self.labels()) - self._uncut[0]

    def offer(self, labels: Array) -> None:
        """Keep labels of the whole graph if they are among the best."""
        self._keep(self._fitted(self.core, labels[self._reduced.kept]))

    def improve(self, work: float, done: Callable[[], bool], resume: bool = False) -> None:
        """Anneal in rounds for `work`, or until `done`. With `resume`, first reheat the best."""
        core = self.core
        run = self._run
        if core.entries == 0 or core.k == 1 or run.stopped:
            return
        if core.n * core.k > simulated_annealing.MOST_CELLS:
            if not self._sizes:
                self._keep(core.best_responses(self._members[0], None, _DESCENT_PASSES, run.flag))
            return
        work = max(work - cost_model.annealing_round(core.n, core.entries), work / 2)
        sweep = population_annealing.sweep_work(core)
        longest = max(sweep * _MOST_SWEEPS_PER_NODE * core.n, _SHORTEST_ROUND)
        parents = min(int(work / sweep / _PARENT_SWEEPS), _SIZE)
        rounds = max(math.ceil(work / longest), parents, 1)
        if run.timed:
            batch = run.threads
        else:
            batch = min(rounds, _BATCH)
            rounds = math.ceil(rounds / batch)
        began = run.seconds
        for turn in range(rounds):
            if run.stopped or done():
                break
            if run.timed:
                left = work - (run.seconds - began) * cost_model.SECOND
            else:
                left = work * (1 - turn / rounds) / batch
            run.report("search", turn / rounds, self.cut, 1 / rounds)
            start = self._members[0] if resume and turn == 0 else None
            self._round(batch, left / (rounds - turn), start)

    def components_within(self, most: int) -> bool:
        """Whether branch and bound would meet no more than `most` nodes at a time."""
        core = self.core
        if self._sizes or core.entries > most * core.n:
            return core.n <= most
        components = connected_sets(core.n, core.edges.heads, core.edges.tails)
        return all(len(nodes) <= most for nodes in components)

    def prove(self, work: float) -> Array | None:
        """Optimal labels of the whole graph, or None if branch and bound does not finish."""
        digits = decimal_digits(self._whole.links.weights) or 0
        # At k = 2 the core has new weights, which are exact only if the graph's were whole.
        rounded = self._whole.k == 2 and not self._integral and self.core is not self._whole
        network = self._whole if rounded else self.core
        instance = exact.Instance(network.n, network.k, network.edges, self._sizes, digits)
        start = self.labels() if rounded else self._members[0]
        found = exact.prove(instance, start, rounded, work, self._run)
        labels = found.labels if rounded else self._reduced.expand(found.labels)
        self.offer(labels)
        return labels if found.exhausted else None

    def _round(self, batch: int, work: float, start: Array | None) -> None:
        """Several anneals of this much work each, the first of them from `start`."""
        generators = self._run.rng.spawn(batch)

        def anneal(job: int) -> Array:
            own_start = start if job == 0 else None
            return self._anneal(self.core, work * _ANNEALING_SHARE, generators[job], own_start)

        for labels in self._run.map(anneal, range(batch)):
            self._keep(labels)
        self._recombine(work * _RECOMBINATION_SHARE)

    def _anneal(
        self, network: Network, work: float, rng: np.random.Generator, start: Array | None
    ) -> Array:
        hot, cold = network.temperatures
        cooling = Cooling(
            hot if start is None else (hot + cold) / _REHEATING, cold, work, self._run
        )
        if self._sizes:
            labels = simulated_annealing.anneal(network, cooling, rng, start, self._sizes)
            return self._fitted(network, labels)
        if population_annealing.suits(network, work):
            population = population_annealing.anneal(network, cooling, rng, start)
            labels = network.crossover(population[0], population[1:])
        else:
            labels = simulated_annealing.anneal(network, cooling, rng, start, None)
        return network.best_responses(labels, passes=_POLISH_PASSES, flag=self._run.flag)

    def _recombine(self, work: float) -> None:
        core = self.core
        affordable = work >= cost_model.recombination(core.n, core.entries)
        if self._sizes or len(self._members) < 2 or self._run.stopped or not affordable:
            return
        parents = np.array(self._members)
        self._keep(core.crossover(parents[0], parents[1:]))
        if core.k == 2:
            small, cluster = clusters.contract(core, parents)
            if small.entries:
                work = min(work, _MOST_CLUSTER_SWEEPS * population_annealing.sweep_work(small))
                self._keep(parents[0] ^ self._anneal(small, work, self._run.rng, None)[cluster])

    def _fitted(self, network: Network, labels: Array) -> Array:
        return (
            simulated_annealing.fit_sizes(network, labels, self._sizes) if self._sizes else labels
        )

    def _keep(self, labels: Array) -> None:
        if not any((labels == known).all() for known in self._members):
            uncut = self.core.uncut(labels)
            place = bisect_right(self._uncut, uncut)
            self._members.insert(place, labels)
            self._uncut.insert(place, uncut)
            del self._members[_SIZE:]
            del self._uncut[_SIZE:]
