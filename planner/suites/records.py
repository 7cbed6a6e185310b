"""What is recorded of one instance under one objective: the best plan and bound, over the pool and over all routes."""

import hashlib
import json
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from instances.errors import InternalError
from instances.model.checker import Checker
from instances.model.compiler import PAPER_K, Compiler
from instances.model.instance import Instance
from instances.model.metrics import measure
from instances.model.plan import Lightpath, Plan, plan_from_blocks
from instances.model.problem import Block, Option

POOL, ALL = "pool", "all"
SCOPES = {POOL: f"the route pool ({PAPER_K} fewest-hop routes and the shortest)", ALL: "every simple route"}
_TRUST = ("solver", "computed", "confirmed", "verifiable")


class Best(NamedTuple):
    value: int
    lightpaths: str  # per demand FIRST_SLOT:NODE-NODE-..., with nodes by position; a backup route follows a slash

    @classmethod
    def of(cls, plan: Plan, objective: str) -> "Best":
        position = plan.instance.network.position
        paths = []
        for path in plan.lightpaths:
            routes = filter(None, (path.route, path.backup_route))
            nodes = "/".join("-".join(str(position[node]) for node in route) for route in routes)
            paths.append(f"{path.first_slot}:{nodes}")
        return cls(measure(plan).value(objective), " ".join(paths))

    def plan(self, compiler: Compiler, objective: str) -> Plan:
        """Checked, as is its value."""
        blocks: list[Block | str] = []
        for demand, path in enumerate(self.lightpaths.split()):
            first, _, routes = path.partition(":")
            route, *backup = (tuple(map(int, nodes.split("-"))) for nodes in routes.split("/"))
            option = compiler.option(demand, route, backup=backup[0] if backup else None)
            blocks.append(Block(option, int(first) - 1) if option else "out of reach")
        plan = Checker(compiler.instance).require_valid(plan_from_blocks(compiler.instance, blocks), "a suite")
        if plan.unserved or measure(plan).value(objective) != self.value:
            raise InternalError(f"the recorded plan for {compiler.instance.name} does not have the value {self.value}")
        return plan


class Floor(NamedTuple):
    """A lower bound, and how it was obtained."""

    value: int
    name: str
    engine: str | None
    trust: str
    seconds: float


class Entry(NamedTuple):
    best: Best
    floor: Floor
    effort: float  # the longest run so far, in seconds

    @property
    def proven(self) -> bool:
        return self.best.value == self.floor.value

    def improved(self, best: Best | None = None, floor: Floor | None = None, effort: float = 0) -> "Entry":
        best = min(self.best, best or self.best, key=lambda each: each.value)
        floor = max(self.floor, floor or self.floor, key=lambda each: (each.value, _TRUST.index(each.trust)))
        return Entry(best, floor, max(self.effort, effort))


@dataclass(frozen=True)
class Record:
    network: str
    seed: int
    objective: str
    digest: str  # of the instance
    entries: dict[str, Entry]  # by scope

    def with_entry(self, scope: str, entry: Entry) -> "Record":
        held = self.entries.get(scope, entry)
        return replace(self, entries={**self.entries, scope: held.improved(*entry)})._settled()

    def with_plan(self, best: Best, in_pool: bool) -> "Record":
        entries = {
            scope: entry.improved(best) if in_pool or scope == ALL else entry for scope, entry in self.entries.items()
        }
        return replace(self, entries=entries)._settled()

    def _settled(self) -> "Record":
        """A plan in the pool is one over all routes, and a bound over all routes holds for the pool."""
        entries = dict(self.entries)
        if POOL in entries and ALL in entries:
            pool, everywhere = entries[POOL], entries[ALL]
            entries = {POOL: pool.improved(floor=everywhere.floor), ALL: everywhere.improved(pool.best)}
        for scope, (best, floor, _) in entries.items():
            if floor.value > best.value:
                raise InternalError(
                    f"{self.network} seed {self.seed}: the {floor.name} bound {floor.value} over {SCOPES[scope]} is"
                    f" above a checked plan of {self.objective} {best.value}. This is a bug: please report it."
                )
        return replace(self, entries=entries)

    def to_json(self) -> dict[str, Any]:
        entries = {
            scope: {"bound": floor._asdict(), "effort": effort, "plan": best._asdict()}
            for scope, (best, floor, effort) in self.entries.items()
        }
        return {**vars(self), "entries": entries}

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> "Record":
        entries = {
            scope: Entry(Best(**entry["plan"]), Floor(**entry["bound"]), entry["effort"])
            for scope, entry in document["entries"].items()
        }
        return cls(**{**document, "entries": entries})


def digest_of(instance: Instance) -> str:
    """Tells whether a name and seed still give the network and demands that were recorded."""
    links = [(link.source, link.target, link.km) for link in instance.network.links]
    demands = [(demand.source, demand.target, demand.gbps) for demand in instance.demands]
    return hashlib.sha256(json.dumps([instance.network.nodes, links, demands]).encode()).hexdigest()[:16]


class PoolRoutes:
    """The routes over which the bounds of the scope `POOL` hold."""

    def __init__(self, compiler: Compiler) -> None:
        self._routes = [{_routes_of(option) for option in options} for options in compiler.pool().options]

    def hold(self, plan: Plan) -> bool:
        return all(_routes_of(path) in self._routes[path.demand] for path in plan.lightpaths)


def _routes_of(carrier: Option | Lightpath) -> frozenset[tuple[str, ...] | None]:
    """Either of two routes may be called the backup."""
    return frozenset((carrier.route, carrier.backup_route))
