"""Each rule of the verifier against real plans: none may rule out a plan, however little it has to spare."""

import functools
import itertools
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from instances.clock import Clock
from instances.model import all_routes
from instances.model.checker import violations
from instances.model.compiler import Compiler
from instances.model.features import Feature
from instances.model.metrics import cost
from instances.model.objectives import OBJECTIVES
from instances.model.plan import Lightpath, PlacedChannel, Plan, Unserved, plan_from_blocks
from instances.model.problem import Block, Option
from planner.certificates import verifier
from planner.certificates.verifier import claim, contradictions, prices, replay
from planner.certificates.verifier.options import Channel
from tests.certificates import any_small, blank, channels_of, edited, passes, too_strong

SEEDS = st.integers(0, 99)  # few, so that the tests share their plans


def first_fit(option, taken):
    """A block, and the spans that are then taken on each link."""
    taken, starts = [list(spans) for spans in taken], []
    for links, slots, *_ in option.channels:
        spans = [span for link in links for span in taken[link]]
        ends = sorted({0, *(high for _, high in spans)})
        starts.append(next(at for at in ends if all(high <= at or at + slots <= low for low, high in spans)))
        for link in links:
            taken[link].append((starts[-1], starts[-1] + slots))
    return Block.at(option, starts), taken


def random_plan(problem, rng):
    """First-fit on random options, mostly the lightest. None if a demand finds no room."""
    taken, blocks = problem.taken or [()] * problem.link_count, {}
    for demand in rng.sample(range(len(problem.options)), len(problem.options)):
        options = rng.sample(problem.options[demand], len(problem.options[demand]))
        for option in sorted(options, key=lambda each: each.load or math.inf) if rng.random() < 0.8 else options:
            block, after = first_fit(option, taken)
            if problem.fits(block):
                blocks[demand], taken = block, after
                break
    return [blocks[demand] for demand in sorted(blocks)] if len(blocks) == len(problem.options) else None


def value_of(plan, objective):
    return OBJECTIVES[objective].scale(plan.instance).value(cost(plan, objective))


@functools.cache
def planned(seed, single):
    rng, objectives = random.Random(seed), ["capacity", "capacity", "max-slot", "throughput"]
    objective, k = rng.choice(objectives if single or seed % 3 else sorted(OBJECTIVES)), rng.choice([1, 3, "all"])
    while True:
        instance = any_small(rng.randrange(60), objective)
        problem = Compiler(instance, objective=objective).pool(objective, 9 if k == "all" else k)
        blocks = random_plan(problem, rng)
        is_wanted = blocks and not (single and Feature.CHANNELS in instance.features)
        if is_wanted and value_of(plan_from_blocks(instance, blocks), objective):
            return instance, objective, k, problem, blocks


class Case:
    """A valid plan, and a false claim that no plan is as good. With `single`, every option is one block."""

    def __init__(self, seed, single=False):
        instance, objective, k, self.problem, self.blocks = planned(seed, single)
        self.rng, self.plan = random.Random(seed), plan_from_blocks(instance, self.blocks)
        self.value = value_of(self.plan, objective)
        self.certificate = blank(instance, objective, k)
        self.false = too_strong(self.certificate.document, self.value)
        self.question = claim.question_of(self.false)

    def placed(self):
        """Per block of the verifier, its channel and its start."""
        question, left_out = self.question, 0
        for demand, block in enumerate(self.blocks):
            for channel, start in block.spans():
                yield Channel(tuple(sorted(channel.links)), channel.slots), start
            if not block.option.channels:
                ((channel,),) = question.left_out(demand)
                yield channel, left_out
                left_out += channel.width
        for link, spans in enumerate(question.reserved):
            yield from ((Channel((link,), high - low), low) for low, high in spans)


