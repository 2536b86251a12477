"""Applies a new division of a chain into segments, so that each LED keeps the look that it had."""

from ledchain.config.editing.edit_layout import find_donors
from ledchain.config.model import ChainConfig, Config
from ledchain.config.parsing.ranges import indices
from ledchain.light.inheritance import Inheritance
from ledchain.light.layout import Indices
from ledchain.light.paintings import stretch
from ledchain.light.state import PAINTING, Command
from ledchain.runtime.chain.chain import moment
from ledchain.runtime.daemon import Daemon


def apply_segments(daemon: Daemon, config: Config, new: ChainConfig) -> None:
    """Switch to a config with other segments on this chain, which inherit states and presets.

    Takes the daemon's lock, but not while it saves the presets.
    """
    with daemon.lock:
        presets_changed = _apply(daemon, config, new)
    if presets_changed:
        daemon.operations.presets.save_revised()


def _apply(daemon: Daemon, config: Config, new: ChainConfig) -> bool:
    store, chain = daemon.store, daemon.chains[new.id]
    with chain.looking() as canvas:
        before = Inheritance(canvas, new.id)
    sources = _sources(chain.config, new)
    states = {id_: before.state(*source) for id_, source in sources.items()}
    had = {segment.id for segment in chain.config.segments}
    for segment in new.segments:
        if segment.id not in had and segment.id not in sources:
            leds = indices(segment.ranges)
            states[segment.id] = before.of_unused(new.id) if had else before.state(new.id, leds)
    store.update(lights=store.saved.lights | states)  # a new light starts from its saved state
    daemon.apply(config)
    split_from = {id_: source for id_, (source, _) in sources.items() if id_ != source}
    revised = daemon.operations.presets.revise(
        lambda preset: before.preset(preset, sources), split_from
    )
    for id_, state in states.items():
        _repaint(daemon, id_, state.painting)
    store.update(lights=store.saved.lights | daemon.index.light(new.id).states())
    return revised


def _sources(old: ChainConfig, new: ChainConfig) -> dict[str, tuple[str, Indices]]:
    """Map each resized or split-off segment to the id that it inherits from, and to its LEDs.

    A resized segment inherits from itself. A new one inherits from the old segment that had most of
    its LEDs.
    """
    had = {segment.id: segment.ranges for segment in old.segments}
    changed = [segment for segment in new.segments if segment.ranges != had.get(segment.id)]
    split_from = find_donors(old, changed)
    return {
        x.id: (x.id if x.id in had else split_from[x.id].id, indices(x.ranges))
        for x in changed
        if x.id in had or x.id in split_from
    }


def _repaint(daemon: Daemon, light_id: str, painting: bytes) -> None:
    """Give a resized segment its part of a painting, which would otherwise be stretched."""
    light = daemon.index.light(light_id)
    state = light.state()
    if state.painting != painting:
        light.paint(stretch(painting, light.leds))
        if state.on and state.effect == PAINTING:  # `Operations` would end a preset here
            light.command(Command(effect=PAINTING), moment(), 0)
