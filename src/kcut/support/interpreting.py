"""Running a simple kernel as plain Python, where that is quicker than compiling it first.

Strict floating point gives the same bits either way, so no answer depends on which way was taken.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, update_wrapper
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from kcut.support import simd

# Python takes a few microseconds for an element, and compiling takes about half a second.
MOST_ELEMENTS = 20_000  # of a call's largest array
_ELEMENTS_IN_ALL = 100_000  # over all of one kernel's calls in this process
_CALL = 50  # what a call counts for, however small its arrays

_PLAIN_SIMD = SimpleNamespace(prefetch=lambda array, index: None, raised=lambda flag: flag[0] != 0)


class Interpretable:
    """A kernel that is not compiled for small input, unless its code is at hand anyway."""

    def __init__(self, compiled: Any, cached: Callable[[], bool]) -> None:
        update_wrapper(self, compiled.py_func)
        self.compiled = compiled
        self._cached = cached
        self._left = _ELEMENTS_IN_ALL

    def __call__(self, *arguments: Any) -> Any:
        if not self._interprets(arguments):
            return self.compiled(*arguments)
        with np.errstate(all="ignore"):  # compiled integers wrap round in silence too
            return self.interpreted(*arguments)

    def _interprets(self, arguments: tuple[Any, ...]) -> bool:
        if self._left <= 0:
            return False
        elements = max(_sizes(arguments))
        if elements > MOST_ELEMENTS or (self._left == _ELEMENTS_IN_ALL and self._cached()):
            self._left = 0
            return False
        self._left -= elements + _CALL
        return True

    @cached_property
    def interpreted(self) -> Callable[..., Any]:
        return _plain(self.compiled.py_func)


def _sizes(arguments: tuple[Any, ...]) -> Iterator[int]:
    for argument in arguments:
        if isinstance(argument, tuple):
            yield from _sizes(argument)
        elif isinstance(argument, np.ndarray):
            yield argument.size


def _plain(function: Any) -> Callable[..., Any]:
    """A copy of the function that calls plain copies of its helpers."""
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if names.get(name) is simd:
            names[name] = _PLAIN_SIMD
        elif hasattr(names.get(name), "py_func"):
            names[name] = _plain(names[name].py_func)
    return FunctionType(function.__code__, names)
