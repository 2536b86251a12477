"""Reads the `chains` section, and checks that no id, device or port is used twice."""

import math
import os
import re
from collections.abc import Collection
from functools import partial
from typing import get_args

from ledchain.board.advice import second_timed_strip
from ledchain.config.model import (
    ChainConfig,
    Currents,
    Dimming,
    EndFrame,
    IseledConfig,
    PowerOn,
    PresetAtStart,
    SpiConfig,
    VirtualConfig,
)
from ledchain.config.parsing.names import entity_key, name_from_id, parse_name
from ledchain.config.parsing.section import Section, choice, flag, integer, line, number
from ledchain.config.parsing.values import for_key
from ledchain.config.sections.bus import (
    ISELED_MIN_HZ,
    MIN_SPEED_HZ,
    SECOND_INIT,
    VIRTUAL_AUTO_LEDS,
    parse_device,
    read_bus,
)
from ledchain.config.sections.header import timed_leds
from ledchain.config.sections.keys import CHAIN_HINTS, CHAIN_KEYS, ISELED_KEYS
from ledchain.config.sections.likely_mistakes import warn_of_chain_mistakes
from ledchain.config.sections.part import max_leds, parse_count, parse_part_id, read_part
from ledchain.config.sections.power_on import POWER_ON, read_power_on
from ledchain.config.sections.realtime import Listener, clash, read_realtime
from ledchain.config.sections.segments import (
    MAX_SEGMENTS,
    overlap,
    read_segments,
    read_white_balance,
)
from ledchain.light.optics import MAX_KELVIN, MIN_KELVIN
from ledchain.parts import Gain, Part, Protocol
from ledchain.util.hosting import advice

__all__ = [
    "CHAIN_KEYS",
    "ISELED_MIN_HZ",
    "MAX_CHAINS",
    "MAX_SEGMENTS",
    "MIN_SPEED_HZ",
    "POWER_ON",
    "VIRTUAL_AUTO_LEDS",
    "id_clash",
    "max_leds",
    "overlap",
    "parse_count",
    "parse_device",
    "parse_part_id",
    "read_chains",
    "why_limit_is_too_low",
]

MAX_CHAINS = 64


