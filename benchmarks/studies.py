"""Means that come first, and minimisation beside the plain rule of Pocock and Simon."""

import numpy as np

import kcut
from benchmarks.common import row, table, target, timed

SEED = 2028  # kcut was tuned on other seeds of the same generators
TRIALS = 300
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


def means():
    heads = (
        "Means apart by default, %",
        "With the mean first",
        "Other gaps, over the default's",
        "s",
    )
    table("Revenue of invented users", "Users", "Paying", "k", *heads)
    rng = np.random.default_rng(SEED)
    for n, paying, k in (2_000, 0.1, 2), (2_001, 1.0, 3), (10_000, 0.2, 4), (100_000, 0.05, 2):
        cells = users(rng, n, paying)
        usual, usual_others = gaps(cells, kcut.split(cells, k).labels)
        split, seconds = timed(kcut.split, cells, k, match={"revenue": "mean"})
        percent, others = gaps(cells, split.labels)
        ratio = target(others / usual_others, 1.5)
        row(f"{n:,}", f"{paying:.0%}", k, usual, target(percent, 0.01), ratio, seconds)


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


if __name__ == "__main__":
    minimisation()
    means()
