"""The ISELED driver, which shares the bus between pictures and the monitor's jobs."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledchain.config.model import ChainConfig
from ledchain.hardware.buses.spi import ClockedBus
from ledchain.hardware.drivers.base import Addressing, Driver, Problem, Report
from ledchain.hardware.drivers.iseled.derating import Derating
from ledchain.hardware.drivers.iseled.display import Display
from ledchain.hardware.drivers.iseled.link import MIN_TRANSFER_BYTES, Job, Link
from ledchain.hardware.drivers.iseled.memory import Memory
from ledchain.hardware.drivers.iseled.monitor import Monitor
from ledchain.hardware.drivers.iseled.schedule import Schedule
from ledchain.hardware.drivers.iseled.settings import Settings, notes, shortcomings
from ledchain.light.arguments import Arguments, number
from ledchain.util.errors import BusError, RefusedError
from ledchain.util.state_folder import StateFolder
from ledchain.wire.protocols.iseled.dim import DimQuantiser
from ledchain.wire.protocols.iseled.frames import SLOT_BYTES
from ledchain.wire.protocols.levels import Levels, PlainQuantiser

_LOG = logging.getLogger(__name__)

_LONGEST_OPEN_SECONDS = 0.2
_NOTABLY_SLOWER = 0.98  # a smaller change is measuring noise, within the pacing's margin
_ROOM_CELSIUS = (-40, 60)

_WORST_FIRST = (
    *("bad_timing", "no_response", "cut"),
    *("overheating", "led_failed", "low_supply", "extra_leds"),
)


class IseledDriver(Driver):
    """Shows pictures on an ISELED chain, and watches its health in between."""

    def __init__(
        self,
        config: ChainConfig,
        bus: ClockedBus,
        state_dir: Path | StateFolder,
        *,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._config = config
        self._bus = bus
        self._clock = clock
        self._sleep = sleep
        memory = Memory(config, state_dir)
        self._settings = settings = Settings.of(config, memory.findings)
        self._link = Link(bus, settings.speed_hz, settings.invert, clock, settings.pacing())
        self._paced_hz = self._link.pacing.hz
        self._display = Display(
            self._link, config.part_for_limits, settings.profile, settings.preamble
        )
        self._monitor = Monitor(settings, self._link, self._display, memory, clock)
        self._derating = Derating(config.iseled.max_celsius)
        self._job: Job | None = None
        self._schedule = Schedule(settings, self._monitor, config.iseled.health_seconds, clock)
        self._was_dark_at_rest = False
        self._report = Report()
        self.quantiser = DimQuantiser() if settings.profile.dim else PlainQuantiser(8)
        self.reports = settings.reports()
        self._update_report()

    @property
    def owes_frame(self) -> bool:
        return self._display.owes_picture

    @property
    def is_starting(self) -> bool:
        monitor = self._monitor
        return self.owes_frame or monitor.is_cold or monitor.found == 0

    def lose_power(self) -> None:
        self._monitor.lose_power()
        self._derating = Derating(self._config.iseled.max_celsius)
        self._schedule.stop_probing_for_power()
        self._update_report()

    def needs_power_for(self, verb: str) -> bool:
        return self._settings.readback and verb in ("rescan", "calibrate")

    def open(self) -> None:
        self._link.open()
        for shortcoming in shortcomings(self._settings):
            _LOG.warning("%s: %s", self._config.id, shortcoming)
        self._job = self._monitor.start()
        self._schedule.suspend_checks()
        # Finish start-up here if it is quick, so that the first frame is not delayed, and so that
        # the first frame and report already reflect any overheating or fault.
        deadline = self._clock() + _LONGEST_OPEN_SECONDS
        self._step()
        while max(self._clock(), self._link.busy_until) < deadline:
            self._wait_for_link()
            if not self._job:
                break
            self._step()
        self.ceiling = self._derating.ceiling

    def close(self) -> None:
        self._job = None
        if self._display.owes_picture:
            with suppress(BusError):
                self._wait_for_link()
                self._display.flush()
        self._link.close()

    def arrange(self, segments: Sequence[NDArray[np.intp]]) -> None:
        self._display.planner.arrange(segments)

    def addressing(self) -> Addressing:
        display = self._display
        seconds = SLOT_BYTES * 8 / self._link.pacing.hz
        return Addressing(seconds, display.planner.groups, busy=display.owes_picture)

    def show(self, levels: Levels) -> bool:
        """Send the picture. If the chain is busy, keep the picture for `tend` to send later."""
        self._display.show(levels)
        if self._was_dark_at_rest and not self._monitor.is_dark:
            self._turn_on()
        return self._clock() >= self._link.busy_until and self._display.flush()

    def tend(self, now: float, animating: bool) -> float:
        self._monitor.animating = animating
        if not animating:
            self._was_dark_at_rest = self._monitor.is_dark
        derate_at = self._derating.advance(now)
        self.ceiling = self._derating.ceiling
        if now >= self._link.busy_until:
            self._display.flush()
            self._job = self._job or self._schedule.due_job(now)
            if self._job is None:
                refresh_at = self._display.refresh(now, animating)
                return min(derate_at, refresh_at, self._schedule.next_job_at())
            self._step()
        return min(derate_at, max(now, self._link.busy_until))

    def best_fps(self) -> float:
        """The frame rate when every LED changes. With readback, this assumes no slow LED."""
        speed_hz = self._settings.speed_hz if self._settings.readback else self._link.pacing.hz
        return speed_hz / 8 / max(self.leds * SLOT_BYTES, MIN_TRANSFER_BYTES)

    def notes(self) -> list[str]:
        return notes(self._config, self._settings, self._bus.max_transfer_bytes)

    def report(self) -> Report:
        return self._report

    def request(self, verb: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
        handlers = {
            "rescan": (self._rescan, ["shortened"]),
            "calibrate": (self._calibrate, ["celsius"]),
            "leds": (self._list_leds, []),
        }
        if not self._settings.readback or verb not in handlers:
            return super().request(verb, arguments)
        handler, keys = handlers[verb]
        return handler(Arguments(dict(arguments), keys))

    def _rescan(self, arguments: Arguments) -> dict[str, Any]:
        self._finish(self._monitor.rescan(accept_shorter=arguments.flag("shortened", False)))
        self._schedule.check_now()
        return {key: self._report.readings[key] for key in ("leds_found", "leds_expected")}

    def _calibrate(self, arguments: Arguments) -> dict[str, Any]:
        celsius = number("celsius", arguments["celsius"], *_ROOM_CELSIUS)
        if "calibrate" not in self.reports:
            raise RefusedError("this chain needs no calibration: its LEDs give their own offsets")
        if not self._monitor.is_dark:
            raise RefusedError("the chain is lit: turn it off, and let it cool for ten minutes")
        self._finish(self._job)
        self._finish(self._monitor.read_temperatures())
        leds = self._monitor.readings.calibrate(celsius)
        if not leds:
            raise RefusedError("no LED gave its temperature")
        self._update_report()
        return {"leds": leds}

    def _list_leds(self, _: Arguments) -> dict[str, Any]:
        return {"leds": self._monitor.readings.table()}

    def _turn_on(self) -> None:
        """Handle a chain going from dark to lit: it may have lost its power meanwhile."""
        self._was_dark_at_rest = self._monitor.awaits_power = False
        self._schedule.start_probing_for_power()
        if self._settings.init_disturbs and not self._settings.readback:
            # INIT would disturb this chain once it is lit, so restart it now.
            self._wait_for_link()
            self._monitor.restart_in_the_dark()
        elif self._monitor.found == 0:
            self._job = None  # abandon it: its timeouts would delay the light
            self._schedule.check_now()

    def _step(self) -> None:
        """Run the current job until it next yields, and update the report."""
        assert self._job
        try:
            next(self._job)
        except StopIteration:
            self._job = None
            self._schedule.resume_checks()
        before, self._paced_hz = self._paced_hz, self._link.pacing.hz
        if self._paced_hz < before * _NOTABLY_SLOWER:
            _LOG.info("%s: a slow LED needs longer pauses between commands", self._config.id)
            self._display.say_again()  # the slow LED may have dropped commands
        self._update_report()

    def _finish(self, job: Job | None) -> None:
        """Run a job to its end, replacing the current one."""
        self._job = job
        while self._job:
            self._wait_for_link()
            self._display.flush()
            self._step()

    def _wait_for_link(self) -> None:
        if (seconds := self._link.busy_until - self._clock()) > 0:
            self._sleep(seconds)

    def _update_report(self) -> None:
        self.leds = self._monitor.expected
        if (report := self._make_report()) != self._report:
            self._report = report

    def _make_report(self) -> Report:
        if not self._settings.readback:
            return report_without_readback(self._monitor)
        temperature = self._monitor.readings.temperatures()
        self._derating.measure(temperature["max"])
        return report_with_readback(
            self._monitor,
            temperature,
            overheating=self._derating.overheating,
            max_celsius=self._config.iseled.max_celsius,
            damaged_replies=self._link.damaged,
            tests_dies="failed_leds" in self.reports,
        )


def report_without_readback(supervisor: Monitor) -> Report:
    """The report of a chain that cannot be read. It has no readings, and at most one problem."""
    return Report((problem,) if (problem := supervisor.problem()) else ())


def report_with_readback(
    supervisor: Monitor,
    temperature: dict[str, Any],
    *,
    overheating: bool | None,
    max_celsius: float,
    damaged_replies: int,
    tests_dies: bool,
) -> Report:
    """The report of a chain that is read. `temperature` is from `Readings.temperatures`."""
    readings = supervisor.readings
    values: dict[str, Any] = {
        "leds_found": supervisor.found,
        "leds_expected": supervisor.expected or None,
        "temperature": temperature,
        "overheating": overheating,
    }
    if tests_dies:
        values["failed_leds"] = readings.failed_dies()
        values["supply_volts"] = (readings.lowest_supply() or (None, None))[1]

    problems = readings.problems()
    if problem := supervisor.problem():
        problems.append(problem)
    if overheating:
        led = temperature["hottest_led"]
        detail = f"LED {led} is above {max_celsius:g} °C, so the chain is dimmed"
        problems.append(Problem("overheating", detail, led))
    problems.sort(key=lambda problem: _WORST_FIRST.index(problem.code))
    errors = {"crc": damaged_replies, "timeout": supervisor.timeouts}
    return Report(tuple(problems), errors, values)
