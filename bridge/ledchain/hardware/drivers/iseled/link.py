"""Sends ISELED commands and receives replies, over a bus that can only clock bytes.

A write is clocked at the bit rate. For a command that is answered, the clock runs several times
faster: each bit is repeated, idle bytes follow, and the bytes read meanwhile are a recording of the
line. A recording longer than one transfer is made in several windows. Replies that fall between two
windows are lost, so the windows' borders move from one read to the next.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TypeVar

import numpy as np

from ledchain.hardware.buses.spi import ClockedBus
from ledchain.hardware.drivers.iseled.pacing import Pacing
from ledchain.parts import ISELED_MAX_LEDS
from ledchain.util.errors import BusError
from ledchain.wire.protocols.dividers import MIN_DMA_BYTES
from ledchain.wire.protocols.iseled import capture, frames, rates, timing
from ledchain.wire.protocols.iseled.capture import Capture, Floats, Kind
from ledchain.wire.protocols.iseled.frames import SLOT_BYTES, Command, Ints

MIN_TRANSFER_BYTES = MIN_DMA_BYTES
SAMPLE_HZ = rates.SAMPLE_HZ

_IDLE = b"\xff"
_INVERTED = bytes(range(255, -1, -1))
_SYNC_SAMPLES = bytes(4)  # even the shortest frame sync holds this many whole bytes of low
_QUIET_SECONDS = 1.5 * timing.SLOWEST_REPLY_SECONDS  # no gap between two replies is this long
_GOLDEN_RATIO = 0.618  # its multiples spread evenly, however many are taken

# The driver's background procedures are generators. Each makes one exchange with the chain and
# yields, so that frames can go out. The driver resumes it when the link is free again.
T = TypeVar("T")
Steps = Generator[None, None, T]  # a procedure that returns a T
Job = Steps[None]


class Echo(Enum):
    """How a command came back on MISO. Except for `WHOLE`, the value is advice for the user.

    MISO is sampled by the same clock that sends, so the echo's bits cannot reveal a wrong rate or
    gaps between bytes. `line_timing` finds those, by timing the transfer.
    """

    WHOLE = ""
    LOW = "the line stays low: check the LEDs' power, the pull-up of SIO1_P, and the wire to MISO"
    HIGH = "the line never falls: check the transistor, and the wires to MOSI and MISO"
    INVERTED = (
        "commands come back inverted: change `invert`, or else the buffer before MISO inverts"
    )
    DISTORTED = "commands come back distorted: shorten the wires, and check the pull-up and MISO"


def judge(heard: bytes, sample_hz: int) -> Echo:
    """Classify an echo. `heard` is a recording of one command's slot, from start to end."""
    if not heard.strip(b"\0"):
        return Echo.LOW
    if not heard.strip(b"\xff"):
        return Echo.HIGH
    inverted = (~np.frombuffer(heard, np.uint8)).tobytes()
    for samples, echo in ((heard, Echo.WHOLE), (inverted, Echo.INVERTED)):
        if (capture.decode(samples, sample_hz).kind == Kind.COMMAND).any():
            return echo
    return Echo.DISTORTED


def read_bytes(leds: int) -> float:
    """The worst-case length of the recording of one read, for a chain of this many LEDs."""
    return timing.answer_seconds(leds, worst=True) * SAMPLE_HZ / 8


class Expect(Enum):
    """Which replies a command should get. This decides how long to record."""

    ALL = auto()  # a reply from each LED
    ANY_NUMBER = auto()  # a reply from each LED, but the chain may be much longer than expected
    LAST = auto()  # a reply from the last LED only


@dataclass(frozen=True)
class Answer:
    """The valid replies to one command. The arrays have an entry for each reply."""

    heard: bool = False  # whether anything came back, even damaged
    address: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    data: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    last_led: int | None = None  # the chain's last LED, if its reply (the first) was heard
    bit_seconds: Floats = field(default_factory=lambda: np.empty(0))


