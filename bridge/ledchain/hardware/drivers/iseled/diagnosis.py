"""Describes the problem of a chain that does not answer, or has the wrong number of LEDs."""

from ledchain.hardware.drivers.base import Problem
from ledchain.hardware.drivers.iseled.link import Echo, Link
from ledchain.hardware.drivers.iseled.memory import Findings
from ledchain.hardware.drivers.iseled.settings import Settings
from ledchain.util.hosting import advice, how_to_restart


def no_response(settings: Settings, link: Link, *, garbled: bool) -> Problem:
    """The likeliest reason why no reply can be read. `garbled` means that LEDs do seem to reply."""
    if not link.hears_itself:
        cause = link.echo.value or Echo.DISTORTED.value
        detail = f"the bridge does not hear its own commands, as {cause}"
        if settings.init_disturbs:
            detail += ". Until then, turn the light off and on if it has lost power"
    elif settings.replies_unreadable:
        detail = "this chain's replies cannot be read: give `leds` as a number"
    elif garbled:
        step = advice(
            "run `ledchain selftest`",
            docker="stop the container and run `docker compose run --rm ledchain ledchain selftest "
            "--config /config/ledchain.yaml`",
            app="with the power off, the wire to MISO. Or turn `readback` off and give `leds` as a "
            "number",
        )
        detail = f"no reply can be read: check that init_word has CRC on, and {step}"
    else:
        detail = "no LED answers: check the power, and with it off, the wires to LED 1"
    return Problem("no_response", detail)


def wrong_count(found: int | None, expected: int) -> Problem | None:
    """The problem, if the chain has been counted and has too few or too many LEDs."""
    if found is None or found == expected:
        return None
    if found < expected:
        return Problem("cut", f"chain ends after LED {found} of {expected}", found)
    detail = f"{found} LEDs answer and {expected} are expected: the rest stay dark"
    return Problem("extra_leds", detail)


def unused_readback(settings: Settings, findings: Findings) -> Problem | None:
    """The problem, if readback is configured, but off because the self-test could not use it."""
    if not settings.replies_unreadable:
        return None
    if findings.replies_readable:
        step = f"restart the bridge to use them: {how_to_restart()}"
        return Problem("no_response", f"replies can be read again, so {step}")
    test_again = "test again after a repair, or set `readback: false`"
    step = advice(test_again, docker=test_again, app="turn `readback` off")
    detail = f"the self-test could not read the replies, so cuts and heat go unseen: {step}"
    return Problem("no_response", detail)
