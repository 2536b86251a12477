"""The handlers of `request/<verb>`, and their table. docs/mqtt.md lists the arguments.

A handler checks everything before it changes anything, and raises `RefusedError` otherwise.
"""

import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

import numpy as np

from ledchain.config.editing import edit_segments, edit_zones
from ledchain.config.model import Config
from ledchain.config.parsing.ranges import indices
from ledchain.hardware.buses.virtual import VirtualBus
from ledchain.light.arguments import Arguments, as_text, choice, parsed
from ledchain.light.commands.parsing import (
    COMMAND_KEYS,
    LONGEST_SECONDS,
    LOOK_KEYS,
    preset_name,
    read_command,
    with_dimmer_keys,
)
from ledchain.light.effects import EFFECTS
from ledchain.light.layout import Indices
from ledchain.light.overlays import Style
from ledchain.light.state import PAINTING, Command
from ledchain.mqtt import editing, painting, pictures
from ledchain.mqtt.context import Context as Context
from ledchain.mqtt.context import lease_seconds, lit_look, read_ranges
from ledchain.mqtt.payloads import Json
from ledchain.runtime.chain.chain import Chain, moment
from ledchain.util.errors import RefusedError
from ledchain.util.names import parse_name

_STYLES: dict[str, Style] = {"flash": "flash", "pulse": "pulse", "effect": "effect"}
_IDENTIFY = Command(rgb=(255, 255, 255), brightness=160)
_IDENTIFY_SECONDS = 3.0


def _set(context: Context, content: Json) -> Json:
    light_id, chain = context.light(Arguments(content, ("light", *COMMAND_KEYS)))
    command = {key: value for key, value in content.items() if key.strip().lower() != "light"}
    presets, gamut = context.presets(light_id), context.gamut(light_id)
    context.command(light_id, *read_command(command, chain.optics, presets, gamut))
    return context.state(light_id)


def _prepare(context: Context, content: Json) -> None:
    arguments = Arguments(
        content, ("light", *LOOK_KEYS, "preset", "preset_step", "transition", "on_time")
    )
    light_id, chain = context.light(arguments)
    look = lit_look(arguments, chain, context.presets(light_id), context.gamut(light_id))
    context.daemon.operations.adjust(light_id, with_dimmer_keys(look, arguments))
    context.light_changed(light_id)


def _save_preset(context: Context, content: Json) -> None:
    arguments = Arguments(content, ("light", "name", "brightness"))
    light_id, _ = context.light(arguments)
    name = parsed("name", as_text("name", arguments["name"]), parse_name)
    context.daemon.operations.save_preset(light_id, name, arguments.flag("brightness", True))
    context.config_changed()


def _delete_preset(context: Context, content: Json) -> None:
    arguments, presets = Arguments(content, ("light", "name")), context.daemon.operations.presets
    light_id = choice("light", arguments["light"], [*context.daemon.index.ids, *presets.light_ids])
    presets.delete(light_id, preset_name(arguments["name"], context.presets(light_id)))
    context.config_changed()


def _notify(context: Context, content: Json) -> None:
    arguments = Arguments(content, ("light", "style", "seconds", *LOOK_KEYS))
    light_id, chain = context.light(arguments)
    look = lit_look(arguments, chain, gamut=context.gamut(light_id))
    style = _STYLES[arguments.choice("style", _STYLES) or ("effect" if look.effect else "flash")]
    if style == "effect" and look.effect not in (*EFFECTS, PAINTING):
        raise RefusedError("the style effect needs the name of an effect")
    seconds = arguments.seconds(3, LONGEST_SECONDS)
    look = look._replace(brightness=look.brightness or 255)
    context.daemon.notify(light_id, style, look, seconds)


def _identify(context: Context, content: Json) -> None:
    arguments = Arguments(content, ("chain", "light"))
    if "light" in arguments:
        light_id, _ = context.light(arguments)
    else:
        light_id = context.chain(arguments["chain"]).config.id
    context.daemon.notify(light_id, "flash", _IDENTIFY, _IDENTIFY_SECONDS)


def _highlight(context: Context, content: Json) -> None:
    arguments = Arguments(content, ("chain", "leds", "seconds"))
    chain = context.chain(arguments["chain"])
    seconds = lease_seconds(arguments)
    with chain.changing() as canvas:
        selection: Indices = np.arange(0)
        if "leds" in arguments:
            selection = indices(read_ranges(arguments["leds"], canvas.leds))
        now = chain.light_time(moment()).now
        canvas.highlight(selection, now + (seconds if len(selection) else 0))


