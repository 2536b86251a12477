"""A stepped bridge whose inputs hang on the stand-in for the kernel's GPIO device."""

import json

from ledchain.mqtt.api import Api
from ledchain.runtime.inputs.watcher import Watcher
from tests.support.stepped_bridge import SteppedBridge

BASE = "ledchain/den/"
STRIP = {"part": "hd108", "leds": 20, "virtual": {}, "transition": 0}
CHAINS = {"strip": STRIP | {"segments": {"left": "1-10", "right": "11-20"}}}


class WiredBridge(SteppedBridge):
    """The watcher has no thread here: it takes a step whenever the clock does."""

    def __init__(self, folder, chip, inputs, chains=CHAINS):
        self.chip, self.watcher, self.log = chip, None, []
        self._first_inputs = {"inputs": inputs}
        super().__init__(folder, chains)

    def write_config(self, config):
        super().write_config(self._first_inputs | config)

    def connect(self):
        """Unlike the plain stepped bridge's broker, this one keeps what is retained."""
        self.run_without_broker()
        self.api.connected()
        self.api.handle(*self._sent[-1])
        self.wait(1)

    def run_without_broker(self):
        self.watcher = self.daemon.watcher = Watcher(self.daemon.config.inputs)
        self.api = Api(self.daemon, self._publish)
        self.wait(0.1)

    def restart(self, *, after=0, broker=True):
        self.watcher.stop()
        self.stop()
        self.clock.now += after
        self.start()
        (self.connect if broker else self.run_without_broker)()

    def reload(self, **changes):
        self.write_config(self.read_config() | changes)
        assert self.request("reload", {}) is None
        self.wait(0)
        self.wait(0.1)

    def wait(self, seconds):
        self.clock.now += seconds
        self.watcher.step(self.daemon.hear_input)
        super().wait(0)

    def drive(self, gpio, level, seconds=0.1):
        """Set a pin, and let that time pass."""
        self.chip.pin(gpio).drive(level, self.clock.now)
        self.wait(seconds)

    def press(self, gpio):
        self.drive(gpio, 0)
        self.drive(gpio, None)

    def state(self, light="strip"):
        return self.states()[light]

    def lit(self):
        """The LEDs, such as `#####.....`."""
        return "".join("#" if any(rgb) else "." for rgb in self.duties()["strip"])

    def events(self, input_id):
        topic = f"{BASE}input/{input_id}/event"
        return [json.loads(data)["event_type"] for name, data in self.log if name == topic]

    def level(self, input_id):
        return self.retained.get(f"{BASE}input/{input_id}")

    def problems(self):
        return {
            x["code"]: x["detail"] for x in json.loads(self.retained[f"{BASE}status"])["problems"]
        }

    def _publish(self, topic, payload, retain):
        self.log.append((topic, payload))
        super()._publish(topic, payload, retain)
