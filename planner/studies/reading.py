"""Opens a study's folder, which a run may have left half way between two designs."""

from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.model.compiler import Compiler
from planner.gap.settings import Settings
from planner.methods.selection import ENGINES
from planner.results.records import Comparison
from planner.studies.design import sweeps
from planner.studies.folder import Stored, read_instance, read_manifest
from planner.studies.outcome import Study, rows_of
from planner.studies.running import reuse


def open_study(folder: Path) -> Study:
    """The rows that are finished so far."""
    record = read_manifest(folder)
    rows: list[dict[str, Any]] = []
    for case in sweeps.cases(record["networks"], record["sweep"], record["seeds"]):
        stored = read_instance(folder, case)
        if stored and (comparison := _as_asked(stored, record)):
            rows += rows_of(case.network, case.seed, comparison, record["methods"], dict(case.setting))
            example = comparison
    if not rows:
        raise InputError(f"{folder}: no instance of this study is finished yet")
    return Study(rows, record, example)


def _as_asked(stored: Stored, record: dict[str, Any]) -> Comparison | None:
    """Without the methods that have left the study or changed; None if its bound rests on their routes."""
    held = [result for result in stored.comparison.results if result.method not in ENGINES]
    current = [
        result
        for result in held
        if result.method in record["methods"]
        and stored.fingerprints.get(result.method) == record["fingerprints"].get(result.method)
    ]
    if len(current) == len(held):
        return stored.comparison
    settings = Settings(stored.comparison.minimised, stored.settings.get("k", 0))
    reusable = reuse.reusable_part(Compiler(stored.comparison.instance), settings, stored, current)
    return reusable and reuse.ranked_against(reusable, current)
