"""Effects that travel along the light, from its first LED towards its last."""

import math

import numpy as np
from numpy.typing import NDArray

from ledchain.light.effects.palettes import PALETTES, swatches
from ledchain.light.effects.scene import Animation, Scene, effect, endless
from ledchain.light.effects.tapes import (
    RAMP,
    STEPS,
    TURN,
    Levels,
    chance,
    doubled,
    ease,
    scroll,
    shade,
)


@effect(zooms=True)
def rainbow(scene: Scene) -> Animation:
    """Every hue, flowing along. At intensity 50 the light holds one rainbow."""
    places = scene.positions / scene.span(12, 300) * 2 ** scene.amount(-2, 2)
    colors = scene.colors(PALETTES["rainbow"], loop=True)
    return endless(scroll(colors, places, scene.hertz(60, 2.5)))


@effect(uses_color=True)
def comet(scene: Scene) -> Animation:
    """A bright head with a fading tail. Long lights hold several."""
    span = scene.span(10, 150)
    nose = max(1.5 / span, 0.03)
    behind = 1 - nose - TURN
    tail = np.clip(1 - behind / scene.amount(0.12, 0.84), 0, 1) ** 1.7
    shape = np.where(behind < 0, ease(1 + behind / nose), tail)
    return scene.tint(scroll(shade(shape, 0.1), scene.positions / span, scene.hertz(20, 1.25)))


@effect(uses_color=True)
def chase(scene: Scene) -> Animation:
    """Evenly spaced lights that march along, as round a theatre's sign."""
    spacing_leds = 8
    edge = 1.5 / spacing_leds
    shape = ease((scene.amount(0.1, 0.4) - np.abs(TURN - 0.5)) / edge + 0.5)
    places = scene.positions / spacing_leds
    return scene.tint(scroll(shade(shape, 0.12), places, scene.hertz(6, 0.45)))


@effect(uses_color=True)
def wave(scene: Scene) -> Animation:
    """Long, soft waves of light and shade."""
    tape = shade(0.5 + 0.5 * np.cos(2 * np.pi * TURN), scene.amount(0.7, 0.05))
    return scene.tint(scroll(tape, scene.positions / scene.span(12, 40), scene.hertz(20, 1.25)))


@effect(uses_color=True)
def scanner(scene: Scene) -> Animation:
    """A pool of light that sweeps to and fro."""
    span = scene.span(4, 200)
    # On a long light, neighbouring pools mirror each other.
    places = 1 - np.abs((scene.positions + 0.5) / span % 2 - 1)
    rows = np.rint(places * (len(TURN) - 1) / 2).astype(np.intp)
    width = scene.amount(0.03, 0.25) + 0.8 / span
    pool = shade(np.exp(-(((2 * TURN - 1) / width) ** 2)), 0.1)
    radians_per_second = 2 * math.pi * scene.hertz(24, 2)
    quarter = len(TURN) / 4

    def levels(now: float) -> Levels:
        return pool[int(quarter * (1 + 0.95 * math.cos(now * radians_per_second))) :].take(rows, 0)

    return scene.tint(levels)


@effect(uses_color=True)
def wipe(scene: Scene) -> Animation:
    """Fills the light from end to end, with one colour after another, or bright and then dim."""
    bright_and_dim = np.outer([1, 0.06], scene.color).astype(np.float32)
    coats = swatches(scene.palette) if scene.palette else bright_and_dim
    span = max(scene.leds, 4)
    edge = scene.amount(0.7, 0.02) ** 2 + 1.5 / span
    # One tape holds every coat of colour in turn, each with its soft leading edge.
    fresh = shade(ease(np.linspace(0, 1 + edge, max(STEPS, 2 * span)) / edge), 0)
    tape = np.concatenate(
        [old + (new - old) * fresh for old, new in zip(np.roll(coats, 1, 0), coats, strict=True)]
    )
    places = -scene.positions / span / (1 + edge) / len(coats)
    coats_per_second = scene.hertz(20, 1) / max(1, math.sqrt(span / 100))
    return endless(scroll(tape.clip(0, 1), places, -coats_per_second / len(coats)))


@effect(uses_color=True)
def ripple(scene: Scene) -> Animation:
    """Drops fall on still water, and their rings spread and fade."""
    span = scene.span(8, 90)
    half = STEPS // 2
    # The wobble keeps a long light from showing the same drops at even distances.
    places = scene.positions / span + 0.12 * np.sin(scene.positions / 53)
    rows = (places % 1 * STEPS).astype(np.intp)
    distances = doubled(np.abs(np.arange(STEPS) - half))
    width = scene.amount(0.02, 0.14) + 1.2 / span
    ring = np.exp(-(((np.arange(STEPS + 1) / half - 1) / width) ** 2)) * (STEPS - 1)
    spots = (chance(251, seed=30) * STEPS).astype(int).tolist()
    strengths = ease(RAMP / 0.12) * (1 - RAMP) ** 0.7
    table = shade(np.minimum(RAMP * 1.1, 1), 0.2)
    drops_per_second = scene.hertz(6, 0.8)  # each ring lasts for two

    def height(drop: int, age: float) -> NDArray[np.float64]:
        away = distances[spots[drop % len(spots)] :][rows]
        radius = int(age * half * 0.8)
        rings: NDArray[np.float64] = ring[half - radius :][away]
        rings *= strengths[int(age * (STEPS - 1)), ...]  # an array, which is quicker than a float
        return rings

    def levels(now: float) -> Levels:
        drop, part = divmod(now * drops_per_second, 1)
        both = height(int(drop), part / 2) + height(int(drop) - 1, (part + 1) / 2)
        return table.take(both.astype(np.intp), 0, mode="clip")

    return scene.tint(levels)
