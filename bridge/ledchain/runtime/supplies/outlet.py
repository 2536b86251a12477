"""Where a chain's worker gets its power: an `Outlet` of a supply, or else `ALWAYS_ON`."""

import math
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from ledchain.board.board import Board
from ledchain.board.wiring import Wiring
from ledchain.config.model import ChainConfig, DdpBusConfig, SerialConfig, SpiConfig, SupplyConfig
from ledchain.config.sections.header import strip_of
from ledchain.config.sections.supplies import dimmest_milliamps, idle_milliamps
from ledchain.hardware.buses.spi import SpiBus
from ledchain.hardware.drivers.base import Driver
from ledchain.runtime.supplies.budget import Budget, Consumption, Share
from ledchain.runtime.supplies.relay import Consumer, LightClock, Relay
from ledchain.runtime.supplies.switches import PlugMessages
from ledchain.util import clock
from ledchain.util.errors import BusError, LedchainError, TimingError

# Extra time after `on_seconds`, for a slow supply to start or a controller to appear on USB.
_GRACE_SECONDS = 10.0
_ZONE_GRACE_SECONDS = 2.0  # how much of that time a zone's other chains also wait
_TURN_SECONDS, _TURN_POLL_SECONDS = 0.5, 0.002  # a first frame's wait for those of other chains

_LOW = bytes(4)  # zeros light no LED, and are not an ISELED instruction


class Supply:
    """A running power supply: its current budget and its relay."""

    def __init__(
        self, config: SupplyConfig, messages: PlugMessages, on_change: Callable[[], None]
    ) -> None:
        self.budget = Budget()
        self.on_change = on_change
        self.relay = Relay(config, messages, on_change)
        self.configure(config)

    @property
    def config(self) -> SupplyConfig:
        return self.relay.config

    @property
    def powered(self) -> bool | None:
        """Whether the supply is on and past its `on_seconds`. None while its switch fails."""
        return None if self.relay.problem else self.relay.phase in ("on", "stopping")

    def configure(self, config: SupplyConfig) -> None:
        self.budget.set_limit(config.max_milliamps)
        self.relay.configure(config)

    def how_to_end_reserves(self) -> str:
        """Return the steps that free the current kept for LEDs that the bridge cannot reach."""
        if self.config.relay:
            return "turn all the supply's lights off until its relay has cut the power"
        return (
            "make sure that those LEDs are dark or unplugged, turn the supply's lights off, reload "
            "or restart the bridge once without the supply's max_milliamps, and put that back"
        )


def consumption_of(chain: ChainConfig, leds: int, demand_milliamps: float) -> Consumption:
    """Return what a chain of that many LEDs needs for a frame with this demand."""
    return Consumption(
        idle_milliamps(chain, leds), demand_milliamps, dimmest_milliamps(chain, leds)
    )


class Need(NamedTuple):
    """What a frame needs of a supply. It is worked out only if an outlet asks."""

    chain: ChainConfig
    leds: int  # that draw idle current
    demand_milliamps: float
    needs_power: bool
    level: float | None = None  # as in `Consumption`


