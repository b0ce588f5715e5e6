"""Graphs in GraphML and in GEXF."""

from xml.etree.ElementTree import Element

from kcut.formats.graph_files.listing import WEIGHT_NAMES, Listing, by_ids, weight_attribute
from kcut.formats.readers.xml_files import parse_xml
from kcut.support.errors import InputError

_NUMERIC_TYPES = ("int", "integer", "long", "float", "double")


def read_graphml(text: str, name: str, weight: str | None) -> Listing:
    """Nodes keep their ids."""
    root = parse_xml(text, name)
    graph = _only_graph(root, name, "GraphML")
    keys = [key for key in root.findall("{*}key") if key.get("for", "all") in ("edge", "all")]
    titles = {key: key.get("attr.name", key.get("id", "")) for key in keys}
    numeric = [
        title
        for key, title in titles.items()
        if key.get("attr.type") in _NUMERIC_TYPES or title.lower() == WEIGHT_NAMES[0]
    ]
    attribute, note = weight_attribute(list(dict.fromkeys(numeric)), weight, name)
    # NetworkX declares a key for each type that the weights come in.
    defaults = {
        key.get("id"): key.findtext("{*}default") for key in keys if titles[key] == attribute
    }
    default = next(filter(None, defaults.values()), "1")
    edges = []
    for edge in graph.findall(".//{*}edge"):
        given = (data.text or "" for data in edge.findall("{*}data") if data.get("key") in defaults)
        edges.append((edge.get("source"), edge.get("target"), next(given, default)))
    ids = [node.get("id") for node in graph.findall(".//{*}node")]
    return by_ids(ids, ids, edges, name)._replace(notes=(note,))


def read_gexf(text: str, name: str, weight: str | None) -> Listing:
    graph = _only_graph(parse_xml(text, name), name, "GEXF")
    titles = {
        item.get("id"): item.get("title", "")
        for item in graph.findall("{*}attributes[@class='edge']/{*}attribute")
        if item.get("type") in _NUMERIC_TYPES
    }
    listed = graph.findall(".//{*}edge")
    values = [_gexf_values(edge, titles) for edge in listed]
    numeric = list(dict.fromkeys(title for found in values for title in found))
    attribute, note = weight_attribute(numeric, weight, name)
    edges = [
        (edge.get("source"), edge.get("target"), found.get(attribute or "", "1"))
        for edge, found in zip(listed, values, strict=True)
    ]
    nodes = graph.findall(".//{*}node")
    ids = [node.get("id") for node in nodes]
    return by_ids(ids, [node.get("label") for node in nodes], edges, name)._replace(notes=(note,))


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
