"""The thread that feeds one chain. No other thread uses the driver or waits for the wire.

It sleeps until a command, the next frame of an animation, or the driver's background work is due. A
command wakes it at once; commands that arrive while it writes are drawn together.

Each frame stays within what the chain's `power` grants. While that is off, the worker sends
none, and renders them only to find out when they need power.
"""

import itertools
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from typing import Any

from ledchain.config.model import ChainConfig
from ledchain.hardware.drivers.base import Driver, Problem
from ledchain.light.color import Frame
from ledchain.runtime.chain.drawing import Drawing, Picture
from ledchain.runtime.chain.inbox import Inbox, Request
from ledchain.runtime.chain.meter import Meter
from ledchain.runtime.supplies.outlet import (
    ALWAYS_ON,
    Outlet,
    Power,
    controller_is_there,
    has_controller,
)
from ledchain.util import clock
from ledchain.util.errors import (
    BusError,
    DeviceMissingError,
    LedchainError,
    RefusedError,
    TimingError,
    UnreachableError,
)
from ledchain.util.hosting import how_to_restart
from ledchain.util.threads import lasting_thread

__all__ = ["Picture", "Worker"]

_LOG = logging.getLogger(__name__)

_FIRST_RETRY_SECONDS = 0.1  # one bad transfer should hardly show
_LAST_RETRY_SECONDS = 2.0  # a controller that is plugged in should light up soon
_STUCK_SECONDS = 15.0  # beyond the time that its frames need on the wire
_FREEZE_SECONDS = 1.0  # likewise; after this, its share of the supply is frozen
_MAX_WAITING_REQUESTS = 16
_CONTROLLER_CHECK_SECONDS = 0.5
_FIND_SECONDS = 0.02

_FAULT_CODES: dict[type, str] = {
    DeviceMissingError: "device_missing",
    TimingError: "bad_timing",
    UnreachableError: "unreachable",
}

# Each chain's frames fall about a millisecond after those of the one before: far enough apart
# seldom to queue, and close enough to find the processor's caches still warm.
_PHASES = (n * 0.065 % 1 for n in itertools.count())
_EARLY_SHARE = 0.01  # of a frame period: a frame this much early still counts for its slot


