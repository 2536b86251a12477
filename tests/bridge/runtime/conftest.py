from contextlib import closing

import pytest

from tests.support.room import CHAINS, ZONES
from tests.support.stepped_bridge import SteppedBridge


@pytest.fixture
def room(tmp_path):
    with closing(SteppedBridge(tmp_path, CHAINS)) as bridge:
        bridge.reload(zones=ZONES)
        yield bridge
