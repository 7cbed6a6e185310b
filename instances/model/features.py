"""What an instance may have beyond the paper's problem. An algorithm lists the features that it supports."""

from enum import StrEnum


class Feature(StrEnum):
    RESERVED_SLOTS = "reserved slots"
    PROTECTION = "protection"  # of either kind
    LANES = "cores or bands"
    CHANNELS = "several channels per demand"  # by `channels`, regenerators or different-channel protection
    TRANSPONDERS = "transponders"
    GSNR = "formats by GSNR"
    NODE_DISJOINT = "node-disjoint routes"
    NO_EDGE_GUARD = "no edge guard"


# These only change which options there are, and the links' limits. An algorithm that sees nothing else supports them.
COMPILED_AWAY = frozenset({Feature.TRANSPONDERS, Feature.GSNR, Feature.NODE_DISJOINT, Feature.NO_EDGE_GUARD})
