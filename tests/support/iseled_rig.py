"""Light commands through a chain's worker to simulated ISELED, on the bench's clock."""

import json
import math
from dataclasses import replace

import numpy as np

from ledchain.config.parsing.ranges import indices
from ledchain.light.drawing.canvas import Canvas
from ledchain.light.looks import Looks, Moment
from ledchain.light.optics import Optics
from ledchain.mqtt.commands import parse_command
from ledchain.runtime.chain.worker import Picture, Worker
from ledchain.wire.protocols.iseled.frames import SLOT_BYTES
from tests.support.iseled_bench import Bench
from tests.support.spidev import Kernel


class IseledRig:
    """The test calls the worker's drawing itself, in place of its thread."""

    def __init__(self, folder, setattr, leds=60, segments=None, *, profile=False, **keys):
        self.bench = bench = Bench(Kernel(folder).patch(setattr), leds, profile=profile, spread=0)
        bench.run(2)
        self.config = replace(bench.config, **keys)
        self.step = bench.driver.quantiser.step
        self.optics = Optics(self.config.part)
        self.canvas = Canvas("strip", Looks(self.optics, self.step))
        placed = {id_: indices(ranges) for id_, ranges in (segments or {}).items()}
        self.canvas.arrange(placed, leds, {}.get, bench.now)
        self._segments = [np.sort(members) for members in placed.values()]
        self.stream = None
        self.worker = Worker(self.config, bench.driver, self._compose, lambda: None)
        self.commands = []  # how many each frame took
        self.duty()
        self.commands.clear()

    def _compose(self, _leds):
        frame, due = self.canvas.render(Moment(self.bench.now, self.bench.now), self.stream)
        return Picture(frame, due, self.stream is not None, self._segments)

    def send(self, light="strip", **command):
        parsed, _ = parse_command(json.dumps(command).encode(), self.optics)
        moment = Moment(self.bench.now, self.bench.now)
        self.canvas.command(light, parsed, moment, parsed.transition or 0)
        return self

    def duty(self, after=0.0):
        """Draw one frame, and return what the LEDs show."""
        self.bench.now += after
        transfers = self.bench.device.transfers
        transfers.clear()
        self.worker._draw(self.bench.now)
        slots = (math.ceil(len(data.rstrip(b"\0")) / SLOT_BYTES) for data, _ in transfers)
        self.commands.append(sum(slots))
        return self.bench.chain.duty().astype(np.float64)

    def frames(self, seconds=math.inf):
        """What the LEDs show after each frame that the worker asks for, until it rests."""
        self.commands.clear()
        end, shown = self.bench.now + seconds, [self.duty()]
        while self.worker._frame_due < end:
            shown.append(self.duty(after=max(0.0, self.worker._frame_due - self.bench.now)))
            assert len(shown) < 10_000, "it never comes to rest"
        return np.array(shown)
