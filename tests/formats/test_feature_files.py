import gzip

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import io, sparse

import kcut
from kcut.formats.features import read_features
from kcut.formats.options import Options

CLEAN = "job,cpu,ram\nZoë,1.5,10\nb,2.25,1200\nc,3,30\n"
ROWS = [[1.5, 10], [2.25, 1200], [3, 30]]


def read(tmp_path, content, **options):
    (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_features(tmp_path / "data", Options(**options))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", ", "),
        CLEAN.replace("1200", '"1,200"'),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\nb", "\n\n,,\nb"),
        CLEAN.replace("\nb,", '\n"b,\nb",'),
        CLEAN.split("\n", 1)[1],
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Jobs\n" + CLEAN,
        "Jobs for March,,\n,,\n" + CLEAN,
        "Jobs, March 2026\nExported by the scheduler\n\n" + CLEAN,
        CLEAN.replace("job,", ""),
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    found = read(tmp_path, content)
    assert found.features.data.tolist() == ROWS
    assert found.sheet.frame[0, 0] == "Zoë"


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n2\n3\n",
        "1.5 2 3",
        "1.5,2,3\n",
        "cost\n1,5\n2\n3",
        "Title\n\ncost\n1.5\n\n2\n3\n",
        "# costs\n1.5\n2\n3\n",
        "id,x\n7,1.5\n8,2\n9,3",
        ",0\n0,1.5\n1,2\n2,3",
    ],
)
def test_plain_lists(tmp_path, content):
    assert read(tmp_path, content).features.data.ravel().tolist() == [1.5, 2, 3]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b\n1,2\n\n3,x\n5,6\n", "'x' at line 4, column 'b'"),
        ("a,b\n1,2\n3,\n", "line 3, column 'b'"),
        ("1\nnan\n3\n", "line 2"),
        ("nan\n2\n3\n", "line 1"),
        ("1\ninf\n3\n", "line 2"),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", "ragged: line 3"),
        ("1,2\n3,4,5\n6,7\n", "ragged: line 2"),
        ('a,b\n"x,1\ny,2\n', "quote opened on line 2"),
        ("a\tb\nx\t1,234\ny\t2,500\n", "ambiguous"),
        ("a,b\n", "no rows"),
        (" \n", "empty"),
        ("name,kind\nx,y\n", "no column of numbers"),
        ("9007199254740993\n1\n", r"2\*\*53"),
        (b"\x89XYZ\0\0\0\1\2\3\0\xff", "not a text file"),
        (b"PAR1broken", "damaged"),
        (b"\x93NUMPYbroken", "damaged"),
    ],
)
def test_bad_files_name_the_place(tmp_path, content, words):
    with pytest.raises(kcut.InputError, match=words):
        read(tmp_path, content)


def test_binary_formats(tmp_path):
    rows = np.array(ROWS)
    np.save(tmp_path / "a.npy", rows)
    np.savez(tmp_path / "b.npz", rows)
    sparse.save_npz(tmp_path / "c.npz", sparse.coo_array(rows))
    io.mmwrite(tmp_path / "d.mtx", sparse.coo_array(rows))
    io.mmwrite(tmp_path / "e.mtx", rows)
    pl.DataFrame({"name": list("abc"), "vector": ROWS}, strict=False).write_parquet(
        tmp_path / "f.parquet"
    )
    pd.DataFrame(rows, columns=["x", "y"]).to_excel(tmp_path / "g.xlsx", startrow=2, startcol=1)
    for path in sorted(tmp_path.iterdir()):
        features = read_features(path, Options()).features
        assert features.sparse == (path.stem in "cd")
        assert sparse.csr_array(features.data).toarray().tolist() == ROWS
