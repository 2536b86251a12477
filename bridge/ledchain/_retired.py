"""Released functions and classes that the product no longer uses. `_released` leads here."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, get_args

from ledchain.config import model
from ledchain.config.editing.rewrite import Rewriter
from ledchain.config.editing.saving import Json, read_request
from ledchain.config.parsing.kinds import AT_START, WHITE_BALANCE
from ledchain.config.parsing.section import Entry, Section
from ledchain.config.parsing.values import choice
from ledchain.config.settings import keys_of
from ledchain.light.arguments import Arguments
from ledchain.runtime.light_index import LightIndex
from ledchain.runtime.operations import Operations
from ledchain.util.errors import RefusedError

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
