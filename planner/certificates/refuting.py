"""Puts the verifier's question to the clause-learning solver, and keeps its log as evidence."""

import math
from typing import Any

from ilp.task import Task
from instances.clock import Clock
from instances.model.problem import Option, Problem
from planner.certificates.verifier.contradictions import top_of
from planner.certificates.verifier.options import load_of
from planner.certificates.verifier.question import Question
from planner.certificates.verifier.replay import without_mirrors
from planner.certificates.writing import listing


class NoProof(Exception):
    """Why no proof was logged, as the end of a sentence."""


class BetterPlan(Exception):
    """The bound is false."""


def refute(question: Question, clock: Clock, seed: int = 0) -> dict[str, Any]:
    """The evidence of a logged proof, for a question in which every demand has options, each of one block."""
    from ilp.learning.model import has_room
    from ilp.learning.solver import Solver
    from planner.certificates.transcribing import transcribe

    loads = [min(map(load_of, own)) for own in question.options]
    heaviest = sorted(range(len(loads)), key=lambda demand: -loads[demand])
    lane_order = heaviest[: question.instance.lane_count - 1]
    options = without_mirrors(question, lane_order)
    task = task_of(question, options)
    if not has_room(task):
        raise NoProof("the instance has too many routes or slots for a logged proof")
    solver = Solver(task, seed, logging=True)
    solver.prepare()
    assert task.below and solver.log
    while not solver.bound:
        if clock.expired:
            raise NoProof("its logged proof did not finish in the time left")
        if solver.advance(task.below):
            raise BetterPlan
        if not solver.log.is_complete:
            raise NoProof("its logged proof grew too large")
    proof = transcribe(solver.model, solver.log.trimmed())
    if proof is None:
        raise NoProof("its logged proof grew too large")
    return {"options": listing(options), "lane_order": lane_order, "proof": proof}


def task_of(question: Question, options: list[Any]) -> Task:
    """The question as the solver takes it.

    Without a total, only the links' limits count, and any cutoff above them will do.
    """
    top = top_of(question, options)
    limits = tuple(int(min(limit, top)) for limit in question.limits)
    choices = tuple(tuple(Option.on(links, width) for links, width in own) for own in options)
    reserved = tuple(map(tuple, question.reserved)) if any(question.reserved) else ()
    if question.total < math.inf:
        return Task(Problem(choices, limits, "capacity", reserved), int(question.total) + 1)
    return Task(Problem(choices, limits, "max-slot", reserved), max(limits) + 1)
