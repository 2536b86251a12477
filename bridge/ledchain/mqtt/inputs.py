"""Publishes the inputs' states and events, and describes the inputs for `info`."""

from collections.abc import Mapping

from ledchain.config.model import Config
from ledchain.mqtt.outbox import Outbox
from ledchain.runtime.daemon import Daemon
from ledchain.runtime.inputs.signals import Signal

EVENT_TYPES = ("press", "hold", "release")

_PAYLOADS = {True: "ON", False: "OFF", None: b""}


def describe_inputs(config: Config) -> dict[str, dict[str, str | None]]:
    """Return the value of `inputs` in `info`."""
    return {x.id: {"name": x.name, "kind": x.kind, "light": x.light} for x in config.inputs}


class InputReporter:
    """Publishes the inputs' states and events, and clears the states of lost or removed inputs."""

    def __init__(self, daemon: Daemon, outbox: Outbox, levels: Mapping[str, bool]) -> None:
        self._daemon = daemon
        self._outbox = outbox
        self._levels = levels

    def heard(self, input_id: str, signal: Signal) -> None:
        if signal in EVENT_TYPES:
            self._outbox.send(f"input/{input_id}/event", {"event_type": signal})
        else:
            self.update()

    def update(self) -> None:
        store = self._daemon.store
        payloads = {
            f"input/{each.id}": _PAYLOADS[self._levels.get(each.id)]
            for each in self._daemon.config.inputs
            if each.kind != "button"
        }
        payloads |= {
            f"input/{each.id}/enabled": _PAYLOADS[each.id not in store.saved.motion_disabled]
            for each in self._daemon.config.inputs
            if each.kind == "motion"
        }
        for topic, payload in payloads.items():
            self._outbox.update(topic, payload)
        if (topics := tuple(payloads)) != store.saved.input_topics:
            for topic in set(store.saved.input_topics) - payloads.keys():
                self._outbox.clear(topic)
            store.update(input_topics=topics)
