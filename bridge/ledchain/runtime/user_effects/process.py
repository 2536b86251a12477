"""Starts an effect's process, calls it with timeouts, and explains its crashes and hangs."""

import os
import re
import select
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import Self

import numpy as np
from msgspec import DecodeError, msgpack

from ledchain.config.parsing.variables import PASSWORD_VARIABLE
from ledchain.light.color import Frame
from ledchain.light.effects.scene import Scene
from ledchain.runtime.user_effects.folder import EffectError, EffectFile
from ledchain.runtime.user_effects.messages import (
    Answer,
    Build,
    LoadScript,
    Render,
    Request,
    receive,
    send,
)

LOAD_SECONDS = 10.0
BUILD_SECONDS = 5.0
FRAME_SECONDS = 2.0
SLOW_FRAME_SECONDS = 0.1

_START_SECONDS = 120.0  # for Python and numpy, on a Pi Zero that is still booting
# A busy machine can cause one slow frame. An effect fails at this many in a row, taking this long.
_SLOW_FRAMES = 3
_SLOW_SECONDS = 1.0
_EXIT_SECONDS = 2.0
_NICENESS = 5
_HIDDEN_VARIABLES = (PASSWORD_VARIABLE, "NOTIFY_SOCKET")
_ANSWERS = msgpack.Decoder(Answer)


class EffectProcess:
    """One effect file, running in a process of its own. Its calls raise `EffectError`.

    The kernel kills the process when the thread that started it ends.
    """

    def __init__(self, file: EffectFile, on_print: Callable[[str], None] = lambda _: None) -> None:
        self.frame_seconds = 0.0  # the time of the quickest frame in the last batch
        self.speedup = 1.0  # as in `Answer`, once an animation has been built
        self.read_color = True  # whether the animation last drawn has looked at its colour
        self.alive = True  # if still true after an error, only that one animation has failed
        self._file = file
        self._on_print = on_print
        self._line: int | None = None
        self._built: dict[int, tuple[int, int | None]] = {}  # LEDs and line, by id
        self._slow_frame_seconds: dict[int, list[float]] = {}
        try:
            self._link, theirs = socket.socketpair()
            with theirs:
                self._process = _spawn(file, theirs)
        except OSError as error:
            raise EffectError(file.path, None, f"cannot be started: {error.strerror}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def load(self) -> Answer:
        """Run the file. The answer says what kind of effect it holds."""
        self._call(None, _START_SECONDS, "while Python starts", None)
        request = LoadScript(os.fsencode(self._file.path), self._file.source)
        answer = self._call(request, LOAD_SECONDS, "while loading", None)
        self._line = answer.line
        return answer

    def has_built(self, id_: int) -> bool:
        return id_ in self._built

    def build(self, id_: int, scene: Scene, keep: Collection[int] = ()) -> None:
        """Build the animation `id_`, and forget all others but those to `keep`."""
        forget = [other for other in self._built if other not in keep]
        for other in forget:
            del self._built[other]
            self._slow_frame_seconds.pop(other, None)
        settings = scene.color.tolist(), scene.speed, scene.intensity, scene.palette
        request = Build(id_, scene.leds, *settings, forget, scene.shift_seconds)
        when = f"while building for {_leds(scene.leds)}"
        answer = self._call(request, BUILD_SECONDS, when, self._line)
        self._built[id_], self.speedup = (scene.leds, answer.line), answer.speedup

    def render(self, id_: int, times: Sequence[tuple[float, float]]) -> list[Frame]:
        """Return a frame for each pair of `now` and `elapsed`. If slow, only the first few."""
        leds, line = self._built[id_]
        when = f"in a frame for {_leds(leds)}"
        answer = self._call(Render(id_, list(times)), FRAME_SECONDS, when, line)
        self.frame_seconds, self.read_color = min(answer.frame_seconds), answer.read_color
        slow = self._slow_frame_seconds.setdefault(id_, [])
        for seconds in answer.frame_seconds:
            slow[:] = [*slow, seconds] if seconds > SLOW_FRAME_SECONDS else []
        if len(slow) >= _SLOW_FRAMES and sum(slow) >= _SLOW_SECONDS:
            self.close()
            took = f"takes {min(slow):.2f} s, and the limit is {SLOW_FRAME_SECONDS:g} s"
            raise EffectError(self._file.path, line, f"too slow: a frame for {_leds(leds)} {took}")
        return [np.frombuffer(data, np.float32).reshape(leds, 3) for data in answer.frames]

    def interrupt(self) -> None:
        """Make the call in progress fail at once. Any thread may call this."""
        self.alive = False
        with suppress(OSError):
            self._link.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        """Kill the process, and any that it has started."""
        self.alive = False
        if self._process.returncode is None:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_EXIT_SECONDS)
        self._link.close()
        if self._process.stderr:
            self._process.stderr.close()

    def _call(self, request: Request | None, seconds: float, when: str, line: int | None) -> Answer:
        """Send the request, if any, and return the answer within `seconds`.

        An error ends with `when`, and names `line` if the process gives no better one.
        """
        try:
            self._link.settimeout(seconds)
            if request:
                send(self._link, request)
            answer = receive(self._link, _ANSWERS)
        except TimeoutError:
            os.kill(self._process.pid, signal.SIGABRT)  # which makes Python dump its stack
            line = self._close_and_find_line() or line
            problem = f"hangs: still running after {seconds:g} s"
        except (EOFError, OSError, DecodeError):
            line = self._close_and_find_line() or line
            problem = _explain_exit(self._process.returncode)
        else:
            if answer.printed:
                self._on_print(answer.printed)
            if answer.problem is None:
                return answer
            line, problem = answer.line or line, answer.problem
        raise EffectError(self._file.path, line, f"{problem} ({when})")

    def _close_and_find_line(self) -> int | None:
        """End the process, and find the file's innermost line in the stack that it dumped."""
        dump, pipe = b"", self._process.stderr
        assert pipe
        waiting = select.poll()
        waiting.register(pipe, select.POLLIN)
        while self.alive and len(dump) < 1 << 16 and waiting.poll(1000 * _EXIT_SECONDS):
            if not (more := os.read(pipe.fileno(), 1 << 16)):
                break
            dump += more
        self.close()
        path = str(self._file.path).encode("ascii", "backslashreplace")
        found = re.search(rb'File "%b", line (\d+)' % re.escape(path), dump)
        return int(found[1]) if found else None


def _spawn(file: EffectFile, link: socket.socket) -> subprocess.Popen[bytes]:
    environment = {key: value for key, value in os.environ.items() if key not in _HIDDEN_VARIABLES}
    environment |= {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.child", *map(str, (os.getpid(), *file.owner))],
        stdin=link.fileno(),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=environment,
        start_new_session=True,
    )
    with suppress(OSError):  # a busy effect must not starve the chains on a single core
        os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + _NICENESS)
    return process


def _explain_exit(status: int | None) -> str:
    if status is not None and status < 0:
        return f"crashes Python: {signal.strsignal(-status)}"
    return f"ends Python with status {status}"


def _leds(count: int) -> str:
    return "1 LED" if count == 1 else f"{count} LEDs"
