"""Net2Plan .n2p files. Early versions number nodes by position, later ones by id and have layers."""

import re
from xml.etree.ElementTree import Element

from instances.errors import InputError, located, unknown
from instances.files.formats import values
from instances.files.formats.draft import Draft, DraftDemand, DraftLink
from instances.files.formats.file import File
from instances.files.formats.text import Reading

_FIBRE = re.compile(r"wdm|optic|fib(re|er)|physical|photonic|\b(eon|ots|oms)\b", re.IGNORECASE)
_CLIENT = re.compile(r"\b(ip|mpls|ethernet|otn|sdh|sonet|client)\b", re.IGNORECASE)
_END_NAMES = ("originNodeId", "destinationNodeId", "ingressNodeId", "egressNodeId")


def recognises(file: File) -> bool:
    return file.xml is not None and file.xml.tag == "network"


def read(file: File) -> Draft:
    root, reading = file.xml, file.reading
    assert root is not None
    # Coordinates are canvas positions, which only sometimes are geographic.
    draft = Draft("Net2Plan design", reading, geographic=False, rows_named=True)
    nodes, anycast = [], set()
    for position, node in enumerate(root.iter("node")):
        with located(f"node {position + 1}"):
            x, y = (values.quantity(node.get(axis, "0"), axis) for axis in ("xCoord", "yCoord"))
        if _is_anycast(node):
            reading.note("the anycast pseudo-nodes were left out, with their links and demands")
            anycast.add(node.get("id", str(position)))
        else:
            nodes.append((node.get("id", str(position)), node.get("name"), (x, y) if x or y else None))
    draft.declare_nodes(nodes)
    draft.rows = list(draft.nodes)

    def real(layer: Element, *tags: str) -> list[Element]:
        found = (entry for tag in tags for entry in layer.iter(tag))
        return [entry for entry in found if not any(entry.get(end) in anycast for end in _END_NAMES)]

    layers = root.findall("layer") or [root]
    layer = _fibre_layer(root, [entry for entry in layers if real(entry, "link")] or layers, layers, reading)
    reading.note("link capacities, routes and failure states were ignored")
    for number, link in enumerate(real(layer, "link"), 1):
        with located(place := f"link {link.get('id', number)}"):
            source = _node(draft, link, "originNodeId", "origNodeId")
            target = _node(draft, link, "destinationNodeId", "destNodeId")
            length = _first(link, "lengthInKm", "linkLengthInKm")
            km = None if length is None else values.quantity(length, "the length", factor=reading.km_per_unit(1))
            draft.add_link(DraftLink(place, source, target, km, directed=True))
    loaded = [entry for entry in layers if real(entry, "demand", "demandEntry")]
    if len(loaded) == 1 and loaded[0] is not layer:
        layer = loaded[0]
        draft.demand_notes.append(f"the demands are those of the layer {_title(layer)!r}, the only one that has any")
    if layer.find("multicastDemand") is not None:
        draft.demand_notes.append("multicast demands were ignored")
    unit = values.key(layer.get("demandTrafficUnitsName", ""))
    draft.unitless = unit not in values.GBPS
    for number, demand in enumerate(real(layer, "demand", "demandEntry"), 1):
        with located(place := f"demand {demand.get('id', number)}"):
            offered = _first(demand, "offeredTraffic", "offeredTrafficInErlangs")
            gbps = values.quantity(offered, "the offered traffic", factor=values.GBPS.get(unit, 1))
            source, target = _node(draft, demand, "ingressNodeId"), _node(draft, demand, "egressNodeId")
            draft.add_demand(DraftDemand(place, source, target, gbps))
    return draft


def _is_anycast(node: Element) -> bool:
    tagged = any("INDICATIONVIRTUAL" in tag.get("value", "") for tag in node.iter("tag"))
    return tagged or values.key(node.get("name", "")) in ("anycastorigin", "anycastdestination")


def _title(layer: Element) -> str:
    return layer.get("name") or layer.get("id", "")


def _fibre_layer(root: Element, linked: list[Element], layers: list[Element], reading: Reading) -> Element:
    """The lowest layer. The file's default layer is only the one that was last on the screen."""
    if len(layers) == 1:
        return layers[0]
    if reading.layer is not None:
        found = [layer for layer in layers if reading.layer in (layer.get("name"), layer.get("id"))]
        if not found:
            raise InputError(unknown("layer", reading.layer, map(_title, layers)))
    else:
        carried = {entry.get("upperLayerLinkId") for entry in root if entry.tag.startswith("layerCoupling")} - {None}
        found = [layer for layer in linked if not any(link.get("id") in carried for link in layer.iter("link"))]
        found = [layer for layer in found if not _CLIENT.search(_title(layer))] or found or linked
        found = [layer for layer in found if _FIBRE.search(_title(layer))] or found
    if len(found) > 1:
        titles = values.few([repr(_title(layer)) for layer in found])
        raise InputError(f"any of the layers {titles} may hold the fibres; choose with --layer")
    reading.note(f"of {len(layers)} layers, {_title(found[0])!r} was taken for the fibres; --layer chooses another")
    return found[0]


def _first(element: Element, *names: str) -> str | None:
    return next((element.attrib[name] for name in names if name in element.attrib), None)


def _node(draft: Draft, element: Element, *names: str) -> str:
    return draft.named(values.name(_first(element, *names), names[0]))
