"""A command's time limit, which also covers starting up, reading and writing."""

import math
import time

import kcut

_WRITING_SHARE = 0.1  # of a time limit, for the outputs and for ending the process
_LEAST_SEARCH_SHARE = 1 / 5  # so that a slow start-up leaves the search something

_starts: list[float] = []


def start() -> None:
    """Count the next command's time from now, and not from when its flags have been read."""
    _starts.append(time.perf_counter())


class Clock:
    def __init__(self, limit: float | None) -> None:
        self._began = _starts.pop() if _starts else time.perf_counter()
        if limit is not None and not 0 <= limit < math.inf:
            raise kcut.InputError(
                f"--time-limit must be a finite number of at least 0, not {limit!r}."
            )
        self._limit = limit

    @property
    def left(self) -> float | None:
        """For the library's call. Ask last, once its name is loaded, which takes time too."""
        if self._limit is None:
            return None
        used = time.perf_counter() - self._began
        return max(self._limit * (1 - _WRITING_SHARE) - used, self._limit * _LEAST_SEARCH_SHARE)
