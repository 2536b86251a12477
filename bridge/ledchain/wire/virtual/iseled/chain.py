"""Simulates how an ISELED chain takes commands and answers, by the datasheets' rules.

It knows the codes of the chain's profile, or else the invented ones. Its `Variant` says what
a second INIT does, which RESET it takes, and how its replies look. Other assumptions:

- Except for RESET and INIT, a command must have a CRC in CRC mode, and none otherwise.
- An LED that detected at INIT that it is the last passes nothing on until it is reset.
- The LEDs behind a cut lose their power.
"""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ledchain.light.color import Frame
from ledchain.wire.protocols.iseled import frames, timing
from ledchain.wire.protocols.iseled.capture import Floats
from ledchain.wire.protocols.iseled.frames import Bits, Command, Fields, Ints
from ledchain.wire.virtual.iseled import faults, line
from ledchain.wire.virtual.iseled.clocks import LOOSE_SECONDS, Clocks
from ledchain.wire.virtual.iseled.leds import Leds
from ledchain.wire.virtual.iseled.writes import Writes
from ledchain.wire.virtual.iseled_spec import HasIseledSpec, Variant

_CONFIGURATION_WORD = 0x5A5  # invented: a real LED answers INIT with a word from its OTP


class VirtualIseledChain:
    """A simulated ISELED chain, built from a `ChainConfig`.

    `spread` is the largest share by which an LED's oscillator differs from nominal.
    """

    self_clocked = True

    def __init__(
        self,
        config: HasIseledSpec,
        clock: Callable[[], float] = time.monotonic,
        *,
        spread: float = 0.15,
        seed: int = 0,
        variant: Variant | None = None,
    ) -> None:
        spec = config.iseled_spec()
        count = spec.leds
        self._clock = clock
        self._behind_inverter = spec.behind_inverter
        self._profile = spec.profile
        self._random = np.random.default_rng(seed)
        self._variant = variant or spec.variant
        self.clocks = Clocks(1 + self._random.uniform(-spread, spread, count))
        self._line_free_at = self._pause_ends_at = -math.inf
        self._busy_until = clock() + timing.POWER_UP_SECONDS
        self._replies: line.Frames | None = None
        self._initialised = 0  # how many LEDs are initialised, and so pass on commands
        self._end: int | None = None  # the LED that detected at INIT that it is the last
        self.leds = Leds(spec.part, count, self._random, clock())
        self._writes = Writes(self.leds, self._profile)
        self.connected = count
        self.bit_error_rate = 0.0
        self.rise_seconds = line.RISE_SECONDS

    def duty(self) -> Frame:
        return self.leds.duty()

    def inject(self, fault: str, arguments: Mapping[str, Any]) -> None:
        self.leds.warm(self._clock())
        faults.inject(self, fault, arguments)

    def lose_power(self, first: int) -> None:
        """Reset the LEDs from index `first` on, as a loss of power does."""
        self.leds.reset(slice(first, None))
        self._initialised = min(self._initialised, first)
        if self._end is not None and self._end > first:
            self._end = None
        if first == 0:
            self._replies, self._busy_until = None, -math.inf

    def transfer(self, data: bytes, speed_hz: int) -> bytes:
        """Receive the host's bytes, and return the line as read meanwhile: echo and replies."""
        began = max(self._clock(), self._line_free_at)
        self._line_free_at = began + len(data) * 8 / speed_hz
        self.leds.warm(began)
        sent = np.frombuffer(data, np.uint8)
        if self._behind_inverter:
            sent = ~sent
        spoken = len(sent.tobytes().rstrip(b"\xff"))
        if spoken:
            heard = line.hear(np.unpackbits(sent[: spoken + frames.SLOT_BYTES]), speed_hz)
            self._receive(heard._replace(start_seconds=heard.start_seconds + began))
            sent = line.echo(sent, speed_hz, self.rise_seconds)
        if self._replies is None:
            return sent.tobytes()
        samples = line.say(self._replies, began, len(data) * 8, speed_hz, self.rise_seconds)
        if self._replies.end_seconds[-1] < self._line_free_at:
            self._replies = None
        return (sent & np.packbits(samples)).tobytes()

    def _receive(self, heard: line.Frames) -> None:
        """Parse and run the host's frames. A frame that comes too soon after another is invalid."""
        starts = heard.start_seconds
        if not len(starts):
            return
        pause_ends = starts + heard.bit_seconds * timing.COMMAND_BITS * (1 + timing.COMMAND_PAUSE)
        in_time = starts + LOOSE_SECONDS >= np.append(self._pause_ends_at, pause_ends[:-1])
        in_time &= self.rise_seconds < heard.bit_seconds / 2  # a bit is read in its middle
        self._pause_ends_at = pause_ends[-1]
        bits, reach = self._garbled(heard.bits), self.clocks.reach(starts)

        # The mode changes only with RESET and INIT, so frames are parsed again after those.
        while len(starts):
            fields = self._parse(bits)
            restarts = (fields.instruction == frames.RESET) | (fields.instruction == frames.INIT)
            count = int(restarts.argmax()) + 1 if restarts.any() else len(starts)
            fields.valid[:] &= in_time
            self._run(fields.rows(slice(count)), starts[:count], reach[:count])
            bits, starts = bits[count:], starts[count:]
            in_time, reach = in_time[count:], reach[count:]

    def _parse(self, bits: Bits) -> Fields:
        fields = frames.parse_commands(bits, crc=self._in_crc_mode)
        if not self._in_crc_mode:
            with_crc = frames.parse_commands(bits)
            fields.valid[with_crc.valid & (with_crc.instruction == frames.INIT)] = True
        elif self._variant.reset != "with_crc":
            is_reset = fields.instruction == frames.RESET
            fields.valid[is_reset] &= self._variant.reset == "either"
            if self._variant.reset != "neither":
                fields.valid[is_reset] |= frames.parse_commands(bits[is_reset], crc=False).valid
        return fields

    def _run(self, fields: Fields, starts: Floats, reach: Ints) -> None:
        """Run parsed commands in order, batching consecutive writes to single LEDs."""
        is_single = self._writes.to_single_leds(fields)
        first = 0
        for at in (*np.flatnonzero(~is_single).tolist(), len(starts)):
            first = max(first, int(np.searchsorted(starts, self._busy_until)))
            if first < at and self.connected:
                self._writes.run(fields.rows(slice(first, at)), reach[first:at])
            if first <= at < len(starts) and self.connected:
                if fields.valid[at]:
                    command = Command(*(int(column[at]) for column in fields[1:]))
                    self._execute(command, float(starts[at]), int(reach[at]))
                else:
                    self._flag("damaged_frame", 1)
            first = at + 1

    def _execute(self, command: Command, began: float, reach: int) -> None:
        """Run one valid command, which gets as far as the first `reach` LEDs."""
        dropped = reach < self._initialised
        if dropped and command.instruction in (frames.INIT, frames.RESET):
            return  # a partial RESET or INIT is not simulated: the host must retry either way
        if command.instruction == frames.INIT:
            if not self._initialised or self._take_second_init(command, began):
                self._enumerate(command, began)
        elif not self._initialised:
            self._flag("undefined_command", 1)
        elif command.instruction == frames.RESET:
            self.leds.reset(slice(self._initialised))
            self._initialised, self._end = 0, None
        elif (values := self._read(command)) is not None:
            self._answer(None if dropped else values, began, timing.READ_TIMEOUT_TICKS)
        elif self._profile.ping and command == self._profile.ping.command:
            status = None if dropped else self.leds.status
            self._answer(status, began, timing.PING_TIMEOUT_TICKS, only_last=True)
        elif not self._writes.execute(command, reach):
            self._flag("undefined_command", self._initialised)

    def _take_second_init(self, command: Command, began: float) -> bool:
        """Apply INIT to LEDs that are already running. Returns whether they pass it on."""
        running = slice(self._initialised)
        match self._variant.second_init:
            case "flag":
                self._flag("undefined_command", self._initialised)
            case "deaf":
                self._time_out(began, timing.INIT_TIMEOUT_TICKS)
                return False
            case "renumber":
                self._initialised, self._end = 0, None
            case "blank":
                self.leds.codes[running] = 0
            case "readdress":
                self.leds.address[running] = command.address
        return True

    def _enumerate(self, command: Command, began: float) -> None:
        """Give addresses to the connected LEDs that have none, and queue their replies."""
        first = self._initialised
        if self._end is not None or first >= self.connected:
            return
        new = slice(first, self.connected)
        self.leds.address[new] = command.address + np.arange(self.connected - first) & 0xFFF
        self.leds.init_word[new] = command.data
        self._initialised = self._end = self.connected
        words = np.full(len(self.leds.address), _CONFIGURATION_WORD)
        self._reply(np.arange(first, self.connected), words, began, init=True)

    def _read(self, command: Command) -> Ints | None:
        """Each LED's reply data, or None if the command is not a known read."""
        known = self._profile
        if command == frames.READ_TEMPERATURE:
            return self.leds.raw_temperature()
        if known.status and command == known.status.command:
            return self.leds.status
        for reading, values in (
            (known.temperature_offset, self.leds.offset),
            (known.diagnostic, self.leds.measured),
        ):
            if reading and command == reading.command:
                return values << reading.value_bit
        return None

    def _answer(
        self, values: Ints | None, began: float, ticks: int, *, only_last: bool = False
    ) -> None:
        """Queue the replies to a read, or else start the LEDs' timeout.

        Each LED waits for the reply of the next, so all are silent if the last gives none.
        """
        order = np.arange(self._initialised)
        if values is None or self._end is None or (np.diff(self.leds.address[order]) != 1).any():
            self._time_out(began, ticks)
        else:
            self._reply(order[-1:] if only_last else order, values, began)

    def _time_out(self, began: float, ticks: int) -> None:
        slowest = self.clocks.speeds[: self._initialised].min()
        self._busy_until = began + timing.timeout_seconds(ticks, slowest)

    def _reply(self, leds: Ints, values: Ints, began: float, *, init: bool = False) -> None:
        leds = leds[::-1]
        crc = init or self._in_crc_mode
        address, data = self.leds.address[leds], values[leds] & 0xFFF
        bits = frames.reply_bits(address, data, crc=crc)
        bits[:, : -timing.IDLE_BITS] = self._garbled(bits[:, : -timing.IDLE_BITS])
        bit_seconds = self.clocks.bit_seconds[leds]
        slots = bit_seconds * bits.shape[1] * (1 + timing.REPLY_PAUSE)
        if self._variant.replies == "unreadable":
            bits = line.uncoded(address, data)
        elif self._variant.replies == "silent":
            bits[:] = 1
        delay = timing.first_reply_seconds(int(leds[0]) + 1, init=init)
        # However slow the host is, its command ends first.
        first = max(began + delay * bit_seconds[0] / timing.BIT_SECONDS, self._pause_ends_at)
        self._replies = line.Frames(first + np.cumsum(slots) - slots, bit_seconds, bits)
        self._busy_until = float(self._replies.end_seconds[-1])

    @property
    def _in_crc_mode(self) -> bool:
        bit = self._profile.init.crc_bit
        return bool(self._initialised) and (bit is None or bool(self.leds.init_word[0] >> bit & 1))

    def _flag(self, name: str, leds: int) -> None:
        """Set the named status flag in the first `leds` LEDs, if the profile has it."""
        flags = dict(self._profile.status.flags) if self._profile.status else {}
        if name in flags:
            self.leds.status[:leds] |= 1 << flags[name]

    def _garbled(self, bits: Bits) -> Bits:
        if not self.bit_error_rate:
            return bits
        return bits ^ (self._random.random(bits.shape) < self.bit_error_rate)
