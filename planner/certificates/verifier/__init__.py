"""Checks a certificate of a bound. This package stands alone: it imports nothing of the planner.

A certificate holds an instance, an objective, a set of routes, a bound and evidence. The evidence shows that no plan on
those routes is better than the bound. Read the files in this order:

    reading    strict JSON, and the limits on time and memory
    instance   the raw instance
    formats    the widths that carry a demand over a stretch of fibre
    scope      the routes for which the bound is claimed
    options    the ways to carry a demand on given routes
    tally      the objectives that are sums over the demands
    any_route  what a demand needs at least, where the routes are too many to list
    question   what a plan that is better than the bound would have to be
    plans      the plan that a certificate may hold
    claim      puts these together

A certificate then needs one kind of evidence only:

    prices                  prices on the links
    closing                 a tree over the order in which links close (the only file that needs numpy)
    contradictions, replay  a logged proof
"""

from .claim import FORMAT, KINDS, VERSION, Verdict, check, require_known
from .reading import SECONDS, Invalid, Refused, Unknown, one_line, parse, read, require_readable

__all__ = [
    "FORMAT",
    "KINDS",
    "SECONDS",
    "VERSION",
    "Invalid",
    "Refused",
    "Unknown",
    "Verdict",
    "check",
    "one_line",
    "parse",
    "read",
    "require_known",
    "require_readable",
]
