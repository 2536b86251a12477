"""Divides a supply's current limit among its chains, without I/O or waiting for their frames.

Each chain is *allotted* a part of the limit, according to what all chains demand. It *holds* the
current that its LEDs may be drawing right now. A frame is *granted* its chain's allotment, but no
more than the other chains leave free. So a chain gets brighter only after the others have sent
their dimmer frames, and the total stays within the limit.

All currents are in milliamps. Only `idle` and the limit include the LEDs' idle current.
"""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

# Rounding and dithering raise a frame's current by less than this factor plus `dimmest`.
_ROUNDING_FACTOR = 1.02
# The output stage stays 1e-4 below its grant. This factor lets it repeat the frame that it holds.
_HOLD_FACTOR = (1 + 1e-12) / (1 - 1e-4)
_SOFT_SHARE = 1 / 4  # of a limit: what `soft_limit` allows at any level


class Consumption(NamedTuple):
    """The currents that a chain needs from its supply, in milliamps."""

    idle: float  # with all LEDs dark
    demand: float  # for its present frame, after the chain's own limit
    dimmest: float  # the least that keeps every LED lit
    level: float | None = None  # with `soft_limit`: that of its lights, from 0 to 1


class Share:
    """One chain's part of a budget, in milliamps. Its `Budget` writes the fields."""

    def __init__(
        self, name: str, consumption: Consumption, held: float, redraw: Callable[[], None]
    ) -> None:
        """`redraw` asks the chain to draw a new frame. It must not block."""
        self.name = name
        self.consumption = consumption
        self.held = held
        self.known = True  # if not, `held` is the worst case, and gives no right to that current
        self.has_chain = True  # if not, it stands for LEDs that have left the config
        self.redraw = redraw
        self.allotted = 0.0
        self.granted = 0.0  # to its last frame
        self.reserved = 0.0  # while a frame is being drawn
        self.sending: float | None = None  # of a frame that has not reached the LEDs yet
        self.frozen = False  # the chain is offline or stuck, so it cannot dim
        self.recorded = math.inf  # the most that the record on the disk allows for
        self.asked = False  # `redraw` was called, and the chain has not claimed since

    @property
    def taken(self) -> float:
        """The current that other chains cannot have right now."""
        return max(self.held, self.reserved)

    @property
    def enough(self) -> float:
        """The grant above which the budget has no effect on the chain's frame."""
        demand = self.consumption.demand
        return (
            max(demand, self.held) * _ROUNDING_FACTOR + self.consumption.dimmest if demand else 0.0
        )


def softened(milliamps: float, dimmest: float, level: float) -> float:
    """Return what `soft_limit` allows of a current, to lights at a level from 0 to 1.

    It rises evenly with the level, so light that is held at the limit does too. It does not follow
    the picture, so an effect meets an ordinary limit, and at full level the whole one.
    """
    share = _SOFT_SHARE + (1 - _SOFT_SHARE) * level
    return min(milliamps, dimmest + (milliamps - dimmest) * share)