@settings(max_examples=60)
@given(SEEDS)
def test_no_count_of_slots_rules_out_a_plan(seed):
    case = Case(seed)
    question, rng, any_route = case.question, case.rng, case.question.any_route
    assert not question.fails_without_demands() and not prices.by_reach_and_width(question)
    assert not passes(case.false | {"kind": "load"})
    tallies = any_route.tallies(question.tally) if question.tally else None
    for demand, (option, _, _) in enumerate(case.blocks):
        if option.channels:
            listed = [
                [each for each in own if question.tally_link not in each.links] for own in question.options[demand]
            ]
            assert list(channels_of(option)) in map(sorted, listed)
            assert any_route.loads[demand] <= option.load and any_route.widths[demand] * option.hops <= option.load
            assert not tallies or tallies[demand] <= case.problem.cost(demand, option)
    count, placed = len(question.limits), [channel for channel, _ in case.placed()]
    fullest = max(range(count), key=lambda link: sum(width for links, width in placed if link in links))
    chosen = [[int(link in some) for link in range(count)] for some in (range(count), [fullest], [count - 1], [])]
    for listed, draw in itertools.product((True, False), range(7)):
        given_prices = chosen[draw] if draw < 4 else [rng.choice([0, 0, 1, 2]) for _ in range(count)]
        pieces = [[rng.choice([fullest, link]), rng.randint(1, 5), rng.randint(0, 3)] for link in range(count)]
        for more in ({}, {"pieces": pieces[: draw + 1]}, {"weight": max(1, *given_prices) + draw // 5}):
            assert not prices.by_prices(question, {"prices": given_prices, "listed": listed, **more})
    for evidence in ({"prices": [2] * count, "weight": 1}, {"prices": [1] * count, "weight": 1, "pieces": pieces}):
        assert not passes(case.false | {"kind": "cut", "evidence": evidence})


@settings(max_examples=60)
@given(SEEDS)
def test_no_contradiction_is_met_where_a_plan_is_still_possible(seed):
    case = Case(seed, single=True)
    question, rng, placed = case.question, case.rng, list(case.placed())
    unknowns, links = contradictions.Unknowns(question, question.single_channels()), range(len(question.limits))
    true = [by_set.options.index(option) for by_set, (option, _) in zip(unknowns.open, placed, strict=True)]
    true += [start for _, start in placed]
    true += [max((start + o.width for o, start in placed if link in o.links), default=0) for link in links]
    true, rules = [1 << value for value in true], []
    for (first, (one, low)), (second, (other, high)) in itertools.combinations(enumerate(placed), 2):
        rules.append(unknowns.pair(first, second))
        order = contradictions.BELOW if low < high else contradictions.ABOVE
        true.append(order if set(one.links) & set(other.links) else contradictions.APART)
    for link in links:
        on_link = [block for block, (option, _) in enumerate(placed) if link in option.links] or [0]
        for blocks in (on_link, on_link * 2, rng.sample(on_link, len(on_link) // 2 + 1), range(len(placed))):
            rules.append(unknowns.window(link, list(blocks)[: len(placed)]))
        rules.append(unknowns.prices(3, [rng.choice([0, 1, 3, 3]) for _ in links]))
    assert all(value & possible for value, possible in zip(true, unknowns.values, strict=True))
    for share in (0, 0.2, 0.5, 1):  # of the unknowns that keep other values too
        others = [rng.getrandbits(each.bit_length()) & each if rng.random() < share else 0 for each in unknowns.values]
        values = [value | more for value, more in zip(true, others, strict=True)]
        assert not any(rule(values) for rule in rules)


@settings(max_examples=30)
@given(SEEDS)
def test_some_numbering_of_a_plans_lanes_is_left(seed):
    case = Case(seed, single=True)
    instance, demands = case.question.instance, range(len(case.blocks))
    left = replay.without_mirrors(case.question, case.rng.sample(demands, min(len(demands), instance.lane_count)))

    def moved(option, lanes):
        lane, count = option.links[0] // instance.link_count, instance.link_count
        return option._replace(links=tuple(link + (lanes[lane] - lane) * count for link in option.links))

    alike = (*case.problem.lanes, 0)  # the last is the link of the demands that are left out
    assert any(
        all(moved(option, lanes) in own for (option, _), own in zip(case.placed(), left, strict=False))
        for lanes in itertools.permutations(range(len(alike)))
        if tuple(alike[lane] for lane in lanes) == alike
    )


@settings(max_examples=30)
@given(SEEDS)
def test_it_takes_a_plan_only_if_the_checker_does_and_for_its_value(seed):
    case = Case(seed)
    document, instance = case.certificate.document, case.plan.instance
    objective = document["minimised"]
    case.certificate.add_plan(case.plan)

    def checked(plan, bound):
        claimed = document | {claim.bound_key(objective): bound, "plan": plan}
        return claim.check_plan(claimed, case.certificate.question(bound))

    weak = 10**6 if objective == "throughput" else 0
    assert checked(document["plan"], case.value) == (case.value, True)
    assert checked(document["plan"], weak) == (case.value, False)
    assert checked(document["plan"], case.false[claim.bound_key(objective)]) == (case.value, False)
    question = case.certificate.question(weak)
    for _ in range(30):
        entries = edited({"plan": document["plan"]}, case.rng).get("plan")
        try:
            value, _ = claim.check_plan(document | {claim.bound_key(objective): weak, "plan": entries}, question)
        except (verifier.Invalid, verifier.Refused):
            continue
        served = [lightpath_of(instance, at, entry) for at, entry in enumerate(entries) if entry is not None]
        plan = Plan(instance, tuple(served), tuple(Unserved(at, "") for at, entry in enumerate(entries) if not entry))
        assert not violations(plan) and value_of(plan, objective) == value


def lightpath_of(instance, demand, entry):
    """What a certificate's entry stands for, with the widths that the planner gives it."""
    compiler, names = Compiler(instance), instance.network.nodes
    routes = entry["route"] if instance.is_protected else [entry["route"]]
    channels = []
    for each in entry["channels"]:
        stretch = [each["route"]] if "route" in each else routes
        if "transponder" in each:
            signal = compiler.reach.signal(instance.transponders[each["transponder"]])
        else:
            impairment = max(compiler.routes.describe(tuple(route)).impairment for route in stretch)
            ((signal,),) = compiler.reach.choices(instance.demands[demand], impairment, each["lane"])
        nodes = tuple(names[node] for node in stretch[0])
        channels.append(PlacedChannel(nodes, each["first_slot"], signal.slots, signal.name, each["lane"]))
    route, *backup = (tuple(names[node] for node in route) for route in routes)
    return Lightpath.of_channels(demand, route, backup[0] if backup else None, tuple(channels))


def test_a_plan_beyond_the_routes_in_scope_is_not_taken():
    certificate = blank(planner.load("ring:4", [("0", "1", 10)]), "max-slot", 1)
    plan = [{"route": [0, 3, 2, 1], "channels": [{"lane": 1, "first_slot": 1}]}]
    with pytest.raises(verifier.Invalid, match="not in scope"):
        verifier.check(certificate.document | {"plan": plan})
    assert verifier.check(certificate.document | {"plan": plan, "routes": {"scope": "all"}}).optimal


@functools.cache
def listed_by_the_planner(seed):
    objective = sorted(OBJECTIVES)[seed % len(OBJECTIVES)]
    compiler = Compiler(any_small(seed // 2, objective), objective=objective)
    problem = compiler.problem(objective, all_routes.every_option(compiler, None, Clock()))
    return compiler, problem


@settings(max_examples=50)
@given(SEEDS)
def test_its_options_and_least_sums_are_the_planners(seed):
    """The planner's are held against brute force elsewhere."""
    compiler, problem = listed_by_the_planner(seed)
    instance, objective = compiler.instance, problem.objective
    question = blank(instance, objective, "all").question(0 if objective == "throughput" else 10**9)
    any_route = question.any_route
    assert [None if width == math.inf else width for width in any_route.widths] == compiler.narrowest
    assert [0 if load == math.inf else load for load in any_route.loads] == all_routes.least_loads(compiler)
    if problem.sums_options:
        tallies = [0 if tally == math.inf else tally for tally in any_route.tallies(question.tally)]
        assert tallies == all_routes.least_costs(compiler, objective)
    per_link = [link % 3 for link in range(len(instance.network.links))]
    payments = any_route.payments([price + lane for lane in range(len(instance.lanes)) for price in per_link])
    assert [None if each == math.inf else each for each in payments] == all_routes.least_prices(compiler, per_link)

    def blocks(demand, option):
        added = problem.cost(demand, option) if problem.sums_options else 0
        return (*channels_of(option), ((question.tally_link,), added)) if added else channels_of(option)

    def has_room(channel):
        alone = first_fit(Option.on(channel.links, channel.slots), problem.taken or [()] * problem.link_count)[0]
        return problem.fits(alone)

    expected = [
        {blocks(demand, option) for option in options if all(map(has_room, option.channels))}
        for demand, options in enumerate(problem.options)
    ]
    if objective != "throughput" and all(expected):
        assert [{tuple(sorted(option)) for option in own} for own in question.options] == expected
