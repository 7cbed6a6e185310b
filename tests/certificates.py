"""Makes certificates for tests, and edits them."""

import copy
import json
import math

from instances.model.compiler import Compiler
from planner.certificates import verifier
from planner.certificates.writing import Certificate


def blank(instance, objective, k):
    certificate = Certificate(instance, objective)
    if k != "all":
        certificate.limit_to(Compiler(instance).pool(objective, k).options, k)
    return certificate


def passes(document):
    try:
        return bool(verifier.check(verifier.parse(json.dumps(document))))
    except (verifier.Invalid, verifier.Refused):
        return False


def too_strong(document, optimum):
    """Without its plan, and with a bound just past the optimum."""
    kept = {key: value for key, value in document.items() if key != "plan"}
    if document["minimised"] == "throughput":
        return kept | {"upper_bound": optimum - 0.5}
    assert optimum < math.inf
    return kept | {"lower_bound": optimum + 1}


def places(value):
    """Every container inside a JSON value, with each of its keys."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def edited(value, rng):
    """A copy with one small change somewhere: a slip of type, a near number, or an entry dropped or doubled."""
    value = copy.deepcopy(value)
    spots = list(places(value))
    name = rng.choice(sorted({key for _, key in spots if isinstance(key, str)} | {""}))  # so that rare keys get a turn
    holder, key = rng.choice([spot for spot in spots if spot[1] == name] or spots)
    old, odd = holder[key], [None, True, False, "no", "", [], {}, 0, -1, 1, 2.5, 10**9, 1e-12]
    if type(old) in (int, float):
        odd += [old + 1, old - 1, old * 2, old / 3, math.nextafter(old, math.inf), float(old), str(old)] * 3
    change = rng.random()
    if change < 0.15:
        del holder[key]
    elif change < 0.3 and isinstance(holder, list):
        holder.append(copy.deepcopy(old))
    elif change < 0.3:
        holder[rng.choice(["gbps", "slots", "max_km", "km", "efficiency", "lane", "cores"])] = rng.choice(odd)
    else:
        holder[key] = rng.choice(odd)
    return value
