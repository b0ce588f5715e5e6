"""From fractions of patterns to whole parts: fix some, solve for the rest, and undo if stuck."""

import math
from collections.abc import Iterator

import numpy as np

from kcut.search.patterns.programme import Programme, Relaxed
from kcut.support.arrays import Array
from kcut.support.run import Run

_WHOLE = 1e-3  # a use that is this near to a whole number counts as that
_NOISE = 0.3  # on the uses, when one is chosen to be rounded up
_FREED_TAIL = 0.8  # of Pareto's law for how many parts are freed: mostly few, and at times all
_FEWEST_FREED = 3
_ROUNDED_SHARE = 0.1  # of the fractional parts that are left, on the first way down


class Dive:
    """Invariant: the `_fixed` patterns, each so many times, and what is `_left` make the whole."""

    def __init__(self, programme: Programme, counts: Array, root: Relaxed, run: Run) -> None:
        self._programme = programme
        self._left = counts.copy()
        self._root = root
        self._run = run
        self._fixed: list[tuple[Array, int]] = []

    def packings(self, parts: int, most_work: float) -> Iterator[list[tuple[Array, int]]]:
        """The first is made whatever its work. The others have fewer parts than all before them."""
        run = self._run
        relaxed = self._root
        allowed = math.inf
        while not run.stopped and (self._programme.work < most_work or allowed == math.inf):
            if relaxed.uses.sum() <= allowed - self._parts + _WHOLE:
                self._fix(relaxed, _ROUNDED_SHARE if allowed == math.inf else 0)
            elif self._fixed:
                self._free_some()
            else:
                return
            if not self._left.any():
                yield list(self._fixed)
                allowed = min(allowed, parts - 1, self._parts - 1)
                self._free_some()
            relaxed = self._programme.solve(self._left, allowed - self._parts, most_work)
            run.report("packing", self._programme.work / most_work)

    @property
    def _parts(self) -> int:
        return sum(times for _, times in self._fixed)

    def _fix(self, relaxed: Relaxed, share: float) -> None:
        """Fix the patterns that are used more than once, or else round up one that is used much."""
        uses = relaxed.uses
        before = len(self._fixed)
        for place in np.flatnonzero(uses >= 1 - _WHOLE):
            self._take(relaxed.patterns[place], int(uses[place] + _WHOLE))
        if len(self._fixed) > before:
            return
        order = np.argsort(-uses * self._run.rng.uniform(1 - _NOISE, 1, len(uses)), kind="stable")
        self._take(np.minimum(relaxed.patterns[order[0]], self._left), 1)
        for place in order[1 : int(share * uses.sum())]:
            self._take(relaxed.patterns[place], 1)

    def _take(self, pattern: Array, times: int) -> None:
        held = pattern > 0
        times = min(times, int((self._left[held] // pattern[held]).min()))
        if times:
            self._left -= times * pattern
            self._fixed.append((pattern, times))

    def _free_some(self) -> None:
        """One part of the newest pattern, and of some others at random."""
        rng = self._run.rng
        count = min(_FEWEST_FREED * (1 + rng.pareto(_FREED_TAIL)), len(self._fixed))
        chosen = {len(self._fixed) - 1, *rng.permutation(len(self._fixed))[: int(count)].tolist()}
        for place in sorted(chosen, reverse=True):
            pattern, times = self._fixed.pop(place)
            self._left += pattern
            if times > 1:
                self._fixed.insert(place, (pattern, times - 1))
