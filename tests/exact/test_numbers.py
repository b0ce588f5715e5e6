import functools
from fractions import Fraction

import numpy as np
import pytest

import kcut
from kcut.exact.numbers import weakening
from kcut.exact.numbers.objectives import LargestSum, SumOfSquares
from kcut.exact.numbers.subsets import Listing
from kcut.support.run import Run

KINDS = {
    "wide": lambda rng, n: rng.integers(2**48, size=n).tolist(),
    "ties and zeros": lambda rng, n: (rng.integers(5, size=n) * 7 + (rng.random(n) < 0.2)).tolist(),
    "near each other": lambda rng, n: (10**12 + rng.integers(50, size=n)).tolist(),
    "dominant": lambda rng, n: (10 ** rng.uniform(0, 6, n)).astype(int).tolist(),
    "past int64": lambda rng, n: [
        (int(rng.integers(1, 6)) << 90) + int(rng.integers(99)) for _ in range(n)
    ],
    "mixed scales": lambda rng, n: [
        int(rng.integers(1, 9)) << int(rng.choice([0, 40, 99])) for _ in range(n)
    ],
}


def least(numbers, k, kind):
    """By trying every part for the lowest number that is left."""
    sums = [0]
    for number in numbers:
        sums += [own + number for own in sums]

    @functools.cache
    def best(left, parts):
        if parts == 1 or not left:
            return sums[left] ** kind.power
        values = []
        lowest = left & -left
        others = rest = left ^ lowest
        while True:
            pair = sums[others | lowest] ** kind.power, best(rest ^ others, parts - 1)
            values.append(max(pair) if kind is LargestSum else sum(pair))
            if not others:
                return min(values)
            others = (others - 1) & rest

    return best(len(sums) - 1, k)


@pytest.mark.parametrize("objective", [LargestSum, SumOfSquares])
@pytest.mark.parametrize("name", KINDS)
def test_the_proof_agrees_with_brute_force(name, objective, rng, monkeypatch):
    for turn in range(40):
        # A short first list must be narrowed, and then outgrown.
        monkeypatch.setattr(weakening, "_CAPACITIES", (2**17,) if turn % 2 else (16, 2**12))
        n = int(rng.integers(1, 11))
        k = int(rng.integers(2, 6))
        numbers = KINDS[name](rng, n)
        amounts = np.array(numbers, object if max(numbers) > 2**60 else np.int64)
        start = rng.integers(k, size=n)
        labels, proven = weakening.exhaust_numbers(amounts, k, objective, start, np.inf, Run())
        judge = objective(numbers, k)
        assert proven
        assert judge.value(judge.sums(labels)) == least(numbers, k, objective), (numbers, k)


@pytest.mark.parametrize("n", [1, 5, 12, 19])
def test_the_listing_holds_every_subset_in_the_window(n, rng):
    numbers = np.sort(rng.integers(1, rng.choice([30, 2**40]), n))[::-1].copy()
    sums = np.zeros(1, np.int64)
    for number in numbers:
        sums = np.concatenate([sums, sums + number])
    low, high = np.quantile(sums, [0.3, 0.33]).astype(int).tolist()
    listing = Listing(numbers, low, high, 2**17)
    while not listing.finished:
        assert listing.advance()
    listed = listing.subsets()
    assert sorted(listed.masks) == np.flatnonzero((low <= sums) & (sums <= high)).tolist()
    assert (sums[listed.masks] == listed.sums).all()


def test_too_little_work_proves_nothing(rng):
    numbers = rng.integers(2**48, size=44)
    start = np.arange(44) % 3
    assert not weakening.exhaust_numbers(numbers, 3, LargestSum, start, 1e5, Run())[1]


@pytest.mark.parametrize("objective", ["imbalance", "largest"])
@pytest.mark.parametrize("k", [2, 3, 7])
def test_41_numbers_of_48_bits_are_proven_at_the_default_effort(objective, k, rng):
    assert kcut.solve(rng.integers(2**48, size=41), k, objective=objective).optimal


@pytest.mark.parametrize("sign", [1, -1])
def test_real_numbers_are_proven_exactly(sign, rng):
    values = rng.lognormal(size=14)
    scale = max(Fraction(value).denominator for value in values)
    numbers = [int(Fraction(value) * scale) for value in values]
    result = kcut.solve(sign * values, 2)
    judge = SumOfSquares(numbers, 2)
    assert result.optimal
    assert judge.value(judge.sums(result.labels)) == least(numbers, 2, SumOfSquares)
