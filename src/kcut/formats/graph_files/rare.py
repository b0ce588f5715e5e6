"""Formats of graphs that kcut does not read. Many would pass for an edge list of another graph."""

import re
from collections.abc import Callable
from typing import NamedTuple

from kcut.formats.kinds import AS_GRAPHML, refusal
from kcut.options.mentions import say


class _Rare(NamedTuple):
    title: str
    suffixes: str  # between spaces
    mark: str | Callable[[str], bool] | None = None  # how its text starts, or a test of it
    remedy: str = AS_GRAPHML

    def is_marked_in(self, text: str) -> bool:
        if callable(self.mark):
            return self.mark(text)
        return bool(self.mark and re.match(self.mark, text))


def _is_lgl(text: str) -> bool:
    """Each node has a line such as "# ann". Under it are its neighbours, perhaps with weights."""
    if not re.match(r"# \S+\n", text):
        return False
    lines = [line.split() for line in text.split("\n") if line.strip()]
    if any(len(fields) > 2 or re.search("[,;|]", fields[0]) for fields in lines):
        return False
    nodes = {fields[-1] for fields in lines if fields[0] == "#"}
    neighbours = [fields for fields in lines if fields[0] != "#"]
    unweighted = all(len(fields) == 1 for fields in neighbours)
    return unweighted or any(fields[0] in nodes for fields in neighbours)


_COMMENTS = r"(?:\s|//.*+|/\*(?s:.*?)\*/)*+"
_FORMATS = (
    _Rare("Graphviz's DOT", ".dot .gv", _COMMENTS + r"(strict\s+)?(di)?graph\b[^\n{,;]*+\s*\{"),
    _Rare(
        "an adjacency list", ".adjlist", r"#.*\n# GMT ",
        "Load it with networkx.read_adjlist, or read_multiline_adjlist, and save it with "
        "write_graphml.",
    ),
    _Rare(
        "igraph's LGL", ".lgl", _is_lgl,
        "Load it with igraph.Graph.Read_Lgl, and call write_graphml.",
    ),
    _Rare("Cytoscape's SIF", ".sif", None, "In Cytoscape, export the network as GraphML."),
    _Rare(
        "KONECT's bipartite format", "", r"% ?bip\b",
        "Put a letter before the numbers in the second column, and delete the first line.",
    ),
    _Rare(
        "graph6 or sparse6", ".g6 .s6", r">>(graph|sparse)6<<",
        "Load it with networkx.read_graph6, or read_sparse6, and save it with write_graphml.",
    ),
    _Rare("LEDA's format", ".gw .leda", r"(?:#.*\n)*+LEDA\.GRAPH"),
    _Rare("UCINET's DL", ".dl", r"(?i)dl\s+n\s*=|dl\s*\n\s*(n|format)\s*="),
    _Rare("GUESS's GDF", ".gdf", r"nodedef>"),
    _Rare("NetDraw's VNA", ".vna", r"(?i)\*(node (data|properties)|tie data)"),
    _Rare("Tulip's TLP", ".tlp", r"\(tlp\b"),
    _Rare("the Trivial Graph Format", ".tgf", r"(?:[0-9]++(?: .*+)?\n)++#\n[0-9]++ [0-9]"),
    _Rare("hMETIS's format for hypergraphs", ".hgr", None, "kcut cuts only graphs."),
    _Rare("XGMML", ".xgmml", r"(?s)\s*<.{0,1000}XGMML"),
)  # fmt: skip


def refuse_if_rare(text: str, name: str, suffix: str) -> None:
    for rare in _FORMATS:
        if rare.is_marked_in(text) or suffix in rare.suffixes.split():
            advice = say("{} If it is a list of edges after all, pass --format=edges.", rare.remedy)
            raise refusal(name, f"a graph in {rare.title}", advice)
