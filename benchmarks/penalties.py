"""QUBOs with penalties, and with a count of ones, beside dwave-samplers' annealer."""

import csv

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from scipy import sparse

import kcut
from benchmarks.common import data, row, table, target, timed
from benchmarks.penalty_models import MODELS, independent_set

SEED = 28  # kcut was tuned on other seeds, and on the independent sets
SECONDS = 2


def as_model(matrix):
    terms = sparse.coo_array(matrix)
    pairs = terms.row != terms.col
    products = terms.row[pairs], terms.col[pairs], terms.data[pairs]
    return dimod.BQM.from_numpy_vectors(matrix.diagonal(), products, 0, "BINARY")


def annealed(model, seconds=None):
    """The peer's samples: at its defaults, or from one long anneal and from many short ones."""
    sampler = SimulatedAnnealingSampler()
    if seconds is None:
        return sampler.sample(model, seed=SEED)
    set_up = timed(sampler.sample, model, num_sweeps=1)[1]
    each = (timed(sampler.sample, model, num_sweeps=20_000)[1] - set_up) / 20_000
    sweeps = int(seconds / max(each, 1e-7))
    found = [
        sampler.sample(model, num_sweeps=sweeps // reads, num_reads=reads, seed=SEED)
        for reads in (1, 30)
    ]
    return dimod.concatenate(found)


def independent_sets():
    if not (path := data("independent_sets/known.csv")):
        return
    heads = "Best known", "kcut in 10 s", "kcut's default", "The peer's default"
    table("Independent sets", "Graph", *heads)
    shares = []
    with open(path, newline="") as file:
        known = {own["name"]: int(own["best_known"]) for own in csv.DictReader(file)}
    for name, best in known.items():
        edges = sparse.triu(kcut.read_graph(path.with_name(name), "dimacs").matrix(), format="csr")
        matrix = independent_set(edges)
        long, usual = (-kcut.qubo(matrix, threads=1, time_limit=own).value for own in (10, None))
        peer = -annealed(as_model(matrix)).first.energy
        shares.append(long / best)
        row(name.removesuffix(".gph"), best, long, target(usual, least=peer), peer)
    row("Geometric mean", 1, target(np.exp(np.log(shares).mean()), least=0.98), "", "")


def models():
    heads = "kcut's default", "The peer's default", f"The peer in {SECONDS} s"
    table(f"How far above kcut's value in {SECONDS} s", "Model", "Penalty", *heads)
    for name, make in MODELS.items():
        for scale in 1, 30:
            matrix = sparse.csr_array(make(np.random.default_rng(SEED), scale))
            usual, ours = (
                kcut.qubo(matrix, threads=1, time_limit=own).value for own in (None, SECONDS)
            )
            model = as_model(matrix)
            peers = (annealed(model, own).first.energy - ours for own in (None, SECONDS))
            theirs = map(target, peers, (None, None), (usual - ours, 0))
            row(name, "Small" if scale == 1 else "Large", usual - ours, *theirs)


def counted():
    heads = "kcut", "Its bound", "s", "The peer, with its best penalty"
    table("A count of ones", "Variables", "Ones", *heads)
    rng = np.random.default_rng(SEED)
    for n, ones in (60, 30), (200, 40), (600, 30):
        matrix = np.triu(rng.integers(-100, 101, (n, n)))
        result = kcut.qubo(matrix, ones=ones, threads=1)
        best = np.inf
        for penalty in 10, 40, 160, 640:
            model = as_model(matrix + penalty * (1 - 2 * ones * np.eye(n)))
            vectors = annealed(model, result.seconds).record.sample.astype(int)
            for x in vectors[vectors.sum(axis=1) == ones]:
                best = min(best, float(x @ matrix @ x))
        row(n, ones, target(result.value, best), result.bound, result.seconds, best)


if __name__ == "__main__":
    kcut.qubo(MODELS["Assignment"](np.random.default_rng(0), 1))  # to compile the kernels
    kcut.qubo(np.random.default_rng(0).standard_normal((80, 80)), ones=9)
    independent_sets()
    models()
    counted()
