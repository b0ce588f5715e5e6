"""Which format a graph's text is in."""

import re
from typing import Literal

from kcut.formats import matrices
from kcut.formats.graph_files import metis
from kcut.formats.graph_files.counted import DIMACS_HEAD, GSET_HEAD
from kcut.formats.graph_files.rare import refuse_if_rare
from kcut.options.mentions import say
from kcut.support.errors import InputError

GraphFormat = Literal[
    "gset", "dimacs", "matrix-market", "graphml", "edges", "metis", "gml", "gexf", "pajek", "matrix"
]  # fmt: skip

_SNIFFED_LETTERS = 100_000
_PROLOGUE = r"\s*+(?:<[?!][^>]*+>\s*+)*+"
_MARKS: dict[GraphFormat, str] = {
    "graphml": _PROLOGUE + r"<(\w+:)?graphml\b",
    "gexf": _PROLOGUE + r"<(\w+:)?gexf\b",
    "pajek": r"(?i)(?:[ \t]*+(?:%.*+)?\n)*+[ \t]*\*(network|vertices)\b",
    "gml": r"(?:[ \t]*+(?:(?:#|Creator|Version).*+)?\n)*+\s*graph\s*\[",
}
_MOST_COMMENT_LINES = 50


def certain_format(text: str) -> GraphFormat | None:
    """The format, if the text starts with a mark that no table would."""
    head = text[:_SNIFFED_LETTERS]
    if matrices.is_market(head):
        return "matrix-market"
    if DIMACS_HEAD.match(head):
        return "dimacs"
    return next((name for name, mark in _MARKS.items() if re.match(mark, head)), None)


def graph_format(text: str, name: str, suffix: str) -> GraphFormat:
    if found := certain_format(text):
        return found
    if re.search(r"(?m)^p\s+(qubo|cnf)\b", text[:_SNIFFED_LETTERS]):
        raise InputError(f"{name} is a QUBO or a SAT problem, not a graph. kcut qubo reads QUBOs.")
    if suffix == ".mtx":
        return "matrix-market"  # whose reader says what is wrong with it
    refuse_if_rare(text[:_SNIFFED_LETTERS], name, suffix)
    head = GSET_HEAD.match(text)
    named_metis = suffix in (".graph", ".metis")
    counts_fit = head is not None and _is_gset(text, head)
    if metis.is_metis(text):
        if counts_fit and not named_metis:
            raise InputError(
                say("{} could be either format: pass --format=metis or --format=gset.", name)
            )
        return "metis"
    if named_metis and not counts_fit and metis.HEAD.match(text):
        return "metis"  # whose reader says what is wrong with it
    if head is None or int(head[1]) == 0 < int(head[2]):  # such as pandas's titles, 0 and 1
        return "edges"
    fields = head[3].split()
    if (len(fields) == 3 and "{" not in head[3]) or (not fields and int(head[2]) == 0):
        return "gset"
    if _could_be_counts(text, head):
        raise InputError(
            f"The first line, '{head[1]} {head[2]}', could be an edge or the counts of nodes and "
            + say("edges. Pass --format=edges or --format=gset.")
        )
    return "edges"


def _is_gset(text: str, head: re.Match[str]) -> bool:
    lines = text[head.end() :].strip().count("\n") + 1
    return len(head[3].split()) == 3 and lines == int(head[2])


def _could_be_counts(text: str, head: re.Match[str]) -> bool:
    n = int(head[1])
    m = int(head[2])
    if n < 2 or m <= 3 or not 0 <= text.count("\n") - m < _MOST_COMMENT_LINES:
        return False
    ends = text[head.end() :].split()
    return len(ends) == 2 * m and all(
        end.isascii() and end.isdecimal() and len(end) < 20 and 1 <= int(end) <= n for end in ends
    )
