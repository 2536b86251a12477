"""Which LEDs of a chain belong to which light. Indices count from 0."""

from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]
Where = slice | Indices


class Place(NamedTuple):
    """The position of a light's LEDs on its chain, in the light's own order.

    `on_chain` selects them from the chain's frame. `in_span` selects them from the group's span,
    which is the LEDs of all segments in chain order.
    """

    indices: Indices
    on_chain: Where
    in_span: Where
    span_leds: int
    chain_leds: int = 0

    @property
    def leds(self) -> int:
        return len(self.indices)


def lay_out(segments: Mapping[str, Indices], leds: int) -> tuple[dict[str, Place], Place]:
    """Return the segments' places and their group's. LEDs past the chain's end are left out."""
    present = {id_: indices[indices < leds] for id_, indices in segments.items()}
    span = np.sort(np.concatenate(list(present.values())))

    def place(indices: Indices) -> Place:
        in_span = _as_slice(span.searchsorted(indices))
        return Place(indices, _as_slice(indices), in_span, len(span), leds)

    return {id_: place(indices) for id_, indices in present.items()}, place(span)


def _as_slice(indices: Indices) -> Where:
    """Return an equivalent slice if there is one, as numpy copies slices several times faster."""
    if not len(indices):
        return indices
    first, last = indices.item(0), indices.item(-1)
    step = 1 if first <= last else -1
    stop = last + step
    if indices.tolist() != list(range(first, stop, step)):
        return indices
    return slice(first, stop if stop >= 0 else None, step)


class Span(NamedTuple):
    """A zone's LEDs as one line: its segments and chains, one after the other."""

    leds: int
    parts: Mapping[str, range]  # by the ids that the zone lists

    @classmethod
    def of(cls, lengths: Mapping[str, int]) -> "Span":
        """Build the span of lights with these numbers of LEDs."""
        ends = list(accumulate(lengths.values(), initial=0))
        return cls(ends[-1], dict(zip(lengths, map(range, ends, ends[1:]), strict=True)))

    def locate(self, light_id: str, chain_id: str, place: Place) -> Where | None:
        """Return a light's position in the span. None if it is no member, or has been resized."""
        if (part := self.parts.get(light_id)) is not None:
            return slice(part.start, part.stop) if len(part) == place.leds else None
        part = self.parts.get(chain_id)
        if part is None or len(part) != place.span_leds:
            return None
        if not isinstance(place.in_span, slice):
            return place.in_span + part.start
        own = part[place.in_span]
        return slice(own.start, own.stop if own.stop >= 0 else None, own.step)


class EvenPattern(list[Indices]):
    """The LEDs of each light that an effect spans, if that effect is one glow."""
