"""Works out the states and presets that segments inherit when a chain is divided differently."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np
from msgspec.structs import replace

from ledchain.light.commands.presets import Preset
from ledchain.light.drawing.canvas import Canvas
from ledchain.light.layout import Indices
from ledchain.light.paintings import cut, stretch
from ledchain.light.state import NO_EFFECT, PAINTING, LightState

_State = TypeVar("_State", bound=LightState)


class _PaintedLeds:
    """The colour that each LED of a chain has in the paintings of its lights."""

    def __init__(self, leds: int, paintings: Iterable[tuple[Indices, bytes]]) -> None:
        pixels = np.zeros((leds, 3), dtype=np.uint8)
        self._painted = np.zeros(leds, dtype=bool)
        for indices, painting in paintings:
            present = indices[indices < leds]
            if painting:
                pixels[present] = stretch(painting, len(present))
                self._painted[present] = True
        self._whole = pixels.tobytes()

    def moved(self, state: _State, indices: Indices) -> _State:
        """Return the state with its painting fitted to these LEDs. Each LED keeps its colour.

        If only some of the LEDs were painted, their colours are stretched over all of them.
        """
        leds = len(self._painted)
        indices = indices[indices < leds]
        if not state.painting or not len(indices):
            return state
        colors = cut(self._whole, leds, indices[self._painted[indices]]) or state.painting
        return replace(state, painting=cut(colors, len(indices)))


class Inheritance:
    """A canvas's states and paintings, as they were before its segments changed."""

    def __init__(self, canvas: Canvas, chain_id: str) -> None:
        self._states = {id_: canvas.state(id_) for id_ in (chain_id, *canvas.lights)}
        self._leds = canvas.leds
        self._indices = {id_: light.place.indices for id_, light in canvas.lights.items()}
        self._painted = self._painted_in(self._states)

    def _painted_in(self, states: Mapping[str, LightState]) -> _PaintedLeds:
        here = states.keys() & self._indices.keys()
        return _PaintedLeds(self._leds, ((self._indices[x], states[x].painting) for x in here))

    def state(self, source_id: str, indices: Indices) -> LightState:
        """Return the old state of the light `source_id`, fitted to these LEDs."""
        return self._painted.moved(self._states[source_id], indices)

    def preset(self, preset: Preset, sources: Mapping[str, tuple[str, Indices]]) -> Preset:
        """Return the preset with a look for each changed segment whose source has one.

        `sources` maps a segment's id to the id of the light that it inherits from, and its LEDs.
        """
        held = {id_: source for id_, source in sources.items() if source[0] in preset}
        if not held:
            return preset
        painted = self._painted_in(preset)
        looks = {id_: painted.moved(preset[source], leds) for id_, (source, leds) in held.items()}
        return {**preset, **looks}

    def of_unused(self, chain_id: str) -> LightState:
        """Return the state for LEDs that were in no segment: the chain's, without a painting."""
        state = self._states[chain_id]
        effect = NO_EFFECT if state.effect == PAINTING else state.effect
        return replace(state, painting=b"", effect=effect)
