"""A whole bridge in this process, with a dictionary for a broker, on a clock that the test steps.

The lights, timers, inputs and relays see time stand still between calls of `wait`. The chains'
threads, drivers and simulated LEDs keep real time, since the wire's timing needs it. So a fade is
at the same point in every run, and a call returns only once the LEDs show its result.

A test of how threads meet, or of a device that hangs, needs `clock_runs`. Then all time passes by
itself, `wait` skips some, and the test waits for results with `until`.
"""

import json
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial

import numpy as np
import pytest
from ruamel.yaml import YAML

from ledchain.config.loader import load_config
from ledchain.config.model import SpiConfig
from ledchain.hardware.buses.virtual import VirtualBus
from ledchain.hardware.drivers import factory
from ledchain.mqtt.api import Api
from ledchain.runtime.daemon import Daemon
from ledchain.runtime.inputs.watcher import Watcher
from ledchain.runtime.supplies import relay
from ledchain.util import clock as real_time
from ledchain.wire.protocols.iseled.dim import PWM_STEPS
from tests.support.clock import Clock, RunningClock
from tests.support.powered_leds import Mains, PoweredLeds
from tests.support.processes import eventually
from tests.support.spidev import Kernel

BASE = "ledchain/den/"
PWM_ROUNDING = 0.5 / PWM_STEPS  # of a duty: an ISELED fits each code to its own 12 bits

_FAR_AHEAD = 2.0**28  # of real time, so that no worker finds a frame due by itself
_POLL_SECONDS = 1 / 64
_DEBOUNCE_SECONDS = 0.1
_STOP_SECONDS = 3  # for which a bridge that stops waits for a supply to come up
_HUNG_SECONDS = 10  # only ends a hung test
_LETTERS = {(0, 0, 0): ".", (1, 0, 0): "r", (0, 1, 0): "g", (0, 0, 1): "b", (1, 1, 1): "w"}


class RecordingBus(VirtualBus):
    """A virtual bus that calls `on_transfer(bus, duty)`, and whose LEDs can be `cut_off`."""

    def __init__(self, on_transfer, chain):
        super().__init__(chain)
        self.chain = chain
        self.shown = []  # what the LEDs showed after each transfer
        self.cut_off = False
        self._on_transfer = on_transfer

    def transfer(self, data, speed_hz):
        if self.cut_off:
            return bytes(len(data))
        answer = super().transfer(data, speed_hz)
        self._on_transfer(self, self.duty())
        return answer


