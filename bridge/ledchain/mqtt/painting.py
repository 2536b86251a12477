"""Handles the requests `gradient`, `progress`, `paint` and `painting` through a `Painter`."""

from base64 import b64encode

from ledchain.config.parsing.ranges import Ranges
from ledchain.light.arguments import Arguments, color, number
from ledchain.light.color import Rgb
from ledchain.light.state import Command
from ledchain.mqtt.context import Context, lit_look, read_ranges
from ledchain.mqtt.payloads import Json
from ledchain.runtime.chain.chain import Chain
from ledchain.runtime.painter import Painter
from ledchain.util.errors import RefusedError

_KEYS = ("light", "brightness", "transition")
_MAX_GRADIENT_COLORS = 64
_MAX_PAINT_ENTRIES = 20_000


def gradient(context: Context, content: Json) -> None:
    arguments = Arguments(content, (*_KEYS, "colors"))
    light_id, chain = context.light(arguments)
    stops = arguments.items("colors", 2, _MAX_GRADIENT_COLORS)
    colors = [color("colors", stop, chain.optics) for stop in stops]
    Painter(context.daemon.operations, light_id).gradient(colors, _command(arguments, chain))
    context.light_changed(light_id)


def progress(context: Context, content: Json) -> None:
    arguments = Arguments(content, (*_KEYS, "percent", "color", "background"))
    light_id, chain = context.light(arguments)
    percent = number("percent", arguments["percent"], 0, 100)
    bar = arguments.color("color", chain.optics)
    background = arguments.color("background", chain.optics) or (0, 0, 0)
    painter = Painter(context.daemon.operations, light_id)
    painter.progress(percent, bar, background, _command(arguments, chain))
    context.light_changed(light_id)


def paint(context: Context, content: Json) -> None:
    arguments = Arguments(content, (*_KEYS, "pixels", "background"))
    light_id, chain = context.light(arguments)
    painter = Painter(context.daemon.operations, light_id)
    background = arguments.color("background", chain.optics)
    entries = arguments.items("pixels", 1, _MAX_PAINT_ENTRIES)
    strokes = [_stroke(entry, chain, painter.leds) for entry in entries]
    painter.paint(strokes, background, _command(arguments, chain))
    context.light_changed(light_id)


def current(context: Context, content: Json) -> Json:
    """Answer with the colours that `paint` would start from."""
    light_id, _ = context.light(Arguments(content, ("light",)))
    picture = Painter(context.daemon.operations, light_id).picture()
    return {"rgb": b64encode(picture.tobytes()).decode()}


def _stroke(entry: object, chain: Chain, leds: int) -> tuple[Ranges, Rgb]:
    if not isinstance(entry, dict):
        raise RefusedError('each of pixels must be like {"leds": "1-10", "color": "#ff0000"}')
    stroke = Arguments(entry, ("leds", "color"))
    rgb = color("color", stroke["color"], chain.optics)
    return read_ranges(stroke["leds"], leds), rgb


def _command(arguments: Arguments, chain: Chain) -> Command:
    """Parse the level and the fade of a painting request."""
    shared = {key: value for key, value in arguments.values.items() if key in _KEYS}
    return lit_look(Arguments(shared, _KEYS), chain)
