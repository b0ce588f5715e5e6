"""Cross-validation folds, beside iterative-stratification and StratifiedGroupKFold.

The search was tuned on enron, cal500 and corel5k at k = 10, and on generated data of seed 0.
"""

import sys
import warnings

import numpy as np
from iterstrat.ml_stratifiers import MultilabelStratifiedKFold
from scipy import sparse
from sklearn.model_selection import StratifiedGroupKFold

from benchmarks.common import data, imbalance, row, table, target, timed
from kcut.model_selection import BalancedGroupKFold, BalancedKFold

SEEDS = range(3)
GROUPED_TRIALS = 25
FULL_EFFORT = 4_000  # rows; fewer get about the peer's time


def labels_of(splitter, y, groups=None):
    labels = np.empty(len(y), int)
    for fold, (_, test) in enumerate(splitter.split(y, y, groups)):
        labels[test] = fold
    return labels


def correlated(rng, n, count, rate):
    """Labels that share a few hidden causes, from common to rare."""
    scores = rng.standard_normal((n, 6)) @ rng.standard_normal((6, count))
    scores += 1.5 * rng.standard_normal((n, count))
    rates = np.clip(rate * rng.lognormal(-0.5, 1, count), 2 / n, 0.8)
    return (scores.argsort(axis=0).argsort(axis=0) < rates * n).astype(int)


def label_sets(rng):
    for name in "yeast", "enron", "cal500", "bibtex", "corel5k":
        if path := data(f"labels/{name}.npz"):
            for k in 5, 10:
                yield name, sparse.load_npz(path).toarray().astype(int), k
    for n, count, rate in (500, 174, 0.15), (20_000, 200, 0.05), (100_000, 100, 0.05):
        yield f"generated, {n:,} × {count}", correlated(rng, n, count, rate), 10


def judged(splitter, y):
    """Avoidable empty cells, the imbalance over what whole counts must leave, and the seconds."""
    k = splitter.n_splits
    labels, seconds = timed(labels_of, splitter, y)
    totals = y.sum(axis=0)
    empty = (np.eye(k)[labels].T @ y == 0).sum() - np.maximum(k - totals, 0).sum()
    floor = (totals % k * (k - totals % k) / k).sum()
    return empty, abs(round(imbalance(y, labels, k) - floor, 3)), seconds


def compare_on_labels(rng):
    table(
        f"Labels: avoidable empty cells and excess imbalance, as means over {len(SEEDS)} seeds",
        *("Set", "k", "Peer: empty", "excess", "seconds", "kcut: empty", "excess", "seconds"),
        *("In the peer's time: empty", "excess", "seconds"),
    )
    for name, y, k in label_sets(rng):
        peers = [MultilabelStratifiedKFold(k, shuffle=True, random_state=seed) for seed in SEEDS]
        empty, excess, seconds = np.mean([judged(peer, y) for peer in peers], axis=0)
        ours, quick = (
            np.mean(
                [judged(BalancedKFold(k, random_state=s, time_limit=limit), y) for s in SEEDS], 0
            )
            for limit in (None, 0.85 * seconds)  # the rest is for handing out the folds
        )
        row(
            *(name, k, empty, excess, seconds),
            *(
                target(ours[0], empty),
                target(ours[1], (0.15 if len(y) >= FULL_EFFORT else 1) * excess),
                ours[2],
            ),
            *(target(quick[0], empty), target(quick[1], excess), target(quick[2], 1.1 * seconds)),
        )


def compare_on_small_tables(rng):
    heads = "Peer: empty", "seconds", "kcut: empty", "Time over the peer's", "With 200 groups"
    table(f"1,000 rows, as means over {len(SEEDS)} seeds", "Labels", "k", *heads)
    for count, rate, k in (20, 0.1, 5), (50, 0.03, 10), (100, 0.02, 10), (174, 0.15, 10):
        y = correlated(rng, 1_000, count, rate)
        groups = rng.integers(200, size=len(y))
        peers = [MultilabelStratifiedKFold(k, shuffle=True, random_state=seed) for seed in SEEDS]
        empty, _, seconds = np.mean([judged(peer, y) for peer in peers], axis=0)
        ours = np.mean([judged(BalancedKFold(k, random_state=seed), y) for seed in SEEDS], axis=0)
        grouped = timed(labels_of, BalancedGroupKFold(k), y, groups, repeats=len(SEEDS))[1]
        times = target(ours[2] / seconds, 3), target(grouped / seconds, 3)
        row(count, k, empty, seconds, target(ours[0], empty), *times)


def grouped_classes(rng, count, classes):
    groups = np.repeat(
        np.arange(count), 1 + rng.lognormal(2, rng.uniform(0.2, 1.4), count).astype(int)
    )
    chances = rng.dirichlet(rng.choice([0.1, 1.5, 10]) / np.arange(1, classes + 1), count)
    y = (rng.random((len(groups), 1)) > chances.cumsum(axis=1)[groups, :-1]).sum(axis=1)
    return y, groups


def grouped_score(splitter, y, groups):
    labels, seconds = timed(labels_of, splitter, y, groups)
    marks = np.eye(y.max() + 1)[y]
    empty = (np.eye(5)[labels].T @ marks == 0).sum()
    spread = np.ptp(np.bincount(labels, minlength=5))
    return spread, round(imbalance(marks, labels, 5), 6), empty, seconds


def compare_on_groups(rng):
    table(
        f"Grouped classes in 5 folds: medians over {GROUPED_TRIALS} data sets",
        *("Groups, classes", "Peer: spread of sizes", "imbalance", "seconds"),
        *("kcut: spread of sizes", "imbalance", "seconds", "Data sets where it is worse"),
    )
    for count, classes in (8, 3), (12, 2), (20, 4), (40, 3), (200, 5), (2000, 10):
        scores = np.array(
            [
                [
                    grouped_score(splitter, *own)
                    for splitter in (StratifiedGroupKFold(5), BalancedGroupKFold(5))
                ]
                for own in (grouped_classes(rng, count, classes) for _ in range(GROUPED_TRIALS))
            ]
        )
        worse = sum(tuple(ours[:2]) > tuple(peer[:2]) for peer, ours in scores)
        medians = np.median(scores, axis=0)[:, [0, 1, 3]].ravel()
        row(f"{count:,}, {classes}", *medians, target(worse, 0))


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The least populated class")
    rng = np.random.default_rng(int(sys.argv[1]) if len(sys.argv) > 1 else 14)
    for n, count in (300, 100), (4_000, 100), (30_000, 60):  # to compile the kernels
        labels_of(BalancedKFold(10), correlated(rng, n, count, 0.2))
    labels_of(BalancedGroupKFold(5), *grouped_classes(rng, 100, 4))
    compare_on_labels(rng)
    compare_on_groups(rng)
    compare_on_small_tables(rng)
