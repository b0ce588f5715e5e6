"""A process whose first calls to kcut come from many threads at once. It prints any failure."""

import random
import sys
import threading
import traceback
from pathlib import Path

import kcut

TABLE = {"age": [21, 34, 45, 52, 28, 39, 61, 47], "sex": list("fmfmffmm")}
EDGES = [(i, (i + 1) % 7) for i in range(7)]
PEOPLE = Path(__file__).parent.parent.parent / "examples" / "fitness.csv"


def checked(problem, k, **asked):
    result = kcut.solve(problem, k, **asked)
    return kcut.verify(problem, result.labels, result.certificate).valid


JOBS = [
    lambda: kcut.qubo([[1, -3], [0, 1]]).optimal,
    lambda: checked([8, 7, 6, 5, 4, 4], 3, sizes="equal"),
    lambda: checked([8, 7, 6, 5, 4, 4], None, caps={0: 12}, objective="largest"),
    lambda: checked(kcut.Graph.from_edges(EDGES), 2, apart=[[0, 2]]),
    lambda: kcut.bound(kcut.Graph.from_edges(EDGES), 2, method="sdp").upper_bound == 6,
    lambda: kcut.embed(kcut.Graph.from_edges(EDGES)).shape[0] == 7,
    lambda: kcut.split(TABLE, 2, stratify="sex").summary().warnings is not None,
    lambda: len(kcut.split(TABLE, shares=[3, 1], draws=5).draws) == 5,
    lambda: len(kcut.files.read_table(PEOPLE)) == 20,
    lambda: len(list(kcut.model_selection.BalancedKFold(2).split(TABLE["age"], TABLE["sex"]))) == 2,
    lambda: checked(kcut.embed(kcut.Graph.from_edges(EDGES), method="incidence"), 2),
    lambda: kcut.exactness(kcut.Graph.from_edges(EDGES), 3).exact,
]


def run(job, start):
    start.wait()
    try:
        assert job()
    except BaseException:
        traceback.print_exc()


if __name__ == "__main__":
    sys.setswitchinterval(1e-5)
    jobs = random.Random(int(sys.argv[1])).sample(JOBS * 2, int(sys.argv[2]))
    barrier = threading.Barrier(len(jobs))
    threads = [threading.Thread(target=run, args=(job, barrier)) for job in jobs]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
