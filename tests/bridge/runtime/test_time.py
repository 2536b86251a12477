"""The lights' time can be stepped while wires keep real time, and a frame can be waited for."""

import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from ledchain.light.state import Command
from ledchain.runtime.chain.chain import Chain, moment
from ledchain.runtime.light_index import LightIndex
from ledchain.util.errors import RefusedError
from tests.support.rig import chain_config

HUNG_SECONDS = 10


@contextmanager
def running(chain):
    chain.start()
    try:
        yield LightIndex([chain], ()).light(chain.config.id)
    finally:
        chain.stop()
        chain.worker.join(HUNG_SECONDS)


@pytest.fixture
def chain(tmp_path):
    return Chain(chain_config("apa102", 1), tmp_path, lambda _: None, lambda: None)


def test_stepping_every_modules_time_moves_the_fades_but_not_the_worker(chain, monkeypatch):
    now = 2.0**28
    stepped = SimpleNamespace(monotonic=lambda: now, time=lambda: now)  # a bus could not sleep
    for name, module in list(sys.modules.items()):
        if name.startswith("ledchain.") and getattr(module, "time", None) is time:
            monkeypatch.setattr(module, "time", stepped)
    with running(chain) as light:
        light.command(Command(power="on", rgb=(255, 0, 0)), moment(), 3600)
        chain.worker.caught_up().result(HUNG_SECONDS)
        assert chain.virtual.duty().max() < 0.01
        now += 3600
        chain.worker.repaint()
        chain.worker.caught_up().result(HUNG_SECONDS)
        assert chain.virtual.duty().tolist() == [[1, 0, 0]]


def test_a_worker_that_has_caught_up_has_sent_the_last_command(chain):
    with running(chain) as light:
        for rgb in [(255, 0, 0), (0, 255, 0), (0, 0, 255)] * 10:
            light.command(Command(power="on", rgb=rgb), moment(), 0)
            chain.worker.caught_up().result(HUNG_SECONDS)
            assert (255 * chain.virtual.duty()).tolist() == [list(rgb)]


def test_an_offline_worker_refuses_to_catch_up(chain, monkeypatch):
    monkeypatch.setattr(chain.virtual, "open", lambda: 1 / 0)
    with running(chain), pytest.raises(RefusedError, match="is offline"):
        chain.worker.caught_up().result(HUNG_SECONDS)
