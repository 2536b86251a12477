from contextlib import closing

import pytest

from tests.support.inputs import CHAINS
from tests.support.stepped_bridge import SteppedBridge


@pytest.fixture
def idle_bridge(tmp_path):
    with closing(SteppedBridge(tmp_path, broker_persists=True)) as bridge:
        yield bridge


@pytest.fixture
def chip(idle_bridge):
    return idle_bridge.chip


@pytest.fixture
def start(tmp_path, idle_bridge):
    """Start a bridge with the inputs that are given by their ids."""

    def start(chains=CHAINS, **inputs):
        top = {"id": "den", "state_dir": str(tmp_path), "chains": chains, "inputs": inputs}
        idle_bridge.write_config(top)
        return idle_bridge.start()

    return start
