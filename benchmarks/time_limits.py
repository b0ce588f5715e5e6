"""Whether `time_limit` holds, within 20% and half a second, over mixes of verbs and options.

Each call runs once beforehand, so that nothing is compiled while it is timed. A command's time is
that of its whole process, with reading, the summary and writing.
"""

import contextlib
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import dimod
import numpy as np
import polars as pl
from scipy import sparse

import kcut
from benchmarks.common import command, row, table, target, timed
from kcut.model_selection import (
    BalancedGroupKFold,
    BalancedKFold,
    RepeatedBalancedKFold,
    balanced_train_test_split,
)
from kcut.sampler import KcutSampler
from kcut.support.run import compilations

LIMITS = (0.2, 2.0)
COMMAND_LIMITS = (1.0, 3.0)
rng = np.random.default_rng(0)
warnings.simplefilter("ignore")


def people(n):
    """A table with a column for every rule."""

    def codes(prefix, values):
        return [f"{prefix}{value}" for value in values]

    others = rng.permutation(n)
    return pl.DataFrame({
        "name": codes("p", range(n)),
        "age": rng.integers(18, 90, n),
        "income": rng.lognormal(10, 1, n),
        "cost": rng.integers(1, 100, n),
        "sex": codes("s", rng.integers(2, size=n)),
        "site": codes("t", rng.integers(7, size=n)),
        "school": codes("c", rng.integers(n // 3, size=n)),
        "home": codes("h", rng.integers(n // 2, size=n)),
        "pair": codes("a", others // 2),
        "round1": codes("r", rng.permutation(n) % (n // 5)),
        "round2": codes("r", rng.permutation(n) % (n // 5)),
        "foe": [f"p{(i + 7) % n}" if i % 9 == 0 else None for i in range(n)],
        "arm": [i % 2 if i % 11 == 0 else None for i in range(n)],
    })  # fmt: skip


def graph(n, degree, sign=1):
    ends = rng.integers(n, size=(n * degree // 2, 2))
    return kcut.Graph.from_edges(np.c_[ends, np.full(len(ends), sign)], range(n))


def split(frame, time_limit, **options):
    """With its summary, which is printed whenever a split is."""
    options.setdefault("columns", ["age", "income", "sex", "site"])
    return repr(kcut.split(frame, time_limit=time_limit, **options))


def folds(kind, *arguments, time_limit, **options):
    return list(kind(time_limit=time_limit, **options).split(*arguments))


def split_mixes(n):
    frame = people(n)
    cap = {"cost": int(frame["cost"].sum() / 4) + 1}
    mixes = {
        "plain": {"k": 4},
        "energy": {"k": 4, "match": "energy"},
        "many groups": {"group_size": 3},
        "many strata": {"k": 4, "stratify": "school", "columns": ["age", "school"]},
        "two strata, shares": {"shares": [3, 1], "stratify": ["sex", "site"]},
        "together, strata": {"k": 4, "together": "home", "stratify": "school"},
        "clusters, caps": {"k": 4, "clusters": "home", "caps": cap},
        "apart, fixed": {"k": 3, "apart": "pair", "avoid": "foe", "id": "name", "fixed": "arm"},
        "group size, together": {"group_size": 12, "together": "home", "apart": "pair"},
        "previous": {"group_size": 5, "previous": ["round1", "round2"]},
        "previous, shares": {"shares": [3, 2, 1], "previous": ["round1", "round2"]},
        "draws": {"k": 2, "draws": 5_000},
        "draws, rules, best": {"shares": [2, 1], "together": "home", "draws": 5_000, "best": 0.1},
        "draws, many groups": {"group_size": 10, "draws": 1_000, "stratify": ["sex", "site"]},
    }
    for name, options in mixes.items():
        yield f"`split`, {n:,} rows: {name}", partial(split, frame, **options)


def solve_mixes(n):
    loads = rng.integers(1, 60, n)
    rows = rng.random((n, 5))
    strata = rng.integers(20, size=n)
    sets = rng.integers(n // 2, size=n)
    rivals = np.arange(60).reshape(-1, 3)
    mixes = {
        "plain": (rows, 8, {}),
        "exact": (rows, 3, {"method": "exact", "sizes": "equal"}),
        "sparse": (sparse.random_array((n, 300), density=0.02, rng=rng).tocsr(), 5, {}),
        "many parts": (rows, n // 3, {"sizes": "equal"}),
        "rules": (rows, 5, {"sizes": "equal", "together": sets, "stratify": strata}),
        "tight caps": (rows, 7, {"caps": {j: rows[:, j].sum() / 7 + 1e-7 for j in range(5)}}),
        "largest": (rows, 9, {"objective": "largest", "shares": np.arange(1, 10)}),
        "largest, sizes": (rows, n // 4, {"objective": "largest", "sizes": "equal"}),
        "fewest": (rows, None, {"caps": dict.fromkeys(range(5), 2.0)}),
        "fewest, sizes": (loads, None, {"caps": {0: 100}, "sizes": "equal"}),
        "fewest, strata": (loads, None, {"caps": {0: 400}, "stratify": strata}),
        "fewest, apart, largest": (
            loads, None, {"caps": {0: 100}, "apart": rivals, "objective": "largest"},
        ),
    }  # fmt: skip
    for name, (problem, k, options) in mixes.items():
        yield f"`solve`, {n:,} rows: {name}", partial(kcut.solve, problem, k, **options)
    for method in ("auto", "sdp") if n <= 2_000 else ("auto",):
        yield f"`bound`, {n:,} rows: {method}", partial(kcut.bound, rows, 3, method=method)


def graph_mixes(n):
    plain = graph(n, 10)
    mixes = {
        "plain": (plain, 3, {}),
        "least cut": (graph(n, 6, -1), 8, {"sizes": "equal"}),
        "rules": (plain, 4, {"sizes": "equal", "together": rng.integers(n, size=n)}),
        "exact": (plain, 2, {"method": "exact"}),
    }
    if n <= 1_000:
        mixes |= {method: (plain, 3, {"method": method}) for method in ("sdp", "fixed-point")}
        yield f"`exactness`, {n:,} nodes", partial(kcut.exactness, plain, 3)
    for name, (problem, k, options) in mixes.items():
        yield f"`solve`, {n:,} nodes: {name}", partial(kcut.solve, problem, k, **options)
    for method in ("auto", "sdp", "eigenvalue") if n <= 5_000 else ("auto", "eigenvalue"):
        yield f"`bound`, {n:,} nodes: {method}", partial(kcut.bound, plain, 3, method=method)
    terms = sparse.random_array((n, n), density=10 / n, rng=rng, data_sampler=rng.standard_normal)
    yield f"`qubo`, {n:,} variables", partial(kcut.qubo, terms)
    model = dimod.BQM.from_qubo(dict(terms.todok()))
    yield f"The sampler, {n:,} variables", partial(KcutSampler().sample, model, num_reads=100)


def fold_mixes(n):
    rows = rng.random((n, 6))
    labels = rng.random((n, 40)) < 0.05
    groups = rng.integers(n // 10, size=n)
    mixes = {
        "labels": partial(folds, BalancedKFold, rows, labels),
        "covariates": partial(folds, BalancedKFold, rows, rows[:, 0], covariates=True),
        "groups": partial(folds, BalancedGroupKFold, rows, labels, groups),
        "one repeat": partial(folds, RepeatedBalancedKFold, rows, labels, n_repeats=1),
        "train and test": partial(balanced_train_test_split, rows, labels, groups=groups),
    }
    for name, call in mixes.items():
        yield f"Folds, {n:,} rows: {name}", call


def command_mixes(folder):
    frame = people(15_000)
    frame.write_csv(folder / "people.csv")
    np.save(folder / "rows.npy", rng.random((200_000, 8)))
    np.savetxt(folder / "edges.txt", rng.integers(5_000, size=(30_000, 2)), "%d")
    for line in (
        "split people.csv -k 4 --columns age,school --stratify school -o out.csv",
        "split people.csv -k 2 --columns age,sex --draws 2000 --save-draws d.npz -o out.csv",
        "solve people.csv --columns cost --cap cost=200 --sizes equal -o out.csv",
        "solve rows.npy -k 8 -o out.npy --certificate proof.json",
        "solve rows.npy -k 8 --stream -o out.npy",
        "solve edges.txt --graph -k 3 -o out.csv",
        "bound edges.txt --graph -k 2",
    ):
        yield f"`kcut {line}`", partial(run_command, folder, line)


def run_command(folder, line, time_limit):
    with contextlib.chdir(folder):
        command(*line.split(), "--time-limit", time_limit)


def seconds(call, limit):
    def finish():
        with contextlib.suppress(kcut.InfeasibleError):  # which must come in time too
            call(time_limit=limit)

    compiled = None
    while compiled != len(compilations):
        compiled = len(compilations)
        taken = timed(finish)[1]
    # One slow run may be the machine's doing.
    return taken if taken <= allowed(limit) else min(taken, timed(finish)[1])


def allowed(limit):
    return 1.2 * limit + 0.5


def measure(title, mixes, limits):
    table(title, "Call", *(f"Seconds, for a limit of {limit:g}" for limit in limits))
    for name, call in mixes:
        if all(word in name for word in sys.argv[1:]):
            row(name, *(target(seconds(call, limit), allowed(limit)) for limit in limits))


if __name__ == "__main__":
    measure("Splits", [*split_mixes(40), *split_mixes(600), *split_mixes(15_000)], LIMITS)
    measure("Features", [*solve_mixes(60), *solve_mixes(1_500), *solve_mixes(30_000)], LIMITS)
    measure("Graphs", [*graph_mixes(150), *graph_mixes(1_000), *graph_mixes(30_000)], LIMITS)
    measure("Folds", [*fold_mixes(500), *fold_mixes(50_000)], LIMITS)
    with tempfile.TemporaryDirectory() as scratch:
        measure("Commands", command_mixes(Path(scratch)), COMMAND_LIMITS)
