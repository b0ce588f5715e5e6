"""GML, through NetworkX."""

import re

from kcut.formats.graph_files.listing import Listing, by_ids, weight_attribute
from kcut.formats.kinds import missing_extra
from kcut.support.errors import InputError


def read_gml(text: str, name: str, weight: str | None) -> Listing:
    try:
        import networkx as nx
    except ModuleNotFoundError:
        raise missing_extra(name, "a graph in GML") from None
    # NetworkX refuses a repeated edge unless the graph says that it may have some.
    text = re.sub(r"(?m)^\s*graph\s*\[", "graph [ multigraph 1 ", text, count=1)
    try:
        graph = nx.parse_gml(text, label=None)
    except Exception as error:  # beside its own errors, it lets those of odd values through
        raise InputError(f"{name} is not valid GML: {error}.") from None
    listed = list(graph.edges(data=True))
    numeric = dict.fromkeys(
        key for *_, data in listed for key, value in data.items() if isinstance(value, int | float)
    )
    if any("weight" in data for *_, data in listed):  # it may be in quotes
        numeric["weight"] = None
    attribute, note = weight_attribute([key for key in numeric if key != "id"], weight, name)
    edges = [(head, tail, data.get(attribute, 1)) for head, tail, data in listed]
    labels = [None if label is None else str(label) for _, label in graph.nodes(data="label")]
    return by_ids(list(graph), labels, edges, name)._replace(notes=(note,))
