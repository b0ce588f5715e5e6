"""Sets from a pool, means that come first, groups of like rows, and minimisation."""

import itertools

import joblib
import networkx as nx
import numpy as np
import statsmodels.api as sm
from k_means_constrained import KMeansConstrained
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from sklearn import datasets

import kcut
from benchmarks.common import row, table, target, timed
from benchmarks.matching_tables import as_numbers, load

SEED = 2028  # kcut was tuned on other seeds of the same generators
TUNED_ON = ["anes96", "engel", "heart", "modechoice", "grunfeld", "penguins"]
HELD_OUT = ["cancer", "fair", "randhie", "ccard", "wine", "diabetes"]
TRIALS = 200
LEVELS = (2, 3, 5)  # of the factors in a trial


def users(rng, n, paying):
    """Revenue has a long tail, and grows with the number of sessions."""
    sessions = rng.negative_binomial(2, 0.2, n)
    revenue = rng.lognormal(1.5 + 0.05 * sessions, 1.6) * (rng.random(n) < paying)
    return {
        "revenue": revenue.round(2),
        "sessions": sessions,
        "tenure": rng.integers(1, 1_500, n),
        "platform": rng.choice(["web", "ios", "android"], n),
    }


def gaps(cells, labels):
    """Revenue's means in per cent, and the largest gap between the others' distributions."""
    parts = [labels == part for part in np.unique(labels)]
    revenue = cells["revenue"]
    percent = 100 * np.ptp([revenue[own].mean() for own in parts]) / revenue.mean()
    widest = 0.0
    for name in set(cells) - {"revenue"}:
        codes = np.unique(cells[name], return_inverse=True)[1]
        curves = [np.bincount(codes[own], minlength=codes.max() + 1) / own.sum() for own in parts]
        widest = max(widest, np.ptp(np.cumsum(curves, axis=1), axis=0).max())
    return percent, widest


def tables_with_amounts():
    """Each amount is called revenue."""
    for name, column, k in ("fair", "affairs", 2), ("randhie", "mdvis", 3):
        frame = getattr(sm.datasets, name).load_pandas().data.rename(columns={column: "revenue"})
        yield f"{name}: {column}", {title: frame[title].to_numpy() for title in frame}, k
    rng = np.random.default_rng(SEED)
    for n, paying, k in (2_000, 0.1, 2), (2_001, 1.0, 3), (10_000, 0.2, 4), (100_000, 0.05, 2):
        yield f"Invented, {paying:.0%} paying", users(rng, n, paying), k


def means():
    heads = "Means apart by default, %", "With the mean first", "Other gaps, over the default's"
    table("A mean that comes first", "Table", "Rows", "k", *heads, "s")
    for name, cells, k in tables_with_amounts():
        usual, usual_others = gaps(cells, kcut.split(cells, k).labels)
        split, seconds = timed(kcut.split, cells, k, match={"revenue": "mean"})
        percent, others = gaps(cells, split.labels)
        ratio = target(others / usual_others, 1.5)
        row(name, f"{len(split.labels):,}", k, usual, target(percent, 0.01), ratio, seconds)


def pocock_simon(rng, levels, shares, chance):
    """Each patient's best arm leaves the least sum of ranges over their own levels."""
    k = len(shares)
    counts = np.zeros((levels.shape[1], levels.max() + 1, k))
    labels = []
    for own in levels:
        margins = counts[np.arange(len(own)), own]
        ranges = np.ptp((margins + np.eye(k)[:, None]) / shares, axis=2).sum(axis=1)
        arm = rng.choice(np.flatnonzero(np.isclose(ranges, ranges.min())))
        if rng.random() >= chance:
            others = shares * (np.arange(k) != arm)
            arm = rng.choice(k, p=others / others.sum())
        counts[np.arange(len(own)), own, arm] += 1
        labels.append(arm)
    return np.array(labels)


def unevenness(levels, labels, shares):
    """The range of each level's counts over their shares, in patients, averaged over the levels."""
    arms = labels[:, None] == np.arange(len(shares))
    counts = [arms[column == level].sum(axis=0) for column in levels.T for level in set(column)]
    return np.ptp(counts / shares / len(shares), axis=1).mean()


def minimisation():
    heads = "Margins apart, kcut", "Pocock–Simon", "Ratio", "Mean ages apart, as a ratio"
    table(f"{TRIALS} simulated trials of 100 patients", "Shares", "Chance", "Age", *heads)
    rng = np.random.default_rng(SEED)
    designs = [
        ([1, 1], 0.8, False),
        ([1, 1, 1], 0.7, False),
        ([2, 1], 0.8, False),
        ([1, 1], 0.8, True),
    ]
    for weights, chance, with_age in designs:
        shares = np.array(weights) / sum(weights)
        margins = []
        ages = []
        for seed in range(TRIALS):
            levels = rng.integers(LEVELS, size=(100, len(LEVELS)))
            cells = {
                f"factor {at}": np.array(list("abcde"))[own] for at, own in enumerate(levels.T)
            }
            age = rng.normal(60, 10, 100)
            if with_age:  # the plain rule takes it in three bands
                cells["age"] = age
                levels = np.column_stack([levels, np.digitize(age, [55.7, 64.3])])
            ours = kcut.split(cells, shares=weights, chance=chance, seed=seed).labels
            both = ours, pocock_simon(rng, levels, shares, chance)
            margins.append([unevenness(levels[:, : len(LEVELS)], own, shares) for own in both])
            ages.append([abs(age[own == 0].mean() - age[own == 1].mean()) for own in both])
        kcuts, plain = np.mean(margins, axis=0)
        aged = np.divide(*np.mean(ages, axis=0)) if with_age else ""
        design = " : ".join(map(str, weights)), chance, "Matched" if with_age else "Left out"
        row(*design, kcuts, plain, target(kcuts / plain, 1), aged)


