"""METIS: a line of counts, then each node's neighbours on a line of its own."""

import re

import numpy as np

from kcut.formats import matrices
from kcut.formats.graph_files.listing import Listing
from kcut.options.mentions import say
from kcut.problem.graph import check_counts
from kcut.support.arrays import EXACT_INTEGERS, Array
from kcut.support.errors import InputError

# Nodes, edges, three flags (sizes of nodes, weights of nodes, weights of edges), weights per node.
HEAD = re.compile(
    r"(?:[ \t]*+(?:%.*+)?\n)*+[ \t]*([0-9]{1,12})[ \t]+([0-9]{1,12})"
    r"(?:[ \t]+([01]{1,3})(?:[ \t]+([0-9]{1,4}))?)?[ \t]*(?:\n|$)"
)


def is_metis(text: str) -> bool:
    """Whether the text is a sound METIS file, which hardly anything else is by chance."""
    head = HEAD.match(text)
    if not head or int(head[2]) == 0:
        return False
    lines = text.rstrip().count("\n") + 1 - head[0].count("\n")
    if lines - text.count("%") > int(head[1]) or int(head[1]) > len(text):
        return False
    try:
        read_metis(text, "")
    except InputError:
        return False
    return True


def read_metis(text: str, name: str) -> Listing:
    if not (head := HEAD.match(text)):
        raise InputError(f"{name} does not start with METIS's counts of nodes and edges.")
    n = int(head[1])
    m = int(head[2])
    check_counts(n, m, f"By its header, {name}")
    sized, node_weights, edge_weights = (flag == "1" for flag in (head[3] or "").zfill(3))
    leading = (1 if sized else 0) + (int(head[4] or 1) if node_weights else 0)
    step = 2 if edge_weights else 1
    lines = [line for line in text[head.end() :].split("\n") if not line.lstrip().startswith("%")]
    if len(lines) < n or any(line.strip() for line in lines[n:]):
        matrices.check_count(n, len("\n".join(lines).rstrip().split("\n")), "nodes", name)
    fields = [line.split() for line in lines[:n]]
    own_weights = None
    if node_weights:
        own_weights = _node_weights(
            [row[int(sized) : leading] for row in fields], leading - sized, name
        )
    fields = [row[leading:] for row in fields] if leading else fields
    counts = np.array([len(row) for row in fields])
    if (counts % step).any():
        raise InputError(
            f"In {name}, a neighbour of node {(counts % 2).argmax() + 1} lacks a weight."
        )
    values = _numbers([field for row in fields for field in row], name)
    heads = np.repeat(np.arange(n, dtype=np.int32), counts // step)
    tails = matrices.positions(values[::step], n, name)
    weights = values[1::2] if edge_weights else np.ones(len(heads))
    matrices.check_count(2 * m, len(heads), "ends of edges", name)
    _check_symmetric(heads, tails, weights, name)
    notes: list[str] = [say("Read the file as METIS; --format overrules.")]
    if sized:
        notes.append("The nodes' sizes, which count towards communication, are not used.")
    once = heads < tails
    nodes = range(1, n + 1)
    return Listing(heads[once], tails[once], weights[once], nodes, tuple(notes), own_weights)


def _node_weights(rows: list[list[str]], columns: int, name: str) -> Array | None:
    for node, row in enumerate(rows, 1):
        if len(row) < columns:
            raise InputError(f"In {name}, node {node} lacks a weight, which the header promises.")
    numbers = _numbers([field for row in rows for field in row], name)
    return numbers.reshape(len(rows), columns) if columns else None


def _numbers(fields: list[str], name: str) -> Array:
    try:
        values = np.array(fields, np.float64)
    except ValueError as error:
        raise InputError(f"{name} is not a METIS file: {error}.") from None
    if not (np.abs(values) < EXACT_INTEGERS).all():
        raise InputError(f"{name} has a number that is not finite, or is past 2**53.")
    return values


def _check_symmetric(heads: Array, tails: Array, weights: Array, name: str) -> None:
    forward = np.column_stack((heads, tails, weights))[np.lexsort((weights, tails, heads))]
    backward = np.column_stack((tails, heads, weights))[np.lexsort((weights, heads, tails))]
    wrong = (forward != backward).any(axis=1) | (forward[:, 0] == forward[:, 1])
    if wrong.any():
        at = wrong.argmax()
        first, second, _ = min(forward[at].tolist(), backward[at].tolist())
        raise InputError(
            f"METIS lists each edge alike from both its ends, and {name} does not so list "
            f"({first + 1:.0f}, {second + 1:.0f})."
        )
