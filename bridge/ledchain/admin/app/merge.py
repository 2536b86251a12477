"""Applies a changed options form to a config that the card has edited.

The later change of a key wins. A chain that leaves the form is set aside with its segments and its
places in zones, and gets them back when its id returns. A chain that gets shorter has its segments
cut to fit, and gets them back whole when it is longer again.
"""

import logging
from collections.abc import Collection
from itertools import count
from typing import TypeVar

import msgspec

from ledchain.admin.app.options import Tree
from ledchain.admin.app.yaml_text import inline
from ledchain.config.parsing.ranges import format_ranges, parse_ranges
from ledchain.util.names import entity_key

_LOG = logging.getLogger(__name__)
T = TypeVar("T")


class Cut(msgspec.Struct):
    """A record of the segments that did not fit one chain."""

    leds: int  # the chain's length after the cut
    whole: dict[str, Tree] = {}  # each of those segments before it
    remainder: dict[str, str] = {}  # and its `leds` after it, unless none was left


class Memory(msgspec.Struct, omit_defaults=True):
    """What the next merge needs to know besides the config."""

    form: dict[str, Tree] = {}  # each chain as the form last had it
    removed: dict[str, Tree] = {}  # the chains that left the form, as the config had them
    cuts: dict[str, Cut] = {}  # by chain
    zones: dict[str, Tree] = {}  # the zones that lost lights, as they were before
    shortened: dict[str, list[str]] = {}  # the lights that each of those zones was left with


def merge(settings: Tree, config: Tree, memory: Memory) -> tuple[Tree, Memory]:
    """Return the form's `settings` with the card's edits from `config`, and the new memory."""
    form, last_chains = settings["chains"], config.get("chains") or {}
    last_zones = config.get("zones") or {}
    new_ids = _find_renames(form, last_chains, memory)
    running = _renamed(last_chains, new_ids)
    known, old_form = memory.removed | running, _renamed(memory.form, new_ids)
    after = Memory(
        form=old_form | form,
        removed={id_: chain for id_, chain in known.items() if id_ not in form},
        cuts=_renamed(memory.cuts, new_ids),
    )
    for id_ in running.keys() - form.keys():
        _LOG.warning("Chain %s has left the options: the card's edits return with that id", id_)
    staying = {id_: running.get(id_, {}) for id_ in form}
    taken = {entity_key(id_) for id_ in (*_light_ids(staying), *last_zones)}
    chains = dict(form)
    for id_ in (x for x in form if x in known):
        segments = whole_segments(known[id_], after.cuts.pop(id_, None))
        segments = _with_free_ids(segments, staying[id_].get("segments") or (), taken)
        chain = _with_changes(id_, known[id_], old_form.get(id_, {}), form[id_])
        chains[id_], cut = cut_segments(id_, chain | {"segments": segments})
        if cut:
            after.cuts[id_] = cut
    whole = _whole_zones(last_zones, memory, _light_ids(last_chains))
    lights, zones = _light_ids(chains), {}
    for id_, zone in _with_free_ids(whole, last_zones, taken).items():
        members = [new_ids.get(light, light) for light in zone["lights"]]
        if left := [light for light in members if light in lights]:
            zones[id_] = zone | {"lights": left}
        if left != members:
            after.zones[id_], after.shortened[id_] = zone | {"lights": members}, left
    return settings | {"chains": chains, "zones": zones}, after


def _light_ids(chains: dict[str, Tree]) -> set[str]:
    return {x for id_, chain in chains.items() for x in (id_, *(chain.get("segments") or ()))}


def _find_renames(
    form: dict[str, Tree], running: dict[str, Tree], memory: Memory
) -> dict[str, str]:
    """Map old ids to new, where one chain left and one came with the same part and device."""

    def hardware(chain: Tree) -> object:
        device = (chain.get("spi") or chain.get("serial") or {}).get("device")
        return chain.get("part"), device or chain.get("ddp")

    gone = {id_: hardware(x) for id_, x in running.items() if id_ not in form}
    new = {id_: hardware(x) for id_, x in form.items() if id_ not in running | memory.removed}
    new_ids = {}
    for old_id, leds in gone.items():
        matches = [id_ for id_ in new if new[id_] == leds]
        if len(matches) == list(gone.values()).count(leds) == 1:
            _LOG.warning("Chain %s takes over the card's edits of %s", matches[0], old_id)
            new_ids[old_id] = matches[0]
    return new_ids