def standard(rows):
    rows = rows[:, rows.std(axis=0) > 0]
    return (rows - rows.mean(axis=0)) / rows.std(axis=0)


def split_of(rows, more=None, **asked):
    cells = {f"x{at}": own for at, own in enumerate(rows.T)}
    # A little noise keeps a column of two values a number, so that it is scaled as the peer's is.
    noise = 1e-7 * np.random.default_rng(0).random(len(rows))
    numbers = {name: own + noise for name, own in cells.items()}
    return kcut.split(numbers | (more or {}), columns=list(cells), **asked)


def pools():
    table("Five controls out of 40, for five fixed rows", "Table", "Gap over the least", "s")
    rng = np.random.default_rng(SEED)
    choices = np.array(list(itertools.combinations(range(5, 45), 5)))
    for name in TUNED_ON + HELD_OUT:
        rows = as_numbers(load(name))
        rows = standard(rows[rng.choice(len(rows), 45, replace=False)])
        asked = {"names": ["test", "control"], "sizes": [5, 5], "rest": "unused", "fixed": "arm"}
        split, seconds = timed(
            split_of, rows, {"arm": ["test"] * 5 + [None] * 40}, moments=1, **asked
        )
        aim = rows[:5].sum(axis=0)
        least = np.linalg.norm(sum(rows[own] for own in choices.T) - aim, axis=1).min()
        ours = np.linalg.norm(rows[split.labels == 1].sum(axis=0) - aim)
        row(name, target(ours / least, 1.05), seconds)
    rows = rng.standard_normal((100_000, 10))
    split, seconds = timed(split_of, rows, sizes=[100, 100], rest="unused")
    table("Two sets of 100 from 100,000 × 10", "Means apart, in deviations", "s")
    row(split.summary().largest_difference, target(seconds, 10))


def squares(rows, labels):
    groups = (rows[labels == part] for part in np.unique(labels))
    return sum(np.square(own - own.mean(axis=0)).sum() for own in groups)


def pairs():
    heads = "Across two sets, over the best", "s", "Within one, over the best", "s", "NetworkX's s"
    table("Pairs among up to 300 rows", "Table", *heads)
    for name in TUNED_ON + HELD_OUT:
        rows = as_numbers(load(name))[:300]
        rows = standard(rows[: len(rows) // 2 * 2])
        distances = cdist(rows, rows, "sqeuclidean") / 2
        sides = {"side": ["case", "control"] * (len(rows) // 2)}
        asked = {"group_size": 2, "objective": "alike"}
        across, across_seconds = timed(split_of, rows, sides, stratify="side", **asked)
        between = distances[::2, 1::2]
        ratio = squares(rows, across.labels) / between[linear_sum_assignment(between)].sum()
        within, seconds = timed(split_of, rows, **asked)
        graph = nx.from_numpy_array(distances + 1 - np.eye(len(rows)))
        matching, peer_seconds = timed(nx.min_weight_matching, graph)
        own = squares(rows, within.labels) / sum(distances[pair] for pair in matching)
        row(
            name,
            target(round(ratio, 5), 1),
            across_seconds,
            target(own, 1.01),
            seconds,
            peer_seconds,
        )


def clusters():
    heads = "Squares, over the peer's", "s", "The peer's s", "Time, over the peer's"
    table("Equal clusters, beside k-means-constrained", "Table", "Rows", "k", *heads)
    health = sm.datasets.randhie.load_pandas().data.to_numpy(float)[:20_000]
    photo = datasets.load_sample_image("china.jpg").reshape(-1, 3)[::13][:20_000].astype(float)
    for name, rows, k in ("randhie", health, 10), ("randhie", health, 4), ("Pixels", photo, 10):
        rows = standard(rows)
        peer = KMeansConstrained(k, len(rows) // k, len(rows) // k, random_state=0, n_jobs=-1)
        with joblib.parallel_config(max_nbytes=None):  # it cannot take a read-only array
            theirs, peer_seconds = timed(peer.fit_predict, rows)
        split, seconds = timed(split_of, rows, k=k, objective="alike")
        ratio = round(squares(rows, split.labels) / squares(rows, theirs), 6)
        times = seconds, peer_seconds, target(seconds / peer_seconds, 1)
        row(name, f"{len(rows):,}", k, f"{ratio:.4f}; {target(ratio, 1)}", *times)


if __name__ == "__main__":
    split_of(np.random.default_rng(0).random((60, 2)), k=3, objective="alike")  # to compile
    pools()
    pairs()
    clusters()
    minimisation()
    means()
