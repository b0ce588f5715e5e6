"""Listening on loopback, and printing the address."""

import secrets
import socket
import threading
import webbrowser

import uvicorn

import kcut
from kcut.app import wording
from kcut.app.routes import application
from kcut.options.mentions import spelt_by

LOOPBACK = "127.0.0.1"
_TOKEN_BYTES = 24
_GRACE_SECONDS = 2  # for runs that are under way, when the server is stopped


def serve(port: int, opens_browser: bool) -> None:
    """Serve until Ctrl-C."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise kcut.InputError(
            f"Cannot listen on port {port}: {error.strerror}. Leave out --port to take a free one."
        ) from None
    port = listener.getsockname()[1]
    token = secrets.token_urlsafe(_TOKEN_BYTES)
    address = f"http://{LOOPBACK}:{port}/{token}/"
    print(f"The page is at {address}\nPress Ctrl-C to stop.", flush=True)
    if opens_browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    config = uvicorn.Config(
        application(token, port),
        log_level="error",  # an access log would hold the token
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    with spelt_by(wording.spelt):  # so that the report names fields too, and no flags
        uvicorn.Server(config).run([listener])
