"""Computes the level and the colour temperature that a command, a step or a move leads to."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ledchain.light.fades import DONE, Fade, Kind
from ledchain.light.light import Light
from ledchain.light.looks import Moment
from ledchain.light.state import NO_EFFECT, Command, exact_level
from ledchain.util.clock import OwnTime
from ledchain.util.units import whole

_SHORTEST_MOVE_SECONDS = 0.001  # not 0: at its limit, a white move must still fade from a colour
LEAST_EXACT_LEVEL = 1 / 255  # a member at level 1, after its group is dimmed from 255 to 1


class Member(NamedTuple):
    """A light that a command is for, and the time on its own clock."""

    light: Light
    moment: Moment[OwnTime]


class Goal(NamedTuple):
    """A target level or colour temperature, and how to get there."""

    value: float
    kind: Kind = "fade"
    seconds: float | None = None  # None: the command's transition


def timed(fade: Fade, goal: Goal | None) -> Fade:
    """Return the command's fade with the goal's kind and duration applied."""
    if goal is None:
        return fade
    if goal.seconds is None:
        return fade if goal.kind == fade.kind else fade._replace(kind=goal.kind)
    return Fade(fade.start, goal.seconds, None, goal.kind)


def level_goals(peers: Sequence[Member], command: Command) -> Iterator[tuple[Light, Goal]]:
    """Yield each light's goal: the command's for the brightest, and the others in proportion."""
    step, rate = command.brightness_step, command.brightness_move
    stored = [exact_level(light.state) for light, _ in peers]
    if command.brightness is not None:
        goal, bases = Goal(command.brightness), stored
    elif rate == 0 and not any(light.level.fade.can_be_caught(at.now) for light, at in peers):
        return
    else:
        bases = [
            light.level.exact(at.now) if step is None else light.level.base(at.now, step)
            for light, at in peers
        ]
        lit = peers[0].light.state.on
        goal = _goal(max(*bases, float(lit)), step, rate, 1, 255)
        if not lit:
            bases = stored
        # In a sweep the LEDs differ, so they need a fade to meet at one level.
        uneven = any(isinstance(light.level.at(at.now), np.ndarray) for light, at in peers)
        if uneven and (goal.seconds or 0) < 1:
            goal = goal._replace(seconds=None)
    top = max(bases)
    for (light, _), base in zip(peers, bases, strict=True):
        exact = goal.value if base == top else max(base * goal.value / top, LEAST_EXACT_LEVEL)
        yield light, goal._replace(value=exact)


def white_goal(light: Light, command: Command, now: OwnTime) -> Goal | None:
    """Return the colour temperature that a step, a move or a stop leads to, if any."""
    step, rate, white, state = command.kelvin_step, command.kelvin_move, light.white, light.state
    if step is None and rate is None:
        return None
    in_white_fade = state.effect == NO_EFFECT and white.fade.can_be_caught(now)
    if rate == 0 and not (state.kelvin and (in_white_fade or white.fade.is_moving(now))):
        return None
    if not state.on:
        white.go(state, DONE)  # it may have been given another colour while off
    showing = white.kelvin(now) if step is None else white.base(now, step)
    goal = _goal(showing, step, rate, *light.gamut.kelvin_range)
    # A cross-fade between two whites leaves the black-body curve a little, so a stop fades back
    # onto the curve.
    return goal._replace(seconds=None) if rate == 0 and not white.glide else goal


def _goal(showing: float, step: float | None, rate: float | None, low: int, high: int) -> Goal:
    if rate:
        limit = high if rate > 0 else low
        return Goal(limit, "move", max(abs((limit - showing) / rate), _SHORTEST_MOVE_SECONDS))
    value = whole(showing) + math.copysign(whole(abs(step or 0)), step or 0)
    value = min(max(value, low), high)
    return Goal(value, "fade", 0.0) if step is None else Goal(value, "step")
