"""`ledchain`, run over the stand-in for the kernel: `python -m tests.support.bridge_on_spi run …`.

Every clocked chain on SPI gets simulated LEDs, and files beside its device path:

    spidev0.0.frames   a line is added whenever the LEDs change: each die's duty, as JSON
    spidev0.0.errno    while it exists, transfers fail with the number in it
    spidev0.0.hang     while it exists, transfers do not return

If LEDCHAIN_TEST_CLOCK names a file, the wall clock is off by the seconds in it. If
LEDCHAIN_TEST_DISK does, creating files fails with the errno in it.
"""

import json
import os
import sys
import time
from contextlib import suppress
from pathlib import Path

from ledchain.cli import main
from ledchain.config.loader import load_config
from ledchain.config.model import SpiConfig
from ledchain.wire.virtual.clocked import VirtualClockedChain
from tests.support.spidev import Kernel
from tests.support.timed_strip import TolerantStrip

ON_SPI = "tests.support.bridge_on_spi"


def number_in(path):
    with suppress(FileNotFoundError, ValueError):
        return int(Path(path).read_text())
    return 0


def frames(device):
    """For the test's side: what the LEDs have shown, in order."""
    path = Path(f"{device}.frames")
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []


class Watched:
    def __init__(self, device, chain):
        self.device = device
        self.chain = chain
        self.shown = None

    def transfer(self, data, speed_hz):
        while Path(f"{self.device}.hang").exists():
            time.sleep(0.02)
        if number := number_in(f"{self.device}.errno"):
            raise OSError(number, os.strerror(number))
        answer = self.chain.transfer(data, speed_hz)
        if (duty := self.chain.duty().tolist()) != self.shown:
            self.shown = duty
            with Path(f"{self.device}.frames").open("a") as file:
                file.write(f"{json.dumps(duty)}\n")
        return answer


def install():
    path = Path(sys.argv[-1])
    kernel = Kernel(path.parent).patch(setattr)
    for chain in load_config(path).chains:
        if isinstance(chain.bus, SpiConfig) and chain.part.pulses:
            kernel.attach(Path(chain.bus.device).name, TolerantStrip(chain.leds))
        elif isinstance(chain.bus, SpiConfig):
            leds = VirtualClockedChain(chain.part, chain.leds)
            kernel.attach(Path(chain.bus.device).name, Watched(chain.bus.device, leds))

    if clock := os.environ.get("LEDCHAIN_TEST_CLOCK"):
        real_time = time.time
        time.time = lambda: real_time() + number_in(clock)
    if disk := os.environ.get("LEDCHAIN_TEST_DISK"):
        real_open = os.open

        def failing_open(name, flags, *rest, **options):
            if flags & os.O_CREAT and (number := number_in(disk)):
                raise OSError(number, os.strerror(number))
            return real_open(name, flags, *rest, **options)

        os.open = failing_open


if __name__ == "__main__":
    install()
    main()
