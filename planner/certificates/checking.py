"""`planner.verify`: the verifier's verdict as a result."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from instances import limits
from instances.errors import InputError, count, located
from instances.files import documents
from instances.files.atomic import PathLike
from instances.model.instance import Instance
from planner.certificates import verifier
from planner.display.tables import Part, Readable, Table


@dataclass(frozen=True, repr=False)
class Verification(Readable):
    """The verdict on a certificate. Unless it is `valid`, only `error` and `claimed` say anything.

    Attributes:
        lower_bound: No plan for `instance` over the routes of `scope` is better. None if there is no plan at all.
        upper_bound: The same for throughput, which has no `lower_bound`.
        kind: The name of the bound.
        claimed: The bound that the file states.
        objective: The value of the plan that the certificate holds, if any. The plan is valid and in scope.
        optimal: Whether that plan meets the bound.
        files: For a folder, the verdict on each certificate by its file's name. The folder is `valid` if all are,
            and `optimal` likewise.
    """

    valid: bool
    claimed: float | None
    lower_bound: int | None = None
    minimised: str | None = None
    scope: str | None = None
    kind: str | None = None
    instance: Instance | None = None
    error: str | None = None
    upper_bound: float | None = None
    objective: float | None = None
    optimal: bool = False
    files: dict[str, "Verification"] = field(default_factory=dict, hash=False)

    @property
    def infeasible(self) -> bool:
        return self.instance is not None and self.claimed is None

    def to_dict(self) -> dict[str, Any]:
        """What `rmlsa verify --json` prints."""
        files = {name: each.to_dict() for name, each in self.files.items()}
        name = self.instance and self.instance.name
        return {**vars(self), "instance": name, "files": files, "infeasible": self.infeasible}

    def _parts(self) -> list[Part]:
        if self.files:
            return self._parts_of_folder()
        if not (self.instance and self.minimised and self.kind and self.scope):
            return [f"Invalid certificate: {self.error}."]
        network = self.instance.network
        sizes = {"node": network.nodes, "link": network.links, "demand": self.instance.demands}
        counts = ", ".join(count(len(things), noun) for noun, things in sizes.items())
        verdict = verifier.Verdict(self.minimised, self.claimed, self.kind, self.scope, self.objective, self.optimal)
        return [f"Instance {verifier.one_line(self.instance.name)}: {counts}\nVerified: {verdict}"]

    def _parts_of_folder(self) -> list[Part]:
        rows, faults = [], []
        for name, each in self.files.items():
            row = {"file": verifier.one_line(name), "instance": each.instance and verifier.one_line(each.instance.name)}
            bound = each.claimed if each.valid else None
            claim = {"objective": each.minimised, "verdict": each._in_short(), "bound": bound, "plan": each.objective}
            rows.append({**row, **claim, "routes": each.scope})
            if not each.valid:
                faults.append(f"{row['file']}: {each.error}.")
        valid, optimal = len(rows) - len(faults), sum(each.optimal for each in self.files.values())
        total = f"Verified: {valid} of {count(len(rows), 'certificate')}, {optimal} with an optimal plan."
        return [Table.of(rows), "\n".join(faults), total]

    def _in_short(self) -> str:
        if not self.valid:
            return "NOT VERIFIED"
        if self.infeasible:
            return "no plan"
        if self.optimal:
            return "optimal"
        return "at least" if self.upper_bound is None else "at most"


def verify(path: PathLike, time_limit: float | None = None) -> Verification:
    """Check a certificate in exact arithmetic, from the instance that it holds.

    `path` may also be a folder of certificates, or that of a study, each of whose bounds must then have one. A single
    file that is no certificate, is malformed, or has something that the verifier does not know raises `InputError`. So
    does one whose check would take more than `time_limit` (600 s by default) or the verifier's limit on memory.

    >>> import tempfile, planner
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result = planner.bound("ring:4", seed=1, certificate=f"{folder}/bound.json")
    ...     outcome = verify(f"{folder}/bound.json")
    >>> outcome.lower_bound, outcome.optimal
    (123, True)
    """
    seconds = verifier.SECONDS if time_limit is None else limits.amount(time_limit, "the time limit", 1e9)
    with located(path):
        return _verify_folder(Path(path), seconds) if os.path.isdir(path) else _verify_file(path, seconds)


def _verify_file(path: PathLike, seconds: float) -> Verification:
    try:
        certificate = verifier.read(path)
        objective, bound, kind, scope, value, optimal = verifier.check(certificate, seconds)
    except verifier.Refused as error:
        raise InputError(str(error)) from None
    except verifier.Invalid as error:
        return Verification(False, certificate.get("lower_bound", certificate.get("upper_bound")), error=str(error))
    instance = documents.instance_from_json(certificate["instance"])
    lower, upper = certificate.get("lower_bound"), certificate.get("upper_bound")
    return Verification(True, bound, lower, objective, scope, kind, instance, None, upper, value, optimal)


def _verify_folder(folder: Path, seconds: float) -> Verification:
    stored = {}
    if (folder / "certificates").is_dir():
        stored = {path.name: path for path in folder.glob("instances/*.json")}
        folder /= "certificates"
    elif (folder / "study.json").is_file():
        raise InputError("the study has no certificates: run it again with --certificates")
    files = {}
    for name in sorted({*stored, *(path.name for path in folder.glob("*.json"))}):
        try:
            if not (folder / name).exists():
                raise InputError("the study has no certificate for this instance")
            files[name] = _verify_file(folder / name, seconds)
            if name in stored and files[name].valid:
                _require_as_reported(files[name], stored[name])
        except InputError as error:
            files[name] = Verification(False, None, error=str(error))
    if not files:
        raise InputError("the folder has no certificates")
    valid, optimal = all(each.valid for each in files.values()), all(each.optimal for each in files.values())
    return Verification(valid, None, optimal=optimal, files=files)


def _require_as_reported(proven: Verification, stored: Path) -> None:
    """A study's table is checked only if each certificate proves the very bound that the study reports."""
    from planner.results.decoding import comparison_from_json

    _, document = documents.read_json(stored)
    reported = comparison_from_json(document)
    if (reported.instance, reported.minimised) != (proven.instance, proven.minimised):
        raise InputError("the certificate is for another instance or objective than the study's")
    if documents.field(document, "study", dict).get("certified") is not True:
        raise InputError("the certificate is from an earlier run: run the study again with --certificates")
    if reported.bound != proven.claimed:
        bounds = ["that there is no plan" if bound is None else bound for bound in (reported.bound, proven.claimed)]
        raise InputError("the study reports {}, but the certificate proves {}".format(*bounds))
