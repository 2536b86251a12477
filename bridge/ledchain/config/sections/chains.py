"""Reads the `chains` section, and checks that no id, device or port is used twice."""

import math
import os
from collections.abc import Collection
from functools import partial

from ledchain.board.advice import second_timed_strip
from ledchain.config.model import (
    ChainConfig,
    IseledConfig,
    SerialConfig,
    SpiConfig,
)
from ledchain.config.parsing.kinds import AT_START, StartSetting
from ledchain.config.parsing.part import parse_count, read_part
from ledchain.config.parsing.section import Section
from ledchain.config.parsing.values import choice, line
from ledchain.config.sections.bus import read_bus
from ledchain.config.sections.ddp import check_node
from ledchain.config.sections.header import timed_leds
from ledchain.config.sections.keys import CHAIN_HINTS, CHAIN_KEYS
from ledchain.config.sections.likely_mistakes import warn_of_chain_mistakes
from ledchain.config.sections.segments import check_dim_to_warm, read_segments
from ledchain.config.settings import keys_of, read
from ledchain.config.streams import Listener, clash, read_realtime
from ledchain.parts import Gain, Part, Protocol
from ledchain.util.hosting import advice
from ledchain.util.names import entity_key, name_from_id

MAX_CHAINS = 64


def read_chains(
    section: Section, power_on: StartSetting, supply_ids: Collection[str] = ()
) -> tuple[ChainConfig, ...]:
    """Read every chain. `power_on` is the default, and `supply_ids` are the defined supplies."""
    if not section:
        example = "add one, as in `shelf: {part: sk9822, leds: 60, spi: /dev/spidev0.0}`"
        step = advice("`ledchain init` writes a first config", docker=example, app=example)
        raise section.error(None, f"no chain is given: {step}")
    if len(section) > MAX_CHAINS:
        raise section.error(None, f"a bridge has at most {MAX_CHAINS} chains")
    if "part" in section and not section.has_section("part"):
        raise section.error("part", "a chain's keys go under its id, such as `shelf:`")
    in_use = _InUse()
    chains = []
    for id, chain in section.by_id():
        in_use.add_id(id, chain)
        chains.append(_read_chain(id, chain, power_on, in_use, supply_ids))
        in_use.add_connections(chains[-1], chain)
        check_node(chains[-1], chains[:-1], chain)
    return tuple(chains)


class _InUse:
    """Records the ids, devices and ports in use, and refuses a second use of any of them."""

    def __init__(self) -> None:
        self._ids: dict[str, str] = {}
        self._devices: dict[str, str] = {}
        self._listeners: list[tuple[Listener, str]] = []

    def add_id(self, id: str, section: Section) -> None:
        if other := self._ids.get(entity_key(id)):
            raise section.error(None, id_clash(id, other))
        self._ids[entity_key(id)] = id

    def add_connections(self, chain: ChainConfig, section: Section) -> None:
        if isinstance(chain.bus, SpiConfig | SerialConfig):
            other = self._devices.setdefault(os.path.realpath(chain.bus.device), chain.id)
            if other != chain.id:
                bus = section.section("spi" if section.is_on("spi") else "serial", "device")
                problem = f"chain {other} uses it too: for two lights on one chain, use segments"
                if leds := isinstance(chain.bus, SpiConfig) and timed_leds(chain.part):
                    problem += f". Up to the Pi 4, only SPI0 can time {leds}. For a second strip, "
                    problem += second_timed_strip(leds)
                raise bus.error("device", problem)
        for listener in chain.realtime.listeners if chain.realtime else ():
            for earlier, owner in self._listeners:
                if clash(listener, earlier):
                    problem = f"chain {owner} uses port {listener.port} too: choose another"
                    raise (
                        section.section("realtime")
                        .section(listener.protocol)
                        .error("port", problem)
                    )
            self._listeners.append((listener, chain.id))


