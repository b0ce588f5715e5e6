"""Graphs in GraphML and in GEXF."""

from typing import Any
from xml.etree.ElementTree import Element

from kcut.formats.graph_files.listing import WEIGHT_NAMES, Edge, Listing, by_ids
from kcut.formats.readers.xml_files import parse_xml
from kcut.support.errors import InputError

_NUMERIC_TYPES = ("int", "integer", "long", "float", "double")


def read_graphml(text: str, name: str, weight: str | None) -> Listing:
    root = parse_xml(text, name)
    graph = _only_graph(root, name, "GraphML")
    # NetworkX declares a key for each type that the weights come in.
    keys = [key for key in _keys(root, "edge") if _is_numeric(key.get("attr.type"), _title(key))]
    titles = {key.get("id"): _title(key) for key in keys}
    defaults = {_title(key): default for key in keys if (default := key.findtext("{*}default"))}
    edges = [
        Edge(edge.get("source"), edge.get("target"), _data(edge, titles))
        for edge in graph.findall(".//{*}edge")
    ]
    nodes = graph.findall(".//{*}node")
    ids = [node.get("id") for node in nodes]
    return by_ids(ids, _graphml_names(root, nodes, ids), edges, weight, name, defaults)


def _graphml_names(root: Element, nodes: list[Element], ids: list[Any]) -> list[Any]:
    """igraph numbers its ids n0, n1 and so on, and Gephi has a key of its own for labels.

    Other ids, such as NetworkX's, are the names themselves.
    """
    numbered = ids == [f"n{place}" for place in range(len(ids))]
    for wanted in "name", "label":
        for key in _keys(root, "node"):
            if _title(key).lower() == wanted and (numbered or key.get("id") == "label"):
                return [_data(node, {key.get("id"): wanted}).get(wanted) for node in nodes]
    return ids


def _keys(root: Element, owner: str) -> list[Element]:
    return [key for key in root.findall("{*}key") if key.get("for", "all") in (owner, "all")]


def _title(key: Element) -> str:
    return key.get("attr.name", key.get("id", ""))


def _is_numeric(kind: str | None, title: str) -> bool:
    return kind in _NUMERIC_TYPES or title.lower() == WEIGHT_NAMES[0]


def _data(owner: Element, titles: dict[str | None, str]) -> dict[str, str]:
    found = (data for data in owner.findall("{*}data") if data.get("key") in titles)
    return {titles[data.get("key")]: data.text or "" for data in found}


def read_gexf(text: str, name: str, weight: str | None) -> Listing:
    graph = _only_graph(parse_xml(text, name), name, "GEXF")
    attributes = [
        item
        for item in graph.findall("{*}attributes[@class='edge']/{*}attribute")
        if _is_numeric(item.get("type"), item.get("title", ""))
    ]
    titles = {item.get("id"): item.get("title", "") for item in attributes}
    defaults = {
        item.get("title", ""): default
        for item in attributes
        if (default := item.findtext("{*}default"))
    }
    edges = [
        Edge(edge.get("source"), edge.get("target"), _gexf_values(edge, titles))
        for edge in graph.findall(".//{*}edge")
    ]
    nodes = graph.findall(".//{*}node")
    ids = [node.get("id") for node in nodes]
    return by_ids(ids, [node.get("label") for node in nodes], edges, weight, name, defaults)


def _gexf_values(edge: Element, titles: dict[str | None, str]) -> dict[str, str]:
    found = {
        titles[item.get("for")]: item.get("value", "")
        for item in edge.findall("{*}attvalues/{*}attvalue")
        if titles.get(item.get("for"))
    }
    if "weight" in edge.attrib:
        found["weight"] = edge.attrib["weight"]
    return found


def _only_graph(root: Element, name: str, kind: str) -> Element:
    graphs = root.findall("{*}graph")
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        raise InputError(
            f"{name} must hold one {kind} graph with no hyperedges; it has {len(graphs)}."
        )
    return graphs[0]
