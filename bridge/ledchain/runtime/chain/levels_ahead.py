"""Takes frames that were drawn ahead through the output stage, while the caches are still warm."""

from collections.abc import Sequence
from typing import NamedTuple

from ledchain.light.color import Frame
from ledchain.runtime.chain.output import Output
from ledchain.wire.protocols.levels import Levels


class _Result(NamedTuple):
    frame: Frame  # keeps its id from being reused
    levels: Levels
    milliamps: float
    counted_milliamps: float
    limited: bool


class LevelsAhead:
    """The levels of the next few frames. Not under a supply's limit, as its share may change."""

    def __init__(self, output: Output) -> None:
        self.output = output
        self._results: dict[int, _Result] = {}  # by the frame's id

    def levels(self, frames: Sequence[Frame]) -> Levels:
        """Do what `Output.levels` does for the first frame, and prepare it for the others."""
        output = self.output
        if id(frames[0]) not in self._results:
            self._results = {id(frame): self._compute(frame) for frame in frames}
        result = self._results[id(frames[0])]
        _, levels, output.milliamps, output.counted_milliamps, output.limited = result
        return levels

    def _compute(self, frame: Frame) -> _Result:
        output = self.output
        levels = output.levels(frame)
        return _Result(frame, levels, output.milliamps, output.counted_milliamps, output.limited)
