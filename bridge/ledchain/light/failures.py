"""Notices, logs and describes errors in building or drawing a light's look."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from weakref import WeakValueDictionary

from ledchain.light.color import Frame

_LOG = logging.getLogger(__name__)

# These keep a chain's health small, however many of its lights fail:
_MOST_IDS, _MOST_CAUSES, _MOST_CHARACTERS = 8, 4, 200


@dataclass(frozen=True)
class Failure:
    """What could not be drawn, and why."""

    text: str


class Failures:
    """Logs each failure once for as long as any light has it, however many lights that is."""

    def __init__(self) -> None:
        self._current: WeakValueDictionary[str, Failure] = WeakValueDictionary()

    def note(self, light_id: str, what: str, error: Exception) -> Failure:
        """Return the failure for the light to keep."""
        text = f"cannot draw {what} ({type(error).__name__}: {str(error)[:_MOST_CHARACTERS]})"
        if (failure := self._current.get(text)) is None:
            failure = self._current[text] = Failure(text)
            _LOG.error("Light %s: %s", light_id, text, exc_info=error)
        return failure


def describe(failures: Mapping[str, Failure]) -> str:
    """Return one line for the failures of these light ids. It is empty if there are none."""
    lights: dict[Failure, list[str]] = {}
    for id_, failure in failures.items():
        lights.setdefault(failure, []).append(id_)
    causes = [f"{_first(ids, _MOST_IDS, ', ')}: {each.text}" for each, ids in lights.items()]
    return _first(causes, _MOST_CAUSES, "; ")


def _first(texts: list[str], most: int, separator: str) -> str:
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return separator.join(texts[:most]) + more


def check_finite(pixels: Frame) -> None:
    """Raise if any value is NaN or infinite, which would defeat the power limit."""
    values = pixels.ravel()
    if not math.isfinite(values.dot(values)):  # several times as quick as `np.isfinite`
        raise ValueError("a pixel is not a finite number")
