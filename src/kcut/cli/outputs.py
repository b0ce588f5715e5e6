"""Guarding a command's outputs before its work, and writing them all or none after it."""

import os
import stat
import sys
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

import kcut
from kcut.cli.streams import is_closed_pipe


def guard(
    inputs: Sequence[str | None],
    output: str | None,
    others: Sequence[str | None],
    as_json: bool = False,
) -> None:
    """Refuse outputs that cannot be written, or that would destroy an input or each other."""
    if output == "-" and as_json:
        raise kcut.InputError("-o - and --json both use standard output. Choose one.")
    if "-" in others:
        raise kcut.InputError(
            "Only -o can write to standard output. Give the other outputs file names."
        )
    taken = {file for path in inputs if path for file in _input_files(path)}
    for path in filter(None, (output, *others)):
        if path != "-":
            kcut.files.check_writable(path)
        file = _stream_file(sys.stdout) if path == "-" else _file(path)
        if file is not None and file in taken:
            name = "to standard output" if path == "-" else path
            raise kcut.InputError(
                f"Writing {name} would replace an input or another output. Give it another name."
            )
        taken.add(file)


def write(
    files: Callable[[], object], table: Callable[[], object], needs_table: bool = False
) -> None:
    """Write some `files` and then the `table`, which may go to standard output: all or none.

    A reader that stops early, as `head` does, has had what it wanted. The files are then kept,
    unless they are of no use without the whole table.
    """
    closed = None
    with kcut.files.all_or_none():
        files()
        try:
            table()
        except OSError as error:
            if needs_table or not is_closed_pipe(error):
                raise
            closed = error
    if closed:
        raise closed


def _input_files(path: str) -> Iterator[Hashable]:
    if path == "-":
        yield _stream_file(sys.stdin)
    elif os.path.isdir(path):
        yield from map(_file, Path(path).rglob("*"))
    else:
        yield _file(path)


def _file(path: str | Path) -> Hashable:
    """What tells this file from every other, however its path is spelt. None for a device."""
    with suppress(OSError):
        return _identity(os.stat(path))
    real = os.path.realpath(path)
    return real.casefold() if sys.platform in ("win32", "darwin") else real


def _stream_file(stream: IO[str] | None) -> Hashable:
    with suppress(OSError, ValueError):
        return None if stream is None else _identity(os.fstat(stream.fileno()))
    return None


def _identity(status: os.stat_result) -> Hashable:
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
