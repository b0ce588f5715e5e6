"""The fewest parts under caps, beside first-fit decreasing."""

import numpy as np

import kcut
from benchmarks.common import row, table, target, timed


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


def solve(amounts, limits):
    return kcut.solve(amounts, caps=dict(enumerate(limits.tolist())), threads=1)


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
