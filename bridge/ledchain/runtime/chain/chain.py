"""A running chain: its lights, its pixel stream and its worker. Any thread may use it."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ledchain.board.wiring import Wiring
from ledchain.config.model import ChainConfig
from ledchain.config.parsing.ranges import indices
from ledchain.config.sections.chains import why_limit_is_too_low
from ledchain.config.settings import taken_over
from ledchain.hardware.drivers.base import Problem
from ledchain.hardware.drivers.factory import build_driver
from ledchain.light.color import Frame
from ledchain.light.drawing.canvas import Canvas
from ledchain.light.gamut import Gamut
from ledchain.light.looks import Looks, Moment
from ledchain.light.optics import Optics
from ledchain.light.state import LightState
from ledchain.light.timing.waits import HeldClocks
from ledchain.runtime.chain.balances import Balances
from ledchain.runtime.chain.worker import Picture, Worker
from ledchain.runtime.streams.receiver import Receiver
from ledchain.util.clock import ChainTime, Monotonic, WallTime
from ledchain.util.files import fingerprint
from ledchain.util.state_folder import StateFolder

_LOG = logging.getLogger(__name__)


def moment() -> Moment[Monotonic]:
    """Return the current time."""
    return Moment(Monotonic(time.monotonic()), WallTime(time.time()))


class Chain:
    """One chain of LEDs with its lights. Commands change them, and its worker shows them."""

    def __init__(
        self,
        config: ChainConfig,
        state_dir: Path | StateFolder,
        saved: Callable[[str], LightState | None],
        on_change: Callable[[], None],
        wiring: Callable[[], Wiring] | None = None,
        effect_seconds: Callable[[str], float | None] = lambda _: None,
    ) -> None:
        """`on_change` is called when the chain goes online or offline, or changes its length.

        `saved` gives a new light's state, and `effect_seconds` how long its effect has run.
        """
        self._files = _named_files(config)
        driver, self.virtual = build_driver(config, state_dir, wiring)
        self.config = config
        self.optics = Optics(config.part, config.white_balance)
        self.gamut = Gamut(config.part.has_color, config.part.kelvin_range)
        self.reports = driver.reports | ({"stream"} if config.realtime else set())
        self.held_clocks = HeldClocks()
        self._saved: Callable[[str], tuple[LightState | None, float | None]]
        self._saved = lambda light_id: (saved(light_id), effect_seconds(light_id))
        self._on_change = on_change
        self._lock = threading.Lock()
        self._canvas = Canvas(config.id, Looks(self.optics, driver.quantiser.step), self.gamut)
        self.balances = Balances(self.optics, driver.quantiser.step)
        self.worker = Worker(config, driver, self._compose, on_change)
        self._arrange(driver.leds)
        self._stream_frame: Frame | None = None
        self.receiver: Receiver | None = None
        if config.realtime:
            self.receiver = Receiver(
                config.realtime, lambda: self.leds, self._on_stream, lambda: self.optics
            )

    @property
    def leds(self) -> int:
        return self._canvas.leds

    @property
    def light_ids(self) -> list[str]:
        return [self.config.id, *(segment.id for segment in self.config.segments)]

    def start(self, after: Sequence["Chain"] = ()) -> None:
        """Start the worker and the receiver. The worker first waits for those of `after` to end."""
        self.worker.start([chain.worker for chain in after])
        if self.receiver:
            self.receiver.start()

    def stop(self, *, go_dark: bool = False) -> None:
        """Stop the chain without waiting. Fades and flashes end, so the LEDs show the states."""
        if self.receiver:
            self.receiver.leave()
        self.settle()
        self.worker.stop(go_dark=go_dark)

    def join(self, seconds: float) -> None:
        """Wait for the threads of a stopped chain to end."""
        if self.receiver:
            self.receiver.stop()
        self.worker.join(seconds)

    def settle(self) -> None:
        """End every fade and notification."""
        with self.looking() as canvas:
            canvas.settle(self.light_time(moment()))

    def light_time(self, moment: Moment[Monotonic]) -> Moment[ChainTime]:
        """Convert real time to the chain's clock, which is paused while it waits for power."""
        return Moment(self.worker.power.clock.read(moment.now), moment.wall)

    def has_power(self) -> bool:
        """Whether the chain's power is up. Only then does `light_time` run."""
        return self.worker.power.is_up

    def seconds_to_power(self) -> float:
        """Return how much longer other chains should wait for this one: 0 if up or offline."""
        worker = self.worker
        return 0.0 if worker.online is False else worker.power.seconds_to_power(self.config)

    def can_take(self, config: ChainConfig) -> bool:
        """Whether this config can be applied without reopening the device."""
        return self.config == taken_over(config, self.config, "live")

    def files_changed(self) -> bool:
        """Whether a file that the chain was built from has been edited since."""
        return _named_files(self.config) != self._files

    def move_to(self, config: ChainConfig, states: Mapping[str, LightState]) -> None:
        """Apply a config that `can_take` allows. `states` are its lights' in that layout."""
        same_layout = _layout(config) == _layout(self.config)
        with self._lock:
            self.config = config
            if not same_layout:
                self._arrange(self.leds)
            self._canvas.adopt(states, self.light_time(moment()))
        self.worker.configure(config)

    @contextmanager
    def looking(self) -> Iterator[Canvas]:
        """Lock the canvas, without asking for a new frame."""
        with self._lock:
            yield self._canvas

    @contextmanager
    def changing(self) -> Iterator[Canvas]:
        """Lock the canvas, and ask the worker for a new frame afterwards."""
        with self._lock:
            yield self._canvas
        self.worker.repaint()

    def health(self, now: float) -> dict[str, Any]:
        """Return the payload of `chain/<id>/health`."""
        worker, receiver = self.worker, self.receiver
        report, fault = worker.report, worker.fault
        problems = [fault] if fault else list(report.problems)
        if detail := why_limit_is_too_low(self.config, self.leds):  # `leds: auto` is counted late
            problems.append(Problem("limit_too_low", f"max_milliamps is too low: {detail}"))
        elif detail := worker.power.why_starved():
            problems.append(Problem("limit_too_low", detail))
        if receiver and (detail := receiver.problem):
            problems.append(Problem("stream_error", detail))
        if detail := self._canvas.failures():
            problems.append(Problem("drawing_failed", detail))
        return {
            "problem": problems[0].code if problems else None,
            "problems": [asdict(problem) for problem in problems],
            **worker.meter.read(now),
            **({"milliamps": None, "watts": None, "fps": 0} if fault else {}),
            "errors": {"bus": worker.meter.bus_errors, **report.errors},
            # An unreachable chain's last readings are stale, so report them as unknown.
            **(_unknown(report.readings) if fault else report.readings),
            **({"stream": receiver.report()} if receiver else {}),
            **worker.power.health(),
        }

    def _arrange(self, leds: int) -> None:
        segments = {segment.id: indices(segment.ranges) for segment in self.config.segments}
        self._canvas.proportional = self.config.dimming == "proportional"
        self._canvas.follow_light = bool(self.config.realtime and self.config.realtime.follow_light)
        self._canvas.first_state = LightState(kelvin=self.config.initial_kelvin)
        own_looks = self.balances.looks(self.config)
        self._canvas.lay_out(segments, leds, self._saved, self.light_time(moment()).now, own_looks)
        own_warmest = {x.id: x.dim_to_warm for x in self.config.segments}
        for id_, light in self._canvas.lights.items():
            own = own_warmest.get(id_)
            light.dim_to_warm((self.config.dim_to_warm if own is None else own) or None)
        self.balances.arrange(self._canvas.lights, leds)
        places = (self._canvas.place(id_) for id_ in segments)
        self._segments = [np.sort(place.indices) for place in places]

    def _on_stream(self) -> None:
        """Repaint if the stream has a new frame. The receiver also calls this for its counters."""
        if self.receiver and (frame := self.receiver.frame) is not self._stream_frame:
            if (frame is None) != (self._stream_frame is None):
                _LOG.debug(
                    "Chain %s: a stream %s", self.config.id, "ends" if frame is None else "starts"
                )
            self._stream_frame = frame
            self.worker.repaint()

    def _compose(self, leds: int) -> Picture:
        """Render the current picture for the worker, first resizing the canvas if needed."""
        stream = self.receiver.frame if self.receiver else None
        with self._lock:
            if leds != self._canvas.leds:
                self._arrange(leds)
                self._on_change()
            power = self.worker.power
            has_power, now = power.is_up, Monotonic(time.monotonic())
            chain_now = power.clock.read(now)
            self.held_clocks.follow(chain_now, now, chain_runs=has_power)
            self._canvas.frame_seconds = 1 / self.config.fps
            at = Moment(chain_now, WallTime(time.time()))
            frame, due = self._canvas.render(at, stream)
            is_soft = self.config.soft_limit and (stream is None or self._canvas.follow_light)
            factors = self._canvas.level_factors(at)[0] if is_soft else None
            real_due = Monotonic(due + (float(now) - chain_now))
            balanced = self.balances.applied(frame)
            upcoming = self._canvas.upcoming if balanced is frame else ()
            patterns = self._canvas.patterns(chain_now) if stream is None else ()
            return Picture(
                balanced, real_due, stream is not None, self._segments, upcoming, factors, patterns
            )


def _layout(config: ChainConfig) -> object:
    """Return the settings whose change requires the canvas to be arranged again."""
    segments = [(x.id, x.ranges, x.white_balance, x.dim_to_warm) for x in config.segments]
    return segments, config.dimming, config.initial_kelvin, config.dim_to_warm


def _named_files(config: ChainConfig) -> object:
    return fingerprint([config.iseled.profile])


def _unknown(reading: Any) -> Any:
    """Return a reading of the same shape, with every value None and every list empty."""
    if isinstance(reading, dict):
        return {key: _unknown(value) for key, value in reading.items()}
    return [] if isinstance(reading, list) else None
