"""Every stage, one to a module. Of stages with equal claims or with one job, the earlier goes first."""

from planner.gap.stage import Stage
from planner.gap.stages.band import Band
from planner.gap.stages.closing_order import ClosingOrder
from planner.gap.stages.learning import LearningBound, LearningProof
from planner.gap.stages.pooled_lp import PooledLP
from planner.gap.stages.rerouting import Rerouting
from planner.gap.stages.routing_lp import RoutingLP
from planner.gap.stages.search import Search
from planner.gap.stages.slot_sharing import SlotSharing
from planner.gap.stages.tight_packing import TightPacking, TightProof
from planner.gap.stages.whole_model import WholeModel
from planner.gap.stages.wide_core import WideCore

STAGES: tuple[type[Stage], ...] = (
    Rerouting,
    Search,
    RoutingLP,
    PooledLP,
    SlotSharing,
    TightPacking,
    TightProof,
    LearningProof,
    LearningBound,
    WholeModel,
    WideCore,
    ClosingOrder,
    Band,
)
LP_BOUNDS: tuple[type[Stage], ...] = (RoutingLP, PooledLP)  # given with any single method's plan
SEARCHES: tuple[type[Stage], ...] = (Rerouting, Search, TightPacking, TightProof)  # they make the row "search"
WITHOUT_SOLVER: tuple[type[Stage], ...] = (*SEARCHES, *LP_BOUNDS)
