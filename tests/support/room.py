"""A config with zones for a `SteppedBridge`, and one long chain to compare them with."""

import numpy as np


def chain(leds, part="hd108", **keys):
    return {"part": part, "leds": leds, "virtual": {}, "transition": 0} | keys


CHAINS = {
    "cove": chain(12, segments={"north": "1-5", "east": "12-6"}),
    "shelf": chain(8, segments={"low": "1-2, 7-8", "high": "6-3"}),
    "lamp": chain(4),
    "twin": chain(24),
}
ZONES = {"ceiling": {"lights": ["east", "shelf", "lamp", "north"]}, "corner": ["north", "lamp"]}


def ceiling(room):
    """What the LEDs of that zone show, in its order."""
    cove, shelf, lamp = map(room.duty, ("cove", "shelf", "lamp"))
    return np.concatenate([cove[:4:-1], shelf, lamp, cove[:5]])


def shows_no_seam(room):
    """Whether `ceiling` shows the same as the chain `twin`, which also has 24 LEDs."""
    twin = room.duty("twin")
    return twin.any() and np.allclose(ceiling(room), twin, atol=1e-4)
