"""The ordering model in PuLP: variables, constraints and objective. docs/ilp.md has the mathematics."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pulp

from ilp.task import Choice, Task
from instances.model.problem import Option
from instances.model.spectrum import gaps, merged


def _described(option: Option) -> str:
    routes = " and ".join("-".join(route) for route in (option.route, option.backup_route) if route)
    return f"{option.slots} slots on {routes}" + f" in lane {option.lane}" * (option.lane > 1) if routes else "left out"


class OrderingModel:
    """Names hold only positions (d: demand, r: route, l: link, all from 1), never a user's text."""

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
        # Options are numbered through all demands.
        self.options: list[Option] = []
        self.demand_of: list[int] = []
        self.names: list[str] = []
        self.chosen: list[Any] = []
        self.starts: dict[int, Any] = {}
        self.users: dict[int, list[int]] = defaultdict(list)
        for demand, options in enumerate(task.problem.options):
            for route, option in enumerate(options):
                number, name = len(self.options), f"d{demand + 1}_r{route + 1}"
                self.options.append(option)
                self.demand_of.append(demand)
                self.names.append(name)
                self.chosen.append(lp.add_variable(f"use_{name}", 0, 1, pulp.LpInteger))
                if demand not in task.relaxed and option.links:
                    highest = max(0, task.ceiling(option) - option.slots)
                    self.starts[number] = lp.add_variable(f"start_{name}", 0, highest)
                for link in option.links:
                    self.users[link].append(number)
            lp.addConstraint(pulp.lpSum(self.chosen[-len(options) :]) == 1, f"serve_d{demand + 1}")

    def _add_loads(self) -> None:
        for link, users in self.users.items():
            load = pulp.lpSum(self.options[user].slots * self.chosen[user] for user in users)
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
            option, name = self.options[number], self.names[number]
            if taken := merged(span for link in option.links for span in problem.taken[link]):
                free = [
                    (low, high) for low, high in gaps(taken, self.task.ceiling(option)) if high - low >= option.slots
                ]
                flags = [lp.add_variable(f"gap{at + 1}_{name}", 0, 1, pulp.LpInteger) for at in range(len(free))]
                lp.addConstraint(pulp.lpSum(flags) == self.chosen[number], f"gap_{name}")
                lowest = pulp.lpSum(low * flag for (low, _), flag in zip(free, flags, strict=True))
                highest = pulp.lpSum((high - option.slots) * flag for (_, high), flag in zip(free, flags, strict=True))
                lp.addConstraint(start >= lowest, f"from_{name}")
                lp.addConstraint(start <= highest, f"to_{name}")

    def _add_orders(self) -> None:
        self.below: dict[tuple[int, int], Any] = {}
        rivals = {
            (one, other)
            for users in self.users.values()
            for one, other in itertools.combinations([user for user in users if user in self.starts], 2)
            if self.demand_of[one] != self.demand_of[other]
        }
        for one, other in sorted(rivals):
            for low, high in ((one, other), (other, one)):
                name, option = f"{self.names[low]}_{self.names[high]}", self.options[low]
                flag = self.below[low, high] = self.lp.add_variable(f"below_{name}", 0, 1, pulp.LpInteger)
                big = max(self.task.ceiling(option), option.slots)
                overlap = self.starts[low] + option.slots - self.starts[high]
                self.lp.addConstraint(overlap <= big * (1 - flag), f"apart_{name}")
            ordered = self.below[one, other] + self.below[other, one]
            both_used = self.chosen[one] + self.chosen[other] - 1
            self.lp.addConstraint(ordered >= both_used, f"order_{self.names[one]}_{self.names[other]}")

    def _add_stacks(self) -> None:
        for link, users in self.users.items():
            tops = defaultdict(list)
            for user in filter(self.starts.__contains__, users):
                rivals = [(rival, self.options[rival].slots) for rival in users if (rival, user) in self.below]
                under = pulp.lpSum(slots * self.below[rival, user] for rival, slots in rivals)
                over = pulp.lpSum(slots * self.below[user, rival] for rival, slots in rivals)
                self.lp.addConstraint(self.starts[user] >= under, f"under_{self.names[user]}_l{link + 1}")
                end = self.starts[user] + self.options[user].slots * self.chosen[user]
                tops[self.demand_of[user]].append(end + over)
            # A demand uses one option and the others' terms can be 0, so their rows add up to a tighter one.
            for demand, terms in tops.items():
                self.lp.addConstraint(self.heights[link] >= pulp.lpSum(terms), f"over_d{demand + 1}_l{link + 1}")

    def _add_objective(self) -> None:
        if self.task.problem.objective == "capacity":
            self.lp.setObjective(pulp.lpSum(self.heights))
            return
        if self.task.problem.objective == "throughput":
            cost, worth = self.lp.add_variable("cost", 0), self.task.problem.worth
            left_out = [number for number, option in enumerate(self.options) if not option.links]
            lost = pulp.lpSum(worth[self.demand_of[number]] * self.chosen[number] for number in left_out)
            self.lp.addConstraint(cost == 1 + lost, "left_out")
            self.lp.setObjective(pulp.lpSum([cost]))
            return
        top = self.lp.add_variable("max_slot", 0)
        for link, height in enumerate(self.heights, 1):
            self.lp.addConstraint(top >= height, f"top_l{link}")
        self.lp.setObjective(pulp.lpSum([top]))

    def state_throughput(self, amounts: Sequence[float], maximise: bool) -> None:
        """Make the objective what is served, given each demand's amount; or its negative, to be minimised."""
        used = [number for number, option in enumerate(self.options) if option.links]
        served = pulp.lpSum(amounts[self.demand_of[number]] * self.chosen[number] for number in used)
        self.lp.sense = pulp.LpMaximize if maximise else pulp.LpMinimize
        self.lp.setObjective(served if maximise else -served)

    def branching_ranks(self) -> dict[str, int]:
        """Binaries by name, those to branch on first ranking lowest: wide before narrow, route before order."""

        def rank(one: int, other: int) -> int:
            return 200 - 2 * round(math.log2(max(1, self.options[one].slots * self.options[other].slots)))

        routes = {flag.name: rank(number, number) - 1 for number, flag in enumerate(self.chosen)}
        return routes | {flag.name: rank(*pair) for pair, flag in self.below.items()}

    def write(self, path: Path, kind: str, link_names: Sequence[str]) -> None:
        """Write an LP or MPS file, headed by comments that say which link and route each name stands for."""
        (self.lp.writeLP if kind == "lp" else self.lp.writeMPS)(str(path))
        legend = [(f"l{link}", name) for link, name in enumerate(link_names, 1)]
        legend += zip(self.names, map(_described, self.options), strict=True)
        # Percent-encoding leaves nothing in a user's names that a solver could take for syntax.
        mark = "\\" if kind == "lp" else "*"
        comments = "".join(f"{mark} {name} = {quote(text, safe=' >')[:200]}\n" for name, text in legend)
        path.write_bytes(comments.encode("ascii") + path.read_bytes())

    def choice(self, values: Mapping[str, float]) -> Choice | None:
        """Read a solution, by variable name; None if it does not pick one option per demand."""
        picked = [number for number, flag in enumerate(self.chosen) if values[flag.name] > 0.5]
        if [self.demand_of[number] for number in picked] != list(range(len(self.task.problem.options))):
            return None
        return [
            (self.options[number], values[self.starts[number].name] if number in self.starts else None)
            for number in picked
        ]
