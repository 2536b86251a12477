"""Finds the names that the shell offers for `ledchain set` and `ledchain effects`.

A bad config or an unreachable broker gives fewer names, never an error or a long wait.
"""

import os
import threading
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import get_args

import click
from click.shell_completion import CompletionItem

from ledchain.admin.client.bridge import Json
from ledchain.admin.client.link import Link
from ledchain.admin.client.login import load_as_bridge
from ledchain.admin.client.text import plain
from ledchain.admin.setup.unit import CONFIG_PATH
from ledchain.board.system import System
from ledchain.config.model import Config
from ledchain.config.sections.zones import members_by_light
from ledchain.light.effects import EFFECTS, PALETTES
from ledchain.light.fades import Sweep
from ledchain.runtime.user_effects.folder import read_folder
from ledchain.storage.preset_file import PresetFile
from ledchain.util.errors import LedchainError

KEYS = ("color", "effect", "preset", "palette", "sweep")
BROKER_SECONDS = 1.0


def complete(
    context: click.Context, parameter: click.Parameter, typed: str
) -> list[CompletionItem]:
    """Return the parameter's names that start with `typed`, ignoring case."""
    names: list[str] = []
    with suppress(KeyError, TypeError, AttributeError):  # anyone may have published `info`
        names = [x for x in _names(parameter.name, context) if plain(x) == x]
    return [CompletionItem(x) for x in names if x.casefold().startswith(typed.casefold())]


def complete_effect_or_file(
    context: click.Context, parameter: click.Parameter, typed: str
) -> list[CompletionItem]:
    """Complete an argument that is a name, such as an effect's, or else a path."""
    return complete(context, parameter, typed) or [CompletionItem(typed, type="file")]


def _names(key: str | None, context: click.Context) -> Iterable[str]:
    if key == "changes":
        return "on", "off", "toggle"
    if key == "sweep":
        return get_args(Sweep)
    if key in ("color", "tint"):
        import webcolors

        return list(webcolors.names())
    info = _info(context)
    if key == "light":
        return [*info["lights"], *info.get("zones", ())]
    if key == "preset":
        # While an option lacks its value, click leaves the arguments unparsed.
        light = context.params.get("light") or next(iter(context.args), "")
        return list(info["presets"][light.lower()])
    if key == "palette":
        return list(info["palettes"])
    return ["off", *info["effects"]] if key == "effect" else list(info["effects"])


def _info(context: click.Context) -> Json:
    """Return the running bridge's `info`, or else the same names from the config and its files."""
    given = [context.params.get("config_path"), CONFIG_PATH]
    words = (context.params.get("config_word"), *context.args)
    words += context.params.get("words") or context.params.get("changes") or ()
    given[:0] = [x for x in words if isinstance(x, str) and x.endswith((".yaml", ".yml"))]
    path = next(x for x in given if isinstance(x, str | Path))
    try:
        config = load_as_bridge(Path(os.path.expanduser(path)), System(), lambda _: None)  # noqa: PTH111
    except LedchainError:
        return {"effects": EFFECTS, "palettes": PALETTES}
    return _from_broker(config) or _from_files(config)


def _from_broker(config: Config) -> Json | None:
    """Fetch `info` from the broker. This uses a thread, as a DNS lookup has no timeout."""
    found: list[Json | None] = [None]

    def fetch() -> None:
        with suppress(LedchainError), closing(Link(config, BROKER_SECONDS)) as link:
            link.connect()
            link.subscribe(["availability", "info"])
            if link.heard.get("availability") == b"online":
                found.append(link.json("info"))

    thread = threading.Thread(target=fetch, daemon=True)
    thread.start()
    thread.join(BROKER_SECONDS)
    return found[-1]


def _from_files(config: Config) -> Json:
    presets = PresetFile(config.state_dir, config.id, read_only=True)
    return {
        "lights": [*members_by_light(config.chains), *(zone.id for zone in config.zones)],
        "effects": [*EFFECTS, *read_folder(config.effects_dir)[0]],
        "palettes": [*PALETTES, *dict(config.palettes)],
        "presets": {id_: presets.of(id_) for id_ in presets.light_ids},
    }
