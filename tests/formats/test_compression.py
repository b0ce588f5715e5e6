import bz2
import gzip
import lzma
import tracemalloc
from pathlib import Path

import pytest

import kcut
from kcut.support import files, limits

MEGABYTE = 2**20


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_a_file_past_the_limit_is_refused_before_it_is_held(tmp_path, monkeypatch, compress):
    monkeypatch.setattr(limits, "TEXT_BYTES", 100 * MEGABYTE)
    monkeypatch.setattr(files, "_TRUSTED_BYTES", MEGABYTE)
    Path(tmp_path, "large").write_bytes(compress(b"1\n" * (MEGABYTE // 2)) * 101)
    read_table = kcut.files.read_table
    tracemalloc.start()
    try:
        with pytest.raises(kcut.InputError, match="past the limit"):
            read_table(tmp_path / "large")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 30 * MEGABYTE


def test_a_file_that_had_to_be_measured_is_read_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_TRUSTED_BYTES", 10)
    Path(tmp_path, "table.csv.gz").write_bytes(gzip.compress(b"a,b\n" + b"1,2\n" * 50))
    assert len(kcut.files.read_table(tmp_path / "table.csv.gz")) == 50
