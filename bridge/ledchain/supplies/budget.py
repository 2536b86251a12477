"""One current budget for the chains on a supply. No I/O, and no chain ever waits for another.

Each chain has a *share*, which follows from what all of them demand, and *holds* what its LEDs may
be drawing at this instant. A frame is granted no more than the others leave unheld. So a chain
brightens only once those that give way have sent their dimmer frames, and the sum always fits.

Figures are in milliamps and, but for `idle`, count the dies alone.
"""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

_ROUNDING_LIFT = 1.02  # rounding and dithering add less than this and `dimmest` to a demand
# The output stage stays 1e-4 below a share. With this much more, what is held fits again.
_KEPT = (1 + 1e-12) / (1 - 1e-4)


class Consumption(NamedTuple):
    """What a chain asks of its supply."""

    idle: float
    demand: float  # of its frame, within its own limit
    dimmest: float  # what keeps every LED lit


class Share:
    """One chain's account. Only its `Budget` writes the figures."""

    def __init__(
        self, name: str, consumption: Consumption, held: float, redraw: Callable[[], None]
    ) -> None:
        """`redraw` asks the chain for a frame. It must not wait."""
        self.name = name
        self.consumption = consumption
        self.held = held
        self.redraw = redraw
        self.fair = 0.0
        self.granted = 0.0  # to its last frame
        self.reserved = 0.0  # while a frame is being drawn
        self.sending: float | None = None  # of a frame that has not reached the LEDs yet
        self.frozen = False  # it cannot give way, as it is offline or stuck
        self.asked = False  # to redraw

    @property
    def taken(self) -> float:
        return max(self.held, self.reserved)

    @property
    def ample(self) -> float:
        """With this much, the budget makes no difference to its frame."""
        demand = self.consumption.demand
        return max(demand, self.held) * _ROUNDING_LIFT + self.consumption.dimmest if demand else 0.0


def divide(milliamps: float, uses: Sequence[Consumption]) -> list[float]:
    """Each consumption's share: all are dimmed by one factor, but none below its `dimmest`.

    What is left over goes to the lit ones in equal parts, so that one alone gets everything.
    """
    floors = [use.dimmest if use.demand else 0.0 for use in uses]
    wanted = [max(use.demand, floor) for use, floor in zip(uses, floors, strict=True)]
    if not any(wanted):
        return wanted
    if (spare := milliamps - math.fsum(wanted)) >= 0:
        each = spare / sum(map(bool, wanted))
        return [want and want + each for want in wanted]
    if (least := math.fsum(floors)) >= milliamps:
        return [floor and floor * milliamps / least for floor in floors]
    # Loads come to rest on their floors in this order, as the factor falls.
    lit = [use for use in uses if use.demand]
    lit.sort(key=lambda use: use.dimmest / use.demand, reverse=True)
    factor, free = 0.0, math.fsum(use.demand for use in lit)
    for use in lit:
        factor = milliamps / max(free, use.demand)
        if use.demand * factor >= use.dimmest:
            break
        milliamps, free = milliamps - use.dimmest, free - use.demand
    return [max(use.demand * factor, floor) for use, floor in zip(uses, floors, strict=True)]


