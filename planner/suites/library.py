"""The suites by name, and their files."""

from pathlib import Path
from typing import Any

from instances.errors import InputError, located, unknown
from instances.files import documents
from instances.files.loading import load
from instances.model.instance import Instance
from planner.suites.records import Record

FOLDER = Path(__file__).with_name("data")
FORMAT, VERSION = "rmlsa-suite", 1
Key = tuple[str, int, str]  # network, seed and objective

_BACKBONES = ("nsfnet", "eurocore", "eon", "arpanet", "uknet", "italian")
_GERMANY = "topohub:sndlib/germany50"
# The networks of the suite "large" have names of their own, which stand for a network and the options of `load`.
LARGE: dict[str, tuple[str, dict[str, Any]]] = {
    "arpanet-5000": ("arpanet", {"count": 5000}),
    "nsfnet-20000": ("nsfnet", {"count": 20_000}),
    "eon-2000": ("eon", {"count": 2000}),
    "germany50-500": (_GERMANY, {"count": 500, "guard_band": 1, "rates": "100,200,400"}),
    "germany50-pairs": (_GERMANY, {"rates": "10,40,100,400,1000"}),
    "nsfnet-protected": ("nsfnet", {"protection": "dedicated"}),
}
# Per suite and network, the seeds from 1 to this.
SUITES: dict[str, dict[str, int]] = {
    "small": {"ring:4": 20, "ring:5": 25, "ring:6": 25, "ring:7": 4, "nsfnet:4": 20, "nsfnet:5": 25, "nsfnet:6": 25},
    "medium": {f"{kind}:{nodes}": 1 for kind in ("ring", "nsfnet") for nodes in range(8, 13)},
    "backbone": dict.fromkeys(_BACKBONES, 3),
    "large": dict.fromkeys(LARGE, 1),
}
_OF_METHODS = ("methods", "k", "time_limit", "method_time_limit", "repeats")
_CHOICES = ("suite", "networks", "seeds", "objective", "output", *_OF_METHODS)


def members(suite: str) -> list[tuple[str, int]]:
    """The networks and seeds of a suite."""
    if not isinstance(suite, str) or suite not in SUITES:
        raise InputError(unknown("suite", suite, SUITES))
    return [(network, seed) for network, seeds in SUITES[suite].items() for seed in range(1, seeds + 1)]


def objectives(suite: str) -> tuple[str, ...]:
    """Those for which a suite has records."""
    return ("capacity",) if suite == "large" else ("capacity", "max-slot")


def instance(network: str, seed: int) -> Instance:
    """Of a member of a suite."""
    source, options = LARGE.get(network, (network, {}))
    return load(source, seed=seed, **options)


def read(path: Path) -> dict[Key, Record]:
    with located(path):
        kind, document = documents.read_json(path)
        if kind != FORMAT or document["version"] != VERSION:
            raise InputError(f"this is not a suite of format version {VERSION}")
        try:
            records = list(map(Record.from_json, document["records"]))
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(f"the suite is damaged: {error}") from None
    return {(record.network, record.seed, record.objective): record for record in records}


def write(path: Path, records: dict[Key, Record]) -> None:
    listed = [records[key].to_json() for key in sorted(records)]
    documents.write_json(path, {"format": FORMAT, "version": VERSION, "records": listed})


def study_settings(given: dict[str, Any]) -> dict[str, Any]:
    """A study's settings, completed from its suite."""
    networks, seeds = zip(*members(given["suite"]), strict=True)
    for key in sorted(given.keys() - _CHOICES):
        raise InputError(f"{key!r} cannot be set for a suite, whose instances and bounds are recorded")
    recorded = objectives(given["suite"])
    if given.get("objective", "capacity") not in recorded:
        raise InputError(f"the suite {given['suite']} is recorded only for {' and '.join(recorded)}")
    return {"networks": list(dict.fromkeys(networks)), "seeds": sorted(set(seeds)), **given}
