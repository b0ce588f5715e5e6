"""Small input runs without compiling, and gives the same answers as compiled code."""

import os
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest
from differential.values import random_values
from scipy import sparse

import kcut
from kcut.support.interpreting import Interpretable


def test_both_ways_give_the_same_bits(rng):
    for _ in range(300):
        n, k = int(rng.integers(1, 40)), int(rng.integers(1, 7))
        rows = np.column_stack([random_values(rng, n) for _ in range(rng.choice([1, 1, 3]))])
        rows = sparse.csr_array(rows.astype(float)) if rng.random() < 0.2 else rows
        asked = {"method": "auto" if n < 7 else "greedy"}
        answers = []
        for interprets in True, False:
            with mock.patch.object(Interpretable, "_interprets", return_value=interprets):
                answers.append(kcut.solve(rows, k, **asked).to_dict() | {"seconds": 0})
        assert answers[0] == answers[1]


def first_run(tmp_path, numbers, flags):
    (tmp_path / "list.txt").write_text("\n".join(map(str, numbers)))
    command = [sys.executable, "-m", "kcut", "solve", "list.txt", *flags.split()]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "yes, proven" in done.stdout
    return done.stderr, list(tmp_path.rglob("*.kernel"))


@pytest.mark.parametrize("flags", ["-k 3", "-k 3 --objective largest"])
def test_what_a_rule_proves_compiles_nothing(tmp_path, rng, flags):
    assert first_run(tmp_path, [4, 5, 6, 7, 8, 6], flags) == ("", [])
    assert first_run(tmp_path, rng.integers(1, 1000, 500), flags) == ("", [])


def test_five_numbers_compile_nothing(tmp_path):
    assert first_run(tmp_path, [8, 7, 6, 5, 4], "-k 2") == ("", [])


def test_the_wait_for_compiling_is_explained_once(tmp_path):
    said, kernels = first_run(tmp_path, [8, 7, 6, 5, 4] * 2 + [91, 67], "-k 4 --shares 1,2,3,4")
    assert said.count("Compiling") == 1
    assert first_run(tmp_path, [8, 7, 6, 5, 4] * 2 + [91, 67], "-k 4 --shares 1,2,3,4") == (
        "",
        kernels,
    )