class Budget:
    """The shares of one supply. For each frame: `claim`, `send`, and `shown` once it is out."""

    def __init__(self) -> None:
        self._max_milliamps = math.inf
        self._shares: list[Share] = []
        self._lock = threading.Lock()
        self._pool = math.inf  # what the idle currents leave

    def set_limit(self, max_milliamps: float | None) -> None:
        with self._lock:
            self._max_milliamps = max_milliamps or math.inf
            self._divide()

    def join(self, share: Share, in_place_of: Share | None = None) -> None:
        """`in_place_of` drove the same LEDs. Its last frames get no more than it holds."""
        with self._lock:
            if in_place_of in self._shares:
                self._shares.remove(in_place_of)
                share.held = in_place_of.taken
            self._shares.append(share)
            self._divide()

    def leave(self, share: Share) -> None:
        with self._lock:
            if share in self._shares:
                self._shares.remove(share)
                self._divide()

    def assume_shown(self, left_milliamps: Mapping[str, float]) -> None:
        """After a restart, the LEDs show what they were left with, or else their fair share."""
        with self._lock:
            for share in self._shares:
                share.held = left_milliamps.get(share.name, min(share.fair, share.ample))

    def expect(self, share: Share, consumption: Consumption) -> None:
        """Note what a chain will ask for once it can draw."""
        with self._lock:
            if consumption != share.consumption:
                share.consumption = consumption
                self._divide()

    def claim(self, share: Share, consumption: Consumption) -> float:
        """What the dies of the chain's next frame may draw."""
        with self._lock:
            share.asked = False
            if share not in self._shares:
                return share.held * _KEPT
            if consumption != share.consumption or share.frozen:
                share.consumption, share.frozen = consumption, False
                self._divide(ask=False)
            share.granted = share.reserved = self._available(share, self._taken())
            return share.granted

    def send(self, share: Share, milliamps: float) -> None:
        """A frame is about to go out. Until `shown`, the LEDs may show it or an earlier one."""
        with self._lock:
            share.held, share.sending, share.reserved = max(share.held, milliamps), milliamps, 0.0
            self._ask_to_redraw()

    def shown(self, share: Share) -> None:
        """The last frame has reached the LEDs."""
        if share.sending is not None or share.frozen:
            with self._lock:
                if share.sending is not None:
                    share.held, share.sending = share.sending, None
                if share.frozen:
                    share.frozen = False
                    self._divide(ask=False)
                self._ask_to_redraw()

    def freeze(self, share: Share) -> None:
        """The chain keeps what it holds, and the others divide the rest, until it draws again."""
        with self._lock:
            share.frozen, share.reserved = True, 0.0
            self._divide()

    def power_was_cut(self) -> None:
        """No LED shows anything now, not even those of a chain that is offline."""
        with self._lock:
            for share in self._shares:
                share.held, share.sending, share.frozen = 0.0, None, False
            self._divide()

    def why_starved(self, share: Share) -> str | None:
        """Why a lit chain's share does not keep all its LEDs lit, if it does not."""
        with self._lock:
            if (
                share.frozen
                or not share.consumption.demand
                or share.fair >= share.consumption.dimmest
            ):
                return None
            keepers = [other.name for other in self._shares if other.frozen and other.held]
        if keepers:
            return f"the LEDs of {', '.join(keepers)} (offline) may still be drawing all of it"
        return "it is not enough for the number of LEDs that were found"

    def _divide(self, *, ask: bool = True) -> None:
        self._pool = self._max_milliamps - math.fsum(
            share.consumption.idle for share in self._shares
        )
        kept = math.fsum(share.held for share in self._shares if share.frozen)
        live = [share for share in self._shares if not share.frozen]
        parts = divide(max(0.0, self._pool - kept), [share.consumption for share in live])
        for share, part in zip(live, parts, strict=True):
            share.fair = part
        if ask:
            self._ask_to_redraw()

    def _taken(self) -> float:
        return 0.0 if self._pool == math.inf else math.fsum(share.taken for share in self._shares)

    def _available(self, share: Share, taken: float) -> float:
        """It may always keep what it holds, so that a lowered limit blinks nothing."""
        if self._pool == math.inf:
            return share.fair
        return min(share.fair, max(share.held * _KEPT, self._pool - (taken - share.taken)))

    def _ask_to_redraw(self) -> None:
        taken = self._taken()
        for share in self._shares:
            if share.frozen or share.asked:
                continue
            available = self._available(share, taken)
            differs = not math.isclose(available, share.granted, rel_tol=1e-9)
            if differs and min(available, share.granted) < share.ample:
                share.asked = True
                share.redraw()
