"""The self-test step that finds out what INIT does to a chain that is running and lit.

Reads show whether the chain stops answering or loses its addresses. The user says whether it goes
dark. With nobody to ask, the LEDs' temperatures tell: a lit LED warms up, and a dark one cools.
"""

import numpy as np

from ledchain.admin.selftest.chain import NEEDS_EYES, NEEDS_QUIET
from ledchain.admin.selftest.probe import BLUE, GREEN, LONGEST_TIMEOUT_SECONDS, RED, Person, Probe
from ledchain.admin.selftest.report import Result
from ledchain.config.model import SecondInit
from ledchain.hardware.drivers.iseled.settings import DEAF_CHECK_SECONDS
from ledchain.wire.protocols.iseled.capture import Floats

_HEATED_LEDS = 3
_HEAT_SECONDS = 15.0  # for each of the three phases of the test
_HEAT_READS = 5
_LEAST_WARMING_COUNTS = 3.0  # a count is 1.15 K
# How far the middle temperature lies below the mean of those around it, as a share of the warming.
_LIT_DIP, _BLANK_DIP = 0.15, 0.3

_NO_INIT_WHILE_LIT = (
    "the bridge sends no INIT while the chain is lit. Without readback, a chain that loses power "
    "then stays dark until it is turned off and on"
)
_RESULTS: dict[SecondInit, tuple[str, str]] = {
    "ignore": ("the chain ignores it, or only flags it, which no published read shows", ""),
    "renumber": ("the chain counts itself again, and stays lit", ""),
    "deaf": (
        "the chain stays lit, but is deaf until its time-out",
        "the bridge waits that out. Without readback, the chain then recovers from a power loss "
        f"only after {DEAF_CHECK_SECONDS:g} s at rest",
    ),
    "blank": ("the chain goes dark", _NO_INIT_WHILE_LIT),
    "readdress": (
        "the LEDs take new addresses, and lose their order until RESET",
        _NO_INIT_WHILE_LIT,
    ),
}


def second_init(probe: Probe) -> Result:
    """Find out how the chain reacts to a second INIT, and record it if the result is clear."""
    if probe.loses_commands:
        return NEEDS_QUIET
    person = probe.person if probe.seen_lit else None
    probe.restart()
    found: SecondInit | None
    if probe.answers and probe.is_running():
        found, stays_lit = _by_replies(probe, person)
        probe.restart()
        if _send_and_listen(probe) != found:
            found = None
    elif person:
        found, stays_lit = _by_eye(probe, person), True
    else:
        return NEEDS_EYES
    if found is None:
        return Result("warning", "the trials disagree", "fix any problem above, and test again")
    if stays_lit is None and found != "readdress":
        if found == "deaf":
            probe.learn(second_init=found)
        state = "is deaf until its time-out" if found == "deaf" else "goes on answering"
        text = f"the chain {state}, but its temperatures do not tell whether it stays lit"
        return Result("warning", text, "run this in a terminal, and watch the LEDs")
    if not stays_lit and found != "readdress":
        found = "blank"
    probe.learn(second_init=found)
    text, advice = _RESULTS[found]
    return Result("warning" if advice else "ok", f"{found}: {text}", advice)


def _by_replies(probe: Probe, person: Person | None) -> tuple[SecondInit, bool | None]:
    """Classify the reaction by replies. Also returns whether the chain stays lit, if known."""
    if person:
        _light_and_watch(probe, person)
        found = _send_and_listen(probe)
        return found, _stayed_lit(person)
    if not probe.found:
        return _send_and_listen(probe), None
    cold = _warmth(probe)
    before = _heat(probe)
    found = _send_and_listen(probe)
    if found == "readdress":
        return found, None
    probe.sleep(_HEAT_SECONDS)
    middle = _warmth(probe)
    after = _heat(probe)
    warming, dip = np.mean(before - cold), np.mean((before + after) / 2 - middle)
    if not warming >= _LEAST_WARMING_COUNTS or not (
        dip <= _LIT_DIP * warming or dip >= _BLANK_DIP * warming
    ):
        return found, None
    return found, bool(dip <= _LIT_DIP * warming)


def _send_and_listen(probe: Probe) -> SecondInit:
    """Send a second INIT, and classify the reaction by the reads that follow."""
    answered = probe.send_init("second INIT", patient=False).heard
    answer = probe.read("read after the second INIT")
    deaf = not answer.heard
    if deaf:
        probe.sleep(LONGEST_TIMEOUT_SECONDS)
        if not probe.is_running("read after the time-out"):
            return "readdress"
        answer = probe.read()
    if probe.found and not any(len(each.address) for each in (answer, probe.read(), probe.read())):
        return "readdress"
    return "deaf" if deaf else "renumber" if answered else "ignore"


def _heat(probe: Probe) -> Floats:
    """Light the first LEDs in full white for a while, and return how warm they are."""
    probe.show((np.arange(probe.leds) < _HEATED_LEDS)[:, None])
    probe.sleep(_HEAT_SECONDS)
    return _warmth(probe)


def _warmth(probe: Probe) -> Floats:
    """How warm the first LEDs are, in counts that rise with heat. NaN for an unheard LED."""
    answers = [probe.read() for _ in range(_HEAT_READS)]
    address = np.concatenate([answer.address for answer in answers])
    data = np.concatenate([answer.data for answer in answers])
    readings = (data[address == led] for led in range(1, min(probe.found, _HEATED_LEDS) + 1))
    return -np.array([np.median(each) if len(each) else np.nan for each in readings])


def _by_eye(probe: Probe, person: Person) -> SecondInit | None:
    """Classify the reaction by asking the user. None if the LEDs look wrong even before INIT."""
    if not _keeps_order(probe, person):
        return None
    _light_and_watch(probe, person)
    probe.send_init()
    probe.sleep(LONGEST_TIMEOUT_SECONDS)
    stayed_lit = _stayed_lit(person)
    if not _keeps_order(probe, person):
        return "readdress"
    if not stayed_lit:
        return "blank"
    probe.show(GREEN)
    probe.send_init(patient=False)
    probe.show(BLUE)
    return "ignore" if person.confirm("Have they turned blue?") else "deaf"


def _keeps_order(probe: Probe, person: Person) -> bool:
    probe.show(np.where((np.arange(probe.leds) == 0)[:, None], RED, GREEN))
    return person.confirm("Is the first LED red, and are the other lit ones green?")


def _light_and_watch(probe: Probe, person: Person) -> None:
    probe.show(GREEN)
    person.wait("Watch the LEDs, and press Enter")


def _stayed_lit(person: Person) -> bool:
    return person.confirm("Did they stay lit, without a blink?")
