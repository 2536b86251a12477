"""Released functions and classes that the product no longer uses. `_released` leads here."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any, TypeVar, get_args

import numpy as np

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
from ledchain.config.parsing.section import Entry, Section
from ledchain.config.parsing.values import choice
from ledchain.config.sections.header import strips_of
from ledchain.config.settings import keys_of
from ledchain.light.arguments import Arguments
from ledchain.light.commands.any_light import AnyLight, ChainMembers
from ledchain.light.drawing.canvas import Canvas
from ledchain.light.looks import Moment
from ledchain.light.overlays import Style
from ledchain.light.paintings import Painting
from ledchain.light.state import Command
from ledchain.runtime.chain.drawing import Drawing
from ledchain.runtime.light_index import LightIndex
from ledchain.runtime.operations import Operations
from ledchain.runtime.supplies.outlet import ALWAYS_ON, Outlet
from ledchain.util.clock import WallTime
from ledchain.util.errors import LedchainError, RefusedError
from ledchain.util.finding import Finding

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
    read_request(config, arguments, *keys)


def check_keys(arguments: Json, *keys: str) -> None:
    Arguments(arguments, keys)


def text_of(arguments: Json, key: str, parse: Callable[[str], T]) -> T | None:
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
