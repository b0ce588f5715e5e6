"""Graphs in GraphML."""

from xml.etree import ElementTree

from kcut.problem.graph import Graph
from kcut.support.errors import InputError


def read_graphml(text: str, name: str) -> Graph:
    """Nodes keep their ids. The edge attribute called weight, in any case, gives the weights."""
    if "<!ENTITY" in text:
        raise InputError(f"{name} declares XML entities, which kcut does not expand.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{name} is not well-formed GraphML: {error}.") from None
    if len(graphs := root.findall("{*}graph")) != 1 or root.find(".//{*}hyperedge") is not None:
        raise InputError(
            f"{name} must hold one GraphML graph with no hyperedges; it has {len(graphs)} graph(s)."
        )
    keys = {
        key.get("id"): key.findtext("{*}default")
        for key in root.findall("{*}key")
        if key.get("attr.name", key.get("id", "")).lower() == "weight"
        and key.get("for", "all") in ("edge", "all")
    }
    default = next(filter(None, keys.values()), "1")
    edges = []
    for edge in graphs[0].findall(".//{*}edge"):
        given = [data.text or "" for data in edge.findall("{*}data") if data.get("key") in keys]
        edges.append((edge.get("source"), edge.get("target"), given[0] if given else default))
    nodes = [node.get("id") for node in graphs[0].findall(".//{*}node")]
    try:
        return Graph.from_edges(edges, nodes)
    except InputError as error:
        raise InputError(f"In {name}: {error}") from None