class SteppedBridge:
    """The bridge `den` in `folder`. Call `close`.

    With `chains`, it starts on a config of those and the keys in `top`. Without, write a config
    and call `start`. A chain whose `spi` device is in `folder` gets `PoweredLeds`. Relays and
    inputs use the pins of `chip`. Unless `broker_persists`, the broker forgets what is retained
    before each connection, so that all reports are from this run.
    """

    def __init__(self, folder, chains=None, *, clock_runs=False, broker_persists=False, **top):
        self.folder, self.path = folder, folder / "ledchain.yaml"
        self.clock = RunningClock() if clock_runs else Clock(_FAR_AHEAD, wall_offset=1.5e9)
        self.sent, self.retained = [], {}  # all `(topic, payload)`, and the broker's memory
        self.mains = Mains()
        self.leds, self.devices = self.mains.leds, {}  # of the chains on SPI, by id
        self.daemon = self.api = self.watcher = None
        self._clock_runs, self._broker_persists = clock_runs, broker_persists
        self._transfers = []
        self._yaml = YAML(typ="safe")
        self._yaml.default_flow_style = False
        self._yaml.representer.sort_base_mapping_type_on_output = False
        with ExitStack() as stack:
            self._patch = stack.enter_context(pytest.MonkeyPatch.context())
            self._patch.setattr(factory, "VirtualBus", partial(RecordingBus, self._record))
            self._replace_time()
            self._devices_to_close = stack.enter_context(ExitStack())
            stack.callback(self.stop)
            if chains:
                self.write_config({"id": "den", "state_dir": str(folder), "chains": chains} | top)
                self.start()
            self.close = stack.pop_all().close

    # The machine

    @cached_property
    def gpio(self):
        from tests.support.gpiochip import GpioKernel  # not every machine has gpiod

        kernel = GpioKernel(self.folder).patch(self._patch.setattr)
        self._devices_to_close.callback(kernel.close)
        return kernel

    @cached_property
    def chip(self):
        return self.gpio.add_chip()

    @cached_property
    def spi(self):
        return Kernel(self.folder).patch(self._patch.setattr)

    def drive(self, gpio, level, seconds=_DEBOUNCE_SECONDS):
        """Set an input's pin, and let that time pass."""
        self.chip.pin(gpio).drive(level, self.clock.now)
        self.wait(seconds)

    def press(self, gpio):
        self.drive(gpio, 0)
        self.drive(gpio, None)

    # The config file

    def read_config(self):
        return self._yaml.load(self.path)

    def write_config(self, config):
        """Write the file, and wire up the chains on SPI that are new."""
        self._yaml.dump(config, self.path)
        if "inputs" in config or "gpio" in json.dumps(config.get("supplies", {})):
            assert self.chip
        if any("spi" in chain for chain in config["chains"].values()):
            self._attach_leds(load_config(self.path))

    def edit(self, change):
        """Let `change` alter the config in place, as by hand, and reload it."""
        config = self.read_config()
        change(config)
        self.write_config(config)
        self.ask("reload")

    def reload(self, **sections):
        """Replace these top-level keys, reload, and give new inputs time to be read."""
        self.edit(lambda config: config.update(sections))
        if "inputs" in self.read_config():
            self.wait(0)
            self.wait(_DEBOUNCE_SECONDS)

    # Starting and stopping

    def start(self, *, broker=True):
        self.daemon = Daemon(load_config(self.path))
        self.daemon.start()
        # The watcher has no thread here: it takes a step whenever the clock does.
        self.watcher = self.daemon.watcher = Watcher(self.daemon.config.inputs)
        self.api = Api(self.daemon, self._to_broker)
        self._wait_for_leds()
        if self.daemon.config.inputs:
            self.wait(_DEBOUNCE_SECONDS)
        if broker:
            self.connect()
            self.until(lambda: self.retained.get(f"{BASE}availability") == b"online")
        return self

    def connect(self):
        """Join the broker, and hear what it retains and the echo of the bridge's own probe."""
        if not self._broker_persists:
            self.retained.clear()
        self.api.connected()
        probe = self.sent[-1]
        for topic in self.api.subscriptions():
            if topic in self.retained:
                self.api.handle(topic, self.retained[topic], True)
        self.api.handle(*probe)
        self.wait(0 if self._clock_runs else 1)

    def stop(self):
        """Stop as on SIGTERM. `daemon` stays, so that its LEDs can still be read."""
        for leds in self.leds.values():
            leds.running.set()
        if self.watcher:
            if not self._clock_runs and "starting" in self._step_relays():
                self.wait(_STOP_SECONDS)
            self.watcher.stop()
            self.api.go_offline()
        if self.daemon:
            self.daemon.stop()
        self.watcher = None

    def kill(self):
        """End as on SIGKILL: nothing more reaches the LEDs, the pins, the disk or the broker.

        The state file lags by up to a second of real time, as in production.
        """
        self.api.disconnected()
        with self._outside_world_frozen():
            self.stop()
        self.daemon = None
        self._to_broker(f"{BASE}availability", b"offline", True)  # its last will

    def restart(self, *, after=0, broker=True):
        self.stop()
        self.clock.now += after
        self.start(broker=broker)

    # Time

    def wait(self, seconds):
        """Move the clock, and draw the frame that is then due on each chain that moves."""
        self.clock.now += seconds
        self.watcher.step(self.daemon.hear_input)
        self._step_relays()
        self.api.tick()
        for chain in self.daemon.chains.values():
            if chain.worker.moving:
                chain.worker.repaint()
            chain.worker.wake()
        self._wait_for_leds()

    def until(self, check):
        """Run the bridge until `check` gives something true, and return that."""

        def run_and_check():
            if self._clock_runs:
                self.api.tick()
            elif not (result := check()):
                self.wait(_POLL_SECONDS)
            else:
                return result
            return check()

        return eventually(run_and_check)

    # Messages to the bridge

    def publish(self, topic, payload, retain=False):
        """Send text or a dictionary, and wait for nothing. Home Assistant's topics are whole."""
        topic = topic if topic.startswith("homeassistant") else BASE + topic
        payload = (payload if isinstance(payload, str) else json.dumps(payload)).encode()
        self._to_broker(topic, payload, retain)
        self.api.handle(topic, payload)
        self.api.tick()

    def command(self, light, payload):
        """Send a light command. Returns why it was refused, or None."""
        count = len(self.sent)
        self.publish(f"light/{light}/set", payload)
        self._wait_for_leds()
        errors = self.history(f"{BASE}error", count)
        return errors[0]["error"] if errors else None

    def send(self, light, **payload):
        """Send a light command that must be taken."""
        assert self.command(light, payload) is None

    def reply(self, verb, /, **arguments):
        """Send a request, and return its whole reply. It does not wait for the LEDs."""
        count = len(self.sent)
        self.publish(f"request/{verb}", arguments)

        def replies():
            self.api.tick()
            return self.history(f"response/{verb}", count)

        return eventually(replies)[0]

    def request(self, verb, arguments):
        """Send a request. Returns why it was refused, or None."""
        reply = self.reply(verb, **arguments)
        self._wait_for_leds()
        return reply.get("error")

    def ask(self, verb, /, **arguments):
        """Send a request that must be taken."""
        assert self.request(verb, arguments) is None

    # What the bridge has published

    def payloads(self, ending, start=0):
        """All that was sent on the topics that end like this, from an index of `sent` on."""
        return [payload for topic, payload in self.sent[start:] if topic.endswith(ending)]

    def history(self, ending, start=0):
        """`payloads`, decoded from JSON."""
        return [json.loads(payload or "null") for payload in self.payloads(ending, start)]

    def reports(self, topic, **fields):
        """Wait for a retained payload, and return it. With `fields`, as JSON that has them."""

        def matching():
            payload = self.retained.get(BASE + topic)
            if payload and fields:
                payload = json.loads(payload)
                return all(payload.get(k, ...) == v for k, v in fields.items()) and payload
            return payload

        try:
            return self.until(matching)
        except AssertionError:
            raise AssertionError(f"{topic} is {self.retained.get(BASE + topic)}") from None

    @property
    def info(self):
        return json.loads(self.retained[f"{BASE}info"])

    def states(self):
        """Every light's state as reported."""
        prefix = f"{BASE}light/"
        return {
            topic.removeprefix(prefix): json.loads(payload)
            for topic, payload in self.retained.items()
            if topic.startswith(prefix)
        }

    def state(self, light="strip"):
        return self.states()[light]

    def reported(self, key, *lights):
        states = self.states()
        return [states[light].get(key) for light in lights]

    def problems(self):
        status = json.loads(self.retained[f"{BASE}status"])
        return {problem["code"]: problem["detail"] for problem in status["problems"]}

    def events(self, input_id):
        return [event["event_type"] for event in self.history(f"input/{input_id}/event")]

    def level(self, input_id):
        return self.retained.get(f"{BASE}input/{input_id}")

    # What the LEDs show

    def leds_of(self, chain_id):
        """A chain's `RecordingBus` or `PoweredLeds`, if it has either."""
        return self.daemon.chains[chain_id].virtual or self.leds.get(chain_id)

    def duty(self, chain_id="strip"):
        """What a chain's simulated LEDs show, shaped (LEDs, dies), from 0 to 1."""
        return self.leds_of(chain_id).duty().astype(np.float64)

    def duties(self):
        return {id_: self.duty(id_).tolist() for id_ in self.daemon.chains}

    def lit(self, chain_id="strip"):
        """The LEDs, such as `#####.....`."""
        return "".join("#" if rgb.any() else "." for rgb in self.duty(chain_id))

    def shows(self, expected, chain_id="strip"):
        """Wait for LEDs such as `rr.wb`, each dark or at full duty. `?` is anything else."""

        def letters():
            return "".join(_LETTERS.get(tuple(rgb), "?") for rgb in self.duty(chain_id))

        eventually(lambda: letters() == expected)

    def take_frames(self, chain_id):
        """All that the chain's LEDs have shown since the last call, and what they show now."""
        leds = self.leds_of(chain_id)
        frames, leds.shown = leds.shown, []
        return [*frames, leds.duty()]

    def take_transfers(self):
        """Every chain's transfers since the last call, in their order, as `(leds, duty)`."""
        transfers = self._transfers[:]
        del self._transfers[: len(transfers)]
        return transfers

    def _record(self, leds, duty):
        leds.shown.append(duty)
        self._transfers.append((leds, duty))

    def _to_broker(self, topic, payload, retain):
        self.sent.append((topic, payload))
        if retain and payload:
            self.retained[topic] = payload
        elif retain:
            self.retained.pop(topic, None)

    def _replace_time(self):
        """Own effects keep real time, in which their processes run."""
        for name, module in list(sys.modules.items()):
            stepped = name.startswith("ledchain.") and ".user_effects" not in name
            if stepped and getattr(module, "time", None) is time:
                self._patch.setattr(module, "time", self.clock)
        if self._clock_runs:
            self._patch.setattr(real_time, "monotonic", self.clock.monotonic)
            return
        # The test steps each relay too, in turns with its thread.
        turn, step = threading.Lock(), relay.Relay.step

        def step_in_turn(self, now):
            with turn:
                return step(self, now)

        self._patch.setattr(relay.Relay, "step", step_in_turn)
        self._patch.setattr(relay, "clock", self.clock)

    def _attach_leds(self, config):
        """Each stays wired to the relay that its supply has now, whatever a later config says."""
        switches = {each.id: each.relay.switch for each in config.supplies if each.relay}
        for chain in config.chains:
            if isinstance(chain.bus, SpiConfig) and chain.id not in self.leds:
                gpio = getattr(switches.get(chain.supply), "gpio", None)
                pin = None if gpio is None else self.chip.pin(gpio)
                leds = PoweredLeds(self.mains, chain, pin, self._record)
                self.devices[chain.id] = self.spi.attach(chain.bus.device, leds)

    @contextmanager
    def _outside_world_frozen(self):
        every = [leds for id_ in self.daemon.chains if (leds := self.leds_of(id_))]
        relays = (each.relay for each in self.daemon.config.supplies if each.relay)
        pins = [self.chip.pin(x.switch.gpio) for x in relays if hasattr(x.switch, "gpio")]
        for leds in every:
            leds.cut_off = True
        levels = [len(pin.driven) for pin in pins]
        files = {path: path.read_bytes() for path in self.folder.glob("den.*.json")}
        yield
        for path in self.folder.glob("den.*.json"):
            path.unlink()
        for path, content in files.items():
            path.write_bytes(content)
        for pin, count in zip(pins, levels, strict=True):
            del pin.driven[count:]
        for leds in every:
            leds.cut_off = False

    def _step_relays(self):
        """Returns their phases."""
        relays = [supply.relay for supply in self.daemon.supplies.by_id.values()]
        for each in relays:
            if self._clock_runs:
                each.configure(each.config)  # which wakes its thread
            else:
                each.step(self.clock.now)
        return [each.phase for each in relays]

    def _wait_for_leds(self):
        """Chains on a supply and their relay ask things of each other, so wait until none does."""
        if self._clock_runs:
            return
        deadline = time.monotonic() + _HUNG_SECONDS
        self._wait_for_frames(deadline)
        while self.daemon.supplies.by_id:
            before = len(self._transfers), self._step_relays()
            self.api.tick()  # which publishes to plugs
            self._wait_for_frames(deadline)
            outlets = [x.worker.outlet for x in self.daemon.chains.values() if x.worker.outlet]
            settled = all(x.settled for x in outlets * 2 if x.is_on)
            if settled and before == (len(self._transfers), self._step_relays()):
                break
            assert time.monotonic() < deadline, "the chains of a supply never come to rest"
            time.sleep(0.001)

    def _wait_for_frames(self, deadline):
        for id_, chain in self.daemon.chains.items():
            if not (leds := self.leds_of(id_)):
                continue
            chain.worker.caught_up().result(_HUNG_SECONDS)
            while not _shows_last_frame(chain, leds):  # an ISELED chain takes none during a check
                assert time.monotonic() < deadline, f"{id_} does not show the frame that was drawn"
                time.sleep(0.001)


def _shows_last_frame(chain, leds):
    if chain.config.part.whites:  # their duties are not RGB, and a one-wire strip never lags
        return True
    light = chain.worker.sent_light()  # None without power
    return light is None or np.allclose(
        leds.duty(), light * chain.optics.balance, rtol=1e-4, atol=PWM_ROUNDING
    )
