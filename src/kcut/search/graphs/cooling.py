"""The pace of one anneal, counted in work or, under a time limit, by the clock."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from kcut.support import cost_model
from kcut.support.run import Run

_STAGES = 120  # enough that the steps in temperature are not felt
_COOLING_POWER = 1.3  # a little more time at the cold end, where the last edges are won
_REHEATING = 2.5  # a resumed anneal starts at the sum of the two temperatures over this
_LEG_WORK = 3e6  # long enough that the Python between legs is not felt
_SHORTEST_CLOCKED = 2e7  # a shorter anneal is counted in work, since the clock's noise would show


@dataclass(frozen=True)
class Cooling:
    """From `hot` to `cold` in `work`."""

    hot: float
    cold: float
    work: float
    run: Run

    @staticmethod
    def of(temperatures: tuple[float, float], work: float, run: Run, resumed: bool) -> "Cooling":
        hot, cold = temperatures
        return Cooling((hot + cold) / _REHEATING if resumed else hot, cold, work, run)

    def legs(self) -> Iterator[tuple[float, float, float]]:
        """(from, to, work), for a kernel that counts its own work. The way runs from 0 to 1."""
        count = int(min(max(self.work / _LEG_WORK, 1), _STAGES))
        clocked = self.run.timed and self.work > _SHORTEST_CLOCKED
        began = time.perf_counter()
        work = self.work / count
        given = 0.0
        for leg in range(count):
            if self.run.stopped:
                return
            yield leg / count, (leg + 1) / count, work
            given += work
            if clocked and leg + 1 < count:
                spent = (time.perf_counter() - began) * cost_model.SECOND
                work = max(self.work - spent, 0) / (count - leg - 1) * given / spent

    def stages(self, sweep_work: float, least: int = 1) -> Iterator[tuple[float, int]]:
        """(temperature, sweeps), in stages of at least `least` sweeps."""
        clocked = self.run.timed and self.work > _SHORTEST_CLOCKED
        began = time.perf_counter()
        spent = 0.0
        while spent < self.work and not self.run.stopped:
            sweeps = max(least, int(self.work / _STAGES / sweep_work))
            left = 1 - min((spent + sweeps * sweep_work / 2) / self.work, 1)
            self.run.advance(1 - left)
            yield self.cold + (self.hot - self.cold) * left**_COOLING_POWER, sweeps
            now = spent + sweeps * sweep_work
            if clocked:
                now = (time.perf_counter() - began) * cost_model.SECOND
            sweep_work = (sweep_work + (now - spent) / sweeps) / 2
            spent = now
