import pytest

import planner
from instances.model.network import Network
from tests.planner.results.made_up import NAME, NODES


@pytest.fixture(scope="module")
def comparison():
    return planner.compare(Network.from_pairs(zip(NODES, NODES[1:] + NODES[:1], [400] * 4, strict=True), name=NAME))


@pytest.fixture(scope="module")
def study():
    return planner.study(networks="ring:3..4", seeds="0..1")
