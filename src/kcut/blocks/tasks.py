"""The work done on one block of rows, wherever it lives. Each function is deterministic."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kcut.bounds.digest import entry_hash
from kcut.bounds.extremes import Extremes
from kcut.bounds.reading import Reading, Scan
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features, block_features
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums
from kcut.search.feasibility.find import make_feasible
from kcut.search.features.construction.constrained_greedy import constrained_greedy
from kcut.search.features.construction.greedy import greedy_labels
from kcut.search.features.task import Task
from kcut.support.arrays import Array
from kcut.support.run import Run


class Account(NamedTuple):
    """All that the coordinator learns of a block: no rows and no labels."""

    sums: PartSums
    entries: int
    scans: list[Scan]


class Nominees(NamedTuple):
    """Rows put forward for the last search, with their places and labels in the block."""

    places: Array
    rows: Array
    labels: Array


@dataclass(frozen=True)
class Placed:
    labels: Array
    account: Account
    nominees: Nominees


class Patch(NamedTuple):
    """A block's parts renamed, and then some rows moved."""

    names: Array
    places: Array
    labels: Array


def survey(block: Any, name: str, start: int) -> Extremes | None:
    """The first pass. `start` is the block's first row in `name`. An empty block gives None."""
    return Extremes.of(block_features(block, name, start)) if block.shape[0] else None


def place(
    block: Any, spec: PartSpec, first: int, readings: list[Reading], quota: int, seed: int
) -> Placed:
    """The second pass: partition the block on its own."""
    features = Features(block, piece=True)
    run = Run(seed=seed)
    if spec.free:
        labels = greedy_labels(features, spec.k, run)[0]
        lengths = features.squared_norms
    else:
        task = Task.of(features, spec)
        labels = make_feasible(Constraints(spec), task.linear, constrained_greedy(task, run), run)[
            1
        ]
        lengths = task.lengths
    # Long rows can undo a large imbalance, and short ones make the finest changes.
    places = _choose(features.n, quota, [-lengths, lengths], run.rng)
    small = labels.astype(np.min_scalar_type(-spec.k))
    scans = [reading.scan(features) for reading in readings]
    account = Account(PartSums.of(features, labels, spec.k), entry_hash(features, first), scans)
    return Placed(small, account, Nominees(places, features.take(places), labels[places]))


def nominate(
    block: Any, labels: Array, pulls: Array, weights: Array, quota: int, seed: int
) -> Nominees:
    """A later pass: put forward the rows whose moves would now gain the most."""
    features = Features(block, piece=True)
    changes = np.empty(features.n)
    step = max(1, 2**20 // max(len(pulls), features.r))
    for start in range(0, features.n, step):
        rows = slice(start, start + step)
        own = labels[start : start + step]
        lengths = features.squared_norms[rows]
        costs = 2 * np.einsum("ij,pj->ip", features.data[rows], pulls) + lengths[:, None] * weights
        staying = costs[np.arange(len(own)), own] - 2 * lengths * weights[own]
        changes[rows] = costs.min(axis=1) - staying
    places = _choose(
        features.n, quota, [changes, features.squared_norms], np.random.default_rng(seed)
    )
    return Nominees(places, features.take(places), labels[places].astype(np.int64))


def _choose(n: int, quota: int, keys: list[Array], rng: np.random.Generator) -> Array:
    """About `quota` places: an equal share with the lowest of each key, and a share at random."""
    if quota >= n:
        return np.arange(n)
    each = -(-quota // (len(keys) + 1))
    lowest = [np.argpartition(key, each)[:each] for key in keys]
    return np.unique(np.concatenate([*lowest, rng.integers(n, size=each)]))


def patched(labels: Array, patch: Patch) -> Array:
    renamed = patch.names.astype(labels.dtype)[labels]
    renamed[patch.places] = patch.labels
    return renamed
