"""`open_chain` and the chain that it gives."""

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
from ledchain.direct import frames, sharing
from ledchain.direct.feed import FedChain
from ledchain.direct.settings import chain_config, path_argument, state_folder
from ledchain.errors import BusError, RefusedError
from ledchain.light.color import Frame
from ledchain.state_folder import StateFolder

# Faults are raised or are in `health`, so they are logged only if the program sets logging up.
logging.getLogger("ledchain.chain").addHandler(logging.NullHandler())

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
    """Open a chain of LEDs, dark, on an SPI device, a serial port or `"virtual"`.

    `settings` are a chain's keys in the config file, and those of its bus. `state_dir` keeps an
    ISELED chain's count and calibration. With `stay_lit`, closing leaves the last frame showing.
    `beside_bridge` says that a bridge of another user drives other devices.
    """
    config, doubts = chain_config(part, path_argument("device", device), {"leds": leds, **settings})
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return LedChain(config, state_dir, stay_lit=stay_lit, beside_bridge=beside_bridge)


class LedChain:
    """An open chain of LEDs, from `open_chain`. Close it, or use it in a `with` block.

    A thread keeps it within its limits, supervises ISELED and reopens a device that has failed.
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
        self._lost_to: str | None = None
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
                time.sleep(config.bus.reset_seconds)  # or the first frames would never show
            if isinstance(config.bus, SpiConfig):
                watched = (config.bus.device, beside_bridge)
                threading.Thread(target=self._yield_to_bridge, args=watched, daemon=True).start()
            self._cleanup = stack.pop_all()
        atexit.register(self.close)

    @property
    def leds(self) -> int:
        """How many LEDs a frame has."""
        return self._chain.leds

    def show(self, colors: object) -> None:
        """Show one sRGB colour, or one for each LED: as `"orange"`, or as `(255, 120, 0)`."""
        with self._calling() as chain:
            chain.show(frames.from_colors(colors, chain.leds, chain.optics))

    def show_linear(self, light: ArrayLike) -> None:
        """Show linear light from 0 to 1, shaped `(leds, 3)` or `(3,)`, at the part's full depth."""
        with self._calling() as chain:
            chain.show(frames.from_light(light, chain.leds))

    def health(self) -> dict[str, Any]:
        """Problems, estimated current and the LEDs' latest readings, as on `chain/<id>/health`."""
        chain, now = self._open(), time.monotonic()
        chain.worker.watch(now)
        return deepcopy(chain.health(now))

    def readings(self) -> list[dict[str, Any]]:
        """Each ISELED's latest temperature and faults."""
        with self._calling() as chain:
            if "leds_found" not in chain.reports:
                raise RefusedError("readings needs an ISELED chain with readback")
            table: list[dict[str, Any]] = chain.request("leds")["leds"]
        return table

    def rescan(self, *, shortened: bool = False) -> int:
        """Count an ISELED chain again, which blinks it. Gives the number of LEDs that answer."""
        with self._calling() as chain:
            found = int(chain.request("rescan", shortened=shortened)["leds_found"])
            chain.follow_count()
        return found

    def calibrate(self, celsius: float) -> int:
        """Tell a dark, cold ISELED chain the room's temperature. Gives the LEDs calibrated."""
        with self._calling() as chain:
            return int(chain.request("calibrate", celsius=celsius)["leds"])

    def virtual_duty(self) -> Frame:
        """How brightly each die of a virtual chain shines, from 0 to 1, by the bytes it got."""
        if (bus := self._open().virtual) is None:
            raise RefusedError("this is not a virtual chain")
        return bus.duty()

    def close(self) -> None:
        """Turn the LEDs off, unless `stay_lit`, and give the device up."""
        self._closed.set()
        atexit.unregister(self.close)
        with self._close_lock:
            self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _calling(self) -> Iterator[FedChain]:
        """Let one thread at a time use the chain. If it is closed meanwhile, say so."""
        with self._call_lock:
            try:
                yield self._open()
            except RefusedError:
                self._open()
                raise

    def _open(self) -> FedChain:
        if self._lost_to:
            raise BusError(self._lost_to)
        if self._closed.is_set():
            raise RefusedError("the chain has been closed")
        return self._chain

    def _stop(self) -> None:
        self._chain.stop(go_dark=not (self._stay_lit or self._lost_to))
        self._chain.worker.join(_CLOSE_SECONDS)

    def _yield_to_bridge(self, device: str, beside_bridge: bool) -> None:
        """Let go of the device if a bridge opens it later, which nothing keeps it from doing."""
        while not self._closed.wait(_LOOK_FOR_BRIDGE_SECONDS):
            other = sharing.find_other_user(device, beside_bridge=beside_bridge, bridges_only=True)
            if other:
                self._lost_to = f"the chain has been closed, as {other}"
                self._chain.stop()
                self._chain.worker.join(_CLOSE_SECONDS)
                warnings.warn(self._lost_to, stacklevel=1)
                return
