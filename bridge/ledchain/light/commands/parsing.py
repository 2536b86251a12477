"""Parses a light command, from MQTT or from the config file, into a `Command`."""

import re
from collections.abc import Collection
from contextlib import suppress
from typing import Literal, get_args

from ledchain.light.arguments import (
    Arguments,
    choice,
    decode_object,
    decode_text,
    number,
    quote,
    truth,
    whole,
)
from ledchain.light.color_forms import read_color
from ledchain.light.effects import EFFECTS, PALETTES
from ledchain.light.fades import Sweep, SweepBy
from ledchain.light.foreign import advice_on_values
from ledchain.light.gamut import FULL_COLOR, Gamut
from ledchain.light.optics import MAX_KELVIN, MIN_KELVIN, Optics
from ledchain.light.state import NO_EFFECT, PAINTING, Command
from ledchain.util.errors import RefusedError
from ledchain.util.names import find_name

LONGEST_SECONDS = 24 * 3600
# The keys of a light command, each with the form of its value and its help for `ledchain set`.
KEYS = {
    "brightness": ("LEVEL", "0 to 255, or a percentage such as 40%."),
    "color": ("COLOR", "A colour, such as orange, '#ff7800' or 255,120,0."),
    "color_temp": ("KELVIN", "A white, as in 2700K."),
    "effect": ("NAME", "An effect, or off."),
    "preset": ("NAME", "One of the light's presets."),
    "preset_step": ("STEP", "1 for the light's next preset, or -1 for the one before."),
    "palette": ("NAME", "The effect's palette."),
    "speed": ("PERCENT", "The effect's speed."),
    "intensity": ("PERCENT", "The effect's intensity."),
    "transition": ("TIME", "How long the change takes, as in 500ms."),
    "sweep": ("FROM", "Let the change travel from start, end, center or edges."),
    "sweep_by": ("UNIT", "led, or segment to fade whole segments one after the other."),
    "on_time": ("TIME", "Turn off after this long, as in 10min. 0 ends the timer."),
    "flash": ("TIME", "Blink for this long, and change nothing."),
    "brightness_step": ("CHANGE", "Change the level, as in +10% or -25."),
    "color_temp_step": ("CHANGE", "Change the white, as in -300K."),
    "brightness_move": ("RATE", "Keep changing the level by this much a second, or stop."),
    "color_temp_move": ("RATE", "Keep changing the white by this much a second, or stop."),
}
LOOK_KEYS = ("brightness", "color", "color_temp", "effect", "speed", "intensity", "palette")

PERCENT_KEYS = ("brightness_percent", "brightness_pct")

_LEVEL_KEYS = ("brightness", *PERCENT_KEYS, "brightness_step", "brightness_move")
_COLOR_KEYS = ("color", "color_temp", "color_temp_step", "color_temp_move")
_MOVE_KEYS = ("brightness_move", "color_temp_move")
_DIMMER_KEYS = ("brightness_step", "color_temp_step", *_MOVE_KEYS, "on_time", "sweep", "sweep_by")
_TIMER_KEYS = {"on_time", "sweep", "sweep_by"}
_KEYS_IN_PRESET = ("color", "color_temp", "effect", "speed", "intensity", "palette")
_NOT_WITH_PRESET = ("flash", "brightness_step", "color_temp_step", *_MOVE_KEYS)
# These are accepted and ignored, so that a reported state can be sent back as a command.
_STATE_KEYS = ("color_mode", "off_at")
COMMAND_KEYS = ("state", *KEYS, *PERCENT_KEYS, *_STATE_KEYS)
_SWEEPS: dict[str, Sweep] = {sweep: sweep for sweep in get_args(Sweep)}
_SWEEP_UNITS: dict[str, SweepBy] = {unit: unit for unit in get_args(SweepBy)}
_STEPS = {"1": 1, "+1": 1, "1.0": 1, "next": 1, "-1": -1, "-1.0": -1, "previous": -1}
_KELVIN_RANGE = MAX_KELVIN - MIN_KELVIN
_SLOWEST_RATE = 0.001
_POWER: dict[str, Literal["on", "off", "toggle"]] = {"on": "on", "off": "off", "toggle": "toggle"}
_MIREDS = (153, 500)  # 6500 to 2000 K, as Zigbee and older Home Assistants send it
_MIRED_UNIT = re.compile(r"mire[dk]s?\s*$", re.IGNORECASE)


def parse_command(
    payload: bytes, optics: Optics, presets: Collection[str] = (), gamut: Gamut = FULL_COLOR
) -> tuple[Command, float | None]:
    """Return the command, and its `flash` seconds if any.

    `presets` are the light's preset names. A white is clamped to its `gamut`.
    """
    return read_command(bare_command(decode_text(payload)), optics, presets, gamut)


