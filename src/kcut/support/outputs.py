"""Writing files: each whole or not at all, and a run's outputs all or none."""

import itertools
import json
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from kcut.support.display import listed
from kcut.support.errors import InputError
from kcut.support.files import PathLike
from kcut.support.shutdown import cleaning_up

_SCRATCH_LETTERS = 50  # at four bytes a letter, the scratch name stays under 255 bytes
_IN_USE = "it is open in another program, such as Excel"


def check_writable(path: PathLike) -> None:
    """Refuse an output path before any work is spent on it, by trying what writing will do.

    Parameters
    ----------
    path : path
        It is left as it is. `kcut.InputError` is raised if it cannot be written.

    Examples
    --------
    >>> import kcut, os
    >>> kcut.files.check_writable(os.devnull)
    """
    given = Path(path)
    try:
        with suppress(FileNotFoundError, NotADirectoryError):
            given.lstat()  # from Python 3.14, the tests below hide errors such as too long a name
        if given.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
        if given.exists() and not os.access(given, os.W_OK):
            raise InputError(f"Cannot write {path}: permission denied.")
        if _is_stream(given):
            return
        target = Path(os.path.realpath(path))
        if target.is_symlink():
            raise InputError(f"Cannot write {path}: it is a link that leads in a circle.")
        if not target.parent.is_dir():
            folder = target.parent if given.is_symlink() else given.parent
            link = f"it is a link to {target}, and " if given.is_symlink() else ""
            raise InputError(f"Cannot write {path}: {link}the folder {folder} does not exist.")
        scratch = _beside(target, "part")
        with cleaning_up(lambda: scratch.unlink(missing_ok=True)):
            scratch.touch()
        # Once there is a result, a file in use is no reason to lose it.
        if _batch.get() is None and target.exists() and _is_locked(target):
            raise InputError(f"Cannot write {path}: {_IN_USE}. Close it there, or name another.")
    except OSError as error:
        raise _failure(path, error) from None


@contextmanager
def all_or_none() -> Iterator[None]:
    """Hold back the files that kcut writes in this block, and put them in place when it ends.

    If the block fails, or one of them cannot be put in place, every file stays as it was. If that
    is because another program has one open, as Excel does on Windows, they are all saved under new
    names, which the `kcut.InputError` gives.

    Returns
    -------
    context manager

    Examples
    --------
    >>> import kcut, os, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     with kcut.files.all_or_none():
    ...         kcut.solve([1, 2], 2).certificate.save(f"{folder}/proof.json")
    ...         print(os.path.exists(f"{folder}/proof.json"))
    ...     print(os.path.exists(f"{folder}/proof.json"))
    False
    True
    """
    with _joined_batch():
        yield


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block finishes."""
    with _joined_batch() as batch:
        check_writable(path)
        try:
            if _is_stream(Path(path)):
                yield Path(path)
                return
            file = batch.begin(path)
            yield file.scratch
            with open(file.scratch, "rb+") as written:
                os.fsync(written.fileno())
            if file.target.exists():
                shutil.copymode(file.target, file.scratch)
            batch.finished.append(file)
        except BrokenPipeError:  # the reader has had enough, which is no fault of the input
            raise
        except OSError as error:
            raise _failure(path, error) from None


def write_json(path: PathLike, content: dict[str, Any]) -> None:
    """Save an object with one top-level key per line."""
    lines = (f" {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in content.items())
    with atomic(path) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


class _File(NamedTuple):
    path: PathLike  # as it was given
    target: Path
    scratch: Path  # the new contents
    backup: Path  # the old contents, until all the files are in place


class _Batch:
    """Files that are put in place together."""

    def __init__(self) -> None:
        self._begun: list[_File] = []
        self.finished: list[_File] = []
        self._placed: list[_File] = []  # those that a failure must take back

    def begin(self, path: PathLike) -> _File:
        target = Path(os.path.realpath(path))
        self._begun.append(_File(path, target, _beside(target, "part"), _beside(target, "old")))
        return self._begun[-1]

    def commit(self) -> None:
        for file in self.finished:
            try:
                if len(self.finished) > 1:
                    _back_up(file)
                    self._placed.append(file)
                os.replace(file.scratch, file.target)
            except OSError as error:
                self._take_back()
                if _means_in_use(error):
                    raise self._rescued(file) from None
                raise _failure(file.path, error) from None
        self._placed.clear()

    def clean_up(self) -> None:
        self._take_back()
        for file in self._begun:
            for leftover in file.scratch, file.backup:
                with suppress(OSError):
                    leftover.unlink()

    def _take_back(self) -> None:
        """Make the new files scratch again, and put the old ones back."""
        while self._placed:
            file = self._placed.pop()
            if not file.scratch.exists():
                with suppress(OSError):
                    os.replace(file.target, file.scratch)
                    os.replace(file.backup, file.target)  # unless there was no old file

    def _rescued(self, locked: _File) -> InputError:
        saved = []
        for file in self.finished:
            spare = _unused_name(file.target)
            try:
                os.rename(file.scratch, spare)
            except OSError as error:
                return _failure(spare, error)
            saved.append(os.path.join(os.path.dirname(file.path), spare.name))
        return InputError(
            f"Cannot write {locked.path}: {_IN_USE}. No file was replaced, and the results are in "
            f"{listed(saved)}."
        )


_batch: ContextVar[_Batch | None] = ContextVar("batch", default=None)


@contextmanager
def _joined_batch() -> Iterator[_Batch]:
    """The batch that is being written, or else a new one that ends with the block."""
    if (batch := _batch.get()) is not None:
        yield batch
        return
    batch = _Batch()
    with cleaning_up(batch.clean_up):
        token = _batch.set(batch)
        try:
            yield batch
        finally:
            _batch.reset(token)
        batch.commit()


def _back_up(file: _File) -> None:
    if not file.target.exists():
        return
    if sys.platform != "win32":  # where a link to a file in use could not be removed again
        with suppress(OSError):
            os.link(file.target, file.backup)
            return
    shutil.copy2(file.target, file.backup)


def _is_stream(path: Path) -> bool:
    """Whether this is a device or a pipe, which is written to and never replaced."""
    return path.exists() and not path.is_file()


def _is_locked(path: Path) -> bool:
    try:
        open(path, "ab").close()
    except OSError as error:
        return _means_in_use(error)
    return False


def _means_in_use(error: OSError) -> bool:
    """Windows denies access to a writable file for as long as a program has it open."""
    on_windows = sys.platform == "win32" or getattr(error, "winerror", None) is not None
    return on_windows and isinstance(error, PermissionError)


def _beside(target: Path, suffix: str) -> Path:
    return target.with_name(f".{target.name[:_SCRATCH_LETTERS]}.{secrets.token_hex(4)}.{suffix}")


def _unused_name(target: Path) -> Path:
    marks = itertools.chain(["new"], (f"new{count}" for count in itertools.count(2)))
    names = (target.with_stem(f"{target.stem}-{mark}") for mark in marks)
    return next(name for name in names if not os.path.lexists(name))


def _failure(path: PathLike, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror or error}.")
