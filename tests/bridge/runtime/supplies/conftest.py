import pytest

from tests.support.controller import Controller
from tests.support.supply_bench import SupplyBench


@pytest.fixture
def bench(tmp_path, monkeypatch):
    bench = SupplyBench(tmp_path, monkeypatch.setattr)
    yield bench
    bench.stop()


@pytest.fixture
def controller(tmp_path):
    """A serial controller that is not plugged in yet."""
    board = Controller(tmp_path / "ttyACM0")
    yield board
    board.unplug()
