"""Filling the cache of compiled code ahead of need. It imports nothing slow until it is asked."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from kcut.support.shutdown import cleaning_up


def fill_cache(announce: Callable[[str], object] | None = None) -> None:
    """Compile the kernels that common jobs need, as ``kcut compile`` does.

    Parameters
    ----------
    announce : callable, optional
        Called with the name of each kind of job as it begins.

    Examples
    --------
    >>> fill_cache(print)  # doctest: +SKIP
    """
    from kcut.support import interpreting
    from kcut.warming.jobs import JOBS

    most = interpreting.MOST_ELEMENTS
    interpreting.MOST_ELEMENTS = -1
    try:
        for name, job in JOBS.items():
            if announce:
                announce(name)
            job()
    finally:
        interpreting.MOST_ELEMENTS = most


@contextmanager
def compiling_ahead(rows: int) -> Iterator[None]:
    """If the block has to compile, let a second process compile the end of `split` meanwhile.

    Parameters
    ----------
    rows : int
        The table's, which decide how the split ends.

    Returns
    -------
    context manager
        When it ends, so does that process.

    Examples
    --------
    >>> with compiling_ahead(100):
    ...     pass
    """
    from kcut.support.compiling import on_compiling
    from kcut.support.run import cores

    helpers: list[subprocess.Popen[bytes]] = []
    wanted = cores() > 1

    def start() -> None:
        if wanted:
            with suppress(OSError), open(os.devnull, "r+b") as nothing:
                # -P keeps the working folder out of its imports, as it is out of this process's.
                command = [sys.executable, "-P", "-m", __name__, str(rows)]
                helpers.append(
                    subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing)
                )

    def stop() -> None:
        nonlocal wanted
        wanted = False
        for helper in helpers:
            helper.kill()
            helper.wait()

    on_compiling(start)
    with cleaning_up(stop):
        yield
