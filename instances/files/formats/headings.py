"""What the heading of a column, or the name of an attribute, stands for."""

import re
from functools import lru_cache
from typing import NamedTuple

from instances.files.formats import values
from instances.files.formats.values import GBPS, GHZ, KM, SLOTS, Units

_ENDS = ("", "node", "id", "nodeid", "name", "city", "site")
_COUNTS = ("", "num", "n", "nb", "numberof", "required", "requested", "frequency")
# Per field, its names from the most to the least telling. `--column` serves all other names.
NAMES: dict[str, tuple[str, ...]] = {
    "source": (
        *(stem + end for stem in ("source", "src", "from", "origin", "ingress", "start") for end in _ENDS),
        *("origen", "node1", "nodea", "sitea", "aend", "a", "u", "s", "i"),
    ),
    "target": (
        *(stem + end for stem in ("target", "dst", "to", "destination", "dest", "egress", "end") for end in _ENDS),
        *("destino", "tgt", "sink", "node2", "nodeb", "nodez", "siteb", "sitez", "zend", "b", "z", "v", "t", "j", "d"),
    ),
    "km": ("km", "length", "distance", "dist", "len", "linklength", "fibrelength", "fiberlength", "weight"),
    "gbps": (
        *("gbps", "bitrate", "rate", "datarate", "bandwidth", "pathbandwidth", "bw"),
        *("traffic", "demand", "volume", "value"),
    ),
    "slots": (
        *(count + stem for stem in ("slots", "slices") for count in _COUNTS),
        *("slotcount", "fsu", "fsus", "fs", "width"),
    ),
    "directed": ("directed", "oneway", "unidirectional"),
    "route": ("route", "path"),
    "backup_route": ("backuproute", "backuppath", "protectionroute", "protectionpath", "backup"),
    "lane": ("lane",),
    "core": ("core", "coreid", "coreindex"),
    "band": ("band", "bandname"),
    "first_slot": ("firstslot", "startslot", "slotstart", "initialslot", "first", "slot"),
    "last_slot": ("lastslot", "endslot", "slotend", "last"),
    "demand_index": ("demandindex",),
    "reason": ("reason",),
    "modulation": ("modulation", "modulationformat", "format", "mod", "name"),
    "reach": ("maxkm", "reach", "maxreach", "maximumreach", "mar", "maximumlength", "maxlength", "maxdistance"),
    "efficiency": ("spectralefficiency", "efficiency", "se", "bitspersymbol", "bits"),
    "spacing": ("spacing", "channelspacing", "minspacing", "channelwidth"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "latitude": ("latitude", "lat"),
}
UNITS: dict[str, Units] = {
    "km": KM,
    "reach": KM,
    "gbps": GBPS,
    "slots": SLOTS,
    "efficiency": dict.fromkeys(("bitshz", "bpshz", "bshz"), 1),
    "spacing": GHZ,
}
# A lower rank wins: the user's word, a name with its unit, a name alone, a unit alone, a name that may mean anything.
STATED, _NAME_ALONE, UNIT_ALONE, VAGUE = -1, 100, 200, 300
_VAGUE_NAMES = ("weight", "traffic", "demand", "volume", "value")
_UNIT_WORDS = {
    "km": r"kms?|kilomet(?:re|er)s|miles|met(?:re|er)s|(?<=[(\[])mi?(?=[)\]])",
    "gbps": r"[kmgt](?:bps|b/s|bits?/s|bits?)",
    "spacing": r"ghz",
    "slots": r"(?<=[(\[])(?:slots|slices|fsus?)(?=[)\]])",
}
_UNIT = re.compile("|".join(rf"(?<![a-z/])(?P<{field}>{words})(?![a-z/])" for field, words in _UNIT_WORDS.items()))
# Words that give a unit to something else, as in "loss per km" and "baud rate (GHz)".
_OTHER_QUANTITY = re.compile(
    r"(?<![a-z])(per|db|ps|loss|att\w*|cost|price|amp\w*|baud\w*|symbol|freq\w*|guard\w*|slot|granularity)(?![a-z])"
)


class Meaning(NamedTuple):
    field: str
    rank: int
    factor: float  # from the unit in the heading to the base unit


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning | None:
    """What a heading stands for, by its name or else by its unit.

    >>> meaning("Bit rate [Mb/s]")
    Meaning(field='gbps', rank=1, factor=0.001)
    >>> meaning("Computed Length (km)").field, meaning("Loss (dB/km)")
    ('km', None)
    """
    text = values.key(heading)
    for field, names in NAMES.items():
        if text in names:
            tier = VAGUE if text in _VAGUE_NAMES else 0 if text in UNITS.get(field, ()) else _NAME_ALONE
            return Meaning(field, tier + names.index(text), 1)
    for field, units in UNITS.items():
        for rank, stem in enumerate((*NAMES[field], "")):
            unit = text.removeprefix(stem)
            unit = unit.removeprefix("in") if unit not in units else unit
            if text.startswith(stem) and unit in units and (stem or len(unit) > 3):
                return Meaning(field, rank, units[unit])
    words = _words(heading)
    found = None if _OTHER_QUANTITY.search(words) else unit_in(heading)
    if found and found.field == "km" and re.search("max|reach|limit", words):
        return found._replace(field="reach")
    return None if found and found.field == "km" and "spacing" in words else found


def unit_in(text: str) -> Meaning | None:
    """The one unit that a heading or a caption names."""
    found = {(unit.lastgroup or "", values.key(unit[0])) for unit in _UNIT.finditer(_words(text))}
    if len(found) != 1:
        return None
    field, unit = found.pop()
    return Meaning(field, UNIT_ALONE, UNITS[field][unit]) if unit in UNITS[field] else None


def _words(text: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", text).casefold()
