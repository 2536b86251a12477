"""Released functions and classes that the product no longer uses. `_released` leads here."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar, get_args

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
from ledchain.runtime.light_index import LightIndex
from ledchain.runtime.operations import Operations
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
