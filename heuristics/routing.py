"""The balancing routings of Bermúdez et al. (2022), section III-B, and Baroni's."""

import math
from collections.abc import Callable, Sequence

from instances.model.preparation import Tick, unwatched
from instances.model.problem import Option

Candidates = Sequence[Sequence[Option]]
Use = Sequence[tuple[tuple[int, ...], int]]  # of an option: the links of each segment, and the weight put on them
# Scores of a demand's options, given the link loads without that demand.
Scoring = Callable[[Sequence[Use], list[int]], Sequence[float]]
TOLERANCE = 1e-9


def _maximum(uses: Sequence[Use], loads: list[int]) -> list[int]:
    scores = []
    for use in uses:
        peak = 0
        for links, weight in use:
            for link in links:
                if loads[link] + weight > peak:
                    peak = loads[link] + weight
        scores.append(peak)
    return scores


def _sum(uses: Sequence[Use], loads: list[int]) -> list[int]:
    scores = []
    for use in uses:
        total = 0
        for links, weight in use:
            for link in links:
                total += loads[link] + weight
        scores.append(total)
    return scores


def _cost(uses: Sequence[Use], loads: list[int]) -> list[float]:
    mean, peak = sum(loads) / len(loads), max(loads) or 1
    # Bidirectional options score twice as high, which leaves their ranking as it is.
    return [sum([math.exp((loads[link] - mean) / peak) for links, _ in use for link in links]) for use in uses]


SCORINGS: dict[str, Scoring] = {"m": _maximum, "s": _sum, "c": _cost}


def leanest(candidates: Candidates) -> Candidates:
    """LDBB's filter: each demand's candidates with the least hops × width."""
    return _least(candidates, lambda option: option.load)


def ldbb(kept: Candidates, link_count: int, balancing: str, tick: Tick = unwatched) -> list[Option]:
    """Least demand bandwidth balance: balance slots over the `leanest` candidates."""
    return _balance(kept, _slots_used, link_count, SCORINGS[balancing], tick)


def baroni(candidates: Candidates, link_count: int, tick: Tick = unwatched) -> list[Option]:
    """Balance the number of demands per link over the fewest-hop candidates."""
    return _balance(_least(candidates, lambda option: option.hops), _links_used, link_count, _maximum, tick)


def _slots_used(option: Option) -> Use:
    if len(option.channels) == 1:
        return [option.channels[0][:2]]  # its links and slots
    slots: dict[tuple[int, ...], int] = {}
    for channel in option.channels:
        slots[channel.links] = slots.get(channel.links, 0) + channel.slots
    return list(slots.items())


def _links_used(option: Option) -> Use:
    return [(links, 1) for links, _ in _slots_used(option)]


def _least(candidates: Candidates, measure: Callable[[Option], int]) -> list[list[Option]]:
    kept: dict[int, list[Option]] = {}  # equal demands share one list of candidates
    for options in candidates:
        if id(options) not in kept:
            values = list(map(measure, options))
            least = min(values)
            kept[id(options)] = [option for option, value in zip(options, values, strict=True) if value == least]
    return [kept[id(options)] for options in candidates]


def _balance(
    kept: Candidates, use_of: Callable[[Option], Use], link_count: int, scoring: Scoring, tick: Tick
) -> list[Option]:
    shared = {id(options): options for options in kept}  # equal demands share one list of candidates
    uses_by_list = {key: list(map(use_of, options)) for key, options in shared.items()}
    uses = [uses_by_list[id(options)] for options in kept]
    chosen = [0] * len(kept)
    loads = [0] * link_count
    for demand, own in enumerate(uses):
        tick(demand)
        for links, weight in own[0]:
            for link in links:
                loads[link] += weight
    movable = [(demand, own) for demand, own in enumerate(uses) if len(own) > 1]
    seen = set()
    while (assignment := tuple(chosen)) not in seen:
        seen.add(assignment)
        for demand, own in movable:
            tick(demand)
            for links, weight in own[chosen[demand]]:
                for link in links:
                    loads[link] -= weight
            scores = scoring(own, loads)
            best = min(scores)
            if best < scores[chosen[demand]] - TOLERANCE:
                chosen[demand] = next(at for at, score in enumerate(scores) if score <= best + TOLERANCE)
            for links, weight in own[chosen[demand]]:
                for link in links:
                    loads[link] += weight
    return [options[at] for options, at in zip(kept, chosen, strict=True)]
