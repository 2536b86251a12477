from contextlib import closing

import pytest

from tests.support.controller import Controller
from tests.support.stepped_bridge import SteppedBridge


@pytest.fixture
def bench(tmp_path):
    """A bridge that has no config yet, and whose clock runs."""
    with closing(SteppedBridge(tmp_path, clock_runs=True)) as bridge:
        yield bridge


@pytest.fixture
def stepped(tmp_path):
    """The same with a clock that stands, for tests of what happens before a certain time."""
    with closing(SteppedBridge(tmp_path)) as bridge:
        yield bridge


@pytest.fixture
def controller(tmp_path):
    """A serial controller that is not plugged in yet."""
    board = Controller(tmp_path / "ttyACM0")
    yield board
    board.unplug()
