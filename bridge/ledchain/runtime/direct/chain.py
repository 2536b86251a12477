"""The Python API: `open_chain`, and the `LedChain` that it returns."""

import atexit
import logging
import os
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from tempfile import TemporaryDirectory
from typing import Any, Literal, Self

from numpy.typing import ArrayLike

from ledchain.config.model import ChainConfig, SerialConfig, SpiConfig
from ledchain.light.color import Frame
from ledchain.runtime.direct import frames, sharing
from ledchain.runtime.direct.feed import FedChain
from ledchain.runtime.direct.settings import chain_config, path_argument, state_folder
from ledchain.util.errors import BusError, RefusedError
from ledchain.util.state_folder import StateFolder

# Faults are raised or reported by `health`, so log them only if the program configures logging.
logging.getLogger("ledchain.runtime.chain").addHandler(logging.NullHandler())

_LOOK_FOR_BRIDGE_SECONDS = 1.0
_CLOSE_SECONDS = 5.0


def open_chain(
    part: str,
    device: str | os.PathLike[str],
    leds: int | Literal["auto"],
    *,
    state_dir: str | os.PathLike[str] | None = None,
    stay_lit: bool = False,
    beside_bridge: bool = False,
    **settings: object,
) -> "LedChain":
    """Open a chain of LEDs on an SPI device, a serial port, `"ddp://HOST"` or `"virtual"`, dark.

    `settings` are the config file's keys for a chain and its bus, such as `max_milliamps` and
    `speed_hz`. `state_dir` is a folder for an ISELED chain's count and calibration. With
    `stay_lit`, closing leaves the last frame showing. `beside_bridge` opens an SPI device even
    though another user runs a bridge, whose open devices cannot be checked.

    Raises `ConfigError` for a bad argument, and `BusError` if the device cannot be used.
    """
    config, doubts = chain_config(part, path_argument("device", device), {"leds": leds, **settings})
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return LedChain(config, state_dir, stay_lit=stay_lit, beside_bridge=beside_bridge)


class LedChain:
    """An open chain of LEDs, from `open_chain`. Close it, or use it in a `with` block.

    A background thread applies the power limit, supervises ISELED and reopens a failed device.
    """

    def __init__(
        self,
        config: ChainConfig,
        state_dir: str | os.PathLike[str] | None = None,
        *,
        stay_lit: bool = False,
        beside_bridge: bool = False,
    ) -> None:
        self._stay_lit = stay_lit
        self._closed = threading.Event()
        self._takeover_error: str | None = None
        # Reentrant, as a signal handler may interrupt a call and make another.
        self._call_lock, self._close_lock = threading.RLock(), threading.RLock()
        with ExitStack() as stack:
            if isinstance(config.bus, SpiConfig):
                stack.enter_context(sharing.locked(config.bus.device))
                if other := sharing.find_other_user(config.bus.device, beside_bridge=beside_bridge):
                    raise BusError(other)
            folder = state_folder(state_dir or stack.enter_context(TemporaryDirectory()))
            self._chain = FedChain(config, StateFolder(folder, "python", inherits=False))
            self._chain.start()
            stack.callback(self._stop)
            self._chain.wait_until_ready()
            if not self.leds:
                raise BusError("no LED answers: check the wiring and the supply")
            if isinstance(config.bus, SerialConfig):
                time.sleep(config.bus.reset_seconds)  # a booting controller drops frames
            if isinstance(config.bus, SpiConfig):
                watched = (config.bus.device, beside_bridge)
                threading.Thread(target=self._watch_for_bridge, args=watched, daemon=True).start()
            self._cleanup = stack.pop_all()
        atexit.register(self.close)

    @property
    def leds(self) -> int:
        """The number of LEDs in a frame."""
        return self._chain.leds

    def show(self, colors: object) -> None:
        """Show one sRGB colour, such as `"orange"` or `(255, 120, 0)`, or one for each LED."""
        with self._exclusive() as chain:
            chain.show(frames.from_colors(colors, chain.leds, chain.optics))

    def show_linear(self, light: ArrayLike) -> None:
        """Show linear light from 0 to 1, shaped `(leds, 3)` or `(3,)`, at the part's full depth."""
        with self._exclusive() as chain:
            chain.show(frames.from_light(light, chain.leds))

    def health(self) -> dict[str, Any]:
        """Return problems, estimated current and the latest readings, as on `chain/<id>/health`."""
        chain, now = self._require_open(), time.monotonic()
        chain.worker.watch(now)
        return deepcopy(chain.health(now))

    def readings(self) -> list[dict[str, Any]]:
        """Return each ISELED's latest temperature and faults."""
        with self._exclusive() as chain:
            if "leds_found" not in chain.reports:
                raise RefusedError("readings needs an ISELED chain with readback")
            table: list[dict[str, Any]] = chain.request("leds")["leds"]
        return table

    def rescan(self, *, shortened: bool = False) -> int:
        """Count an ISELED chain again, which blinks it, and return the number of LEDs that answer.

        With `leds="auto"`, `shortened` accepts a lower count instead of reporting a cut.
        """
        with self._exclusive() as chain:
            found = int(chain.request("rescan", shortened=shortened)["leds_found"])
            chain.follow_count()
        return found

    def calibrate(self, celsius: float) -> int:
        """Calibrate a dark, cold ISELED chain to the room's temperature. Returns the LED count."""
        with self._exclusive() as chain:
            return int(chain.request("calibrate", celsius=celsius)["leds"])

    def virtual_duty(self) -> Frame:
        """Return each die's duty from 0 to 1, decoded from the bytes sent to a virtual chain."""
        if (bus := self._require_open().virtual) is None:
            raise RefusedError("this is not a virtual chain")
        return bus.duty()

    def close(self) -> None:
        """Turn the LEDs off, unless `stay_lit`, and release the device."""
        self._closed.set()
        atexit.unregister(self.close)
        with self._close_lock:
            self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _exclusive(self) -> Iterator[FedChain]:
        """Give one thread at a time the chain. If it closes during the call, raise that error."""
        with self._call_lock:
            try:
                yield self._require_open()
            except RefusedError:
                self._require_open()
                raise

    def _require_open(self) -> FedChain:
        """Return the running chain, or raise if it has been closed."""
        if self._takeover_error:
            raise BusError(self._takeover_error)
        if self._closed.is_set():
            raise RefusedError("the chain has been closed")
        return self._chain

    def _stop(self) -> None:
        self._chain.stop(go_dark=not (self._stay_lit or self._takeover_error))
        self._chain.worker.join(_CLOSE_SECONDS)

    def _watch_for_bridge(self, device: str, beside_bridge: bool) -> None:
        """Poll for a bridge that opens the SPI device later, and stop sending if one does."""
        while not self._closed.wait(_LOOK_FOR_BRIDGE_SECONDS):
            other = sharing.find_other_user(device, beside_bridge=beside_bridge, bridges_only=True)
            if other:
                self._takeover_error = f"the chain has been closed, because {other}"
                self._chain.stop()
                self._chain.worker.join(_CLOSE_SECONDS)
                warnings.warn(self._takeover_error, stacklevel=1)
                return
