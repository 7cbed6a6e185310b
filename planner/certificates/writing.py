"""Writes certificates. The verifier has passed all that is written, but for long logged proofs.

To replay one of those takes some times as long as it took to find, so that is left to `verify`.
"""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from instances.errors import InternalError
from instances.files import documents
from instances.files.atomic import PathLike, write_text
from instances.model.instance import Instance
from instances.model.plan import Lightpath, PlacedChannel, Plan
from instances.model.problem import Option
from planner.certificates import verifier
from planner.certificates.verifier import claim
from planner.certificates.verifier.question import Question

if TYPE_CHECKING:
    from planner.certificates.growth import KeptTree

Json = dict[str, Any]
_LONGEST_REPLAYED = 1_000_000  # characters of a logged proof, which take about a second


def listing(options: Iterable[Iterable[tuple[Sequence[int], int]]]) -> list[list[Any]]:
    """Per demand, its options as pairs of links and a width."""
    return [[[list(links), width] for links, width in own] for own in options]


class Certificate:
    """It claims the weakest bound there is, over every simple route, until it is told more."""

    def __init__(self, instance: Instance, objective: str) -> None:
        self._instance, self._bound_key = instance, claim.bound_key(objective)
        self.document: Json = {
            "format": verifier.FORMAT,
            "version": verifier.VERSION,
            "minimised": objective,
            self._bound_key: 10**18 if objective == "throughput" else 1,
            "kind": "reach and width",
            "routes": {"scope": "all"},
            "instance": json.loads(json.dumps(documents.instance_to_json(instance))),
            "evidence": {},
        }
        if documents.instance_from_json(self.document["instance"]) != instance:
            raise verifier.Unknown("the instance has a rule that a certificate cannot hold")

    @property
    def bound(self) -> float | None:
        bound: float | None = self.document[self._bound_key]
        return bound

    def limit_to(self, options: Sequence[Sequence[Option]], k: int | None = None) -> None:
        """Claim the bound for the routes of these options only. With `k`, only those beyond that pool are listed."""
        known: list[Any] = [frozenset()] * len(options)
        if k:
            self.document["routes"] = {"scope": "pool", "k": k}
            known = list(map(self.question(self.bound).scope.pool, range(len(options))))
        added = []
        for own, pooled in zip(options, known, strict=True):
            routes = {tuple(sorted(self._positions(option))) for option in own if option.channels}
            added.append([self._as_entry(each) for each in sorted(routes - pooled)])
        if not k:
            self.document["routes"] = {"scope": "fixed", "added": added}
        elif any(added):
            self.document["routes"]["added"] = added

    def add_plan(self, plan: Plan) -> None:
        entries: list[Json | None] = [None] * len(self._instance.demands)
        for path in plan.lightpaths:
            channels = list(map(self._channel, path.channels))
            entries[path.demand] = {"route": self._as_entry(self._positions(path)), "channels": channels}
        self.document["plan"] = entries

    def _channel(self, channel: PlacedChannel) -> Json:
        instance = self._instance
        entry: Json = {"lane": channel.lane, "first_slot": channel.first_slot}
        if instance.transponders:
            entry["transponder"] = [row.name for row in instance.transponders].index(str(channel.modulation))
        if instance.regenerators or instance.protection == "different-channel":
            entry["route"] = [instance.network.position[node] for node in channel.route]
        return entry

    def _positions(self, path: Option | Lightpath) -> list[tuple[int, ...]]:
        position = self._instance.network.position
        return [tuple(position[node] for node in route) for route in (path.route, path.backup_route) if route]

    def _as_entry(self, routes: Sequence[Sequence[int]]) -> list[Any]:
        return list(map(list, routes)) if self._instance.is_protected else list(routes[0])

    def question(self, bound: float | None) -> Question:
        """What the verifier will ask of the evidence for this bound."""
        return claim.question_of(self.document | {self._bound_key: bound}, math.inf)

    def prove(self, kind: str, bound: float | None, evidence: Json) -> None:
        document = self.document | {self._bound_key: bound, "kind": kind, "evidence": evidence}
        with self._blaming_ourselves(kind, bound):
            if len(evidence.get("proof", "")) <= _LONGEST_REPLAYED:
                verifier.check(document, math.inf)
            else:
                claim.check_plan(document, self.question(bound))
        self.document = document

    def prove_by_tree(self, kept: "KeptTree", bound: int, in_full: bool) -> None:
        """The verifier's own sums decide how coarse each leaf's prices may be, so they need no second check."""
        from planner.certificates.trimming import Trimmer
        from planner.certificates.verifier.closing import Closing

        options = listing([(option.links, option.slots) for option in own] for own in kept.problem.options)
        with self._blaming_ourselves("closing order", bound):
            question = self.question(bound)
            claim.check_plan(self.document, question)
            left, tree = Trimmer(kept, Closing(question, question.read_options(options))).tree(bound, in_full)
        self.document |= {"lower_bound": left, "kind": "closing order", "evidence": {"options": options, "tree": tree}}

    def save(self, path: PathLike) -> None:
        members = (
            f"{json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}" for key, value in self.document.items()
        )
        text = "{\n" + ",\n".join(members) + "\n}\n"
        verifier.require_readable(text)
        write_text(path, text)

    @contextmanager
    def _blaming_ourselves(self, kind: str, bound: float | None) -> Iterator[None]:
        try:
            yield
        except verifier.Invalid as error:
            raise InternalError(
                f"the verifier rejects the {kind} bound {bound} for {self._instance.name}: {error}."
                " This is a bug: please report it, and do not use these figures."
            ) from None
