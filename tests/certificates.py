"""Makes certificates for tests, and edits them."""

import base64
import copy
import functools
import json
import math
import random
import zlib

from instances.model.compiler import Compiler
from planner.certificates import verifier
from planner.certificates.writing import Certificate
from tests.channel_oracles import Channels, channel_instance
from tests.lane_oracles import LaneOracle, lane_instance
from tests.oracles import Plain, random_instance


def blank(instance, objective, k):
    certificate = Certificate(instance, objective)
    if k != "all":
        certificate.limit_to(Compiler(instance).pool(objective, k).options, k)
    return certificate


@functools.cache
def any_small(seed, objective):
    """Plain, or with lanes, protection and reserved slots, or with channels and GSNR."""
    if objective not in ("capacity", "max-slot", "throughput") or seed % 3 == 0:
        return channel_instance(seed, objective)
    return lane_instance(seed, objective) if objective == "throughput" or seed % 3 == 1 else random_instance(seed)


def channels_of(option):
    """Of one of the planner's options, as the verifier has them."""
    return tuple(sorted((tuple(sorted(channel.links)), channel.slots) for channel in option.channels))


@functools.cache
def solved(seed):
    """A small instance under a random mix of rules, an objective, and the optimum over all routes by brute force."""
    objective = ("capacity", "max-slot", "throughput")[seed % 3]
    if seed // 12 % 4 == 0:
        drawn = random.Random(seed).sample(["transponders", "dedicated", "gsnr", "no-edge-guard"], 2)
        instance = channel_instance(seed, objective, drawn)
        optimum = Channels(instance).optimum(objective, "all")
        return instance, objective, int(optimum) if optimum < math.inf else optimum
    if objective == "throughput" or seed // 3 % 2:
        instance = lane_instance(seed, objective)
        return instance, objective, LaneOracle(instance).optimum(objective, "all")
    instance = random_instance(seed, crowded=bool(seed // 6 % 2))
    return instance, objective, Plain(instance).optimum(objective, "all")


def lines_of(proof):
    return list(map(json.loads, zlib.decompress(base64.b64decode(proof)).splitlines()))


def proof_of(lines):
    return base64.b64encode(zlib.compress("".join(json.dumps(line) + "\n" for line in lines).encode())).decode()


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
    if document["minimised"] in ("km", "cost"):
        return kept | {"lower_bound": optimum + 0.0005}
    assert optimum < math.inf
    return kept | {"lower_bound": round(optimum) + 1}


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
        holder[rng.choice(["gbps", "slots", "max_km", "km", "efficiency", "lane", "cores", "gsnr", "reach_km"])] = (
            rng.choice(odd)
        )
    else:
        holder[key] = rng.choice(odd)
    return value
