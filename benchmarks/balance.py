"""Equal groups of standardised rows, beside anticlust, ABA and random splits."""

import numpy as np
import statsmodels.api as sm
from matplotlib.figure import Figure
from sklearn import datasets

import kcut
from benchmarks.common import imbalance, peak_bytes, row, save, table, target, timed

# Neither peer is on PyPI. These are stated baselines for k = 2, 5 and 10: R anticlust 0.8.11 given
# about 5 s, and the ABA code of Baumann, Goldschmidt, Hochbaum and Yang.
STATED = {
    "iris": (datasets.load_iris().data, (0.0176, 0.0601, 0.212), (0.589, 1.06, 1.83)),
    "wine": (datasets.load_wine().data, (1.49, 10.2, 27.0), (34.1, 58.4, 88.1)),
    "diabetes": (datasets.load_diabetes(scaled=False).data, (2.59, 4.81, 18.4), (21.1, 24.7, 38.0)),
    "breast cancer": (datasets.load_breast_cancer().data, (12.7, 66.6, 151), (96.0, 192, 225)),
    "digits": (datasets.load_digits().data, (1369, 4623, 8515), (2569, 5952, 9799)),
}
LIMITS = 0.01, 0.03, 0.1, 0.3, 1, 5
rng = np.random.default_rng(0)


def scores(rows):
    rows = rows[:, rows.std(axis=0) > 0]
    return (rows - rows.mean(axis=0)) / rows.std(axis=0)


def solve(rows, k, limit=None):
    return kcut.solve(rows, k, sizes="equal", threads=1, time_limit=limit)


def exchange(rows, k, seconds):
    """anticlust's local-maximum method, rewritten in NumPy: restarted best swaps per row."""
    best, used = np.inf, 0.0
    squares = np.square(rows).sum(axis=1)

    def descend():
        labels = rng.permutation(len(rows)) % k
        sums, improved = np.eye(k)[labels].T @ rows, True
        while improved:
            improved = False
            for i in range(len(rows)):
                pulls = rows @ (sums - sums[labels[i]]).T
                own = pulls[i, labels] - pulls[np.arange(len(rows)), labels]
                changes = own + squares + squares[i] - 2 * rows @ rows[i]
                if changes[j := changes.argmin()] < -1e-9:
                    sums[labels[i]] += rows[j] - rows[i]
                    sums[labels[j]] += rows[i] - rows[j]
                    labels[[i, j]], improved = labels[[j, i]], True
        return imbalance(rows, labels, k)

    while used < seconds:
        value, spent = timed(descend)
        best, used = min(best, value), used + spent
    return best


solve(scores(STATED["wine"][0]), 3)
figure, ratios, overruns = Figure((12, 3.2), layout="constrained"), [], []
table(
    "Imbalance on scikit-learn's tables",
    "Data, k",
    "anticlust",
    "kcut, default",
    "kcut, 5 s",
    "Lower bound",
    "5 s over anticlust",
)
for axes, (name, (rows, peers, fast_peers)) in zip(
    figure.subplots(1, 5), STATED.items(), strict=True
):
    for k, peer, fast_peer, colour in zip(
        (2, 5, 10), peers, fast_peers, ("C0", "C1", "C2"), strict=True
    ):
        default, runs = solve(scores(rows), k), [solve(scores(rows), k, limit) for limit in LIMITS]
        overruns += [
            (run.seconds - limit) / max(0.1, limit / 10)
            for run, limit in zip(runs, LIMITS, strict=True)
        ]
        best = runs[-1]
        ratio = (
            float(f"{best.imbalance:.3g}") / peer if best.optimal else best.imbalance / peer
        )  # the peer has 3 digits
        row(
            f"{name}, {k}",
            peer,
            default.imbalance,
            best.imbalance,
            "optimal" if best.optimal else best.imbalance_bound,
            target(ratio, 1),
        )
        ratios.append((default.imbalance / peer, ratio))
        axes.loglog(
            LIMITS, [run.imbalance for run in runs], ".-", color=colour, label=f"kcut, k = {k}"
        )
        axes.plot(5, peer, "s", color=colour, fillstyle="none", label="anticlust" * (k == 10))
        # Its time was not recorded, so it is a level and not a point.
        axes.axhline(fast_peer, color=colour, linestyle=":", label="ABA, untimed" * (k == 10))
    axes.set(title=name, xlabel="seconds")
figure.axes[0].set_ylabel("imbalance")
figure.legend(
    *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
)
save(figure, "quality.png")

rows = scores(np.random.default_rng(0).standard_normal((100_000, 10)))
table("100,000 × 10 normal rows in 5 s", "k", "Best peer", "kcut", "Ratio")
for k, peer in (2, 0.749), (5, 3.95), (10, 8.54), (100, 67.9):
    result = solve(rows, k, 5)
    row(k, peer, result.imbalance, target(result.imbalance / peer, 0.25))

table(
    "Tables from statsmodels, k = 5, in 5 s", "Data", "Swap descent", "kcut", "Lower bound", "Ratio"
)
# These are held out: tune on other tables.
held_out = []
for name in "fertility", "macrodata", "modechoice", "statecrime", "fair", "grunfeld":
    frame = getattr(sm.datasets, name).load_pandas().data.select_dtypes("number")
    rows = scores(frame.dropna(axis=1, how="all").dropna().to_numpy(float))
    result, peer = solve(rows, 5, 5), exchange(rows, 5, 5)
    row(
        f"{name}, {rows.shape[0]} × {rows.shape[1]}",
        peer,
        result.imbalance,
        result.imbalance_bound,
        target(result.imbalance / peer, 1),
    )
    held_out.append(result.imbalance / peer)
row("Median", "", "", "", np.median(held_out))

rows, (at_default, at_five) = rng.standard_normal((10**7, 16)), np.exp(np.log(ratios).mean(axis=0))
small, large = (solve(rows[:n], 8).seconds for n in (10**6, 10**7))
table("Search in sum", "Measure", "Value")
row("Geometric mean over anticlust on all 15 tuning rows, default effort", target(at_default, 1))
row("The same at 5 s", target(at_five, 0.5))
row("Worst overrun of a time limit, over its allowance", target(max(overruns), 1))
row(
    "10⁶ × 16, equal sizes: peak memory over the input",
    target(1 + peak_bytes(solve, rows[: 10**6], 8) / rows[: 10**6].nbytes, 4),
)
row(f"10⁷ rows ({large:.1f} s) over 10⁶ rows", target(large / small, 15))
