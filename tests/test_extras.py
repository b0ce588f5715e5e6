"""Without an extra, its feature says what to install."""

import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import kcut

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
STATA = ROOT / "tests/formats/cases/files/small.dta"


@pytest.mark.parametrize(
    ("extra", "module", "use"),
    [
        ("app", "uvicorn", "from kcut.cli.app import main; main(['app', '--no-browser'])"),
        ("sklearn", "sklearn", "import kcut.model_selection"),
        ("dask", "dask", "import kcut.distributed"),
        ("dimod", "dimod", "import kcut.sampler"),
        ("formats", "pyreadstat", f"import kcut; kcut.files.read_table({str(STATA)!r})"),
    ],
)
def test_a_missing_extra_names_its_packages(extra, module, use):
    script = f"import sys; sys.modules[{module!r}] = None; {use}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    advised = shlex.split(done.stderr.rpartition("pip install")[2])
    assert advised == [re.sub(">=.*", "", own) for own in PROJECT["optional-dependencies"][extra]]


def test_the_version_is_the_same_everywhere():
    assert kcut.__version__ == PROJECT["version"]
    assert f"version: {kcut.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"## {kcut.__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
