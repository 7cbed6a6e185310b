"""A study's folder: a manifest, and one file per finished instance, each written whole or not at all."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from instances import limits
from instances.errors import InputError, located
from instances.files import documents
from instances.files.atomic import replacing
from instances.files.documents import Json, field
from instances.files.formats.text import Reading, decode, parse_json, read_bytes
from planner.results.decoding import comparison_from_json, result_from_json
from planner.results.records import COMPARISON_FORMAT, Comparison, Result, comparison_to_json
from planner.studies.design.sweeps import Case, signature
from planner.studies.fallback_folder import save_elsewhere

MANIFEST, STUDY_FORMAT = "study.json", "rmlsa-study"
CERTIFICATES = "certificates"
VERSION = 3
_SETTINGS_OF_VERSION_2 = {"repeats", "method_time_limit", "suite"}


class Stored(NamedTuple):
    comparison: Comparison
    settings: Json
    fingerprints: dict[str, str]  # of the methods that their names alone do not define
    environment: Json
    shelved: tuple[Result, ...] = ()  # of methods no longer asked for; they are no part of the comparison
    limits: Json | None = None  # the time limit under which each user's method ran; None in a file of release 1.0
    certified: bool = False  # whether the instance's certificate was written for these bounds

    @property
    def results(self) -> dict[str, Result]:
        return {result.method: result for result in (*self.shelved, *self.comparison.results)}


def path_of(folder: Path, case: Case) -> Path:
    # The hash tells apart names that the readable part does not, on file systems without letter case too.
    values = (f"{key} {value:g}" if type(value) is float else f"{key} {value}" for key, value in sorted(case.setting))
    readable = re.sub(r"[^a-z0-9]+", "-", " ".join([case.network, *values]).lower()).strip("-")[-40:]
    mark = hashlib.sha256(signature(case).encode()).hexdigest()[:8]
    return folder / "instances" / f"{readable}-{mark}-seed{case.seed}.json"


def certificate_name(case: Case) -> str:
    """Relative to the study's folder."""
    return f"{CERTIFICATES}/{path_of(Path(), case).name}"


def write_certificate(folder: Path, case: Case, content: bytes) -> None:
    path = folder / certificate_name(case)
    try:
        path.parent.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot write: {error.strerror}") from None
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def read_instance(folder: Path, case: Case) -> Stored | None:
    path = path_of(folder, case)
    if not path.exists():
        return None
    with located(f"{path} (delete it to compute it again)"):
        kind, document = documents.read_json(path)
        if kind != COMPARISON_FORMAT:
            raise InputError("this is not a saved comparison")
        record, comparison = field(document, "study", dict), comparison_from_json(document)
        settings, marks, environment = (field(record, key, dict) for key in ("settings", "fingerprints", "environment"))
        field(settings, "time_limit", int | float)
        if "limits" not in record:
            results = tuple(replace(result, own=result.method in marks) for result in comparison.results)
            return Stored(replace(comparison, results=results), settings, marks, environment)
        certified = record.get("certified") is True
        shelved = tuple(result_from_json(entry, comparison.instance) for entry in field(record, "shelved", list))
        return Stored(comparison, settings, marks, environment, shelved, field(record, "limits", dict), certified)


def write_instance(folder: Path, case: Case, stored: Stored) -> None:
    record = {key: value for key, value in stored._asdict().items() if key != "comparison"}
    record["shelved"] = [result.to_dict() for result in stored.shelved]
    write = partial(documents.write_json, document={**comparison_to_json(stored.comparison), "study": record})
    path = path_of(folder, case)
    try:
        write(path)
    except InputError as error:
        if spare := save_elsewhere(write, path.name):
            raise InputError(f"{error}; it is saved as {spare}: move it there before you resume") from None
        raise


def require_same(stored: Json, settings: Json, keys: tuple[str, ...]) -> None:
    for key in keys:
        if (held := stored.get(key)) != (wanted := settings.get(key)):
            raise InputError(f"its rows have {key} = {held}, not {wanted}; use another folder for other settings")


def read_manifest(folder: Path) -> Json:
    with located(folder / MANIFEST):
        document = parse_json(decode(read_bytes(folder / MANIFEST), Reading()))
        if not isinstance(document, dict) or document.get("format") != STUDY_FORMAT:
            raise InputError("this is not a study's manifest")
        if (version := limits.whole(document.get("version"), "the format version", 1, 10**6)) > VERSION:
            raise InputError(
                f"format version {version} is newer than this release reads ({VERSION}); upgrade rmlsa-planner"
            )
        for key, inner in (("networks", str), ("seeds", int), ("methods", str)):
            if not all(isinstance(item, inner) for item in field(document, key, list)):
                raise InputError(f"{key!r} cannot be {document[key]!r:.40}")
        record: dict[str, Any] = {"fingerprints": {}, "sweep": {}, **document}
        record.setdefault("own_methods", list(field(record, "fingerprints", dict)))
        field(record, "settings", dict)
        for values in field(record, "sweep", dict).values():
            if not isinstance(values, list) or not all(isinstance(value, str | int | float) for value in values):
                raise InputError(f"'sweep' cannot be {record['sweep']!r:.40}")
        _require_method_details(record)
        return {key: value for key, value in record.items() if key not in ("format", "version")}


def _require_method_details(record: Json) -> None:
    """These keys came with release 1.2."""
    if "unnamed_methods" in record and not all(
        isinstance(name, str) for name in field(record, "unnamed_methods", list)
    ):
        raise InputError(f"'unnamed_methods' cannot be {record['unnamed_methods']!r:.40}")
    for entry in field(record, "variations", dict).values() if "variations" in record else ():
        field(entry, "method", str)
        values = field(entry, "values", dict).values()
        if len(entry) != 2 or not all(isinstance(value, str | int | float) for value in values):
            raise InputError(f"'variations' cannot hold {entry!r:.40}")


def write_manifest(folder: Path, record: Json, instance_version: int, uneven: bool) -> None:
    """With the lowest version that knows all that the study uses, so that an older release cannot misread it.

    `uneven` says that some instances were computed under another time limit or solver than the record's.
    """
    settings, version = record["settings"], instance_version
    if uneven or record["sweep"] or settings.keys() & _SETTINGS_OF_VERSION_2:
        version = max(version, 2)
    if record["variations"] or settings["solver"] == "none":
        version = max(version, 3)
    documents.write_json(folder / MANIFEST, {"format": STUDY_FORMAT, "version": version, **record})


@contextmanager
def claimed(folder: Path, settings: Json) -> Iterator[None]:
    """Hold the folder's lock, which the system releases however this process ends."""
    import filelock

    lock = filelock.FileLock(folder / ".lock", timeout=0)
    try:
        held = {path.name for path in folder.glob("[!.]*")} - {"instances"}
        if held and MANIFEST not in held:
            raise InputError(f"{folder} holds {min(held)} and is not a study; name a new or empty folder")
        (folder / "instances").mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"{folder} is in use by another run of the study") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror}") from None
    try:
        if (folder / MANIFEST).exists() and any((folder / "instances").glob("*.json")):
            stored = read_manifest(folder)["settings"]
            with located(folder):
                require_same(stored, settings, ("suite", "objective", "iterations"))
        for leftover in (
            *folder.glob(".*.part"),
            *folder.glob("instances/.*.part"),
            *folder.glob(f"{CERTIFICATES}/.*.part"),
        ):
            leftover.unlink()
        yield
    finally:
        lock.release()
