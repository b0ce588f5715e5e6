"""The server's side of the page.

A request to read or to split carries the settings as one line of JSON, and then the file. So the
server holds nothing between requests but a way to stop each run, and tabs cannot meet.
"""

import asyncio
import json
import logging
import secrets
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from importlib import resources

import jinja2
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

import kcut
from kcut.app import jobs
from kcut.app.example import example
from kcut.app.guard import Guard
from kcut.app.settings import GROUPING, READING, ROLES, FieldError, Settings
from kcut.options.kinds import WHOLE

MOST_MEGABYTES = 50  # of a file; the command line takes larger ones
_MOST_SETTINGS_BYTES = 2**20
_TICK_SECONDS = 0.2  # between reports of progress
_FILES = {"": ("page.html", "text/html"), "page.js": ("page.js", "text/javascript")}
_FILES["page.css"] = ("page.css", "text/css")

Endpoint = Callable[[Request], Awaitable[Response]]


def application(token: str, port: int) -> ASGIApp:
    runs = _Runs()
    routes = [Route(f"/{path}", _static(*file)) for path, file in _FILES.items()]
    routes += [
        Route("/example.csv", _example),
        Route("/read", _read, methods=["POST"]),
        Route("/split", runs.start, methods=["POST"]),
        Route("/stop/{run}", runs.stop, methods=["POST"]),
    ]
    app = Starlette(
        routes=[Mount(f"/{token}", routes=routes)],
        exception_handlers={FieldError: _refused, ClientDisconnect: _gone},
    )
    return Guard(app, token, port)


def _static(name: str, media_type: str) -> Endpoint:
    text = resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
    if media_type == "text/html":  # its controls come from the table of options
        text = jinja2.Template(text, autoescape=True, undefined=jinja2.StrictUndefined).render(
            megabytes=MOST_MEGABYTES,
            reading=READING.values(),
            grouping=GROUPING.values(),
            roles=ROLES.values(),
            whole=WHOLE,
        )

    async def endpoint(request: Request) -> Response:
        return Response(text, media_type=media_type)

    return endpoint


async def _example(request: Request) -> Response:
    return Response(example(), media_type="text/csv")


async def _refused(request: Request, error: Exception) -> Response:
    assert isinstance(error, FieldError)
    return JSONResponse({"errors": [{"place": error.place, "message": str(error)}]}, 400)


async def _gone(request: Request, error: Exception) -> Response:
    return Response(status_code=400)


async def _upload(request: Request) -> tuple[Settings, bytes]:
    most = MOST_MEGABYTES * 10**6
    too_large = FieldError(
        f"The page takes files of up to {MOST_MEGABYTES} MB. For a larger one, use kcut split.",
        "file",
    )
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most + _MOST_SETTINGS_BYTES:
            raise too_large
    settings, _, content = bytes(body).partition(b"\n")
    if len(content) > most:
        raise too_large
    return Settings.parse(settings), content


def _answer(job: Callable[[], jobs.Answer]) -> jobs.Answer:
    try:
        return job()
    except Exception:  # the page must hear of it, whatever it was
        logging.getLogger("uvicorn.error").exception("A fault in kcut")
        message = "kcut itself failed. The terminal that runs it has the details."
        return {"errors": [{"place": "file", "message": message}]}


def _line(content: jobs.Answer) -> str:
    return json.dumps(content) + "\n"


async def _read(request: Request) -> Response:
    settings, content = await _upload(request)
    answer = await run_in_threadpool(_answer, lambda: jobs.preview(settings, content))
    return Response(_line(answer), media_type="application/json")


class _Runs:
    """The runs under way. Each answers in lines of JSON: its progress, and then its outcome."""

    def __init__(self) -> None:
        self._stops: dict[str, threading.Event] = {}

    async def start(self, request: Request) -> Response:
        settings, content = await _upload(request)
        return StreamingResponse(self._lines(settings, content), media_type="application/x-ndjson")

    async def stop(self, request: Request) -> Response:
        if stop := self._stops.get(request.path_params["run"]):
            stop.set()
        return Response(status_code=204)

    async def _lines(self, settings: Settings, content: bytes) -> AsyncIterator[str]:
        run = secrets.token_urlsafe()
        stop = self._stops[run] = threading.Event()
        status: jobs.Answer = {"run": run, "stage": "reading", "fraction": 0}

        def progress(state: "kcut.Progress") -> None:
            status.update(stage=state.stage, fraction=state.fraction)
            if stop.is_set():
                raise KeyboardInterrupt

        job = asyncio.ensure_future(
            run_in_threadpool(_answer, lambda: jobs.split(settings, content, progress))
        )
        try:
            while not job.done():
                yield _line(status)
                await asyncio.wait([job], timeout=_TICK_SECONDS)
            yield _line(job.result())
        finally:  # also if the tab was closed
            stop.set()
            del self._stops[run]
