"""The self-test steps for the circuit and the SPI controller. They need no LED to answer."""

import numpy as np

from ledchain.admin.selftest.probe import Probe
from ledchain.admin.selftest.report import Result
from ledchain.hardware.drivers.iseled import line_timing
from ledchain.hardware.drivers.iseled.line_timing import GAP_STRETCH, GAPS_FIX, RATE_FIX
from ledchain.hardware.drivers.iseled.link import Echo, oversampled
from ledchain.wire.protocols.iseled import frames
from ledchain.wire.protocols.iseled.frames import Command

_ALL_DARK = Command(frames.SET_RGB)
_IDLE_BYTES = 2048

_TIMING_ROUNDS, _TIMING_TRIES, _TIMING_BYTES = 3, 8, 4096
_REST_SECONDS = 0.5  # lets a core clock that is not pinned drop
_STEADY_SHARE = 1.03

# Every Pi's divider gives this rate exactly.
_RISE_SAMPLE_HZ, _RISE_SAMPLES_PER_BIT = 25_000_000, 12
_GOOD_RISE_NS, _USABLE_RISE_NS = 100, 170  # half of the shortest bit is 175 ns

NEEDS_READBACK = Result("skipped", "needs readback", "wire MISO, and set `readback: true`")
NEEDS_ECHO = Result("skipped", "needs the echo", "fix the echo first")
_UNTIMED = Result("skipped", "transfers cannot be timed", "stop other programs, and test again")


def idle_level(probe: Probe) -> Result:
    """Check that the data line is high while nothing is sent."""
    if not probe.settings.readback:
        return NEEDS_READBACK
    link = probe.link
    heard = link.sample(b"\xff" * _IDLE_BYTES, link.sample_hz)
    probe.keep("idle", link.sample_hz, heard)
    low_share = 1 - float(np.unpackbits(np.frombuffer(heard, np.uint8)).mean())
    if not low_share:
        return Result("ok", "the line idles high")
    if low_share == 1:
        advice = "check the LEDs' power, the pull-up of SIO1_P, the wire to MISO, and `invert`"
        return Result("problem", "the line idles low", advice)
    advice = "check the ground and the pull-up, and that nothing else drives the line or this SPI"
    return Result("problem", f"the idle line is low for {low_share:.2%} of the time", advice)


def echo(probe: Probe) -> Result:
    """Check that a command comes back intact on MISO."""
    if not probe.settings.readback:
        return NEEDS_READBACK
    windows = probe.link.record(_ALL_DARK, 1)
    probe.link.read(windows)
    probe.keep("echo", probe.link.sample_hz, *windows)
    probe.hears_itself = probe.link.echo is Echo.WHOLE
    if probe.hears_itself:
        return Result("ok", "a command comes back whole on MISO")
    text, _, advice = probe.link.echo.value.partition(": ")
    return Result("problem", text, advice)


def bit_rate(probe: Probe) -> Result:
    """Measure the real bit rate several times, and check that it is steady and within limits."""
    for _ in range(_TIMING_ROUNDS):
        probe.sleep(_REST_SECONDS)
        if (stretch := _measure(probe)) is not None:
            probe.stretches.append(stretch)
    if not probe.stretches:
        return _UNTIMED
    quickest, slowest = min(probe.stretches), max(probe.stretches)
    megabits = probe.settings.speed_hz / 1e6
    if slowest > quickest * _STEADY_SHARE:
        text = f"it moves between {megabits / slowest:.2f} and {megabits / quickest:.2f} Mbit/s"
        return Result("problem", text, RATE_FIX)
    stretch = slowest / GAP_STRETCH if line_timing.has_gaps(slowest) else slowest
    if wrong_rate := line_timing.why_rate_is_wrong(probe.settings, stretch):
        return Result("problem", wrong_rate, RATE_FIX)
    text = f"{megabits / stretch:.2f} Mbit/s"
    if line_timing.is_normal(stretch):
        return Result("ok", text)
    return Result(
        "warning", f"{text} in place of {megabits:g}, which the LEDs still accept", RATE_FIX
    )


def _measure(probe: Probe) -> float | None:
    steps = line_timing.measure_stretch(probe.link, _TIMING_BYTES, _TIMING_TRIES)
    while True:
        try:
            next(steps)
        except StopIteration as end:
            stretch: float | None = end.value
            return stretch


def gaps(probe: Probe) -> Result:
    """Check that the SPI controller leaves no gaps between bytes, using `bit_rate`'s timings."""
    if not probe.stretches:
        return _UNTIMED
    stretch = min(probe.stretches)
    if line_timing.has_gaps(stretch):
        if probe.hears_itself:
            probe.restart()
            probe.settle()
            if probe.link.takes_writes(probe.leds):
                text = "transfers are as slow as with gaps, but the LEDs accept them: a slow clock?"
                return Result("warning", text, RATE_FIX)
        return Result("problem", "the controller pauses for a clock after each byte", GAPS_FIX)
    if stretch <= line_timing.NORMAL_STRETCH[1]:
        return Result("ok", "bytes follow each other without a gap")
    text = f"transfers take {stretch - 1:.0%} longer than they should, which would hide any gaps"
    return Result("skipped", text, "put the bit rate right first")


def rise_time(probe: Probe) -> Result:
    """Measure how late the line rises, from how much longer the echo is low than the command."""
    if not probe.settings.readback:
        return NEEDS_READBACK
    if probe.link.echo not in (Echo.WHOLE, Echo.DISTORTED):
        return NEEDS_ECHO
    probe.settle()
    sent = oversampled(_ALL_DARK, _RISE_SAMPLES_PER_BIT)
    heard = probe.link.sample(sent, _RISE_SAMPLE_HZ)
    probe.keep("rise time", _RISE_SAMPLE_HZ, heard)
    ideal, real = (np.unpackbits(np.frombuffer(x, np.uint8)).astype(int) for x in (sent, heard))
    rises = np.count_nonzero(np.diff(ideal) > 0)
    sample_ns = 1e9 / _RISE_SAMPLE_HZ
    late_ns = max(0.0, float(ideal.sum() - real.sum()) / int(rises) * sample_ns)
    text = f"the line rises {late_ns:.0f} ns after it should, give or take {sample_ns:g}"
    if late_ns <= _GOOD_RISE_NS:
        return Result("ok", text)
    advice = "keep SIO1_P under 15 cm, its pull-up at 1 kΩ, and its ESD diode under 10 pF"
    return Result("warning" if late_ns <= _USABLE_RISE_NS else "problem", text, advice)
