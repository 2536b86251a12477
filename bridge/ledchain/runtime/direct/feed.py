"""Adapts the bridge's `Chain` to show frames from a program instead of from lights."""

import math
import time
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import numpy as np

from ledchain.config.model import ChainConfig
from ledchain.light.color import Frame
from ledchain.runtime.chain.chain import Chain
from ledchain.runtime.chain.worker import Picture
from ledchain.runtime.direct.settings import as_json_types
from ledchain.util.clock import Monotonic
from ledchain.util.errors import BusError, DeviceMissingError, RefusedError
from ledchain.util.state_folder import StateFolder

# Frames closer together than this count as an animation, which ISELED checks try not to stall.
_ANIMATION_SECONDS = 0.5
_POLL_SECONDS = 0.02


class FedChain(Chain):
    """A chain that shows the last frame passed to `show`. Its worker limits and sends it."""

    def __init__(self, config: ChainConfig, folder: StateFolder) -> None:
        # Replaced whole and without a lock, so that a signal handler may call `show` too.
        self._frame: Frame = np.zeros((0, 3), np.float32)
        self._given_at = self._moving_until = -math.inf
        super().__init__(config, folder, lambda _light_id: None, lambda: None)

    def wait_until_ready(self) -> None:
        """Wait for the device to open, and for ISELED to be counted."""
        worker = self.worker
        while not worker.online or worker.report.readings.get("leds_found", 0) is None:
            self.raise_fault()
            time.sleep(_POLL_SECONDS)
        self.follow_count()

    def follow_count(self) -> None:
        """Show the last frame again, after which `leds` is the driver's latest count."""
        self.show(self._frame)

    def show(self, frame: Frame) -> None:
        """Hand a frame to the worker, and wait until the driver has it.

        Raises `BusError` while the device fails. The frame is then sent once the device is back.
        """
        now = time.monotonic()
        if now - self._given_at < _ANIMATION_SECONDS and len(self._frame):
            self._moving_until = now + _ANIMATION_SECONDS
        self._given_at, self._frame = now, frame
        self.worker.repaint()
        self.raise_fault()
        with suppress(RefusedError):  # closed meanwhile, which sends the frame too
            self._result(self.worker.caught_up())

    def request(self, verb: str, **arguments: object) -> dict[str, Any]:
        """Send a request to the driver and return its answer, or raise the device's fault."""
        self.raise_fault()
        return self._result(self.worker.request(verb, as_json_types(arguments)))

    def _result(self, answer: Future[dict[str, Any]]) -> dict[str, Any]:
        while not answer.done():
            with suppress(TimeoutError):
                answer.exception(_POLL_SECONDS)
            self.raise_fault()
        self.raise_fault()
        return answer.result()

    def raise_fault(self) -> None:
        """Raise `BusError` while the device fails or hangs, and `RefusedError` once stopped."""
        self.worker.watch(time.monotonic())
        if fault := self.worker.fault:
            raise (DeviceMissingError if fault.code == "device_missing" else BusError)(fault.detail)
        if not self.worker.running:
            raise RefusedError("the chain has been closed")

    def _compose(self, leds: int) -> Picture:
        """Give the worker the latest frame, cut or padded with black to `leds`."""
        with self._lock:
            if leds != self.leds:
                self._arrange(leds)
            frame = self._frame
            if len(frame) != leds:  # none was given yet, or the count has changed
                frame = np.pad(frame[:leds], ((0, max(0, leds - len(frame))), (0, 0)))
            moving = time.monotonic() < self._moving_until
            due = Monotonic(self._moving_until if moving else math.inf)
            return Picture(frame, due, False, self._segments)
