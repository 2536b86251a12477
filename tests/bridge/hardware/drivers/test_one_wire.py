"""One-wire strips behind the real SPI code, over the stand-in for the kernel."""

import time

import numpy as np
import pytest

from ledchain.hardware.drivers.factory import build_driver
from ledchain.parts import PARTS
from ledchain.runtime.chain.output import Output
from ledchain.util.errors import BusError
from ledchain.wire.protocols.dividers import PI_SOURCE_HZ
from ledchain.wire.virtual.one_wire import VirtualOneWireChain
from tests.support.controller import Controller
from tests.support.processes import eventually
from tests.support.rig import ONE_WIRE_PARTS, chain_config
from tests.support.spidev import Kernel


class Bench:
    def __init__(self, kernel, part, leds):
        # These transfers take no wire time. buses/test_timed.py has the timing check.
        spi = {"device": str(kernel.folder / "spidev0.0"), "timing_check": "off"}
        config = chain_config(part, leds, spi=spi)
        self.kernel = kernel
        self.strip = VirtualOneWireChain(config.part, leds)
        self.device = kernel.attach("spidev0.0", self.strip)
        self.driver = build_driver(config, kernel.folder)[0]
        self.output = Output(config, self.driver.quantiser)

    def show(self, seed=0):
        """Whether the strip took a frame of random colours."""
        frame = np.random.default_rng(seed).random((self.driver.leds, 3), dtype=np.float32)
        self.levels = self.output.levels(frame)
        self.driver.show(self.levels)
        return np.array_equal(
            np.rint(self.strip.duty().T / self.driver.quantiser.step), self.levels.codes
        )


@pytest.fixture
def bench(tmp_path, monkeypatch):
    benches = []

    def make(part="ws2812b", leds=30, **options):
        benches.append(Bench(Kernel(tmp_path, **options).patch(monkeypatch.setattr), part, leds))
        benches[-1].driver.open()
        return benches[-1]

    yield make
    for each in benches:
        each.driver.close()


@pytest.mark.parametrize("pi", PI_SOURCE_HZ)
@pytest.mark.parametrize("part", ONE_WIRE_PARTS)
@pytest.mark.parametrize("leds", [1, 240])
def test_a_frame_is_one_gapless_transfer_that_the_strip_takes_on_every_pi(bench, part, pi, leds):
    is_wide = PARTS[part].channels * PARTS[part].bits > 32
    rig = bench(part, leds, core_hz=PI_SOURCE_HZ[pi], bufsiz=65536 if is_wide else 4096)
    rig.kernel.gapless_modes = (1, 3)
    rig.strip.idle_high = True
    assert rig.show(), rig.strip.violation
    assert len(rig.device.transfers) == 1


def test_a_controller_without_dma_spoils_the_frame(bench):
    rig = bench(dma=False)
    assert not rig.show()
    assert rig.strip.violation.startswith("T0L is 1312 ns")


def test_a_core_clock_that_has_dropped_spoils_the_frame(bench):
    rig = bench()
    rig.kernel.idle_core_hz = 200_000_000
    assert not rig.show()
    assert rig.strip.violation.startswith("T1H is 1640 ns")


@pytest.mark.parametrize(("part", "most"), [("ws2812b", 322), ("sk6812-rgbw", 241)])
def test_a_frame_that_does_not_fit_says_what_to_set(bench, part, most):
    assert bench(part, most).show()
    with pytest.raises(BusError, match=r"allows 4096: add spidev\.bufsiz=65536 to .*cmdline\.txt"):
        bench(part, most + 1)


@pytest.mark.parametrize(("part", "most"), [("ws2812b", 5441), ("sk6812-rgbw", 4081)])
def test_the_advised_bufsiz_fits_the_longest_chain(bench, part, most):
    assert bench(part, most, bufsiz=65536).show()


def test_a_frame_at_rest_is_repeated_and_not_sent_twice_meanwhile(bench):
    rig = bench()
    rig.show()
    assert not rig.driver.show(rig.levels)
    due = rig.driver.tend(0, False)
    assert len(rig.device.transfers) == 1
    assert due < time.monotonic() + 1
    rig.driver.tend(due, False)
    first, second = rig.device.transfers
    assert first == second


def test_a_serial_controller_gets_plain_rgb(tmp_path):
    controller = Controller(tmp_path / "ttyACM0").plug()
    config = chain_config("ws2815", 2, serial={"device": str(controller.path), "reset_seconds": 0})
    driver, _ = build_driver(config, tmp_path)
    output = Output(config, driver.quantiser)
    try:
        driver.open()
        driver.show(output.levels(np.float32([[1, 0, 0], [1, 1, 1]])))
        eventually(lambda: controller.frames)
    finally:
        driver.close()
        controller.unplug()
    assert controller.pixels == b"\xff\0\0\xff\xff\xff"
    assert output.milliamps == pytest.approx(30)
