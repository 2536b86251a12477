from contextlib import ExitStack

import pytest

from tests.support.gpiochip import GpioKernel
from tests.support.inputs import CHAINS, WiredBridge


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    return GpioKernel(tmp_path).patch(monkeypatch.setattr)


@pytest.fixture
def chip(kernel):
    return kernel.add_chip()


@pytest.fixture
def start(tmp_path, chip):
    """Start a bridge with the inputs that are given by their ids."""
    with ExitStack() as stack:

        def start(chains=CHAINS, **inputs):
            bridge = WiredBridge(tmp_path, chip, inputs, chains)
            stack.callback(bridge.close)
            stack.callback(lambda: bridge.watcher.stop())
            return bridge

        yield start
