"""The serial driver on a real pty."""

import time

import numpy as np
import pytest

from ledchain.hardware.buses import serial as serial_bus
from ledchain.hardware.drivers.factory import build_driver
from ledchain.util.errors import BusError
from tests.support.controller import Controller
from tests.support.processes import eventually
from tests.support.rig import chain_config


@pytest.fixture
def controller(tmp_path):
    plugged = Controller(tmp_path / "ttyACM0").plug()
    yield plugged
    plugged.unplug()


def opened(controller, **serial):
    config = chain_config("apa102", 2, serial={"device": str(controller.path)} | serial)
    driver, _ = build_driver(config, controller.path.parent)
    driver.open()
    return driver


def show(driver, red):
    return driver.show(driver.quantiser(np.array([[red, 0], [0, 0], [0, 1]], dtype=np.float32)))


def test_nothing_is_sent_until_the_board_has_reset_and_then_the_latest_frame(controller):
    driver = opened(controller, reset_seconds=30)
    assert not show(driver, 0.5)
    assert not show(driver, 1)
    ready = driver.tend(time.monotonic(), animating=False)
    driver.tend(ready, animating=False)
    eventually(lambda: controller.frames)
    assert [pixels for _, _, pixels in controller.frames] == [b"\xff\0\0\0\0\xff"]


def test_a_frame_at_rest_is_repeated_to_keep_the_board_alive(controller):
    driver = opened(controller, reset_seconds=0)
    assert show(driver, 1)
    assert not show(driver, 1)
    driver.tend(driver.tend(0.0, animating=False), animating=False)
    eventually(lambda: len(controller.frames) == 2)
    assert controller.frames[0][1:] == controller.frames[1][1:]


def test_a_write_waits_out_its_time_on_the_wire_and_the_pause(controller, monkeypatch):
    driver = opened(controller, reset_seconds=0, baud=9600)
    waits = []
    monkeypatch.setattr(serial_bus.time, "monotonic", lambda: 1e9)
    monkeypatch.setattr(serial_bus.time, "sleep", waits.append)
    show(driver, 1)
    assert waits == pytest.approx([12 * 10 / 9600, 0.00206], rel=1e-4)
    assert driver.best_fps() == pytest.approx(1 / sum(waits), rel=1e-4)


def test_a_port_in_use_is_named(controller):
    first = opened(controller)
    with pytest.raises(BusError, match="another program is using"):
        opened(controller)
    first.close()
    opened(controller).close()


def test_closing_during_the_reset_still_delivers_the_last_frame(controller):
    driver = opened(controller, reset_seconds=0.3)
    show(driver, 1)
    driver.close()
    assert eventually(lambda: controller.pixels) == b"\xff\0\0\0\0\xff"
