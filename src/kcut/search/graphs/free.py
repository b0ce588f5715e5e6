"""The search where parts are free: reductions, and then the method that does best in a trial."""

import math
from collections.abc import Callable
from functools import partial
from itertools import chain

import numpy as np

from kcut.bounds.forms import GraphForm
from kcut.exact import graphs as exact
from kcut.problem.graph import Graph
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.graphs import (
    clusters,
    population_annealing,
    renormalisation,
    simulated_annealing,
    thermal_cycling,
)
from kcut.search.graphs.annealing import anneal
from kcut.search.graphs.base import GraphSearch
from kcut.search.graphs.elite import Elite
from kcut.search.graphs.reductions import Reduced, reduce
from kcut.search.graphs.scales import Scales
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.components import connected_sets
from kcut.support.exact import as_integers
from kcut.support.run import Run

_ELITE = 4  # more parents agree on too little to contract
_HALVABLE = 2.0**40  # whole weights up to this total stay exact when reductions halve them
_THIN = 8  # links for each node; in a denser graph, annealing finds an unfrustrated cut by itself

# One anneal gains little past this many sweeps for each node, and restarts then do better.
_MOST_SWEEPS_PER_NODE = 20
_SHORTEST_ROUND = 2e7  # a shorter one would be mostly Python
_PARENT_SWEEPS = 8_000  # with this many for each, several anneals and a recombination beat one
# Under a time limit, the threads share one anneal of a large graph if each could afford only a
# short one of its own. On fewer nodes, they would mostly wait for each other's cache lines.
_SHARED_SWEEPS = 4_000
_SHARED_NODES = 20_000
_ANNEALING_SHARE = 0.96  # of a round
_RECOMBINATION_SHARE = 0.03
_MOST_CLUSTER_SWEEPS = 3_000  # the graph of clusters is small, and soon solved
_DESCENT_PASSES = 20  # of best responses, where the graph is too large to anneal

# Lattices in two dimensions leave about a quarter as many clusters as nodes, and random graphs
# over three quarters. Up to this share, both searches get a trial, and the better one the rest.
_MOST_CLUSTER_SHARE = 0.65
_CLUSTER_TRIAL = 0.35  # of the work
_TRIAL = 0.2  # the same for annealing, and for thermal cycling
_ROOMY = 1.3  # times the shortest round
_MOST_CLUSTER_ROUNDS = 24  # past this, longer anneals do more than further rounds
_MOST_CHILDREN = 8  # of one round, whatever the number of threads

_SCALES_TRIAL = 0.1  # of the work, for chains of flips and for the usual anneal
_FEWEST_CHAIN_SWEEPS = 30  # in that trial; with fewer, chains cannot even descend
_CHAIN_WORK_PER_NODE = 1e6  # one anneal by chains gains little past this
_FEWEST_CHAIN_SEARCHES = 3  # since the first ones correct the temperatures


