import pytest

from tests.support.driver_bench import DriverBench
from tests.support.spidev import Kernel
from tests.support.wled import Names, Wled


@pytest.fixture
def names(monkeypatch):
    """Made-up name resolution, in which `wled.test` is this machine."""
    made_up = Names(monkeypatch)
    yield made_up
    made_up.answers.set()


@pytest.fixture
def wled(names):
    """A WLED board of 1000 LEDs, at `wled.test` and its `port`."""
    board = Wled(1000)
    yield board
    board.close()


@pytest.fixture
def make_bench(tmp_path, monkeypatch):
    """Makes an ISELED driver on the kernel's stand-in."""
    benches = []

    def make(*arguments, bufsiz=4096, core_hz=500_000_000, **options):
        kernel = Kernel(tmp_path, bufsiz, core_hz).patch(monkeypatch.setattr)
        benches.append(DriverBench.iseled(kernel, *arguments, **options))
        return benches[-1]

    yield make
    for bench in benches:
        bench.close()
