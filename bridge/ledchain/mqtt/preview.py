"""Publishes live previews of what the chains' LEDs show, for as long as a client asks for them."""

import math

import numpy as np

from ledchain.light.color import to_srgb
from ledchain.mqtt.outbox import Outbox
from ledchain.runtime.chain.chain import Chain
from ledchain.runtime.daemon import Daemon

_FRAME_SECONDS = 1 / 15


class Previews:
    """Publishes `chain/<id>/preview` for each chain that has a running lease."""

    def __init__(self, daemon: Daemon, outbox: Outbox) -> None:
        self._daemon = daemon
        self._outbox = outbox
        self._leases: dict[str, float] = {}
        self._sent: dict[str, bytes] = {}
        self._due = 0.0

    def lease(self, chain_id: str, until: float) -> None:
        """Keep a chain's preview running at least until this time."""
        self._leases[chain_id] = max(until, self._leases.get(chain_id, until))
        self._sent.pop(chain_id, None)  # a new viewer needs a frame even if nothing moves
        self._daemon.on_change()

    def tick(self, now: float) -> float:
        """Send the frames that have changed, and return when to call again."""
        if not self._leases:
            return math.inf
        if now < self._due:
            return self._due
        for id_, until in list(self._leases.items()):
            if chain := self._daemon.chains.get(id_):
                frame = _frame(chain)
                if frame != self._sent.get(id_):
                    self._sent[id_] = frame
                    self._outbox.send(f"chain/{id_}/preview", frame)
            if chain is None or now >= until:
                del self._leases[id_]
                self._sent.pop(id_, None)
        self._due = now + _FRAME_SECONDS
        return self._due


def _frame(chain: Chain) -> bytes:
    light = chain.worker.sent_light()
    if light is None:
        return bytes(3 * chain.leds)
    light = chain.balances.removed(light)
    # The dimmest steps lie below sRGB's first, and must not look like off.
    return np.maximum(to_srgb(light), light > 0).tobytes()
