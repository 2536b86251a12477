"""`ledchain effects`: lists effects and palettes, or previews one effect."""

import inspect
import math
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import click

from ledchain.admin.setup.unit import CONFIG_PATH
from ledchain.cli.options import quantity
from ledchain.cli.preview import play, swatch, write_picture
from ledchain.cli.suggestions import complete, complete_effect_or_file
from ledchain.config.loader import load_config
from ledchain.config.model import Config
from ledchain.config.parsing.values import integer, number
from ledchain.light.arguments import choice, color
from ledchain.light.color import from_srgb
from ledchain.light.effects import BUILT_IN_EFFECTS, EFFECTS, PALETTES
from ledchain.light.effects.palettes import BUILT_IN_PALETTES, Palette
from ledchain.light.effects.scene import Scene
from ledchain.light.optics import Optics
from ledchain.parts import PARTS
from ledchain.runtime.user_effects.folder import EffectFile, read_file, read_folder
from ledchain.runtime.user_effects.trial import running_effect, try_folder

_SECONDS = 10.0
_MAX_LEDS = 20_000


@click.command("effects", context_settings={"show_default": True})
@click.argument(
    "words", metavar="[EFFECT] [CONFIG]", nargs=-1, shell_complete=complete_effect_or_file
)
@click.option(
    "--config",
    "-c",
    "config_path",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help=f"The config with your own effects and palettes. Default: {CONFIG_PATH}, if it is there.",
)
@click.option("--speed", type=quantity("speed", integer(0, 100)), default=50, help="0 to 100.")
@click.option(
    "--intensity", type=quantity("intensity", integer(0, 100)), default=50, help="0 to 100."
)
@click.option(
    "--palette",
    default="default",
    metavar="NAME",
    help="A built-in or own palette.",
    shell_complete=complete,
)
@click.option(
    "--color",
    "--colour",
    "tint",
    default="white",
    help="The light's colour.",
    shell_complete=complete,
)
@click.option(
    "--leds", type=quantity("leds", integer(1, _MAX_LEDS)), default=60, help="The light's length."
)
@click.option(
    "--seconds",
    type=quantity("seconds", number(0.1, 86_400)),
    help=f"How much to show. Default: {_SECONDS:g} s, or all of an effect that plays once.",
)
@click.option(
    "--picture",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE.png",
    help="Write a picture, with the LEDs across and time downwards.",
)
def command(
    words: tuple[str, ...],
    config_path: Path | None,
    speed: int,
    intensity: int,
    palette: str,
    tint: str,
    leds: int,
    seconds: float | None,
    picture: Path | None,
) -> None:
    """List the effects and palettes, or preview EFFECT: a name, or a Python file."""
    name, config_path = _split_arguments(words, config_path)
    if picture and (name is None or picture.suffix.lower() != ".png"):
        raise click.UsageError("name an effect and a PNG file, as in: fire --picture fire.png")
    config = _config(config_path)
    palettes = {x: PALETTES[x] for x in BUILT_IN_PALETTES} | dict(config.palettes if config else ())
    if name is None:
        click.echo("\n".join([*_effect_lines(config), "", *_palette_lines(palettes)]))
        return
    rgb = color("color", tint, Optics(PARTS["sk9822"], None))  # text is the same on any part
    colors = palettes[choice("palette", palette, palettes)]
    scene = Scene(leds, from_srgb(rgb), speed, intensity, colors)
    show_print = partial(click.echo, nl=False, err=True)
    with running_effect(_find(name, config), scene, show_print) as (animation, total_seconds):
        shown_seconds = seconds or (total_seconds if total_seconds < math.inf else _SECONDS)
        if picture:
            write_picture(picture, animation, shown_seconds)
            click.echo(f"Wrote {picture}: {leds} LEDs across, {shown_seconds:g} s downwards.")
        else:
            play(animation, shown_seconds, seconds or min(shown_seconds, _SECONDS))


def _split_arguments(words: tuple[str, ...], config: Path | None) -> tuple[str | None, Path | None]:
    """Return the effect's name and the config's path from arguments in either order."""
    paths = [x for x in words if ("." in x or "/" in x) and not x.lower().endswith(".py")]
    names = [x for x in words if x not in paths]
    if len(names) > 1 or len(paths) + (config is not None) > 1:
        raise click.UsageError("name at most one effect and one config file")
    return names[0] if names else None, Path(paths[0]) if paths else config


def _config(path: Path | None) -> Config | None:
    """Load the given config, or else the default one if it can be read."""
    if path is not None or os.access(CONFIG_PATH, os.R_OK):
        return load_config(path or CONFIG_PATH)
    if os.access(CONFIG_PATH.parent, os.F_OK):
        note = f"{CONFIG_PATH} cannot be read, so your own effects and palettes are left out."
        click.echo(note, err=True)
    return None


def _find(name: str, config: Config | None) -> str | EffectFile:
    """Return the name of a built-in effect, or the file of an own effect."""
    if name.lower().endswith(".py"):
        return read_file(Path(name))
    files, failures = read_folder(config.effects_dir if config else None)
    for failure in failures:
        click.echo(failure, err=True)
    name = choice("effect", name, (*BUILT_IN_EFFECTS, *files))
    return files.get(name, name)


def _effect_lines(config: Config | None) -> Iterator[str]:
    yield click.style("Effects (* uses the light's colour)", bold=True)
    for name in BUILT_IN_EFFECTS:
        effect = EFFECTS[name]
        yield _row(name + "*" * effect.uses_color, inspect.getdoc(effect.build) or "")
    if config and config.effects_dir:
        working, failures = try_folder(config)
        yield ""
        yield click.style(f"Own effects, in {config.effects_dir}", bold=True)
        yield from (_row(name + "*" * x.uses_color, x.summary) for name, x in working.items())
        yield from (f"  {click.style('Problem:', 'red')} {failure}" for failure in failures)
        if not working and not failures:
            yield "  none: the folder has no .py file"


def _palette_lines(palettes: dict[str, Palette]) -> Iterator[str]:
    yield click.style("Palettes", bold=True)
    for index, (name, colors) in enumerate(palettes.items()):
        if index == len(BUILT_IN_PALETTES):
            yield ""
            yield click.style("Own palettes", bold=True)
        yield _row(name, swatch(colors) if colors else "The effect's own colours, or the light's.")


def _row(name: str, text: str) -> str:
    return f"  {name:<12} {text}".rstrip()
