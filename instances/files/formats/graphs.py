"""networkx graphs, and GML and GraphML through networkx's parsers."""

import re
import warnings
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

from instances.errors import InputError, located
from instances.files.formats import node_link, values
from instances.files.formats.draft import Draft
from instances.files.formats.fields import Record
from instances.files.formats.file import File
from instances.files.formats.text import Reading, check_nesting

_GML_START = re.compile(r"^[ \t]*graph\s{0,99}\[", re.MULTILINE)


def recognises(file: File) -> bool:
    if file.xml is not None:
        return file.xml.tag == "graphml"
    return _GML_START.search((file.text or "")[:100_000]) is not None


def read(file: File) -> Draft:
    return _read_gml(file.text or "", file.reading) if file.xml is None else _read_graphml(file.xml, file.reading)


def from_graph(graph: Any, reading: Reading, kind: str = "networkx graph") -> Draft:
    draft = Draft(kind, reading)
    ids = {node: values.name(node, "a node's name") for node in graph}
    node_link.add_nodes(draft, ((ids[node], Record.of(data, reading.columns)) for node, data in graph.nodes(data=True)))
    defaults = graph.graph.get("edge_default", {}) if kind == "GraphML graph" else {}
    for a, b, data in graph.edges(data=True):
        source, target = draft.named(ids[a]), draft.named(ids[b])
        with located(place := f"edge {ids[a]}-{ids[b]}"):
            record = Record.of({**defaults, **data}, reading.columns)
            draft.add_link_record(place, source, target, record, graph.is_directed())
    node_link.add_demands(draft, graph.graph.get("demands"))
    node_link.finish(draft)
    return draft


def _read_gml(text: str, reading: Reading) -> Draft:
    import networkx as nx

    check_nesting(text)
    # The Topology Zoo repeats edges without saying so, and labels too: hence ids.
    text = re.sub(r"\bmultigraph[ \t]+[01]\b", "", text)
    text = _GML_START.sub("graph [ multigraph 1 ", text, count=1)
    return from_graph(_parsed("GML", lambda: nx.parse_gml(text, label="id")), reading, "GML graph")


def _read_graphml(root: ElementTree.Element, reading: Reading) -> Draft:
    import networkx as nx

    for edge in root.iter("edge"):
        edge.attrib.pop("id", None)  # parallel edges with one id would overwrite each other
    root.attrib = {"xmlns": "http://graphml.graphdrawing.org/xmlns"}
    if len(root.findall("graph")) > 1:
        reading.note("only the first graph of the file was read")
    text = ElementTree.tostring(root, encoding="unicode")
    graph = _parsed("GraphML", lambda: nx.parse_graphml(text, force_multigraph=True))
    return from_graph(graph, reading, "GraphML graph")


def _parsed(kind: str, parse: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse()
    except Exception as error:  # on damaged files networkx raises KeyError, TypeError and more
        raise InputError(f"damaged {kind}: {' '.join(str(error).split())[:200]}") from error
