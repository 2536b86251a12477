"""Changes a chain's settings in the config file, for the `update_chain` request.

The request cannot change a device, a path, a current, a limit or a credential.
"""

from dataclasses import replace
from typing import Any

from ledchain.config.editing.saving import (
    Json,
    find_chain,
    read_request,
    save,
    with_settings,
    write_settings,
)
from ledchain.config.model import ChainConfig, Config, VirtualConfig
from ledchain.config.settings import editable
from ledchain.util.errors import RefusedError


def update_chain(config: Config, arguments: Json) -> Config:
    """Change a chain's settings, save the file if any differ, and return the resulting config."""
    keys = editable(ChainConfig)
    given = read_request(config, arguments, "chain", *keys)
    old = find_chain(config, given.values)
    if keys.keys().isdisjoint(given.values):
        raise RefusedError(f"give any of {', '.join(keys)}")
    if (new := with_settings(old, given)) == old:
        return config
    _check_segments_fit(new)

    def wanted(loaded: Config) -> dict[str, Any]:
        chain = _with_inherited(new, old, find_chain(loaded, given.values))
        return {"chains": tuple(chain if x is old else x for x in config.chains)}

    return save(config, wanted, *write_settings(old, new, ("chains", old.id)), loader_judges=True)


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