class FreeSearch(GraphSearch):
    def __init__(self, graph: Graph, linear: LinearConstraints, run: Run) -> None:
        super().__init__(graph, linear, min(linear.k, linear.units), run)
        units = self._units
        self._reduced = Reduced(units, np.arange(units.n), lambda labels: labels)
        self._elite = Elite(units, units.greedy(), _ELITE)
        self._cluster_share: float | None = None
        self._scales: Scales | None = None
        self._lineage: list[Array] = []  # the best that renormalisation has made, once it has run

    def _for_nodes(self, labels: Array) -> Array:
        return self.linear.row_labels(self._reduced.expand(labels))

    def offer(self, labels: Array) -> None:
        labels = self.linear.unit_labels(labels)[self._reduced.kept]
        if labels.max(initial=0) >= self.core.k:  # there are more parts than nodes
            labels = np.unique(labels, return_inverse=True)[1]
        self._elite.keep(labels)

    def simplify(self) -> None:
        """An unfrustrated graph is solved, and nodes of low degree are taken out."""
        units = self._units
        if self._run.stopped or units.k == 1:
            return
        thin = units.entries < _THIN * units.n
        if thin and (perfect := clusters.unfrustrated(units)) is not None:
            self._elite.keep(perfect)
        if not (self._graph._integral and np.abs(units.links.weights).sum() > _HALVABLE):
            self._reduced = reduce(units, self._run, self._run.rng)
        if self._reduced.core is not units:
            first = self._elite.best[self._reduced.kept]
            self._elite = Elite(self._reduced.core, first, _ELITE)
            self._total -= units.uncut(self._reduced.expand(first)) - self._elite.uncut[0]

    def improve(self, work: float, done: Callable[[], bool], resume: bool = False) -> None:
        core = self.core
        run = self._run
        if core.entries == 0 or core.k == 1 or run.stopped:
            return
        if core.n * core.k > simulated_annealing.MOST_CELLS:
            self._elite.keep(core.best_responses(self._elite.best, None, _DESCENT_PASSES, run.flag))
            return
        work = max(work - cost_model.annealing_round(core.n, core.entries), work / 2)
        began = run.seconds
        start = self._elite.best if resume else None
        used = 0.0
        chains_won = clusters_won = cycling_won = False
        if scales := self._several_scales(work):
            by_chains = min(map(self._elite.keep, scales.pilot(_SCALES_TRIAL * work)))
            chains_won = by_chains < self._anneal_in_rounds(_SCALES_TRIAL * work / 2, done, start)
            used = 1.5 * _SCALES_TRIAL
        elif self._has_clusters(work):
            by_clusters = self._renormalise(_CLUSTER_TRIAL * work, done)
            clusters_won = by_clusters <= self._anneal_in_rounds(_TRIAL * work, done, start)
            used = _CLUSTER_TRIAL + _TRIAL
        elif self._suits_cycling(work):
            cycling_won = self._cycling_pays(work, done, start)
            used = 2 * _TRIAL
        left = self._left(work, used, began)
        if scales and chains_won:
            self._anneal_by_chains(scales, left, done)
        elif clusters_won:
            self._renormalise(left, done)
        elif cycling_won:
            self._cycle(left, done)
        else:
            self._anneal_in_rounds(left, done, None if used else start)

    def _several_scales(self, work: float) -> Scales | None:
        """The scales, if the usual anneal would end too warm to tell the small gains apart."""
        core = self.core
        least = _FEWEST_CHAIN_SWEEPS * cost_model.chain_sweep(core.n, core.entries)
        if core.k != 2 or _SCALES_TRIAL * work < least:
            return None
        self._scales = self._scales or Scales(core, self._elite.best, self._run)
        return self._scales if self._scales.are_several else None

    def _anneal_by_chains(self, scales: Scales, work: float, done: Callable[[], bool]) -> None:
        longest = max(_CHAIN_WORK_PER_NODE * self.core.n, _SHORTEST_ROUND)
        searches = max(math.ceil(self._in_all(work) / longest), _FEWEST_CHAIN_SEARCHES)
        for batch, each in self._rounds(work, searches, done):
            for labels in scales.search(batch, each):
                self._elite.keep(self.core.best_responses(labels, None, _DESCENT_PASSES))
            parents = np.array(self._elite.members)
            self._elite.keep(self.core.crossover(parents[0], parents[1:]))

    def _cycling_pays(self, work: float, done: Callable[[], bool], start: Array | None) -> bool:
        """Whether cycles gain more than annealing three times as long did."""
        short = self._anneal_in_rounds(_TRIAL * work / 4, done, start)
        long = self._anneal_in_rounds(_TRIAL * work * 3 / 4, done, None)
        before = self._elite.uncut[0]
        self._cycle(_TRIAL * work, done)
        return before - self._elite.uncut[0] > max(short - long, 0)

    def _suits_cycling(self, work: float) -> bool:
        core = self.core
        least = thermal_cycling.LEAST_SWEEPS * population_annealing.sweep_work(core)
        return population_annealing.suits(core, work) and _TRIAL * work > least and core.has_regions

    def _cycle(self, work: float, done: Callable[[], bool]) -> None:
        core = self.core
        run = self._run
        for batch, each in self._rounds(
            work, thermal_cycling.cycles(core, self._in_all(work)), done
        ):
            cycle = partial(thermal_cycling.cycle, core, self._elite.best, each, run=run)
            cycled = np.array(run.map(cycle, run.rng.spawn(batch)))
            self._elite.keep(core.crossover(cycled[0], cycled[1:]))

    def _has_clusters(self, work: float) -> bool:
        """Whether renormalisation is affordable, and short anneals agree on enough for it."""
        core = self.core
        probe = renormalisation.SWEEPS * population_annealing.sweep_work(core)
        if core.k != 2 or _CLUSTER_TRIAL * work < probe + renormalisation.round_overhead(core):
            return False
        if self._cluster_share is None:
            self._cluster_share = renormalisation.cluster_share(core, probe, self._run)
        return self._cluster_share <= _MOST_CLUSTER_SHARE

    def _renormalise(self, work: float, done: Callable[[], bool]) -> float:
        """Returns the least weight left uncut by its own labels, which owe nothing to the elite."""
        core = self.core
        run = self._run
        overhead = renormalisation.round_overhead(core)
        shortest = overhead + renormalisation.SWEEPS * population_annealing.sweep_work(core)
        searches = int(min(max(self._in_all(work) / shortest / _ROOMY, 1), _MOST_CLUSTER_ROUNDS))
        least = math.inf
        for batch, each in self._rounds(work, searches, done):
            search = partial(
                renormalisation.offspring, core, max(each - overhead, each / 2), run=run
            )
            children = list(chain.from_iterable(run.map(search, run.rng.spawn(batch))))
            children = sorted(children, key=core.uncut)[:_MOST_CHILDREN]
            self._lineage = [renormalisation.combine(core, self._lineage + children, run.rng, run)]
            least = self._elite.keep(self._lineage[0])
        if least > self._elite.uncut[0]:
            self._elite.keep(renormalisation.combine(core, self._elite.members, run.rng, run))
        return least

    def _anneal_in_rounds(
        self, work: float, done: Callable[[], bool], start: Array | None
    ) -> float:
        """Returns the least weight that any of its anneals left uncut."""
        core = self.core
        total = self._in_all(work)
        sweep = population_annealing.sweep_work(core)
        longest = max(sweep * _MOST_SWEEPS_PER_NODE * core.n, _SHORTEST_ROUND)
        parents = min(int(total / sweep / _PARENT_SWEEPS), _ELITE)
        run = self._run
        short = total < _SHARED_SWEEPS * run.threads * sweep
        if (
            run.timed
            and short
            and core.n >= _SHARED_NODES
            and population_annealing.suits(core, total)
        ):
            run.report("search", 0.0, self.cut, 1.0)
            work *= _ANNEALING_SHARE
            return self._elite.keep(anneal(core, work, run.rng, run, start, run.threads))
        least = math.inf
        for batch, each in self._rounds(work, max(math.ceil(total / longest), parents, 1), done):
            least = min(least, self._round(batch, each, start))
            start = None
        return least

    def components_within(self, most: int) -> bool:
        core = self.core
        if core.entries > most * core.n:
            return core.n <= most
        components = connected_sets(core.n, core.edges.heads, core.edges.tails)
        return all(len(nodes) <= most for nodes in components)

    def prove(self, work: float) -> Array | None:
        core = self.core
        if self._graph._integral:  # only then are the core's new weights exact
            form = GraphForm(core.n, core.k, *core.edges[:2], *as_integers(core.edges.weights))
            found = exact.prove(form, None, self._elite.best, work, self._run)
            labels = self._reduced.expand(found.labels)
        else:
            form = GraphForm.of(self._graph, core.k)
            found = exact.prove(form, None, self.labels(), work, self._run)
            labels = found.labels
        self.offer(labels)
        return labels if found.exhausted else None

    def _round(self, batch: int, work: float, start: Array | None) -> float:
        """Several anneals of this much work each, the first of them from `start`."""
        generators = self._run.rng.spawn(batch)

        def search(job: int) -> Array:
            own_start = start if job == 0 else None
            return anneal(self.core, work * _ANNEALING_SHARE, generators[job], self._run, own_start)

        least = min(map(self._elite.keep, self._run.map(search, range(batch))))
        self._recombine(work * _RECOMBINATION_SHARE)
        return least

    def _recombine(self, work: float) -> None:
        core = self.core
        affordable = work >= cost_model.recombination(core.n, core.entries)
        if len(self._elite.members) < 2 or self._run.stopped or not affordable:
            return
        parents = np.array(self._elite.members)
        self._elite.keep(core.crossover(parents[0], parents[1:]))
        if core.k == 2:
            small, cluster = clusters.contract(core, parents)
            if small.entries:
                work = min(work, _MOST_CLUSTER_SWEEPS * population_annealing.sweep_work(small))
                flips = anneal(small, work, self._run.rng, self._run)
                self._elite.keep(parents[0] ^ flips[cluster])
