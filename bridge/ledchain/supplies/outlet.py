"""A chain's connection to its supply: all that its worker needs of the budget and the relay."""

import math
import time
from collections.abc import Callable
from contextlib import suppress

from ledchain.config.model import ChainConfig, SupplyConfig
from ledchain.config.supplies import dimmest_milliamps, idle_milliamps
from ledchain.drivers.base import Driver
from ledchain.errors import BusError
from ledchain.supplies import wires
from ledchain.supplies.budget import Budget, Consumption, Share
from ledchain.supplies.relay import Consumer, Relay
from ledchain.supplies.switches import PlugMessages

# After `on_seconds`, for a slow supply to rise or a controller to appear on USB.
_GRACE_SECONDS = 10.0
_ZONE_GRACE_SECONDS = 2.0  # of those, how long a zone's other chains wait too


class Supply:
    """A running power supply."""

    def __init__(
        self, config: SupplyConfig, messages: PlugMessages, on_change: Callable[[], None]
    ) -> None:
        self.budget = Budget()
        self.relay = Relay(config, messages, on_change)
        self.configure(config)

    @property
    def config(self) -> SupplyConfig:
        return self.relay.config

    @property
    def powered(self) -> bool | None:
        """Whether it is switched on and has had time to rise. None while its switch fails."""
        return None if self.relay.problem else self.relay.phase in ("on", "stopping")

    def configure(self, config: SupplyConfig) -> None:
        self.budget.set_limit(config.max_milliamps)
        self.relay.configure(config)


def consumption_of(chain: ChainConfig, leds: int, demand_milliamps: float) -> Consumption:
    return Consumption(
        idle_milliamps(chain, leds), demand_milliamps, dimmest_milliamps(chain, leds)
    )