def read_command(
    content: dict[str, object],
    optics: Optics,
    presets: Collection[str] = (),
    gamut: Gamut = FULL_COLOR,
) -> tuple[Command, float | None]:
    """`parse_command` for JSON that has been decoded."""
    try:
        return _read_keys(content, optics, presets, gamut)
    except RefusedError as error:
        if advice := advice_on_values(content):
            raise RefusedError(f"{_sentence(error)} For Zigbee2MQTT's form, {advice}") from None
        raise


def _read_keys(
    content: dict[str, object], optics: Optics, presets: Collection[str], gamut: Gamut
) -> tuple[Command, float | None]:
    if not content:
        raise RefusedError('the command is empty: give a key, as in {"state": "ON"}')
    arguments = Arguments(content, COMMAND_KEYS)
    # A reported state may be sent back. Its `preset` is its `effect` too, unless it is off.
    if "color_mode" in arguments and (
        content.get("preset") == content.get("effect") or content.get("state") == "OFF"
    ):
        arguments.values.pop("preset", None)
    given = arguments.values.keys() - {"transition", *_STATE_KEYS}
    # A template that found nothing gives null, which must not turn the light on.
    if None in content.values() and given <= {"sweep", "sweep_by"}:
        raise RefusedError('null is not a command: give a value, as in {"state": "ON"}')
    state = arguments.values.get("state", "on")
    if (on := truth(state)) is not None:  # YAML turns a bare ON into true on its way here
        state = "on" if on else "off"
    power = _POWER[choice("state", state, _POWER)]
    command = read_look(arguments, optics, presets, gamut)
    if not given.isdisjoint(_DIMMER_KEYS):
        command = with_dimmer_keys(command, arguments)
    turns_nothing_on = command.is_relative or (command.on_time == 0 and given <= _TIMER_KEYS)
    if command.power is None and ("state" in given or not turns_nothing_on):
        command = command._replace(power=power)
    return command, arguments.number("flash", 0, 3600)


def with_dimmer_keys(command: Command, arguments: Arguments) -> Command:
    """Return the command with the steps, moves, timer and sweep from the arguments added."""
    for key in _DIMMER_KEYS:
        _only_one(arguments, ("flash", key))
    for key in _MOVE_KEYS:
        _only_one(arguments, ("sweep", key))
    sweep = arguments.values.get("sweep")
    if "sweep_by" in arguments and sweep is None:
        raise RefusedError(
            'sweep_by needs a sweep, as in {"sweep": "start", "sweep_by": "segment"}'
        )
    return command._replace(
        brightness_step=arguments.number("brightness_step", -255, 255),
        brightness_move=_rate(arguments, "brightness_move", 10 * 255),
        kelvin_step=arguments.number("color_temp_step", -_KELVIN_RANGE, _KELVIN_RANGE),
        kelvin_move=_rate(arguments, "color_temp_move", 10 * _KELVIN_RANGE),
        on_time=arguments.number("on_time", 0, LONGEST_SECONDS),
        sweep=None if sweep is None else _SWEEPS[choice("sweep", sweep, _SWEEPS)],
        sweep_by=_SWEEP_UNITS[arguments.choice("sweep_by", _SWEEP_UNITS) or "led"],
    )


def _rate(arguments: Arguments, key: str, fastest: float) -> float | None:
    if str(arguments.values.get(key)).strip().lower() in ("stop", "release"):
        return 0.0
    try:
        rate = arguments.number(key, -fastest, fastest)
    except RefusedError as error:
        raise RefusedError(f'{error} a second, and "stop" ends it') from None
    if rate and abs(rate) < _SLOWEST_RATE:
        raise RefusedError(f'{key} must be at least {_SLOWEST_RATE} a second, or 0 or "stop"')
    return rate


def _only_one(arguments: Arguments, keys: tuple[str, ...]) -> None:
    if len(arguments.values.keys() & keys) > 1:
        given = [key for key in keys if key in arguments]
        raise RefusedError(f"give {given[0]} or {given[1]}, not both")


