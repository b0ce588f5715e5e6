"""The search under constraints: each suitable method gets a trial, and the best goes on."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from kcut.bounds.forms import GraphForm
from kcut.exact import graphs as exact
from kcut.exact.counting import check_counts
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.graph_parts import Connected
from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.feasibility.find import make_feasible
from kcut.search.feasibility.repair import repair
from kcut.search.features.construction.constrained_greedy import constrained_greedy
from kcut.search.features.task import Task
from kcut.search.graphs import simulated_annealing
from kcut.search.graphs.base import GraphSearch
from kcut.search.graphs.constrained import multilevel, swaps
from kcut.search.graphs.constrained.sizes import fit_sizes, in_bands
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.elite import Elite
from kcut.search.graphs.level import Level
from kcut.search.graphs.regions.search import RegionSearch
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

_ELITE = 6
_TRIAL_SHARE = 0.08  # of the work, for each method
_MOST_TRIAL_SHARE = 0.4  # if the trials would take more, the first method gets all the work
_MOST_SWEEPS_PER_NODE = 20  # one anneal gains little past this, and restarts then do better
_SHORTEST_SEARCH = 1e7  # a shorter one would be mostly Python
_REPAIR_STEPS = 2_000  # for labels that end just out of range
_GREEDY_SWEEPS = 3  # of descent from first labels that were built without a look at the edges

_ATTRACTION = 0.6  # of the weight must be negative, or clusters of attracted nodes mean little
_FEWEST_CONTRACTED = 40  # nodes for each part; fewer give no second scale
_CYCLE_WORK = 4  # times the work of building the levels: less refines too little ...
_MOST_CYCLES = 24  # ... and more cycles than this do less than longer ones
_FRESH_CYCLES = 0.5  # of them start from nothing; the others combine two of the best

_SPARSE = 1 / 8  # of all pairs are edges, at the most, for a search over regions
_LATENESS = 2e8  # work past a time limit, that first labels by regions are worth
_FEW_PARTS = 8  # up to here, annealing alone does better on a graph that has no regions ...
_AMPLE = 10  # ... whose edges contraction hardly thins out, so that a partition takes far longer
_FEWEST_ANNEALING_SWEEPS = 300  # with fewer, an anneal from nothing cannot match a partition
_MOST_REGIONS = 10_000  # partitions, so that a time limit is used up on a tiny graph too

_FEWEST_SWAP_SWEEPS = 30  # in a trial; with fewer, swaps cannot even descend
_MOST_SWAP_SWEEPS = 30_000  # past this, several walks do better than one
_MEASURING_SHARE = 0.1  # of a first walk, for the descent that finds its temperatures
_SWAP_HOT = 0.24  # of what a node's cheapest change for the worse costs
_SWAP_COLD = 0.06

Job = Callable[[np.random.Generator], Array]


class _Method(NamedTuple):
    """`job` makes one search, from its work and its share of the way through all of them."""

    job: Callable[[float, float], Job]
    searches: Callable[[float], int]  # how many it splits some work into
    least_work: float = 0.0


class ConstrainedSearch(GraphSearch):
    """Invariant: the elite meets `linear`, in which a stratum may have had to give way."""

    def __init__(
        self, graph: Graph, constraints: Constraints, linear: LinearConstraints, run: Run,
        exhaustive: bool,
    ) -> None:  # fmt: skip
        spec = constraints.spec
        super().__init__(graph, linear, spec.k, run)
        network = self._units
        self._sizes = None if constraints.placements else spec.size_range()
        self._resumes = False
        self._swap_scale = 0.0
        weights = network.links.weights
        self._attracts = -np.minimum(weights, 0).sum() > _ATTRACTION * np.abs(weights).sum()
        self._regions = None
        if Connected.name in constraints.names or self._is_sparse_least_cut():
            self._regions = RegionSearch(network, constraints, linear, run)
        if constraints.placements:
            check_counts(constraints, linear)
        first = self._first_regions()
        is_blind = first is None and not self._sizes
        if first is None:
            first = self._first_labels(constraints, exhaustive)
        self._level = Level.of(network, self.linear)
        self._elite = Elite(network, first, _ELITE)
        if is_blind and self._searchable:
            descent = swaps.Walk(self._level, first, run.rng)
            work = _GREEDY_SWEEPS * swaps.sweep_work(self._level)
            self._keep(descent.anneal(Cooling(0.0, 0.0, min(work, _SHORTEST_SEARCH), run)))

    def _is_sparse_least_cut(self) -> bool:
        """And whether there is time for one partition, which cannot be cut short."""
        network = self._units
        sparse = network.entries < _SPARSE * network.n**2 and network.n >= 2 * network.k
        if not (self._attracts and sparse and RegionSearch.suits(self.linear)):
            return False
        work = cost_model.partitioning(network.n, network.entries, network.k)
        left = self._run.left * cost_model.SECOND
        if work > left + _LATENESS:
            return False
        return network.has_regions or (network.k > _FEW_PARTS and _AMPLE * work < left)

    def _first_regions(self) -> Array | None:
        if self._regions is None:
            return None
        if self._regions.connected:
            return self._regions.first_connected()
        return self._mended(self._regions.cycle(None, self._run.rng))

    def _first_labels(self, constraints: Constraints, exhaustive: bool) -> Array:
        """They take little or no account of the edges."""
        network = self._units
        linear = self.linear
        spec = constraints.spec
        if self._sizes and spec.sizes is not None:
            first = in_bands(network, spec.sizes) if self._attracts else network.greedy()
            return fit_sizes(network, first, self._sizes)
        ones = linear.unit_features(Features(np.ones(spec.n)))
        built = constrained_greedy(Task(ones, spec, linear), self._run)
        self.linear, first = make_feasible(constraints, linear, built, self._run, None, exhaustive)
        self.gave_way = self.linear is not linear
        return first

    @property
    def _searchable(self) -> bool:
        core = self.core
        return core.entries > 0 and core.k > 1 and core.n * core.k <= simulated_annealing.MOST_CELLS

    def offer(self, labels: Array) -> None:
        self._keep(self.linear.unit_labels(labels))

    def components_within(self, most: int) -> bool:
        return self._graph.n <= most

    def prove(self, work: float) -> Array | None:
        form = GraphForm.of(self._graph, self.core.k)
        found = exact.prove(form, self._sizes, self._elite.best, work, self._run)
        self._keep(found.labels)
        return found.labels if found.exhausted else None

    def improve(self, work: float, done: Callable[[], bool], resume: bool = False) -> None:
        run = self._run
        if not self._searchable or run.stopped:
            return
        self._resumes = resume
        methods = self._methods(work)
        began = run.seconds
        trials = [max(_TRIAL_SHARE * work, method.least_work) for method in methods]
        best = methods[0]
        if len(methods) > 1 and sum(trials) < _MOST_TRIAL_SHARE * work:
            uncut = [
                self._apply(method, 1, trial, done)
                for method, trial in zip(methods, trials, strict=True)
            ]
            best = methods[int(np.argmin(uncut))]
            work = self._left(work, sum(trials) / work, began)
        if work > 0 and (searches := best.searches(self._in_all(work))):
            self._apply(best, searches, work, done)

    def _methods(self, work: float) -> list[_Method]:
        core = self.core
        level = self._level
        sweep = core.n * cost_model.penalised_move(core.n, core.k, level.demands.nnz / core.n)[0]
        longest = max(sweep * _MOST_SWEEPS_PER_NODE * core.n, _SHORTEST_SEARCH)
        methods = [_Method(self._by_moves, lambda work: math.ceil(work / longest))]

        set_up = multilevel.set_up_work(level)
        if self._attracts and core.n >= _FEWEST_CONTRACTED * core.k and work > set_up / 2:

            def cycles(work: float) -> int:
                return int(min(max(work / (_CYCLE_WORK * set_up), 1), _MOST_CYCLES))

            place = 0 if core.has_regions else 1
            methods.insert(place, _Method(self._by_levels, cycles, 2 * set_up))

        if self._regions:
            each = cost_model.partitioning(core.n, core.entries, core.k)
            by_regions = _Method(
                self._by_regions, lambda work: int(min(work / each, _MOST_REGIONS)), each
            )
            is_short = work < _FEWEST_ANNEALING_SWEEPS * sweep and not core.has_regions
            methods.insert(0 if self._regions.connected or is_short else len(methods), by_regions)

        swap_sweep = swaps.sweep_work(level)
        if len(level.low) and _TRIAL_SHARE * work > _FEWEST_SWAP_SWEEPS * swap_sweep:
            longest_walk = max(_MOST_SWAP_SWEEPS * swap_sweep, _SHORTEST_SEARCH)
            methods.append(_Method(self._by_swaps, lambda work: math.ceil(work / longest_walk)))
        return methods

    def _apply(
        self, method: _Method, searches: int, work: float, done: Callable[[], bool]
    ) -> float:
        """Returns the least weight that any of its searches left uncut."""
        least = math.inf
        spent = 0.0
        for batch, each in self._rounds(work, searches, done):
            jobs = [(method.job(each, spent / work), rng) for rng in self._run.rng.spawn(batch)]
            for labels in self._run.map(lambda pair: pair[0](pair[1]), jobs):
                least = min(least, self._keep(labels))
            spent += each * (1 if self._run.timed else batch)
        return least

    def _by_moves(self, work: float, way: float) -> Job:
        level = self._level
        start = self._elite.best if self._resumes else None
        self._resumes = False
        work = max(
            work - cost_model.annealing_round(level.network.n, level.network.entries), work / 2
        )
        cooling = Cooling.of(level.network.temperatures, work, self._run, start is not None)
        return lambda rng: simulated_annealing.anneal(level, cooling, rng, start)

    def _by_levels(self, work: float, way: float) -> Job:
        members = self._elite.members
        parents = []
        if way >= _FRESH_CYCLES:
            parents = [members[0], members[self._run.rng.integers(len(members))]]
        return lambda rng: multilevel.cycle(self._level, parents, work, rng, self._run)

    def _by_swaps(self, work: float, way: float) -> Job:
        run = self._run
        walk = swaps.Walk(self._level, self._elite.best, run.rng)
        if self._swap_scale == 0:
            rise = walk.typical_rise(_MEASURING_SHARE * work, run.flag)
            self._swap_scale = rise or self.core.field
            work *= 1 - _MEASURING_SHARE
        cooling = Cooling(_SWAP_HOT * self._swap_scale, _SWAP_COLD * self._swap_scale, work, run)
        return lambda rng: walk.anneal(cooling, afresh=True)

    def _by_regions(self, work: float, way: float) -> Job:
        assert self._regions is not None
        parent = self._elite.best if way >= _FRESH_CYCLES else None
        return partial(self._regions.cycle, parent)

    def _keep(self, labels: Array) -> float:
        """Returns the weight left uncut, or infinity if the labels could not be mended."""
        mended = self._mended(labels)
        return math.inf if mended is None else self._elite.keep(mended)

    def _mended(self, labels: Array) -> Array | None:
        run = self._run
        if self._sizes:
            return fit_sizes(self._units, labels, self._sizes)
        if self._regions and not self.admits(labels):
            labels = self._regions.polish(labels, run.rng)
        if not (self._regions and self._regions.connected):
            labels = repair(self.linear, labels, _REPAIR_STEPS, run.rng, run.flag)
        return labels if self.admits(labels) else None

    def admits(self, labels: Array) -> bool:
        return super().admits(labels) and (not self._regions or self._regions.is_whole(labels))
