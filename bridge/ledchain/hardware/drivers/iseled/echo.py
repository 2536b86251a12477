"""Diagnoses the circuit from the echo: the host's own command, as read back on MISO.

MISO is sampled by the same clock that sends, so the echo's bits cannot reveal a wrong rate or gaps
between bytes. `line_timing` finds those, by timing the transfer.
"""

from enum import Enum

import numpy as np

from ledchain.wire.protocols.iseled import capture
from ledchain.wire.protocols.iseled.capture import Kind


class Echo(Enum):
    """How a command came back. Except for `WHOLE`, the value is advice for the user."""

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