class Outlet:
    """One chain's connection to a supply: its share of the budget, and its need for power.

    The chain's worker thread makes the calls that change it.
    """

    def __init__(self, supply: Supply, share: Share, consumer: Consumer) -> None:
        self.supply = supply
        self.share = share
        self.clock = consumer.clock
        self.retired = False  # a reload has replaced or removed the chain
        self.wipe: Callable[[], None] | None = None  # turns off LEDs beyond a shortened chain's end
        self.stale = False  # set this to make `settled` wait for a new frame
        self._consumer = consumer
        self._budget, self._relay = supply.budget, supply.relay
        self._drawing = self._held = False
        self._frame_needs_power = consumer.needs
        self._resetting_until = -math.inf
        self._sized_for: tuple[ChainConfig, int] | None = None
        self._when_dark = share.consumption

    @property
    def is_on(self) -> bool:
        return self._relay.phase == "on"

    @property
    def is_off_or_stopping(self) -> bool:
        """Whether the power is off or about to be switched off."""
        return self._relay.phase in ("stopping", "off")

    @property
    def is_up(self) -> bool:
        """Whether the power is on and the wait for the LEDs to start is over."""
        return self.clock.running

    @property
    def wants_frame(self) -> bool:
        """Whether the chain's share has changed enough to need a new frame."""
        return self.share.asked

    @property
    def settled(self) -> bool:
        """Whether the LEDs show the last frame at their final share, or the chain is frozen."""
        share = self.share
        if self.is_up:
            busy = share.asked or share.sending is not None
        else:
            busy = self._consumer.needs or bool(share.held and not self.is_off_or_stopping)
        return share.frozen or not (self.stale or self._drawing or busy)

    def seconds_to_power(self, chain: ChainConfig) -> float:
        """Return how much longer a zone's other chains should wait for this one to power up."""
        relay = self._relay.config.relay
        if self.is_up or not relay or self._relay.problem:
            return 0.0
        seconds = relay.on_seconds + startup_seconds(chain) + _ZONE_GRACE_SECONDS
        if self.is_off_or_stopping:
            return seconds
        return max(0.0, self._relay.needed_at + seconds - clock.monotonic())

    def health(self) -> dict[str, bool | None]:
        """Return the supply's fields of the chain's health payload."""
        if not self.supply.config.relay:
            return {}
        powered = self.supply.powered
        unknown = powered is None and not self.is_on  # the switch failed, so it may still be on
        return {"powered": powered} | dict.fromkeys(("milliamps", "watts") if unknown else ())

    def why_starved(self) -> str | None:
        """Return a message if the supply's limit is too low to light all of the chain's LEDs."""
        reason = self._budget.why_starved(self.share)
        if reason and self._budget.has_reserves:
            reason += f". Bring that chain back, or {self.supply.how_to_end_reserves()}"
        return reason and f"max_milliamps of supply {self.supply.config.id} is too low: {reason}"

    def foresee(self, render: Callable[[], Need]) -> None:
        """Have a frame rendered that is not sent, to learn what the chain needs."""
        self.begin_frame()
        self.expect(*render())

    def begin_frame(self) -> None:
        """Start a frame. Follow with `grant` and `send`, or with `expect` if it is not sent."""
        self._drawing, self.stale = True, False

    def grant(self, measure: Callable[[], Need]) -> float:
        """Have the frame measured, and `claim` its current."""
        chain, leds, demand_milliamps, _, level = measure()
        return self.claim(chain, leds, demand_milliamps, level)

    def expect(
        self,
        chain: ChainConfig,
        leds: int,
        demand_milliamps: float,
        needs_power: bool,
        level: float | None = None,
    ) -> None:
        """Finish a frame that is not sent, and record the current and power that it needs."""
        self._budget.expect(self.share, self._consumption(chain, leds, demand_milliamps, level))
        self._end_frame(needs_power)

    def claim(
        self, chain: ChainConfig, leds: int, demand_milliamps: float, level: float | None = None
    ) -> float:
        """Reserve and return the current that this frame may draw, beyond idle."""
        return self._budget.claim(
            self.share, self._consumption(chain, leds, demand_milliamps, level)
        )

    def send(self, milliamps: float, needs_power: bool) -> None:
        """Finish a frame that is about to be sent, and record its current."""
        self._budget.send(self.share, milliamps)
        if milliamps > self.share.recorded:  # back from being offline: the record must know first
            self.supply.on_change()
            deadline = clock.monotonic() + _TURN_SECONDS
            while milliamps > self.share.recorded and clock.monotonic() < deadline:
                clock.sleep(_TURN_POLL_SECONDS)
            self.share.recorded = math.inf  # a disk that is stuck must not slow every frame
        self._end_frame(needs_power)

    def hold_power(self, held: bool) -> None:
        """Start or stop asking for power even while dark, as a request to the LEDs needs."""
        self._held = held
        self._relay.need(self._consumer, held or self._frame_needs_power)

    def take_power(self) -> bool:
        """Return whether the power is on. If so, it stays on until `release_power`."""
        return self._relay.take(self._consumer)

    def opened(self, chain: ChainConfig) -> None:
        """Prepare for the first frame. Opening the device has reset a serial controller."""
        now = clock.monotonic()
        self._resetting_until = now + startup_seconds(chain)
        if self.wipe:
            with suppress(LedchainError):  # the chain's own frame reports a device that fails
                self.wipe()
                self.wipe = None
        while self._budget.should_wait(self.share) and clock.monotonic() < now + _TURN_SECONDS:
            clock.sleep(_TURN_POLL_SECONDS)

    def went_dark(self) -> None:
        """Record that the LEDs of a chain that a reload removed have been turned off."""
        self._budget.send(self.share, 0.0)
        self._budget.shown(self.share)

    def follow(self, chain: ChainConfig, driver: Driver, tended_at: float) -> float:
        """Tell the budget once the frame is shown, and resume the clock once the LEDs are up.

        Returns the monotonic time at which to call again.
        """
        is_resetting = tended_at < self._resetting_until
        if not is_resetting and driver.trusted and not driver.owes_frame:
            self._budget.shown(self.share)
        if not self.is_up:
            if (is_resetting or driver.is_starting) and tended_at < (
                end := self._grace_ends(chain)
            ):
                return self._resetting_until if is_resetting else end
            self._relay.run_clock(self._consumer)
        return self._resetting_until if is_resetting else math.inf

    def may_be_booting(self, chain: ChainConfig) -> bool:
        """Whether a device error may only mean that a controller is still starting up."""
        if isinstance(chain.bus, DdpBusConfig):  # it counts as up at once, since it never answers
            waiting = self.supply.config.relay is not None
        else:
            waiting = has_controller(chain) and not self.is_up
        return waiting and clock.monotonic() < self._grace_ends(chain)

    def freeze(self) -> None:
        """Fix a stuck chain's share at what it holds. The other chains divide the rest."""
        was_frozen = self.share.frozen
        self._budget.freeze(self.share)
        if not was_frozen:
            self.supply.on_change()

    def fail(self) -> None:
        """Handle the chain going offline: freeze its share, and stop pausing its fades."""
        self.freeze()
        self.hold_power(False)
        self._relay.run_clock(self._consumer)

    def release_power(self, chain: ChainConfig) -> None:
        """Drive the data lines low, and allow the relay to cut the power."""
        try:
            drive_lines_low(chain)
        finally:
            self._relay.release_power(self._consumer)

    def finish(self, chain: ChainConfig) -> None:
        """Clean up after the worker has ended.

        A chain that a reload removed gives up its share, unless it leaves lit LEDs to no one. Any
        other keeps it, as its LEDs stay as they are, and lets go of the power only if it is dark.
        """
        if self.retired:
            if self.share.held and not self.share.has_chain:
                self.freeze()
            else:
                self._budget.leave(self.share)
            self._relay.remove(self._consumer)
        elif self.supply.config.relay and not self._consumer.needs:
            with suppress(BusError):
                self.release_power(chain)

    def _end_frame(self, needs_power: bool) -> None:
        if not needs_power:
            self.clock.rest()
        self._frame_needs_power = needs_power
        self.hold_power(self._held)
        self._drawing = False

    def _grace_ends(self, chain: ChainConfig) -> float:
        since = self._relay.on_since if self.is_on else clock.monotonic()
        return since + _GRACE_SECONDS + startup_seconds(chain)

    def _consumption(
        self, chain: ChainConfig, leds: int, demand_milliamps: float, level: float | None
    ) -> Consumption:
        if self._sized_for != (chain, leds):
            self._sized_for, self._when_dark = (chain, leds), consumption_of(chain, leds, 0.0)
        return Consumption(self._when_dark.idle, demand_milliamps, self._when_dark.dimmest, level)


