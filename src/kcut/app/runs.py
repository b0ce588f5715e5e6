"""The runs under way. Each answers in lines of JSON: its progress, and then its result."""

import asyncio
import json
import logging
import secrets
import threading
from collections.abc import AsyncIterator, Callable

from starlette.concurrency import run_in_threadpool

import kcut
from kcut.app.outcomes import tested
from kcut.app.settings import Settings
from kcut.app.splitting import split
from kcut.app.uploads import Answer, failure

_TICK_SECONDS = 0.2  # between reports of progress


async def answered(job: Callable[[], Answer], place: str) -> Answer:
    """The job's answer. It runs on a thread, so that the server can hear a wish to stop."""
    try:
        return await run_in_threadpool(job)
    except Exception:  # the page must hear of it, whatever it was
        logging.getLogger("uvicorn.error").exception("A fault in kcut")
        return failure(place, "kcut itself failed. The terminal that runs it has the details.")


def line(content: Answer) -> str:
    return json.dumps(content) + "\n"


class Runs:
    def __init__(self) -> None:
        self._stops: dict[str, threading.Event] = {}

    def stop(self, run: str) -> None:
        if stop := self._stops.get(run):
            stop.set()

    async def lines(self, settings: Settings, content: bytes) -> AsyncIterator[str]:
        run = secrets.token_urlsafe()
        stop = self._stops[run] = threading.Event()
        status: Answer = {"run": run, "stage": "reading", "fraction": 0}

        def progress(state: "kcut.Progress") -> None:
            status.update(stage=state.stage, fraction=state.fraction)
            if stop.is_set():
                raise KeyboardInterrupt

        def work() -> Answer:
            if settings.verb == "test":
                return tested(settings, content)
            return split(settings, content, progress)

        job = asyncio.ensure_future(answered(work, "run"))
        try:
            while not job.done():
                yield line(status)
                await asyncio.wait([job], timeout=_TICK_SECONDS)
            yield line(job.result())
        finally:  # also if the tab was closed
            stop.set()
            del self._stops[run]