class Worker:
    """Draws one chain's frames and hands them to its driver, reopening it after a failure."""

    def __init__(
        self,
        config: ChainConfig,
        driver: Driver,
        compose: Callable[[int], Picture],
        on_change: Callable[[], None],
    ) -> None:
        """`compose` renders for a number of LEDs. `on_change` is called when `online` changes."""
        self.meter = Meter()
        self.hung = False  # as of the last `watch`
        self._online: bool | None = None
        self._fault: Problem | None = None
        self.report = driver.report()
        self.drawing = Drawing(config, driver, compose, self.meter)
        self.power: Power = ALWAYS_ON  # for a chain on a supply, set it before `start`
        self._driver = driver
        self._on_change = on_change
        self._inbox = Inbox()
        self._thread = lasting_thread(self._run, f"chain {config.id}")
        self._predecessors: Sequence[Worker] = ()
        self._stopping = self._go_dark = self._dirty = False
        self._busy_since = math.inf
        self._frame_due = math.inf
        self._next_slot = -math.inf
        self._phase = next(_PHASES)
        self._retry_seconds = _FIRST_RETRY_SECONDS
        self._shown_for = (driver.leds, driver.ceiling)
        self._lit_milliamps = 0.0
        self.configure(config)

    def configure(self, config: ChainConfig) -> None:
        """Apply a new power limit, voltage, frame rate and `dither`."""
        self._config = config
        self.drawing.configure(config)
        self.repaint()

    def start(self, after: Sequence["Worker"] = ()) -> None:
        """Start the thread. It first waits for the workers in `after`, which had the device."""
        self._predecessors = after
        self._thread.start()

    def stop(self, *, go_dark: bool = False) -> None:
        """Ask the thread to send a last frame, a dark one with `go_dark`, and end."""
        self._go_dark, self._stopping = go_dark, True
        self._inbox.wake()

    def join(self, seconds: float | None = None) -> None:
        if self._thread.is_alive():
            self._thread.join(seconds)

    def repaint(self) -> None:
        """Ask for a new frame as soon as possible."""
        if not self._dirty:
            self._dirty = True
            self._inbox.wake()

    def wake(self) -> None:
        """Wake the thread, so that it checks its power."""
        self._inbox.wake()

    def request(self, verb: str, arguments: Mapping[str, Any]) -> Future[dict[str, Any]]:
        """Queue a request for the driver.

        Raises `RefusedError` if it hangs or the queue is full.
        """
        if self.hung:
            raise self._refusal()
        if len(self._inbox) > _MAX_WAITING_REQUESTS:
            raise RefusedError(f"{self._config.id} is busy with earlier requests")
        request = Request(verb, arguments, Future())
        self._inbox.put(request)
        return request.answer

    def caught_up(self) -> Future[dict[str, Any]]:
        """Return a future that is done once the driver has the frames asked for so far.

        While the supply is off, they need only be rendered. An offline chain refuses, as it does a
        request.
        """
        request = Request(None, {}, Future())
        self._inbox.wake()  # after which the thread draws, before it looks at its queue again
        self._inbox.put(request)
        return request.answer

    def sent_light(self) -> Frame | None:
        """Return the last frame as the LEDs got it, after the power limit and rounding."""
        return self.drawing.sent_light()

    @property
    def outlet(self) -> Outlet | None:
        """The chain's `power`, if that comes from a supply."""
        return self.power if isinstance(self.power, Outlet) else None

    @outlet.setter
    def outlet(self, outlet: Outlet | None) -> None:
        self.power = outlet or ALWAYS_ON

    @property
    def moving(self) -> bool:
        return self.drawing.moving

    @property
    def online(self) -> bool | None:
        """Whether commands reach the LEDs. None until the device has been tried."""
        return False if self.hung else self._online

    @property
    def fault(self) -> Problem | None:
        if not self.hung:
            return self._fault
        return Problem("bus_error", f"a call to its device does not return: {how_to_restart()}")

    def watch(self, now: float) -> bool:
        """Take the chain offline if it is stuck, and return whether it is. For another thread."""
        self.hung = self.stuck(now)
        if self.hung:
            self._inbox.refuse_all(self._refusal())
        if self._is_late(now, _FREEZE_SECONDS):
            self.power.freeze()
        return self.hung

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def stuck(self, now: float) -> bool:
        """Whether it hangs in its device, or waits for an earlier worker that does."""
        return self._is_late(now, _STUCK_SECONDS)

    def _is_late(self, now: float, seconds: float) -> bool:
        if any(worker._is_late(now, seconds) for worker in self._predecessors):
            return True
        late_seconds = now - self._busy_since - seconds
        return late_seconds > 0 and late_seconds > 2 / self._driver.best_fps()

    def _run(self) -> None:
        for worker in self._predecessors:
            worker.join()
        self._predecessors = ()
        while not self._stopping:
            pause_seconds = 0.0
            try:
                if self._await_power():
                    self._drive()
            except Exception as error:  # even a bug must not end the light for good
                self._fail(error)
                pause_seconds = self._retry_seconds
                self._retry_seconds = min(2 * pause_seconds, _LAST_RETRY_SECONDS)
            finally:
                self._driver.close()
            if pause_seconds or self._stopping:
                self._wait_before_retry(pause_seconds)
            self._busy_since = math.inf
        self.power.finish(self._config)

    def _drive(self) -> None:
        """Open the device and send frames, until stopped or until a power cut closes it."""
        driver, power = self._driver, self.power
        self._busy_since = clock.monotonic()
        driver.open()
        while not driver.is_found():  # a frame would reserve current, although it cannot be sent
            if self._stopping:
                return
            self._wait_before_retry(_FIND_SECONDS)
        power.opened(self._config)
        self.drawing.start_over()
        self._dirty = True
        while not self._stopping:
            # A controller's port stays open if it can, as opening it again resets the board.
            cut = not power.is_on
            if cut and not (has_controller(self._config) and self._await_power(is_open=True)):
                return
            now = clock.monotonic()
            if power.wants_frame:
                self._frame_due = min(self._frame_due, self._next_slot)
            if self._dirty or now >= self._frame_due:
                self._draw(now)
                now = clock.monotonic()
            due = min(
                driver.tend(now, self.drawing.moving), self._frame_due, self._follow_power(now)
            )
            if power.is_up:
                self._update_readings(now)
            if self._shown_for != (driver.leds, driver.ceiling):
                self._dirty = True
            if request := self._wait(0.0 if self._dirty else due):
                self._serve(request)
        if self._go_dark:
            self.drawing.draw_dark()
            if driver.trusted:
                power.went_dark()
        else:
            self.drawing.start_over()  # no frame follows to finish the dithering
            self._draw(clock.monotonic())

    def _follow_power(self, tended_at: float) -> float:
        """Update `power`, and serve the requests that waited for it. Returns when next due."""
        due = self.power.follow(self._config, self._driver, tended_at)
        while self._inbox.aside and self.power.is_up:
            self._serve(self._inbox.aside.pop(0))
        if not self._inbox.aside:
            self.power.hold_power(False)
        return due

    def _await_power(self, *, is_open: bool = False) -> bool:
        """Wait until the supply is on. Returns False if stopped first, or an open port vanished."""
        self._dirty, rested = True, False
        while True:
            if self._dirty:
                self._dirty = False
                self.power.foresee(self.drawing.need)
            if self.power.take_power():
                self._dirty = True
                return True
            if not rested and self.power.is_off_or_stopping:
                rested = True
                self._prepare_for_power_off()
            if self._stopping or (is_open and not controller_is_there(self._config)):
                return False  # a port that is kept open would come back under another name
            now = clock.monotonic()
            until = now + _CONTROLLER_CHECK_SECONDS if is_open else math.inf
            if rested:
                until = min(until, self._driver.keep_dark(now))
            if request := self._wait(until):
                self._serve(request)

    def _prepare_for_power_off(self) -> None:
        """Prepare for the supply to switch off. The chain stays online, as this is no fault."""
        self._driver.lose_power()
        self.drawing.lose_power()
        self.report = self._driver.report()
        self.meter.rest(clock.monotonic())
        self.power.release_power(self._config)
        self._go_online()

    def _draw(self, now: float) -> None:
        self._dirty = False
        self._shown_for = (self._driver.leds, self._driver.ceiling)
        due, self._lit_milliamps = self.drawing.send(now, self.power)
        fps = self._config.fps
        # Frames keep to a grid, so that the time spent drawing does not slow the rate.
        slot = math.floor(now * fps - self._phase + _EARLY_SHARE) + 1
        self._next_slot = (slot + self._phase) / fps
        self._frame_due = max(due, self._next_slot)

    def _update_readings(self, now: float) -> None:
        """Fetch the driver's report, update the meter and go online, if the driver is trusted."""
        if not self._driver.trusted:
            return
        self.report = self._driver.report()
        milliamps = self.drawing.milliamps(self._lit_milliamps, self.report)
        self.meter.drawing(milliamps, self._config.volts, now)
        self._go_online()

    def _go_online(self) -> None:
        if not self._online:
            _LOG.info("Chain %s is online", self._config.id)
            self._online, self._fault = True, None
            self._retry_seconds = _FIRST_RETRY_SECONDS
            self._on_change()

    def _serve(self, request: Request) -> None:
        if request.verb is None:
            request.answer.set_result({})
            return
        if not self.power.is_up and self._driver.needs_power_for(request.verb):
            self._inbox.aside.append(request)
            self.power.hold_power(True)
            return
        try:
            data = self._driver.request(request.verb, request.arguments)
        except Exception as error:
            request.answer.set_exception(error)
            if not isinstance(error, RefusedError):
                raise
        else:
            self.report = self._driver.report()
            request.answer.set_result(data)

    def _fail(self, error: Exception) -> None:
        """Take the chain offline, unless its controller may still be booting."""
        if isinstance(error, BusError) and self.power.may_be_booting(self._config):
            self._retry_seconds = _FIRST_RETRY_SECONDS
            return
        self.power.fail()  # requests that were put aside are refused next
        code = _FAULT_CODES.get(type(error), "bus_error")
        expected = isinstance(error, LedchainError)
        fault = Problem(code, str(error) if expected else f"internal error: {error!r}")
        self.meter.drawing(None, 0.0, clock.monotonic())
        if fault == self._fault:
            return
        _LOG.error("Chain %s is offline: %s", self._config.id, fault.detail, exc_info=not expected)
        if isinstance(error, BusError) and self._online:
            self.meter.bus_errors += 1
        self._fault, self._online, self.drawing.moving = fault, False, False
        self._on_change()

    def _refusal(self) -> RefusedError:
        doing = "it is being stopped" if self._stopping else "it is starting"
        reason = self.fault.detail if self.fault else doing
        return RefusedError(f"{self._config.id} is offline: {reason}")

    def _wait_before_retry(self, seconds: float) -> None:
        """Wait for `seconds`, refusing all requests. When stopping, only refuse the queued ones."""
        until = clock.monotonic() + seconds
        self._inbox.resume()
        while not self._inbox.is_empty or (not self._stopping and clock.monotonic() < until):
            if request := self._wait(until):
                request.answer.set_exception(self._refusal())

    def _wait(self, until: float) -> Request | None:
        self._busy_since = math.inf
        request = self._inbox.take(until)
        self._busy_since = clock.monotonic()
        return request
