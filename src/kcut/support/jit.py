"""The decorators that compile every kernel."""

from collections.abc import Callable
from contextlib import suppress
from typing import ParamSpec, TypeVar, cast

import numba

from kcut.support.interpreting import Interpretable
from kcut.support.kernel_cache import KernelCache

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")


def _if_known(**options: bool) -> dict[str, bool]:
    """Those of Numba's private options that this Numba has. They only save time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Kernels allocate nothing: callers pass the work space. That lets them drop reference counting,
# which is costly on tuples of arrays and makes up much of the compile time.
_OPTIONS = {"nogil": True, "error_model": "numpy", **_if_known(_nrt=False, no_cfunc_wrapper=True)}
_HELPER_OPTIONS = _if_known(no_cpython_wrapper=True, forceinline=True)


def _cached(
    function: Callable[Parameters, Returned], **extra: object
) -> Callable[Parameters, Returned]:
    compiled = numba.njit(**_OPTIONS, **extra)(function)
    # With a Numba whose cache works otherwise, every run compiles.
    with suppress(Exception):
        asked = {name for name in vars(type(compiled._cache)) if name.endswith("_overload")}
        if asked == {"load_overload", "save_overload"}:
            compiled._cache = KernelCache(compiled)
    return cast(Callable[Parameters, Returned], compiled)


def kernel(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Compile with strict floating point: fit for bounds and proofs."""
    return _cached(function)


def simple_kernel(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """A `kernel` with no vectors, whose time goes with its arrays. Small input runs as Python."""
    return unless_small(_cached(function))


def unless_small(compiled: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """A strict kernel, for calls that are known to be short if their arrays are small."""
    cached = getattr(getattr(compiled, "_cache", None), "has_entries", lambda: False)
    return cast(Callable[Parameters, Returned], Interpretable(compiled, cached))


def loose_kernel(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Compile with sums free to be reordered: for search only, never for a bound."""
    return _cached(function, fastmath={"reassoc", "contract", "nsz"})


def helper(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Compile a function that only other kernels call. Calling it from Python is an error."""
    compiled = numba.njit(**_OPTIONS, **_HELPER_OPTIONS)(function)
    return cast(Callable[Parameters, Returned], compiled)
