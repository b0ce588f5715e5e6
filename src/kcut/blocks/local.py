"""Blocks of a file, worked through on this machine's threads."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import numpy as np

from kcut.blocks import merge
from kcut.formats.stored import Stored
from kcut.support.run import Run

_MOST_THREADS = 4  # each holds a block, and memory matters more here than speed


class LocalBlocks:
    """A `Cluster` whose handles are the values themselves."""

    def __init__(self, stored: Stored, run: Run) -> None:
        self._stored = stored
        self._run = run
        self._passes = count(1)
        self.origins: Sequence[tuple[str, int]] = [piece.origin for piece in stored.pieces]
        run.threads = min(run.threads, _MOST_THREADS)

    def over_blocks(
        self, function: Callable[..., Any], jobs: dict[int, tuple[Any, ...]]
    ) -> list[Any]:
        stage = f"pass {next(self._passes)}"
        done = count()

        def work(index: int) -> Any:
            if self._run.interrupted:  # no labels cover all the rows yet
                raise KeyboardInterrupt
            self._run.report(stage, next(done) / len(jobs))
            return function(self._stored.reader(self._stored.pieces[index])(), *jobs[index])

        return self._run.map(work, list(jobs))

    def apply(self, function: Callable[..., Any], jobs: Sequence[tuple[Any, ...]]) -> list[Any]:
        return [function(*job) for job in jobs]

    def fetch(self, handles: list[Any]) -> list[Any]:
        return handles

    def search(self, arguments: tuple[Any, ...], run: Run) -> merge.Polished:
        return merge.polish(*arguments, run=run)  # type: ignore[misc]

    def labels(self, handles: list[Any], counts: dict[int, int]) -> Any:
        return np.concatenate(handles)
