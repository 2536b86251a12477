"""The self-test steps for the LEDs: colours, replies, count, RESET, clocks and errors."""

import math

import numpy as np

from ledchain.admin.selftest.line import NEEDS_ECHO, NEEDS_READBACK
from ledchain.admin.selftest.probe import BLUE, GREEN, RED, Probe
from ledchain.admin.selftest.report import Result
from ledchain.admin.setup.patterns import true_order
from ledchain.config.sections.chains import why_limit_is_too_low
from ledchain.hardware.drivers.iseled.pacing import with_margin
from ledchain.wire.protocols.iseled import frames, timing
from ledchain.wire.protocols.iseled.frames import Command

_COLORS = {"red": RED, "green": GREEN, "blue": BLUE}
_CLOCK_READS = 5
_NOTABLY_SLOWER = 1.03  # a bit's length is measured to about 2 %
_LOAD_REPLIES, _LOAD_READS = 2000, (5, 100)
_LOAD_BURSTS, _BURST_COMMANDS = 20, 200
_TOLERABLE_ERRORS = 0.01

POWER_OFF = "switch the power off, then check"

NEEDS_PERSON = Result("skipped", "nobody is there to ask", "run this in a terminal")
NEEDS_EYES = Result(
    "skipped", "needs replies, or someone who sees the LEDs light up", "run this in a terminal"
)


NEEDS_QUIET = Result(
    "skipped", "lost commands would make its result unreliable", "fix the errors under load first"
)


def colors(probe: Probe) -> Result:
    """Ask which colours the LEDs show, to check `color_order`.

    This step also starts and counts the chain, which the later steps rely on.
    """
    probe.count()
    if too_low := why_limit_is_too_low(probe.chain, probe.leds):
        return Result("problem", "max_milliamps is too low to light the chain", too_low)
    if probe.person is None:
        return NEEDS_PERSON
    seen = []
    for light in _COLORS.values():
        probe.show(light)
        seen.append(probe.person.choose("What colour are the LEDs?", [*_COLORS, "dark", "other"]))
    probe.show(0)
    probe.seen_any_light = set(seen) != {"dark"}
    text = f"red, green and blue look {', '.join(seen)}"
    if sorted(seen) == sorted(_COLORS):
        configured = probe.chain.part.color_order
        order = true_order(configured, seen[0][0].upper(), seen[1][0].upper())
        probe.seen_lit, probe.color_order = True, order
        if order == configured:
            return Result("ok", "red, green and blue are right")
        return Result("problem", text, f"set `color_order: {order}`")
    if set(seen) == {"dark"} and probe.found and probe.line_is_sound:
        advice = "the LEDs answer, so the published SET_RGB may be wrong: report this as a bug"
        return Result("problem", text, advice)
    advice = f"fix any problem above; or {POWER_OFF} the supply and wires"
    if "other" in seen:
        advice += ". If only single LEDs differ, see the last step"
    return Result("problem", text, advice)


def replies(probe: Probe) -> Result:
    """Test whether replies can be read without the clock on SIO1_N."""
    if not probe.hears_itself:
        return _cannot_listen(probe)
    if probe.found:
        probe.learn(replies_readable=True)
        return Result("ok", "they can be read without the clock on SIO1_N")
    heard = probe.init_answer.heard or probe.answers
    text = "the LEDs reply, but unreadably" if heard else "no LED replies"
    if not probe.line_is_sound:
        return Result("problem", text, "fix the problems with the line first")
    if not heard and not probe.seen_lit:
        advice = f"{POWER_OFF} LED 1's supply, its PRG to ground, and the pull-up of SIO1_N"
        return Result("problem", text, advice)
    probe.learn(replies_readable=False)
    text += ": they may need the clock on SIO1_N, or the published reply format may be wrong"
    advice = (
        "check that the last LED's SIO2 is open. Until then the bridge runs without readback: "
        "no LED count, cut detection, temperatures or heat limit"
    )
    if probe.chain.leds is None:
        advice += "; for that, give `leds` as a number"
    return Result("problem", text, advice)


def count(probe: Probe) -> Result:
    """Compare the number of LEDs that answer with the config, and check that reads work."""
    if not probe.found:
        return _cannot_listen(probe)
    found, expected = probe.found, probe.chain.leds
    if not any(len(probe.read().address) for _ in range(3)):
        text = f"{found} LEDs answer INIT, but no read"
        return Result("problem", text, "check that init_word turns CRC on, as 0x000005 does")
    if expected in (None, found):
        return Result("ok", f"{found} LEDs answer")
    text = f"{found} LEDs answer, and the config has {expected}"
    if found > (expected or 0):
        return Result("warning", text, f"set `leds: {found}` to use them all")
    advice = f"set `leds: {found}`, or {POWER_OFF} the link after LED {found}"
    return Result("problem", text, advice)


