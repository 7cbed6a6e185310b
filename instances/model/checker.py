"""Checks a plan against the raw instance.

Nothing here comes from the routers, the option compiler or an algorithm, so that it checks them all.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from instances.errors import InternalError
from instances.model.instance import Instance
from instances.model.lightpath_rules import Hop, LightpathRules, Verdict
from instances.model.plan import Plan


class Violation(NamedTuple):
    """A broken rule.

    `rule` is one of: demand, route, protection, lane, channels, regenerators, reach, modulation, width, range,
    overlap, reserved.
    """

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


class Checker:
    """Checks plans of one instance, remembering its verdicts on routes and widths."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._links = {(link.source, link.target): link for link in instance.network.links}
        self._rules = LightpathRules(instance)
        self._reserved: dict[Hop, list[tuple[int | None, int, int]]] = defaultdict(list)
        for entry in instance.reserved:
            self._reserved[entry.source, entry.target].append((entry.lane, entry.first_slot, entry.last_slot))
        # Equal demands share their verdicts, under the position of the first.
        firsts: dict[object, int] = {}
        self._kinds = [firsts.setdefault(demand, at) for at, demand in enumerate(instance.demands)]
        self._verdicts: dict[tuple[object, ...], Verdict] = {}

    def violations(self, plan: Plan) -> list[Violation]:
        found = list(self._coverage(plan))
        lanes: dict[int, dict[Hop, list[tuple[int, int, int]]]] = defaultdict(lambda: defaultdict(list))
        for lightpath in plan.lightpaths:
            demand, route, first = lightpath[:3]
            if not 0 <= demand < len(self._kinds):
                continue
            # A verdict holds wherever the blocks start.
            firsts: tuple[int, ...] = (first,)
            rest = lightpath[3:]
            if listed := lightpath.listed_channels:
                firsts = tuple(channel.first_slot for channel in listed)
                rest = (*lightpath[3:7], first - firsts[0], *(channel._replace(first_slot=0) for channel in listed))
            key = (self._kinds[demand], route, rest)
            verdict = self._verdicts.get(key)
            if verdict is None:
                verdict = self._verdicts[key] = self._rules.judge(lightpath)
            for rule, fault in verdict.faults:
                found.append(Violation(rule, f"{self._name(demand)} {fault}"))
            for at, lane, slots, hops in verdict.channels:
                first = firsts[at]
                if first < 1:
                    found.append(Violation("range", f"{self._name(demand)} starts at slot {first}, below slot 1"))
                block, blocks = (first, first + slots - 1, demand), lanes[lane]
                for hop in hops:
                    blocks[hop].append(block)
        for lane, blocks in lanes.items():
            for hop, on_link in blocks.items():
                found += self._spectrum(hop, lane, sorted(on_link))
        return found

    def require_valid(self, plan: Plan, maker: str) -> Plan:
        """Pass on a plan that this package made, or fail loudly."""
        if found := self.violations(plan):
            raise InternalError(f"{maker} made an invalid plan: {'; '.join(map(str, found[:3]))}")
        return plan

    def _name(self, demand: int) -> str:
        return f"demand {demand + 1} ({self._instance.demands[demand]})"

    def _coverage(self, plan: Plan) -> Iterator[Violation]:
        listed = [path.demand for path in plan.lightpaths] + [entry.demand for entry in plan.unserved]
        expected = range(len(self._instance.demands))
        if sorted(listed) == list(expected):
            return
        times = Counter(listed)
        for demand in expected:
            if times[demand] != 1:
                fault = f"is listed {times[demand]} times" if times[demand] else "has no lightpath"
                yield Violation("demand", f"{self._name(demand)} {fault}")
        for lightpath in plan.lightpaths:
            if lightpath.demand not in expected:
                yield Violation("demand", f"the lightpath on {'-'.join(lightpath.route)} serves no demand")
        for entry in plan.unserved:
            if entry.demand not in expected:
                yield Violation("demand", f"unserved demand {entry.demand + 1} does not exist")

    def _spectrum(self, hop: Hop, lane: int, blocks: list[tuple[int, int, int]]) -> Iterator[Violation]:
        """Name each block that overlaps a lower one or reserved slots, or passes the end of the link's spectrum."""
        sizes = (self._links[hop].slots, self._instance.lanes[lane - 1].slots)
        slots = min((size for size in sizes if size is not None), default=None)
        link = f"{self._links[hop]}, lane {lane}" if len(self._instance.lanes) > 1 else str(self._links[hop])
        dropped = self._instance.dropped_guard
        reserved = [(low, high) for on, low, high in self._reserved.get(hop, ()) if on in (None, lane)]
        top, owner = blocks[0][0] - 1, -1
        for first, last, demand in blocks:
            if first <= top:
                both = f"{self._name(owner)} and {self._name(demand)}"
                yield Violation("overlap", f"{both} share slots {first} to {min(top, last)} on link {link}")
            if last > top:
                top, owner = last, demand
            if slots is not None and last - dropped > slots:
                ends = f"{self._name(demand)} ends at slot {last - dropped}"
                yield Violation("range", f"{ends}, but link {link} has {slots}")
            for low, high in reserved:
                if low <= last and first <= high:
                    uses = f"{self._name(demand)} uses slots {max(low, first)} to {min(high, last)} on link {link}"
                    yield Violation("reserved", f"{uses}, which are reserved or held by an existing lightpath")


def violations(plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks. Demands that it lists as unserved break none."""
    return Checker(plan.instance).violations(plan)
