"""A driver on the real SPI bus, with simulated LEDs behind the kernel's stand-in.

Time is simulated: it passes as the wire takes it, between transfers, and when the driver sleeps.
"""

import re
import time
from dataclasses import replace

import numpy as np

from ledchain.config.iseled_profile import INVENTED_PATH
from ledchain.config.model import ChainConfig, IseledConfig, SpiConfig
from ledchain.hardware.buses.spi import SpiBus
from ledchain.hardware.drivers.factory import build_driver
from ledchain.hardware.drivers.iseled import IseledDriver
from ledchain.parts import PARTS, Protocol
from ledchain.wire.virtual.iseled import VirtualIseledChain
from tests.support.clock import Clock
from tests.support.iseled_line import commands_in
from tests.support.rig import chain_config
from tests.support.spidev import Kernel
from tests.support.timed_strip import TolerantStrip

# As made up as the virtual profile, but with other codes, so that it passes for an owner's.
OWNERS_PROFILE = re.sub(r"(?m)^(#|invented).*\n", "", INVENTED_PATH.read_text())
OWNERS_PROFILE = OWNERS_PROFILE.replace("data: 0xF", "data: 0x7")
DIM = 0xD

UNKNOWN = {"min": None, "mean": None, "max": None, "hottest_led": None}


def iseled_config(leds=20, *, part="everlight-el3534", bus=None, color_order="RGB", **iseled):
    return ChainConfig(
        id="dash",
        name="Dash",
        part=replace(PARTS[part], color_order=color_order),
        leds=leds,
        bus=bus or SpiConfig(device="spidev0.0", speed_hz=2_000_000, invert=True, readback=True),
        iseled=IseledConfig(**iseled),
    )


class DriverBench:
    """Made by `iseled` or `one_wire`. `delay()` gives the seconds that each transfer adds."""

    self_clocked = True

    def __init__(self, kernel, config, chain, clock, delay):
        self.kernel, self.config, self.chain = kernel, config, chain
        self.clock, self.delay = clock, delay
        self.device = kernel.attach("spidev0.0", self)
        self.state_dir = kernel.folder / "state"
        self.folder = None  # a StateFolder, for the driver of a bridge with an id
        self.on_transfer = lambda: None
        self.tamper = lambda heard: heard
        self.longest_call_seconds = 0
        self.animating = False
        self.driver = self.picture = None

    @classmethod
    def iseled(
        cls,
        kernel,
        leds=20,
        *,
        really=None,
        readback=True,
        speed_hz=2_000_000,
        profile=False,
        spread=0.3,
        gap_seconds=150e-6,
        variant=None,
        **options,
    ):
        """An open driver on a virtual ISELED chain, which `really` may have another length."""
        if profile:
            options["profile"] = kernel.folder / "profile.yaml"
            options["profile"].write_text(OWNERS_PROFILE if profile is True else profile)
        device = str(kernel.folder / "spidev0.0")
        bus = SpiConfig(device=device, speed_hz=speed_hz, invert=True, readback=readback)
        config, clock = iseled_config(leds, bus=bus, **options), Clock()
        real = replace(config, leds=really or leds)
        chain = VirtualIseledChain(real, clock.monotonic, spread=spread, variant=variant)
        bench = cls(kernel, config, chain, clock, lambda: gap_seconds)
        bench.restart()
        return bench

    @classmethod
    def one_wire(cls, kernel, set_attribute, leds=300, **spi):
        """A driver that is not open yet, on WS2812B that misread a wrong rate as real ones do."""
        spi["device"] = str(kernel.folder / "spidev0.0")
        config, clock = chain_config("ws2812b", leds, spi=spi, max_milliamps=2000), Clock()
        bench = cls(kernel, config, TolerantStrip(leds, clock.sleep), clock, lambda: 100e-6)
        set_attribute(time, "monotonic", clock.monotonic)
        bench.driver = build_driver(config, bench.state_dir)[0]
        return bench

    @property
    def now(self):
        return self.clock.now

    @now.setter
    def now(self, now):
        self.clock.now = now

    def transfer(self, data, speed_hz):
        heard = self.chain.transfer(data, speed_hz)
        is_iseled = self.config.part.protocol is Protocol.ISELED  # the strip takes its own time
        self.now += is_iseled * len(data) * 8 / speed_hz + self.delay()
        self.on_transfer()
        return self.tamper(heard)

    def reopen(self):
        self.driver.close()
        self.driver.open()

    def restart(self, **changes):
        """A new ISELED driver, as in a new process, on the chain as it is."""
        self.close()
        self.config = replace(self.config, **changes)
        bus = SpiBus(self.config.bus.device, self.config.bus.speed_hz)
        self.driver = IseledDriver(
            self.config,
            bus,
            self.folder or self.state_dir,
            clock=self.clock.monotonic,
            sleep=self.clock.sleep,
        )
        self.driver.open()
        self.show(0 if self.picture is None else self.picture)

    def close(self):
        if self.driver:
            self.driver.close()

    def show(self, picture):
        """Duties shaped (LEDs, 3), or what broadcasts to that."""
        self.picture = picture
        self._shown_for = (self.driver.leds, self.driver.ceiling)
        duty = np.broadcast_to(picture, (self.driver.leds, 3)).T * self.driver.ceiling
        return self.driver.show(self.driver.quantiser(duty.astype(np.float32)))

    def run(self, seconds, until=None):
        """Do what a chain's worker does. Returns the time taken if `until` came true."""
        began = self.now
        while self.now < began + seconds:
            called = self.now
            due = self.driver.tend(self.now, self.animating)
            self.longest_call_seconds = max(self.longest_call_seconds, self.now - called)
            if self._shown_for != (self.driver.leds, self.driver.ceiling):
                self.show(self.picture)
            if until and until():
                return self.now - began
            self.now = max(self.now + 1e-5, min(due, began + seconds))
        assert until is None, f"not within {seconds} s: {self.driver.report()}"
        return seconds

    def fault(self, name, **arguments):
        self.chain.inject(name, arguments)

    def shows(self, picture, leds=slice(None), tolerance=0.5 / 255):
        wanted = np.broadcast_to(picture, self.chain.duty().shape)
        return np.allclose(self.chain.duty()[leds], wanted[leds], rtol=0, atol=tolerance + 2e-4)

    def sent(self):
        """The commands written at the bit rate since the last call."""
        writes = [data for data, speed_hz in self.device.transfers if speed_hz < 3e6]
        self.device.transfers.clear()
        return [c for data in writes for c in commands_in(bytes(byte ^ 0xFF for byte in data))]

    def watch(self, measure):
        """A list that gets `measure()` after every transfer from now on."""
        seen = []
        self.on_transfer = lambda: seen.append(measure())
        return seen

    @property
    def readings(self):
        return self.driver.report().readings

    @property
    def problems(self):
        return [(problem.code, problem.led) for problem in self.driver.report().problems]


def settled_iseled(folder, set_attribute, leds, *, profile=False):
    """A bench for a `Rig`: its ISELED are all alike, and past their start-up."""
    bench = DriverBench.iseled(Kernel(folder).patch(set_attribute), leds, profile=profile, spread=0)
    bench.run(2)
    return bench


def speckles(leds, seed=0):
    """A picture in which all LEDs are lit, and differ."""
    return np.random.default_rng(seed).integers(1, 256, (leds, 3)) / 255


def table(bench):
    return bench.driver.request("leds", {})["leds"]
