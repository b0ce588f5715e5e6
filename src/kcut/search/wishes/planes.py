"""Schedules from the lines of an affine plane, in which no two rows meet twice.

The rows stand in columns of k. In round m, part b takes the row at ``b − m·x`` of each column x.
Two such lines cross at most once if the arithmetic is that of a field, which exists if k is a power
of a prime. For other k, the schedule is only a good start.
"""

import numpy as np

from kcut.support.arrays import Array


def plane_schedule(n: int, k: int, rounds: int) -> Array:
    """[round, row]: labels of sizes that differ by at most one. Neighbouring rows seldom meet."""
    sums, products = _arithmetic(k)
    columns, heights = np.divmod(np.arange(n), k)
    schedule = sums[heights, products[np.arange(rounds)[:, None] % k, columns % k]]
    if rounds > k:  # the columns' own pairs have not met yet
        schedule[k] = np.arange(n) * k // n
    return np.asarray(schedule)


def _arithmetic(k: int) -> tuple[Array, Array]:
    """The sums and products in the field with k elements, or else in the integers mod k."""
    prime = next((divisor for divisor in range(2, k + 1) if k % divisor == 0), 1)
    degree = next((power for power in range(2, k.bit_length()) if prime**power == k), 1)
    numbers = np.arange(k)
    if degree == 1:
        return (numbers[:, None] + numbers) % k, numbers[:, None] * numbers % k
    # An element is a polynomial, whose coefficients are its digits.
    places = prime ** np.arange(degree)
    digits = numbers[:, None] // places % prime
    sums = np.zeros((k, k), np.int64)
    for place, own in zip(places, digits.T, strict=True):
        sums += (own[:, None] + own) % prime * place
    powers = next(own for rest in digits if len(own := _powers_of_x(rest, prime)) == k - 1)
    logs = np.argsort(powers)
    products = np.zeros((k, k), np.int64)
    products[1:, 1:] = np.array(powers)[(logs[:, None] + logs) % (k - 1)]
    return sums, products


def _powers_of_x(rest: Array, prime: int) -> list[int]:
    """The powers of x until they come back to 1, if x to the degree is `rest`."""
    if rest[0] == 0:  # they never would
        return []
    degree = len(rest)
    places = prime ** np.arange(degree)
    power = np.eye(degree, dtype=np.int64)[0]
    powers = [1]
    while True:
        power = (np.append(0, power[:-1]) + power[-1] * rest) % prime
        if power @ places == 1:
            return powers
        powers.append(int(power @ places))