def _preview(context: Context, content: Json) -> None:
    arguments = Arguments(content, ("chain", "seconds"))
    chain = context.chain(arguments["chain"])
    seconds = lease_seconds(arguments)
    context.lease_preview(chain.config.id, time.monotonic() + seconds)


def _stream(context: Context, content: Json) -> None:
    arguments = Arguments(content, ("chain", "allowed"))
    chain = context.chain(arguments["chain"])
    context.daemon.allow_stream(chain, arguments.flag("allowed"))
    context.daemon.on_change()


def _update_input(context: Context, content: Json) -> None:
    arguments, daemon = Arguments(content, ("id", "enabled")), context.daemon
    kinds = {each.id: each.kind for each in daemon.config.inputs}
    input_id = choice("input", arguments["id"], kinds)
    if (kind := kinds[input_id]) != "motion":
        raise RefusedError(f"{input_id} is a {kind}: only a motion sensor can be disabled")
    daemon.controls.motion.enable(input_id, arguments.flag("enabled"))
    daemon.on_change()


def _ask_driver(verb: str, context: Context, content: Json) -> Future[Json]:
    return context.chain(content.pop("chain", None)).worker.request(verb, content)


def _create(create: Callable[..., tuple[Config, str]], context: Context, content: Json) -> Json:
    config, new_id = create(context.daemon.config, content)
    context.daemon.apply(config)
    context.config_changed()
    return {"id": new_id}


def _edit(change: Callable[..., Config], context: Context, content: Json) -> None:
    context.daemon.apply(change(context.daemon.config, content))
    context.config_changed()


def _reload(context: Context, content: Json) -> Json:
    Arguments(content, ())
    try:
        context.daemon.reload()
    finally:
        context.config_changed()
    return {"restart_required": context.daemon.restart_required}


def _virtual(context: Context, content: Json) -> Json:
    bus = _virtual_bus(context.chain(Arguments(content, ("chain",))["chain"]))
    return {"duty": bus.duty().astype(float).round(7).tolist()}


def _fault(context: Context, content: Json) -> None:
    bus = _virtual_bus(context.chain(content.pop("chain", None)))
    if not isinstance(fault := content.pop("fault", None), str):
        raise RefusedError("fault must name a fault, such as cut or repair")
    bus.inject(fault, content)


def _virtual_bus(chain: Chain) -> VirtualBus:
    if chain.virtual is None:
        raise RefusedError(f"{chain.config.id} is not a virtual chain")
    return chain.virtual


VERBS: dict[str, Callable[[Context, Json], Json | Future[Json] | None]] = {
    "set": _set,
    "prepare": _prepare,
    "gradient": painting.gradient,
    "paint": painting.paint,
    "progress": painting.progress,
    "painting": painting.current,
    "picture": pictures.picture,
    "palettes": pictures.palettes,
    "save_preset": _save_preset,
    "delete_preset": _delete_preset,
    "notify": _notify,
    "identify": _identify,
    "stream": _stream,
    "update_input": _update_input,
    "rescan": partial(_ask_driver, "rescan"),
    "calibrate": partial(_ask_driver, "calibrate"),
    "leds": partial(_ask_driver, "leds"),
    "preview": _preview,
    "highlight": _highlight,
    "create_segment": partial(_create, edit_segments.create_segment),
    "update_segment": partial(_edit, edit_segments.update_segment),
    "delete_segment": partial(_edit, edit_segments.delete_segment),
    "set_segments": editing.set_segments,
    "update_chain": editing.update_chain,
    "try_white": editing.try_white,
    "create_zone": partial(_create, edit_zones.create_zone),
    "update_zone": partial(_edit, edit_zones.update_zone),
    "delete_zone": partial(_edit, edit_zones.delete_zone),
    "reload": _reload,
    "virtual": _virtual,
    "fault": _fault,
}

EDITS = frozenset(
    verb
    for verb in VERBS
    if (verb.startswith(("create_", "update_", "delete_")) and verb != "update_input")
    or verb in ("set_segments", "save_preset", "reload")
)
"""The verbs that write or read files, which is slow. Their handlers take the daemon's lock."""