def _renamed(by_id: dict[str, T], new_ids: dict[str, str]) -> dict[str, T]:
    return {new_ids.get(id_, id_): value for id_, value in by_id.items()}


def _with_free_ids(
    items: dict[str, Tree], in_use: Collection[str], taken: set[str]
) -> dict[str, Tree]:
    """Number each set-aside segment or zone whose id is now taken, and add its id to `taken`."""
    new_ids = {}
    for id_ in (x for x in items if x not in in_use):
        candidates = (f"{id_[:56]}_{n}" if n > 1 else id_ for n in count(1))
        new_ids[id_] = free = next(x for x in candidates if entity_key(x) not in taken)
        taken.add(entity_key(free))
        if free != id_:
            _LOG.warning("The id %s is in use again, so the one set aside is now %s", id_, free)
    return _renamed(items, new_ids)


def _with_changes(id_: str, chain: Tree, old: Tree, new: Tree) -> Tree:
    """Apply to `chain` only what has changed between the `old` form and the `new`."""
    merged = {key: value for key, value in chain.items() if key in new or key not in old}
    merged |= {key: value for key, value in new.items() if value != old.get(key)}
    for key in new.keys() & merged.keys():
        if (used := inline(merged[key])) != (shown := inline(new[key])):
            message = "Chain %s has %s: %s from the card, and not %s as in the options"
            _LOG.warning(message, id_, key, used, shown)
    return merged


def _whole_zones(zones: dict[str, Tree], memory: Memory, lights: set[str]) -> dict[str, Tree]:
    """Return the zones with the lights that they lost, unless the card has changed them since.

    A lost id that is among today's `lights` has been given to another light, and is left out.
    """
    whole = dict(zones)
    for id_, before in memory.zones.items():
        now = zones.get(id_, before | {"lights": []})
        if now["lights"] == memory.shortened[id_]:
            members = [x for x in before["lights"] if x in now["lights"] or x not in lights]
            whole[id_] = now | {"lights": members}
    return whole


def whole_segments(chain: Tree, cut: Cut | None) -> dict[str, Tree]:
    """Return the chain's segments as they were before `cut`.

    A segment stays as it is if the card has since changed its LEDs or the chain's length.
    """
    segments = {
        id_: keys if isinstance(keys, dict) else {"leds": keys}
        for id_, keys in (chain.get("segments") or {}).items()
    }
    if cut and str(cut.leds) == chain.get("leds"):
        for id_, before in cut.whole.items():
            if segments.get(id_, {}).get("leds") == cut.remainder.get(id_):
                segments[id_] = segments.get(id_, before) | {"leds": before["leds"]}
    return segments


def cut_segments(chain_id: str, chain: Tree) -> tuple[Tree, Cut | None]:
    """Return the chain with its segments ending at its last LED, and a record of what was cut."""
    try:
        cut = Cut(int(chain["leds"]))
        ranges = {id_: parse_ranges(x["leds"], None) for id_, x in chain["segments"].items()}
    except (KeyError, ValueError):  # `leds: auto`, or a mistake that the loader will name
        return chain, None
    segments, end = dict(chain["segments"]), cut.leds
    for id_, whole in ranges.items():
        left = tuple((min(a, end), min(b, end)) for a, b in whole if min(a, b) <= end)
        if left == whole:
            continue
        cut.whole[id_] = segments[id_]
        if left:
            cut.remainder[id_] = format_ranges(left)
            segments[id_] = segments[id_] | {"leds": cut.remainder[id_]}
        else:
            del segments[id_]
        outcome = f"cut to {cut.remainder[id_]}" if left else "set aside"
        _LOG.warning("Chain %s ends at LED %d, so segment %s is %s", chain_id, end, id_, outcome)
    return chain | {"segments": segments}, cut if cut.whole else None
