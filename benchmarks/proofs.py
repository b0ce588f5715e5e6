"""Branch and cut on graphs: the time to a proof, its size, and the time to recheck it.

The constants were tuned on the graphs marked below, and on G(n, ½) of seeds 0 and 1.
"""

import json
import shlex
import subprocess
import sys
import tempfile

import networkx as nx
import numpy as np
from scipy.stats import gmean

import kcut
from benchmarks.common import data, row, table, target, timed
from kcut.files import export_proof

# The optimum, and the seconds that serial BiqBin took with its test parameters in another run.
BIQBIN = {
    "g05_80.0": (929, 14.9),
    "g05_80.1": (941, 1.5),
    "g05_80.3": (923, 62),
    "g05_100.0": (1430, 212),
    "g05_100.4": (1440, 21),
    "pm1s_100.0": (127, 3.2),
    "pm1d_80.0": (227, 9.8),
    "pw01_100.0": (2019, 4.4),
    "w01_100.0": (651, 3.0),
    "pw05_100.0": (8190, 300),  # it had not finished by then
    "be100.1.mc": (19412, 9.7),
    "bqp100-1.mc": (7970, 3.4),
    "t2g10_5555": (6049461, 3.1),
    "ising2.5-100_5555": (2460049, 11.4),
}
STRUCTURED = {
    "t2g20_5555": 24838942,
    "t3g7_5555": 28302918,
    "ising3.0-200_5555": 6215531,
    "ising2.5-300_5555": 8579363,
    "bqp250-1.mc": 45607,
}
TUNED = ("g05_80.0", "g05_80.3", "g05_100.4", "t3g7", "ising")
LONG_SECONDS = 10  # past this, rechecking must take at most a fifth of the time
SEED = 15


def plain_check(graph, result):
    """The seconds that the whole command of the plain checker takes, on exported files."""
    with tempfile.TemporaryDirectory() as folder:
        _, *words = shlex.split(export_proof(graph, result.labels, result.certificate, folder))
        output, seconds = timed(subprocess.check_output, [sys.executable, *words, "--json"])
    verdict = json.loads(output)
    assert verdict["optimal"] == result.optimal
    return seconds


def prove(graph, k, limit, optimum=None, threads=1):
    """The seconds to a proof, or infinity, and the cells on its certificate."""
    result = kcut.solve(graph, k, method="exact", time_limit=limit, threads=threads)
    verdict, checking = timed(kcut.verify, graph, result.labels, result.certificate)
    assert verdict.valid
    assert verdict.optimal == result.optimal
    assert optimum is None or result.cut <= optimum <= result.upper_bound
    trees = result.certificate.tree["trees"] if result.certificate.tree else []
    leaves = sum(isinstance(entry, dict) for tree in trees for entry in tree)
    megabytes = len(json.dumps(result.certificate.to_dict())) / 1e6
    share = checking / result.seconds
    cells = leaves, megabytes, target(share, 0.2) if result.seconds > LONG_SECONDS else share
    plain = target(plain_check(graph, result) / result.seconds, 1)
    return result.seconds if result.optimal else np.inf, (*cells, plain)


def random_graph(n):
    return kcut.Graph.from_networkx(nx.gnp_random_graph(n, 0.5, seed=SEED))


def marked(name):
    return f"{name} (tuned on)" if name.startswith(TUNED) else name


def largest_proven():
    table("The largest G(n, ½) proven in ten minutes", "k", "n", "Seconds", *CERTIFICATE)
    for k, n, stride in (2, 110, 10), (3, 60, 5), (4, 50, 5):
        seconds = 0
        while seconds < 200:  # each step takes over three times as long as the last
            seconds, cells = prove(random_graph(n), k, 600)
            row(k, n, seconds, *cells)
            n += stride


CERTIFICATE = ("Leaves", "Certificate, MB", "`verify`", "`kcut_check`")

if __name__ == "__main__":
    for warm_up in nx.gnp_random_graph(60, 0.5, seed=0), nx.grid_2d_graph(9, 9, periodic=True):
        prove(warm_up, 2, 60)
    prove(random_graph(30), 3, 60)
    if "--largest" in sys.argv:
        sys.exit(largest_proven())

    table("Seconds to a proof at k = 2", "Graph", "BiqBin", "kcut", *CERTIFICATE)
    ratios = []
    for name, (optimum, peer) in BIQBIN.items():
        if path := data(f"biqmac/{name}"):
            seconds, cells = prove(kcut.read_graph(path), 2, 600, optimum)
            ratios.append(seconds / peer)
            row(marked(name), peer, seconds, *cells)
    if ratios:
        row("Geometric mean over BiqBin", "", target(gmean(ratios), 0.5), "", "", "", "")
    for name, optimum in STRUCTURED.items():
        if path := data(f"biqmac/{name}"):
            seconds, cells = prove(kcut.read_graph(path), 2, 120, optimum)
            row(marked(name), "", target(seconds, 120), *cells)

    table("G(50, ½) at k = 3", "Threads", "Seconds", *CERTIFICATE)
    for threads in 1, 2:
        seconds, cells = prove(random_graph(50), 3, 60, threads=threads)
        row(threads, target(seconds, 60), *cells)
