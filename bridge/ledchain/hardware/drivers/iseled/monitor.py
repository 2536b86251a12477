"""Starts an ISELED chain, counts its LEDs, checks it and restarts it after a fault.

RESET blanks the LEDs. So it is sent only when the chain is dark, when it has stopped answering, at
the first start with these settings, when its relay has switched it on, and on request. Otherwise
INIT alone is sent, which starts a chain that lost power. A lit chain gets no INIT if a second INIT
is known to spoil its light.
"""

import logging
import time
import zlib
from collections.abc import Callable
from functools import partial

from ledchain.hardware.drivers.base import Problem
from ledchain.hardware.drivers.iseled import diagnosis
from ledchain.hardware.drivers.iseled.display import Display
from ledchain.hardware.drivers.iseled.line_timing import TimingCheck
from ledchain.hardware.drivers.iseled.link import Answer, Echo, Expect, Job, Link, Steps, T
from ledchain.hardware.drivers.iseled.memory import Findings, Memory
from ledchain.hardware.drivers.iseled.polling import Poller
from ledchain.hardware.drivers.iseled.readings import Readings
from ledchain.hardware.drivers.iseled.settings import Settings
from ledchain.parts import ISELED_MAX_LEDS
from ledchain.wire.protocols.iseled import frames, timing
from ledchain.wire.protocols.iseled.frames import READ_TEMPERATURE, Command

__all__ = ["Job", "Monitor", "Steps", "T"]

_LOG = logging.getLogger(__name__)

_SILENCES_AFTER_INIT = 2  # a chain that is longer than expected may miss the first read
_READS_TO_COUNT = 8
_UNREADABLE_AFTER_READS = 10
_GUESSED_LEDS = 64  # the length to allow for in INIT's replies, if no count is known
_UNSEEN_STALL_SECONDS = 0.02  # about a frame


