"""The kernel's own GPIO device, under the hardened unit.

Lines 3 to 7 of chip 0 are free. `board.drive` sets an input; `board.pins.level` reads an output.
"""

import pytest

from tests.support.board_leds import last_frame
from tests.support.board_service import config_with

LEDS = 4
RELAY, BUTTON = 4, 5
GREEN, DARK = (0, 255, 0), (0, 0, 0)
STRIP = f"part: sk9822, leds: {LEDS}, spi: /dev/spidev0.0, transition: 0"
# The board is slow, so a press may take long and the dimmer must not reach its end.
DOOR = f"chip: 0, gpio: {BUTTON}, kind: button, light: strip, hold_seconds: 5, dim_seconds: 60"


@pytest.fixture
def start(board, service):
    """Start the service with these sections, and these further keys of its chain `strip`."""

    def start(strip="", **sections):
        board.ensure()
        board.drive(BUTTON, 1)  # the emulated chip has no pull-ups
        service.start(config_with(f"strip: {{{STRIP}, {strip}}}", **sections))
        earlier = len(board.pins.spi_bytes())  # the last test may have left the LEDs green
        service.set("strip", "#00ff00")
        service.wait_for_leds((LEDS, GREEN), since=earlier)

    return start


def press(board):
    """A short press whose contact bounces."""
    for level in (0, 1, 0):
        board.drive(BUTTON, level)
    board.run("sleep 0.3")
    board.drive(BUTTON, 1)


def green(board):
    return last_frame(board.pins.spi_bytes())[0][1]


def test_a_button_toggles_and_dims_a_light(board, service, start):
    start(inputs=f"door: {{{DOOR}}}")
    assert "ledchain:door" in board.run(f"gpioinfo --chip 0 {BUTTON}")
    for color in (DARK, GREEN):
        press(board)
        service.wait_for_leds((LEDS, color))

    board.drive(BUTTON, 0)
    board.wait(lambda: green(board) < 150)  # well off the top, from where every hold goes down
    board.drive(BUTTON, 1)
    dimmed = service.wait("light/strip", lambda state: 1 < state["brightness"] < 255)
    assert dimmed["state"] == "ON"

    before = green(board)
    board.drive(BUTTON, 0)
    board.wait(lambda: green(board) > before + 5)
    board.drive(BUTTON, 1)
    service.wait("light/strip", lambda state: state["brightness"] > dimmed["brightness"])

    status, output = board.attempt("sudo ledchain doctor")
    assert status == 0, output
    assert f"GPIO {BUTTON} of gpiochip0 is held by a running bridge" in output
    assert "ledchain may use /dev/gpiochip0" in output


def test_a_line_that_a_driver_holds_is_a_problem_that_names_it(service, start):
    start(inputs="door: {chip: 0, gpio: 1, kind: button}, wall: {gpio: 6, kind: switch}")
    (problem,) = service.wait("status", lambda status: status["problems"])["problems"]
    assert problem["code"] == "input_failed"
    assert "door: GPIO 1 of gpiochip0 is in use by mosi" in problem["detail"]
    assert "wall: found no Raspberry Pi header: set chip to one of gpiochip0" in problem["detail"]


def test_a_relay_cuts_the_supply_in_the_dark_and_a_button_wakes_it(board, service, start):
    relay = f"main: {{relay: {{chip: 0, gpio: {RELAY}, on_seconds: 0.5, off_seconds: 1}}}}"
    start("supply: main", supplies=relay, inputs=f"door: {{{DOOR}}}")
    assert board.pins.level(RELAY)
    assert "ledchain:main" in board.run(f"gpioinfo --chip 0 {RELAY}")

    press(board)
    board.wait(lambda: not board.pins.level(RELAY))
    health = service.wait("chain/strip/health", lambda health: not health["powered"])
    assert (health["problem"], health["milliamps"]) == (None, 0)
    sent = board.pins.spi_bytes()
    board.run("sleep 2")
    assert board.pins.spi_bytes() == sent

    press(board)
    service.wait_for_leds((LEDS, GREEN))
    assert board.pins.level(RELAY)
