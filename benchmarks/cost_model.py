"""The work that each step is reckoned at, beside the nanoseconds that it takes here.

The ratios show which constant of `kcut.support.cost_model` to change, and by how much.
"""

import networkx as nx
import numpy as np

import kcut
from benchmarks.common import row, table, target, timed
from kcut.bounds.forms import GraphForm
from kcut.exact import graphs as exact_graphs
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.relaxation.lowrank import LowRank
from kcut.search.features.improve import default_work
from kcut.search.features.moves import MOVES
from kcut.search.features.partition import Partition
from kcut.search.features.task import Task
from kcut.search.graphs import population_annealing, simulated_annealing
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.level import Level
from kcut.search.graphs.network import Network
from kcut.support import cost_model
from kcut.support.run import Run, new_flag

WORK = 5e7
FACTOR = 4  # the schedule only needs to be right within about this much
rng = np.random.default_rng(0)


def report(step, case, action):
    """`action` returns the work that it reckons it did. The first call compiles."""
    action()
    calls = [timed(action) for _ in range(5)]
    ratio = sum(seconds for _, seconds in calls) * cost_model.SECOND / sum(w for w, _ in calls)
    row(step, case, ratio, target(max(ratio, 1 / ratio), FACTOR))


def report_moves(case, rows, k):
    task = Task.of(Features(rows), PartSpec.parse(len(rows), k, "equal"))
    partition = Partition(task, np.arange(len(rows)) % k)
    for move in (move for move in MOVES if move.suits(task)):
        parts = np.arange(move.parts_touched(task))
        report(
            move.name,
            case,
            lambda move=move, parts=parts: (
                move.propose(partition, parts, WORK, rng, new_flag()).work
            ),
        )

    def solve():
        kcut.solve(rows, k, sizes="equal", method="search", threads=1)
        return default_work(task)

    report("The default effort", case, solve)


def report_graph(case, graph, k):
    graph = kcut.Graph.from_networkx(graph)
    network = Network(graph.matrix(), k)
    cooling = Cooling(*network.temperatures, 4 * WORK, Run())

    def single():
        simulated_annealing.anneal(Level.free(network), cooling, rng, None)
        return cooling.work

    def population():
        population_annealing.anneal(network, cooling, rng, None)
        return cooling.work

    def relaxation():
        solver = LowRank(graph.matrix().toarray(), k, rng)
        solver.advance(50, Run())
        return solver.work

    report("Simulated annealing", case, single)
    report("Population annealing", case, population)
    report("The low-rank solver", case, relaxation)


def russian_dolls():
    graph = kcut.Graph.from_networkx(nx.gnp_random_graph(80, 0.5, seed=0))
    return (
        WORK - exact_graphs.prove(GraphForm.of(graph, 2), None, np.arange(80) % 2, WORK, Run()).work
    )


table("The cost model", "Step", "Case", "Time over work", "Off by a factor of")
report_moves("2,000 × 20 skewed, k = 8", rng.lognormal(0, 1.5, (2000, 20)), 8)
report_moves("2,000 × 6, k = 200", rng.standard_normal((2000, 6)), 200)
report_moves("3,000 × 150 labels, k = 10", 1.0 * (rng.random((3000, 150)) < 0.05), 10)
report_graph("5-regular, 2,000, k = 2", nx.random_regular_graph(5, 2000, seed=0), 2)
report_graph("G(400, ½), k = 3", nx.gnp_random_graph(400, 0.5, seed=0), 3)
report("Branch and bound on graphs", "G(80, ½), k = 2", russian_dolls)
