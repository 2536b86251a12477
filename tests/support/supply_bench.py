"""A real `Daemon` and `Api` whose LEDs hang on the kernel's stand-ins and on a switched supply."""

import json
import threading
import time
from dataclasses import replace

import numpy as np

from ledchain.config.loader import load_config
from ledchain.config.model import SpiConfig
from ledchain.mqtt.api import Api
from ledchain.parts import Protocol
from ledchain.runtime.daemon import Daemon
from ledchain.wire.virtual.clocked import VirtualClockedChain
from ledchain.wire.virtual.iseled import VirtualIseledChain
from tests.support.gpiochip import GpioKernel
from tests.support.processes import eventually
from tests.support.spidev import Kernel

RELAY_GPIO = 17
QUICK_RELAY = {"gpio": RELAY_GPIO, "on_seconds": 0.01, "off_seconds": 0.05}
_BASE = "ledchain/den/"


class PoweredLeds:
    """Simulated LEDs that lose all their state, and hear nothing, while their supply is off."""

    def __init__(self, bench, config):
        self.frames = []  # each new duty
        self.fed = []  # the transfers that left MOSI high at any time while there was no power
        self.last_byte = 0
        self.running = threading.Event()  # clear it, and transfers do not return
        self.running.set()
        self.hangs = False
        self.self_clocked = config.part.protocol is Protocol.ISELED
        self._bench, self._config = bench, replace(config, leds=config.leds or 12)
        self.cut_after = None
        self._power_cycles = bench.power_cycles
        self._chain = self._new_chain()

    def _new_chain(self):
        if not self.self_clocked:
            return VirtualClockedChain(self._config.part, self._config.leds)
        chain = VirtualIseledChain(self._config)
        if self.cut_after:
            chain.inject("cut", {"after": self.cut_after})
        return chain

    def duty(self):
        alive = self._bench.has_power and self._power_cycles == self._bench.power_cycles
        return self._chain.duty() * alive

    def milliamps(self):
        part = self._config.part
        dies = float(self.duty().sum(axis=0, dtype=float) @ part.milliamps)
        return dies + self._config.leds * part.idle_milliamps

    def transfer(self, data, speed_hz):
        self.hangs = not self.running.is_set()
        self.running.wait()
        time.sleep(len(data) * 8 / speed_hz)
        with self._bench.lock:
            self.last_byte = data[-1]
            if not self._bench.has_power:
                self.fed += [data] * any(data)
                return bytes(len(data))
            if self._power_cycles != self._bench.power_cycles:
                self._power_cycles, self._chain = self._bench.power_cycles, self._new_chain()
            answer = self._chain.transfer(data, speed_hz)
            if not self.frames or not np.array_equal(self.frames[-1], self.duty()):
                self.frames.append(self.duty())
            self._bench.sums.append(sum(leds.milliamps() for leds in self._bench.leds.values()))
            return answer


class SupplyBench:
    """The bridge `den`. A chain without a bus gets SPI, and the supply `main` unless it names one.

    The LEDs have power while the relay's pin is high, or if that has never been driven.
    """

    def __init__(self, folder, set_attribute):
        self.folder = folder
        self.path = folder / "ledchain.yaml"
        self.spi = Kernel(folder).patch(set_attribute)
        self.chip = GpioKernel(folder).patch(set_attribute).add_chip()
        self.pin = self.chip.pin(RELAY_GPIO)
        self.lock = threading.RLock()
        self.leds, self.devices = {}, {}
        self.sums = []  # the milliamps of all LEDs, after each transfer
        self.has_risen = True  # clear it for a supply that is slow
        self.sent, self.retained = [], {}
        self.daemon = None

    @property
    def has_power(self):
        return self.has_risen and (not self.pin.driven or self.pin.driven[-1])

    @property
    def power_cycles(self):
        return self.pin.driven.count(0)

    def write(self, supply, **chains):
        """`supply` is the config of `main`, or under `supplies` that whole section."""
        for id_, chain in chains.items():
            usual = {"part": "apa102", "leds": 10, "transition": 0, "supply": "main"}
            spi = {"device": str(self.folder / f"spi-{id_}")} | chain.get("spi", {})
            bus = {} if {"serial", "virtual"} & chain.keys() else {"spi": spi}
            chains[id_] = {k: v for k, v in (usual | chain | bus).items() if v is not None}
        supplies = supply.get("supplies", {"main": supply})
        top = {"id": "den", "state_dir": str(self.folder), "supplies": supplies, "chains": chains}
        self.path.write_text(json.dumps(top))
        for config in load_config(self.path).chains:
            if isinstance(config.bus, SpiConfig) and config.id not in self.leds:
                with self.lock:
                    self.leds[config.id] = leds = PoweredLeds(self, config)
                self.devices[config.id] = self.spi.attach(f"spi-{config.id}", leds)
        return self

    def start(self, *, broker=True):
        self.daemon = Daemon(load_config(self.path))
        self.daemon.start()
        self.api = Api(self.daemon, self._publish)
        if broker:
            self.connect()
        return self

    def connect(self):
        self.retained.clear()
        self.api.connected()
        self.api.handle(*self.sent[-1][:2])  # its own probe on `presence`
        self.wait("availability")

    def stop(self):
        for leds in self.leds.values():
            leds.running.set()
        if self.daemon:
            self.daemon.stop()
        self.daemon = None

    def reload(self, supply, **chains):
        self.write(supply, **chains)
        assert self.request("reload")["status"] == "ok"

    def set(self, light, **command):
        self.api.handle(f"{_BASE}light/{light}/set", json.dumps(command).encode())

    def request(self, verb, **arguments):
        count = len(self.history(f"{_BASE}response/{verb}"))
        self.api.handle(f"{_BASE}request/{verb}", json.dumps(arguments).encode())
        return json.loads(self.until(lambda: self.history(f"{_BASE}response/{verb}")[count:])[0])

    def until(self, check):
        """Run the bridge's loop until `check` gives something true."""

        def tick_and_check():
            self.api.tick()
            return check()

        return eventually(tick_and_check)

    def wait(self, topic, **fields):
        """Wait for a retained payload with these fields, and return it."""

        def matching():
            payload = self.retained.get(_BASE + topic)
            if payload and fields:
                payload = json.loads(payload)
                return all(payload.get(k, ...) == v for k, v in fields.items()) and payload
            return payload

        try:
            return self.until(matching)
        except AssertionError:
            raise AssertionError(f"{topic} is {self.retained.get(_BASE + topic)}") from None

    def history(self, topic):
        return [payload for name, payload, _ in self.sent[:] if name == topic]

    def problems_ever(self, chain):
        reports = self.history(f"{_BASE}chain/{chain}/health")
        offline = b"offline" in self.history(f"{_BASE}chain/{chain}/availability")
        codes = {problem["code"] for each in reports for problem in json.loads(each)["problems"]}
        return codes | ({"offline"} if offline else set())

    def draws(self, **milliamps):
        """Wait until these chains' LEDs draw that much, or a little less."""

        def drawn():
            return {id_: self.leds[id_].milliamps() for id_ in milliamps}

        try:
            self.until(lambda: all(0.96 <= x / milliamps[i] <= 1.001 for i, x in drawn().items()))
        except AssertionError:
            raise AssertionError(f"the LEDs draw {drawn()}") from None

    def _publish(self, topic, payload, retain):
        self.sent.append((topic, payload, retain))
        if retain and payload:
            self.retained[topic] = payload
        elif retain:
            self.retained.pop(topic, None)
