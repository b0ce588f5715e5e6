"""What the page's server refuses."""

import http.client
import json
import os
import signal
import subprocess
import sys
import time
from urllib.parse import urlsplit

import pytest

SETTINGS = {"verb": "split", "file": "a.csv", "values": {}}


def ask(server, path="", body=None, token=True, **headers):
    address = urlsplit(server.address)
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=120)
    whole = (address.path if token else "/") + path
    connection.request("GET" if body is None else "POST", whole, body, headers)
    response = connection.getresponse()
    return response.status, response.read().decode(), response.headers


def upload(content, **settings):
    return json.dumps(SETTINGS | settings).encode() + b"\n" + content


def test_it_needs_its_token_its_host_and_its_origin(server):
    assert server.address.startswith("http://127.0.0.1:")
    status, _, headers = ask(server)
    assert status == 200
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    for path in "", "split.js", "test", "wrong/", "%C3%A9/read":
        assert ask(server, path, token=False)[0] == 403
    assert ask(server, Host="elsewhere.invalid")[0] == 403
    for origin in "http://elsewhere.invalid", "null", "http://127.0.0.1:1":
        assert ask(server, "read", upload(b"a\n1\n"), Origin=origin)[0] == 403


def test_an_upload_is_limited_and_is_not_kept(server):
    status, answer, _ = ask(server, "read", upload(b"1" * 50_000_001))
    assert (status, "up to 50 MB" in answer) == (400, True)
    answer = json.loads(ask(server, "read", upload(b"a,b\n1,2\n3,4\n", file="../../x.csv"))[1])
    assert answer["rows"] == 2
    assert not list(server.scratch.glob("kcut-page-*"))
    assert not list(server.scratch.rglob("*.csv"))


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"[1]\n",
        b"[" * 5000,
        upload(b"", verb="solve"),
        upload(b"", values={"output": "x"}),
        upload(b"", values={"types": []}),
        upload(b"", values={"types": {"a": "colour"}}),
        upload(b"", values={"ignore": [1]}),
        upload(b"", draws={"file": "d", "bytes": "many"}),
    ],
    ids=range(9),
)
def test_settings_that_make_no_sense_are_refused(server, body):
    status, answer, _ = ask(server, "run", body)
    assert (status, "make no sense" in answer) == (400, True)


def test_a_port_in_use_is_named(server, cli):
    status, _, error = cli(f"app --no-browser --port {urlsplit(server.address).port}")
    assert (status, "Cannot listen on port" in error) == (2, True)


@pytest.mark.parametrize(
    "signals", [["SIGINT"], ["SIGINT"] * 3, ["SIGTERM"], ["SIGHUP"]], ids="+".join
)
def test_stopping_the_server_during_a_run_leaves_no_upload(tmp_path, signals):
    script = """
import time, kcut
kcut.split = lambda *_, **__: print("running", flush=True) or time.sleep(600)
from kcut.cli.process import run
run()
"""
    command = [sys.executable, "-c", script, "app", "--no-browser"]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as process:
        try:
            address = urlsplit(process.stdout.readline().split()[-1])
            connection = http.client.HTTPConnection(address.hostname, address.port, timeout=120)
            connection.request("POST", f"{address.path}run", upload(b"a\n1\n2\n"))
            assert "running\n" in process.stdout
            assert list(tmp_path.rglob("*.csv"))
            for name in signals:
                process.send_signal(getattr(signal, name))
                time.sleep(0.2)
            process.wait(120)
        finally:
            process.kill()
    assert list(tmp_path.iterdir()) == []
