"""Changes a chain's settings in the config file, for the `update_chain` request.

The request cannot change a device, a path, a current, a limit or a credential.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, get_args

from ruamel.yaml.nodes import MappingNode

from ledchain.config.editing.rewrite import Rewriter, Tree
from ledchain.config.editing.saving import (
    Arguments,
    Splice,
    check_request,
    find_chain,
    refusing,
    save,
)
from ledchain.config.model import (
    ChainConfig,
    Config,
    Dimming,
    PowerOn,
    PresetAtStart,
    VirtualConfig,
)
from ledchain.config.parsing.names import parse_name
from ledchain.config.parsing.values import choice, flag, for_key, number
from ledchain.config.sections.part import parse_color_order, parse_count
from ledchain.config.sections.power_on import POWER_ON
from ledchain.config.sections.segments import parse_white_balance
from ledchain.util.errors import RefusedError

_KEYS = (
    *("name", "leds", "transition", "power_on"),
    *("color_order", "white_balance", "dither", "dimming"),
)


def update_chain(config: Config, arguments: Arguments) -> Config:
    """Change a chain's settings, save the file if any differ, and return the resulting config."""
    check_request(config, arguments, "chain", *_KEYS)
    old = find_chain(config, arguments)
    if all(arguments.get(key) is None for key in _KEYS):
        raise RefusedError(f"give any of {', '.join(_KEYS)}")
    changes = {}
    for key, parse in _parsers(old).items():
        if arguments.get(key) is not None:
            with refusing(key):
                value = parse(arguments[key])
            if value != getattr(old.part if key == "color_order" else old, key):
                changes[key] = value
    if not changes:
        return config
    splices = [_set_key(old.id, key, value) for key, value in changes.items()]
    part = replace(old.part, color_order=changes.pop("color_order", old.part.color_order))
    new = replace(old, part=part, **changes)
    _check_segments_fit(new)

    def wanted(loaded: Config) -> dict[str, Any]:
        chain = _with_inherited(new, old, find_chain(loaded, arguments))
        return {"chains": tuple(chain if x is old else x for x in config.chains)}

    return save(config, wanted, *splices, loader_judges=True)


def _parsers(chain: ChainConfig) -> dict[str, Callable[[Any], Any]]:
    """Return a parser for each key's JSON value. They accept what the config file accepts."""
    return {
        "name": _for_json(parse_name, numbers=False),
        "leds": _for_json(partial(parse_count, chain.part)),
        "transition": _for_json(for_key("transition", number(0, 86_400))),
        "power_on": _parse_power_on,
        "color_order": _for_json(partial(parse_color_order, chain.part)),
        "white_balance": parse_white_balance,
        "dither": _for_json(flag),
        "dimming": _for_json(choice(get_args(Dimming))),
    }


def _for_json(parse: Callable[[str], Any], *, numbers: bool = True) -> Callable[[Any], Any]:
    """Adapt a parser of config text to a JSON value. With `numbers` false, accept only text."""

    def read(value: object) -> Any:
        if not isinstance(value, str | int | float if numbers else str):
            raise ValueError("expected one value" if numbers else "expected text")
        return parse(str(value))

    return read


def _parse_power_on(value: object) -> PowerOn | PresetAtStart:
    if isinstance(value, dict) and value.keys() == {"preset"}:
        return PresetAtStart(_for_json(parse_name, numbers=False)(value["preset"]))
    try:
        return POWER_ON(str(value))
    except ValueError as error:
        raise ValueError(f'{error}, or a preset as in {{"preset": "Evening"}}') from None


def _set_key(chain_id: str, key: str, value: Any) -> Splice:
    """Return a splice that sets a chain's key. None removes the key, or means `leds: auto`."""
    tree: Tree | None = {"preset": value.name} if isinstance(value, PresetAtStart) else value
    if key == "leds" and value is None:
        tree = "auto"

    def splice(text: Rewriter, root: MappingNode) -> None:
        chain = text.descend(root, "chains", chain_id)
        if tree is None:
            text.remove(chain, key)
        else:
            text.set(chain, key, tree)

    return splice


def _check_segments_fit(chain: ChainConfig) -> None:
    if chain.leds and chain.segments:
        last, segment_id = max((max(map(max, x.ranges)), x.id) for x in chain.segments)
        if last > chain.leds:
            raise RefusedError(
                f"leds: the segment {segment_id} reaches LED {last}: shorten or delete it first"
            )


def _with_inherited(new: ChainConfig, old: ChainConfig, loaded: ChainConfig) -> ChainConfig:
    """Return `new` with its inherited values updated from `loaded`, the edited file's chain.

    Segments inherit the chain's `power_on`, and a virtual bus its `leds`, unless the file gives
    them their own.
    """
    inheriting = {x.id for x in loaded.segments if x.power_on == new.power_on}
    segments = tuple(
        replace(x, power_on=new.power_on)
        if x.id in inheriting and x.power_on == old.power_on
        else x
        for x in new.segments
    )
    bus = new.bus
    if new.leds != old.leds and isinstance(bus, VirtualConfig):
        assert isinstance(loaded.bus, VirtualConfig)
        bus = replace(bus, leds=loaded.bus.leds)
    return replace(new, segments=segments, bus=bus)
