"""Reading whole files, with errors that name the file."""

import json
import os
from collections.abc import Callable
from typing import IO, Any

from kcut.support import limits
from kcut.support.errors import InputError

PathLike = str | os.PathLike[str]

_PIECE_BYTES = 2**22
_TRUSTED_BYTES = 2**27  # a file that unpacks to more is measured before any more of it is kept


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
    while piece := stream.read(_PIECE_BYTES):
        pieces.append(piece)
        size += len(piece)
        check_size(size, name)
    return b"".join(pieces)


def read_packed(opened: Callable[[], IO[Any]], name: str) -> bytes:
    """What a compressed stream unpacks to. Its own word on its size cannot be trusted."""
    with opened() as stream:
        start = stream.read(_TRUSTED_BYTES)
        size = len(start)
        check_size(size, name)
        while piece := stream.read(_PIECE_BYTES):
            size += len(piece)
            check_size(size, name)
    if size == len(start):
        return bytes(start)
    del start
    with opened() as stream:
        return bytes(stream.read(size))


def check_size(size: int, name: str) -> None:
    if size > limits.TEXT_BYTES:
        raise InputError(
            f"{name} is past the limit of {limits.TEXT_BYTES / 2**30:g} GiB for a file read whole. "
            "kcut solve streams Parquet and .npy files, with no constraint but sizes and shares."
        )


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
