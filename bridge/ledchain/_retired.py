"""Released functions and classes that the product no longer uses. `_released` leads here."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any, TypeVar, get_args

import numpy as np
from msgspec import structs

from ledchain.admin.client.bridge import reach
from ledchain.admin.client.checkup import ANSWER_SECONDS
from ledchain.admin.install.boot_text import Block
from ledchain.admin.install.first_light import report_chains
from ledchain.admin.install.undo import say
from ledchain.admin.setup.spi import chain_findings
from ledchain.board.advice import add_to_config
from ledchain.board.board import Board
from ledchain.board.pi import Pi
from ledchain.board.system import System
from ledchain.board.wiring import Wiring
from ledchain.config import model
from ledchain.config.editing.rewrite import Rewriter
from ledchain.config.editing.saving import Json, read_request
from ledchain.config.model import ChainConfig, Config
from ledchain.config.parsing.kinds import AT_START, WHITE_BALANCE
from ledchain.config.parsing.ranges import indices
from ledchain.config.parsing.section import Entry, Section
from ledchain.config.parsing.values import choice
from ledchain.config.sections.header import strips_of
from ledchain.config.settings import keys_of
from ledchain.light.arguments import Arguments
from ledchain.light.commands.any_light import AnyLight, ChainMembers
from ledchain.light.commands.presets import Preset
from ledchain.light.drawing.canvas import Canvas
from ledchain.light.effects import EFFECTS
from ledchain.light.layout import Indices
from ledchain.light.looks import Moment
from ledchain.light.optics import Optics
from ledchain.light.overlays import Style
from ledchain.light.paintings import PaintedLeds, Painting, cut
from ledchain.light.state import Command, LightState
from ledchain.parts import PARTS
from ledchain.runtime.chain.chain import Chain, moment
from ledchain.runtime.chain.drawing import Drawing
from ledchain.runtime.daemon import Daemon
from ledchain.runtime.light_index import LightIndex
from ledchain.runtime.operations import Operations
from ledchain.runtime.supplies.outlet import ALWAYS_ON, Outlet
from ledchain.storage.preset_file import PresetFile
from ledchain.util.clock import ChainTime, WallTime
from ledchain.util.errors import LedchainError, RefusedError
from ledchain.util.finding import Finding
from ledchain.wire.protocols.dies import Dies
from ledchain.wire.protocols.levels import Planes

T = TypeVar("T")

# The config

BUSES, ISELED_KEYS = tuple(model.BUSES), keys_of(model.IseledConfig)
SECOND_INIT = choice(get_args(model.SecondInit))
Change = Callable[[Rewriter, Entry], None]


def read_power_on(section: Section, default: object) -> Any:
    return AT_START.get(section, "power_on", default)


def read_white_balance(section: Section) -> Any:
    return WHITE_BALANCE.get(section, "white_balance", None)


def check_request(config: model.Config, arguments: Json, *keys: str) -> None:
    read_request(config, {})
    check_keys(arguments, *keys)


def check_keys(arguments: Json, *keys: str) -> None:
    for key in (x for x in arguments if x not in keys):
        raise RefusedError(f"unknown key {key[:64]!r}: this request takes {', '.join(keys)}")


def text_of(arguments: Json, key: str, parse: Callable[[str], T]) -> T | None:
    if not isinstance(arguments.get(key), str | None):
        raise RefusedError(f"{key} must be text")
    return Arguments(arguments, arguments).text(key, parse)


@contextmanager
def refusing(key: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise RefusedError(f"{key}: {error}") from None


# The running lights

universes = property(lambda self: getattr(self.inlets.get("e131"), "universes", range(0)))
sync_addresses = property(lambda self: getattr(self.inlets.get("e131"), "sync_addresses", set()))


def set_room(self: Operations, room: LightIndex, deleted: Collection[str] = ()) -> None:
    self.set_index(room, deleted)


def draw(self: Drawing, now: float, outlet: Outlet | None) -> tuple[float, float]:
    return self.send(now, outlet or ALWAYS_ON)


def look(self: Drawing, outlet: Outlet | None = None) -> float:
    need = self.need()
    (outlet or ALWAYS_ON).foresee(lambda: need)
    return need.demand_milliamps


def zone(self: Canvas, light_id: str, on_chain: ChainMembers | None = None) -> AnyLight:
    unlocked = ChainMembers(self.members(light_id), lambda: nullcontext(self))
    return self.any_light(light_id, on_chain or unlocked)


def command(self: Canvas, light_id: str, command: Command, moment: Any, seconds: float) -> None:
    zone(self, light_id).command(command, moment, seconds)


def paint(self: Canvas, light_id: str, painting: Painting) -> None:
    zone(self, light_id).paint(painting)


def notify(
    self: Canvas, light_id: str, style: Style, command: Command, now: Any, seconds: float
) -> None:
    zone(self, light_id).notify(style, command, Moment(now, WallTime(0)), seconds)


def picture(self: Canvas) -> Painting:
    whole = np.zeros((self.leds, 3), dtype=np.uint8)
    whole[self.place(self._id).on_chain] = zone(self, self._id).picture()
    return whole


def running_effects(self: Canvas, now: ChainTime) -> dict[str, tuple[str, float]]:
    """Return each running effect's name and elapsed seconds, by light id."""
    return {
        id_: (light.state.effect, light.effect_seconds(now))
        for id_, light in self.lights.items()
        if light.state.effect in EFFECTS
    }


def continue_effects(
    self: Canvas, running: Mapping[str, tuple[str, float]], now: ChainTime, new: Iterable[str]
) -> None:
    """Let the `new` lights continue the `running_effects` of the lights that they replace."""
    seconds_by_effect = dict(running.values())
    for id_ in new if running else ():
        light = self.lights[id_]
        effect, seconds = running.get(id_, ("", None))
        if effect != light.state.effect:
            seconds = seconds_by_effect.get(light.state.effect)
        if seconds is not None:
            light.continue_effect(seconds, now)


