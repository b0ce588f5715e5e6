"""Telling when Polars cannot work, because this process was forked after its threads started."""

import multiprocessing
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

from kcut.support.errors import InputError

_FORKED_WITHOUT_EXEC = 0x40  # Linux's PF_FORKNOEXEC, in the flags of /proc/PID/stat
_FLAGS_FIELD = 6  # counted from the field after the command's name
_PATIENCE = 3.0  # seconds for a query that takes 10 ms, so that a loaded machine still passes

_imported_by = os.getpid()
_probes: dict[int, threading.Thread | None] = {}  # by process; None where none is needed


def check_polars_works() -> None:
    """Raise where Polars would wait for ever for threads that did not survive a fork."""
    process = os.getpid()
    if process not in _probes:
        _probes[process] = _probe() if _is_forked() else None
    if (probe := _probes[process]) and probe.is_alive():
        raise InputError(
            "Tables cannot be read in this process: it was forked after Polars had started its "
            'threads. Start workers with spawn, as in multiprocessing.get_context("spawn").'
        )


def _is_forked() -> bool:
    if os.getpid() != _imported_by:
        return True
    if sys.platform != "linux":
        return multiprocessing.parent_process() is not None
    with suppress(OSError):
        fields = Path("/proc/self/stat").read_text().rsplit(")", 1)[1].split()
        return bool(int(fields[_FLAGS_FIELD]) & _FORKED_WITHOUT_EXEC)
    return True


def _probe() -> threading.Thread:
    """A thread that has had time to finish a small query."""
    import polars as pl

    def query() -> None:
        frame = pl.read_csv(b"a\n1\n2\n")
        frame.lazy().select(pl.col("a") + 1, b=pl.col("a").sort()).collect()

    probe = threading.Thread(target=query, name="kcut-probe", daemon=True)
    probe.start()
    probe.join(_PATIENCE)
    return probe
