"""Runs one effect file's code and checks what it returns. Only an effect's process uses this."""

import codecs
import inspect
import io
import math
import os
import re
import sys
import time
import traceback
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ledchain.light.effects.scene import REGISTERED, Animation
from ledchain.runtime.user_effects.messages import Answer, Build, LoadScript, Render, Request
from ledchain.runtime.user_effects.toolkit import Scene

_BATCH_SECONDS = 0.05  # a batch of frames is cut short after this long
_ROUNDING = 1e-3  # the tolerance for values outside 0 to 1
_QUICK_BUILD_SECONDS = 0.5  # an effect that takes longer is not built again to find its pace
_MOST_SPEEDUP = 1000  # beyond this, the scaled times would lose precision
# Signs of an effect that follows the time of day or the date, which a few frames do not reveal.
_CALENDAR = re.compile(rb"localtime|gmtime|timestamp|\b(86_?400|3_?600)\b")
_SAME_PICTURE = 0.02  # the most by which a value may differ
_PROBLEM_CHARACTERS = 300
_PRINTED_CHARACTERS = 2000


class _BadResultError(Exception):
    """The effect's code ran, but its result cannot be used."""

    def __init__(self, problem: str, line: int | None) -> None:
        super().__init__(problem)
        self.line = line


class _WatchedScene(Scene):
    """A scene that records whether the effect reads the light's colour."""

    read_color = False

    def __getattribute__(self, name: str) -> Any:
        if name == "color":
            object.__setattr__(self, "read_color", True)
        return super().__getattribute__(name)


