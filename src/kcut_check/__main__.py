"""Check a kcut certificate against the data and the labels.

Exit status: 0 if it holds, 1 if it is refuted, 2 if a file cannot be read.
"""

import argparse
import json
import sys
from collections.abc import Callable
from typing import Any

from . import files
from .verdict import SECONDS, check


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m kcut_check", description=__doc__)
    parser.add_argument("data", help=".npy, .npz, or rows of numbers between commas")
    parser.add_argument("labels", help="one whole number a line")
    parser.add_argument("certificate", help="the JSON that kcut wrote")
    parser.add_argument("--graph", action="store_true", help="data is 'n m' and lines 'i j w'")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="for trees and searches")
    asked = parser.parse_args(words)

    def read(reader: Callable[..., Any], path: str, *others: object) -> Any:
        try:
            return reader(path, *others)
        except Exception as error:  # NumPy and zipfile have many ways to fail on a damaged file
            parser.exit(2, f"Cannot read {path}: {str(error).rstrip('.') or repr(error)}.\n")

    content = read(files.read_certificate, asked.certificate)
    if content.get("kind") == "qubo":
        data = read(files.read_qubo, asked.data, asked.graph)
    else:
        data = read(files.read_graph if asked.graph else files.read_rows, asked.data)
    try:
        verdict = check(data, read(files.read_labels, asked.labels), content, asked.seconds)
    except MemoryError:
        parser.exit(2, "There is not enough memory to check these files.\n")
    as_json = json.dumps(verdict._asdict() | {"gap": verdict.gap if verdict.valid else None})
    print(as_json if asked.json else ascii(verdict.reason)[1:-1].replace("\\'", "'"))
    return 0 if verdict.valid else 1


if __name__ == "__main__":
    sys.exit(main())
