"""Pajek: numbered vertices with labels, then sections of edges or arcs."""

import re

import numpy as np

from kcut.formats import matrices
from kcut.formats.graph_files.listing import Listing
from kcut.formats.notes import quoted
from kcut.problem.graph import check_counts
from kcut.support.errors import InputError

_VERTEX = re.compile(r'([0-9]{1,12})(?:\s+(?:"([^"]*)"|(\S+)))?')
_NUMBER = re.compile(r"[-+]?\.?[0-9]")


def read_pajek(text: str, name: str) -> Listing:
    n = 0
    first_mode = 0  # in a network of two kinds of vertex, how many are of the first
    labels: dict[int, str] = {}
    edges: list[tuple[float, float, float]] = []
    section = ""
    row = 0
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("%"):
            continue
        fields = line.split()
        try:
            if line.startswith("*"):
                section = fields[0].lower()
                row = 0
                if section == "*vertices":
                    if n:
                        raise InputError(f"{name} holds more than one network or partition.")
                    n = int(fields[1])
                    first_mode = int(fields[2]) if len(fields) > 2 else 0
                    check_counts(n, 0, f"By its header, {name}")
            elif section == "*vertices" and (vertex := _VERTEX.match(line)):
                labels[int(vertex[1])] = vertex[2] or vertex[3] or vertex[1]
            else:
                row += 1
                edges += _edges(section, fields, row, first_mode)
        except InputError:
            raise
        except (ValueError, IndexError):
            raise InputError(f"Line {number} of {name} is no Pajek: {quoted(line)}.") from None
    check_counts(n, len(edges), name)
    table = np.array(edges).reshape(-1, 3)
    ends = [matrices.positions(table[:, side], n, name) for side in (0, 1)]
    named = len(set(labels.values())) == n and sorted(labels) == list(range(1, n + 1))
    nodes = tuple(labels[node] for node in sorted(labels)) if named else range(1, n + 1)
    return Listing(ends[0], ends[1], table[:, 2], nodes)


def _edges(
    section: str, fields: list[str], row: int, first_mode: int
) -> list[tuple[float, float, float]]:
    if section in ("*edges", "*arcs"):
        weighted = len(fields) > 2 and _NUMBER.match(fields[2])
        return [(float(fields[0]), float(fields[1]), float(fields[2]) if weighted else 1.0)]
    if section in ("*edgeslist", "*arcslist"):
        return [(float(fields[0]), float(field), 1.0) for field in fields[1:]]
    if section == "*matrix":
        weights = enumerate(map(float, fields), first_mode + 1)
        return [(row, column, weight) for column, weight in weights if weight]
    raise ValueError(section)
