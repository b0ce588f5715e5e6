"""Lotteries: their speed and balance, their fairness, and the tests that rest on them."""

import time

import numpy as np

import kcut
from benchmarks.common import row, table, target, timed
from benchmarks.group_measures import standardised

DRAWS = 1_000
EXPERIMENTS = 2_000
EFFECT = 1.0
rng = np.random.default_rng(0)


def squared_differences(rows, draws):
    """For each draw of two equal groups, the mean over columns."""
    return np.square((2.0 * draws - 1) @ rows / (len(rows) / 2)).mean(axis=1)


def rerandomised(rows, seconds):
    """The best `DRAWS` of as many random splits as there is time for."""
    rows = rows.astype(np.float32)
    halves = np.tile(np.arange(len(rows), dtype=np.int8) % 2, (20 * DRAWS, 1))
    best = np.empty((0, len(rows)), np.int8)
    end = time.perf_counter() + seconds
    while time.perf_counter() < end:
        both = np.vstack([best, rng.permuted(halves, axis=1)])
        scores = np.square(both.astype(np.float32) @ rows).sum(axis=1)  # the rows are centred
        best = both[np.argpartition(scores, DRAWS)[:DRAWS]]
    return best


kcut.split(rng.standard_normal((20, 2)), 2, draws=10)  # compiles
rows = standardised(rng.standard_normal((200, 10)))
split, seconds = timed(kcut.split, rows, 2, draws=DRAWS, threads=1)
peer = rerandomised(rows, seconds)
table("1,000 draws", "Measure", "Value")
row("Seconds for 200 × 10", target(seconds, 15))
ratio = squared_differences(rows, split.draws).mean() / squared_differences(rows, peer).mean()
row("Mean squared difference in means, over rerandomisation's in that time", target(ratio, 0.25))
small = [
    kcut.split(rng.lognormal(0, 1, (20, 3)), sizes=[15, 5], draws=DRAWS).lottery.chances[:, 1]
    for _ in range(10)
]
row(
    "Groups of 15 and 5, ten skewed tables: the least chance of the small one",
    target(np.min(small), least=0.15),
)
row("The greatest", target(np.max(small), 0.35))

homes = np.repeat(np.arange(90), rng.choice([1, 1, 2, 4], 90))[:90]
people = {"x": rng.lognormal(0, 1, 90), "home": homes, "site": rng.integers(4, size=90)}
people["sex"] = rng.integers(2, size=90)
for rule, columns in ("together", "home"), ("clusters", "home"), ("stratify", ["site", "sex"]):
    drawn = kcut.split(people, shares=[4, 1], draws=DRAWS, **{rule: columns}).lottery
    errors = np.abs(drawn.chances[:, 1] - 0.2).max() / np.sqrt(0.2 * 0.8 / DRAWS)
    row(f"Shares of 4 to 1 with `{rule}`: standard errors off, at worst", target(errors, 3))

lists = {
    "Random": np.array([rng.permutation(200) % 2 for _ in range(DRAWS)]),
    "Rerandomisation": peer,
    "`moments=2`": kcut.split(rows, 2, draws=DRAWS, moments=2).draws,
    "The default": split.draws,
}
a, b, c, d = rows.T[:4]
signals = {
    "Linear": rows.sum(axis=1),
    "Non-linear": 2.0 * (a > 0.5) + np.sin(2 * b) + c * d + np.abs(a - b),
}
table(
    "Simulated experiments", "Outcome", "Draws", "False positives at 5%", "Coverage at 95%",
    "Variance over random's",
)  # fmt: skip
error = 3 * np.sqrt(0.05 * 0.95 / EXPERIMENTS)  # three standard errors of the simulation
for outcome, signal in signals.items():
    baselines = signal / signal.std() + 0.3 * rng.standard_normal((EXPERIMENTS, 200))
    variances = {}
    for name, draws in lists.items():
        rejected = []
        covered = []
        for baseline in baselines:
            labels = draws[rng.integers(DRAWS)]
            rejected.append(kcut.randomisation_test(baseline, labels, draws).p_value <= 0.05)
            test = kcut.randomisation_test(baseline + EFFECT * labels, labels, draws)
            covered.append(test.interval[0] <= EFFECT <= test.interval[1])
        variances[name] = squared_differences(baselines.T, draws).mean()
        row(
            outcome, name, target(np.mean(rejected), 0.05 + error),
            target(np.mean(covered), least=0.95 - error), variances[name] / variances["Random"],
        )  # fmt: skip

table("Three groups of 10, non-linear outcome", "Measure", "Value")
draws = kcut.split(rows[:30, :4], 3, draws=DRAWS).draws
effects = np.array([0, EFFECT, -2 * EFFECT])
rejected = []
covered = []
for _ in range(EXPERIMENTS):
    baseline = signals["Non-linear"][:30] + 0.5 * rng.standard_normal(30)
    labels = draws[rng.integers(DRAWS)]
    rejected.append(kcut.randomisation_test(baseline, labels, draws).p_value <= 0.05)
    low, high = kcut.randomisation_test(baseline + effects[labels], labels, draws).interval.T
    covered.append((low <= effects[1:]) & (effects[1:] <= high))
row("False positives at 5%", target(np.mean(rejected), 0.05 + error))
row("Coverage at 95%", target(np.mean(covered), least=0.95 - error))
