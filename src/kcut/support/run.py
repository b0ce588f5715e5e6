"""The clock, threads, interrupts and progress of one call.

The work runs on a thread of its own while the caller's thread waits. That thread alone sees
Ctrl-C and the deadline, and passes both on through one byte that kernels poll.
"""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from kcut.support import limits, shutdown
from kcut.support.arrays import Array
from kcut.support.errors import InputError, finite_number, whole_number
from kcut.support.types import StopReason

T = TypeVar("T")
_TICK = 0.05  # seconds between reports of progress
_GRACE = 0.04  # seconds past the limit that finishing a first answer may take
compilations: list[str] = []  # the kernels that this process has had to compile


@dataclass(frozen=True)
class Progress:
    """What a ``progress`` callback receives, up to twenty times a second.

    Attributes
    ----------
    stage : str
        What is running, such as ``"search"``.
    fraction : float
        The share of the time limit used, or without one the share of the stage done.
    seconds : float
        Time since the call began.
    best : float or None
        The best value so far: the imbalance, the largest load, the number of parts, a graph's cut
        or a QUBO's value. It is None until there are first labels.
    bound : float or None
        What is proven of the best possible value by then, in the same units.
    """

    stage: str
    fraction: float
    seconds: float
    best: float | None
    bound: float | None = None


ProgressOption = Callable[[Progress], object] | bool | None


def new_flag() -> Array:
    """A stop flag for kernels, not yet raised."""
    return np.zeros(1, np.uint8)


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Deadline(NamedTuple):
    """When the whole call, or one share of its time, must stop."""

    seconds: float  # since the call began
    flag: Array  # the byte that kernels poll. Once raised, it is never lowered.


