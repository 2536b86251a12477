"""A type for each clock, and real time for the code that times wires, relays and the disk.

Every time is a plain float of seconds. Only mypy tells the clocks apart: a time plus or minus
seconds stays on its clock, and times on two clocks cannot be swapped, compared or subtracted.

The lights and their reports read the time through their module's `import time`. A test or a
simulation may step that, by replacing the attribute `time` wherever it is the standard module.
Code that must not be stepped calls this module, which has no such attribute. The serial and
clocked drivers import it as `time`, the name under which a simulated device replaces their clock.
"""

import time as _time
from typing import TYPE_CHECKING, Self, TypeVar, overload

if TYPE_CHECKING:
    import typing_extensions

    class _Time(float):
        def __add__(self, seconds: float) -> Self: ...
        @overload
        def __sub__(self, earlier: Self) -> float: ...  # type: ignore[overload-overlap]
        @overload
        def __sub__(self, on_another_clock: "_Time") -> None: ...  # type: ignore[overload-overlap, overload-cannot-match]
        @overload
        def __sub__(self, seconds: float) -> Self: ...
        def __sub__(self, other: float) -> float | None: ...
        def __lt__(self, other: Self) -> bool: ...  # type: ignore[override]
        def __le__(self, other: Self) -> bool: ...  # type: ignore[override]
        def __gt__(self, other: Self) -> bool: ...  # type: ignore[override]
        def __ge__(self, other: Self) -> bool: ...  # type: ignore[override]

    class Monotonic(_Time):
        """Real time, which never pauses or jumps."""

    class WallTime(_Time):
        """Seconds since the epoch. It jumps when the system time is set."""

    class LightTime(_Time):
        """Either of the two clocks below, for a fade or a look, which runs on any one of them."""

    class ChainTime(LightTime):
        """A chain's time, which pauses while the chain waits for power."""

    class OwnTime(LightTime):
        """A light's own time: its chain's, minus its waits for the other chains of a zone."""

    Time_co = typing_extensions.TypeVar("Time_co", bound=_Time, covariant=True, default=LightTime)
else:
    Monotonic = WallTime = LightTime = ChainTime = OwnTime = float
    Time_co = TypeVar("Time_co", covariant=True)


def monotonic() -> Monotonic:
    return _time.monotonic()  # type: ignore[return-value]


def sleep(seconds: float) -> None:
    _time.sleep(seconds)
