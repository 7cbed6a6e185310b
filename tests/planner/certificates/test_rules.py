"""Each rule of the verifier against real plans: none may rule out a plan, however little it has to spare."""

import itertools
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from instances.model.checker import violations
from instances.model.compiler import Compiler
from instances.model.metrics import cost
from instances.model.objectives import OBJECTIVES
from instances.model.plan import plan_from_blocks
from instances.model.problem import Block
from planner.certificates import verifier
from planner.certificates.verifier import claim, contradictions, prices, replay
from planner.certificates.verifier.instance import Option
from tests.certificates import blank, edited, passes, too_strong
from tests.oracles import random_instance
from tests.wider_oracles import wider_instance

SEEDS = st.integers(0, 10**6)


def random_plan(problem, rng):
    """First-fit on random options, mostly the lightest. None if a demand finds no room."""
    taken = [list(spans) for spans in problem.taken or [()] * problem.link_count]
    blocks = {}
    for demand in rng.sample(range(len(problem.options)), len(problem.options)):
        options = rng.sample(problem.options[demand], len(problem.options[demand]))
        for option in sorted(options, key=lambda each: each.load or math.inf) if rng.random() < 0.8 else options:
            spans = [span for link in option.links for span in taken[link]]
            starts = sorted({0, *(high for _, high in spans)})
            start = next(at for at in starts if all(high <= at or at + option.slots <= low for low, high in spans))
            if problem.fits(Block(option, start)):
                blocks[demand] = Block(option, start)
                for link in option.links:
                    taken[link].append((start, start + option.slots))
                break
    return [blocks[demand] for demand in sorted(blocks)] if len(blocks) == len(problem.options) else None


class Case:
    """A valid plan, and a false claim that no plan is as good."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        objective, k = rng.choice(["capacity", "capacity", "max-slot", "throughput"]), rng.choice([1, 3, "all"])
        self.blocks = self.value = None
        while not (self.blocks and self.value):
            seed = rng.randrange(10**6)
            is_plain = objective != "throughput" and seed % 3 == 0
            instance = random_instance(seed) if is_plain else wider_instance(seed, objective)
            self.problem = Compiler(instance).pool(objective, 9 if k == "all" else k)
            if blocks := random_plan(self.problem, rng):
                self.blocks, self.plan = blocks, plan_from_blocks(instance, blocks)
                self.value = OBJECTIVES[objective].scale(instance).value(cost(self.plan, objective))
        self.certificate = blank(instance, objective, k)
        self.false = too_strong(self.certificate.document, self.value)
        self.question = claim.question_of(self.false)

    def placed(self):
        """Per block of the verifier, its option and its start."""
        question, left_out = self.question, 0
        for demand, block in enumerate(self.blocks):
            if block.option.links:
                yield Option(tuple(sorted(block.option.links)), block.option.slots), block.start
            else:
                yield question.left_out[demand], left_out
                left_out += question.left_out[demand].width
        for link, spans in enumerate(question.reserved):
            yield from ((Option((link,), high - low), low) for low, high in spans)


@settings(max_examples=100)
@given(SEEDS)
def test_no_count_of_slots_rules_out_a_plan(seed):
    case = Case(seed)
    question, rng = case.question, case.rng
    assert not question.fails_without_demands() and not prices.by_reach_and_width(question)
    assert all(option in own for (option, _), own in zip(case.placed(), question.options, strict=False))
    assert not passes(case.false | {"kind": "load"})
    count = len(question.limits)
    fullest = max(range(count), key=lambda link: sum(o.width for o, _ in case.placed() if link in o.links))
    for listed, draw in itertools.product((True, False), range(6)):
        chosen = [[1] * count, [int(link == fullest) for link in range(count)], [0] * count]
        given_prices = chosen[draw] if draw < 3 else [rng.choice([0, 0, 1, 2]) for _ in range(count)]
        pieces = [[rng.choice([fullest, link]), rng.randint(1, 5), rng.randint(0, 3)] for link in range(count)]
        for more in ({}, {"pieces": pieces[: draw + 1]}, {"weight": max(1, *given_prices) + draw // 4}):
            assert not prices.by_prices(question, {"prices": given_prices, "listed": listed, **more})
    for evidence in ({"prices": [2] * count, "weight": 1}, {"prices": [1] * count, "weight": 1, "pieces": pieces}):
        assert not passes(case.false | {"kind": "cut", "evidence": evidence})


@settings(max_examples=100)
@given(SEEDS)
def test_no_contradiction_is_met_where_a_plan_is_still_possible(seed):
    case = Case(seed)
    question, rng, placed = case.question, case.rng, list(case.placed())
    unknowns, links = contradictions.Unknowns(question, question.options), range(len(question.limits))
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


@settings(max_examples=60)
@given(SEEDS)
def test_some_numbering_of_a_plans_lanes_is_left(seed):
    case = Case(seed)
    instance, demands = case.question.instance, range(len(case.blocks))
    left = replay.without_mirrors(case.question, case.rng.sample(demands, min(len(demands), len(instance.tables))))

    def moved(option, lanes):
        lane, count = option.links[0] // instance.link_count, instance.link_count
        return option._replace(links=tuple(link + (lanes[lane] - lane) * count for link in option.links))

    alike = (*case.problem.lanes, 0)  # the last is the link of the demands that are left out
    assert any(
        all(moved(option, lanes) in own for (option, _), own in zip(case.placed(), left, strict=False))
        for lanes in itertools.permutations(range(len(alike)))
        if tuple(alike[lane] for lane in lanes) == alike
    )


@settings(max_examples=60)
@given(SEEDS)
def test_it_takes_a_plan_only_if_the_checker_does_and_for_its_value(seed):
    case = Case(seed)
    document, instance, compiler = case.certificate.document, case.plan.instance, Compiler(case.plan.instance)
    objective = document["minimised"]
    case.certificate.add_plan(case.plan)
    for bound, is_met in ((case.value, True), (case.value + (10**4 if objective == "throughput" else -1), False)):
        assert claim.check_plan(document | {claim.bound_key(objective): bound}, case.question) == (case.value, is_met)
    for _ in range(20):
        entries = edited({"plan": document["plan"]}, case.rng).get("plan")
        try:
            value, _ = claim.check_plan(document | {"plan": entries}, case.question)
        except (verifier.Invalid, verifier.Refused):
            continue
        blocks = []
        for demand, entry in enumerate(entries):
            if entry is None:
                blocks.append("left out")
                continue
            route, backup = map(tuple, entry["route"]) if instance.is_protected else (tuple(entry["route"]), None)
            blocks.append(Block(compiler.option(demand, route, entry["lane"], backup), entry["first_slot"] - 1))
        plan = plan_from_blocks(instance, blocks)
        assert not violations(plan) and OBJECTIVES[objective].scale(instance).value(cost(plan, objective)) == value


def test_a_plan_beyond_the_routes_in_scope_is_not_taken():
    certificate = blank(planner.load("ring:4", [("0", "1", 10)]), "max-slot", 1)
    plan = [{"route": [0, 3, 2, 1], "lane": 1, "first_slot": 1}]
    with pytest.raises(verifier.Invalid, match="not in scope"):
        verifier.check(certificate.document | {"plan": plan})
    assert verifier.check(certificate.document | {"plan": plan, "routes": {"scope": "all"}}).optimal
