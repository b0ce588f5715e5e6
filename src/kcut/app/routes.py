"""The server's side of the page.

A request to read or to run carries the settings as one line of JSON, and then the files. So the
server holds nothing between requests but a way to stop each run, and tabs cannot meet.
"""

from collections.abc import Awaitable, Callable, Iterator
from importlib import resources

import jinja2
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

from kcut.app import saved_settings
from kcut.app.example import example
from kcut.app.fields import FIELDS, Verb
from kcut.app.guard import Guard
from kcut.app.preview import preview
from kcut.app.runs import Runs, answered, line
from kcut.app.settings import FieldError, Settings
from kcut.app.uploads import Answer, failure

MOST_MEGABYTES = 50  # of a request's files; the command line takes larger ones
_MOST_SETTINGS_BYTES = 2**20
_PAGES: dict[Verb, str] = {"split": "/", "test": "/test"}
_MEDIA_TYPES = {"js": "text/javascript", "css": "text/css"}

Endpoint = Callable[[Request], Awaitable[Response]]


def application(token: str, port: int) -> ASGIApp:
    runs = Runs()

    async def run(request: Request) -> Response:
        lines = runs.lines(*await _upload(request))
        return StreamingResponse(lines, media_type="application/x-ndjson")

    async def stop(request: Request) -> Response:
        runs.stop(request.path_params["run"])
        return Response(status_code=204)

    actions = {"/read": _read, "/run": run, "/stop/{run}": stop, "/save": _save, "/load": _load}
    routes = [*_files(), *(Route(path, own, methods=["POST"]) for path, own in actions.items())]
    app = Starlette(
        routes=[Mount(f"/{token}", routes=routes)],
        exception_handlers={FieldError: _refused, ClientDisconnect: _gone},
    )
    return Guard(app, token, port)


def _files() -> Iterator[Route]:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("kcut.app"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    for verb, path in _PAGES.items():
        template = templates.get_template(f"{verb}.html")
        page = template.render(verb=verb, fields=FIELDS[verb], megabytes=MOST_MEGABYTES)
        yield Route(path, _constant(page, "text/html"))
    for file in resources.files("kcut.app").joinpath("static").iterdir():
        if media_type := _MEDIA_TYPES.get(file.name.rpartition(".")[2]):
            yield Route(f"/{file.name}", _constant(file.read_text(encoding="utf-8"), media_type))
    yield Route("/example.csv", _constant(example(), "text/csv"))


def _constant(text: str, media_type: str) -> Endpoint:
    async def endpoint(request: Request) -> Response:
        return Response(text, media_type=media_type)

    return endpoint


def _json(answer: Answer, status: int = 200) -> Response:
    return Response(line(answer), status, media_type="application/json")


async def _refused(request: Request, error: Exception) -> Response:
    assert isinstance(error, FieldError)
    return _json(failure(error.place, str(error)), 400)


async def _gone(request: Request, error: Exception) -> Response:
    return Response(status_code=400)


async def _body(request: Request, most: int, too_large: FieldError) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise too_large
    return bytes(body)


async def _upload(request: Request) -> tuple[Settings, bytes]:
    most = MOST_MEGABYTES * 10**6
    too_large = FieldError(
        f"The page takes files of up to {MOST_MEGABYTES} MB. The command line takes larger ones.",
        "file",
    )
    body = await _body(request, most + _MOST_SETTINGS_BYTES, too_large)
    settings, _, content = body.partition(b"\n")
    if len(content) > most:
        raise too_large
    return Settings.parse(settings), content


async def _read(request: Request) -> Response:
    settings, content = await _upload(request)
    return _json(await answered(lambda: preview(settings, content), "file"))


async def _save(request: Request) -> Response:
    settings, _ = await _upload(request)
    return _json({"text": saved_settings.as_file(settings.values)})


async def _load(request: Request) -> Response:
    too_large = FieldError("That file is too large to be one of settings.", "settings")
    content = await _body(request, _MOST_SETTINGS_BYTES, too_large)
    return _json({"values": saved_settings.from_file(content)})