def read_look(
    arguments: Arguments, optics: Optics, presets: Collection[str] = (), gamut: Gamut = FULL_COLOR
) -> Command:
    """Parse the keys that commands share with requests.

    Brightness 0 and black mean `power="off"`.
    """
    if "preset_step" in arguments:
        return _stepped(arguments, optics)
    if preset := _preset(arguments, presets):
        # Ignore the look: a Home Assistant scene sends the reported colour along with the preset.
        rest = {key: value for key, value in arguments.values.items() if key not in _KEYS_IN_PRESET}
        rest.pop("preset", None)
        return read_look(Arguments(rest, rest), optics)._replace(preset=preset)
    _only_one(arguments, _COLOR_KEYS)
    _only_one(arguments, _LEVEL_KEYS)
    brightness = arguments.number("brightness", 0, 255)
    for key in PERCENT_KEYS:
        if (percent := arguments.number(key, 0, 100)) is not None:
            brightness = percent * 255 / 100
    rgb = arguments.color("color", optics)
    black = rgb == (0, 0, 0)
    effect = _effect(arguments, presets)
    speed, intensity = (arguments.number(key, 0, 100) for key in ("speed", "intensity"))
    return Command(
        power="off" if brightness == 0 or black else None,
        brightness=max(1, whole(brightness)) if brightness else None,
        rgb=None if black else rgb,
        kelvin=_kelvin(arguments, gamut),
        effect=NO_EFFECT if effect == "none" else effect,
        speed=None if speed is None else whole(speed),
        intensity=None if intensity is None else whole(intensity),
        palette=arguments.choice("palette", PALETTES),
        transition=arguments.number("transition", 0, LONGEST_SECONDS),
    )


def _stepped(arguments: Arguments, optics: Optics) -> Command:
    for key in ("preset", *_KEYS_IN_PRESET, *_NOT_WITH_PRESET):
        _only_one(arguments, ("preset_step", key))
    rest = dict(arguments.values)
    if not (step := _STEPS.get(str(typed := rest.pop("preset_step")).strip().lower())):
        raise RefusedError(f"preset_step must be 1 or -1, not {quote(typed)}")
    return read_look(Arguments(rest, rest), optics)._replace(preset_step=step)


def _preset(arguments: Arguments, presets: Collection[str]) -> str | None:
    """Return the preset that the `preset` or `effect` key names, if any."""
    if "preset" in arguments:
        for key in _KEYS_IN_PRESET:
            _only_one(arguments, ("preset", key))
        name: str | None = preset_name(arguments["preset"], presets)
    else:
        name = find_name(arguments.values.get("effect"), presets)
    for key in _NOT_WITH_PRESET if name else ():
        if key in arguments:
            raise RefusedError(f"give a preset or {key}, not both")
    return name


def preset_name(typed: object, presets: Collection[str]) -> str:
    """Return the preset name that matches `typed`, or raise `RefusedError`."""
    if name := find_name(typed, presets):
        return name
    hint = f"use one of {', '.join(map(quote, presets))}" if presets else "this light has none"
    raise RefusedError(f"unknown preset {quote(typed)}: {hint}")


def _effect(arguments: Arguments, presets: Collection[str]) -> str | None:
    if "effect" not in arguments:
        return None
    try:
        return arguments.choice("effect", [NO_EFFECT, "none", PAINTING, *EFFECTS])
    except RefusedError as error:
        if not presets:
            raise
        names = ", ".join(map(quote, presets))
        raise RefusedError(f"{_sentence(error)} Its presets are {names}") from None


def _sentence(error: RefusedError) -> str:
    return str(error) if str(error).endswith("?") else f"{error}."


def _kelvin(arguments: Arguments, gamut: Gamut) -> int | None:
    if "color_temp" not in arguments:
        return None
    return gamut.clamp(whole(_in_kelvin(arguments["color_temp"])))


def _in_kelvin(value: object) -> float:
    """Parse a colour temperature in kelvin or mireds, whose ranges do not overlap."""
    text = _MIRED_UNIT.sub("", value).strip() if isinstance(value, str) else None
    if text is None or not text.startswith("+"):
        with suppress(RefusedError):
            return 1e6 / number("mireds", value if text is None else text, *_MIREDS)
    try:
        return number("color_temp", value, 1000, 40_000)
    except RefusedError as error:
        raise RefusedError(f"{error} (from {_MIREDS[0]} to {_MIREDS[1]} it is in mireds)") from None


def bare_command(text: str) -> dict[str, object]:
    """Convert a payload to a command's keys. It may be a bare state, a bare colour or JSON."""
    word = text.strip("\"'")
    if word.lower() == "t":  # as WLED takes it
        return {"state": "toggle"}
    if word.lower() in _POWER or truth(word) is not None:
        return {"state": word}
    if not text.startswith("{") and read_color(word):
        return {"color": word}
    if text.startswith(("{", "[")):
        return decode_object(text)
    raise RefusedError(
        f"{quote(text)} is not ON, OFF, TOGGLE, a colour such as orange or #ff7800, "
        'or JSON such as {"brightness": 128}'
    )
