"""Random numbers of the kinds that break careless arithmetic."""

import numpy as np

EPS = 2.0**-52


def _small(rng, n):
    return rng.integers(0, rng.choice([2, 4, 10, 1000]), n)


def _large_offset(rng, n):
    offset = rng.choice([10**6, 10**12, 10**13, 1_700_000_000_000_000, 2**53 - 1000])
    return (offset + _small(rng, n)) * rng.choice([1, -1])


def _multiples_of_a_large_number(rng, n):
    return rng.integers(1, 4, n) * rng.choice([10**6, 10**13, 3 * 10**15]) + rng.integers(0, 9, n)


def _one_or_two_huge(rng, n):
    values = _small(rng, n)
    values[rng.integers(n, size=2)] = rng.choice([10**14, -(10**14), 2**53, -(2**53)], 2)
    return values


def _decimals(rng, n):
    digits = rng.integers(1, 4)
    return np.round(_small(rng, n) / 10**digits + rng.choice([0, 0, -0.5, 1e3, 1e10]), digits)


def _standardised(rng, n):
    values = _decimals(rng, n)
    return (values - values.mean()) / (values.std() or 1)


def _nearly_on_a_lattice(rng, n):
    values = (_small(rng, n) + rng.choice([0, 0, 1, 100])) * rng.choice([1, 1 / 3, np.pi, 0.1])
    size = values if rng.random() < 0.5 else values.max()
    return values + size * EPS * rng.integers(-3, 4, n) * rng.choice([1, 4, 10, 1000])


def _mixed_scales(rng, n):
    exponents = rng.choice([-200, -40, -18, -16, -8, 0, 8, 16, 20, 40], rng.integers(2, 4))
    values = rng.choice([1 / 3, 1, 1.5, 2, 7], n) * 10.0 ** rng.choice(exponents, n)
    values[0] = max(values[0], 1e-40)  # data with nothing larger than 1e-140 is refused
    return values * (rng.choice([1, -1], n) if rng.random() < 0.4 else 1)


KINDS = [
    _small,
    lambda rng, n: _small(rng, n) - 2,
    lambda rng, n: np.floor(rng.pareto(0.7, n)).clip(0, 1e9),
    _large_offset,
    _multiples_of_a_large_number,
    _one_or_two_huge,
    lambda rng, n: rng.integers(-(2**53), 2**53, n),
    _decimals,
    _standardised,
    _nearly_on_a_lattice,
    _mixed_scales,
    lambda rng, n: rng.standard_normal(n),
    lambda rng, n: 10.0 ** rng.choice([9, 14, 15, 20]) * (1 + _small(rng, n) * EPS),
    lambda rng, n: _decimals(rng, n).astype(np.float32),
    lambda rng, n: np.where(rng.random(n) < 0.5, 0, rng.lognormal(0, 3, n)),
]


def random_values(rng, n):
    return KINDS[rng.integers(len(KINDS))](rng, n)


def is_whole(values):
    """Whole numbers of an accepted size, for which kcut promises exact comparisons."""
    values = np.asarray(values, float)
    return bool((values % 1 == 0).all() and np.abs(values).max(initial=0) <= 2**53)