class Link:
    """Sends commands to an ISELED chain, and records and decodes its replies."""

    def __init__(
        self,
        bus: ClockedBus,
        speed_hz: int,
        invert: bool,
        clock: Callable[[], float],
        pacing: Pacing | None = None,
    ) -> None:
        self._bus = bus
        self._speed_hz = speed_hz
        self._invert = invert
        self._clock = clock
        self.pacing = pacing or Pacing(speed_hz)
        self._samples_per_bit = rates.samples_per_bit(speed_hz, self.pacing.longest_bit_seconds)
        self._shift = 0.0  # how much the next first window is shortened, from 0 to 1
        self.sample_hz = speed_hz * self._samples_per_bit
        self.busy_until = -math.inf
        """The chain takes no command before this time."""
        self.hears_itself = True
        """Whether the last recording held the command's echo, as a correct circuit gives."""
        self.echo = Echo.WHOLE
        self.damaged = 0  # how many damaged replies have been received

    def open(self) -> None:
        self._bus.open()
        if self._bus.max_transfer_bytes < 2 * MIN_TRANSFER_BYTES:
            raise BusError("spidev's bufsiz is too small for ISELED: set it to 4096 or more")
        self._write_spaced(self._idle(timing.POWER_UP_SECONDS))

    def close(self) -> None:
        self._bus.close()

    def hold(self, seconds: float) -> None:
        """Mark the chain as busy for this long. Callers wait until `busy_until`."""
        self.busy_until = self._clock() + seconds

    def write(self, slots: bytes) -> None:
        """Send encoded commands that get no reply.

        They are split between slots into transfers of even length, so that no short last transfer
        has to be padded.
        """
        if not slots:
            return
        count = math.ceil(len(slots) / SLOT_BYTES)
        speed_hz = self.pacing.hz if count > 1 else self._speed_hz
        transfers = math.ceil(count / (self._bus.max_transfer_bytes // SLOT_BYTES))
        for n in range(transfers):
            part = slots[
                count * n // transfers * SLOT_BYTES : count * (n + 1) // transfers * SLOT_BYTES
            ]
            self._transfer(part.ljust(MIN_TRANSFER_BYTES, _IDLE), speed_hz)

    def reset(self) -> None:
        """Send RESET with and without CRC, which blanks the LEDs and clears their addresses."""
        command = Command(frames.RESET)
        both = frames.encode(*command) + _IDLE * SLOT_BYTES + frames.encode_without_crc(command)
        self._write_spaced(both + self._idle(timing.AFTER_RESET_SECONDS))

    def ask(self, command: Command, leds: int, expect: Expect = Expect.ALL) -> Answer:
        """Send a command to a chain of `leds` LEDs, and return its replies."""
        return self.read(self.record(command, leds, expect))

    def read(self, windows: list[bytes]) -> Answer:
        """Decode the replies in the windows from `record`, and update the link's diagnostics."""
        first, *others = (capture.decode(window, self.sample_hz) for window in windows)
        is_echo = first.seconds < timing.COMMAND_BITS / self._speed_hz
        self.hears_itself = bool((first.kind[is_echo] == Kind.COMMAND).any())
        slot = windows[0][: SLOT_BYTES * self._samples_per_bit]
        self.echo = Echo.WHOLE if self.hears_itself else judge(slot, self.sample_hz)
        first = first.rows(~is_echo)

        heard = [window for window in (first, *others) if _has_replies(window)]
        if not heard:
            return Answer()
        self.damaged += sum(int((window.kind == Kind.DAMAGED).sum()) for window in heard)
        trusted = [_in_sequence(window) for window in heard]
        # If the echo is damaged, these may be replies to an earlier command, caught midway.
        from_the_start = self.hears_itself and (
            heard[0] is first or heard[0].seconds[0] > _QUIET_SECONDS
        )
        replies = [window.rows(good) for window, good in zip(heard, trusted, strict=True)]
        bit_seconds = np.concatenate([window.bit_seconds for window in replies])
        self.pacing.hear(bit_seconds, self.sample_hz)
        return Answer(
            True,
            np.concatenate([window.address for window in replies]),
            np.concatenate([window.data for window in replies]),
            int(heard[0].address[0]) if from_the_start and trusted[0][0] else None,
            bit_seconds,
        )

    def record(self, command: Command, leds: int, expect: Expect = Expect.ALL) -> list[bytes]:
        """Send a command, and record the line until its replies end or are overdue."""
        init = command.instruction == frames.INIT
        most, quiet = self._bus.max_transfer_bytes, self._bytes(_QUIET_SECONDS)
        request = oversampled(command, self._samples_per_bit)
        echo = timing.COMMAND_BITS * self._samples_per_bit // 8

        def until(seconds: Callable[..., float], leds: int) -> int:
            return self._bytes(seconds(leds, init=init, worst=True)) + len(request) + quiet

        farthest = ISELED_MAX_LEDS if expect is Expect.ANY_NUMBER else leds
        overdue = until(timing.first_reply_seconds, farthest)
        likely = overdue + quiet if expect is Expect.LAST else until(timing.answer_seconds, leds)
        longest = until(timing.answer_seconds, ISELED_MAX_LEDS)

        # Keep this loop quick: any work in it widens the gap between two windows.
        windows: list[bytes] = []
        size = min(likely, round(most * (1 - self._shift / 2)))
        recorded = last_reply = 0
        while True:
            window = self._transfer(request.ljust(size, _IDLE), self.sample_hz)
            windows.append(window)
            if (sync := window.rstrip(b"\0").rfind(_SYNC_SAMPLES, echo)) >= 0:
                last_reply = recorded + sync
            recorded += size
            ended = last_reply < recorded - quiet if last_reply else recorded >= overdue
            if ended or recorded >= longest:
                break
            request, echo = b"", 0
            size = min(most, max(likely - recorded, 2 * quiet) if recorded < likely else recorded)
        if expect is not Expect.LAST:
            self._shift = (self._shift + _GOLDEN_RATIO) % 1 if last_reply > most - quiet else 0.0
        return windows

    def takes_writes(self, leds: int, before: bytes = b"") -> bool:
        """Test whether the LEDs understand commands at the rate of writes.

        Sends the slots `before` and then a read, and returns whether anything answers. At one
        sample a bit the replies cannot be decoded, but they do pull the line low.
        """
        slots = before + frames.encode(*frames.READ_TEMPERATURE)
        slots = slots[-(self._bus.max_transfer_bytes // SLOT_BYTES) * SLOT_BYTES :]
        seconds = timing.first_reply_seconds(leds, worst=True) + timing.SLOWEST_REPLY_SECONDS
        left = len(slots) + len(self._idle(seconds))
        heard = b""
        while left > 0 and not heard:
            size = min(max(left, MIN_TRANSFER_BYTES), self._bus.max_transfer_bytes)
            window = self._transfer(slots.ljust(size, _IDLE), self.pacing.hz)
            heard, slots, left = window[len(slots) :].strip(_IDLE), b"", left - size
        timeout = timing.timeout_seconds(timing.READ_TIMEOUT_TICKS)
        self.hold(timing.answer_seconds(leds, worst=True) if heard else timeout)
        return bool(heard)

    def sample(self, data: bytes, sample_hz: int) -> bytes:
        """Send these bytes at `sample_hz`, and return the line as read meanwhile."""
        return self._transfer(data.ljust(MIN_TRANSFER_BYTES, _IDLE), sample_hz)

    def time_idle(self, length: int) -> tuple[float, float]:
        """Time a transfer of up to `length` idle bytes. Returns the expected and real seconds."""
        idle = _IDLE * min(length, self._bus.max_transfer_bytes)
        began = self._clock()
        self._transfer(idle, self._speed_hz)
        return len(idle) * 8 / self._speed_hz, self._clock() - began

    def _write_spaced(self, data: bytes) -> None:
        """Write at the full rate. Any commands in `data` must be spaced for the slowest LED."""
        most = self._bus.max_transfer_bytes
        for start in range(0, len(data), most):
            self.sample(data[start : start + most], self._speed_hz)

    def _transfer(self, data: bytes, speed_hz: int) -> bytes:
        return self._bus.transfer(data.translate(_INVERTED) if self._invert else data, speed_hz)

    def _idle(self, seconds: float) -> bytes:
        return _IDLE * math.ceil(seconds * self._speed_hz / 8)

    def _bytes(self, seconds: float) -> int:
        return math.ceil(seconds * self.sample_hz / 8)


def oversampled(command: Command, samples_per_bit: int) -> bytes:
    """Encode a command's slot with each bit repeated `samples_per_bit` times."""
    bits = np.unpackbits(np.frombuffer(frames.encode(*command), np.uint8))
    return np.packbits(bits.repeat(samples_per_bit)).tobytes()


def _has_replies(window: Capture) -> bool:
    return bool((window.kind <= Kind.REPLY).any())


def _in_sequence(window: Capture) -> frames.Mask:
    """Which replies have an address that fits their neighbours'. Replies count down to LED 1.

    A 4-bit CRC lets some double errors through, and a wrong address would miscount the chain.
    """
    valid: frames.Mask = (window.kind == Kind.REPLY) & (window.address >= frames.FIRST_ADDRESS)
    valid &= window.address <= ISELED_MAX_LEDS
    fits = np.zeros(len(valid), np.bool_)
    fits[-1] = window.address[-1] == frames.FIRST_ADDRESS
    for apart in (1, 2):
        pair = valid[:-apart] & valid[apart:]
        pair &= window.address[:-apart] - window.address[apart:] == apart
        fits[:-apart] |= pair
        fits[apart:] |= pair
    return valid & fits
