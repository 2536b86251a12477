"""Describes an ISELED chain to simulate. The config builds these, and the simulation reads them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol

from ledchain.parts import Part

if TYPE_CHECKING:
    from ledchain.wire.protocols.iseled.profile import Profile

# Behaviour that the ISELED datasheets leave open. docs/iseled-selftest.md describes each value.
SecondInit = Literal["ignore", "flag", "renumber", "deaf", "blank", "readdress"]
ResetForm = Literal["with_crc", "without_crc", "either", "neither"]
Replies = Literal["readable", "unreadable", "silent"]

UNCOUNTED_LEDS = 30  # how many LEDs are simulated for `leds: auto`


@dataclass(frozen=True, kw_only=True)
class Variant:
    """How a simulated ISELED chain behaves where the datasheets are silent."""

    second_init: SecondInit = "flag"
    reset: ResetForm = "with_crc"  # the RESET that a chain in CRC mode accepts
    replies: Replies = "readable"  # on SIO1_P alone


@dataclass(frozen=True, kw_only=True)
class IseledSpec:
    """The LEDs of a simulated ISELED chain, the commands that they know, and their wiring."""

    part: Part
    leds: int
    profile: "Profile"
    variant: Variant
    behind_inverter: bool


class HasIseledSpec(Protocol):
    """Anything that can describe an ISELED chain to simulate, such as a `ChainConfig`."""

    def iseled_spec(self) -> IseledSpec: ...
