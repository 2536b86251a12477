"""An ISELED driver on the real SpiBus, with a virtual chain behind the kernel's stand-in.

Time is simulated: it passes as the wire takes it, between transfers, and when the driver sleeps.
"""

import re
from dataclasses import replace

import numpy as np

from ledchain.config.model import ChainConfig, IseledConfig, SpiConfig
from ledchain.hardware.buses.spi import SpiBus
from ledchain.hardware.drivers.iseled import IseledDriver
from ledchain.hardware.drivers.iseled.profile_file import INVENTED_PATH
from ledchain.parts import PARTS
from ledchain.wire.virtual.iseled import VirtualIseledChain
from tests.support.iseled_line import commands_in

# As made up as the virtual profile, but with other codes, so that it passes for an owner's.
OWNERS_PROFILE = re.sub(r"(?m)^(#|invented).*\n", "", INVENTED_PATH.read_text())
OWNERS_PROFILE = OWNERS_PROFILE.replace("data: 0xF", "data: 0x7")
DIM = 0xD

UNKNOWN = {"min": None, "mean": None, "max": None, "hottest_led": None}


def chain_config(leds=20, *, part="everlight-el3534", bus=None, color_order="RGB", **iseled):
    return ChainConfig(
        id="dash",
        name="Dash",
        part=replace(PARTS[part], color_order=color_order),
        leds=leds,
        bus=bus or SpiConfig(device="spidev0.0", speed_hz=2_000_000, invert=True, readback=True),
        iseled=IseledConfig(**iseled),
    )


class Bench:
    def __init__(
        self,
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
        self.now = 1000.0
        self.kernel = kernel
        self.folder = None  # a StateFolder, for the driver of a bridge with an id
        self.gap_seconds = gap_seconds
        self.state_dir = kernel.folder / "state"
        self.on_transfer = lambda: None
        self.tamper = lambda heard: heard
        self.longest_call_seconds = 0
        self.animating = False
        self.self_clocked = True
        if profile:
            options["profile"] = kernel.folder / "profile.yaml"
            options["profile"].write_text(OWNERS_PROFILE if profile is True else profile)
        self.device = kernel.attach("spidev0.0", self)
        bus = SpiConfig(
            device=str(self.device.path), speed_hz=speed_hz, invert=True, readback=readback
        )
        self.config = chain_config(leds, bus=bus, **options)
        real = replace(self.config, leds=really or leds)
        self.chain = VirtualIseledChain(real, lambda: self.now, spread=spread, variant=variant)
        self.driver = self.picture = None
        self.restart()

    def transfer(self, data, speed_hz):
        heard = self.chain.transfer(data, speed_hz)
        self.now += len(data) * 8 / speed_hz + self.gap_seconds
        self.on_transfer()
        return self.tamper(heard)

    def _sleep(self, seconds):
        self.now += seconds

    def restart(self, **changes):
        """A new driver, as in a new process, on the chain as it is."""
        self.close()
        self.config = replace(self.config, **changes)
        bus = SpiBus(self.config.bus.device, self.config.bus.speed_hz)
        self.driver = IseledDriver(
            self.config,
            bus,
            self.folder or self.state_dir,
            clock=lambda: self.now,
            sleep=self._sleep,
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


def speckles(leds, seed=0):
    """A picture in which all LEDs are lit, and differ."""
    return np.random.default_rng(seed).integers(1, 256, (leds, 3)) / 255


def table(bench):
    return bench.driver.request("leds", {})["leds"]
