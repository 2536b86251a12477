"""The serial driver against models of real firmware, on a wire with a simulated clock."""

from dataclasses import replace

import numpy as np
import pytest

from ledchain.hardware.drivers.serial import SerialDriver
from tests.support.controller import HyperSerial, Sketch, Wire, Wled
from tests.support.rig import chain_config


@pytest.fixture
def connect(monkeypatch):
    def opened(board, leds, **serial):
        wire = Wire(board).patch(monkeypatch.setattr)
        config = chain_config("apa102", leds, serial={"device": "/dev/board", "reset_seconds": 0})
        driver = SerialDriver(config, leds, replace(config.bus, **serial))
        driver.open()
        return driver, wire

    return opened


def show(driver, byte):
    driver.show(driver.quantiser(np.full((3, driver.leds), byte / 255, dtype=np.float32)))


def plain(leds, values):
    return [bytes([value]) * 3 * leds for value in values]


@pytest.mark.parametrize("framing", ["adalight", "tpm2"])
@pytest.mark.parametrize(("leds", "baud"), [(1, 115_200), (120, 115_200), (500, 1_000_000)])
def test_a_board_that_is_deaf_while_it_shows_gets_every_frame(connect, framing, leds, baud):
    board = Sketch(leds)
    driver, _ = connect(board, leds, framing=framing, baud=baud)
    for value in range(1, 11):
        show(driver, value)
    assert board.shown == plain(leds, range(1, 11))


def test_the_last_frame_has_its_pause_before_the_port_is_closed(connect):
    board = Sketch(120)
    driver, wire = connect(board, 120, reset_seconds=2)
    show(driver, 1)
    driver.close()
    assert board.shown == plain(120, [1])
    assert wire.now >= board.deaf_until


def test_a_sketch_built_for_more_leds_needs_a_longer_pause(connect):
    usual, patient = Sketch(500), Sketch(500)
    for board, pause_seconds in ((usual, None), (patient, 0.016)):
        driver, _ = connect(board, 60, pause_seconds=pause_seconds)
        for value in range(1, 5):
            show(driver, value)
    assert (usual.shown, patient.shown) == (plain(60, [1, 3]), plain(60, [1, 2, 3, 4]))


@pytest.mark.parametrize(
    ("serial", "fps"),
    [({}, 26.8), ({"pause_seconds": 0}, 31.5), ({"framing": "awa"}, 31.2)],
)
def test_the_frame_rate_that_check_prints_is_the_one_on_the_wire(connect, serial, fps):
    driver, wire = connect(Sketch(120), 120, **serial)
    start = wire.now
    show(driver, 1)
    assert driver.best_fps() == pytest.approx(1 / (wire.now - start))
    assert round(driver.best_fps(), 1) == fps


def test_tpm2_gets_a_note_at_just_the_lengths_that_wled_misreads(connect):
    noted = []
    for leds in (1, 85, 86, 144, 170, 171, 255, 256, 341, 342, 511, 512):
        board = Wled()
        driver, _ = connect(board, leds, framing="tpm2")
        show(driver, 0xB7)
        if notes := driver.notes():
            noted.append(leds)
            assert f"only {leds - 1} of {leds} LEDs" in notes[0]
            assert "framing: adalight" in notes[0]
            assert (board.shown, board.baud) == (plain(leds - 1, [0xB7]), 1_500_000)
        else:
            assert (board.shown, board.baud) == (plain(leds, [0xB7]), 115_200)
    assert noted == [86, 144, 170, 171, 255, 342, 511]


def test_wled_reads_adalight_whole(connect):
    board = Wled()
    driver, _ = connect(board, 144)
    show(driver, 0xB7)
    assert (board.shown, board.baud, driver.notes()) == (plain(144, [0xB7]), 115_200, [])


@pytest.mark.parametrize(("leds", "shown"), [(4096, [1, 2]), (4097, [])])
def test_awa_gets_a_note_when_hyperserial_would_drop_it(connect, leds, shown):
    board = HyperSerial()
    driver, _ = connect(board, leds, framing="awa", baud=2_000_000)
    for value in (1, 2):
        show(driver, value)
    assert board.shown == plain(leds, shown)
    assert ["more than 4096 LEDs" in note for note in driver.notes()] == ([] if shown else [True])


@pytest.mark.parametrize("leds", [10, 1000])
def test_leds_that_get_power_late_are_lit_within_a_second(connect, leds):
    board = Sketch(leds)
    driver, wire = connect(board, leds)
    show(driver, 1)
    for _ in range(5):
        wire.sleep(driver.tend(wire.now, animating=False) - wire.now)
    gaps = np.diff(board.shown_at)
    assert len(gaps) == 4
    assert 0.5 < gaps.min() <= gaps.max() < 0.9


def test_repeats_leave_a_slow_port_free_for_a_while(connect):
    driver, wire = connect(Sketch(500), 500, baud=9600)
    show(driver, 1)
    assert driver.tend(wire.now, animating=False) - wire.now == pytest.approx(0.4)
