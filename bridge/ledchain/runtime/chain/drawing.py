"""Takes each frame from a chain's lights to its driver, within the chain's and supply's limits."""

import logging
import math
import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ledchain.config.model import ChainConfig
from ledchain.hardware.drivers.base import Driver, Report
from ledchain.light.color import Frame
from ledchain.light.layout import Indices
from ledchain.runtime.chain.meter import Meter
from ledchain.runtime.chain.output import LevelsAhead, Output
from ledchain.runtime.chain.settling import Settler
from ledchain.runtime.supplies.outlet import Need, Power
from ledchain.util.clock import Monotonic
from ledchain.wire.protocols.hues import COARSE_STEP, HueQuantiser, Patterns
from ledchain.wire.protocols.levels import Levels

_LOG = logging.getLogger(__name__)

_MOST_WAIT_SECONDS = 0.002


class _Turns:
    """A lock that makes the workers compute one at a time. After a short timeout they go anyway.

    Python's global lock keeps them from computing in parallel. Without turns, they would lose time
    handing it back and forth at nearly every numpy call. No worker holds a turn during a bus write.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()  # which knows its owner

    def __enter__(self) -> None:
        self._lock.acquire(timeout=_MOST_WAIT_SECONDS)

    def __exit__(self, *_: object) -> None:
        try:  # noqa: SIM105 - `suppress` would cost three calls in each frame
            self._lock.release()
        except RuntimeError:  # this worker went without its turn
            pass


_DRAWING = _Turns()


class Picture(NamedTuple):
    """What a chain's lights show now."""

    frame: Frame
    due: Monotonic  # when it next changes by itself
    streaming: bool
    segments: Sequence[Indices]  # the same object until they change
    upcoming: Sequence[Frame] = ()  # if frames were drawn ahead: this one, and those after it
    level_factors: Frame | None = None  # for `soft_limit`: how the lights' levels have dimmed it
    patterns: Patterns = ()  # the same object until they change


class Drawing:
    """Draws a chain's frames on its worker's thread, and remembers the last one."""

    def __init__(
        self, config: ChainConfig, driver: Driver, compose: Callable[[int], Picture], meter: Meter
    ) -> None:
        self.moving = False
        self.needs_power = False  # for the last frame, whether or not it was sent
        self.counted_milliamps = 0.0  # of the last frame's dies, as limits count them
        self._driver = driver
        self._compose = compose
        self._meter = meter
        self._segments: Sequence[Indices] = ()
        self._levels: Levels | None = None
        self._settler = Settler(driver.quantiser)
        self.configure(config)

    def configure(self, config: ChainConfig) -> None:
        self._config = config
        quantiser = self._driver.quantiser
        is_coarse = quantiser.step >= COARSE_STEP and not config.dither
        self._hues = HueQuantiser(quantiser) if is_coarse else None
        self._ahead = LevelsAhead(Output(config, self._hues or quantiser))

    @property
    def _output(self) -> Output:
        return self._ahead.output

    def start_over(self) -> None:
        """Send the next frame fully dithered, instead of settling into it over several frames."""
        self._settler.forget()

    def lose_power(self) -> None:
        self._levels, self.moving = None, False

    def need(self) -> Need:
        """Render the current frame, and return what it needs of a supply. Sends nothing."""
        with _DRAWING:
            return self._measure(self._output, self._compose(self._driver.leds))

    def send(self, now: float, power: Power) -> tuple[float, float]:
        """Send a frame. Returns when the picture next changes, and the dies' typical milliamps."""
        driver, ahead = self._driver, self._ahead
        output = ahead.output
        with _DRAWING:
            power.begin_frame()
            picture = self._compose(driver.leds)
            output.arrange(picture.segments)
            output.level_factors = picture.level_factors
            output.share_milliamps = share = power.grant(lambda: self._measure(output, picture))
            settles = output.dithers and driver.addressing()
            if hues := self._hues:
                hues.watch(picture.patterns)
            if picture.upcoming and driver.ceiling == 1 and share == math.inf and not settles:
                levels = ahead.levels(picture.upcoming)
            else:
                levels = output.levels(picture.frame, driver.ceiling)
            if hues and output.limited and not output.counted_milliamps:
                hues.watch(())  # the limit has no room for the hue, and lit matters more
                levels = output.levels(picture.frame, driver.ceiling)
        if picture.segments is not self._segments:
            self._segments = picture.segments
            driver.arrange(picture.segments)
        moving = picture.streaming or picture.due < math.inf
        if output.dithers and (bus := driver.addressing()):
            with _DRAWING:
                levels = self._settler.levels(output, levels, bus, now, self._config.fps, moving)
        else:
            self._settler.forget()
        settled = self._settler.settled
        self.counted_milliamps = output.counted_milliamps
        power.send(output.counted_milliamps, self.needs_power)
        sent = driver.show(levels)
        self._levels, self.moving = levels, moving
        self._meter.frame(now, sent=sent, moving=moving, limited=output.limited)
        if settled and not moving and _LOG.isEnabledFor(logging.DEBUG):
            lit = int(levels.codes.any(axis=0).sum())
            limited = ", at its power limit" if output.limited else ""
            what = f"{lit} of {driver.leds} LEDs lit, about {output.milliamps:.0f} mA{limited}"
            _LOG.debug("Chain %s is at rest: %s", self._config.id, what)
        return picture.due if settled else now, output.milliamps

    def draw_dark(self) -> None:
        self._driver.show(self._output.levels(np.zeros((self._driver.leds, 3), dtype=np.float32)))

    def sent_light(self) -> Frame | None:
        levels = self._levels
        return None if levels is None else self._output.light(levels)

    def milliamps(self, lit_milliamps: float, report: Report) -> float | None:
        """Return the current of the reachable LEDs, idle current included. None if none answers."""
        driver, part = self._driver, self._config.part
        idle = (driver.asleep and part.sleep_milliamps) or part.idle_milliamps
        found: int | None = report.readings.get("leds_found")
        if found is None or found >= driver.leds or self._levels is None:
            return lit_milliamps + driver.leds * idle
        return (
            self._output.milliamps_of_first(found, self._levels) + found * idle if found else None
        )

    def _measure(self, output: Output, picture: Picture) -> Need:
        """Return what the picture needs of a supply, and set `needs_power`.

        A chain that has not counted its LEDs yet needs power even while dark. LEDs beyond the
        configured length draw idle current too.
        """
        driver = self._driver
        output.level_factors = picture.level_factors
        demand = output.demand(picture.frame, driver.ceiling)
        self.needs_power = bool(
            demand or picture.due < math.inf or picture.frame.any() or not driver.leds
        )
        leds = max(driver.leds, driver.report().readings.get("leds_found") or 0)
        return Need(self._config, leds, demand, self.needs_power, output.level)
