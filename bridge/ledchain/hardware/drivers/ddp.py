"""The driver for LEDs on a DDP node, such as a WLED board or another bridge.

It sends each die's duty as a byte, which the node must pass on without gamma or brightness.
"""

import math
from contextlib import suppress

import numpy as np

from ledchain.config.model import ChainConfig, DdpBusConfig
from ledchain.hardware.buses.udp import UdpBus
from ledchain.hardware.drivers.base import Driver
from ledchain.util import clock
from ledchain.util.errors import UnreachableError
from ledchain.wire.protocols.ddp import frame_packets
from ledchain.wire.protocols.levels import Levels, PlainQuantiser

NODE_SETTINGS = (
    'WLED needs "Force max brightness" and "Disable realtime gamma correction", and another '
    "bridge `gamma: linear`: docs/ddp.md has all settings"
)

# A node returns to its own state after 2.5 s of silence, so a dark frame is repeated too.
_REPEAT_SECONDS = 0.5
_SOON_SECONDS = 0.05  # for the first repeat, in case the frame was lost, and while one is owed
_FRAME_SECONDS = 0.015  # WLED shows no more than one frame in this time
_TRIAL_SECONDS = 5.0  # without an error, after one: the kernel takes 3 s to give a host up


class DdpDriver(Driver):
    """Sends frames to a DDP node, and repeats the last. `show` raises no error of the bus."""

    trusted = False

    def __init__(self, chain: ChainConfig, leds: int, node: DdpBusConfig) -> None:
        self.leds = leds
        self.quantiser = PlainQuantiser(chain.bits)
        self._bytes_per_code = 255 * self.quantiser.step
        self._bus = UdpBus(node.host, node.port)
        self._offset = node.start_channel - 1
        self._part = chain.part
        self._order = [chain.part.dies.index(die) for die in chain.part.color_order]
        self._pixels = np.zeros((leds, node.channels(chain.part)), np.uint8)
        self._packets: list[bytes] = []
        self._owed = False
        self._error: UnreachableError | None = None
        self._trial_seconds = _SOON_SECONDS
        self._send_at = self._trusted_at = math.inf
        self._free_at = -math.inf

    @property
    def owes_frame(self) -> bool:
        return self._owed

    def open(self) -> None:
        self._packets, self._error = [], None
        self._send_at = self._trusted_at = math.inf

    def is_found(self) -> bool:
        return self._bus.send([])

    def close(self) -> None:
        if self._packets and not self._error:  # nothing else would repeat the last frame
            with suppress(UnreachableError):
                self._bus.send(self._packets)
        self._bus.close()

    def show(self, levels: Levels) -> bool:
        # A lone white die takes the last byte, which is where WLED reads it from.
        codes = levels.codes[self._order].T
        self._pixels[:, -codes.shape[1] :] = np.rint(codes * self._bytes_per_code)
        if (packets := self._encode()) == self._packets:
            return False
        self._packets = packets
        clock.sleep(max(0.0, self._free_at - clock.monotonic()))
        self._free_at = clock.monotonic() + _FRAME_SECONDS
        self._owed = True
        self._send()
        return not self._owed

    def tend(self, now: float, animating: bool) -> float:
        if now >= self._send_at:
            self._send()
            if self._error:
                self._trial_seconds = _TRIAL_SECONDS
                raise self._error
        return self._send_at

    def lose_power(self) -> None:
        self._pixels[:] = 0
        self._packets = self._encode()

    def keep_dark(self, now: float) -> float:
        with suppress(UnreachableError):  # the node may be on the same supply
            self._bus.send(self._packets)
        return now + _REPEAT_SECONDS

    def best_fps(self) -> float:
        return 1 / _FRAME_SECONDS

    def notes(self) -> list[str]:
        notes = [NODE_SETTINGS]
        if self._pixels.shape[1] == 4:
            notes.append('set WLED\'s "Auto-calculate W channel from RGB" to None')
        if self._part.bits > 8:
            notes.append(f"DDP carries 8 of the part's {self._part.bits} bits: consider `dither`")
        return notes

    def _encode(self) -> list[bytes]:
        return frame_packets(self._pixels.tobytes(), self._offset, self._pixels.shape[1])

    def _send(self) -> None:
        """Send the frame. An error is kept for `tend`, so that the frame's bookkeeping ends."""
        if self._error:
            return
        now = clock.monotonic()
        self._send_at = now + _SOON_SECONDS
        try:
            if not self._bus.send(self._packets):
                return
        except UnreachableError as error:
            self._error, self.trusted = error, False
            return
        if not self._owed:
            self._send_at = now + _REPEAT_SECONDS
        self._owed = False
        self._trusted_at = min(self._trusted_at, now + self._trial_seconds)
        self.trusted |= now >= self._trusted_at
