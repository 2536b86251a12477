"""Restarts a thread's work after an uncaught exception, and records the failure for the status."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ledchain.util import clock

_LOG = logging.getLogger(__name__)

_RESTART_SECONDS = 0.5
_WINDOW_SECONDS = 60.0
_MAX_FAILURES = 10  # within the window


class _Failure(NamedTuple):
    at: float
    thread: str
    error: str


_failures = deque[_Failure](maxlen=_MAX_FAILURES)


def keep_running(work: Callable[[], object], name: str) -> None:
    """Call `work` until it returns. After an exception, log it, pause, and call `work` again."""
    while True:
        try:
            work()
        except BaseException as error:
            _LOG.exception("The %s thread failed, and is started again", name)
            _failures.append(_Failure(clock.monotonic(), name, type(error).__name__))
            clock.sleep(_RESTART_SECONDS)
        else:
            return


def lasting_thread(work: Callable[[], object], name: str) -> threading.Thread:
    """Return an unstarted daemon thread that runs `work` through `keep_running`."""
    return threading.Thread(target=keep_running, args=(work, name), name=name, daemon=True)


def recent_failure(now: float) -> str | None:
    """Describe the latest thread failure of the last minute, or return None."""
    if not (recent := _recent(now)):
        return None
    return f"the {recent[-1].thread} thread failed with {recent[-1].error}: the log has the details"


def fails_repeatedly(now: float) -> bool:
    """Whether threads have failed so often in the last minute that restarts do not help."""
    return len(_recent(now)) == _MAX_FAILURES


def _recent(now: float) -> list[_Failure]:
    return [failure for failure in tuple(_failures) if now - failure.at < _WINDOW_SECONDS]
