"""python tests/formats/fuzzing.py COUNT [FIRST SEED]: damaged files for the parsers we wrote.

Each must give a table, a graph or an `InputError`, within a cap on memory and on time.
"""

import faulthandler
import io
import random
import resource
import sys
import tempfile
import traceback
import warnings
import zipfile
from pathlib import Path

import kcut
from kcut.tables.variables import interpret

MEMORY_BYTES = 3 * 2**30
SECONDS_EACH = 60  # a hang, on however slow a machine
SAMPLES = sorted(
    path
    for path in (Path(__file__).parent / "cases").glob("*/*.*")
    if path.suffix not in (".parquet", ".dta", ".sav")  # libraries parse these
)
PIECES = [
    *(bytes([byte]) for byte in b'\n\r\t ,;|"#%*[]{}<>:-.0\0\xff'),
    b"\n\n", b"9" * 30, b"9" * 5000, b"1e999", b"nan", b"-1", b"Total", b"," * 300, b"[" * 2000,
    b" " * 5000, b"40000000", "٣²".encode(), b"\\ud800", b"\xef\xbb\xbf", b"99:99", b"31/02/00",
]  # fmt: skip


def damaged(data, draw):
    if data.startswith(b"PK") and draw.random() < 0.9:
        return damaged_inside(data, draw)
    for _ in range(draw.choice([1, 1, 2, 3, 8])):
        at = draw.randrange(len(data) + 1)
        lines = data.split(b"\n")
        data = draw.choice([
            data[:at] + draw.choice(PIECES) + data[at + draw.randrange(3) :],
            data[:at] + draw.choice(PIECES) + data[at:],
            data[:at] + data[at + draw.randrange(30) :],
            data[:at],
            b"\n".join(draw.choices(lines, k=draw.randint(1, len(lines)))),
        ])  # fmt: skip
    return data


def damaged_inside(data, draw):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            if "sheet1" in name:  # whole cells and rows go, so that the XML stays sound
                cells = part.split(b"<c ")
                kept = [c for c in cells[1:] if b"</row>" in c or draw.random() < 0.7]
                part = b"<c ".join([cells[0], *kept])
            new.writestr(name, damaged(part, draw) if draw.random() < 0.05 else part)
    return content.getvalue()


def read_and_write(path):
    table = kcut.files.read_table(path)
    for suffix in ".csv", ".xlsx", ".parquet":
        table.write([0] * len(table._sheet.frame), path.with_name("out" + suffix))
    for name in table.columns:
        interpret(table._sheet, name, False, [])


def faults(seeds, folder):
    for seed in seeds:
        draw = random.Random(seed)
        sample = draw.choice(SAMPLES)
        path = folder / sample.name
        path.write_bytes(damaged(sample.read_bytes(), draw))
        for read in read_and_write, kcut.files.read_features, kcut.read_graph, kcut.files.read_qubo:
            faulthandler.dump_traceback_later(SECONDS_EACH, exit=True)
            try:
                read(path)
            except kcut.InputError:
                pass
            except BaseException:
                yield f"Seed {seed}, {path.read_bytes()[:200]}\n{traceback.format_exc(-3)}"


if __name__ == "__main__":
    count, first = map(int, [*sys.argv[1:], 0][:2])
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as scratch:
        found = list(faults(range(first, first + count), Path(scratch)))
    print(*found, f"{count} files, {len(found)} faults", sep="\n")
    sys.exit(bool(found))
