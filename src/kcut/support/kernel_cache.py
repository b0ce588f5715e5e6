"""The disk cache of compiled kernels, in place of Numba's own.

Numba's cache watches only the file that a kernel is written in, so it misses a change to a helper
or a constant elsewhere. It also writes an index before the code that the index points to, so a
full disk can leave it pointing at another version's code. And it ignores a folder that it cannot
write to, such as a filled one in a read-only image.

Here there is no index. Each entry is one file, named after everything that its machine code
depends on, and it holds a checksum of that name and its contents. An entry that is missing,
damaged or out of date is simply compiled and written again.
"""

import hashlib
import os
import pickle
import secrets
import tempfile
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba

from kcut.support import compiling
from kcut.support.kernel_stamp import code_stamp, variant_stamp
from kcut.support.run import compilations

_SUFFIX = ".kernel"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# Windows allows 260 characters in a whole path, so names are short. 48 bits tell apart the few
# versions and signatures that one folder sees.
_STAMP_DIGITS = 12
_PLACE_DIGITS = 6
_NAME_LETTERS = 12


@cache
def cache_folders() -> tuple[Path, ...]:
    """The folders to read, in order. They end with the first that can be written, if any can."""
    from numba.misc.appdirs import AppDirs

    package = Path(__file__).resolve().parent.parent
    own = f"kcut-{_short_hash(package)}"  # so that two installations do not evict each other
    candidates = [package / "__pycache__", Path(AppDirs("numba", False).user_cache_dir, own)]
    if numba.config.CACHE_DIR:
        candidates.insert(0, Path(numba.config.CACHE_DIR, own))
    for count, folder in enumerate(candidates, 1):
        if _is_writable(folder):
            return tuple(candidates[:count])
    return tuple(candidates)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class KernelCache:
    """One kernel's entries. Its methods on overloads are those that Numba's dispatcher calls.

    Numba's private interfaces serialise the code. Wherever one of them fails, for any reason, the
    kernel is compiled afresh.
    """

    def __init__(self, compiled: Any) -> None:
        self._compiled = compiled
        function = compiled.py_func
        self._kernel = f"{function.__module__}.{function.__qualname__}"
        self._name = f"{function.__name__.strip('_')[:_NAME_LETTERS]}-{_short_hash(self._kernel)}"

    @property
    def cache_path(self) -> str:
        return str(cache_folders()[-1])

    @cached_property
    def _version(self) -> str:
        """The start of this version's names. It waits for a call, when all helpers are defined."""
        return f"{self._name}-{code_stamp(self._compiled)[:_STAMP_DIGITS]}"

    def load_overload(self, signature: object, context: Any) -> object:
        """The compiled kernel for these argument types, or None.

        Numba would first set up its compiler, which takes a third of a second. Kernels call
        nothing that the set-up registers, so it is left out.
        """
        with suppress(Exception):
            from numba.core.compiler import CompileResult

            name = self._entry_name(signature, context.codegen())
            for folder in cache_folders():
                if code := _intact_code(folder / name):
                    return CompileResult._rebuild(context, *pickle.loads(code))
        compiling.announce()
        return None

    def has_entries(self) -> bool:
        """Whether this version has been compiled here, for any argument types."""
        with suppress(Exception):
            return any(any(own.glob(f"{self._version}-*{_SUFFIX}")) for own in cache_folders())
        return False

    def save_overload(self, signature: object, result: Any) -> None:
        """Write an entry whole or not at all, and remove those of other versions."""
        compilations.append(self._kernel)
        with suppress(Exception):
            from numba.core.serialize import dumps

            if result.lifted or result.library.has_dynamic_globals:  # it holds addresses
                return
            entry = Path(self.cache_path, self._entry_name(signature, result.codegen))
            entry.parent.mkdir(parents=True, exist_ok=True)
            self._remove_stale_entries()
            code = dumps(result._reduce())
            scratch = entry.with_suffix(f".{secrets.token_hex(4)}")
            try:
                scratch.write_bytes(_checksum(entry, code) + code)
                os.replace(scratch, entry)
            finally:
                scratch.unlink(missing_ok=True)

    def flush(self) -> None:
        """Numba asks this before it recompiles. An entry is never out of date, so none goes."""

    def _entry_name(self, signature: object, codegen: Any) -> str:
        return f"{self._version}-{variant_stamp(signature, codegen)[:_STAMP_DIGITS]}{_SUFFIX}"

    def _remove_stale_entries(self) -> None:
        for entry in Path(self.cache_path).glob(f"{self._name}-*"):
            if not entry.name.startswith(self._version):
                with suppress(OSError):
                    entry.unlink()


def _intact_code(entry: Path) -> bytes | None:
    try:
        content = entry.read_bytes()
    except OSError:
        return None
    code = content[_CHECKSUM_BYTES:]
    return code if content[:_CHECKSUM_BYTES] == _checksum(entry, code) else None


def _checksum(entry: Path, code: bytes) -> bytes:
    return hashlib.sha256(entry.name.encode() + code).digest()


def _short_hash(place: object) -> str:
    return hashlib.sha256(os.fsencode(str(place))).hexdigest()[:_PLACE_DIGITS]