def read_chains(
    section: Section, power_on: PowerOn | PresetAtStart, supply_ids: Collection[str] = ()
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
        if not isinstance(chain.bus, VirtualConfig):
            other = self._devices.setdefault(os.path.realpath(chain.bus.device), chain.id)
            if other != chain.id:
                bus = section.section("spi" if section.is_on("spi") else "serial", "device")
                problem = f"chain {other} uses it too: for two lights on one chain, use segments"
                if leds := isinstance(chain.bus, SpiConfig) and timed_leds(chain.part):
                    problem += f". Up to the Pi 4, only SPI0 can time {leds}. For a second strip, "
                    problem += second_timed_strip(leds)
                raise bus.error("device", problem)
        for key in ("ddp", "e131"):
            if listener := getattr(chain.realtime, key, None):
                for earlier, owner in self._listeners:
                    if clash(listener, earlier):
                        problem = f"chain {owner} uses port {listener.port} too: choose another"
                        raise section.section("realtime").section(key).error("port", problem)
                self._listeners.append((listener, chain.id))


def id_clash(id: str, other: str) -> str:
    """Return the error message for an id that gives the same entity id as `other`."""
    if id == other:
        return f"the id {id} is already in use: every chain and segment needs its own"
    return f"{id} and {other} would be one entity in Home Assistant: choose another id"


def _read_chain(
    id: str,
    chain: Section,
    power_on: PowerOn | PresetAtStart,
    in_use: _InUse,
    supply_ids: Collection[str],
) -> ChainConfig:
    chain.only(*CHAIN_KEYS, hints=CHAIN_HINTS)
    part = read_part(chain)
    leds = chain.need("leds", partial(parse_count, part), "60")
    bus = read_bus(chain, part, leds)
    if leds is None and not getattr(bus, "readback", False):
        raise chain.error("leds", "auto needs `readback: true` on the bus, or give the number")
    power_on = read_power_on(chain, power_on)
    config = ChainConfig(
        id=id,
        name=chain.get("name", parse_name, name_from_id(id)),
        part=part,
        hidden=chain.get("hidden", flag, False),
        leds=leds,
        bus=bus,
        use_gain=_read_gain(chain, part),
        end_frame=_read_end_frame(chain, part),
        white_balance=read_white_balance(chain),
        supply=_read_supply(chain, supply_ids),
        dither=chain.get("dither", flag, ChainConfig.dither),
        dimming=chain.get("dimming", choice(get_args(Dimming)), ChainConfig.dimming),
        max_milliamps=chain.get("max_milliamps", number(1, 10_000_000), None),
        currents=chain.get("currents", choice(get_args(Currents)), ChainConfig.currents),
        volts=chain.get("volts", number(1, 60), part.usual_volts),
        fps=chain.get("fps", number(1, 1000), ChainConfig.fps),
        transition=chain.get("transition", number(0, 86_400), ChainConfig.transition),
        power_on=power_on,
        initial_kelvin=chain.get("initial_kelvin", _parse_kelvin, None),
        iseled=_read_iseled(chain, part),
        realtime=read_realtime(chain.section("realtime")) if chain.is_on("realtime") else None,
        segments=read_segments(chain.section("segments"), leds, power_on, in_use.add_id),
    )
    if problem := why_limit_is_too_low(config, leds or 1):
        raise chain.error("max_milliamps", problem)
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


def _parse_kelvin(text: str) -> int:
    return for_key("color_temp", integer(MIN_KELVIN, MAX_KELVIN, "it is in kelvin"))(text)


def _read_gain(chain: Section, part: Part) -> bool:
    serial = chain.is_on("serial")
    wanted = chain.get("gain", flag, part.gain is Gain.CURRENT and not serial)
    if wanted and serial:
        raise chain.error("gain", "a serial controller takes no gain: remove it")
    if wanted and part.gain is Gain.NONE:
        raise chain.error("gain", f"{part.id} has no gain to vary: remove it")
    return wanted


def _read_end_frame(chain: Section, part: Part) -> EndFrame:
    if "end_frame" in chain and part.protocol not in (Protocol.WURTH, Protocol.HD108):
        raise chain.error("end_frame", "is for Würth and HD108 parts only: remove it")
    return chain.get("end_frame", choice(get_args(EndFrame)), ChainConfig.end_frame)


def _read_supply(chain: Section, supply_ids: Collection[str]) -> str | None:
    if "supply" in chain and not supply_ids:
        problem = "no supply is defined: add one, as in `supplies: {main: {max_milliamps: 8A}}`"
        raise chain.error("supply", problem)
    return chain.get("supply", choice(supply_ids), None)


def _read_iseled(chain: Section, part: Part) -> IseledConfig:
    default = IseledConfig()
    for key in ISELED_KEYS:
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
    return IseledConfig(
        init_word=chain.get("init_word", _parse_init_word, default.init_word),
        profile="virtual" if simulated else chain.get("profile", chain.file, None),
        phase_shift=chain.get("phase_shift", flag, None),
        temperature_compensation=chain.get("temperature_compensation", flag, None),
        max_celsius=chain.get("max_celsius", number(0, 150), default.max_celsius),
        health_seconds=chain.get("health_seconds", number(0.01, 86_400), default.health_seconds),
        second_init=chain.get("second_init", SECOND_INIT, None),
        slowest_bit_ns=chain.get("slowest_bit_ns", integer(350, 800, "in nanoseconds"), None),
    )


def _parse_init_word(text: str) -> int:
    if re.fullmatch(r"0+[1-9][0-9]+", text.strip()):
        raise ValueError("could be decimal or hexadecimal: write it as in 0x000005")
    return integer(0, 0xFFFFFF)(text)
