"""Keeps track of the lights whose pixels are out of date, and draws them."""

import math
from collections.abc import Callable, Mapping, Sequence

from ledchain.light.color import Frame
from ledchain.light.drawing.batch import Batch
from ledchain.light.drawing.lookahead import Lookahead, keeps_pace
from ledchain.light.light import Light, Transition
from ledchain.light.looks import Looks, Moment
from ledchain.util.clock import ChainTime

_LEAST_BATCH = 24  # fewer lights are quicker to draw one by one


class Redraw:
    """Draws a chain's changed and still changing lights, in batches if there are many."""

    def __init__(self, lights: Mapping[str, Light]) -> None:
        self.upcoming: Sequence[Frame] = ()
        """If frames were drawn ahead: the one that `draw` last gave, and those after it."""
        self._single = dict(lights)
        self._batches: list[tuple[Batch, dict[str, Light]]] = []
        self._is_grouped = False
        self._drawn_at = ChainTime(0)
        self._ahead: Lookahead | None = None

    def add(self, lights: Mapping[str, Light]) -> None:
        """Draw these lights in the next frame, and for as long as they change."""
        self._single |= lights
        self._is_grouped, self._ahead = False, None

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
        undisturbed = self._is_grouped and not self._batches
        due = self._draw_now(frame, moment)
        self._ahead = None
        if frame_seconds and undisturbed and due == now and keeps_pace(now - last, frame_seconds):
            self._ahead = Lookahead(self._single.values(), frame, moment, frame_seconds)
            self.upcoming = self._ahead.frames_from(now)
        return due

    def _draw_now(self, frame: Frame, moment: Moment[ChainTime]) -> float:
        if not self._is_grouped:
            self._group(moment.now)
        due = draw_each(self._single, Light.draw, frame, moment)
        self._drawn_at = moment.now
        for entry in tuple(self._batches):
            batch, lights = entry
            due = min(due, batch.draw(frame, moment))
            if moment.now >= batch.ends.max():
                self._batches.remove(entry)
                self._dissolve(batch, lights)
        return due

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
                lights = {id_: self._single.pop(id_) for id_ in transitions}
                self._batches.append((Batch(list(transitions.values()), looks), lights))

    def _dissolve(self, batch: Batch, lights: Mapping[str, Light]) -> None:
        """Move a batch's lights that are still changing back to those drawn one by one."""
        for (id_, light), end in zip(lights.items(), batch.ends.tolist(), strict=True):
            if end > self._drawn_at or not light.is_still:
                self._single[id_] = light


def draw_each(
    lights: dict[str, Light],
    draw: Callable[[Light, Frame, Moment[ChainTime]], float],
    frame: Frame,
    moment: Moment[ChainTime],
) -> float:
    """Draw the lights one by one, and drop those at rest. Returns when the next one is due."""
    due = math.inf
    for id_, light in list(lights.items()):
        change = draw(light, frame, moment)
        if change == math.inf:
            del lights[id_]
        elif change < due:
            due = change
    return due
