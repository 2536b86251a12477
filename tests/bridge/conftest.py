import pytest

from tests.support.driver_bench import DriverBench
from tests.support.spidev import Kernel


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
