"""The machine code that runs is that of the source that is installed."""

import os
import resource
import shutil
import subprocess
import sys
from collections import namedtuple
from pathlib import Path
from types import SimpleNamespace

import numba
import pytest
from processes import UNPRIVILEGED

import kcut
from kcut.search.feasibility import repair
from kcut.support import kernel_stamp, simd
from kcut.support.kernel_cache import KernelCache
from kcut.support.kernel_stamp import code_stamp, variant_stamp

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

    def run(cache="cache", before="", largest_file=None, **settings):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

        done = subprocess.run(
            [sys.executable, "-B", "-c", before + SCRIPT],
            env=os.environ
            | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / cache)}
            | settings,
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
        "del compiler.CompileResult._reduce",
        "compiler.CompileResult._rebuild = lambda: None",
        "del appdirs.AppDirs",
    ],
)
def test_a_change_in_numba_only_costs_compiling(installed, change):
    before = f"from numba.core import compiler; from numba.misc import appdirs; {change}"
    answer, _ = installed(before=before)
    assert installed(before=before)[0] == answer == installed()[0]


def test_an_edit_that_cannot_affect_a_kernel_compiles_nothing(installed, tmp_path):
    answer, _ = installed()
    for name in "bounds/digest.py", "support/randomness.py", "tables/split.py":
        file = tmp_path / "kcut" / name
        file.write_text(f"# A new line.\n{file.read_text()}\nUNUSED = 1\n")
    assert installed() == (answer, False)


def test_the_stamp_follows_constants_helpers_options_and_vector_code(monkeypatch):
    def stamp():
        return code_stamp(repair._mend)

    stamps = [stamp(), stamp()]
    monkeypatch.setattr(repair, "_SAMPLES", 25)  # which only a helper reads
    stamps.append(stamp())
    monkeypatch.setitem(repair._shift.targetoptions, "fastmath", True)
    stamps.append(stamp())
    monkeypatch.setattr(kernel_stamp, "_source", lambda module: f"an edited {module}")
    stamps.append(stamp())
    assert [stamps.index(own) for own in stamps] == [0, 0, 2, 3, 4]
    assert simd.raised.__module__ == simd.__name__


def test_the_order_of_a_named_tuples_fields_is_in_the_key():
    codegen = SimpleNamespace(magic_tuple=tuple)
    states = [namedtuple("State", fields)(1, 2) for fields in ("low high", "high low")]
    assert len({variant_stamp((numba.typeof((state,)),), codegen) for state in states}) == 2


def test_only_settings_that_change_the_code_compile_again(installed):
    answer, _ = installed()
    idle = {"NUMBA_NUM_THREADS": "1", "NUMBA_THREADING_LAYER": "workqueue", "NUMBA_OURS": "x"}
    assert installed(**idle) == (answer, False)
    for setting in {"NUMBA_OPT": "1"}, {"NUMBA_CPU_NAME": "generic"}, {"NUMBA_BOUNDSCHECK": "1"}:
        assert installed(**setting) == (answer, True)


def test_a_filled_cache_that_is_read_only_is_used(installed, tmp_path):
    answer, _ = installed()
    folders = [tmp_path / "cache", *(tmp_path / "cache").iterdir()]
    for folder in folders:
        folder.chmod(0o555)
    try:
        assert installed(before=UNPRIVILEGED) == (answer, False)
        # What it lacks goes to the next folder that can be written.
        assert installed(before=UNPRIVILEGED, NUMBA_OPT="1") == (answer, True)
        assert installed(before=UNPRIVILEGED, NUMBA_OPT="1") == (answer, False)
    finally:
        for folder in folders:
            folder.chmod(0o755)
    assert len(entries(tmp_path)) == 1


def test_entries_have_paths_that_are_short_enough_for_windows(installed, tmp_path):
    installed()
    (entry,) = entries(tmp_path)
    assert len(str(entry.relative_to(tmp_path / "cache"))) <= 64

    def function():
        pass

    function.__name__ = function.__qualname__ = "a_very_long_name" * 9
    cache = KernelCache(numba.njit(function))
    assert len(cache._entry_name((), SimpleNamespace(magic_tuple=tuple))) <= 52
