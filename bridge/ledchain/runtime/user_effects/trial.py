"""Runs own effects for callers that may wait for them: the command line, and pictures."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from ledchain.config.model import Config
from ledchain.config.parsing.ranges import indices
from ledchain.light.effects import EFFECTS, Animation
from ledchain.light.effects.scene import Scene
from ledchain.runtime.user_effects.folder import EffectError, EffectFile, read_folder
from ledchain.runtime.user_effects.messages import Answer
from ledchain.runtime.user_effects.process import EffectProcess

_LEDS_IF_UNKNOWN = 60
_ELAPSED_SECONDS = (*(n / 3 for n in range(10)), 60.0, 3600.0)
_PARALLEL_TRIALS = 2


@contextmanager
def running_effect(
    effect: str | EffectFile, scene: Scene, on_print: Callable[[str], None] = lambda _: None
) -> Iterator[tuple[Animation, float]]:
    """Yield a built-in or own effect's animation, and the seconds until its last frame."""
    if isinstance(effect, str):
        yield EFFECTS[effect].build(scene), EFFECTS[effect].seconds(scene.speed)
        return
    with EffectProcess(effect, on_print) as process:
        seconds = process.load().seconds_by_speed[scene.speed]
        process.build(0, scene)
        yield lambda now, elapsed: process.render(0, [(now, elapsed)])[0], seconds


def try_folder(config: Config) -> tuple[dict[str, Answer], list[str]]:
    """Draw some frames of each own effect, for the shortest and the longest light of the config.

    Return each working effect's answer to `LoadScript` by name, and the others' error messages.
    """
    files, failures = read_folder(config.effects_dir)
    lengths = _light_lengths(config).values()
    ends = sorted({min(lengths), max(lengths)})
    working = {}
    with ThreadPoolExecutor(_PARALLEL_TRIALS) as pool:
        trials = {name: pool.submit(_try_file, file, ends) for name, file in files.items()}
        for name, trial in trials.items():
            try:
                working[name] = trial.result()
            except EffectError as error:
                failures.append(str(error))
    return working, failures


def _light_lengths(config: Config) -> dict[str, int]:
    """Count the LEDs of each segment, chain and zone. LEDs outside all segments do not count."""
    lengths: dict[str, int] = {}
    for chain in config.chains:
        segments = {x.id: len(indices(x.ranges)) for x in chain.segments}
        lengths |= {**segments, chain.id: sum(segments.values()) or chain.leds or _LEDS_IF_UNKNOWN}
    return lengths | {x.id: sum(lengths[id_] for id_ in x.lights) for x in config.zones}


def _try_file(file: EffectFile, lengths: Sequence[int]) -> Answer:
    with EffectProcess(file) as process:
        loaded, started = process.load(), time.time()
        for id_, leds in enumerate(lengths):
            process.build(id_, Scene(leds, np.ones(3, dtype=np.float32), 50, 50, ()))
            for elapsed in _ELAPSED_SECONDS:
                process.render(id_, [(started + elapsed, elapsed)])
    return loaded
