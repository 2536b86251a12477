"""The self-test's access to the chain under test, and the results that its steps share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from ledchain.admin.selftest.report import Window
from ledchain.config.model import ChainConfig
from ledchain.hardware.buses.spi import ClockedBus
from ledchain.hardware.drivers.iseled.link import Answer, Expect, Link
from ledchain.hardware.drivers.iseled.memory import Findings
from ledchain.hardware.drivers.iseled.settings import Settings
from ledchain.parts import ISELED_MAX_LEDS
from ledchain.runtime.chain.output import Output
from ledchain.wire.protocols.clocked import wire_order
from ledchain.wire.protocols.iseled import frames, timing
from ledchain.wire.protocols.iseled.frames import READ_TEMPERATURE, Command
from ledchain.wire.protocols.levels import PlainQuantiser

# Linear light. Dim, as the supply is not known to be right yet.
RED, GREEN, BLUE = 0.05 * np.eye(3)

LONGEST_TIMEOUT_SECONDS = timing.timeout_seconds(timing.INIT_TIMEOUT_TICKS)

_DEFAULT_LIMIT_MILLIAMPS = 250  # what the dies may draw if the config sets no limit
_GUESSED_LEDS = 8
_READS_TO_COUNT = 8
_KEPT_WINDOWS, _KEPT_BYTES = 2, 8192  # of each recording, to keep the report small


class Person(Protocol):
    """The user, who can see the LEDs and answer questions about them.

    Each method raises `EOFError` if there are no more answers.
    """

    def confirm(self, question: str) -> bool: ...

    def choose(self, question: str, choices: list[str]) -> str: ...

    def wait(self, text: str) -> None: ...


class Probe:
    """Sends published commands to a chain with the datasheets' waits, and keeps recordings."""

    def __init__(
        self,
        chain: ChainConfig,
        bus: ClockedBus,
        clock: Callable[[], float],
        sleep: Callable[[float], None],
        person: Person | None,
    ) -> None:
        self.chain = chain
        self.settings = settings = Settings.of(chain)
        self.link = Link(bus, settings.speed_hz, settings.invert, clock, settings.pacing())
        self.sleep = sleep
        self.person = person
        self._clock = clock
        self.captures: list[Window] = []
        self.findings = Findings()
        self.stretches: list[float] = []
        self.line_is_sound = True  # no step has found a fault in the circuit or the timing
        self.hears_itself = False
        self.init_answer = Answer()
        self.found = 0  # LEDs whose replies were read
        self.answers = False  # whether a read makes the line move, readably or not
        self.seen_any_light = False
        self.seen_lit = False  # the user saw red, green and blue, in whatever order
        self.loses_commands = False
        self.color_order = chain.part.color_order

    @property
    def leds(self) -> int:
        """How many LEDs to drive: the higher of the found and configured counts, or a guess."""
        return max(self.found, self.chain.leds or 0) or _GUESSED_LEDS

    def learn(self, **findings: Any) -> None:
        """Record findings, by the field names of `Findings`."""
        self.findings = msgspec.structs.replace(self.findings, **findings)

    def keep(self, label: str, sample_hz: int, *windows: bytes) -> None:
        """Add a recording to the report: its first windows that are not idle, shortened."""
        busy = [window for window in windows if window.strip(b"\xff")] or list(windows[:1])
        for window in busy[:_KEPT_WINDOWS]:
            length = min(len(window.rstrip(b"\xff")) + 16, _KEPT_BYTES)
            self.captures.append(Window(label, sample_hz, window[:length].hex()))

    def forget(self, label: str) -> None:
        """Remove the recordings with this label from the report."""
        self.captures[:] = [window for window in self.captures if window.label != label]

    def settle(self) -> None:
        """Wait until the chain takes commands again."""
        self.sleep(max(0.0, self.link.busy_until - self._clock()))

    def ask(self, command: Command, label: str | None = None, *, patient: bool = True) -> Answer:
        """Send a command and return its replies. With a `label`, keep the recording.

        If `patient` and nothing answers, the next command waits for the LEDs' timeout to end.
        """
        self.settle()
        init = command.instruction == frames.INIT
        expect = Expect.ALL if self.found else Expect.ANY_NUMBER
        windows = self.link.record(command, self.leds, expect if patient else Expect.ALL)
        answer = self.link.read(windows)
        if label:
            self.keep(label, self.link.sample_hz, *windows)
        if not answer.heard and patient:
            ticks = timing.INIT_TIMEOUT_TICKS if init else timing.READ_TIMEOUT_TICKS
            self.link.hold(timing.timeout_seconds(ticks))
        elif init or not len(answer.address):
            self.link.hold(self._answer_seconds(init=init))
        return answer

    def read(self, label: str | None = None) -> Answer:
        return self.ask(READ_TEMPERATURE, label)

    def is_running(self, label: str | None = None) -> bool:
        """Test whether the chain answers a read. Tries twice, to allow for noise."""
        return self.read(label).heard or self.read().heard

    def send_init(self, label: str | None = None, *, patient: bool = True) -> Answer:
        command = Command(frames.INIT, frames.FIRST_ADDRESS, self.settings.init_word)
        if self.hears_itself:
            return self.ask(command, label, patient=patient)
        self.write(frames.encode(*command))
        self.link.hold(self._answer_seconds(init=True))
        return Answer()

    def restart(self, label: str | None = None) -> Answer:
        """Send RESET in both forms, then INIT."""
        self.settle()
        self.link.reset()
        return self.send_init(label)

    def count(self) -> None:
        """Restart the chain, and count its LEDs into `found`."""
        self.init_answer = answer = self.restart("INIT")
        if not self.hears_itself:
            return
        highest = int(answer.address.max(initial=0))
        for attempt in range(_READS_TO_COUNT):
            answer = self.read(None if attempt else "first read")
            self.answers |= answer.heard
            highest = max(highest, int(answer.address.max(initial=0)))
            if answer.last_led == highest or (attempt and not self.answers):
                break
        self.found = highest

    def write(self, slots: bytes) -> None:
        self.settle()
        self.link.write(slots)

    def slots(self, light: ArrayLike) -> bytes:
        """Encode a SET_RGB for each LED. `light` is linear, and must broadcast to (LEDs, 3).

        The light is dimmed to the chain's current limit, or to a small default if it has none.
        """
        idle = self.leds * self.chain.part_for_limits.idle_milliamps
        limit = self.chain.max_milliamps or idle + _DEFAULT_LIMIT_MILLIAMPS
        output = Output(
            replace(self.chain, max_milliamps=limit, soft_limit=False), PlainQuantiser(8)
        )
        frame = np.broadcast_to(np.asarray(light, np.float32), (self.leds, 3))
        codes = output.levels(frame).codes[wire_order(self.color_order)].astype(np.int64)
        addresses = frames.FIRST_ADDRESS + np.arange(self.leds)
        return frames.encode(frames.SET_RGB, addresses, codes[0] << 16 | codes[1] << 8 | codes[2])

    def show(self, light: ArrayLike) -> None:
        """Show this light. It is sent twice, so that one lost command does not mislead the user."""
        self.write(2 * self.slots(light))

    def _answer_seconds(self, *, init: bool) -> float:
        leds = self.found or self.chain.leds or ISELED_MAX_LEDS
        seconds = timing.answer_seconds(leds, init=init, worst=True)
        return max(seconds, timing.AFTER_INIT_SECONDS if init else 0)