class Run:
    """What every stage of one call shares."""

    def __init__(
        self,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int | None = 1,
        progress: ProgressOption = None,
        gap: float | None = None,
    ) -> None:
        self.started = time.perf_counter()
        self.limit = math.inf if time_limit is None else finite_number(time_limit, "time_limit")
        self.timed = time_limit is not None  # whether searches are paced by the clock
        self.seed = whole_number(seed, "seed", least=0)
        self.rng = np.random.default_rng(self.seed)
        self.threads = (
            cores() if threads is None else whole_number(threads, "threads", most=limits.THREADS)
        )
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise InputError(f"progress must be a function, True or None, not {progress!r}.")
        self.reserve = 0.0  # seconds held back from the search for wrapping up
        self.has_its_answer = False  # whether the objectives still to come only break its ties
        self.in_own_units: Callable[[float, float], tuple[float, float]] | None = None
        self.hears_best = False  # whether the search in hand reports the answer's own value
        self.is_watched = False  # whether anything listens to progress
        self._standing: tuple[float, float] | None = None  # the answer's value and its bound
        self.gap = None if gap is None else finite_number(gap, "gap")
        self.near_enough = False  # whether the answer has been proven within the gap
        self.interrupted = False
        self.interrupt_flag = new_flag()  # for kernels that only Ctrl-C may stop
        self._deadlines = [_Deadline(math.inf, new_flag())]  # the innermost share is last
        self._compilations = len(compilations)
        self._span = (0.0, 0.0)
        self._progress = progress
        self._status: tuple[str, float] = ("set-up", 0.0)
        self._pool: ThreadPoolExecutor | None = None

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def flag(self) -> Array:
        """The byte that tells kernels that the current share of the time is over."""
        return self._deadlines[-1].flag

    @property
    def left(self) -> float:
        """Seconds until the current share of the time is over."""
        return self._left_until(self._deadlines[-1])

    def _left_until(self, deadline: _Deadline) -> float:
        return min(deadline.seconds, self.limit - self.reserve) - self.seconds

    @property
    def stopped(self) -> bool:
        return self.interrupted or self.near_enough or bool(self.flag[0]) or self.left <= 0

    @property
    def overdue(self) -> bool:
        """Whether even building a first answer must now be cut short."""
        compiled = len(compilations) > self._compilations  # then the limit could not be kept anyway
        late = self._left_until(self._deadlines[0]) < -_GRACE
        return self.interrupted or (late and not compiled)

    def share(self, fraction: float) -> AbstractContextManager[None]:
        """A block that is stopped once this fraction of the time left is used. Shares nest."""
        return self.at_most(max(self.left, 0.0) * fraction) if fraction < 1 else nullcontext()

    @contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """A block that is stopped after this long, or sooner if the time left is less."""
        outer = self._deadlines[-1]
        end = min(outer.seconds, self.seconds + seconds)
        self._deadlines.append(_Deadline(end, outer.flag.copy()))
        try:
            yield
        finally:
            self._deadlines.pop()

    @contextmanager
    def by_effort(self, wanted: bool = True) -> Iterator[None]:
        """A block whose searches end after their default effort, even if there is time left."""
        timed = self.timed
        self.timed = timed and not wanted
        try:
            yield
        finally:
            self.timed = timed

    def interrupt(self) -> bool:
        """Make the work return its best so far. False if it had already been asked to."""
        first = not self.interrupted
        self.interrupted = True
        self.interrupt_flag[0] = 1
        self._raise_due_flags()
        return first

    def is_near(self, value: float, bound: float) -> bool:
        """Whether a value is within the gap of the best, which lies between it and its bound."""
        if self.gap is None or self.has_its_answer or value * bound < 0:
            return False
        return abs(value - bound) <= self.gap * min(abs(value), abs(bound))

    def stop_if_near(self, value: float, bound: float) -> bool:
        """Stop as at a deadline, if the answer's value is within the gap of its proven bound."""
        if self.is_near(value, bound):
            self.near_enough = True
            self._raise_due_flags()
        return self.near_enough

    def _raise_due_flags(self) -> None:
        for deadline in self._deadlines[:]:
            if self.interrupted or self.near_enough or self._left_until(deadline) <= 0:
                deadline.flag[0] = 1

    def stop_reason(self, optimal: bool, otherwise: StopReason) -> StopReason:
        if self.interrupted:
            return "interrupted"
        if optimal:
            return "optimal"
        if self.near_enough:
            return "gap"
        return "time limit" if self.stopped else otherwise

    def report(
        self, stage: str, fraction: float, best: float | None = None, span: float = 0.0
    ) -> None:
        """Set what progress shows. `advance` then moves through `span` of the stage."""
        self._status = (stage, fraction)
        if best is not None and self.hears_best and self._standing:
            self._standing = (best, self._standing[1])
        self._span = (fraction, span)

    def advance(self, fraction: float) -> None:
        self._status = (self._status[0], self._span[0] + fraction * self._span[1])

    @property
    def has_a_standing(self) -> bool:
        return self._standing is not None

    def stand_at(self, value: float, bound: float) -> None:
        """Set the answer's value and its bound, as progress shows them."""
        self._standing = (value, bound)

    def _progress_now(self, done: bool) -> Progress:
        stage, fraction = self._status
        if self.timed:
            fraction = self.seconds / max(self.limit, 1e-9)
        standing = self._standing
        if standing and self.in_own_units:
            standing = self.in_own_units(*standing)
        best, bound = standing or (None, None)
        return Progress(stage, 1.0 if done else min(fraction, 1), self.seconds, best, bound)

    def map(self, function: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
        """Apply `function` to each item on the threads given, keeping the order."""
        if self._pool is None or len(items) < 2:
            return [function(item) for item in items]
        return list(self._pool.map(function, items))

    def supervise(self, work: Callable[[], T]) -> T:
        """Run `work`, stopping it at the deadline or on Ctrl-C. A second Ctrl-C is raised."""
        outcome: Future[T] = Future()

        def target() -> None:
            try:
                with (
                    ThreadPoolExecutor(self.threads) if self.threads > 1 else nullcontext() as pool
                ):
                    self._pool = pool
                    value = work()
                outcome.set_result(value)
            except BaseException as error:
                outcome.set_exception(error)

        with self._listener() as listener, shutdown.interruptible(self.interrupt):
            self.is_watched = listener is not None
            try:
                threading.Thread(target=target, name="kcut", daemon=True).start()
                self._watch(outcome, listener)
            except BaseException:
                self.interrupt()
                raise
        return outcome.result()

    def _listener(self) -> AbstractContextManager[Any]:
        if self._progress is True:
            from kcut.support.bar import progress_bar

            return progress_bar()
        return nullcontext(self._progress or None)

    def _watch(self, outcome: Future[Any], listener: Callable[[Progress], object] | None) -> None:
        while True:
            try:
                wait([outcome], _TICK if self.flag[0] else min(_TICK, max(self.left, 0.0)))
                done = outcome.done()
                if not done:
                    self._raise_due_flags()
                if listener and not self.interrupted:
                    listener(self._progress_now(done))
                if done:
                    return
            except KeyboardInterrupt:
                if not self.interrupt():
                    raise
