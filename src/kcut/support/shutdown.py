"""What a signal handler needs in order to stop a search, or to end the process tidily.

This module imports almost nothing, so that the handlers are in place before anything slow loads.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_interruptible: list[Callable[[], bool]] = []
_clean_ups: list[Callable[[], object]] = []


@contextmanager
def interruptible(stop: Callable[[], bool]) -> Iterator[None]:
    """Inside the block, Ctrl-C calls `stop`, which says whether it will see to the stopping."""
    _interruptible.append(stop)
    try:
        yield
    finally:
        _interruptible.remove(stop)


def stop_search() -> bool:
    """Ask the running search to return its best so far, as from a signal handler.

    Returns
    -------
    bool
        False if none is running, or if it had already been asked.

    Examples
    --------
    >>> stop_search()
    False
    """
    return bool(_interruptible) and _interruptible[-1]()


@contextmanager
def cleaning_up(action: Callable[[], object]) -> Iterator[None]:
    """Call `action` when the block ends, or when a signal ends the process inside it.

    Parameters
    ----------
    action : callable
        It takes no arguments. `clean_up` calls it, so it may run twice, and on any thread.

    Returns
    -------
    context manager

    Examples
    --------
    >>> with cleaning_up(lambda: print("tidy")):
    ...     pass
    tidy
    """
    _clean_ups.append(action)
    try:
        yield
    finally:
        try:
            action()
        finally:
            _clean_ups.remove(action)


def clean_up() -> None:
    """Remove half-written files and restore the cursor, before a process ends without unwinding.

    Examples
    --------
    >>> clean_up()
    """
    for action in _clean_ups[::-1]:
        with suppress(Exception):
            action()
