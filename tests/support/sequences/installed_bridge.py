"""A `SteppedBridge` in a room whose strips, relays and plugs outlast it, and that can be killed.

A strip is named like its chain. A chain that is renamed gains or loses the ending `RENAMED`, and
stays on its strip.
"""

import atexit
import logging
import os
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

from ledchain.config.loader import load_config
from ledchain.config.model import SpiConfig
from ledchain.runtime.chain import worker
from ledchain.runtime.inputs import motion
from ledchain.storage import store
from ledchain.util import threads
from ledchain.util.errors import RefusedError
from tests.support import gpiochip
from tests.support.powered_leds import PoweredLeds
from tests.support.stepped_bridge import SteppedBridge

RENAMED = "_renamed"
STRIP_LEDS = 11  # on SPI, however many the config uses

_HUNG_SECONDS = 10
_FILES = ("ledchain.yaml*", "den.*", ".*.tmp")


def strip_of(chain_id):
    return chain_id.removesuffix(RENAMED)


class InstalledBridge(SteppedBridge):
    """Wired up as `config` says, whatever later configs say. Call `start`, and `close`.

    The state file is written only by `save_state`, or when the bridge has a reason not to wait.
    """

    def __init__(self, folder, config):
        super().__init__(folder)
        self.switches = {}  # by supply: a pin or a plug, with the levels that it was `driven` to
        self.missing = set()  # the strips whose device is not there
        self.drawing = {}  # by strip: its duty now
        self.instants = []  # after each transfer: its strip, and a copy of `drawing`
        self.exceptions = []  # the log's records that have one
        self._plugs, self._chains, self._strips = {}, [], {}
        self._writes_left = self._at_death = None
        self._powered, self._time_passes = set(), True

        self._patch.setattr(store, "_GATHER_SECONDS", 1e6)
        self._patch.setattr(worker, "_LAST_RETRY_SECONDS", 0.05)
        self._patch.setattr(motion, "_TIMESYNC", folder / "no-timesync")
        self._patch.setattr(os, "fsync", lambda _: None)
        for name in ("replace", "unlink"):
            self._patch.setattr(os, name, self._counted(getattr(os, name)))
        handler, log = logging.Handler(), logging.getLogger("ledchain")
        handler.emit = lambda record: record.exc_info and self.exceptions.append(record)
        self._patch.setattr(log, "handlers", [handler])
        self._patch.setattr(log, "propagate", False)

        assert self.chip
        # Thousands of these bridges may run in one process.
        atexit.unregister(self.gpio.close)
        self._devices_to_close.callback(gpiochip._files.clear)
        self._devices_to_close.callback(threads._failures.clear)
        self.write_config(config)
        self._wire_up(load_config(self.path))

    # The room

    def has_power(self, supply):
        return self.switches[supply].driven[-1:] != [0]

    def set_missing(self, strips):
        """Take these strips' devices away, and bring the others back. The LEDs keep their light."""
        for strip in self.missing ^ strips:
            there = self.devices[strip].path
            away = there.with_suffix(".away")
            there.rename(away) if strip in strips else away.rename(there)
        self.missing = strips

    def darken(self, strip):
        """Interrupt a strip's power by hand."""
        if strip in self.leds:
            self.leds[strip].replug()
        if strip in self.drawing:
            self.drawing[strip] = self.drawing[strip] * 0

    def leds_of(self, chain_id):
        chain, strip = self.daemon.chains[chain_id], strip_of(chain_id)
        if chain.virtual or strip in self.missing:
            return chain.virtual
        return SimpleNamespace(duty=lambda: self.leds[strip].duty()[: chain.leds])

    def duties(self):
        """By strip, for the chains that have their device."""
        return {strip_of(x): self.duty(x).tolist() for x in self.daemon.chains if self.leds_of(x)}

    def look_at_leds(self):
        """Bring `drawing` up to date, and return and forget the `instants`."""
        with self.mains.lock:
            self.drawing = {strip: leds.duty() for strip, leds in self._buses().items()}
            instants, self.instants = self.instants, []
        return instants

    # Files

    def write_config(self, config):
        """Write the file, which need not be valid."""
        self._yaml.dump(config, self.path)

    def files(self):
        return {path: path.read_bytes() for each in _FILES for path in self.folder.glob(each)}

    def put_back(self, files):
        for path in self.files():
            path.unlink()
        for path, content in files.items():
            path.write_bytes(content)

    def save_state(self):
        """Do what the store does a second after a change."""
        self.daemon.store._write()

    # Starting and ending

    def start(self, *, broker=True):
        """Start, with no time passing. So the inputs have not been read yet."""
        self._time_passes = False
        try:
            return super().start(broker=broker)
        finally:
            self._time_passes = True

    def wait(self, seconds):
        super().wait(seconds * self._time_passes)

    def kill(self):
        with self.killed_after(writes=0):
            pass

    @contextmanager
    def killed_after(self, writes):
        """End as on SIGKILL when that many files have been written or deleted, or after the block.

        The bridge runs to the end of the block, but no longer reaches the room or the disk.
        """
        self._writes_left = writes
        yield
        with self.mains.lock:
            files, levels = self._at_death or self._die()
        self.stop()
        self.put_back(files)
        for supply, count in levels.items():
            del self.switches[supply].driven[count:]
        for leds in self.leds.values():
            leds.cut_off = False
        self.daemon = self._at_death = None

    def _die(self):
        """Needs `mains.lock`, which keeps the LEDs and the files as they are."""
        for leds in self.leds.values():
            leds.cut_off = True
        levels = {supply: len(switch.driven) for supply, switch in self.switches.items()}
        self._writes_left, self._at_death = None, (self.files(), levels)
        return self._at_death

    def _counted(self, call):
        def counted(*paths, **options):
            with self.mains.lock:
                if self._writes_left is not None and Path(paths[-1]).suffix != ".tmp":
                    self._writes_left -= 1
                    if self._writes_left < 0:
                        self._die()
                return call(*paths, **options)

        return counted

    def _wire_up(self, config):
        for supply in (each for each in config.supplies if each.relay):
            if topic := getattr(supply.relay.switch, "topic", None):
                self.switches[supply.id] = self._plugs[topic] = SimpleNamespace(driven=[])
            else:
                self.switches[supply.id] = self.chip.pin(supply.relay.switch.gpio)
        for chain in (each for each in config.chains if isinstance(each.bus, SpiConfig)):
            whole, switch = replace(chain, leds=STRIP_LEDS), self.switches.get(chain.supply)
            leds = PoweredLeds(self.mains, whole, switch, self._record)
            self.devices[chain.id] = self.spi.attach(chain.bus.device, leds)

    def _buses(self):
        """The simulated LEDs, by strip."""
        chains = self.daemon.chains
        return {strip_of(id_): x.virtual for id_, x in chains.items() if x.virtual} | self.leds

    def _record(self, leds, duty):
        with self.mains.lock:
            self._transfers.append(None)  # only their number matters
            if not self._at_death:
                if leds not in self._strips:
                    self._strips |= {x: strip for strip, x in self._buses().items()}
                strip = self._strips[leds]
                self.drawing |= {name: x.duty() for name, x in self.leds.items()} | {strip: duty}
                self.instants.append((strip, dict(self.drawing)))

    def _to_broker(self, topic, payload, retain):
        super()._to_broker(topic, payload, retain)
        if topic in self._plugs:
            self._plugs[topic].driven.append({b"ON": 1, b"OFF": 0}[payload])

    def _step_relays(self):
        """Twice, as one step only notices that a plug's message has been sent."""
        super()._step_relays()
        return super()._step_relays()

    def _wait_for_leds(self):
        """A zone that has waited for a supply starts with the next frame of each chain."""
        super()._wait_for_leds()
        former, self._powered = self._powered, set(filter(self.has_power, self.switches))
        if self._powered - former:
            self.wait(0)

    def _wait_for_frames(self, deadline):
        former, self._chains = self._chains, list(self.daemon.chains.values())
        for chain in (each for each in former if each not in self._chains):
            chain.join(_HUNG_SECONDS)
        for chain in self._chains:
            if self._at_death or strip_of(chain.config.id) in self.missing:
                with suppress(RefusedError):
                    chain.worker.caught_up().result(_HUNG_SECONDS)
        if not self._at_death:
            super()._wait_for_frames(deadline)
