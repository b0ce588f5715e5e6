"""Standard streams that are closed, full or no longer read."""

import errno
import os
import sys
from contextlib import suppress

from kcut import InputError
from kcut.terminal import printable

_STANDARD_DESCRIPTORS = 3


def prepare() -> None:
    """Make the streams safe to use. Every command prints, so a closed output is refused at once."""
    # The next file to be opened would take a closed stream's number, and get what is written there.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) < _STANDARD_DESCRIPTORS:
        pass
    os.close(descriptor)
    if sys.stderr is None:  # `print` would take standard output in its place
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    if sys.stdout is None:
        raise InputError(f"Standard output is closed. To discard it, send it to {os.devnull}.")


def is_closed_pipe(error: OSError) -> bool:
    """Whether an error in writing says that the reader has gone. Windows says so with EINVAL."""
    return isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL


def discard_unwritten() -> None:
    """Python would try again to write what a broken stream holds, and fail as it exits."""
    for stream in sys.stdout, sys.stderr:
        try:
            stream.flush()
        except (OSError, ValueError):
            with suppress(OSError, ValueError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def say_error(message: str) -> None:
    try:
        print(f"Error: {printable(message)}", file=sys.stderr, flush=True)
    except OSError:
        discard_unwritten()
