"""The reasons for dropping a datagram, shared by the pixel stream protocols."""

from enum import Enum


class Drop(Enum):
    """Why a datagram, or part of it, is not shown. The values name a chain's health counters."""

    LATE = "late"
    SHORT = "short"
    OVERSIZED = "oversized"
    FOREIGN = "foreign"
    REFUSED = "refused"
