"""The driver for LEDs behind a serial controller, whose firmware takes plain RGB bytes."""

from contextlib import suppress

import numpy as np

from ledchain.config.model import ChainConfig, SerialConfig
from ledchain.hardware.buses.serial import SerialBus
from ledchain.hardware.drivers.base import Driver
from ledchain.util import clock as time
from ledchain.util.errors import BusError, StalledError
from ledchain.wire.protocols.clocked import wire_order
from ledchain.wire.protocols.levels import Levels, PlainQuantiser
from ledchain.wire.protocols.serial import FRAMINGS, HYPERSERIAL_MAX_LEDS, tpm2_leds_for_wled

# The frame is repeated: Adalight boards go dark after 15 s of silence, and some sooner, and LEDs
# whose supply comes late should be lit within a second.
_REPEAT_SECONDS = 0.8
_MIN_IDLE_SECONDS = 0.4  # between repeats, so that a slow port is mostly free for a new frame
# Many boards cannot receive while they write one-wire LEDs, which take 24 bits at 800 kHz.
_SHOW_SECONDS_PER_LED = 30e-6
_SHOW_MARGIN_SECONDS = 0.002  # for the LEDs' latch, and the delay of USB
_TRIAL_SECONDS = 3.0  # to work after a stall, as the first frames only refill the buffers


class SerialDriver(Driver):
    """Sends frames to a serial controller, no faster than its port and firmware accept them."""

    def __init__(self, chain: ChainConfig, leds: int, serial: SerialConfig) -> None:
        self.leds = leds
        self.quantiser = PlainQuantiser(8)
        self._bus = SerialBus(serial.device, serial.baud)
        self._wrap = FRAMINGS[serial.framing]
        self._order = wire_order(chain.part.color_order)
        self._reset_seconds = serial.reset_seconds
        self._framing = serial.framing
        self._pause_seconds = _pause_seconds(serial, leds)
        self._frame = b""
        self._frame_pending = False
        self._ready_at = self._send_at = 0.0

    def open(self) -> None:
        self._bus.open()
        self._frame = b""
        # Opening the port resets many boards, and their boot loaders must not receive frames.
        self._ready_at = self._send_at = time.monotonic() + self._reset_seconds

    def close(self) -> None:
        if self._frame_pending:
            time.sleep(max(0.0, self._ready_at - time.monotonic()))
            with suppress(BusError):
                self._send()
        self._bus.close()

    def show(self, levels: Levels) -> bool:
        frame = self._wrap(levels.codes[self._order].astype(np.uint8).T.tobytes())
        changed, self._frame = frame != self._frame, frame
        self._frame_pending |= changed
        if not changed or time.monotonic() < self._ready_at:
            return False
        self._send()
        return True

    def tend(self, now: float, animating: bool) -> float:
        if now >= self._send_at:
            self._send()
        return self._send_at

    def best_fps(self) -> float:
        return 1 / self._frame_seconds(self._wrap(bytes(3 * self.leds)))

    def notes(self) -> list[str]:
        if self._framing == "tpm2" and (read := tpm2_leds_for_wled(self.leds)) != self.leds:
            return [
                f"WLED reads only {read} of {self.leds} LEDs from tpm2, and takes the last one's "
                "colour for commands that can change its baud rate: for WLED, use framing: adalight"
            ]
        if self._framing == "awa" and self.leds > HYPERSERIAL_MAX_LEDS:
            return [
                f"HyperSerial ignores frames of more than {HYPERSERIAL_MAX_LEDS} LEDs, so these "
                f"{self.leds} would stay dark: split them between controllers"
            ]
        return []

    def _frame_seconds(self, frame: bytes) -> float:
        return self._bus.wire_seconds(len(frame)) + self._pause_seconds

    def _send(self) -> None:
        self._frame_pending = False
        try:
            self._bus.write(self._frame)
        except StalledError:
            self.trusted = False
            raise
        if self._pause_seconds:
            # Waiting now, and not before the next frame, also covers closing the port.
            time.sleep(self._pause_seconds)
        now = time.monotonic()
        self.trusted |= now >= self._ready_at + _TRIAL_SECONDS
        idle_seconds = _REPEAT_SECONDS - self._frame_seconds(self._frame)
        self._send_at = now + max(idle_seconds, _MIN_IDLE_SECONDS)


def _pause_seconds(serial: SerialConfig, leds: int) -> float:
    """How long to wait after a frame, because the board cannot receive while it shows one."""
    if serial.pause_seconds is not None:
        return serial.pause_seconds
    if serial.framing == "awa":
        return 0.0  # HyperSerial receives while it shows
    return leds * _SHOW_SECONDS_PER_LED + _SHOW_MARGIN_SECONDS
