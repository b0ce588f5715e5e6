"""The fewest parts under caps, beside first-fit decreasing and the known optima."""

import csv

import numpy as np

import kcut
from benchmarks.common import data, row, table, target, timed


def first_fit_decreasing(amounts, limits):
    """The number of parts, in the better of the two usual orders. Equal rows go in one step."""
    kinds, counts = np.unique(amounts, axis=0, return_counts=True)
    portions = kinds / limits
    found = []
    for sizes in [portions.sum(axis=1), portions.max(axis=1)][: amounts.shape[1]]:
        rooms = np.empty((0, len(limits)), np.int64)
        for kind in np.argsort(-sizes, kind="stable"):
            amount, count = kinds[kind], counts[kind]
            places = (rooms // amount).min(axis=1)
            opened = max(-(-(count - places.sum()) // (limits // amount).min()), 0)
            rooms = np.vstack([rooms, np.tile(limits, (opened, 1))])
            places = np.append(places, np.full(opened, (limits // amount).min()))
            taken = np.diff(np.minimum(np.cumsum(places), count), prepend=0)
            rooms -= taken[:, None] * amount
        found.append(len(rooms))
    return min(found)


def lengths(rng, n):
    return np.clip(rng.lognormal(7, 0.8, (n, 1)).astype(np.int64), 1, 4096), np.array([4096])


def triplets(rng, n):
    """Falkenauer's kind: each three fill a part exactly, so n/3 parts will do."""
    first = rng.integers(380, 491, n // 3)
    second = rng.integers(250, (1000 - first) // 2 + 1)
    return np.r_[first, second, 1000 - first - second][:, None], np.array([1000])


def uniform(rng, n, resources, low, high):
    return rng.integers(low, high + 1, (n, resources)), np.full(resources, 1000)


def cases(rng):
    yield "Sequence lengths", *lengths(rng, 1_000)
    yield "Sequence lengths", *lengths(rng, 100_000)
    yield "Sequence lengths", *lengths(rng, 1_000_000)
    for n in 500, 20_000:
        yield "A seventh to two thirds of a cap", *uniform(rng, n, 1, 133, 667)
    for n in 120, 501:
        yield "Triplets", *triplets(rng, n)
    for n, resources in (200, 2), (5_000, 2), (200, 4), (5_000, 4):
        yield "A tenth to two fifths of each cap", *uniform(rng, n, resources, 100, 400)
    yield "A fifth to a half of a cap", *uniform(rng, 1_000_000, 1, 200, 500)


def solve(amounts, limits, **asked):
    return kcut.solve(amounts, caps=dict(enumerate(limits.tolist())), threads=1, **asked)


def read(path):
    """The amounts and the limits in a file of BPPLIB, or in one of vectors."""
    numbers = np.array(path.read_text().split(), np.int64)
    if path.suffix == ".txt":
        return numbers[2:, None], numbers[1:2]
    caps = numbers[0]
    kinds = numbers[caps + 2 :].reshape(-1, caps + 1)
    return kinds[:, :caps].repeat(kinds[:, caps], axis=0), numbers[1 : caps + 1]


def rechecked(amounts, limits):
    """The parts and their bound in ten seconds. `verify` must confirm the bound."""
    result = solve(amounts, limits, time_limit=10, gap=0)
    verdict = kcut.verify(amounts, result.labels, result.certificate)
    assert verdict.valid and verdict.rechecked
    return len(result.sizes), result.parts_bound, result.seconds


def known_optima():
    if not (path := data("packing/known.csv")):
        return
    heads = "Files", "Optimum reached", "Proven", "Bound under the optimum, at most", "Median s"
    table("Known optima in 10 s", "Set", *heads)
    with open(path, newline="") as file:
        optima = {own["name"]: int(own["best_known"]) for own in csv.DictReader(file)}
    for title, start, least in ("Triplets", "Falk", 5), ("Hard28", "Hard", 4), ("Vectors", "cl", 8):
        names = [name for name in optima if name.startswith(start)]
        best = np.array([optima[name] for name in names])
        found = [rechecked(*read(path.with_name(name))) for name in names]
        parts, bounds, seconds = np.transpose(found)
        reached = target(int((parts == best).sum()), least=least)
        under = target(int((best - bounds).max()), 1)
        row(title, len(names), reached, (parts == bounds).sum(), under, np.median(seconds))


def histograms(rng):
    table(
        "Real lengths in 10 s", "Lengths", "Rows", "pack", "solve", "Its bound", "Over it, %", "s"
    )
    for name, n in ("squad", None), ("wikipedia", 10**6):
        if path := data(f"sequences/{name}_histogram.txt"):
            counts = np.loadtxt(path, np.int64)
            counts = counts if n is None else rng.multinomial(n, counts / counts.sum())
            cap = len(counts)
            rows = rng.permutation(np.arange(1, cap + 1).repeat(counts))
            parts, bound, seconds = rechecked(rows[:, None], np.array([cap]))
            figures = len(rows), kcut.pack(rows, cap).max() + 1, parts, bound
            over = target(100 * (parts / bound - 1), 0.01)
            row(name, *(f"{own:,}" for own in figures), over, seconds)


if __name__ == "__main__":
    rng = np.random.default_rng(14)
    for n in 30, 30_000:  # to compile the kernels
        solve(*uniform(rng, n, 1, 200, 500))
        solve(*uniform(rng, n, 2, 200, 500))
    table(
        "Parts at the default effort",
        *("Amounts", "Rows × caps", "First-fit decreasing", "kcut", "Its bound"),
        *("Emptiest part, % of the cap", "Seconds"),
    )
    for name, amounts, limits in cases(rng):
        result, seconds = timed(solve, amounts, limits)
        assert (result.sums <= limits).all()
        row(
            name,
            f"{len(amounts):,} × {len(limits)}",
            peer := first_fit_decreasing(amounts, limits),
            target(len(result.sizes), peer),
            result.parts_bound,
            100 * (result.sums / limits).max(axis=1).min(),
            target(seconds, 10) if len(amounts) == 1_000_000 else seconds,
        )
    known_optima()
    histograms(rng)
