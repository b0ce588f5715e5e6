import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_damaged_files_give_a_table_or_an_input_error():
    command = [sys.executable, Path(__file__).with_name("fuzzing.py"), "300"]
    # Each thread reserves memory, which would count against the cap on a machine of many cores.
    threads = dict.fromkeys(("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    run = subprocess.run(command, capture_output=True, text=True, env=os.environ | threads)
    assert run.stdout.strip() == "300 files, 0 faults", run.stdout + run.stderr
