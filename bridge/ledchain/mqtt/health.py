"""Publishes each chain's availability and health, throttled to spare Home Assistant's recorder."""

from typing import NamedTuple

from ledchain.mqtt.outbox import Outbox
from ledchain.mqtt.payloads import Json
from ledchain.runtime.chain.chain import Chain

_THROTTLE_SECONDS = 30.0
_SETTLE_SECONDS = 2.0  # by then an animation's frame rate is known, and an ordinary fade is over
_ALARMS = ("limited", "leds_found", "leds_expected", "overheating", "failed_leds", "powered")
_DRIFTING = {"watt_hours", "temperature", "supply_volts"}
_NOTABLE_KELVIN = 2.0


class _Sent(NamedTuple):
    health: Json
    moving: bool
    next_at: float


class HealthReporter:
    """Publishes `chain/<id>/health` and `chain/<id>/availability`."""

    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._sent: dict[str, _Sent] = {}

    def report(self, chain: Chain, now: float) -> None:
        """Publish a chain's changes: urgent ones at once, and the others throttled."""
        online, moving = chain.worker.online, chain.worker.moving
        if online is None:
            return
        id_ = chain.config.id
        topic = f"chain/{id_}/health"
        health = chain.health(now)
        sent = self._sent.get(id_) if topic in self._outbox.retained else None
        if sent and moving and not sent.moving:
            sent = self._sent[id_] = _Sent(sent.health, True, now + _SETTLE_SECONDS)
        if sent is None or now >= sent.next_at or _is_urgent(health, sent.health, moving):
            self._outbox.update(topic, health)
            self._sent[id_] = _Sent(health, moving, now + _THROTTLE_SECONDS)
        self._outbox.update(f"chain/{id_}/availability", "online" if online else "offline")


def _is_urgent(health: Json, before: Json, moving: bool) -> bool:
    """Whether something changed that should not wait for the throttle."""
    if _alarms(health) != _alarms(before):
        return True
    if moving:
        return False
    # Readings wobble in their last digit, and energy never stands still.
    if any(health[key] != before.get(key) for key in health.keys() - _DRIFTING):
        return True
    now, then = (each.get("temperature", {}).get("max") or 0 for each in (health, before))
    return bool(abs(now - then) >= _NOTABLE_KELVIN)


def _alarms(health: Json) -> object:
    """Return the parts of a health payload whose change is always published at once."""
    stream = {key: value for key, value in health.get("stream", {}).items() if key != "dropped"}
    problems = [(problem["code"], problem["led"]) for problem in health["problems"]]
    known = [health.get("supply_volts") is None, health.get("temperature", {}).get("max") is None]
    return [health.get(key) for key in _ALARMS], problems, stream, known