class Monitor:
    """Keeps a chain initialised and counted, and reports what is wrong with it."""

    def __init__(
        self,
        settings: Settings,
        link: Link,
        display: Display,
        memory: Memory,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._settings = settings
        self._link = link
        self._display = display
        self._memory = memory
        self._timing = TimingCheck(settings, link, clock)
        self.readings = Readings(settings.profile, settings.part.color_order, memory)
        self._poller = Poller(self, link, settings.profile, self.readings, self._set_count)
        self.animating = False
        self.awaits_power = False
        self.is_cold = False  # its supply was switched off, and it has not been started since
        self.expected = settings.leds or memory.chain.counted
        self.found: int | None = None  # None: not counted yet

    @property
    def timeouts(self) -> int:
        """How many reads and pings have gone unanswered."""
        return self._poller.timeouts

    @property
    def length(self) -> int:
        """How many LEDs to allow for: the expected count, or the last one found if higher."""
        return max(self.expected, self._memory.chain.found)

    @property
    def is_dark(self) -> bool:
        return self._display.is_dark(self.found or self.length)

    @property
    def is_short(self) -> bool:
        """Whether fewer LEDs answer than expected. Only RESET and INIT can find the rest again."""
        return self.found is not None and self.found < max(self.expected, 1)

    @property
    def would_stall(self) -> bool:
        """Whether a check now would visibly stall an animation."""
        init = not self._settings.readback
        seconds = timing.answer_seconds(self.length, init=init, worst=True)
        return self.animating and seconds > _UNSEEN_STALL_SECONDS

    def problem(self) -> Problem | None:
        """The chain's problem with timing, replies or LED count, if it has one."""
        if not self._settings.readback:
            return diagnosis.unused_readback(self._settings, self._memory.findings)
        if self._timing.fault and self._link.echo in (Echo.WHOLE, Echo.DISTORTED):
            return Problem("bad_timing", self._timing.fault)
        if self.found == 0 or self._poller.failed_reads >= _UNREADABLE_AFTER_READS:
            garbled = self.found != 0 or self._poller.heard
            return diagnosis.no_response(self._settings, self._link, garbled=garbled)
        return diagnosis.wrong_count(self.found, self.expected)

    def lose_power(self) -> None:
        """Forget the state that is lost with power. The LED count and failed dies are kept."""
        self.is_cold, self.awaits_power = True, False
        self.found = self.found or None
        self._poller.lose_power()

    def start(self) -> Job:
        """Take over a chain that is still running, as after a restart, or else initialise it."""
        self._display.start_over(self.length)
        as_before = self._memory.chain.setup == self._setup() and not self.is_cold
        if not self._settings.readback:
            self.is_cold = False
            self._initialise(reset=not as_before or self._settings.init_spoils_light)
            if self._settings.replies_unreadable:
                yield
                if len(self._link.ask(READ_TEMPERATURE, self.length).address):
                    self._memory.learn(Findings(replies_readable=True))
                self._link.hold(timing.answer_seconds(self.length, worst=True))
            return
        answer = self._link.ask(READ_TEMPERATURE, self.length or 1) if as_before else Answer()
        # A silent chain has most likely just been given power, so no time-out is waited for.
        if not answer.heard or not (yield from self._count(answer, final=False)):
            yield from self._recover()
        yield from self._poller.measure()

    def check(self) -> Job:
        """Run one periodic health check. Without readback, send INIT in case power was lost."""
        self._memory.remember()
        dark = self.is_dark and not self.animating
        if self._settings.readback:
            yield from self._check_replies(dark)
            yield from self._timing.run(self.found or 0, self.timeouts)
        elif dark or not self._settings.init_disturbs:
            self._initialise(reset=dark)
        elif not self._settings.init_spoils_light and not self.animating:
            self._initialise(reset=False)

    def restart_in_the_dark(self) -> None:
        """Send RESET and INIT to a dark chain that is about to be lit, and may have lost power."""
        self._initialise(reset=True)

    def look_for_power(self) -> Job:
        """Try once to start a chain that was just turned on, and may get its power only now.

        Afterwards, `awaits_power` says whether another try may help.
        """
        if not self._settings.readback:
            self.awaits_power = not self._settings.init_disturbs
            if self.awaits_power and not self.would_stall:
                self._initialise(reset=False)
        elif self.found and not self.awaits_power:
            if not self.would_stall:
                self.awaits_power = not self._poller.read(READ_TEMPERATURE, self.found).heard
        else:
            answer = self._wake()
            self.awaits_power = not answer.heard
            if answer.heard:
                yield from self._count(answer)
                yield from self._poller.measure()

    def _wake(self) -> Answer:
        """Start a chain that should be lit but does not answer, unless INIT could disturb it."""
        if not self._settings.init_disturbs:
            return self._initialise(reset=False)
        # Only a chain that is heard to ignore a read is sure not to be running.
        answer = self._link.ask(READ_TEMPERATURE, self.length or 1)
        return (
            self._initialise(reset=True) if self._link.hears_itself and not answer.heard else answer
        )

    def _check_replies(self, dark: bool) -> Job:
        """Check a chain with readback: count or restart it if needed, then poll it."""
        if self.found == 0 and not dark:
            yield from self._count(self._wake())
        elif self.found == 0 or (dark and self.is_short):
            yield from self._count(self._initialise(reset=dark))
        elif self.found is None:
            if not (yield from self._count(Answer(), final=False)):
                yield from self._recover()
        elif not (yield from self._poller.responds()):
            if not self._link.hears_itself and self._link.echo is not Echo.DISTORTED:
                self._set_count(0)  # the readback or the power is at fault, so RESET would not help
                return
            _LOG.warning("%s: the chain stopped answering, and is started again", self._settings.id)
            yield from self._recover()
        else:
            yield from self._poller.measure(begun=not self._settings.profile.ping)
            return
        yield from self._poller.measure()

    def rescan(self, *, accept_shorter: bool) -> Job:
        """Restart and recount the chain. `accept_shorter` lets `leds: auto` shrink."""
        yield from self._recover(accept_shorter=accept_shorter)

    def read_temperatures(self) -> Job:
        yield from self._poller.read_temperatures()

    def _setup(self) -> str:
        return f"{zlib.crc32(self._settings.setup):08x}"

    def _initialise(self, *, reset: bool) -> Answer:
        """Send INIT, after RESET if `reset`, and have the display resend its picture."""
        command = Command(frames.INIT, frames.FIRST_ADDRESS, self._settings.init_word)
        if reset:
            self._link.reset()
        if self._settings.readback:
            answer = self._link.ask(command, self.length or _GUESSED_LEDS)
        else:
            self._link.write(frames.encode(*command))
            answer = Answer()
        if not answer.heard:
            seconds = timing.answer_seconds(self.length or ISELED_MAX_LEDS, init=True, worst=True)
            if not reset and self._settings.second_init == "deaf":
                seconds = timing.timeout_seconds(timing.INIT_TIMEOUT_TICKS)
            self._link.hold(seconds if self.animating else max(seconds, timing.AFTER_INIT_SECONDS))
        if reset or answer.heard:
            self._display.start_over(self.length, dark=reset and answer.heard)
        else:
            self._display.say_again()
        if reset:
            self._memory.remember(setup=self._setup())
        return answer

    def _recover(self, *, accept_shorter: bool = False) -> Job:
        """Send RESET and INIT, and count. The last LED before a cut then answers as the end."""
        count = partial(self._count, accept_shorter=accept_shorter)
        if (yield from count(self._initialise(reset=True), final=False)):
            return
        if self._link.hears_itself:
            # LEDs that were waiting for a reply have ignored both commands.
            waited = _SILENCES_AFTER_INIT * timing.timeout_seconds(timing.READ_TIMEOUT_TICKS)
            self._link.hold(timing.timeout_seconds(timing.INIT_TIMEOUT_TICKS) - waited)
            yield
            yield from count(self._initialise(reset=True))
        else:
            self._set_count(0)

    def _count(
        self, answer: Answer, *, accept_shorter: bool = False, final: bool = True
    ) -> Steps[bool]:
        """Count the LEDs, reading until the chain's end is certain. Returns whether any answers.

        A count of 0 is recorded only if `final`.
        """
        highest = reads = silences = 0
        while True:
            highest = max(highest, int(answer.address.max(initial=0)))
            certain = answer.last_led == highest
            if certain or silences == _SILENCES_AFTER_INIT or reads == _READS_TO_COUNT:
                break
            yield
            answer = self._poller.read(
                READ_TEMPERATURE, max(highest, self.length), Expect.ANY_NUMBER
            )
            reads, silences = reads + 1, silences + (not answer.heard)
        if 0 < highest < self.expected and not certain:
            self.found = None  # noise may hide the chain's end, so do not report a cut
        elif highest or final:
            if not highest:  # so that the first report of the silence has its cause
                yield from self._timing.run(0, self.timeouts)
            self._set_count(highest, accept_shorter)
        yield
        return highest > 0

    def _set_count(self, found: int, accept_shorter: bool = False) -> None:
        """Record that `found` LEDs answer, and with `leds: auto`, update the expected count."""
        if found != self.found:
            _LOG.info("%s: %d LEDs answer", self._settings.id, found)
            self._poller.resize(found)
        self.found, self.is_cold = found, False
        if not found:
            return
        auto = self._settings.leds is None
        if auto:
            self.expected = found if accept_shorter else max(found, self.expected)
        self._memory.remember(found=found, counted=self.expected if auto else 0)
        if self._display.planner.leds != self.length:
            self._display.start_over(self.length)
