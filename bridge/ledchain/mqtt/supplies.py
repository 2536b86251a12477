"""Reports each supply's state, and passes the relays' messages on to smart plugs."""

import math

from ledchain.mqtt.outbox import Outbox
from ledchain.mqtt.payloads import Json
from ledchain.runtime.chain.chain import Chain
from ledchain.runtime.daemon import Daemon
from ledchain.runtime.supplies.outlet import Supply

_THROTTLE_SECONDS = 30.0
_FIGURES = {"milliamps", "watts"}


class SupplyReporter:
    """Keeps `supply/<id>` up to date. Call it only while `Presence` is active."""

    def __init__(self, daemon: Daemon, outbox: Outbox) -> None:
        self._daemon = daemon
        self._outbox = outbox
        self._figures_due: dict[str, float] = {}

    def update(self, now: float) -> None:
        supplies, outbox = self._daemon.supplies, self._outbox
        # Never retained: a plug that reconnects must not find an old OFF.
        supplies.plug_messages.deliver(lambda topic, data: outbox.publish(topic, data, False))
        for id_, supply in supplies.by_id.items():
            topic = f"supply/{id_}"
            chains = [x for x in self._daemon.chains.values() if x.config.supply == id_]
            state, sent = _state(supply, chains, now), outbox.retained.get(topic)
            if not isinstance(sent, dict):
                supply.relay.repeat()  # a message may have been lost with the last connection
            elif _can_wait(state, sent, chains) and now < self._figures_due.get(id_, -math.inf):
                continue
            outbox.update(topic, state)
            self._figures_due[id_] = now + _THROTTLE_SECONDS


def _state(supply: Supply, chains: list[Chain], now: float) -> Json:
    meters = [chain.worker.meter.read(now) for chain in chains]
    powered = supply.powered
    known = powered is not None and all(meter["milliamps"] is not None for meter in meters)
    return {
        "powered": powered,
        "milliamps": round(sum(meter["milliamps"] or 0 for meter in meters), 1) if known else None,
        "watts": round(sum(meter["watts"] or 0 for meter in meters), 3) if known else None,
        "problem": supply.relay.problem,
    }


def _can_wait(state: Json, sent: Json, chains: list[Chain]) -> bool:
    """Whether only current and power have changed, during a fade, an effect or a stream."""
    moving = any(chain.worker.moving for chain in chains)
    return moving and all(state[key] == sent[key] for key in state.keys() - _FIGURES)
