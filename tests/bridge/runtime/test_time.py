"""The lights' time can be stepped while wires keep real time, and mypy tells clocks apart."""

import re
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from ledchain.light.state import Command
from ledchain.runtime.chain.chain import Chain, moment
from ledchain.runtime.light_index import LightIndex
from ledchain.util.errors import RefusedError
from tests.support.processes import ROOT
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


MIX_UPS = """
import time
from ledchain.light.drawing.canvas import Canvas
from ledchain.light.light import Light
from ledchain.light.looks import Moment
from ledchain.runtime.chain.chain import Chain, moment

def use(chain: Chain, canvas: Canvas, light: Light) -> None:
    real = moment()
    of_chain = chain.light_time(real)
    own = light.clock.shifted(of_chain)
    canvas.render(of_chain)
    canvas.render(real)  # wrong
    canvas.render(own)  # wrong
    chain.light_time(of_chain)  # wrong
    light.is_dark(own.now + 1)
    light.is_dark(of_chain.now + 1)  # wrong
    light.level.at(real.now)  # wrong
    canvas.try_white("", None, time.monotonic() + 1)  # wrong
    Moment(real.wall, real.now)  # wrong
    print(own.now < own.now - 1, own.now - own.now + 1, own.now < 1.0)
    print(real.now < of_chain.now)  # wrong
    print(real.wall - real.now + 1)  # wrong
"""


def test_mypy_finds_each_mix_up_of_two_clocks():
    pytest.importorskip("mypy")
    command = [sys.executable, "-m", "mypy", "-c", MIX_UPS]
    found = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    wrong = {n for n, line in enumerate(MIX_UPS.split("\n"), 1) if line.endswith("# wrong")}
    assert set(map(int, re.findall(r"<string>:(\d+): error", found))) == wrong, found
