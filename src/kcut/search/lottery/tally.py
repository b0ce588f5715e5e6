"""The draws so far, and how often each unit had each part."""

import hashlib

import numpy as np
import scipy

from kcut.search.lottery.space import Space
from kcut.support.arrays import Array

_MOST_MATCHED = 100  # parts; more are renumbered at random


def key_of(labels: Array, classes: Array) -> bytes:
    """It is the same for splits that differ only in the numbers of parts of one class."""
    parts, first_units, places = np.unique(labels, return_index=True, return_inverse=True)
    marks = np.stack([first_units, classes[parts]])[:, places]
    return hashlib.blake2b(marks.tobytes()).digest()


class Tally:
    """Up to `count` draws, no two of them the same but for the parts' numbering."""

    def __init__(self, space: Space, count: int) -> None:
        self._space = space
        self._draws = np.empty((count, space.units), space.label_type)
        self.made = 0
        classes = range(len(space.class_shares))
        self._alike = [np.flatnonzero(space.classes == own) for own in classes]
        self._times = np.zeros((space.units, space.task.k), np.float32)
        self._seen: set[bytes] = set()

    @property
    def draws(self) -> Array:
        return self._draws[: self.made]

    def add(self, labels: Array, rng: np.random.Generator) -> bool:
        """False if the same groups were drawn before."""
        key = key_of(labels, self._space.classes)
        if key in self._seen:
            return False
        self._seen.add(key)
        labels = self._renumbered(labels, rng)
        self._times[np.arange(len(labels)), labels] += 1
        self._draws[self.made] = labels
        self.made += 1
        return True

    def excess(self) -> Array:
        """[unit, class]: how much more often than it is owed the unit had a part of that class."""
        times = np.column_stack([self._times[:, parts].sum(axis=1) for parts in self._alike])
        return np.asarray(times - self.made * self._space.class_shares)

    def _renumbered(self, labels: Array, rng: np.random.Generator) -> Array:
        """Interchangeable parts take the numbers that their units have had least often."""
        k = self._space.task.k
        numbers = np.arange(k)
        for parts in self._alike:
            shuffled = rng.permutation(parts)
            if 1 < len(parts) <= _MOST_MATCHED:
                times = [np.bincount(labels, self._times[:, part], k)[parts] for part in shuffled]
                shuffled = shuffled[scipy.optimize.linear_sum_assignment(np.transpose(times))[1]]
            numbers[parts] = shuffled
        return numbers[labels]
