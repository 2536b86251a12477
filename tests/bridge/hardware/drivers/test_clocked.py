"""The real SPI code, over the stand-in for the kernel."""

import errno
import time

import numpy as np
import pytest

from ledchain.hardware.drivers.factory import build_driver
from ledchain.util.errors import BusError, DeviceMissingError
from ledchain.wire.virtual.clocked import VirtualClockedChain
from tests.support.rig import CLOCKED_PARTS, chain_config
from tests.support.spidev import Kernel


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    return Kernel(tmp_path).patch(monkeypatch.setattr)


def attach(kernel, part, leds, **keys):
    config = chain_config(part, leds, spi={"device": str(kernel.folder / "spidev0.0")}, **keys)
    device = kernel.attach("spidev0.0", VirtualClockedChain(config.part, leds))
    return build_driver(config, kernel.folder)[0], device


def fill(driver, color):
    duty = np.tile(np.array(color, dtype=np.float32)[:, np.newaxis], driver.leds)
    return driver.show(driver.quantiser(duty))


@pytest.mark.parametrize("part", CLOCKED_PARTS)
def test_1200_leds_work_with_the_default_buffer(kernel, part):
    driver, device = attach(kernel, part, 1200)
    driver.open()
    for color in ([1, 0, 0], [0, 1, 1]):
        assert fill(driver, color)
        assert np.array_equal(device.chain.duty(), [color] * 1200)
    assert device.mode == 0
    assert all(hz <= chain_config(part).part.default_speed_hz for _, hz in device.transfers)
    driver.close()


def test_a_huge_buffer_is_still_used_within_the_dma_limit(tmp_path, monkeypatch):
    kernel = Kernel(tmp_path, bufsiz=1 << 20).patch(monkeypatch.setattr)
    driver, device = attach(kernel, "hd108", 20_000)
    driver.open()
    fill(driver, [0, 0, 1])
    assert len(device.transfers) == 3
    assert device.chain.duty()[-1].tolist() == [0, 0, 1]


def test_a_ws2801_frame_is_never_split(kernel):
    driver, _ = attach(kernel, "ws2801", 1400)
    assert "spidev.bufsiz" in driver.notes()[0]
    with pytest.raises(BusError, match=r"4200 bytes.*spidev\.bufsiz"):
        driver.open()


def test_the_colour_order_can_be_overridden(kernel):
    driver, device = attach(kernel, "apa102", 1, color_order="GRB")
    driver.open()
    fill(driver, [1, 0, 0])
    assert device.transfers[0][0][4:8] == bytes.fromhex("ff00ff00")


def test_the_wurth_sleeps_when_dark_and_wakes_without_losing_a_frame(kernel):
    driver, device = attach(kernel, "wurth-1311610030140", 20)
    driver.open()
    fill(driver, [0, 0, 0])
    driver.tend(time.monotonic(), animating=True)
    assert not device.chain.asleep
    driver.tend(time.monotonic(), animating=False)
    assert device.chain.asleep
    assert driver.asleep

    fill(driver, [0, 1, 0])
    assert np.array_equal(device.chain.duty(), [[0, 1, 0]] * 20)
    driver.tend(time.monotonic(), animating=False)
    assert not driver.asleep


def test_the_same_frame_is_sent_again_only_to_relight_a_chain_that_lost_power(kernel):
    driver, device = attach(kernel, "sk9822", 5)
    driver.open()
    fill(driver, [1, 0, 0])
    assert not fill(driver, [1, 0, 0])
    due = driver.tend(0.0, animating=False)
    assert len(device.transfers) == 1

    device.chain = VirtualClockedChain(chain_config().part, 5)
    driver.tend(due, animating=False)
    assert device.chain.duty()[:, 0].all()


class Supply:
    """LEDs behind a relay, on a clock that only moves when the driver or the test waits."""

    def __init__(self, part, on_at):
        self.now = 0.0
        self.on_at = on_at
        self.leds = VirtualClockedChain(part, 5, self.monotonic)

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    def transfer(self, data, speed_hz):
        return self.leds.transfer(data, speed_hz) if self.now >= self.on_at else bytes(len(data))


def behind_a_relay(kernel, monkeypatch, part, on_at):
    driver, device = attach(kernel, part, 5)
    device.chain = supply = Supply(chain_config(part).part, on_at)
    monkeypatch.setattr("ledchain.hardware.drivers.clocked.time", supply)
    monkeypatch.setattr("ledchain.hardware.drivers.repeating.time", supply)
    driver.open()
    fill(driver, [0, 0, 0])
    driver.tend(supply.now, animating=False)
    return driver, device, supply


@pytest.mark.parametrize("on_at", [0.05, 0.7, 3.3, 60.1])
@pytest.mark.parametrize("part", CLOCKED_PARTS)
def test_leds_that_get_power_late_are_lit_within_a_second(kernel, monkeypatch, part, on_at):
    driver, device, supply = behind_a_relay(kernel, monkeypatch, part, on_at)
    if driver.asleep:  # the sheet does not say how they come up, so assume the worst
        supply.leds.transfer(device.transfers[-1][0], 1)
        assert supply.leds.asleep
    fill(driver, [0, 1, 0])
    while (due := driver.tend(supply.now, animating=False)) < on_at + 1:
        supply.now = due
    assert np.array_equal(supply.leds.duty(), [[0, 1, 0]] * 5)


@pytest.mark.parametrize(("green", "repeats"), [(0, 12), (1, 75)])
def test_a_minute_at_rest_takes_few_frames(kernel, monkeypatch, green, repeats):
    driver, device, supply = behind_a_relay(kernel, monkeypatch, "sk9822", 0)
    fill(driver, [0, green, 0])
    device.transfers.clear()
    while (due := driver.tend(supply.now, animating=False)) < 60.1:
        supply.now = due
    assert len(device.transfers) == repeats


def test_errors_name_the_device(kernel):
    driver, device = attach(kernel, "apa102", 5)
    driver.open()
    device.error = errno.EIO
    with pytest.raises(BusError, match=r"spidev0\.0.*Input/output error"):
        fill(driver, [1, 0, 0])
    driver.close()
    device.path.unlink()
    with pytest.raises(DeviceMissingError, match="dtparam=spi=on"):
        driver.open()


def test_the_sheets_end_frame_of_ones_can_be_had(kernel):
    driver, device = attach(kernel, "hd108", 40, end_frame="ones")
    driver.open()
    fill(driver, [0, 0, 0])
    assert device.transfers[0][0][16 + 8 * 40 :] == b"\xff" * 5
