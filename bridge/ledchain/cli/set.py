"""`ledchain set`: sends a light command. The bridge parses and validates its values."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import click

from ledchain.admin.client.bridge import RemoteBridge, reach
from ledchain.admin.client.login import load_as_bridge
from ledchain.admin.client.text import describe_light, plain
from ledchain.board.system import System
from ledchain.cli import suggestions
from ledchain.cli.options import config_option, root_option, timeout_option
from ledchain.cli.set_words import key_by_unit, read_words
from ledchain.config.parsing.light_ids import is_entity_id, refuse_entity_id
from ledchain.config.parsing.values import why_time_is_doubtful
from ledchain.light.arguments import choice
from ledchain.light.commands.parsing import KEYS
from ledchain.util.errors import LedchainError

_OTHER_FLAGS = {"color": ["--colour"], "color_temp": ["--colour-temp", "--kelvin"]}


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _key_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add an option to the command for each key in `KEYS`."""
    for key, (metavar, help_text) in reversed(KEYS.items()):
        flags = (_flag(key), *_OTHER_FLAGS.get(key, ()))
        complete = suggestions.complete if key in suggestions.KEYS else None
        option = click.option(*flags, key, metavar=metavar, help=help_text, shell_complete=complete)
        function = option(function)
    return function


class _SetCommand(click.Command):
    """Takes a step down, such as `-10%`, for a word and not for an unknown option."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = (x for x in self.params if isinstance(x, click.Option) and not x.is_flag)
        before_value = {"--", *(flag for option in options for flag in option.opts)}
        rewritten = []
        for before, word in pairwise(["", *args]):
            key = word.startswith("-") and before not in before_value and key_by_unit(word)
            rewritten.append(f"{_flag(key)}={word}" if key else word)
        return super().parse_args(ctx, rewritten)


@click.command("set", cls=_SetCommand)
@click.argument("light", shell_complete=suggestions.complete)
@click.argument(
    "changes", metavar="[CHANGE]...", nargs=-1, shell_complete=suggestions.complete_effect_or_file
)
@config_option
@_key_options
@click.option("--json", "as_json", is_flag=True, help="Print the light's new state as JSON.")
@timeout_option
@root_option
def command(
    light: str, config_path: Path, as_json: bool, timeout_seconds: float, root: Path, **keys: Any
) -> None:
    """Send a command to a light of the running bridge, and print its new state.

    A CHANGE is on, off, toggle, a colour, a level such as 40%, a white such as 2700K, an effect or
    a preset. For example: ledchain set shelf orange 40% --transition 2s
    """
    changes = keys.pop("changes")
    given = {key: value for key, value in keys.items() if value is not None}
    if not given and not changes:
        raise click.UsageError("say what to do, as in on, off, red, 50% or --effect fire")
    if given.get("color", "").lstrip().startswith("{"):
        with suppress(ValueError, RecursionError):  # the bridge then lists the valid forms
            given["color"] = json.loads(given["color"])
    config = load_as_bridge(config_path, System(root), partial(click.echo, err=True))
    with reach(config, timeout_seconds, ["chain/+/availability"]) as bridge:
        if "set" not in bridge.info.get("requests", ()):
            raise LedchainError("the running bridge is older than this command: restart it")
        said = _read_changes(bridge, light.strip().lower(), changes)
        if twice := sorted(said.keys() & given.keys()):
            raise click.UsageError(f"{twice[0]} is given twice: keep one")
        state = bridge.ask("set", {"light": light, **said, **given})
        for key, value in given.items():
            if doubt := why_time_is_doubtful(key, str(value)):
                click.echo(f"Warning: {_flag(key)} {doubt}", err=True)
        click.echo(json.dumps(state) if as_json else f"{plain(light)}: {describe_light(state)}")
        for chain_id in _offline_chains(bridge, light.strip().lower()):
            warning = f"Chain {plain(chain_id)} is offline, so its LEDs do not show this yet"
            click.echo(f"{warning}: see `ledchain status`.", err=True)


def _read_changes(bridge: RemoteBridge, light_id: str, changes: tuple[str, ...]) -> dict[str, str]:
    """Return the command's keys for the plain words, which may name the light's presets."""
    info = bridge.info
    light_ids = [*info["lights"], *info.get("zones", ())]
    try:
        refuse_entity_id(light_id, light_ids)
        return read_words(changes, info["effects"], info.get("presets", {}).get(light_id, ()))
    except ValueError as error:
        if not is_entity_id(light_id):
            choice("light", light_id, light_ids)  # a misspelt light explains an unknown preset
        raise click.UsageError(str(error)) from None


def _offline_chains(bridge: RemoteBridge, light_id: str) -> list[str]:
    """Return the ids of the offline chains that this light or zone is on."""
    info, heard = bridge.info, bridge.link.heard
    if light := info["lights"].get(light_id):
        chains = [light["chain"]]
    else:
        chains = info.get("zones", {}).get(light_id, {}).get("chains", [])
    return [id_ for id_ in chains if heard.get(f"chain/{id_}/availability") == b"offline"]
