"""A hash of all that goes into a kernel's machine code, and of nothing else.

Numba inlines the helpers that a kernel calls and freezes the constants that it reads, wherever they
are written. So the stamp follows the kernel's names through the package. An edit then compiles
again only the kernels that it can affect.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

# Numba's settings that change the code it makes. The processor's are in the code generator's own
# description, and the others, such as the number of threads, only matter when code runs.
_CODE_SETTINGS = (
    "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "DEBUG_JIT", "DEBUG_NRT", "DISABLE_INTEL_SVML",
    "ENABLE_AVX", "EXTEND_VARIABLE_LIFETIMES", "LLVM_REFPRUNE_FLAGS", "LLVM_REFPRUNE_PASS",
    "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE",
)  # fmt: skip


def code_stamp(compiled: Any) -> str:
    """For a kernel's code, with its helpers, its constants and its options."""
    return _hashed(list(_facts(compiled, (), set())))


def variant_stamp(signature: Any, codegen: Any) -> str:
    """For one compilation of a kernel: the arguments' types, the compiler and the processor."""
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    settings = [getattr(numba.config, name, None) for name in _CODE_SETTINGS]
    fields = list(_field_names(getattr(signature, "args", signature)))
    return _hashed([str(signature), fields, codegen.magic_tuple(), versions, settings])


def _hashed(facts: list[Any]) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def _field_names(types: Any) -> Iterator[object]:
    """A named tuple's type prints without them, and their order decides what the code reads."""
    for kind in types:
        yield getattr(kind, "fields", None)
        if isinstance(kind, numba.types.BaseTuple):
            yield from _field_names(kind)


def _facts(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """What a value adds to the code of a function that mentions these names."""
    if hasattr(value, "py_func"):
        options = value.targetoptions.items()
        yield sorted((name, sorted(own) if isinstance(own, set) else own) for name, own in options)
        yield from _facts(value.py_func, names, seen)
    elif isinstance(value, FunctionType) and _is_ours(value.__module__):
        yield value.__module__, value.__qualname__
        if value not in seen:
            seen.add(value)
            yield from _function_facts(value, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if _is_ours(value.__name__):
            yield from _named_facts(vars(value), names, seen)
    elif isinstance(value, numba.core.extending._Intrinsic):
        yield value.__name__, _source(value.__module__)  # it may run any of its module's Python
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, type | FunctionType):
        yield value.__module__, value.__qualname__, getattr(value, "_fields", None)
    else:
        yield repr(value)


def _function_facts(function: FunctionType, seen: set[object]) -> Iterator[object]:
    names: list[str] = []
    for code in _nested(function.__code__):
        constants = [item for item in code.co_consts if not isinstance(item, CodeType)]
        yield code.co_code, code.co_names, code.co_varnames, code.co_argcount, constants
        names += code.co_names
    captured = [cell.cell_contents for cell in function.__closure__ or ()]
    for value in *captured, *(function.__defaults__ or ()):
        yield from _facts(value, tuple(names), seen)
    yield from _named_facts(function.__globals__, tuple(names), seen)


def _named_facts(
    space: dict[str, Any], names: tuple[str, ...], seen: set[object]
) -> Iterator[object]:
    for name in names:
        if name in space:
            yield from _facts(space[name], names, seen)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for item in code.co_consts:
        if isinstance(item, CodeType):
            yield from _nested(item)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "kcut"


@cache
def _source(module: str) -> str:
    return _hashed([inspect.getsource(sys.modules[module])])
