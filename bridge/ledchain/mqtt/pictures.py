"""Handles the requests `picture`, which renders a thumbnail of an effect, and `palettes`."""

import threading
from base64 import b64encode
from concurrent.futures import Future

import numpy as np

from ledchain.light.arguments import Arguments, choice, whole
from ledchain.light.color import from_srgb, to_srgb
from ledchain.light.effects import EFFECTS, PALETTES
from ledchain.light.effects.palettes import outline
from ledchain.light.effects.scene import Scene
from ledchain.mqtt.context import Context
from ledchain.mqtt.payloads import Json
from ledchain.runtime.user_effects.folder import EffectFile
from ledchain.runtime.user_effects.trial import running_effect
from ledchain.util.errors import RefusedError

_LEDS, _ROWS = 48, 24
_ENDLESS_SECONDS = 4.0  # short enough for a runner to leave a line, and not scattered dots
_START = 1.8e9  # a fixed wall-clock time, so that the same request gives the same picture
_USUAL_PERCENT = 50

# Each picture of an own effect takes a process. Two at a time spare a small machine.
_RUNNING_SLOTS = threading.Semaphore(2)
_QUEUE_SLOTS = threading.Semaphore(64)


def palettes(_context: Context, content: Json) -> Json:
    Arguments(content, ())
    colors = {name: [f"#{x:06x}" for x in outline(each)] for name, each in PALETTES.items()}
    return {"palettes": colors}


def picture(context: Context, content: Json) -> Json | Future[Json]:
    arguments = Arguments(content, ("effect", "palette", "color", "speed", "intensity"))
    name = choice("effect", arguments["effect"], EFFECTS)
    optics = next(iter(context.daemon.chains.values())).optics
    color = from_srgb(arguments.color("color", optics) or (255, 255, 255))
    palette = PALETTES[arguments.choice("palette", PALETTES) or "default"]
    speed, intensity = _percent(arguments, "speed"), _percent(arguments, "intensity")
    scene = Scene(_LEDS, color, speed, intensity, palette)
    file = context.daemon.user_effects.file(name)
    return _draw_later(file, scene) if file else _draw(name, scene)


def _percent(arguments: Arguments, key: str) -> int:
    value = arguments.number(key, 0, 100)
    return _USUAL_PERCENT if value is None else whole(value)


def _draw(effect: str | EffectFile, scene: Scene) -> Json:
    with running_effect(effect, scene) as (animation, seconds):
        seconds = seconds if np.isfinite(seconds) else _ENDLESS_SECONDS
        rows = [to_srgb(animation(_START + x, x)) for x in np.linspace(0, seconds, _ROWS).tolist()]
    rgb = b64encode(np.stack(rows).tobytes()).decode()
    return {"leds": _LEDS, "rows": _ROWS, "seconds": round(seconds, 3), "rgb": rgb}


def _draw_later(file: EffectFile, scene: Scene) -> Future[Json]:
    """Draw an own effect on a daemon thread, so that nothing waits if its code hangs."""
    if not _QUEUE_SLOTS.acquire(blocking=False):
        raise RefusedError("the bridge is busy with earlier pictures: try again shortly")
    answer: Future[Json] = Future()

    def draw() -> None:
        try:
            with _RUNNING_SLOTS:
                answer.set_result(_draw(file, scene))
        except Exception as error:
            answer.set_exception(error)
        finally:
            _QUEUE_SLOTS.release()

    threading.Thread(target=draw, name=f"picture {file.name}", daemon=True).start()
    return answer