def divide(milliamps: float, uses: Sequence[Consumption]) -> list[float]:
    """Divide a current among chains: all are dimmed by one factor, but none below its `dimmest`.

    Any surplus is split equally among the lit chains, so a chain that is lit alone gets everything.
    If the current does not even cover every `dimmest`, those are scaled down too.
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
    # As the factor falls, the chains reach their floors in this order.
    lit = [use for use in uses if use.demand]
    lit.sort(key=lambda use: use.dimmest / use.demand, reverse=True)
    factor, free = 0.0, math.fsum(use.demand for use in lit)
    for use in lit:
        factor = milliamps / max(free, use.demand)
        if use.demand * factor >= use.dimmest:
            break
        milliamps, free = milliamps - use.dimmest, free - use.demand
    return [max(use.demand * factor, floor) for use, floor in zip(uses, floors, strict=True)]


def allot(milliamps: float, uses: Sequence[Consumption]) -> list[float]:
    """`divide` a current, but give chains with `soft_limit` their parts of the `softened` one.

    Their highest level counts, so that turning one light up never lowers the total.
    """
    parts, lit = divide(milliamps, uses), [use for use in uses if use.demand]
    if not (levels := [use.level for use in lit if use.level is not None]):
        return parts
    level = max(levels)
    soft_parts = divide(softened(milliamps, math.fsum(use.dimmest for use in lit), level), uses)
    return [
        part if use.level is None else soft_part
        for use, part, soft_part in zip(uses, parts, soft_parts, strict=True)
    ]


class Budget:
    """The current limit of one supply, and its chains' shares. Thread-safe.

    For each frame, a chain calls `claim` before drawing it, `send` before writing it, and `shown`
    once the LEDs have it.
    """

    def __init__(self) -> None:
        self._max_milliamps = math.inf
        self._shares: list[Share] = []
        self._lock = threading.Lock()
        self._pool = math.inf  # the limit minus the idle currents

    def __contains__(self, share: Share) -> bool:
        return share in self._shares

    def set_limit(self, max_milliamps: float | None) -> None:
        """Taking the limit away ends the reserves of offline chains, as the owner's way out."""
        with self._lock:
            if not max_milliamps and self._max_milliamps < math.inf:
                for share in self._shares:
                    if share.frozen:
                        share.held, share.known = 0.0, True
            self._max_milliamps = max_milliamps or math.inf
            self._divide()

    def join(self, share: Share, in_place_of: Share | None = None) -> None:
        """Add a chain's share.

        `in_place_of` is the share of a chain that drove the same LEDs before a reload. The new
        share takes over the current that it holds, and the old chain's last frames get no more than
        that.
        """
        with self._lock:
            if in_place_of in self._shares:
                self._shares.remove(in_place_of)
                share.held = max(share.held, in_place_of.taken)
            self._shares.append(share)
            self._divide()

    def leave(self, share: Share) -> None:
        with self._lock:
            if share in self._shares:
                self._shares.remove(share)
                self._divide()

    def assume_shown(self, saved_milliamps: Mapping[str, float]) -> None:
        """Set what each chain holds: the given current, or else an estimate from its demand."""
        with self._lock:
            for share in self._shares:
                share.held = saved_milliamps.get(share.name, min(share.allotted, share.enough))

    def should_wait(self, share: Share) -> bool:
        """Whether a chain's first frame would be dimmed for a chain that is about to draw its own.

        Of the chains whose LEDs are not known, the one that demands less goes first.
        """
        with self._lock:
            if share.known or share not in self._shares:
                return False
            if self._available(share, self._taken()) >= min(share.allotted, share.enough):
                return False
            turn = share.consumption.demand, share.name
            unknown = (x for x in self._shares if not x.known and not x.frozen)
            return any((x.consumption.demand, x.name) < turn for x in unknown)

    def expect(self, share: Share, consumption: Consumption) -> None:
        """Record what a chain will need, while it cannot send frames yet."""
        with self._lock:
            if consumption != share.consumption:
                share.consumption = consumption
                self._divide()

    def claim(self, share: Share, consumption: Consumption) -> float:
        """Reserve and return the current that the chain's next frame may draw."""
        with self._lock:
            share.asked = False
            if share not in self._shares:
                return share.held * _HOLD_FACTOR if share.known else 0.0
            if consumption != share.consumption or share.frozen:
                share.consumption, share.frozen = consumption, False
                self._divide(ask=False)
            share.granted = share.reserved = self._available(share, self._taken())
            return share.granted

    def send(self, share: Share, milliamps: float) -> None:
        """Record the current of a frame that is about to be sent.

        Until `shown`, the LEDs may show this frame or an earlier one, so the larger current is
        held.
        """
        with self._lock:
            share.held, share.sending, share.reserved = max(share.held, milliamps), milliamps, 0.0
            self._ask_to_redraw()

    def shown(self, share: Share) -> None:
        """Record that the last frame has reached the LEDs, which frees any surplus held."""
        if share.sending is not None or share.frozen:
            with self._lock:
                if share.sending is not None:
                    share.held, share.sending, share.known = share.sending, None, True
                if share.frozen:
                    share.frozen = False
                    self._divide(ask=False)
                self._ask_to_redraw()

    def freeze(self, share: Share) -> None:
        """Fix a chain's share at what it holds until it draws again. The others get the rest."""
        with self._lock:
            share.frozen, share.reserved = True, 0.0
            self._divide()

    def cap_if_frozen(self, share: Share) -> float | None:
        """Return what a frozen share holds, which is all that a crash needs reserved for it."""
        with self._lock:
            if not share.frozen:
                return None
            share.recorded = share.held
            return share.held

    def power_was_cut(self) -> None:
        """Reset what every chain holds, even an offline one, as all LEDs are now dark."""
        with self._lock:
            for share in self._shares:
                share.held, share.sending, share.frozen = 0.0, None, False
                share.known = True
            self._divide()

    @property
    def has_reserves(self) -> bool:
        """Whether current is kept for LEDs that cannot be dimmed."""
        return any(share.frozen and share.held for share in tuple(self._shares))

    def why_starved(self, share: Share) -> str | None:
        """Return why a lit chain's share is too small to light all its LEDs, or None."""
        with self._lock:
            if (
                share.frozen
                or not share.consumption.demand
                or share.allotted >= share.consumption.dimmest
            ):
                return None
            offline = [
                f"{other.name} ({'offline' if other.has_chain else 'no longer in the config'})"
                for other in self._shares
                if other.frozen and other.held
            ]
        if offline:
            return f"the LEDs of {', '.join(offline)} may still be drawing all of it"
        return "it is not enough for the number of LEDs that were found"

    def _divide(self, *, ask: bool = True) -> None:
        self._pool = self._max_milliamps - math.fsum(
            share.consumption.idle for share in self._shares if share.has_chain or share.held
        )
        kept = math.fsum(share.held for share in self._shares if share.frozen)
        live = [share for share in self._shares if not share.frozen]
        parts = allot(max(0.0, self._pool - kept), [share.consumption for share in live])
        for share, part in zip(live, parts, strict=True):
            share.allotted = part
        if ask:
            self._ask_to_redraw()

    def _taken(self) -> float:
        return 0.0 if self._pool == math.inf else math.fsum(share.taken for share in self._shares)

    def _available(self, share: Share, taken: float) -> float:
        """Return what a chain may be granted now.

        It can keep what it is known to show, up to its allotment, so a lower limit causes no blink.
        """
        if self._pool == math.inf:
            return share.allotted
        kept = share.held * _HOLD_FACTOR if share.known else 0.0
        return min(share.allotted, max(kept, self._pool - (taken - share.taken)))

    def _ask_to_redraw(self) -> None:
        """Ask each chain to redraw whose grant would now change enough to affect its frame."""
        taken = self._taken()
        for share in self._shares:
            if share.frozen or share.asked:
                continue
            available = self._available(share, taken)
            differs = not math.isclose(available, share.granted, rel_tol=1e-9)
            if differs and min(available, share.granted) < share.enough:
                share.asked = True
                share.redraw()
