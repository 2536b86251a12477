"""A chain's current, energy and frame rate. Its worker writes them, and any thread may read."""

from collections import deque
from typing import NamedTuple

_FPS_WINDOW_SECONDS = 2.0
_LIMITED_HOLD_SECONDS = 30.0  # an effect that brushes the limit must not flap a sensor


class _Draw(NamedTuple):
    milliamps: float | None
    watts: float
    since: float
    joules_before: float


class Meter:
    """A chain's estimated current and energy, its frame rate, and whether it is limited."""

    def __init__(self) -> None:
        self.bus_errors = 0
        self._draw = _Draw(None, 0.0, 0.0, 0.0)
        self._frame_times: deque[float] = deque(maxlen=120)
        self._moving = False
        self._limited_until = 0.0
        self._limited = False

    def drawing(self, milliamps: float | None, volts: float, now: float) -> None:
        """Record the current drawn from now on. None means unknown: offline or not answering."""
        watts = (milliamps or 0) * volts / 1000
        if (milliamps, watts) != self._draw[:2]:
            self._draw = _Draw(milliamps, watts, now, self._joules(now))

    def rest(self, now: float) -> None:
        """Record that the chain has no power."""
        self.drawing(0.0, 0.0, now)
        self.frame(now, sent=False, moving=False, limited=False)

    def frame(self, now: float, *, sent: bool, moving: bool, limited: bool) -> None:
        """Record a frame, for the frame rate and for `limited`."""
        if sent:
            self._frame_times.append(now)
        if not moving:
            self._limited_until = 0.0
        elif limited:
            self._limited_until = now + _LIMITED_HOLD_SECONDS
        self._moving, self._limited = moving, limited

    def read(self, now: float) -> dict[str, float | bool | None]:
        """Return the meter's keys of the health payload."""
        draw = self._draw
        known = draw.milliamps is not None
        return {
            "milliamps": round(draw.milliamps or 0, 1) if known else None,
            "watts": round(draw.watts, 3) if known else None,
            "watt_hours": round(self._joules(now) / 3600, 3),
            "limited": known and (self._limited or now < self._limited_until),
            "fps": self._fps(now) if known and self._moving else 0,
        }

    def _joules(self, now: float) -> float:
        draw = self._draw
        return draw.joules_before + draw.watts * max(0.0, now - draw.since)

    def _fps(self, now: float) -> int:
        times = [time for time in tuple(self._frame_times) if time > now - _FPS_WINDOW_SECONDS]
        return round((len(times) - 1) / (now - times[0])) if times and now > times[0] else 0