def _inheriting(
    self: Canvas, segments: Mapping[str, Indices], saved: Callable[[str], Any], now: Any
) -> Callable[[str], tuple[LightState | None, float | None]]:
    """Pass a chain's state to its first segments, and back from its last, without a store."""
    seconds = dict(running_effects(self, now).values())

    def record(light_id: str) -> tuple[LightState | None, float | None]:
        state = self.state(light_id) if light_id == self._id and self.lights else saved(light_id)
        if state is None and self._id in self.lights:
            state, leds = self.state(self._id), segments[light_id].clip(max=self.leds - 1)
            state = structs.replace(state, painting=cut(state.painting, self.leds, leds))
        return state, seconds.get(state.effect) if state else None

    return record


def arrange(
    self: Canvas,
    segments: Mapping[str, Indices],
    leds: int,
    saved: Callable[[str], Any],
    now: Any,
    own_looks: Any = None,
) -> None:
    self.lay_out(segments, leds, _inheriting(self, segments, saved, now), now, own_looks or {})


def take(self: Chain, config: ChainConfig) -> None:
    saved, segments = self._saved, {x.id: indices(x.ranges) for x in config.segments}
    now = self.light_time(moment()).now
    self._saved = _inheriting(self._canvas, segments, lambda id_: saved(id_)[0], now)
    self.move_to(config, {})
    self._saved = saved


def continue_effects_of(self: Chain, old: Chain) -> None:
    running = running_effects(old._canvas, old.light_time(moment()).now)
    with self.looking() as canvas:
        continue_effects(canvas, running, self.light_time(moment()).now, canvas.lights)


def apply_segments(daemon: Daemon, config: Config, new: ChainConfig) -> None:
    daemon.apply(config)


def revise(self: PresetFile, change: Callable[[Preset], Preset], donors: Mapping[str, str]) -> bool:
    presets = {x: {name: change(each) for name, each in self.of(x).items()} for x in self.light_ids}
    for part, donor in donors.items():
        for name, preset in presets.get(donor, {}).items():
            if part in preset and preset[part].on:
                presets.setdefault(part, {}).setdefault(name, {part: preset[part]})
            presets[donor][name] = {x: look for x, look in preset.items() if x != part} or preset
    changed = presets != self._presets
    self._presets, self._is_revised = presets, self._is_revised or changed
    return changed


class Inheritance:
    """A canvas's states and paintings, as they were before its segments changed."""

    def __init__(self, canvas: Canvas, chain_id: str) -> None:
        self._states = {id_: canvas.state(id_) for id_ in (chain_id, *canvas.lights)}
        self._leds = canvas.leds
        self._places = {id_: light.place.indices for id_, light in canvas.lights.items()}

    def _moved(self, states: Mapping[str, Any], source_id: str, leds: Indices) -> Any:
        state, leds = states[source_id], leds[leds < self._leds]
        if not (state.painting and len(leds)):
            return state
        paintings = ((x, states[id_].painting) for id_, x in self._places.items() if id_ in states)
        return structs.replace(state, painting=PaintedLeds(paintings).fit(state.painting, leds))

    def state(self, source_id: str, indices: Indices) -> Any:
        return self._moved(self._states, source_id, indices)

    def preset(self, preset: Preset, sources: Mapping[str, tuple[str, Indices]]) -> Preset:
        return {
            **preset,
            **{k: self._moved(preset, *x) for k, x in sources.items() if x[0] in preset},
        }

    def of_unused(self, chain_id: str) -> LightState:
        state = self._states[chain_id]
        return structs.replace(
            state, painting=b"", effect="off" if state.effect == "painting" else state.effect
        )


# Installing and checking

FIRST_BRIGHTNESS = "30%"


def turn_on(config: Config, *, dimmed: bool) -> None:
    brightness = {"brightness": FIRST_BRIGHTNESS} if dimmed else {}
    with reach(config, ANSWER_SECONDS) as bridge:
        for chain in config.chains:
            bridge.ask("set", {"light": chain.id, "state": "on", **brightness})


_turn_on = turn_on  # `report` has a parameter of that name


def report(config: Config, *, turn_on: bool, dimmed: bool) -> None:
    try:
        if turn_on:
            _turn_on(config, dimmed=dimmed)
    except LedchainError as error:
        say(f"The service runs, but cannot be reached over MQTT: {error}")
    else:
        report_chains(config, [chain.id for chain in config.chains if turn_on])


def block_without(self: Block, line: str) -> Block:
    return replace(self, settings=tuple(x for x in self.settings if x[1] != line))


def timing_findings(system: System, pi: Pi | None, chain: ChainConfig) -> Iterator[Finding]:
    return chain_findings(Board(system, pi, Wiring(strips_of([chain]))), chain)


def sharing_findings(
    system: System, chain: ChainConfig, chains: Sequence[ChainConfig]
) -> Iterator[Finding]:
    board = Board.find(Wiring(strips_of(chains)), system)
    return filter(None, map(board.sharing, strips_of([chain])))


def add_to_boot(pi: Pi, line: str) -> str:
    return add_to_config(pi.boot, line)


def start_inputs(self: Any, config: Config, powered_on: object) -> None:
    self.configure(config)  # `power_on` has already taken its members from the sensors


class WhiteDie(Dies):
    """One white die beside the colours. `mix` is the RGB duty that looks like it."""

    def __init__(self, mix: Planes) -> None:
        optics = Optics(PARTS["sk6812-rgbw"])
        optics.whites = np.ones((1, 3), np.float32)
        super().__init__(optics, mix)
