import reprlib

import numpy as np
import pytest

_SHOWN = reprlib.Repr()
_SHOWN.maxlist = _SHOWN.maxdict = _SHOWN.maxtuple = 40
_SHOWN.maxstring = _SHOWN.maxother = 2_000


@pytest.fixture
def rng():
    return np.random.default_rng(20261221)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run the command line in a scratch folder; gives (exit status, output, errors)."""
    from kcut.cli.app import main

    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), *map(str, more)])
        return stop.value.code or 0, *capfd.readouterr()

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Many tests loop over random inputs, so a failure lists the test's variables in full."""
    try:
        return (yield)
    except Exception as error:
        trace = error.__traceback__
        while trace and trace.tb_frame.f_code.co_name != getattr(item, "originalname", None):
            trace = trace.tb_next
        for name, value in trace.tb_frame.f_locals.items() if trace else ():
            if name.isidentifier():
                plain = value.tolist() if isinstance(value, np.ndarray) else value
                error.add_note(f"{name} = {_SHOWN.repr(plain)}")
        raise
