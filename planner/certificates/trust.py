"""What a bound rests on: evidence that can be checked, two proofs, a formula, or one solver alone."""

from collections.abc import Collection, Iterable

from instances.files import documents
from instances.model.instance import Instance
from planner.certificates import verifier
from planner.results.result import Bound

CONFIRMATION = "confirmation"  # the name of a second engine's bound


def obstacle(instance: Instance, objective: str) -> str | None:
    """Why the verifier could check no bound for this instance, if so."""
    try:
        verifier.require_known(documents.instance_to_json(instance), objective)
    except verifier.Unknown as error:
        return str(error)
    return None


def trust_of(
    instance: Instance,
    objective: str,
    bounds: Iterable[Bound],
    best_bound: float | None,
    without_evidence: Collection[str] = (),
) -> str | None:
    """The best level of any bound that reaches `best_bound`, which is None where no plan exists.

    `without_evidence` names bounds that were found in a way for which no certificate can be written.
    """
    reaching = [bound for bound in bounds if bound.value == best_bound]
    if not reaching:
        return None
    has_evidence = any(bound.name in verifier.KINDS and bound.name not in without_evidence for bound in reaching)
    if has_evidence and not obstacle(instance, objective):
        return "verifiable"
    if len(reaching) > 1 and any(bound.name == CONFIRMATION for bound in reaching):
        return "confirmed"
    return "solver" if all(bound.is_by_solver for bound in reaching) else "computed"