def id_clash(id: str, other: str) -> str:
    """Return the error message for an id that gives the same entity id as `other`."""
    if id == other:
        return f"the id {id} is already in use: every chain and segment needs its own"
    return f"{id} and {other} would be one entity in Home Assistant: choose another id"


def _read_chain(
    id: str,
    chain: Section,
    power_on: StartSetting,
    in_use: _InUse,
    supply_ids: Collection[str],
) -> ChainConfig:
    chain.only(*CHAIN_KEYS, hints=CHAIN_HINTS)
    part = read_part(chain)
    leds = chain.need("leds", partial(parse_count, part), "60")
    bus = read_bus(chain, part, leds)
    if leds is None and not getattr(bus, "readback", False):
        raise chain.error("leds", "auto needs `readback: true` on the bus, or give the number")
    if "end_frame" in chain and part.protocol not in (Protocol.WURTH, Protocol.HD108):
        raise chain.error("end_frame", "is for Würth and HD108 parts only: remove it")
    power_on = AT_START.get(chain, "power_on", power_on)
    usual = {
        "name": name_from_id(id),
        "volts": part.usual_volts,
        "gain": part.gain is Gain.CURRENT and not (chain.is_on("serial") or chain.is_on("ddp")),
    }
    config = read(
        chain,
        ChainConfig,
        usual,
        id=id,
        part=part,
        leds=leds,
        bus=bus,
        power_on=power_on,
        supply=_read_supply(chain, supply_ids),
        iseled=_read_iseled(chain, part),
        realtime=read_realtime(chain.section("realtime")) if chain.is_on("realtime") else None,
        segments=read_segments(chain.section("segments"), leds, power_on, in_use.add_id),
    )
    if config.use_gain and chain.is_on("serial"):
        raise chain.error("gain", "a serial controller takes no gain: remove it")
    if config.use_gain and chain.is_on("ddp"):
        raise chain.error("gain", "DDP carries no gain: remove it")
    if config.use_gain and part.gain is Gain.NONE:
        raise chain.error("gain", f"{part.id} has no gain to vary: remove it")
    if problem := why_limit_is_too_low(config, leds or 1):
        raise chain.error("max_milliamps", problem)
    check_dim_to_warm(chain, config)
    warn_of_chain_mistakes(chain, config)
    return config


def why_limit_is_too_low(chain: ChainConfig, leds: int) -> str | None:
    """Return an error message if `max_milliamps` is too low to light that many LEDs at all."""
    part = chain.part_for_limits
    least = leds * (part.idle_milliamps + part.lit_milliamps / chain.steps)
    if chain.max_milliamps is None or chain.max_milliamps >= least:
        return None
    return (
        f"the LEDs draw {math.ceil(least)} mA at their dimmest white, "
        "idle current included: allow at least that (1 A is 1000 mA)"
    )


def _read_supply(chain: Section, supply_ids: Collection[str]) -> str | None:
    if "supply" in chain and not supply_ids:
        problem = "no supply is defined: add one, as in `supplies: {main: {max_milliamps: 8A}}`"
        raise chain.error("supply", problem)
    return chain.get("supply", choice(supply_ids), None)


def _read_iseled(chain: Section, part: Part) -> IseledConfig:
    for key in keys_of(IseledConfig):
        if key in chain and part.protocol is not Protocol.ISELED:
            raise chain.error(key, "is for ISELED parts only: remove it")
    for key in ("phase_shift", "temperature_compensation"):
        if key in chain and "profile" not in chain:
            raise chain.error(key, "its bit is unpublished: give a profile, or set init_word")
    simulated = chain.get("profile", line, "").lower() == "virtual"
    if simulated and not chain.is_on("virtual"):
        raise chain.error(
            "profile", "the virtual profile's codes are made up, so real LEDs must never get them"
        )
    profile = "virtual" if simulated else chain.get("profile", chain.file, None)
    return read(chain, IseledConfig, profile=profile)
