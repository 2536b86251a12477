import json
import time

import pytest

from ledchain.config.loader import load_config
from ledchain.mqtt.api import Api
from ledchain.runtime.daemon import Daemon
from tests.support.processes import eventually

CONFIG = """\
id: den
state_dir: state
chains:
  strip:
    part: hd108
    leds: 10
    virtual: {}
    transition: 0
    segments:
      left: {name: Strip left, leds: 1-4}
      right: {name: Nook, leds: 10-6}
"""


class Bench:
    """A daemon and its API, with a list in place of the broker and a clock that can jump."""

    def __init__(self, folder, monkeypatch):
        self.path = folder / "ledchain.yaml"
        self.path.write_text(CONFIG.replace("state_dir: state", f"state_dir: {folder}"))
        self.sent = []
        self.retained = {}
        self.skipped_seconds = 0.0
        real = time.monotonic
        monkeypatch.setattr(time, "monotonic", lambda: real() + self.skipped_seconds)
        self.start()

    def start(self):
        self.daemon = Daemon(load_config(self.path))
        self.daemon.start()
        eventually(lambda: all(chain.worker.online for chain in self.daemon.chains.values()))
        self.api = Api(self.daemon, self._publish)
        self.connect()

    def connect(self):
        self.api.connected()
        probe = self.sent[-1]
        for topic in self.api.subscriptions():
            if topic in self.retained:
                self.api.handle(topic, self.retained[topic], True)
        self.api.handle(*probe)
        self.tick(after=1)

    def restart(self):
        self.api.go_offline()
        self.daemon.stop()
        self.start()

    def tick(self, after=0.0):
        self.skipped_seconds += after
        self.api.tick()

    def _publish(self, topic, payload, retain):
        self.sent.append((topic, payload))
        if retain and payload:
            self.retained[topic] = payload
        elif retain:
            self.retained.pop(topic, None)

    def send(self, topic, payload, retain=False):
        topic = topic if topic.startswith("homeassistant") else f"ledchain/den/{topic}"
        payload = (json.dumps(payload) if isinstance(payload, dict) else payload).encode()
        self._publish(topic, payload, retain)
        self.api.handle(topic, payload)
        self.tick()

    def history(self, topic):
        return [json.loads(data or "null") for name, data in self.sent if name.endswith(topic)]

    def request(self, verb, **arguments):
        count = len(self.history(f"response/{verb}"))
        self.send(f"request/{verb}", arguments)
        return eventually(lambda: self.history(f"response/{verb}")[count:])[0]

    def shows(self, expected):
        """Wait for LEDs such as "rr..b", where a dot is dark."""
        names = {(0, 0, 0): ".", (1, 0, 0): "r", (0, 1, 0): "g", (0, 0, 1): "b", (1, 1, 1): "w"}

        def leds():
            duty = self.daemon.chains["strip"].virtual.duty().tolist()
            return "".join(names.get(tuple(rgb), "?") for rgb in duty)

        eventually(lambda: leds() == expected)


@pytest.fixture
def bench(tmp_path, monkeypatch):
    running = Bench(tmp_path, monkeypatch)
    yield running
    running.daemon.stop()
