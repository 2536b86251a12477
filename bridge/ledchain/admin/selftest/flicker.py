"""The self-test step that looks for an LED whose one-time-programmable memory is damaged.

Such an LED takes arbitrary PWM values at each SET_RGB below 255 (Everlight's sheet, 18.8), and no
published read shows that. So one dim picture is sent again and again while the user watches. An LED
changes only when it is sent a colour, so repeating ever smaller parts of the picture finds it.
"""

from bisect import bisect_left

from ledchain.admin.selftest.chain import NEEDS_PERSON, NEEDS_QUIET, POWER_OFF
from ledchain.admin.selftest.probe import GREEN, LONGEST_TIMEOUT_SECONDS, Person, Probe
from ledchain.admin.selftest.report import Result
from ledchain.wire.protocols.iseled.frames import SLOT_BYTES

_REPEATS, _PAUSE_SECONDS = 20, 0.1

_REPLACE = (
    "this is for good, so replace it with the power off, and test again. Check that its PRG is on "
    "ground, and guard against static, hot plugging and a supply above 5.5 V"
)


def flicker(probe: Probe) -> Result:
    """Ask whether the LEDs stay steady while their colour is repeated, and find one that is not."""
    if probe.person is None:
        return NEEDS_PERSON
    if not probe.seen_any_light:
        return Result("skipped", "needs LEDs that light up")
    if probe.loses_commands:
        return NEEDS_QUIET
    probe.restart()
    probe.sleep(LONGEST_TIMEOUT_SECONDS)  # if RESET did not work, INIT may have left it deaf
    probe.show(GREEN)
    try:
        return _watch(probe, probe.person)
    except EOFError:  # piped answers may cover only the steps before this one
        return Result("skipped", "the answers ended before this step", NEEDS_PERSON.advice)


def _watch(probe: Probe, person: Person) -> Result:
    picture = probe.slots(GREEN)

    def flickers(start: int, stop: int) -> bool:
        """Repeat the colour of the LEDs with these indexes, and ask."""
        person.wait("Press Enter, and watch all the LEDs until the next question")
        for _ in range(_REPEATS):
            probe.write(picture[start * SLOT_BYTES : stop * SLOT_BYTES])
            probe.sleep(_PAUSE_SECONDS)
        return not person.confirm("Did every LED stay steady?")

    if not flickers(0, probe.leds):
        return Result("ok", "no LED flickers when its colour is repeated")
    if flickers(0, 0):
        text = "the LEDs flicker even while nothing is sent"
        return Result("problem", text, f"{POWER_OFF} the supply and wires")
    damaged = "flickers at each SET_RGB, as with damaged memory"
    if probe.findings.reset == "neither":  # the addresses may be out of order
        return Result("problem", f"an LED {damaged}", _REPLACE)
    first = bisect_left(range(probe.leds - 1), True, key=lambda last: flickers(0, last + 1))
    if not flickers(first, first + 1):
        text = "an LED flickers, but the answers disagree on which"
        return Result("problem", text, "test again")
    return Result("problem", f"LED {first + 1} {damaged}", _REPLACE)
