"""The interface between a chain's worker and its driver. One thread makes every call."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledchain.util.errors import RefusedError
from ledchain.wire.protocols.levels import Levels, Quantiser


@dataclass(frozen=True)
class Problem:
    """Something that is wrong with a chain. docs/mqtt.md lists the codes."""

    code: str
    detail: str
    led: int | None = None


@dataclass(frozen=True)
class Report:
    """A driver's part of a chain's health: problems, error counters and readings."""

    problems: tuple[Problem, ...] = ()  # the worst first
    errors: Mapping[str, int] = field(default_factory=dict)  # added to the health's `errors`
    readings: Mapping[str, Any] = field(default_factory=dict)  # added to the health payload


_NOTHING_TO_REPORT = Report()


class Addressing(NamedTuple):
    """The cost of writes on a bus where each write goes to one LED, to a group, or to all."""

    write_seconds: float
    groups: Sequence[NDArray[np.intp]]  # the LEDs of each, from 0
    busy: bool = False  # the last frame is still waiting for the bus


class Driver(ABC):
    """The base class of drivers, which send frames to a chain and report on its health.

    The constructor does no I/O on the bus, so `ledchain check` can build a driver to describe it.

    `open`, `show`, `tend` and `request` raise `BusError` when the device fails. The worker then
    closes the driver and opens it again later.
    """

    leds: int
    """How many LEDs a frame must have. May change in `open`, `tend` and `request`."""

    quantiser: Quantiser

    ceiling: float = 1.0
    """A factor on all light, for thermal derating. The worker repaints when it changes."""

    trusted: bool = True
    """False until a device that stalled has worked for a while. The chain stays offline."""

    asleep: bool = False
    """Whether the LEDs draw their sleep current instead of their idle current."""

    reports: frozenset[str] = frozenset()
    """What this hardware can report or do: `reports` in the `info` payload."""

    @property
    def owes_frame(self) -> bool:
        """Whether the last frame given to `show` is still waiting for the bus."""
        return False

    @property
    def is_starting(self) -> bool:
        """Whether the LEDs are not yet known to accept frames again, after `lose_power`."""
        return False

    @abstractmethod
    def open(self) -> None:
        """Open the bus. The worker calls `show` once it `is_found`."""

    def is_found(self) -> bool:
        """Whether frames can leave, after `open`. None is drawn until then. Raises as `open`."""
        return True

    @abstractmethod
    def close(self) -> None:
        """Close the bus, and leave the LEDs as they are. Never raises."""

    @abstractmethod
    def show(self, levels: Levels) -> bool:
        """Send a frame, blocking while it is on the wire. Returns False if nothing was sent."""

    @abstractmethod
    def tend(self, now: float, animating: bool) -> float:
        """Do the background work that is due, and return the monotonic time when more is due.

        This is also called after every frame, so it must be cheap when nothing is due. A driver
        that has to repaint uses the last levels given to `show`.
        """

    @abstractmethod
    def best_fps(self) -> float:
        """The frame rate that the wire allows when every LED changes."""

    def notes(self) -> list[str]:
        """The remarks about this chain that `ledchain check` prints."""
        return []

    def arrange(self, segments: Sequence[NDArray[np.intp]]) -> None:  # noqa: B027
        """Take the LED indices (from 0) of each segment. Called before `show`, and on changes."""

    def lose_power(self) -> None:  # noqa: B027
        """Prepare for the LEDs' supply to be switched off. No frame follows until it is on."""

    def keep_dark(self, now: float) -> float:
        """After `lose_power`, keep a controller from lighting up by itself. Returns when next due.

        This is the only I/O while the supply is off. It never raises, and needs no `open`.
        """
        return math.inf

    def needs_power_for(self, verb: str) -> bool:
        """Whether this request talks to the LEDs, and so needs their supply to be on."""
        return False

    def addressing(self) -> Addressing | None:
        """The cost of writes, or None if every frame takes the same time whatever it shows."""
        return None

    def report(self) -> Report:
        """Return the latest report. Must be cheap, and the same object until something changes."""
        return _NOTHING_TO_REPORT

    def request(self, verb: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Serve `rescan`, `calibrate` or `leds`, or raise `RefusedError`."""
        raise RefusedError(f"{verb} needs an ISELED chain with readback")
