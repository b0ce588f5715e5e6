"""`split` at its default effort, on its users' measures, over anticlust's three-phase search."""

import numpy as np
from scipy.stats import gmean

import kcut
from benchmarks import group_measures as measures
from benchmarks.common import row, table, target, timed
from benchmarks.matching_tables import HELD_OUT, TUNING, as_numbers, load

RANDOM_SPLITS = 51
rng = np.random.default_rng(0)


def ratios(case):
    frame = load(case.name)
    rows = as_numbers(frame)

    default, seconds = timed(kcut.split, frame, case.k, columns=list(frame), threads=1)
    labels = default.labels
    gaps = measures.distribution_gaps(rows, labels)
    random = [
        measures.distribution_gaps(rows, rng.permutation(labels)) for _ in range(RANDOM_SPLITS)
    ]
    # The energy distance depends on how levels are scaled, so this gets the peer's own columns.
    energy, energy_seconds = timed(
        kcut.split, rows, case.k, columns=range(rows.shape[1]), match="energy", threads=1
    )
    return (
        gaps.mean() / case.distributions,
        measures.correlation_gap(rows, labels) / case.correlations,
        measures.mean_gap(rows, labels) / case.means,
        (gaps / np.median(random, axis=0)).max(),
        seconds,
        measures.energies(rows, [energy.labels])[0] / case.energy,
        energy_seconds,
    )


ratios(TUNING[0])  # compiles
for title, cases in ("The tuning tables", TUNING), ("The held-out tables", HELD_OUT):
    table(
        title, "Table, k", "Distributions", "Correlations", "Means", "Worst column over random",
        "Seconds", 'Energy, with `match="energy"`', "Seconds",
    )  # fmt: skip
    found = np.array([ratios(case) for case in cases])
    for case, (*three, worst, seconds, energy, energy_seconds) in zip(cases, found, strict=True):
        name = f"{case.name.replace('_', ' ')}, {case.k}"
        row(name, *three, target(worst, 1), seconds, target(round(energy, 3), 1), energy_seconds)
    means = gmean(found)
    row(
        "Geometric mean",
        *(target(mean, 0.8) for mean in means[:3]),
        "",
        "",
        target(means[5], 0.96),
        "",
    )
