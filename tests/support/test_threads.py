"""Calls from several threads are safe from the first one on."""

import subprocess
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from scipy import sparse

from kcut.support.arrays import is_sparse


@pytest.mark.parametrize(("seed", "threads"), [(0, 24), (1, 4), (2, 8)])
def test_a_processs_first_calls_may_come_at_once(seed, threads):
    command = [sys.executable, Path(__file__).with_name("first_calls.py"), str(seed), str(threads)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_module_that_another_thread_is_importing_is_not_asked(monkeypatch):
    assert is_sparse(sparse.eye_array(2))
    assert is_sparse(sparse.lil_matrix((2, 2)))
    monkeypatch.setitem(sys.modules, "scipy.sparse", ModuleType("scipy.sparse"))
    assert not is_sparse(np.eye(2))
