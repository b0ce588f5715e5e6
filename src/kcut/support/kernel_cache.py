"""The disk cache of compiled kernels, in place of Numba's own.

Numba's cache watches only the file that a kernel is written in, so it misses a change to a helper
or a constant elsewhere. It also writes an index before the code that the index points to, so a
full disk can leave it pointing at another version's code.

Here there is no index. Each entry is one file, named after everything that its machine code
depends on, and it holds a checksum of that name and its contents. An entry that is missing,
damaged or out of date is simply compiled and written again.
"""

import hashlib
import os
import pickle
import platform
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba

from kcut.support import compiling
from kcut.support.run import compilations

_SUFFIX = ".kernel"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_NAME_DIGITS = 16  # 64 bits tell apart the few versions and signatures that one folder sees


@cache
def source_stamp() -> str:
    """A hash of every source file of the package, since any may hold what a kernel inlines."""
    package = Path(__file__).parent.parent
    files = sorted(package.rglob("*.py"))
    if not files:
        raise FileNotFoundError("The package is installed without its source.")
    state = hashlib.sha256()
    for file in files:
        state.update(file.relative_to(package).as_posix().encode() + b"\0")
        state.update(file.read_bytes() + b"\0")
    return state.hexdigest()[:_NAME_DIGITS]


class KernelCache:
    """One kernel's entries. Its methods on overloads are those that Numba's dispatcher calls.

    Numba's private interfaces choose the folder and serialise the code. Wherever one of them
    fails, for any reason, the kernel is compiled afresh.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        from numba.core.caching import CompileResultCacheImpl

        self._serialiser = CompileResultCacheImpl(function)
        self.cache_path = self._serialiser.locator.get_cache_path()
        self._kernel = f"{function.__module__}.{function.__qualname__}"
        self._stamp = source_stamp()

    def load_overload(self, signature: object, context: Any) -> object:
        """The compiled kernel for these argument types, or None.

        Numba would first set up its compiler, which takes a third of a second. Kernels call
        nothing that the set-up registers, so it is left out.
        """
        with suppress(Exception):
            entry = self._entry(signature, context.codegen())
            content = entry.read_bytes()
            checksum = content[:_CHECKSUM_BYTES]
            code = content[_CHECKSUM_BYTES:]
            if checksum == _checksum(entry, code):
                return self._serialiser.rebuild(context, pickle.loads(code))
        compiling.announce()
        return None

    def has_entries(self) -> bool:
        """Whether this version has been compiled here, for any argument types."""
        with suppress(OSError):
            return any(Path(self.cache_path).glob(f"{self._kernel}-{self._stamp}-*{_SUFFIX}"))
        return False

    def save_overload(self, signature: object, compiled: Any) -> None:
        """Write an entry whole or not at all, and remove those of other versions."""
        from numba.core.serialize import dumps

        compilations.append(self._kernel)
        with suppress(Exception):
            if not self._serialiser.check_cachable(compiled):
                return
            entry = self._entry(signature, compiled.codegen)
            entry.parent.mkdir(parents=True, exist_ok=True)
            self._remove_stale_entries()
            code = dumps(self._serialiser.reduce(compiled))
            scratch = entry.with_name(f"{entry.name}.{secrets.token_hex(4)}.part")
            try:
                scratch.write_bytes(_checksum(entry, code) + code)
                os.replace(scratch, entry)
            finally:
                scratch.unlink(missing_ok=True)

    def flush(self) -> None:
        """Numba asks this before it recompiles. An entry is never out of date, so none goes."""

    def _entry(self, signature: object, codegen: Any) -> Path:
        compiler = (sys.version, platform.machine(), numba.__version__, llvmlite.__version__)
        settings = sorted(
            (name, value)
            for name, value in os.environ.items()
            if name.startswith("NUMBA_") and name != "NUMBA_CACHE_DIR"
        )
        facts = repr((str(signature), codegen.magic_tuple(), compiler, settings))
        variant = hashlib.sha256(facts.encode()).hexdigest()[:_NAME_DIGITS]
        return Path(self.cache_path, f"{self._kernel}-{self._stamp}-{variant}{_SUFFIX}")

    def _remove_stale_entries(self) -> None:
        for entry in Path(self.cache_path).glob(f"{self._kernel}-*{_SUFFIX}*"):
            if self._stamp not in entry.name:
                with suppress(OSError):
                    entry.unlink()


def _checksum(entry: Path, code: bytes) -> bytes:
    return hashlib.sha256(entry.name.encode() + code).digest()
