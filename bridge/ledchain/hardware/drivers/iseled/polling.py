"""Polls a running ISELED chain: whether it answers, and its temperatures, voltages and status."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ledchain.hardware.drivers.iseled.link import Answer, Expect, Job, Link, Steps
from ledchain.hardware.drivers.iseled.readings import Readings, Series
from ledchain.wire.protocols.iseled import frames, timing
from ledchain.wire.protocols.iseled.frames import READ_TEMPERATURE, Command
from ledchain.wire.protocols.iseled.profile import DIE_TESTS, SUPPLY_TEST, Profile, Reading

_SILENCES_BEFORE_RESET = 3  # one may be noise, and a needless RESET would blink the room
_READS_IN_A_ROUND = 4
_TEST_REPEATS = 3  # if the command were lost, the read would fetch the previous test's result


class PolledChain(Protocol):
    """What the poller needs to know about its chain. `Monitor` describes each member."""

    found: int | None

    @property
    def length(self) -> int: ...

    @property
    def would_stall(self) -> bool: ...


@dataclass(frozen=True)
class _Query:
    """How to read one quantity, and where to store it."""

    series: Series
    reading: Reading
    test: int | None = None  # the measurement to start first


class Poller:
    """Reads the LEDs' measurements into `Readings`, and counts the reads that time out.

    `on_more_leds` is called with the new count if more LEDs answer than were found before.
    """

    def __init__(
        self,
        chain: PolledChain,
        link: Link,
        profile: Profile,
        readings: Readings,
        on_more_leds: Callable[[int], None],
    ) -> None:
        self._chain = chain
        self._link = link
        self._profile = profile
        self._readings = readings
        self._on_more_leds = on_more_leds
        self._temperature = _Query(readings.temperature, Reading(READ_TEMPERATURE))
        self._others = deque[_Query]()
        self._others_due = 0
        self.timeouts = 0
        self.failed_reads = 0  # reads in a row that gave no valid reply
        self.heard = False  # whether anything came back in the last read, even damaged

    def resize(self, leds: int) -> None:
        """Take a new LED count. The next `measure` reads every quantity."""
        self._readings.resize(leds)
        self._others = deque(self._queries_of_profile())
        self._others_due = len(self._others)

    def lose_power(self) -> None:
        """Forget the readings that need power. The next `measure` reads every quantity."""
        self._readings.lose_power()
        self._others_due = len(self._others)
        self.failed_reads = 0

    def responds(self) -> Steps[bool]:
        """Return whether the chain answers within a few tries.

        PING is used if the profile has it, as its timeout is much shorter than a read's. Otherwise
        the probe is a temperature read, which also begins a round of temperatures.
        """
        ping = self._profile.ping
        if not ping:
            self._temperature.series.begin_round()
        for _ in range(_SILENCES_BEFORE_RESET):
            heard = self._ping(ping.command) if ping else self._read_into_series(self._temperature)
            yield
            if heard:
                return True
        return False

    def measure(self, *, begun: bool = False) -> Job:
        """Read the temperatures and the next other quantity, or all quantities on a new chain.

        `begun` means that `responds` has already made the first temperature read.
        """
        if not self._chain.found:
            return
        if not begun:
            self._temperature.series.begin_round()
        yield from self._complete_round(self._temperature, _READS_IN_A_ROUND - begun)
        self._others_due = max(self._others_due, 1)
        while self._others and self._others_due:
            self._others_due -= 1
            query = self._others[0]
            self._others.rotate(-1)
            query.series.begin_round()
            yield from self._complete_round(query, _READS_IN_A_ROUND)
            if self._chain.would_stall:
                return

    def read_temperatures(self) -> Job:
        """Read a fresh temperature from every LED, with twice the usual number of tries."""
        self._temperature.series.begin_round(need_all=True)
        yield from self._complete_round(self._temperature, 2 * _READS_IN_A_ROUND)

    def read(self, command: Command, leds: int, expect: Expect = Expect.ALL) -> Answer:
        """Send one read. If nothing answers, count a timeout and hold the link until it ends."""
        answer = self._link.ask(command, leds, expect)
        if not answer.heard:
            self._time_out(timing.READ_TIMEOUT_TICKS)
        self.heard = answer.heard
        self.failed_reads = 0 if len(answer.address) else self.failed_reads + 1
        return answer

    def _complete_round(self, query: _Query, reads: int) -> Job:
        """Read up to `reads` times, until every LED's value is accepted.

        If reading stalls an animation, read again only to confirm a doubtful value.
        """
        chain, test, series = self._chain, self._profile.test, query.series
        for _ in range(reads):
            if series.complete or (chain.would_stall and series.settled):
                return
            if test and query.test is not None:
                instruction, address, data = test.command
                data |= query.test << test.number_bit
                self._link.write(frames.encode(instruction, address, data) * _TEST_REPEATS)
                self._link.hold(test.settle_seconds + chain.length * timing.SLOWEST_HOP_SECONDS)
                yield
            heard = self._read_into_series(query)
            yield
            if not heard:
                return

    def _read_into_series(self, query: _Query) -> bool:
        """Read once and store the values. Returns whether anything came back."""
        answer = self.read(query.reading.command, self._chain.found or self._chain.length)
        if answer.last_led and answer.last_led > (self._chain.found or 0):
            self._on_more_leds(answer.last_led)  # noise hid the chain's end when it was counted
        values = query.reading.value(answer.data)
        if query.test is None or self._readings.could_come_from(query.test, values):
            query.series.take(answer.address, values)
        return answer.heard

    def _ping(self, command: Command) -> bool:
        heard = self._link.ask(command, self._chain.found or self._chain.length, Expect.LAST).heard
        if not heard:
            self._time_out(timing.PING_TIMEOUT_TICKS)
        return heard

    def _time_out(self, ticks: int) -> None:
        self.timeouts += 1
        if self._link.hears_itself:
            self._link.hold(timing.timeout_seconds(ticks))
        else:
            # The readback is broken, so the LEDs may be answering. Do not freeze the light for a
            # whole timeout: wait only as long as their replies would take.
            self._link.hold(timing.answer_seconds(self._chain.length, worst=True))

    def _queries_of_profile(self) -> list[_Query]:
        profile, readings = self._profile, self._readings
        queries = []
        if profile.temperature_offset:
            queries.append(_Query(readings.offset, profile.temperature_offset))
        if profile.diagnostic:
            tests = zip((readings.supply, *readings.dies), (SUPPLY_TEST, *DIE_TESTS), strict=True)
            queries += [_Query(series, profile.diagnostic, test) for series, test in tests]
        if profile.status:
            queries.append(_Query(readings.status, Reading(profile.status.command)))
        return queries
