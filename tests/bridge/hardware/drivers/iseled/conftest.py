import pytest

from tests.support.iseled_bench import Bench
from tests.support.spidev import Kernel


@pytest.fixture
def make_bench(tmp_path, monkeypatch):
    benches = []

    def make(*arguments, bufsiz=4096, core_hz=500_000_000, **options):
        kernel = Kernel(tmp_path, bufsiz, core_hz).patch(monkeypatch.setattr)
        benches.append(Bench(kernel, *arguments, **options))
        return benches[-1]

    yield make
    for bench in benches:
        bench.close()
