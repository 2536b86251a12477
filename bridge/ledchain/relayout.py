"""Applies a new division of a chain into segments, so that each LED keeps the look that it had."""

from ledchain.chain.chain import moment
from ledchain.config.edit_layout import find_donors
from ledchain.config.model import ChainConfig, Config
from ledchain.config.ranges import indices
from ledchain.daemon import Daemon
from ledchain.light.inheritance import Inheritance
from ledchain.light.layout import Indices
from ledchain.light.looks import stretch
from ledchain.light.state import PAINTING, Command


def apply_segments(daemon: Daemon, config: Config, new: ChainConfig) -> None:
    """Move to a config in which this chain has other segments. They inherit states and presets."""
    store, chain = daemon.store, daemon.chains[new.id]
    with chain.looking() as canvas:
        before = Inheritance(canvas, new.id)
    heirs = _heirs(chain.config, new)
    states = {id_: before.state(*heir) for id_, heir in heirs.items()}
    had = {segment.id for segment in chain.config.segments}
    for segment in new.segments:
        if segment.id not in had and segment.id not in heirs:
            leds = indices(segment.ranges)
            states[segment.id] = before.of_unused(new.id) if had else before.state(new.id, leds)
    store.update(lights=store.saved.lights | states)  # a new light starts from its saved state
    daemon.apply(config)
    donors = {id_: donor for id_, (donor, _) in heirs.items() if id_ != donor}
    daemon.operations.presets.revise(lambda preset: before.preset(preset, heirs), donors)
    for id_, state in states.items():
        _repaint(daemon, id_, state.painting)
    store.update(lights=store.saved.lights | daemon.room.light(new.id).states())


def _heirs(old: ChainConfig, new: ChainConfig) -> dict[str, tuple[str, Indices]]:
    """For each segment that gets other LEDs or is split off: whose look it takes, and its LEDs."""
    had = {segment.id: segment.ranges for segment in old.segments}
    changed = [segment for segment in new.segments if segment.ranges != had.get(segment.id)]
    donors = find_donors(old, changed)
    return {
        x.id: (x.id if x.id in had else donors[x.id].id, indices(x.ranges))
        for x in changed
        if x.id in had or x.id in donors
    }


def _repaint(daemon: Daemon, light_id: str, painting: bytes) -> None:
    """Give a resized segment its share of a painting, which would otherwise be stretched."""
    light = daemon.room.light(light_id)
    state = light.state()
    if state.painting != painting:
        light.paint(stretch(painting, light.leds))
        if state.on and state.effect == PAINTING:  # not by the daemon, which would end a preset
            light.command(Command(effect=PAINTING), moment(), 0)
