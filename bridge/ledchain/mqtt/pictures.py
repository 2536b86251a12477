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
from ledchain.light.optics import Optics
from ledchain.mqtt.context import Context
from ledchain.mqtt.payloads import Json
from ledchain.parts import PARTS
from ledchain.runtime.user_effects.folder import EffectFile
from ledchain.runtime.user_effects.trial import running_effect
from ledchain.util.errors import RefusedError
from ledchain.wire.protocols.dies import as_shown

_LEDS, _ROWS = 48, 24
_ENDLESS_SECONDS = 4.0  # short enough for a runner to leave a line, and not scattered dots
_START = 1.8e9  # a fixed wall-clock time, so that the same request gives the same picture
_USUAL_PERCENT = 50
_IN_COLOR = Optics(PARTS["sk9822"])

# Each picture of an own effect takes a process. Two at a time spare a small machine.
_RUNNING_SLOTS = threading.Semaphore(2)
_QUEUE_SLOTS = threading.Semaphore(64)


def palettes(_context: Context, content: Json) -> Json:
    Arguments(content, ())
    colors = {name: [f"#{x:06x}" for x in outline(each)] for name, each in PALETTES.items()}
    return {"palettes": colors}


def picture(context: Context, content: Json) -> Json | Future[Json]:
    arguments = Arguments(content, ("effect", "palette", "color", "speed", "intensity", "chain"))
    name = choice("effect", arguments["effect"], EFFECTS)
    optics = _IN_COLOR if content.get("chain") is None else context.chain(content["chain"]).optics
    first = next(iter(context.daemon.chains.values()))
    color = from_srgb(arguments.color("color", first.optics) or (255, 255, 255))
    palette = PALETTES[arguments.choice("palette", PALETTES) or "default"]
    speed, intensity = _percent(arguments, "speed"), _percent(arguments, "intensity")
    scene = Scene(_LEDS, color, speed, intensity, palette)
    file = context.daemon.user_effects.file(name)
    return _draw_later(file, scene, optics) if file else _draw(name, scene, optics)


def _percent(arguments: Arguments, key: str) -> int:
    value = arguments.number(key, 0, 100)
    return _USUAL_PERCENT if value is None else whole(value)


def _draw(effect: str | EffectFile, scene: Scene, optics: Optics) -> Json:
    with running_effect(effect, scene) as (animation, seconds):
        seconds = seconds if np.isfinite(seconds) else _ENDLESS_SECONDS
        frames = (animation(_START + x, x) for x in np.linspace(0, seconds, _ROWS).tolist())
        rows = [to_srgb(as_shown(frame.T, optics).T) for frame in frames]
    rgb = b64encode(np.stack(rows).tobytes()).decode()
    return {"leds": _LEDS, "rows": _ROWS, "seconds": round(seconds, 3), "rgb": rgb}


def _draw_later(file: EffectFile, scene: Scene, optics: Optics) -> Future[Json]:
    """Draw an own effect on a daemon thread, so that nothing waits if its code hangs."""
    if not _QUEUE_SLOTS.acquire(blocking=False):
        raise RefusedError("the bridge is busy with earlier pictures: try again shortly")
    answer: Future[Json] = Future()

    def draw() -> None:
        try:
            with _RUNNING_SLOTS:
                answer.set_result(_draw(file, scene, optics))
        except Exception as error:
            answer.set_exception(error)
        finally:
            _QUEUE_SLOTS.release()

    threading.Thread(target=draw, name=f"picture {file.name}", daemon=True).start()
    return answer
