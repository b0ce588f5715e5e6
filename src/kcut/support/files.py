"""Reading and writing whole files, with errors that name the file."""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kcut.support import limits
from kcut.support.errors import InputError
from kcut.support.shutdown import cleaning_up

PathLike = str | os.PathLike[str]

_SCRATCH_LETTERS = 50  # at four bytes a letter, the scratch name stays under 255 bytes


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
        with _scratch_beside(target) as scratch:
            scratch.touch()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block finishes."""
    check_writable(path)
    try:
        if _is_stream(Path(path)):
            yield Path(path)
            return
        target = Path(os.path.realpath(path))
        with _scratch_beside(target) as scratch:
            yield scratch
            with open(scratch, "rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
    except BrokenPipeError:  # the reader has had enough, which is no fault of the input
        raise
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def _is_stream(path: Path) -> bool:
    """Whether this is a device or a pipe, which is written to and never replaced."""
    return path.exists() and not path.is_file()


@contextmanager
def _scratch_beside(target: Path) -> Iterator[Path]:
    scratch = target.with_name(f".{target.name[:_SCRATCH_LETTERS]}.{secrets.token_hex(4)}.part")
    with cleaning_up(lambda: scratch.unlink(missing_ok=True)):
        yield scratch


def read_bytes(path: PathLike) -> bytes:
    """The contents of a file within the size limit."""
    try:
        with open(path, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size, str(path))
            return read_stream(file, str(path))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None


def read_stream(stream: Any, name: str) -> bytes:
    """The rest of a binary stream, refused as soon as it passes the size limit."""
    pieces = []
    size = 0
    while piece := stream.read(2**26):
        pieces.append(piece)
        size += len(piece)
        check_size(size, name)
    return b"".join(pieces)


def check_size(size: int, name: str) -> None:
    if size > limits.TEXT_BYTES:
        raise InputError(
            f"{name} is past the limit of {limits.TEXT_BYTES / 2**30:g} GiB for a file read whole. "
            "kcut solve streams Parquet and .npy files, with no constraint but sizes and shares."
        )


def write_json(path: PathLike, content: dict[str, Any]) -> None:
    """Save an object with one top-level key per line."""
    lines = (f" {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in content.items())
    with atomic(path) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def read_json(path: PathLike, what: str, newest: int) -> dict[str, Any]:
    """Load one of kcut's own JSON files, of a format version up to `newest`."""
    data = read_bytes(path)
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a kcut {what}: it is not JSON ({error}).") from None
    version = content.get("format_version") if isinstance(content, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{path} is not a kcut {what}: it has no valid format_version.")
    if version > newest:
        raise InputError(
            f"{path} has format_version {version}, and this kcut reads up to {newest}. "
            "Upgrade kcut."
        )
    return dict(content)
