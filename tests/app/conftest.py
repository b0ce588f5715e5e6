import os
import shutil
import signal
import subprocess
import sys
from typing import NamedTuple

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = ("disable-background-networking", "disable-component-update", "disable-sync")
PATIENCE = 180_000  # milliseconds, since a first run compiles


class Server(NamedTuple):
    address: str
    scratch: object  # the folder of its temporary files


@pytest.fixture(scope="module")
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


@pytest.fixture(scope="module")
def browser():
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if (path := next(filter(None, found), None)) is None:
        assert not os.environ.get("KCUT_REQUIRE_BROWSER"), "Chromium is required here"
        pytest.skip("no Chromium on PATH, so the page was not tried in a browser")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[f"--{f}" for f in QUIET])


@pytest.fixture
def open_tab(browser, server):
    """Opens the page. Afterwards, no tab may have had a script error or asked for anything else."""
    context = browser.new_context()
    context.set_default_timeout(PATIENCE)
    asked = []
    faults = []
    context.on("request", lambda request: asked.append(request.url))

    def open_one(width=1100):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.goto(server.address)
        return page

    yield open_one
    context.close()
    assert not faults
    assert all(url.startswith((server.address, "data:", "blob:")) for url in asked)
