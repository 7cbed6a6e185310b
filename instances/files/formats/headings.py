"""What the heading of a column, or the name of an attribute, stands for, and how sure that is."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from instances.files.formats import phrases, values
from instances.files.formats.phrases import UNITS, Phrase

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
    "segment": ("segment",),
    "name": ("name",),
    "transponder": ("transponder", "transceiver", "mode"),
    "modulation": ("modulation", "modulationformat", "modformat", "format", "mod"),
    "modulations": ("modulations", "modulationtable", "table"),
    "reach": ("maxkm", "reach", "maxreach", "maximumreach", "mar", "maximumlength", "maxlength", "maxdistance"),
    "efficiency": ("spectralefficiency", "efficiency", "se", "bitspersymbol", "bitssymbol", "bitsymbol", "bits"),
    "slot_gbps": ("slotgbps", "slotcapacity", "capacityperslot", "rateperslot", "bitrateperslot"),
    "spacing": ("spacing", "channelspacing", "minspacing", "channelwidth"),
    "cost": ("cost", "price", "relativecost", "unitcost"),
    "gsnr": ("gsnr", "requiredgsnr", "mingsnr", "minimumgsnr", "gsnrthreshold"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "latitude": ("latitude", "lat"),
    "node": (),
    "weight": (),
}
_VAGUE_NAMES = ("weight", "traffic", "demand", "volume", "value")
# A description has a noun of its field, and besides only words that change nothing.
_NOUNS = {
    "km": {"length", "distance", "dist", "len"},
    "reach": {"reach", "max", "maximum", "limit"},
    "gbps": {"rate", "bitrate", "bandwidth", "traffic", "demand", "volume"},
    "slots": {"capacity", "spectrum", "size", "width", "bandwidth", "traffic", "demand", "max", "available"},
    "spacing": {"spacing", "width", "bandwidth", "bw", "grid", "spectrum"},
}
_NEUTRAL = {
    *("the", "of", "in", "link", "edge", "route", "path", "fibre", "fiber", "cable", "channel", "bit", "data"),
    *("total", "computed", "calculated", "physical", "geographic", "required", "requested", "offered"),
    *("number", "nbr", "nb", "nr", "no", "num", "n", "count", "frequency", "spectral", "unit", "units"),
}
_PER_SLOT = re.compile(r"(\bper[ _]|/ ?)(slot|slice|fsu?|sub-?carrier)\b", re.IGNORECASE)
_PER_LINK = re.compile(r"(?<![a-z])per[ _](link|fib(re|er)|core|demand)", re.IGNORECASE)


class Evidence(IntEnum):
    """Why a column is taken for a field. In every table, the first of these that a column has wins."""

    STATED = 0  # by --column
    NAME_AND_UNIT = 1  # "Length (km)"
    NAME = 2  # "length"
    DESCRIPTION_AND_UNIT = 3  # "Route length (km)"
    DESCRIPTION = 4  # "Nbr slices"
    VAGUE_NAME = 5  # "weight"
    UNIT_ALONE = 6  # "Strecke (km)"
    QUALIFIED = 7  # "Avg span (km)"


class Meaning(NamedTuple):
    field: str
    evidence: Evidence
    order: int = 0  # among the field's names
    factor: float | None = None  # from the heading's unit to the base unit, if it has one
    multiplier: float | None = 1  # as in "x100"; None if there is one that was not understood


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning | None:
    """What a heading stands for, by its name or else by its unit.

    >>> meaning("Bit rate [Mb/s]").factor, meaning("Loss (dB/km)")
    (0.001, None)
    >>> meaning("Route length (km)").evidence < meaning("weight").evidence < meaning("Avg span (km)").evidence
    True
    """
    if named := _by_name(values.key(heading)):
        return named
    if values.looks_numeric(heading):
        return None
    if _PER_SLOT.search(heading):
        found = meaning(_PER_SLOT.sub("", heading))
        return found._replace(field="slot_gbps") if found and found.field == "gbps" else None
    phrase = phrases.parse(_PER_LINK.sub("", heading))
    unit, named = phrase.unit, _by_name("".join(phrase.words))
    if named and unit and UNITS.get(named.field) is UNITS[unit.field]:
        return with_unit(named._replace(evidence=Evidence.NAME_AND_UNIT), phrase)
    # In "Slots (12.5 GHz)" the unit is that of a remark.
    if named and named.field in UNITS and (unit.amount if unit else phrase.multiplier != 1):
        return named._replace(multiplier=phrase.multiplier)
    if phrase.words[:1] in (("cost",), ("price",)) and re.fullmatch(r"\w+ ?[(\[][^/]*[)\]]", heading):
        return Meaning("cost", Evidence.DESCRIPTION)  # in any currency
    return _by_description(phrase)


def _by_name(key: str) -> Meaning | None:
    for field, names in NAMES.items():
        if key in names:
            if key in UNITS.get(field, ()):
                return Meaning(field, Evidence.NAME_AND_UNIT, names.index(key), 1)
            return Meaning(field, Evidence.VAGUE_NAME if key in _VAGUE_NAMES else Evidence.NAME, names.index(key))
    for field, units in UNITS.items():
        for order, stem in enumerate((*NAMES[field], "")):
            unit = key.removeprefix(stem)
            unit = unit if unit in units else unit.removeprefix("in")
            if key.startswith(stem) and unit in units and (stem or len(unit) > 3):
                return Meaning(field, Evidence.NAME_AND_UNIT, order, units[unit])
    return None


def _by_description(phrase: Phrase) -> Meaning | None:
    unit, words = phrase.unit, set(phrase.words) - _NEUTRAL
    if phrase._replace(words=tuple(words)).is_of_other_quantity or (phrase.units and not unit):
        return None
    field = unit.field if unit else "km"
    if field == "km" and words & _NOUNS["reach"]:
        field, words = "reach", words - _NOUNS["km"]
    described = words <= _NOUNS[field] and (bool(words) or field == "slots" or not phrase.words)
    if unit is None:
        plain = described and bool(words & {*_NOUNS["km"], "reach"})
        return Meaning(field, Evidence.DESCRIPTION, multiplier=phrase.multiplier) if plain else None
    if (unit.amount and not described) or (field == "km" and "spacing" in words):
        return None
    if described:
        counted = field == "slots" and not unit.bracketed
        evidence = Evidence.DESCRIPTION if counted else Evidence.DESCRIPTION_AND_UNIT
    else:
        evidence = Evidence.QUALIFIED if phrase.is_qualified else Evidence.UNIT_ALONE
    return with_unit(Meaning(field, evidence), phrase)


def with_unit(found: Meaning, phrase: Phrase) -> Meaning:
    """With the unit and the multiplier of a heading, if they suit the field."""
    unit, multiplier = phrase.unit, phrase.multiplier
    if unit is None or UNITS.get(found.field) is not UNITS[unit.field]:
        return found._replace(multiplier=multiplier)
    if unit.amount and not 1990 < unit.amount < 2100:  # which is a year
        # "(100 Gb/s)" is a usual way to write a unit; any other number may be an example or a total.
        usual = multiplier == 1 and (unit.bracketed or unit.after_in) and re.fullmatch("10*", f"{unit.amount:g}")
        multiplier = unit.amount if usual else None
    return found._replace(factor=unit.factor, multiplier=multiplier)