class Outlet:
    """One chain's share of a supply, and its hold on the power. Its worker makes the calls."""

    def __init__(self, supply: Supply, share: Share, consumer: Consumer) -> None:
        self.supply = supply
        self.share = share
        self.clock = consumer.clock
        self.retired = False  # a reload has replaced or removed the chain
        self.stale = False  # set from outside: `settled` waits for a new frame
        self._consumer = consumer
        self._budget, self._relay = supply.budget, supply.relay
        self._drawing = self._held = False
        self._frame_needs_power = consumer.needs
        self._deaf_until = -math.inf
        self._sized_for: tuple[ChainConfig, int] | None = None
        self._when_dark = share.consumption

    @property
    def is_on(self) -> bool:
        return self._relay.phase == "on"

    @property
    def is_going_or_gone(self) -> bool:
        return self._relay.phase in ("stopping", "off")

    @property
    def is_up(self) -> bool:
        """Whether the wait for power, and for the LEDs to start, is over."""
        return self.clock.running

    @property
    def settled(self) -> bool:
        """Whether the LEDs show the last frame with the share that is theirs, or never will."""
        share = self.share
        if self.is_up:
            busy = share.asked or share.sending is not None
        else:
            busy = self._consumer.needs or bool(share.held and not self.is_going_or_gone)
        return share.frozen or not (self.stale or self._drawing or busy)

    def seconds_to_power(self, chain: ChainConfig) -> float:
        """How much longer coming up may take before others stop waiting for it."""
        relay = self._relay.config.relay
        if self.is_up or not relay or self._relay.problem:
            return 0.0
        seconds = relay.on_seconds + wires.deaf_seconds(chain) + _ZONE_GRACE_SECONDS
        if self.is_going_or_gone:
            return seconds
        return max(0.0, self._relay.needed_at + seconds - time.monotonic())

    def health(self) -> dict[str, bool | None]:
        """What the chain's health says of its supply."""
        if not self.supply.config.relay:
            return {}
        powered = self.supply.powered
        unknown = powered is None and not self.is_on  # it should be off, and may not be
        return {"powered": powered} | dict.fromkeys(("milliamps", "watts") if unknown else ())

    def why_starved(self) -> str | None:
        reason = self._budget.why_starved(self.share)
        return reason and f"max_milliamps of supply {self.supply.config.id} is too low: {reason}"

    def begin_frame(self) -> None:
        """`expect` follows for a frame that is only looked at, or else `claim` and `send`."""
        self._drawing, self.stale = True, False

    def expect(
        self, chain: ChainConfig, leds: int, demand_milliamps: float, needs_power: bool
    ) -> None:
        self._budget.expect(self.share, self._consumption(chain, leds, demand_milliamps))
        self._end_frame(needs_power)

    def claim(self, chain: ChainConfig, leds: int, demand_milliamps: float) -> float:
        """What the dies of this frame may draw."""
        return self._budget.claim(self.share, self._consumption(chain, leds, demand_milliamps))

    def send(self, milliamps: float, needs_power: bool) -> None:
        self._budget.send(self.share, milliamps)
        self._end_frame(needs_power)

    def hold_power(self, held: bool) -> None:
        """Ask for power although the frame needs none, as for a request to the LEDs."""
        self._held = held
        self._relay.need(self._consumer, held or self._frame_needs_power)

    def take_power(self) -> bool:
        return self._relay.take(self._consumer)

    def opened(self, chain: ChainConfig) -> None:
        self._deaf_until = time.monotonic() + wires.deaf_seconds(chain)

    def follow(self, chain: ChainConfig, driver: Driver, tended_at: float) -> float:
        """Note whether the frame has reached the LEDs, and they are up. Returns when to again."""
        is_deaf = tended_at < self._deaf_until
        if not is_deaf and driver.trusted and not driver.owes_frame:
            self._budget.shown(self.share)
        if not self.is_up:
            if (is_deaf or driver.is_starting) and tended_at < (end := self._grace_ends(chain)):
                return self._deaf_until if is_deaf else end
            self._relay.run_clock(self._consumer)
        return self._deaf_until if is_deaf else math.inf

    def may_be_booting(self, chain: ChainConfig) -> bool:
        """Whether a device that fails may be a controller which has only just got its power."""
        waiting = wires.has_controller(chain) and not self.is_up
        return waiting and time.monotonic() < self._grace_ends(chain)

    def freeze(self) -> None:
        """The chain is stuck: it keeps what it holds, and the others divide the rest."""
        self._budget.freeze(self.share)

    def fail(self) -> None:
        """The chain is offline, so its lights wait no longer."""
        self.freeze()
        self.hold_power(False)
        self._relay.run_clock(self._consumer)

    def let_go(self, chain: ChainConfig) -> None:
        """Leave the data lines low, and let the relay cut the power."""
        try:
            wires.rest_low(chain)
        finally:
            self._relay.let_go(self._consumer)

    def finish(self, chain: ChainConfig) -> None:
        """The worker has ended. Unless the chain is gone, its LEDs shine on."""
        if self.retired:
            self._budget.leave(self.share)
            self._relay.remove(self._consumer)
        elif self.supply.config.relay and not self._consumer.needs:
            with suppress(BusError):
                self.let_go(chain)

    def _end_frame(self, needs_power: bool) -> None:
        if not needs_power:
            self.clock.rest()
        self._frame_needs_power = needs_power
        self.hold_power(self._held)
        self._drawing = False

    def _grace_ends(self, chain: ChainConfig) -> float:
        since = self._relay.on_since if self.is_on else time.monotonic()
        return since + _GRACE_SECONDS + wires.deaf_seconds(chain)

    def _consumption(self, chain: ChainConfig, leds: int, demand_milliamps: float) -> Consumption:
        if self._sized_for != (chain, leds):
            self._sized_for, self._when_dark = (chain, leds), consumption_of(chain, leds, 0.0)
        return Consumption(self._when_dark.idle, demand_milliamps, self._when_dark.dimmest)
