"""The ordering model in PuLP: variables, constraints and objective. docs/ilp.md has the mathematics."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import pulp

from ilp.task import Choice, Copy, Task, copies_of
from instances.model.objectives import Scale
from instances.model.problem import Channel, Option
from instances.model.spectrum import gaps, merged


def _described(option: Option) -> str:
    if not option.channels:
        return "left out"
    if len(option.channels) > 1:
        return " + ".join(_described_channel(channel, channel.route) for channel in option.channels)
    return _described_channel(option.channels[0], option.route, option.backup_route)


def _described_channel(channel: Channel, *routes: tuple[str, ...] | None) -> str:
    text = f"{channel.slots} slots on " + " and ".join("-".join(route) for route in routes if route)
    return f"{text} in lane {channel.lane}" if channel.lane > 1 else text


class _Use(NamedTuple):
    """A channel that a demand may use. The options that have it share one."""

    demand: int
    copy: Copy
    options: frozenset[int]  # their positions among the demand's
    name: str
    used: Any  # a binary

    @property
    def channel(self) -> Channel:
        return self.copy[0]

    @property
    def slots(self) -> int:
        return self.copy[0].slots


class OrderingModel:
    """Names hold only positions (d: demand, r: route, c: channel, l: link, all from 1), never a user's text."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.lp = pulp.LpProblem("rmlsa", pulp.LpMinimize)
        self._add_variables()
        self._add_loads()
        self._add_reservations()
        self._add_orders()
        self._add_stacks()
        self._add_objective()

    def _add_variables(self) -> None:
        task, lp = self.task, self.lp
        # Heights and starts are whole at every vertex once the binaries are, so they need not be integers.
        self.heights = [lp.add_variable(f"capacity_l{link}", 0, most) for link, most in enumerate(task.tallest, 1)]
        self.chosen: list[list[Any]] = []  # per demand and option
        self.uses: list[_Use] = []  # of all demands in a row
        self.starts: dict[int, Any] = {}  # by the number of a use
        self.users: dict[int, list[int]] = defaultdict(list)  # per link, the numbers of its uses
        self._legend: list[tuple[str, str]] = []
        for demand, options in enumerate(task.problem.options):
            names = [f"d{demand + 1}_r{route}" for route in range(1, len(options) + 1)]
            self._legend += zip(names, map(_described, options), strict=True)
            self.chosen.append([lp.add_variable(f"use_{name}", 0, 1, pulp.LpInteger) for name in names])
            lp.addConstraint(pulp.lpSum(self.chosen[demand]) == 1, f"serve_d{demand + 1}")
            for position, (copy, owners) in enumerate(task.channels[demand].items(), 1):
                name, used = names[owners[0]], self.chosen[demand][owners[0]]
                if len(owners) > 1 or len(options[owners[0]].channels) > 1:
                    name = f"d{demand + 1}_c{position}"
                    self._legend.append((name, _described_channel(copy[0], copy[0].route)))
                    used = lp.add_variable(f"use_{name}", 0, 1, pulp.LpInteger)
                    lp.addConstraint(used == pulp.lpSum(self.chosen[demand][at] for at in owners), f"part_{name}")
                self._add_use(_Use(demand, copy, frozenset(owners), name, used))

    def _add_use(self, use: _Use) -> None:
        number = len(self.uses)
        self.uses.append(use)
        if use.demand not in self.task.relaxed:
            highest = max(0, self.task.ceiling(use.channel) - use.slots)
            self.starts[number] = self.lp.add_variable(f"start_{use.name}", 0, highest)
        for link in use.channel.links:
            self.users[link].append(number)

    def _add_loads(self) -> None:
        for link, users in self.users.items():
            load = pulp.lpSum(self.uses[user].slots * self.uses[user].used for user in users)
            self.lp.addConstraint(
                self.heights[link] >= load + self.task.problem.reserved_loads[link], f"load_l{link + 1}"
            )

    def _add_reservations(self) -> None:
        """A block lies in one of the gaps that the reserved slots leave on its route."""
        problem, lp = self.task.problem, self.lp
        for link, floor in enumerate(problem.floors):
            if floor:
                lp.addConstraint(self.heights[link] >= floor, f"reserved_l{link + 1}")
        for number, start in self.starts.items() if problem.taken else ():
            channel, name = self.uses[number].channel, self.uses[number].name
            if taken := merged(span for link in channel.links for span in problem.taken[link]):
                free = [
                    (low, high) for low, high in gaps(taken, self.task.ceiling(channel)) if high - low >= channel.slots
                ]
                flags = [lp.add_variable(f"gap{at + 1}_{name}", 0, 1, pulp.LpInteger) for at in range(len(free))]
                lp.addConstraint(pulp.lpSum(flags) == self.uses[number].used, f"gap_{name}")
                lowest = pulp.lpSum(low * flag for (low, _), flag in zip(free, flags, strict=True))
                highest = pulp.lpSum((high - channel.slots) * flag for (_, high), flag in zip(free, flags, strict=True))
                lp.addConstraint(start >= lowest, f"from_{name}")
                lp.addConstraint(start <= highest, f"to_{name}")

    def _can_meet(self, one: int, other: int) -> bool:
        """Whether one plan can have both uses."""
        first, second = self.uses[one], self.uses[other]
        return first.demand != second.demand or not first.options.isdisjoint(second.options)

    def _add_orders(self) -> None:
        self.below: dict[tuple[int, int], Any] = {}
        rivals = {
            pair
            for users in self.users.values()
            for pair in itertools.combinations([user for user in users if user in self.starts], 2)
            if self._can_meet(*pair)
        }
        for one, other in sorted(rivals):
            for low, high in ((one, other), (other, one)):
                use, name = self.uses[low], f"{self.uses[low].name}_{self.uses[high].name}"
                flag = self.below[low, high] = self.lp.add_variable(f"below_{name}", 0, 1, pulp.LpInteger)
                big = max(self.task.ceiling(use.channel), use.slots)
                overlap = self.starts[low] + use.slots - self.starts[high]
                self.lp.addConstraint(overlap <= big * (1 - flag), f"apart_{name}")
            first, second = self.uses[one], self.uses[other]
            ordered = self.below[one, other] + self.below[other, one]
            self.lp.addConstraint(ordered >= first.used + second.used - 1, f"order_{first.name}_{second.name}")
            if (first.demand, first.channel) == (second.demand, second.channel):
                self.below[other, one].upBound = 0  # equal channels can swap places, so the earlier lies lower

    def _add_stacks(self) -> None:
        for link, users in self.users.items():
            tops: dict[int, dict[int, Any]] = defaultdict(dict)  # per demand and use, the least height of the link
            for user in filter(self.starts.__contains__, users):
                use = self.uses[user]
                rivals = [(rival, self.uses[rival].slots) for rival in users if (rival, user) in self.below]
                under = pulp.lpSum(slots * self.below[rival, user] for rival, slots in rivals)
                over = pulp.lpSum(slots * self.below[user, rival] for rival, slots in rivals)
                self.lp.addConstraint(self.starts[user] >= under, f"under_{use.name}_l{link + 1}")
                tops[use.demand][user] = self.starts[user] + use.slots * use.used + over
            for demand, own in tops.items():
                if any(self._can_meet(*pair) for pair in itertools.combinations(own, 2)):
                    for user, top in own.items():
                        self.lp.addConstraint(self.heights[link] >= top, f"over_{self.uses[user].name}_l{link + 1}")
                else:
                    # The demand has one of these uses and the others' terms can be 0, so they add up to a tighter row.
                    top = pulp.lpSum(own.values())
                    self.lp.addConstraint(self.heights[link] >= top, f"over_d{demand + 1}_l{link + 1}")

    def _add_objective(self) -> None:
        problem = self.task.problem
        if problem.objective == "capacity":
            self.lp.setObjective(pulp.lpSum(self.heights))
        elif problem.sums_options:
            total = self.lp.add_variable("cost", 0)
            spent = [
                cost * flag
                for costs, flags in zip(problem.costs, self.chosen, strict=True)
                for cost, flag in zip(costs, flags, strict=True)
                if cost
            ]
            self.lp.addConstraint(total == 1 + pulp.lpSum(spent), "sum_of_costs")
            self.lp.setObjective(pulp.lpSum([total]))
        else:
            top = self.lp.add_variable("max_slot", 0)
            for link, height in enumerate(self.heights, 1):
                self.lp.addConstraint(top >= height, f"top_l{link}")
            self.lp.setObjective(pulp.lpSum([top]))

    def state_value(self, scale: Scale) -> None:
        """Make the objective the value that users see, for one that is minimised."""
        if scale != Scale():
            value = self.lp.add_variable("value", 0)
            stated = scale.origin / scale.per + scale.step / scale.per * self.lp.objective
            self.lp.addConstraint(value == stated, "stated_value")
            self.lp.setObjective(pulp.lpSum([value]))

    def state_throughput(self, amounts: Sequence[float], maximise: bool) -> None:
        """Make the objective what is served, given each demand's amount; or its negative, to be minimised."""
        served = pulp.lpSum(
            amount * flag
            for amount, options, flags in zip(amounts, self.task.problem.options, self.chosen, strict=True)
            for option, flag in zip(options, flags, strict=True)
            if option.channels
        )
        self.lp.sense = pulp.LpMaximize if maximise else pulp.LpMinimize
        self.lp.setObjective(served if maximise else -served)

    def branching_ranks(self) -> dict[str, int]:
        """Binaries by name, those to branch on first ranking lowest: wide before narrow, route before order."""

        def rank(one: int, other: int) -> int:
            return 200 - 2 * round(math.log2(max(1, one * other)))

        ranks = {
            flag.name: rank(option.widest, option.widest) - 1
            for options, flags in zip(self.task.problem.options, self.chosen, strict=True)
            for option, flag in zip(options, flags, strict=True)
        }
        ranks |= {use.used.name: rank(use.slots, use.slots) - 1 for use in self.uses}
        for (low, high), flag in self.below.items():
            ranks[flag.name] = rank(self.uses[low].slots, self.uses[high].slots)
        return ranks

    def write(self, path: Path, kind: str, link_names: Sequence[str]) -> None:
        """Write an LP or MPS file, headed by comments that say which link and route each name stands for."""
        (self.lp.writeLP if kind == "lp" else self.lp.writeMPS)(str(path))
        legend = [(f"l{link}", name) for link, name in enumerate(link_names, 1)]
        legend += self._legend
        # Percent-encoding leaves nothing in a user's names that a solver could take for syntax.
        mark = "\\" if kind == "lp" else "*"
        comments = "".join(f"{mark} {name} = {quote(text, safe=' >')[:200]}\n" for name, text in legend)
        path.write_bytes(comments.encode("ascii") + path.read_bytes())

    def choice(self, values: Mapping[str, float]) -> Choice | None:
        """Read a solution, by variable name; None if it does not pick one option per demand."""
        starts = {
            (self.uses[user].demand, self.uses[user].copy): values[start.name] for user, start in self.starts.items()
        }
        choice: Choice = []
        for demand, (options, flags) in enumerate(zip(self.task.problem.options, self.chosen, strict=True)):
            picked = [option for option, flag in zip(options, flags, strict=True) if values[flag.name] > 0.5]
            if len(picked) != 1:
                return None
            if demand in self.task.relaxed:
                choice.append((picked[0], None))
            else:
                choice.append((picked[0], tuple(starts[demand, copy] for copy in copies_of(picked[0]))))
        return choice
