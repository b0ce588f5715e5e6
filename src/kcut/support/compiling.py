"""Telling a front end that kernels are about to be compiled. It imports nothing slow."""

from collections.abc import Callable

_listeners: list[Callable[[], object]] = []


def on_compiling(listener: Callable[[], object]) -> None:
    """Have a function called once, if and when this process first has to compile a kernel.

    Parameters
    ----------
    listener : callable
        It takes no arguments, and may be called on any thread.

    Examples
    --------
    >>> on_compiling(lambda: None)
    """
    _listeners.append(listener)


def announce() -> None:
    while _listeners:
        _listeners.pop(0)()