def reset(probe: Probe) -> Result:
    """Find out whether RESET works with a CRC, without one, or both."""
    if not probe.answers and not probe.seen_lit:
        return NEEDS_EYES
    if probe.loses_commands:
        return NEEDS_QUIET
    command = Command(frames.RESET)
    # Send each form twice, well apart, in case one is lost.
    gap = b"\xff" * frames.SLOT_BYTES
    with_crc = _resets(probe, 2 * (frames.encode(*command) + gap), "RESET with CRC")
    without_crc = _resets(
        probe, 2 * (frames.encode_without_crc(command) + gap), "RESET without CRC"
    )
    probe.restart()
    if with_crc is None or without_crc is None:
        return Result("problem", "the chain does not start again after RESET", "test it again")
    if not with_crc and not without_crc:
        probe.learn(reset="neither")
        advice = (
            "a cut cannot be located, nor a repair found, without switching the power off and on"
        )
        return Result("problem", "RESET works neither with CRC nor without", advice)
    form = "either" if with_crc == without_crc else "with_crc" if with_crc else "without_crc"
    probe.learn(reset=form)
    texts = {
        "either": "RESET works with CRC and without",
        "with_crc": "RESET works only with CRC",
        "without_crc": "RESET works only without CRC",
    }
    return Result("ok", f"{texts[form]}; the bridge sends both")


def _resets(probe: Probe, slot: bytes, label: str) -> bool | None:
    """Test whether this form of RESET stops a running chain. None if the chain did not start."""
    probe.restart()
    if probe.answers:
        if not probe.is_running():
            return None
        probe.write(slot)
        probe.sleep(timing.AFTER_RESET_SECONDS)
        return not probe.is_running(f"read after {label}")
    assert probe.person
    probe.show(GREEN)
    if not probe.person.confirm("Are the LEDs lit?"):
        return None
    probe.write(slot)
    return probe.person.confirm("Have they gone dark now?")


def clocks(probe: Probe) -> Result:
    """Measure the LEDs' bit times, and record the slowest.

    A reply arrives at the rate of the slowest LED on its way, so faster LEDs behind that one cannot
    be measured.
    """
    if not probe.found:
        return _cannot_listen(probe)
    answers = [probe.read() for _ in range(_CLOCK_READS)]
    address = np.concatenate([answer.address for answer in answers], dtype=np.intp)
    if not len(address):
        return _cannot_listen(probe)
    samples = np.concatenate([answer.bit_seconds for answer in answers])
    reads = np.bincount(address)
    leds = np.flatnonzero(reads)
    bit_ns = np.bincount(address, samples)[leds] / reads[leds] * 1e9

    steps = [(int(leds[0]), float(bit_ns[0]))]
    for led, nanoseconds in zip(leds.tolist(), bit_ns.tolist(), strict=True):
        if nanoseconds > steps[-1][1] * _NOTABLY_SLOWER:
            steps.append((led, nanoseconds))
    text = "a bit lasts about " + ", ".join(f"{ns:.0f} ns from LED {led}" for led, ns in steps)

    slowest_ns = math.ceil(with_margin(float(bit_ns.max()), probe.link.sample_hz))
    probe.learn(slowest_bit_ns=slowest_ns)
    shortest_ns, longest_ns = probe.chain.part.bit_ns
    paced_hz = probe.link.pacing.hz
    if paced_hz < probe.settings.speed_hz:
        text += f"; the bridge lengthens the pause, by writing at {paced_hz / 1e6:g} MHz"
    if bit_ns.max() > longest_ns * _NOTABLY_SLOWER or bit_ns.min() < shortest_ns / _NOTABLY_SLOWER:
        advice = f"the sheet allows {shortest_ns} to {longest_ns} ns: check the part and its supply"
        return Result("warning", text, advice)
    return Result("ok", text)


def errors_under_load(probe: Probe) -> Result:
    """Count lost commands and damaged replies while the LEDs are lit.

    Sends bursts of writes that each end in a read, and then plain reads.
    """
    if not probe.found:
        return _cannot_listen(probe)
    picture = probe.slots(0.5)
    probe.write(picture)
    lost = 0
    for burst in range(_LOAD_BURSTS):
        length = (_BURST_COMMANDS + burst) * frames.SLOT_BYTES
        probe.settle()
        before = (picture * math.ceil(length / len(picture)))[:length]
        lost += not probe.link.takes_writes(probe.found, before)

    fewest, most = _LOAD_READS
    reads = min(max(_LOAD_REPLIES // probe.found, fewest), most)
    good = damaged = 0
    for _ in range(reads):
        before_read = probe.link.damaged
        answer = probe.read(None if damaged else "damaged replies")
        good, lost = good + len(answer.address), lost + (not answer.heard)
        if not damaged and probe.link.damaged == before_read:
            probe.forget("damaged replies")
        damaged += probe.link.damaged - before_read
    probe.show(0)
    probe.loses_commands = lost > 0

    commands = _LOAD_BURSTS + reads
    text = f"{damaged} of {good + damaged} replies damaged, {lost} of {commands} reads unanswered"
    if not damaged and not lost:
        return Result("ok", text)
    rate = max(damaged / max(good + damaged, 1), (lost - 1) / commands)
    advice = "shorten the wires, check the ground and the LEDs' capacitors, or lower speed_hz"
    return Result("warning" if rate <= _TOLERABLE_ERRORS else "problem", text, advice)


def _cannot_listen(probe: Probe) -> Result:
    """The result of a step that is skipped for lack of readable replies."""
    if not probe.settings.readback:
        return NEEDS_READBACK
    return Result("skipped", "needs replies that can be read") if probe.hears_itself else NEEDS_ECHO
