"""Supplies, relays and inputs in the commands that a person types."""

import numpy as np
import pytest

from ledchain.parts import PARTS
from ledchain.wire.virtual.clocked import VirtualClockedChain
from tests.support.cli import ledchain
from tests.support.gpiochip import GpioKernel
from tests.support.processes import Mosquitto
from tests.support.spidev import Kernel

CONFIG = """\
id: installation-test
state_dir: state
supplies:
  main: {max_milliamps: 300, relay: {gpio: 17, on_seconds: 0}}
chains:
  a: {part: apa102, leds: 20, spi: /dev/spidev0.0, supply: main}
  b: {part: everlight-el3534, leds: 100, virtual: {}, supply: main}
inputs:
  door: {gpio: 27, kind: button, light: a}
"""


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text(CONFIG)
    return path


@pytest.fixture
def relay(tmp_path, monkeypatch):
    return GpioKernel(tmp_path).patch(monkeypatch.setattr).add_chip().pin(17)


def test_check_describes_them(path):
    output = ledchain("check", path).output
    assert "at full white, from the supply main" in output
    assert "they would typically draw 4240 mA at full white; limited to 300 mA" in output
    assert "on GPIO 17, off after 10 s of darkness" in output
    assert "door on GPIO 27 works a" in output


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("gpio: 27", "gpio: 17", "the relay of main"),
        ("gpio: 27", "gpio: 10", "chain a"),
        ("300", "100", "at their dimmest white"),
    ],
)
def test_what_two_sections_cannot_both_have_is_refused(path, old, new, cause):
    path.write_text(CONFIG.replace(old, new))
    result = ledchain("check", path)
    assert result.status == 2
    assert cause in result.output


def test_identify_switches_the_supply_on_and_keeps_within_it(path, relay, monkeypatch):
    drawn = []

    class Strip(VirtualClockedChain):
        def transfer(self, data, speed_hz):
            answer = super().transfer(data, speed_hz)
            drawn.append(relay.level * 20 * float(np.sum(self.duty())))
            return answer

    kernel = Kernel(path.parent).patch(monkeypatch.setattr)
    device = kernel.attach("spidev0.0", Strip(PARTS["apa102"], 20))
    path.write_text(CONFIG.replace("/dev/spidev0.0", str(device.path)).replace("300", "158"))
    assert ledchain("identify", "a", "--config", path, "--seconds", 0).status == 0
    assert 10 < max(drawn) <= 158 - 20 - 120  # less both chains' idle current


def test_selftest_switches_the_supply_on(path, relay, monkeypatch):
    levels = []

    def steps(probe):
        levels.append(relay.level)
        yield from ()

    monkeypatch.setattr("ledchain.cli.selftest.run_steps", steps)
    ledchain("selftest", "--config", path, "--report", path.with_name("report.json"))
    assert levels == [1]


def test_doctor_checks_the_relays_line(path, relay):
    relay.other_consumer = "heater"
    with Mosquitto(path.parent) as broker:
        path.write_text(f"{CONFIG}mqtt: 127.0.0.1:{broker.port}\n")
        assert "GPIO 17 is in use by heater" in ledchain("doctor", "--config", path).output


def test_doctor_names_an_own_effect_that_fails(path, relay):
    (path.parent / "effects").mkdir()
    (path.parent / "effects/tide.py").write_text("\n1 / 0\n")
    with Mosquitto(path.parent) as broker:
        path.write_text(f"{CONFIG}effects_dir: effects\nmqtt: 127.0.0.1:{broker.port}\n")
        assert "tide.py, line 2" in ledchain("doctor", "--config", path).output
