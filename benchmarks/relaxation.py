"""The certified relaxation, beside CVXPY with SCS."""

import cvxpy as cp
import networkx as nx

import kcut
from benchmarks.common import data, row, table, target, timed
from kcut.bounds.dual import Dual
from kcut.relaxation import sdp
from kcut.support.run import Run

KNOWN = {
    "G1": 12083.198,
    "G11": 629.1648,
    "G14": 3191.567,
    "G22": 14135.946,
    "G32": 1567.640,
    "G43": 7032.222,
}


def scs(graph, k):
    x = cp.Variable((graph.n, graph.n), PSD=True)
    value = (k - 1) / (2 * k) * cp.sum(cp.multiply(graph.matrix().toarray(), 1 - x))
    problem = cp.Problem(cp.Maximize(value), [cp.diag(x) == 1, cp.upper_tri(x) >= -1 / (k - 1)])
    return problem.solve("SCS", eps=1e-4)


def proven_error(graph, k):
    """The certified value's distance from a feasible one, which is at least its true error."""
    relaxed = sdp.relax(graph, k, Run())
    return 1 - sdp.feasible_value(Dual(graph, k), relaxed.vectors) / relaxed.proof.value


kcut.bound(nx.gnp_random_graph(50, 0.5, seed=0), 3, method="sdp")
table(
    "The relaxation at k = 3", "Graph", "SCS, seconds", "kcut, seconds", "Speed-up", "Proven error"
)
for n, least in (200, 5), (400, 10):
    graph = kcut.Graph.from_networkx(nx.gnp_random_graph(n, 0.5, seed=0))
    theirs, ours = timed(scs, graph, 3)[1], timed(kcut.bound, graph, 3, method="sdp")[1]
    row(
        f"G({n}, ½)",
        theirs,
        ours,
        target(theirs / ours, least=least),
        target(proven_error(graph, 3), 2e-4),
    )
if path := data("gset/G1.txt"):
    graph = kcut.read_graph(path)
    ours = timed(kcut.bound, graph, 3, method="sdp")[1]
    row("G1", "not run", ours, "", target(proven_error(graph, 3), 2e-4))
    table("The relaxation at k = 2", "Graph", "Known", "Certified", "Seconds", "Relative excess")
    for name, known in KNOWN.items():
        certificate, ours = timed(
            kcut.bound, kcut.read_graph(data(f"gset/{name}.txt")), 2, method="sdp"
        )
        row(
            name,
            str(known),
            f"{certificate.relaxation:.3f}",
            ours,
            target(abs(certificate.relaxation / known - 1), 1e-4),
        )
