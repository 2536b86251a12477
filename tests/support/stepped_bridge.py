"""A real `Api` and `Daemon` on virtual chains, whose lights run on a clock that the test steps.

The chains' threads, drivers and simulated LEDs keep real time, since the wire's timing needs it.
Every other module sees time stand still between calls of `wait`. So a fade or an effect is at the
same point in every run, and each call returns only once the LEDs show its result.
"""

import json
import sys
import time
from contextlib import ExitStack
from functools import partial
from unittest import mock

import numpy as np
from ruamel.yaml import YAML

from ledchain.config.loader import load_config
from ledchain.hardware.buses.virtual import VirtualBus
from ledchain.mqtt.api import Api
from ledchain.runtime.daemon import Daemon
from ledchain.wire.protocols.iseled.dim import PWM_STEPS

PWM_ROUNDING = 0.5 / PWM_STEPS  # of a duty: an ISELED fits each code to its own 12 bits

_BASE = "ledchain/den/"
_IN_REAL_TIME = tuple(
    f"ledchain.{name}"
    for name in (
        *("hardware", "runtime.chain.inbox", "runtime.chain.supplies", "runtime.chain.worker"),
        *("runtime.supplies", "storage.store", "util.threads", "wire"),
    )
)
_HUNG_SECONDS = 10  # only ends a hung test


class SteppedTime:
    """Stands in for the module `time`."""

    def __init__(self):
        # Far ahead of real time, so that no worker finds a frame due by itself.
        self.now = 2.0**28

    def monotonic(self):
        return self.now

    def time(self):
        return self.now + 1.5e9


class RecordingBus(VirtualBus):
    """A virtual bus that keeps what its LEDs showed after each transfer.

    It also adds that to `transfers`, which all buses share, as `(bus, duty)`.
    """

    def __init__(self, transfers, chain):
        super().__init__(chain)
        self.shown = []
        self._transfers = transfers

    def transfer(self, data, speed_hz):
        answer = super().transfer(data, speed_hz)
        self.shown.append(duty := self.duty())
        self._transfers.append((self, duty))
        return answer


class SteppedBridge:
    """The bridge `den` in `folder`, with a dictionary in place of the broker. Call `close`."""

    def __init__(self, folder, chains, **top):
        self.clock = SteppedTime()
        self.path = folder / "ledchain.yaml"
        self.retained = {}
        self._sent = []
        self._transfers = []
        self._yaml = YAML(typ="safe")
        self._yaml.default_flow_style = False
        self.write_config({"id": "den", "state_dir": str(folder), "chains": chains} | top)
        with ExitStack() as stack:
            bus = partial(RecordingBus, self._transfers)
            stack.enter_context(mock.patch("ledchain.hardware.drivers.factory.VirtualBus", bus))
            for module in list(sys.modules.values()):
                name = getattr(module, "__name__", "")
                stepped = name.startswith("ledchain.") and not name.startswith(_IN_REAL_TIME)
                if stepped and getattr(module, "time", None) is time:
                    stack.enter_context(mock.patch.object(module, "time", self.clock))
            stack.callback(lambda: hasattr(self, "daemon") and self.daemon.stop())
            self.start()
            self.connect()
            self.close = stack.pop_all().close

    def read_config(self):
        return self._yaml.load(self.path)

    def write_config(self, config):
        self._yaml.dump(config, self.path)

    def start(self):
        """Start the chains, as a bridge does before it has a broker."""
        self.daemon = Daemon(load_config(self.path))
        self.daemon.start()
        self._wait_for_leds()

    def connect(self):
        """Join a broker that retains nothing, so that all reports are from this run."""
        self.retained.clear()
        self.api = Api(self.daemon, self._publish)
        self.api.connected()
        self.api.handle(*self._sent[-1])  # its own probe on `presence`
        self.wait(1)
        assert self.retained[f"{_BASE}availability"] == b"online"

    def stop(self):
        self.api.go_offline()
        self.daemon.stop()

    def wait(self, seconds):
        """Move the clock, and draw the frame that is then due on each chain that moves."""
        self.clock.now += seconds
        self.api.tick()
        for chain in self.daemon.chains.values():
            if chain.worker.moving:
                chain.worker.repaint()
        self._wait_for_leds()

    def command(self, light, payload):
        """Send a light command. Returns why it was refused, or None."""
        errors = self._exchange(f"light/{light}/set", payload, "error")
        return errors[0]["error"] if errors else None

    def request(self, verb, arguments):
        """Send a request that is answered at once. Returns why it was refused, or None."""
        (reply,) = self._exchange(f"request/{verb}", arguments, f"response/{verb}")
        return reply.get("error")

    @property
    def info(self):
        return json.loads(self.retained[f"{_BASE}info"])

    def states(self):
        """Every light's state as reported."""
        prefix = f"{_BASE}light/"
        return {
            topic.removeprefix(prefix): json.loads(payload)
            for topic, payload in self.retained.items()
            if topic.startswith(prefix)
        }

    def duties(self):
        """What each chain's simulated LEDs show, as `[[r, g, b], …]` from 0 to 1."""
        return {id_: chain.virtual.duty().tolist() for id_, chain in self.daemon.chains.items()}

    def take_frames(self, chain_id):
        """All that the chain's LEDs have shown since the last call, and what they show now."""
        bus = self.daemon.chains[chain_id].virtual
        frames, bus.shown = bus.shown, []
        return [*frames, bus.duty()]

    def take_transfers(self):
        """Every bus's transfers since the last call, in their order, as `(bus, duty)`."""
        transfers = self._transfers[:]
        del self._transfers[: len(transfers)]
        return transfers

    def _publish(self, topic, payload, retain):
        self._sent.append((topic, payload))
        if retain and payload:
            self.retained[topic] = payload
        elif retain:
            self.retained.pop(topic, None)

    def _exchange(self, topic, payload, answer_topic):
        self._sent.clear()
        self.api.handle(_BASE + topic, json.dumps(payload).encode())
        self.api.tick()
        self._wait_for_leds()
        return [json.loads(data) for name, data in self._sent if name == _BASE + answer_topic]

    def _wait_for_leds(self):
        """Chains on a supply may ask each other for more frames, so wait until none does."""
        deadline = time.monotonic() + _HUNG_SECONDS
        outlets = [x.worker.outlet for x in self.daemon.chains.values() if x.worker.outlet]
        self._wait_for_frames(deadline)
        while outlets:
            count = len(self._transfers)
            if all(outlet.settled for outlet in outlets * 2) and count == len(self._transfers):
                break
            assert time.monotonic() < deadline, "the chains of a supply never come to rest"
            time.sleep(0.001)

    def _wait_for_frames(self, deadline):
        for id_, chain in self.daemon.chains.items():
            # A worker serves its queue in order, so by its answer it has drawn what came before.
            chain.worker.request("nothing", {}).exception(_HUNG_SECONDS)
            assert chain.worker.online, chain.worker.fault
            while not _shows_last_frame(chain):  # an ISELED chain takes none during a check
                assert time.monotonic() < deadline, f"{id_} does not show the frame that was drawn"
                time.sleep(0.001)


def _shows_last_frame(chain):
    drawn = chain.worker.sent_light() * chain.optics.balance
    return np.allclose(chain.virtual.duty(), drawn, rtol=1e-4, atol=PWM_ROUNDING)