class Script:
    """An effect file, and the animations that have been built from it."""

    def __init__(self) -> None:
        self._path = ""
        self._line: int | None = None  # of the function under `@effect`
        self._speedup: float | None = None  # found with the first build
        self._animations: dict[int, tuple[Animation, _WatchedScene]] = {}

    def answer(self, request: Request) -> Answer:
        """Carry out a request. The answer includes any exception and printed output."""
        with redirect_stdout(io.StringIO()) as printed, redirect_stderr(printed):
            try:
                if isinstance(request, LoadScript):
                    answer = self._load(request)
                elif isinstance(request, Build):
                    answer = self._build(request)
                else:
                    answer = self._render(request)
            except BaseException as error:  # sys.exit() too
                answer = self._failure(error)
        answer.printed = _encodable(printed.getvalue()[:_PRINTED_CHARACTERS])
        return answer

    def _load(self, request: LoadScript) -> Answer:
        self._path = os.fsdecode(request.path)
        source: str | bytes = request.source
        if request.source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            source = request.source.decode("utf-16")
        module = sys.modules["own_effect"] = ModuleType("own_effect")
        module.__file__ = self._path
        text = request.source.replace(b"\0", b"")
        self._speedup = None if b"hertz" in text and not _CALENDAR.search(text) else 1.0
        REGISTERED.clear()
        exec(compile(source, self._path, "exec"), vars(module))
        effects = list(REGISTERED.values())
        if not effects:
            raise _BadResultError("has no function under @effect()", 1)
        if len(effects) > 1:
            problem = "a second effect starts here: give each a file of its own"
            raise _BadResultError(problem, self._line_of(effects[1].build))
        self._effect = effect = effects[0]
        self._line = self._line_of(effect.build)
        seconds = [effect.seconds(n) for n in range(101)] if callable(effect.seconds) else [-1]
        if not all(isinstance(x, int | float | np.number) and x >= 0 for x in seconds):
            problem = "seconds must be a function from speed to a time, as in lambda speed: 60"
            raise _BadResultError(problem, self._line)
        return Answer(
            line=self._line,
            uses_color=bool(effect.uses_color),
            seconds_by_speed=[float(x) for x in seconds],
            summary=_encodable((inspect.getdoc(effect.build) or "").partition("\n")[0]),
        )

    def _build(self, request: Build) -> Answer:
        for id_ in request.forget:
            self._animations.pop(id_, None)
        color = np.array(request.color, dtype=np.float32)
        settings = request.speed, request.intensity, request.palette, request.shift_seconds
        scene, began = _WatchedScene(request.leds, color, *settings), time.monotonic()
        animation: object = self._effect.build(scene)
        if not callable(animation):
            problem = f"must return a function of (now, elapsed), not {_type_name(animation)}"
            raise _BadResultError(problem, self._line)
        self._animations[request.id] = animation, scene
        if self._speedup is None and time.monotonic() - began < _QUICK_BUILD_SECONDS:
            self._speedup = self._find_speedup(request.leds)
        return Answer(line=self._line_of(animation), speedup=self._speedup or 1.0)

    def _find_speedup(self, leds: int) -> float:
        """Return the pace at speed 100 over that at 0, if scaled times give the same picture.

        Otherwise return 1, which leaves the times alone. An effect may show the time of day.
        """
        slow, fast = (Scene(leds, np.ones(3, np.float32), speed, 50, ()) for speed in (0, 100))
        now, elapsed = time.time(), 1234.5 if self._effect.seconds(0) == math.inf else 0.0
        with suppress(Exception), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            before, animation = self._effect.build(slow), self._effect.build(fast)
            before(now, elapsed), animation(now, elapsed)  # it may call `hertz` only in a frame
            speedup = fast.pace / slow.pace
            if 1 / _MOST_SPEEDUP <= speedup <= _MOST_SPEEDUP and all(
                np.allclose(
                    np.array(before(now + later, elapsed)),
                    animation((now + later) / speedup, elapsed / speedup),
                    atol=_SAME_PICTURE,
                )
                for later in (0.0, 1.7, 4321.0)
            ):
                return speedup
        return 1.0

    def _render(self, request: Render) -> Answer:
        animation, scene = self._animations[request.id]
        answer = Answer()
        for now, elapsed in request.times:
            began = time.monotonic()
            result = animation(now + scene.shift_seconds, elapsed)
            try:
                answer.frames.append(_frame_bytes(result, scene.leds))
            except ValueError as error:
                raise _BadResultError(str(error), self._line_of(animation)) from None
            answer.frame_seconds.append(time.monotonic() - began)
            if sum(answer.frame_seconds) > _BATCH_SECONDS:
                break
        answer.read_color = scene.read_color
        return answer

    def _line_of(self, function: object) -> int | None:
        code = getattr(function, "__code__", None)
        return code.co_firstlineno if code and code.co_filename == self._path else self._line

    def _failure(self, error: BaseException) -> Answer:
        """Describe an exception, with the innermost line of the effect's file."""
        calls = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in calls if frame.f_code.co_filename == self._path]
        line = lines[-1] if lines else None
        problem = f"{type(error).__name__}: {error}".removesuffix(": ")
        if isinstance(error, _BadResultError):
            line, problem = error.line, str(error)
        elif isinstance(error, SyntaxError) and error.filename == self._path:
            line, problem = error.lineno, f"{type(error).__name__}: {error.msg}"
        elif isinstance(error, SystemExit):
            problem = "calls sys.exit()"
        elif problem.startswith("TypeError: effect() takes 0 positional"):
            problem = "write @effect() with its brackets"
        elif isinstance(error, ModuleNotFoundError) and error.name:
            beside = Path(self._path).with_name(f"{error.name}.py")
            problem += ": an effect cannot import the files beside it" * os.access(beside, os.F_OK)
        return Answer(problem=_encodable(problem[:_PROBLEM_CHARACTERS]), line=line)


def _frame_bytes(result: object, leds: int) -> bytes:
    """Check a frame and return it as float32 bytes. Raises a ValueError worded for users."""
    try:
        frame = np.asarray(result)
    except ValueError:
        raise ValueError("the rows of a frame must each have 3 numbers") from None
    if frame.dtype.kind not in "fiub":
        found = f"values of type {frame.dtype}" if frame.ndim else _type_name(result)
        raise ValueError(f"a frame must be an array of numbers, not {found}")
    if frame.shape != (leds, 3):
        raise ValueError(f"a frame must have the shape ({leds}, 3), not {frame.shape}")
    if not np.isfinite(frame).all():
        raise ValueError("a frame has NaN or infinity in it")
    low, high = float(frame.min()), float(frame.max())
    if low < -_ROUNDING or high > 1 + _ROUNDING:
        raise ValueError(f"a frame's values must be from 0 to 1, not from {low:.4g} to {high:.4g}")
    return frame.astype(np.float32).clip(0, 1).tobytes()


def _type_name(value: object) -> str:
    return "None" if value is None else type(value).__name__


def _encodable(text: str) -> str:
    """Replace characters that UTF-8 cannot encode."""
    return text.encode(errors="replace").decode()
