"""The machine code that runs is that of the source that is installed."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import kcut

# A kernel whose answer depends on a helper in another file, as the digest's does.
SCRIPT = """
import numpy as np
from kcut.bounds.digest import _hash
from kcut.support.run import compilations
print(_hash.compiled(np.ones(4, np.uint64), None, None, 2, 2, 0), len(compilations))
"""


@pytest.fixture
def installed(tmp_path):
    """Runs the script on a private copy of the package. Gives (answer, whether it compiled)."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(kcut.__file__).parent, tmp_path / "kcut", ignore=ignored)

    def run(cache="cache", before="", largest_file=None):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

        done = subprocess.run(
            [sys.executable, "-B", "-c", before + SCRIPT],
            env=os.environ
            | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / cache)},
            preexec_fn=limit if largest_file else None,
            capture_output=True,
            text=True,
        )
        assert (done.returncode, done.stderr) == (0, "")
        answer, compiled = done.stdout.split()
        return answer, compiled != "0"

    return run


def upgrade(folder):
    helper = folder / "kcut/support/randomness.py"
    times = helper.stat()
    helper.write_text(helper.read_text().replace("np.uint64(31)", "np.uint64(29)"))
    os.utime(helper, ns=(times.st_atime_ns, times.st_mtime_ns))


def entries(folder):
    return [path for path in (folder / "cache").rglob("*") if path.is_file()]


def test_a_changed_helper_is_compiled_again(installed, tmp_path):
    old, _ = installed()
    assert installed() == (old, False)
    upgrade(tmp_path)
    new, _ = installed(cache="fresh")
    assert new != old
    assert installed() == (new, True)
    assert installed() == (new, False)
    assert len(entries(tmp_path)) == 1


def test_a_full_disk_during_the_first_run_of_a_new_version(installed, tmp_path):
    old, _ = installed()
    upgrade(tmp_path)
    new, _ = installed(largest_file=2_000)  # room for a small index, but not for machine code
    assert new != old
    assert entries(tmp_path) == []
    assert installed() == (new, True)


def test_a_damaged_entry_is_repaired(installed, tmp_path):
    answer, _ = installed()
    (entry,) = entries(tmp_path)
    content = entry.read_bytes()
    middle = len(content) // 2
    for damaged in b"", content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]:
        entry.write_bytes(damaged)
        assert installed() == (answer, True)
        assert installed() == (answer, False)


@pytest.mark.parametrize(
    "change",
    [
        "del caching.CompileResultCacheImpl",
        "caching.CompileResultCacheImpl.rebuild = lambda self: None",
        "caching.CompileResultCacheImpl.reduce = None",
    ],
)
def test_a_change_in_numba_only_costs_compiling(installed, change):
    before = f"from numba.core import caching; {change}"
    answer, _ = installed(before=before)
    assert installed(before=before)[0] == answer == installed()[0]
