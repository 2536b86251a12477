"""Keeps track of the lights whose pixels are out of date, and draws them.

An error stays in its light: `draw_each` lets that light fall back to its plain colour. Batches and
frames drawn ahead are only shortcuts. If one fails, its lights are left to `draw_each`.
"""

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from ledchain.light.color import Frame
from ledchain.light.drawing.batch import Batch
from ledchain.light.drawing.lookahead import Lookahead, keeps_pace
from ledchain.light.failures import check_finite
from ledchain.light.light import Light, Transition
from ledchain.light.looks import Looks, Moment
from ledchain.util.clock import ChainTime

_LOG = logging.getLogger(__name__)

_LEAST_BATCH = 24  # fewer lights are quicker to draw one by one

_Draw = Callable[[Light, Frame, Moment[ChainTime]], float]


class Redraw:
    """Draws a chain's changed and still changing lights, in batches if there are many."""

    def __init__(self, lights: Mapping[str, Light]) -> None:
        self.upcoming: Sequence[Frame] = ()
        """If frames were drawn ahead: the one that `draw` last gave, and those after it."""
        self._single = dict(lights)
        self._batches: list[tuple[Batch, dict[str, Light]]] = []
        self._is_grouped = False
        self._may_look_ahead = True
        self._drawn_at = ChainTime(0)
        self._ahead: Lookahead | None = None

    def add(self, lights: Mapping[str, Light]) -> None:
        """Draw these lights in the next frame, and for as long as they change."""
        self._single |= lights
        self._is_grouped, self._may_look_ahead, self._ahead = False, True, None

    def draw(
        self, frame: Frame, moment: Moment[ChainTime], frame_seconds: float | None = None
    ) -> float:
        """Bring the frame up to date. Returns when it next changes.

        With `frame_seconds`, effects are drawn ahead once the calls come at that pace.
        """
        now, last = moment.now, self._drawn_at
        self.upcoming = self._ahead.frames_from(now) if self._ahead else ()
        if self.upcoming:
            frame[:], self._drawn_at = self.upcoming[0], now
            return now
        undisturbed = self._is_grouped and self._may_look_ahead and not self._batches
        due = self._draw_now(frame, moment)
        self._ahead = None
        if frame_seconds and undisturbed and due == now and keeps_pace(now - last, frame_seconds):
            try:
                self._ahead = Lookahead(self._single.values(), frame, moment, frame_seconds)
                self.upcoming = self._ahead.frames_from(now)
            except Exception:
                self._give_up_shortcuts()
        return due

    def _draw_now(self, frame: Frame, moment: Moment[ChainTime]) -> float:
        due = math.inf
        failed: Sequence[Light] = ()
        try:
            if not self._is_grouped:
                failed = [light for light in self._single.values() if light.failure]
                self._group(moment.now)
            self._drawn_at = moment.now
            if self._batches:
                due = self._draw_batches(frame, moment)
        except Exception:
            self._give_up_shortcuts()
        if self._single:
            change = draw_each(self._single, Light.draw, frame, moment, self.add)
            due = change if change < due else due
        for light in failed:
            light.forget_failure()
        return due

    def _draw_batches(self, frame: Frame, moment: Moment[ChainTime]) -> float:
        due = math.inf
        for batch, _ in self._batches:
            due = min(due, batch.draw(frame, moment))
        check_finite(frame)
        for entry in tuple(self._batches):
            if moment.now >= entry[0].end:
                self._batches.remove(entry)
                self._dissolve(*entry)
        return due

    def _give_up_shortcuts(self) -> None:
        """Draw each light on its own and in its time, until one falls back or a command comes."""
        _LOG.debug("Lights are drawn one by one after an error", exc_info=True)
        self._may_look_ahead = False
        while self._batches:
            self._single |= self._batches.pop()[1]

    def _group(self, now: ChainTime) -> None:
        """Rebuild the batches. A batch is a snapshot, so any command may have made it stale."""
        self._is_grouped = True
        while self._batches:
            self._dissolve(*self._batches.pop())
        if len(self._single) < _LEAST_BATCH:
            return
        groups: dict[Looks, dict[str, Transition]] = {}
        for id_, light in self._single.items():
            if transition := light.transition(now):
                groups.setdefault(light.looks, {})[id_] = transition
        for looks, transitions in groups.items():
            if len(transitions) >= _LEAST_BATCH:
                batch = Batch(list(transitions.values()), looks)
                self._batches.append((batch, {id_: self._single.pop(id_) for id_ in transitions}))

    def _dissolve(self, batch: Batch, lights: Mapping[str, Light]) -> None:
        """Move a batch's lights that are still changing back to those drawn one by one."""
        for (id_, light), end in zip(lights.items(), batch.ends.tolist(), strict=True):
            if end > self._drawn_at or not light.is_still:
                self._single[id_] = light


def draw_each(
    lights: dict[str, Light],
    draw: _Draw,
    frame: Frame,
    moment: Moment[ChainTime],
    on_fall_back: Callable[[Mapping[str, Light]], None] = lambda lights: None,
) -> float:
    """Draw the lights one by one, and drop those at rest. Returns when the next one is due."""
    due, drawn = math.inf, [*lights.items()]
    for id_, light in drawn:
        try:
            change = draw(light, frame, moment)
        except Exception as error:
            change = _fall_back(light, error, draw, frame, moment)
            on_fall_back({id_: light})
        if change == math.inf:
            del lights[id_]
        elif change < due:
            due = change
    try:
        check_finite(frame)  # once for all lights
    except ValueError as error:
        for id_, light in drawn:
            if not np.isfinite(frame[light.place.on_chain]).all():
                due = min(due, _fall_back(light, error, draw, frame, moment))
                on_fall_back({id_: light})
    return due


def _fall_back(
    light: Light, error: Exception, draw: _Draw, frame: Frame, moment: Moment[ChainTime]
) -> float:
    """Draw the light's plain colour: with its level's fade, else without, else not at all."""
    for _ in range(2):
        with suppress(Exception):
            light.fall_back(error)
            due = draw(light, frame, moment)
            check_finite(frame[light.place.on_chain])
            return due
    frame[light.place.on_chain] = 0
    return math.inf
