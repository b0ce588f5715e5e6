import os
import signal
import subprocess
import sys
from typing import NamedTuple

import browsing
import pytest


class Server(NamedTuple):
    address: str
    scratch: object  # the folder of its temporary files


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("scratch")
    process = subprocess.Popen(
        [sys.executable, "-m", "kcut", "app", "--no-browser"],
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        yield Server(process.stdout.readline().split()[-1], scratch)
    finally:
        process.send_signal(signal.SIGINT)
        try:
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert "Traceback" not in errors


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def browser(request, tmp_path_factory):
    downloads = tmp_path_factory.mktemp("downloads")
    with getattr(browsing, request.param)(downloads) as driver:
        yield driver, downloads


@pytest.fixture
def page(browser, server):
    """Afterwards, the page may have had no script error, nor asked for anything elsewhere."""
    page = browsing.Page(*browser, server.address)
    yield page
    assert page.script("return faults") == []
    asked = page.script("return performance.getEntriesByType('resource').map((own) => own.name)")
    assert all(url.startswith((server.address, "data:", "blob:")) for url in asked)
