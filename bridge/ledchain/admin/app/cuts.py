"""Cuts segments down to a shortened chain, and restores them when it is longer again."""

import logging

import msgspec

from ledchain.admin.app.options import Tree
from ledchain.config.parsing.ranges import format_ranges, parse_ranges

_LOG = logging.getLogger(__name__)


class Cut(msgspec.Struct):
    """A record of the segments that did not fit one chain."""

    leds: int  # the chain's length after the cut
    whole: dict[str, Tree] = {}  # each of those segments before it
    remainder: dict[str, str] = {}  # and its `leds` after it, unless none was left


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
