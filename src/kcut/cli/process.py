"""The `kcut` process: its signals, its standard streams and its exit status.

Signal handlers here never raise. An exception thrown into a half-finished import comes out as
some other error, or is printed and swallowed.
"""

import gc
import os
import signal
import sys
from contextlib import suppress
from types import FrameType

from kcut import terminal
from kcut.cli import clock
from kcut.cli.statuses import CLOSED_PIPE, INTERNAL_ERROR, INTERRUPTED, SIGNALLED

_COMPILING = "Compiling for this machine, which takes a few seconds and happens only once ..."
_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # imports make many objects, and none of them is garbage


def run() -> None:
    """The console script."""
    clock.start()
    interrupts: list[int] = []

    def interrupt(number: int, frame: FrameType | None) -> None:
        interrupts.append(number)
        if not terminal.stop_search():
            _abort(INTERRUPTED)

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)
    # A terminal that is closed sends SIGHUP, unless nohup has it ignored. Windows has none.
    for ending in signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM):
        if signal.getsignal(ending) is not signal.SIG_IGN:
            signal.signal(ending, lambda number, _: _abort(SIGNALLED + number))
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if sys.argv[1:2] != ["compile"]:
        terminal.on_compiling(_explain_the_wait)
    status = _status()
    gc.freeze()
    if interrupts:
        status = INTERRUPTED
    if status in (INTERRUPTED, CLOSED_PIPE):
        _abort(status)
    sys.exit(status)


def _explain_the_wait() -> None:
    with suppress(OSError, ValueError):
        if sys.stderr is not None:
            print(_COMPILING, file=sys.stderr, flush=True)


def _status() -> int:
    try:
        from kcut.cli.app import main

        main()
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:  # Polars raises it from a handler of its own
        return INTERRUPTED
    except BaseException as error:
        with suppress(OSError):
            sys.excepthook(type(error), error, error.__traceback__)
        return INTERNAL_ERROR
    return 0


def _abort(status: int) -> None:
    """End now, leaving no half-written file and waiting for no thread."""
    terminal.clean_up()
    os._exit(status)