class AlwaysOn:
    """The outlet of a chain without a supply: it has no limit, and its clock never pauses.

    It asks for no measurement, so such a chain does not pay for a budget.
    """

    is_on = is_up = True
    is_off_or_stopping = wants_frame = False
    clock = LightClock()

    def take_power(self) -> bool:
        return True

    def grant(self, measure: Callable[[], Need]) -> float:
        return math.inf

    def follow(self, chain: ChainConfig, driver: Driver, tended_at: float) -> float:
        return math.inf

    def may_be_booting(self, chain: ChainConfig) -> bool:
        return False

    def seconds_to_power(self, chain: ChainConfig) -> float:
        return 0.0

    def health(self) -> dict[str, bool | None]:
        return {}

    def why_starved(self) -> str | None:
        return None

    def _ignore(self, *_: object) -> None:
        """There is no budget and no relay to tell."""

    foresee = begin_frame = send = hold_power = release_power = _ignore
    opened = went_dark = freeze = fail = finish = _ignore


ALWAYS_ON = AlwaysOn()
Power = Outlet | AlwaysOn


def drive_lines_low(chain: ChainConfig) -> None:
    """Leave an SPI bus's data and clock low, as a high line would feed unpowered LEDs.

    This sends zeros, because an SPI controller may hold the last bit that it sent. Behind ISELED's
    inverter, a low MOSI leaves the line to its pull-up, which falls with the supply.
    """
    if isinstance(bus := chain.bus, SpiConfig):
        with closing(SpiBus(bus.device, bus.speed_hz)) as spi:
            spi.open()
            spi.transfer(_LOW, bus.speed_hz)
        # A chain that could not be lit must not seem well for as long as its supply is off.
        strip = strip_of(chain, bus)
        if finding := Board.find(Wiring((strip,))).wrong_timing(strip):
            raise TimingError(str(finding))


def has_controller(chain: ChainConfig) -> bool:
    """Whether a serial controller or DDP node drives the chain. The same supply may power it."""
    return isinstance(chain.bus, SerialConfig | DdpBusConfig)


def controller_is_there(chain: ChainConfig) -> bool:
    """Whether the chain has a DDP node, or a serial controller whose port exists right now."""
    if isinstance(chain.bus, SerialConfig):
        return Path(chain.bus.device).exists()
    return has_controller(chain)


def startup_seconds(chain: ChainConfig) -> float:
    """Return how long frames are held back after opening the device, while a controller resets."""
    return chain.bus.reset_seconds if isinstance(chain.bus, SerialConfig) else 0.0
