"""The progress bar: on standard error, on a terminal only, and only once work proves long."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from kcut.support.shutdown import cleaning_up

_QUIET_SECONDS = 0.7


@contextmanager
def progress_bar() -> Iterator[Callable[[Any], None] | None]:
    """Yield a callback that draws `Progress` reports, or None where there is no terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[best]}"),
        console=Console(stderr=True),
        transient=True,
    )
    task = bar.add_task("", total=1.0, best="")

    def draw(state: Any) -> None:
        best = "" if state.best is None else f"best {state.best:.8g}, bound {state.bound:.8g}"
        bar.update(task, description=state.stage, completed=state.fraction, best=best)
        if state.seconds > _QUIET_SECONDS:
            bar.start()

    def erase() -> None:
        if bar.live.is_started:
            bar.stop()

    with cleaning_up(erase):  # the bar hides the cursor
        yield draw
